/*-------------------------------------------------------------------------
 *
 * trie_subsets.c
 *	  TrieJoin where the subsets are stored: Savnik's getAllSubsets.
 *
 * Paths run from the rarest element to the most frequent, so that most of the
 * trie is cut off at its top.  Equal sets end at one node, and a prefix that
 * sets share is tested once for all of them.  The search queues the children
 * that a quick test lets through, and returns the rows of each queued node
 * whose elements are all in the probe.
 *
 * Its time goes into cache misses.  So the quick test reads only sketches,
 * which lie together, and the search is breadth-first, which lets it prefetch
 * the nodes that it will visit.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/sketch.h"
#include "core/sort.h"
#include "join/algorithm/trie.h"

/* Searching the labels for one element beats testing this many children. */
#define SEARCH_RATIO 24
#define VECTOR_SEARCH_RATIO 256

/* With more elements than this, a probe passes most sketches. */
#define MAX_SKETCHED_PROBE 200

/* A node's rows are copied to the result if there are no more than this. */
#define SHORT_RUN SETIDX_ROWS_PADDING

/* What a node points to is fetched this many places ahead in the queue. */
#define PATH_LEAD 3

typedef struct SubsetWalk
{
	SetidxBatch *batch;
	SetidxJoinTrie trie;
	uint32_t *sketches;	  /* by node */
	uint32_t *root_child; /* by element, or 0 */

	SetidxSketchFilter filter;
	uint32_t *queue; /* a walk adds no node twice */
	uint32_t *head;
	uint32_t *tail;
	uint32_t found[SETIDX_MAX_STEP + SHORT_RUN];
} SubsetWalk;

/* The sketches and the queue take the place of the builder's scratch. */
#define ROW_BYTES (SETIDX_JOIN_TRIE_ROW_BYTES + SETIDX_JOIN_TRIE_SCRATCH_BYTES)

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	double children =
		fmin(shape->rows * shape->rarest_share,
			 VECTOR_SEARCH_RATIO * shape->probe_size * shape->probe_size);
	double roots = fmin(shape->probe_size, shape->rows * shape->element_share);
	double nodes = roots +
				   fmin(children * shape->rarest_share, 4 * sqrt(children)) +
				   fmin(sqrt(shape->matches), exp2(shape->probe_size));

	estimate->row_bytes = ROW_BYTES;
	estimate->build_time = setidx_join_trie_build_time(shape) + 20;
	estimate->probe_time = 2 * shape->probe_size + 0.15 * children +
						   12 * nodes +
						   (shape->counts_only ? 0 : 2 * shape->matches);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return ROW_BYTES;
}

/* A node's elements: its label lies just before its tail. */
static inline const uint32_t *
path_of(const SetidxBatch *batch, const SetidxJoinTrieNode *node)
{
	return batch->elements + node->tail - 1;
}

static void
build(SetidxBatch *batch, void *table)
{
	SetidxHost *host = batch->host;
	SubsetWalk *walk = table;
	SetidxJoinTrie *trie = &walk->trie;

	setidx_join_trie_build(trie, batch, false);
	walk->root_child = setidx_batch_element_array(batch);
	for (uint32_t child = 1; child < trie->nodes[1].first_child; child++)
		walk->root_child[trie->labels[child]] = child;

	walk->sketches = setidx_alloc0(host, (trie->nnodes + SETIDX_SKETCH_LANES) *
											 sizeof(uint32_t));
	for (uint32_t node = 1; node < trie->nnodes; node++)
		walk->sketches[node] =
			setidx_sketch_make(path_of(batch, &trie->nodes[node]),
							   trie->nodes[node].tail_length + 1);
}

static void
share(const SetidxBatch *batch, void *table, SetidxImage *image)
{
	SubsetWalk *walk = table;

	setidx_join_trie_share(&walk->trie, image);
	SETIDX_IMAGE_ITEMS(image, walk->sketches,
					   walk->trie.nnodes + SETIDX_SKETCH_LANES);
	SETIDX_IMAGE_ITEMS(image, walk->root_child, batch->dictionary.count + 1);
}

static void
begin(SetidxBatch *batch, void *table)
{
	SubsetWalk *walk = table;

	walk->batch = batch;
	walk->queue =
		setidx_alloc(batch->host, walk->trie.nnodes * sizeof(uint32_t));
}

static void
start(void *table)
{
	SubsetWalk *walk = table;
	const SetidxJoinProbe probe = walk->batch->probe;
	const uint32_t *root_child = walk->root_child;
	SetidxSketchFilter filter = {{0}};
	uint32_t *tail = walk->queue;

	for (uint32_t i = 0; i < probe.nelements; i++)
	{
		uint32_t child = root_child[probe.elements[i]];

		setidx_sketch_filter_add(&filter, probe.elements[i]);
		__builtin_prefetch(&walk->trie.nodes[child]);
		*tail = child;
		tail += child != 0;
	}
	walk->filter = filter;
	walk->head = walk->queue;
	walk->tail = tail;
}

/*
 * Queue those of the nodes "first" to "end" that may lie within the probe, and
 * return the new tail.  Each is written to the queue, and kept only if it
 * passes, which spares a branch.
 */
