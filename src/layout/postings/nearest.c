/*-------------------------------------------------------------------------
 *
 * nearest.c
 *	  Nearest sets, in rounds that each find the best rows not yet returned.
 *
 * Rows are returned by descending similarity, and then by ascending number.  A
 * round keeps the best rows that it has seen in a heap.  Once the heap is
 * full, its worst row sets a threshold: a better row must share a certain
 * number of keys with the query.  With that threshold the overlap search can
 * skip most of the long lists.
 *
 * Each round holds more rows than the one before, up to the memory budget.
 * Rows that share no key with the query come last, in rounds of their own.
 *
 *-------------------------------------------------------------------------
 */
#include <float.h>

#include "layout/postings/nearest.h"
#include "layout/postings/overlap.h"

#define FIRST_ROUND_ROWS 32
#define ROUND_GROWTH 16

typedef struct Neighbour
{
	double similarity;
	uint32_t row;
} Neighbour;

struct SetidxNearest
{
	SetidxPostings postings;
	const uint64_t *allowed;
	SetidxMeasure measure;
	uint32_t size; /* of the sought set */
	uint32_t nranks;
	uint32_t *ranks;

	bool disjoint; /* only rows of similarity 0 are left */
	bool finished;
	Neighbour last; /* the row that was returned last */

	/*
	 * During a round, a heap with the worst on top; then sorted, best first.
	 */
	Neighbour *best;
	uint32_t capacity;
	uint32_t max_capacity;
	uint32_t count;
	uint32_t nreturned;
};

static inline bool
precedes(Neighbour a, Neighbour b)
{
	return a.similarity > b.similarity ||
		   (a.similarity == b.similarity && a.row < b.row);
}

SetidxNearest *
setidx_nearest_begin(SetidxReader *reader, const SetidxNearestGoal *goal,
					 const uint64_t *allowed, size_t memory)
{
	SetidxNearest *nearest = setidx_alloc0(reader->host, sizeof(*nearest));

	nearest->postings = setidx_postings_open(reader);
	nearest->allowed = allowed;
	nearest->measure = goal->measure;
	nearest->size = goal->nkeys + goal->nunmatched;
	nearest->ranks =
		setidx_dictionary_rank(reader, &nearest->postings.dictionary,
							   goal->keys, goal->nkeys, &nearest->nranks);
	nearest->disjoint =
		goal->measure == SETIDX_MEASURE_OVERLAP && nearest->nranks == 0;
	nearest->last.similarity = DBL_MAX;
	nearest->max_capacity = (uint32_t) SETIDX_MIN(
		memory / sizeof(Neighbour), (size_t) nearest->postings.nrows + 1);
	return nearest;
}

