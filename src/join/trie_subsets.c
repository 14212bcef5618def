/*-------------------------------------------------------------------------
 *
 * trie_subsets.c
 *	  TrieJoin where the subsets are stored: Savnik's getAllSubsets.
 *
 * Paths run from the rarest element to the most frequent, so that most of the
 * trie is cut off at its top.  The walk enters the children whose labels the
 *probe has, and stops at each node where sets end.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/sort.h"
#include "join/trie.h"

/* Searching the labels for an element beats reading this many of them. */
#define SEARCH_RATIO 24

typedef struct SubsetWalk
{
	SetidxBatch *batch;
	SetidxTrie trie;
	uint32_t *root_child; /* by element, or 0 */
	uint32_t *stack;	  /* nodes whose labels passed */
	uint32_t height;
} SubsetWalk;

static void
estimate(const SetidxShape *shape, SetidxEstimate *estimate)
{
	double under_roots = shape->rows * shape->rarest_share;
	double labels = fmin(under_roots,
						 SEARCH_RATIO * shape->probe_size * shape->probe_size);

	estimate->row_bytes = SETIDX_TRIE_ROW_BYTES + SETIDX_TRIE_SCRATCH_BYTES;
	estimate->build_time = setidx_trie_build_time(shape);
	estimate->probe_time = 4 * shape->probe_size + 0.4 * labels +
						   10 * under_roots * shape->rarest_share +
						   2 * shape->matches;
}

/* The stack takes the place of the builder's scratch. */
static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return SETIDX_TRIE_ROW_BYTES + SETIDX_TRIE_SCRATCH_BYTES;
}

static void *
build(SetidxBatch *batch)
{
	SubsetWalk *walk = setidx_alloc0(batch->host, sizeof(SubsetWalk));
	SetidxTrie *trie = &walk->trie;

	walk->batch = batch;
	setidx_trie_build(trie, batch, false);
	walk->root_child = setidx_batch_element_array(batch);
	for (uint32_t child = 1; child < trie->nodes[1].first_child; child++)
		walk->root_child[trie->labels[child]] = child;
	walk->stack = setidx_alloc(batch->host, trie->nnodes * sizeof(uint32_t));
	return walk;
}

static void
start(void *table)
{
	SubsetWalk *walk = table;
	const SetidxProbe probe = walk->batch->probe;
	uint32_t height = 0;

	for (uint32_t i = 0; i < probe.nelements; i++)
	{
		uint32_t child = walk->root_child[probe.elements[i]];

		walk->stack[height] = child;
		height += child != 0;
	}
	walk->height = height;
}

/* Push those of the nodes "first" to "end" whose labels the probe has. */
static inline uint32_t *
push_children(const SetidxProbe *probe, const uint32_t *labels, uint32_t first,
			  uint32_t end, uint32_t *top)
{
	if ((end - first) / SEARCH_RATIO <= probe->nelements)
	{
		for (uint32_t child = first; child < end; child++)
		{
			*top = child;
			top += probe->has[labels[child]];
		}
		return top;
	}
	for (uint32_t i = 0; i < probe->nelements; i++)
	{
		uint32_t element = probe->elements[i];
		uint32_t child = first + setidx_numbers_search(
									 labels + first, end - first - 1, element);

		*top = child;
		top += labels[child] == element;
	}
	return top;
}

static uint32_t
next(void *table, const uint32_t **rows)
{
	SubsetWalk *walk = table;
	const SetidxBatch *batch = walk->batch;
	const SetidxProbe probe = batch->probe;
	uint32_t *top = walk->stack + walk->height;
	uint32_t count = 0;

	while (count == 0 && top > walk->stack)
	{
		const SetidxTrieNode *node = &walk->trie.nodes[*--top];

		if (!setidx_probe_has_all(&probe, batch->elements + node->tail,
								  node->tail_length))
			continue;
		top = push_children(&probe, walk->trie.labels, node[0].first_child,
							node[1].first_child, top);
		*rows = batch->rows + node->first_row;
		count = node->own_end - node->first_row;
	}
	walk->height = (uint32_t) (top - walk->stack);
	return count;
}

const SetidxMethod setidx_trie_subsets_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = sizeof(uint32_t),
	.build = build,
	.start = start,
	.next = next,
};