SETIDX_INLINE uint32_t *
queue_children(const SubsetWalk *walk, const SetidxJoinProbe *probe,
			   SetidxSketchTest test, uint32_t first, uint32_t end,
			   uint32_t *tail)
{
	const uint32_t *labels = walk->trie.labels;

	if ((end - first) / (test ? VECTOR_SEARCH_RATIO : SEARCH_RATIO) >
		probe->nelements)
	{
		for (uint32_t i = 0; i < probe->nelements; i++)
		{
			uint32_t element = probe->elements[i];
			uint32_t child =
				first +
				setidx_lower_bound(labels + first, end - first - 1, element);

			*tail = child;
			tail += labels[child] == element;
		}
	}
	else if (test == NULL)
	{
		for (uint32_t child = first; child < end; child++)
		{
			*tail = child;
			tail += probe->has[labels[child]];
		}
	}
	else
	{
		for (; first < end; first += SETIDX_SKETCH_LANES)
		{
			uint64_t present =
				(UINT64_C(1) << SETIDX_MIN(end - first, SETIDX_SKETCH_LANES)) -
				1;
			uint32_t passed =
				test(&walk->filter, walk->sketches + first) & present;

			for (; passed != 0; passed &= passed - 1)
			{
				uint32_t child = first + __builtin_ctz(passed);

				__builtin_prefetch(&walk->trie.nodes[child]);
				*tail = child;
				tail += probe->has[labels[child]];
			}
		}
	}
	return tail;
}

/*
 * The method's "next".  It is inlined once for each variant of the sketch
 * test; with NULL for that, children are tested by their labels alone.
 */
SETIDX_INLINE uint32_t
walk_on(SubsetWalk *walk, const uint32_t **rows, SetidxSketchTest test)
{
	SetidxBatch *batch = walk->batch;
	const SetidxJoinProbe probe = batch->probe;
	const SetidxJoinTrieNode *nodes = walk->trie.nodes;
	uint32_t enough = batch->use == SETIDX_USE_FIRST ? 1 : SETIDX_MAX_STEP;
	uint32_t *head = walk->head;
	uint32_t *tail = walk->tail;
	uint32_t count = 0;

	*rows = walk->found;
	for (; head < tail && count < enough; head++)
	{
		const SetidxJoinTrieNode *node = &nodes[*head];
		uint32_t own = node->own_end - node->first_row;
		ptrdiff_t ahead = tail - head - 1;
		const SetidxJoinTrieNode *soon =
			&nodes[head[SETIDX_MIN(PATH_LEAD, ahead)]];

		__builtin_prefetch(path_of(batch, soon));
		__builtin_prefetch(walk->sketches + soon->first_child);
		__builtin_prefetch(walk->trie.labels + soon->first_child);
		__builtin_prefetch(batch->rows + soon->first_row);
		if (!setidx_probe_has_all(&probe, path_of(batch, node),
								  node->tail_length + 1))
			continue;

		/* A long run is returned by itself, so return the short ones first. */
		if (own > SHORT_RUN && count > 0)
			break;

		tail = queue_children(walk, &probe, test, node[0].first_child,
							  node[1].first_child, tail);
		if (own > SHORT_RUN)
		{
			*rows = batch->rows + node->first_row;
			enough = 0;
		}
		else if (own > 0)
			memcpy(walk->found + count, batch->rows + node->first_row,
				   SHORT_RUN * sizeof(uint32_t));
		count += own;
	}
	walk->head = head;
	walk->tail = tail;
	return count;
}

#ifdef SETIDX_HAVE_X86

SETIDX_TARGET_AVX2 static uint32_t
walk_on_avx2(SubsetWalk *walk, const uint32_t **rows)
{
	return walk_on(walk, rows, setidx_sketch_test_avx2);
}

SETIDX_TARGET_AVX512 static uint32_t
walk_on_avx512(SubsetWalk *walk, const uint32_t **rows)
{
	return walk_on(walk, rows, setidx_sketch_test_avx512);
}

#endif

static uint32_t
next(void *table, const uint32_t **rows)
{
	SubsetWalk *walk = table;

	if (walk->head == walk->tail)
		return 0;
	switch (walk->batch->probe.nelements <= MAX_SKETCHED_PROBE
				? setidx_simd
				: SETIDX_SIMD_SCALAR)
	{
#ifdef SETIDX_HAVE_X86
		case SETIDX_SIMD_AVX512:
			return walk_on_avx512(walk, rows);
		case SETIDX_SIMD_AVX2:
			return walk_on_avx2(walk, rows);
#endif
#ifdef SETIDX_HAVE_NEON
		case SETIDX_SIMD_NEON:
			return walk_on(walk, rows, setidx_sketch_test_neon);
#endif
		default:
			return walk_on(walk, rows, NULL);
	}
}

const SetidxJoinMethod setidx_trie_subsets_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = sizeof(uint32_t),
	.table_size = sizeof(SubsetWalk),
	.build = build,
	.share = share,
	.begin = begin,
	.start = start,
	.next = next,
};
