/*-------------------------------------------------------------------------
 *
 * node.h
 *	  The nodes of the set-trie, as README.md describes them.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TRIE_NODE_H
#define SETIDX_TRIE_NODE_H

#include "core/varint.h"
#include "layout/packed/bitfield.h"
#include "layout/postings/ranker.h"

/* A node with more children holds them in groups. */
#define SETIDX_NODE_MAX_CHILDREN 128

typedef enum SetidxNodeKind
{
	SETIDX_NODE_LEAF,
	SETIDX_NODE_BRANCH, /* a child's label is its first element */
	SETIDX_NODE_INDEX	/* a child is a group, labelled as its last member */
} SetidxNodeKind;

#define SETIDX_NODE_KIND_BITS 2

/*
 * No node's header is longer than this.  It is safe to read that much even for
 * a shorter one, because a footer follows every node.
 */
#define SETIDX_NODE_HEADER_BYTES 16

/* The address of a leaf that has no tail, and so takes no bytes. */
#define SETIDX_NO_NODE 0

static inline uint32_t
setidx_label_bytes(uint64_t nelements)
{
	return setidx_byte_width(nelements > 0 ? nelements - 1 : 0);
}

/* A node and the rows of its subtree. */
typedef struct SetidxSubtree
{
	uint64_t address;
	uint32_t first;
	uint32_t end;
} SetidxSubtree;

/* A node that has been read.  Its pointers last until the next read. */
typedef struct SetidxNode
{
	SetidxSubtree subtree;
	SetidxNodeKind kind;
	uint32_t ntail;
	uint32_t nrows; /* of sets that end here; they come first */
	uint32_t nchildren;
	uint32_t label_bytes;
	uint32_t end_bytes;
	uint32_t distance_bytes;
	uint64_t body;

	const uint8_t *labels; /* the tail's, then the children's */
	const uint8_t *ends;
	const uint8_t *distances;
} SetidxNode;

/* Read and check a node's header, which fills in all but the pointers. */
SETIDX_INLINE void
setidx_node_read_header(SetidxReader *reader, SetidxSubtree subtree,
						uint32_t label_bytes, SetidxNode *node)
{
	const uint8_t *header;
	const uint8_t *from;
	uint64_t tag;

	*node = (SetidxNode){.subtree = subtree,
						 .nrows = subtree.end - subtree.first,
						 .label_bytes = label_bytes};
	reader->visited++;
	if (subtree.address == SETIDX_NO_NODE)
		return;
	header = from =
		setidx_read(reader, subtree.address, SETIDX_NODE_HEADER_BYTES);
	tag = setidx_varint_get(&from);
	node->kind = (SetidxNodeKind) (tag % (1 << SETIDX_NODE_KIND_BITS));
	node->ntail = (uint32_t) (tag >> SETIDX_NODE_KIND_BITS);
	if (node->kind != SETIDX_NODE_LEAF)
	{
		uint64_t nrows = setidx_varint_get(&from);

		node->nchildren = from[0];
		node->end_bytes = from[1] % 16;
		node->distance_bytes = from[1] / 16;
		from += 2;
		if (node->kind > SETIDX_NODE_INDEX || nrows >= node->nrows ||
			node->nchildren == 0 ||
			node->nchildren > SETIDX_NODE_MAX_CHILDREN ||
			node->end_bytes > 4 || node->distance_bytes > 7)
			setidx_corrupt(reader, "a trie node has an invalid header");
		node->nrows = (uint32_t) nrows;
	}
	node->body = subtree.address + (uint64_t) (from - header);
}

/* Fill in the pointers of a node whose header has been read. */
SETIDX_INLINE void
setidx_node_read_body(SetidxReader *reader, SetidxNode *node)
{
	size_t labels =
		((size_t) node->ntail + node->nchildren) * node->label_bytes;
	size_t ends = (size_t) node->nchildren * node->end_bytes;

	if (node->ntail == 0 && node->nchildren == 0)
		return;
	node->labels = setidx_read(
		reader, node->body,
		labels + ends + (size_t) node->nchildren * node->distance_bytes);
	node->ends = node->labels + labels;
	node->distances = node->ends + ends;
}

/* An entry of an array of integers that are up to seven bytes wide. */
SETIDX_INLINE uint64_t
setidx_node_entry(const uint8_t *array, size_t index, uint32_t bytes)
{
	return setidx_load64(array + index * bytes) &
		   ((UINT64_C(1) << (8 * bytes)) - 1);
}

SETIDX_INLINE uint32_t
setidx_node_tail(const SetidxNode *node, uint32_t index)
{
	return (uint32_t) setidx_node_entry(node->labels, index,
										node->label_bytes);
}

SETIDX_INLINE uint32_t
setidx_node_label(const SetidxNode *node, uint32_t child)
{
	return (uint32_t) setidx_node_entry(
		node->labels, (size_t) node->ntail + child, node->label_bytes);
}

/*
 * Return a child of the node, and report damage unless its rows end by
 * "row_limit".  This also checks that the child lies before its parent and has
 * some of the parent's rows, so a walk ends even if the bytes are damaged.
 */
SETIDX_INLINE SetidxSubtree
setidx_node_child(SetidxReader *reader, const SetidxNode *node, uint32_t child,
				  uint32_t row_limit)
{
	uint64_t first =
		child == 0 ? node->nrows
				   : setidx_node_entry(node->ends, child - 1, node->end_bytes);
	uint64_t end = setidx_node_entry(node->ends, child, node->end_bytes);
	uint64_t distance =
		setidx_node_entry(node->distances, child, node->distance_bytes);

	if (first < node->nrows || first >= end ||
		node->subtree.first + end > row_limit ||
		distance > node->subtree.address)
		setidx_corrupt(reader, "a trie node has an invalid child");
	return (SetidxSubtree){distance == 0 ? SETIDX_NO_NODE
										 : node->subtree.address - distance,
						   node->subtree.first + (uint32_t) first,
						   node->subtree.first + (uint32_t) end};
}

/*
 * Writes the nodes for rows that arrive in the trie's order, with ascending
 * ranks.  The sink must not be empty, as no node may have address 0.
 */
typedef struct SetidxNodeWriter SetidxNodeWriter;

typedef struct SetidxNodesFooter
{
	uint64_t root;
	uint64_t nnodes;  /* as the papers count: one for each distinct prefix */
	uint64_t nstored; /* with chains as tails, and with groups */
} SetidxNodesFooter;

extern SetidxNodeWriter *setidx_nodes_begin(SetidxHost *host, SetidxSink *sink,
											uint64_t nelements);
extern void setidx_nodes_add(SetidxNodeWriter *writer,
							 const SetidxRankedRow *row);
extern SetidxNodesFooter setidx_nodes_finish(SetidxNodeWriter *writer);

#endif /* SETIDX_TRIE_NODE_H */
