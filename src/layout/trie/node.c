/*-------------------------------------------------------------------------
 *
 * node.c
 *	  Writing the nodes of a trie from its sorted rows, children first.
 *
 * Only the nodes on the path to the latest row are in memory.  A new row
 * closes those that are deeper than the prefix it shares with that row.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/trie/node.h"

#define OUTPUT_BYTES 4096

/* A node on the path to the latest row.  It may get more children. */
typedef struct OpenNode
{
	uint32_t depth; /* the length of its prefix */
	uint32_t first_row;
	uint32_t nrows;
	size_t first_child;
} OpenNode;

/* A node that is written, and waits for its parent. */
typedef struct Child
{
	SetidxSubtree subtree;
	uint32_t label;
	uint32_t level; /* 0, or for a group one more than its members' */
} Child;

struct SetidxNodeWriter
{
	SetidxHost *host;
	SetidxSink *sink;
	uint32_t label_bytes;
	uint32_t nrows;
	SetidxNodesFooter footer;

	uint32_t *path; /* the ranks of the latest row */
	size_t path_capacity;
	OpenNode *open; /* the root first */
	size_t open_capacity;
	size_t nopen;
	Child *children; /* of each open node in turn, by falling level */
	size_t children_capacity;
	size_t nchildren;

	size_t nbuffered;
	uint8_t output[OUTPUT_BYTES + SETIDX_NODE_HEADER_BYTES];
};

static void
open_node(SetidxNodeWriter *writer, uint32_t depth, uint32_t first_row)
{
	writer->open =
		setidx_grow(writer->host, writer->open, &writer->open_capacity,
					writer->nopen + 1, sizeof(OpenNode));
	writer->open[writer->nopen++] =
		(OpenNode){depth, first_row, 0, writer->nchildren};
}

SetidxNodeWriter *
setidx_nodes_begin(SetidxHost *host, SetidxSink *sink, uint64_t nelements)
{
	SetidxNodeWriter *writer = setidx_alloc0(host, sizeof(*writer));

	SETIDX_ASSERT(sink->size > SETIDX_NO_NODE);
	writer->host = host;
	writer->sink = sink;
	writer->label_bytes = setidx_label_bytes(nelements);
	open_node(writer, 0, 0);
	return writer;
}

static void
flush(SetidxNodeWriter *writer)
{
	writer->sink->write(writer->sink, writer->output, writer->nbuffered);
	writer->nbuffered = 0;
}

/*
 * Return where the next output goes.  There is room there for a header, or for
 * the eight bytes that storing an entry writes.
 */
static inline uint8_t *
next_output(SetidxNodeWriter *writer)
{
	if (writer->nbuffered > OUTPUT_BYTES)
		flush(writer);
	return writer->output + writer->nbuffered;
}

static inline void
put_entry(SetidxNodeWriter *writer, uint64_t value, uint32_t bytes)
{
	setidx_store64(next_output(writer), value);
	writer->nbuffered += bytes;
}

static inline uint64_t
distance_to(const Child *child, uint64_t address)
{
	return child->subtree.address == SETIDX_NO_NODE
			   ? 0
			   : address - child->subtree.address;
}

/*
 * Write a node, and remove its children from the writer.  Its tail is the path
 * from "tail_start" up to its depth.  Its children are all those from its
 * first_child on.
 */
static SetidxSubtree
write_node(SetidxNodeWriter *writer, OpenNode node, uint32_t tail_start)
{
	size_t count = writer->nchildren - node.first_child;
	const Child *children =
		count > 0 ? writer->children + node.first_child : NULL;
	uint64_t ntail = node.depth - tail_start;
	SetidxSubtree subtree = {writer->sink->size + writer->nbuffered,
							 node.first_row, node.first_row + node.nrows};
	SetidxNodeKind kind = SETIDX_NODE_LEAF;
	uint64_t distances = 0;
	uint32_t end_bytes;
	uint32_t distance_bytes;
	uint8_t *to;

	SETIDX_ASSERT(count <= SETIDX_NODE_MAX_CHILDREN);
	if (count > 0)
	{
		kind = children->level > 0 ? SETIDX_NODE_INDEX : SETIDX_NODE_BRANCH;
		subtree.end = children[count - 1].subtree.end;
	}
	else if (ntail == 0)
		return (SetidxSubtree){SETIDX_NO_NODE, subtree.first, subtree.end};

	for (size_t i = 0; i < count; i++)
		distances |= distance_to(&children[i], subtree.address);
	end_bytes = setidx_byte_width(subtree.end - subtree.first);
	distance_bytes = distances == 0 ? 0 : setidx_byte_width(distances);

	to = setidx_varint_put(next_output(writer),
						   ntail << SETIDX_NODE_KIND_BITS | kind);
	if (count > 0)
	{
		to = setidx_varint_put(to, node.nrows);
		*to++ = (uint8_t) count;
		*to++ = (uint8_t) (distance_bytes * 16 + end_bytes);
	}
	writer->nbuffered = (size_t) (to - writer->output);

	for (uint32_t i = tail_start; i < node.depth; i++)
		put_entry(writer, writer->path[i], writer->label_bytes);
	for (size_t i = 0; i < count; i++)
		put_entry(writer, children[i].label, writer->label_bytes);
	for (size_t i = 0; i < count; i++)
		put_entry(writer, children[i].subtree.end - subtree.first, end_bytes);
	for (size_t i = 0; i < count; i++)
		put_entry(writer, distance_to(&children[i], subtree.address),
				  distance_bytes);

	writer->nchildren = node.first_child;
	writer->footer.nstored++;
	return subtree;
}

