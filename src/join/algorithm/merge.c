/*-------------------------------------------------------------------------
 *
 * merge.c
 *	  SetMergeJoin (Helmer, sections 4.2.2 and 4.3.2).
 *
 * Stored sets are sorted lexicographically.  For equality the probes come
 * sorted too, as many at a time as memory holds, and one pass merges the two.
 * For containment each probe loops over the part of the order that its
 * smallest element allows, and tests largest elements and sizes before it
 * compares two sets.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "core/sort.h"
#include "join/algorithm/trie.h"

typedef struct Merge
{
	SetidxBatch *batch;

	/* For containment, by place in the order. */
	uint32_t *smallest;
	uint32_t *largest;
	uint32_t *sizes;

	uint32_t low; /* for equality: the first row not before the probe */
	uint32_t place;
	uint32_t end;
	uint32_t found[SETIDX_MAX_STEP];
} Merge;

/* Sorting takes more memory than the arrays that are made after it. */
#define ROW_BYTES (SETIDX_JOIN_TRIE_ROW_BYTES + SETIDX_JOIN_TRIE_SCRATCH_BYTES)

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return ROW_BYTES;
}

static void
estimate_equality(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	estimate->row_bytes = ROW_BYTES;
	estimate->build_time = setidx_join_trie_build_time(shape) + 10;
	estimate->probe_time =
		25 * log2(shape->probes + 2) + 8 * shape->probe_size;
}

static void
build_equality(SetidxBatch *batch, void *table)
{
	setidx_join_trie_sort_rows(batch);
}

static void
share(const SetidxBatch *batch, void *table, SetidxImage *image)
{
	Merge *merge = table;

	if (batch->rule.test == SETIDX_TEST_EQUALS)
		return;
	SETIDX_IMAGE_ITEMS(image, merge->smallest, batch->nrows);
	SETIDX_IMAGE_ITEMS(image, merge->largest, batch->nrows);
	SETIDX_IMAGE_ITEMS(image, merge->sizes, batch->nrows);
}

static void
begin(SetidxBatch *batch, void *table)
{
	((Merge *) table)->batch = batch;
}

/* Compare the set at that place of the order with the probe. */
static int
compare_with_probe(const SetidxBatch *batch, uint32_t place)
{
	const uint32_t *set = setidx_batch_set(batch, batch->rows[place]);
	uint32_t size = setidx_batch_size(batch, batch->rows[place]);
	const SetidxJoinProbe *probe = &batch->probe;

	batch->host->poll(batch->host);
	for (uint32_t i = 0; i < size && i < probe->size; i++)
		if (set[i] != probe->elements[i])
			return set[i] < probe->elements[i] ? -1 : 1;
	return (size > probe->size) - (size < probe->size);
}

static void
start_equality(void *table)
{
	Merge *merge = table;
	const SetidxBatch *batch = merge->batch;

	/* A probe that sorts before the last one begins another sorted block. */
	if (merge->low > 0 && compare_with_probe(batch, merge->low - 1) >= 0)
		merge->low = merge->end = 0;
	while (merge->low < batch->nrows &&
		   compare_with_probe(batch, merge->low) < 0)
		merge->low++;
	merge->place = merge->low;

	/* If the last probe's rows begin here too, we know where they end. */
	if (merge->low == batch->nrows ||
		compare_with_probe(batch, merge->low) > 0)
		merge->end = merge->low;
	else
		merge->end = SETIDX_MAX(merge->end, merge->low + 1);
	while (merge->end > merge->low && merge->end < batch->nrows &&
		   compare_with_probe(batch, merge->end) == 0)
		merge->end++;
}

static uint32_t
next_equality(void *table, const uint32_t **rows)
{
	Merge *merge = table;
	uint32_t count = merge->end - merge->place;

	*rows = merge->batch->rows + merge->place;
	merge->place = merge->end;
	return count;
}

static void
estimate_containment(const SetidxJoinShape *shape,
					 SetidxJoinEstimate *estimate)
{
	bool within = shape->rule.test == SETIDX_TEST_CONTAINED;
	double compared = shape->rows / 2;

	estimate->row_bytes = ROW_BYTES;
	estimate->build_time = setidx_join_trie_build_time(shape) + 10;
	estimate->probe_time =
		30 + compared * (within ? 10 : setidx_shape_verify_time(shape));
}

static void
build_containment(SetidxBatch *batch, void *table)
{
	Merge *merge = table;
	size_t bytes = batch->nrows * sizeof(uint32_t);

	setidx_join_trie_sort_rows(batch);
	merge->smallest = setidx_alloc(batch->host, bytes);
	merge->largest = setidx_alloc(batch->host, bytes);
	merge->sizes = setidx_alloc(batch->host, bytes);
	for (uint32_t place = 0; place < batch->nrows; place++)
	{
		const uint32_t *set = setidx_batch_set(batch, batch->rows[place]);
		uint32_t size = setidx_batch_size(batch, batch->rows[place]);

		merge->smallest[place] = set[0];
		merge->largest[place] = set[size - 1];
		merge->sizes[place] = size;
	}
}

static void
start_containment(void *table)
{
	Merge *merge = table;
	const SetidxBatch *batch = merge->batch;
	uint32_t smallest = batch->probe.elements[0];

	/* A superset's smallest element is at most its subset's. */
	if (batch->rule.test == SETIDX_TEST_CONTAINED)
	{
		merge->place =
			setidx_lower_bound(merge->smallest, batch->nrows, smallest);
		merge->end = batch->nrows;
	}
	else
	{
		merge->place = 0;
		merge->end =
			setidx_lower_bound(merge->smallest, batch->nrows, smallest + 1);
	}
}

static uint32_t
next_containment(void *table, const uint32_t **rows)
{
	Merge *merge = table;
	SetidxBatch *batch = merge->batch;
	bool within = batch->rule.test == SETIDX_TEST_CONTAINED;
	uint32_t size = batch->probe.nelements;
	uint32_t largest = batch->probe.elements[size - 1];
	uint32_t count = 0;

	*rows = merge->found;
	while (count == 0 && merge->place < merge->end)
	{
		uint32_t end =
			merge->place + setidx_batch_step(batch, merge->end - merge->place);

		for (uint32_t place = merge->place; place < end; place++)
		{
			merge->found[count] = batch->rows[place];
			count += within ? (merge->largest[place] <= largest) &
								  (merge->sizes[place] <= size)
							: (merge->largest[place] >= largest) &
								  (merge->sizes[place] >= size);
		}
		merge->place = end;
		count = setidx_batch_verify_all(batch, merge->found, count);
	}
	return count;
}

const SetidxJoinMethod setidx_merge_equality_method = {
	.ordered_by_key = true,
	.needs_sorted_probes = true,
	.estimate = estimate_equality,
	.row_bytes = row_bytes,
	.table_size = sizeof(Merge),
	.build = build_equality,
	.share = share,
	.begin = begin,
	.start = start_equality,
	.next = next_equality,
};

const SetidxJoinMethod setidx_merge_containment_method = {
	.ordered_by_key = true,
	.estimate = estimate_containment,
	.row_bytes = row_bytes,
	.table_size = sizeof(Merge),
	.build = build_containment,
	.share = share,
	.begin = begin,
	.start = start_containment,
	.next = next_containment,
};