/* Replace the top of a heap of "count" entries, which is its worst. */
static void
replace_worst(Neighbour *heap, uint32_t count, Neighbour entry)
{
	uint32_t at = 0;

	for (uint32_t child = 1; child < count; child = 2 * at + 1)
	{
		child += child + 1 < count && precedes(heap[child], heap[child + 1]);
		if (!precedes(entry, heap[child]))
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = entry;
}

/* Add an entry to the heap, or let it replace a worse one if that is full. */
static void
offer(SetidxNearest *nearest, Neighbour entry)
{
	Neighbour *heap = nearest->best;
	uint32_t at = nearest->count;

	if (nearest->count == nearest->capacity)
	{
		if (precedes(entry, heap[0]))
			replace_worst(heap, nearest->count, entry);
		return;
	}
	for (; at > 0 && precedes(heap[(at - 1) / 2], entry); at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = entry;
	nearest->count++;
}

/* Offer those of the rows that are allowed and were not returned before. */
static void
offer_batch(SetidxNearest *nearest, SetidxOverlapBatch batch)
{
	bool needs_sizes = nearest->measure != SETIDX_MEASURE_OVERLAP;
	uint32_t sizes[SETIDX_COLUMN_BLOCK];

	for (uint32_t i = 0; i < batch.count; i++)
	{
		uint32_t at = i % SETIDX_COLUMN_BLOCK;
		uint32_t row = batch.rows[i];
		Neighbour entry = {.row = row};

		if (at == 0 && needs_sizes)
			setidx_int_column_gather(
				&nearest->postings.sizes, batch.rows + i,
				SETIDX_MIN(batch.count - i, SETIDX_COLUMN_BLOCK), sizes);
		if (nearest->allowed != NULL &&
			(nearest->allowed[row / 64] >> (row % 64) & 1) == 0)
			continue;
		entry.similarity = setidx_measure_of_counts(
			nearest->measure, needs_sizes ? sizes[at] : 0, nearest->size,
			batch.shared[i]);
		if (precedes(nearest->last, entry))
			offer(nearest, entry);
	}
}

/* The greatest similarity of any row that shares this many keys. */
static double
best_with(const SetidxNearest *nearest, uint32_t shared)
{
	return setidx_measure_of_counts(nearest->measure, shared, nearest->size,
									shared);
}

/* The fewest shared keys with which a row can be more similar than this. */
static uint32_t
shared_to_beat(const SetidxNearest *nearest, double similarity)
{
	double estimate = nearest->measure == SETIDX_MEASURE_OVERLAP
						  ? similarity
						  : similarity * nearest->size;
	uint32_t shared = (uint32_t) SETIDX_MIN(estimate, nearest->size);

	while (shared <= nearest->size && best_with(nearest, shared) <= similarity)
		shared++;
	return shared;
}

/* Fill the heap with the best rows that come after the last one returned. */
static void
gather_best(SetidxNearest *nearest)
{
	/*
	 * For an empty query, the empty sets have similarity 1 although they share
	 * no key, and all other sets have 0.
	 */
	SetidxOverlapGoal goal = {
		.lists = nearest->ranks,
		.nlists = nearest->nranks,
		.min_shared = !nearest->disjoint && nearest->size > 0,
		.max_outside =
			nearest->disjoint || nearest->size > 0 ? SETIDX_ANY_OUTSIDE : 0,
		.report_shared = true};
	SetidxOverlap *overlap = setidx_overlap_begin(&nearest->postings, &goal);
	double ceiling = nearest->disjoint
						 ? 0
						 : SETIDX_MIN(nearest->last.similarity,
									  best_with(nearest, nearest->nranks));
	uint32_t from = nearest->last.similarity == 0 ? nearest->last.row : 0;
	SetidxOverlapBatch batch;

	if (overlap == NULL)
		return;
	while ((batch = setidx_overlap_next(overlap, from)).count > 0)
	{
		offer_batch(nearest, batch);
		if (nearest->count < nearest->capacity)
			continue;
		if (nearest->best[0].similarity >= ceiling)
			break;
		setidx_overlap_demand(
			overlap, shared_to_beat(nearest, nearest->best[0].similarity));
	}
	setidx_overlap_end(overlap);
}

/* Find the next rows, and sort them best first. */
static void
run_round(SetidxNearest *nearest)
{
	SetidxHost *host = nearest->postings.reader->host;
	uint64_t wanted = SETIDX_MAX((uint64_t) nearest->capacity * ROUND_GROWTH,
								 FIRST_ROUND_ROWS);

	nearest->capacity = (uint32_t) SETIDX_MIN(wanted, nearest->max_capacity);
	nearest->best = host->resize(host, nearest->best,
								 nearest->capacity * sizeof(Neighbour));
	nearest->count = 0;
	nearest->nreturned = 0;
	gather_best(nearest);

	if (nearest->count < nearest->capacity)
	{
		nearest->finished = nearest->disjoint;
		nearest->disjoint = true;
	}
	for (uint32_t count = nearest->count; count > 1; count--)
	{
		Neighbour worst = nearest->best[0];

		if (count % 4096 == 0)
			host->poll(host);
		replace_worst(nearest->best, count - 1, nearest->best[count - 1]);
		nearest->best[count - 1] = worst;
	}
}

bool
setidx_nearest_next(SetidxNearest *nearest, uint32_t *row, double *similarity)
{
	while (nearest->nreturned == nearest->count)
	{
		if (nearest->finished)
			return false;
		run_round(nearest);
	}
	nearest->last = nearest->best[nearest->nreturned++];
	*row = nearest->last.row;
	*similarity = nearest->last.similarity;
	return true;
}
