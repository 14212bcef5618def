/*-------------------------------------------------------------------------
 *
 * batch.h
 *	  A batch of sets in memory, searched by one of the join algorithms.
 *
 * Initialise it, add sets while they fit, build, and then probe.  Rows are
 * numbered from 0 as they are added.  The host frees it all at once.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_BATCH_H
#define SETIDX_JOIN_BATCH_H

#include "join/algorithm/algorithm.h"

/* The most candidates that a method looks at between two polls. */
#define SETIDX_MAX_STEP 1024

/* This many entries may be read past the end of a batch's "rows". */
#define SETIDX_ROWS_PADDING 8

/* The most partitions or hash buckets that are worth that much memory. */
static inline uint32_t
setidx_batch_max_buckets(size_t memory)
{
	return (uint32_t) SETIDX_MIN(SETIDX_MAX(memory / 64, 2),
								 SETIDX_MAX_PARTITIONS);
}

/*
 * "batch" must be zero but for its fields up to "wants_one".  A guess at the
 * number of elements in all its sets spares it some growing.
 */
extern void setidx_batch_init(SetidxBatch *batch, double expected_elements,
							  size_t memory);

/*
 * Add a set, unless the batch could then need more than "memory" bytes at any
 * time.  The first set is always taken.
 */
extern bool setidx_batch_add(SetidxBatch *batch, const SetidxKey *keys,
							 uint32_t nkeys, size_t memory);

extern void setidx_batch_build(SetidxBatch *batch, size_t memory);

/* Begin a search.  The keys must last until the next one begins. */
extern void setidx_batch_probe(SetidxBatch *batch, const SetidxKey *keys,
							   uint32_t nkeys);

/* Begin a search that returns every row. */
extern void setidx_batch_probe_all(SetidxBatch *batch);

/* As a method's "next". */
static inline uint32_t
setidx_batch_next(SetidxBatch *batch, const uint32_t **rows)
{
	uint32_t count = batch->nready;

	if (count > 0)
	{
		*rows = batch->all_rows;
		batch->nready = 0;
	}
	else if (batch->searching)
		count = batch->method->next(batch->table, rows);
	batch->counters->matches += count;
	return count;
}

/* The rest is for methods. */

static inline const uint32_t *
setidx_batch_set(const SetidxBatch *batch, uint32_t row)
{
	return batch->elements + batch->starts[row];
}

static inline uint32_t
setidx_batch_size(const SetidxBatch *batch, uint32_t row)
{
	return batch->starts[row + 1] - batch->starts[row];
}

/* A zeroed array with an entry for 0, each element's number and one more. */
static inline uint32_t *
setidx_batch_element_array(const SetidxBatch *batch)
{
	return setidx_alloc0(batch->host, ((size_t) batch->dictionary.count + 2) *
										  sizeof(uint32_t));
}

static inline bool
setidx_probe_has_all(const SetidxJoinProbe *probe, const uint32_t *elements,
					 uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		if (!probe->has[elements[i]])
			return false;
	return true;
}

/*
 * How many of "available" candidates to look at now.  Steps start short where
 * one match may be enough.  It polls the host.
 */
static inline uint32_t
setidx_batch_step(SetidxBatch *batch, uint32_t available)
{
	uint32_t step = batch->step;

	batch->host->poll(batch->host);
	batch->step = SETIDX_MIN(2 * step, SETIDX_MAX_STEP);
	return SETIDX_MIN(step, available);
}

/* Put the probe's element numbers in ascending order. */
extern void setidx_batch_sort_probe(SetidxBatch *batch);

/* Compare the row's set with the probe; a failure counts as a false drop. */
extern bool setidx_batch_verify(SetidxBatch *batch, uint32_t row);

/* Keep the rows that pass that test, and return their number. */
extern uint32_t setidx_batch_verify_all(SetidxBatch *batch, uint32_t *rows,
										uint32_t count);

/* The time that setidx_batch_verify() takes on a match. */
extern double setidx_shape_verify_time(const SetidxJoinShape *shape);

#endif /* SETIDX_JOIN_BATCH_H */
