/*-------------------------------------------------------------------------
 *
 * trie.h
 *	  A set-trie over a batch, with chains of single children merged.
 *
 * Building it puts the batch's rows in lexicographic order, so a subtree is a
 * range of them.  Nodes lie in breadth-first order, so a node's children are a
 * range too.  Node 0 is the root, and has neither label nor rows of its own.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_TRIE_H
#define SETIDX_JOIN_TRIE_H

#include "join/algorithm/batch.h"

typedef struct SetidxJoinTrieNode
{
	/* The elements after the label, as a range of the batch's. */
	uint32_t tail;
	uint32_t tail_length;

	/*
	 * Places in the batch's rows.  The sets that end at this node lie from
	 * first_row to own_end, and the longer ones from there to subtree_end.
	 */
	uint32_t first_row;
	uint32_t own_end;
	uint32_t subtree_end;

	uint32_t first_child; /* the children end where the next node's begin */
} SetidxJoinTrieNode;

typedef struct SetidxJoinTrie
{
	SetidxJoinTrieNode *nodes; /* one more than "nnodes", to end the last */
	uint32_t *labels; /* each node's first element; siblings' ascend */
	uint32_t nnodes;
} SetidxJoinTrie;

/*
 * A row adds at most two nodes.  Building takes SETIDX_JOIN_TRIE_SCRATCH_BYTES
 * more for each row, which are free again afterwards.
 */
#define SETIDX_JOIN_TRIE_ROW_BYTES                                            \
	(2 * (sizeof(SetidxJoinTrieNode) + sizeof(uint32_t)))
#define SETIDX_JOIN_TRIE_SCRATCH_BYTES (2 * sizeof(uint64_t))

/* With "backwards", each set is read from its highest number down. */
extern void setidx_join_trie_build(SetidxJoinTrie *trie, SetidxBatch *batch,
								   bool backwards);

/* List the trie's arrays; see image.h. */
static inline void
setidx_join_trie_share(SetidxJoinTrie *trie, SetidxImage *image)
{
	SETIDX_IMAGE_ITEMS(image, trie->nodes, trie->nnodes + 1);
	SETIDX_IMAGE_ITEMS(image, trie->labels, trie->nnodes);
}

/* Only put the batch's rows in lexicographic order. */
extern void setidx_join_trie_sort_rows(SetidxBatch *batch);

/* The time that building or sorting takes for each row. */
extern double setidx_join_trie_build_time(const SetidxJoinShape *shape);

#endif /* SETIDX_JOIN_TRIE_H */
