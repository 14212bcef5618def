/*-------------------------------------------------------------------------
 *
 * trie.c
 *	  Building a set-trie, by a most-significant-element radix sort of the
 *	  rows.
 *
 * The node array is the queue of work: a node is appended with its range of
 * rows and, in "tail", the number of elements that they are known to share.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "core/sort.h"
#include "join/algorithm/trie.h"

typedef struct Builder
{
	SetidxJoinTrie *trie;
	SetidxBatch *batch;
	bool backwards;
	uint64_t *items;
	uint64_t *scratch;
} Builder;

/* The element at that depth of the row's path, or 0 past its end. */
static inline uint32_t
element_at(const Builder *builder, uint32_t row, uint32_t depth)
{
	uint32_t size = setidx_batch_size(builder->batch, row);

	if (depth == size)
		return 0;
	return setidx_batch_set(
		builder->batch, row)[builder->backwards ? size - 1 - depth : depth];
}

/*
 * Return the length of the path that the rows share, given that they share the
 * first "depth" elements.
 */
static uint32_t
shared_depth(const Builder *builder, const uint32_t *rows, uint32_t count,
			 uint32_t depth)
{
	if (count == 1)
		return setidx_batch_size(builder->batch, rows[0]);
	for (;; depth++)
	{
		uint32_t element = element_at(builder, rows[0], depth);

		if (element == 0)
			return depth;
		for (uint32_t i = 1; i < count; i++)
			if (element_at(builder, rows[i], depth) != element)
				return depth;
		builder->batch->host->poll(builder->batch->host);
	}
}

/*
 * Sort the node's rows by their element at "depth", and add a child for each
 * distinct element.  Sets that end there sort first, and stay with the node.
 */
static void
add_children(Builder *builder, SetidxJoinTrieNode *node, uint32_t depth)
{
	SetidxJoinTrie *trie = builder->trie;
	SetidxBatch *batch = builder->batch;
	uint32_t *rows = batch->rows + node->first_row;
	uint32_t count = node->subtree_end - node->first_row;
	uint64_t *items = builder->items;
	uint32_t *end = &node->own_end;
	uint32_t label = 0;

	for (uint32_t i = 0; i < count; i++)
		items[i] = setidx_pair(element_at(builder, rows[i], depth), rows[i]);
	setidx_sort_pairs(batch->host, items, builder->scratch, count);

	for (uint32_t i = 0; i < count; i++)
	{
		rows[i] = setidx_pair_value(items[i]);
		if (setidx_pair_key(items[i]) != label)
		{
			SetidxJoinTrieNode *child = &trie->nodes[trie->nnodes];

			label = setidx_pair_key(items[i]);
			trie->labels[trie->nnodes++] = label;
			child->tail = depth + 1;
			child->first_row = *end = node->first_row + i;
			end = &child->subtree_end;
		}
	}
	*end = node->subtree_end;
}

/*
 * Give a queued node all the elements that its rows share, and its children.
 */
static void
finish_node(Builder *builder, SetidxJoinTrieNode *node)
{
	const SetidxBatch *batch = builder->batch;
	const uint32_t *rows = batch->rows + node->first_row;
	uint32_t count = node->subtree_end - node->first_row;
	uint32_t from = node->tail;
	uint32_t depth = shared_depth(builder, rows, count, from);

	node->tail = builder->backwards ? batch->starts[rows[0] + 1] - depth
									: batch->starts[rows[0]] + from;
	node->tail_length = depth - from;
	node->first_child = builder->trie->nnodes;
	node->own_end = node->subtree_end;
	if (count > 1)
		add_children(builder, node, depth);
}

void
setidx_join_trie_build(SetidxJoinTrie *trie, SetidxBatch *batch,
					   bool backwards)
{
	SetidxHost *host = batch->host;
	size_t nrows = batch->nrows;
	Builder builder = {trie, batch, backwards,
					   setidx_alloc(host, nrows * sizeof(uint64_t)),
					   setidx_alloc(host, nrows * sizeof(uint64_t))};

	trie->nodes =
		setidx_alloc(host, (2 * nrows + 1) * sizeof(SetidxJoinTrieNode));
	trie->labels = setidx_alloc(host, (2 * nrows + 1) * sizeof(uint32_t));
	trie->nodes[0] =
		(SetidxJoinTrieNode){.subtree_end = batch->nrows, .first_child = 1};
	trie->labels[0] = 0;
	trie->nnodes = 1;

	add_children(&builder, &trie->nodes[0], 0);
	for (uint32_t node = 1; node < trie->nnodes; node++)
	{
		if (node % SETIDX_MAX_STEP == 0)
			host->poll(host);
		finish_node(&builder, &trie->nodes[node]);
	}
	trie->nodes[trie->nnodes].first_child = trie->nnodes;

	setidx_free(host, builder.items);
	setidx_free(host, builder.scratch);
}

void
setidx_join_trie_sort_rows(SetidxBatch *batch)
{
	SetidxJoinTrie trie;

	setidx_join_trie_build(&trie, batch, false);
	setidx_free(batch->host, trie.nodes);
	setidx_free(batch->host, trie.labels);
}

double
setidx_join_trie_build_time(const SetidxJoinShape *shape)
{
	return 10 * log2(shape->rows + 1);
}