/* Replace the children from "first" on, which are of one level, by a group. */
static void
write_group(SetidxNodeWriter *writer, size_t first)
{
	Child group = writer->children[writer->nchildren - 1];
	OpenNode node = {.first_row = writer->children[first].subtree.first,
					 .first_child = first};

	group.subtree = write_node(writer, node, 0);
	group.level++;
	writer->children[writer->nchildren++] = group;
}

/*
 * While the node's last children are a full group's worth of one level,
 * replace them by a group.
 */
static void
write_full_groups(SetidxNodeWriter *writer, const OpenNode *node)
{
	while (
		writer->nchildren - node->first_child >= SETIDX_NODE_MAX_CHILDREN &&
		writer->children[writer->nchildren - SETIDX_NODE_MAX_CHILDREN].level ==
			writer->children[writer->nchildren - 1].level)
		write_group(writer, writer->nchildren - SETIDX_NODE_MAX_CHILDREN);
}

/*
 * Write the deepest open node.  If its children are of different levels, the
 * last ones are grouped until they all have the same.
 */
static SetidxSubtree
close_node(SetidxNodeWriter *writer, uint32_t tail_start)
{
	const OpenNode *node = &writer->open[--writer->nopen];

	for (;;)
	{
		size_t first = writer->nchildren;

		while (first > node->first_child &&
			   writer->children[first - 1].level ==
				   writer->children[writer->nchildren - 1].level)
			first--;
		if (first == node->first_child)
			return write_node(writer, *node, tail_start);
		write_group(writer, first);
	}
}

/*
 * Write the open nodes that are deeper than "depth".  If that depth falls
 * within a node's tail, a new node is opened there, where the path forks.
 */
static void
close_deeper_than(SetidxNodeWriter *writer, uint32_t depth)
{
	while (writer->open[writer->nopen - 1].depth > depth)
	{
		uint32_t above = writer->open[writer->nopen - 2].depth;
		uint32_t fork = SETIDX_MAX(above, depth);
		Child child = {close_node(writer, fork + 1), writer->path[fork], 0};

		if (above < depth)
			open_node(writer, depth, child.subtree.first);
		write_full_groups(writer, &writer->open[writer->nopen - 1]);
		writer->children = setidx_grow(writer->host, writer->children,
									   &writer->children_capacity,
									   writer->nchildren + 1, sizeof(Child));
		writer->children[writer->nchildren++] = child;
	}
}

void
setidx_nodes_add(SetidxNodeWriter *writer, const SetidxRankedRow *row)
{
	uint32_t shorter =
		SETIDX_MIN(row->count, writer->open[writer->nopen - 1].depth);
	uint32_t common = 0;

	while (common < shorter && row->ranks[common] == writer->path[common])
		common++;
	close_deeper_than(writer, common);
	if (row->count > common)
	{
		open_node(writer, row->count, writer->nrows);
		writer->path =
			setidx_grow(writer->host, writer->path, &writer->path_capacity,
						row->count, sizeof(uint32_t));
		memcpy(writer->path, row->ranks, row->count * sizeof(uint32_t));
		writer->footer.nnodes += row->count - common;
	}
	writer->open[writer->nopen - 1].nrows++;
	writer->nrows++;
}

SetidxNodesFooter
setidx_nodes_finish(SetidxNodeWriter *writer)
{
	SetidxHost *host = writer->host;
	SetidxNodesFooter footer;

	close_deeper_than(writer, 0);
	writer->footer.root = close_node(writer, 0).address;
	flush(writer);
	footer = writer->footer;

	setidx_free(host, writer->path);
	setidx_free(host, writer->open);
	setidx_free(host, writer->children);
	setidx_free(host, writer);
	return footer;
}
