/*-------------------------------------------------------------------------
 *
 * tree.c
 *	  SetTreeJoin (Helmer, sections 4.2.3 and 4.3.3).
 *
 * A binary tree of elements: the sets that have a node's element lie along its
 * match edge, and the others along its nomatch edge.  We insert the sets in
 * lexicographic order.  That gives the same tree without searching it, with a
 * node's match child right after it and the rows below it in one range.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/trie.h"

#define NO_NODE UINT32_MAX

typedef struct TreeNode
{
	uint32_t element;
	uint32_t nomatch;

	/*
	 * Places in the batch's rows.  The sets that end at this node lie from
	 * first_row to own_end, and those below its match edge up to match_end.
	 */
	uint32_t first_row;
	uint32_t own_end;
	uint32_t match_end;
} TreeNode;

/* A node still to visit, and how many of the probe's elements lie above it. */
typedef struct Visit
{
	uint32_t node;
	uint32_t consumed;
} Visit;

typedef struct Tree
{
	SetidxBatch *batch;
	TreeNode *nodes;
	uint32_t nnodes;
	Visit *stack; /* at most one for each depth */
	uint32_t height;
} Tree;

static size_t
bytes_for_size(size_t size)
{
	return SETIDX_MAX(size * sizeof(TreeNode),
					  SETIDX_JOIN_TRIE_ROW_BYTES +
						  SETIDX_JOIN_TRIE_SCRATCH_BYTES);
}

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	double chain = fmin(shape->rows, shape->distinct_elements);
	double visits = chain / (shape->probe_size + 1);

	if (shape->rule.test == SETIDX_TEST_CONTAINED)
		visits = chain + shape->rows * shape->element_share;
	else if (shape->rule.test == SETIDX_TEST_CONTAINS)
		visits = shape->rows * shape->stored_size / (shape->probe_size + 1);

	estimate->row_bytes = (double) bytes_for_size((size_t) shape->stored_size);
	estimate->build_time =
		setidx_join_trie_build_time(shape) + 6 * shape->stored_size;
	estimate->probe_time =
		10 * shape->probe_size + 5 * visits + 2 * shape->matches;
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return bytes_for_size(nkeys);
}

/* Add the set at that place; the stack holds the previous set's path. */
static void
insert(Tree *tree, uint32_t place)
{
	const SetidxBatch *batch = tree->batch;
	const uint32_t *set = setidx_batch_set(batch, batch->rows[place]);
	uint32_t size = setidx_batch_size(batch, batch->rows[place]);
	Visit *path = tree->stack;
	uint32_t depth = 0;

	for (; depth < tree->height &&
		   tree->nodes[path[depth].node].element == set[depth];
		 depth++)
		tree->nodes[path[depth].node].match_end = place + 1;
	if (depth < tree->height)
		tree->nodes[path[depth].node].nomatch = tree->nnodes;
	for (; depth < size; depth++)
	{
		path[depth].node = tree->nnodes;
		tree->nodes[tree->nnodes++] =
			(TreeNode){set[depth], NO_NODE, place, place, place + 1};
	}
	tree->nodes[path[size - 1].node].own_end = place + 1;
	tree->height = size;
}

static void
begin(SetidxBatch *batch, void *table)
{
	Tree *tree = table;

	tree->batch = batch;
	tree->stack =
		setidx_alloc(batch->host, (batch->largest_size + 1) * sizeof(Visit));
}

static void
build(SetidxBatch *batch, void *table)
{
	SetidxHost *host = batch->host;
	Tree *tree = table;

	setidx_join_trie_sort_rows(batch);
	begin(batch, tree);
	tree->nodes =
		setidx_alloc(host, batch->starts[batch->nadded] * sizeof(TreeNode));

	for (uint32_t place = 0; place < batch->nrows; place++)
	{
		host->poll(host);
		insert(tree, place);
	}
	setidx_free(host, tree->stack);
}

static void
share(const SetidxBatch *batch, void *table, SetidxImage *image)
{
	Tree *tree = table;

	SETIDX_IMAGE_ITEMS(image, tree->nodes, tree->nnodes);
}

static inline void
push(Tree *tree, uint32_t node, uint32_t consumed)
{
	if (node != NO_NODE)
		tree->stack[tree->height++] = (Visit){node, consumed};
}

static void
start(void *table)
{
	Tree *tree = table;

	tree->height = 0;
	push(tree, 0, 0);
}

/* Push the edges to follow, and return where the node's matching rows end. */
static inline uint32_t
visit_node(Tree *tree, Visit visit)
{
	const SetidxJoinProbe *probe = &tree->batch->probe;
	SetidxTest test = tree->batch->rule.test;
	const TreeNode *node = &tree->nodes[visit.node];
	uint32_t match =
		node->own_end < node->match_end ? visit.node + 1 : NO_NODE;
	uint32_t sought;

	/* A subset may leave out any of the probe's elements. */
	if (test == SETIDX_TEST_CONTAINED)
	{
		if (node->element < probe->elements[probe->nelements - 1])
			push(tree, node->nomatch, 0);
		if (!probe->has[node->element])
			return node->first_row;
		push(tree, match, 0);
		return node->own_end;
	}

	sought = probe->elements[visit.consumed];
	if (node->element < sought)
	{
		push(tree, node->nomatch, visit.consumed);
		if (test == SETIDX_TEST_CONTAINS)
			push(tree, match, visit.consumed);
	}
	else if (node->element == sought)
	{
		if (visit.consumed + 1 == probe->nelements)
			return test == SETIDX_TEST_CONTAINS ? node->match_end
												: node->own_end;
		push(tree, match, visit.consumed + 1);
	}
	return node->first_row;
}

static uint32_t
next(void *table, const uint32_t **rows)
{
	Tree *tree = table;
	const SetidxBatch *batch = tree->batch;

	for (uint32_t visits = 1; tree->height > 0; visits++)
	{
		Visit visit = tree->stack[--tree->height];
		uint32_t first = tree->nodes[visit.node].first_row;
		uint32_t end = visit_node(tree, visit);

		if (end > first)
		{
			*rows = batch->rows + first;
			return end - first;
		}
		if (visits % SETIDX_MAX_STEP == 0)
			batch->host->poll(batch->host);
	}
	return 0;
}

const SetidxJoinMethod setidx_tree_method = {
	.ordered_by_key = true,
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = sizeof(Visit),
	.table_size = sizeof(Tree),
	.build = build,
	.share = share,
	.begin = begin,
	.start = start,
	.next = next,
};
