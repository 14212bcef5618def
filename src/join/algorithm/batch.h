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
 * The batch must be zero but for the fields that the caller sets.  A guess at
 * the number of elements in all its sets spares it some growing.
 */
extern void setidx_batch_init(SetidxBatch *batch, double expected_elements,
							  size_t memory);

/*
 * Add a set, unless the batch could then need more than "memory" bytes at any
 * time.  The first set is always taken.
 */
extern bool setidx_batch_add(SetidxBatch *batch, const SetidxKey *keys,
							 uint32_t nkeys, size_t memory);

/* Before building: write a row's keys, and return their number. */
extern uint32_t setidx_batch_keys(const SetidxBatch *batch, uint32_t row,
								  SetidxKey *keys);

extern void setidx_batch_build(SetidxBatch *batch, size_t memory);

/*
 * List the parts of a built batch; see image.h.  A reader passes a batch in
 * which only the caller's fields are set, and can then search it.
 */
extern void setidx_batch_share(SetidxBatch *batch, SetidxImage *image);

/* Begin a search.  The keys must last until the next one begins. */
extern void setidx_batch_probe(SetidxBatch *batch, const SetidxKey *keys,
							   uint32_t nkeys);

/* Begin a search that returns every row. */
extern void setidx_batch_probe_all(SetidxBatch *batch);

/*
 * Point to some more matching rows, valid until the next call, and return
 * their number; 0 after the last.
 */
extern uint32_t setidx_batch_next(SetidxBatch *batch, const uint32_t **rows);

/* Finish the search, and return its number of matches. */
extern uint32_t setidx_batch_count(SetidxBatch *batch);

/*
 * For each stored row, the number of probes that it has matched.  Rows that
 * lie together in the table are counted by a step up at the first and a step
 * down after the last, so the time does not depend on how many they are.
 */
typedef struct SetidxBatchTally
{
	uint64_t *counts; /* by row */
	int64_t *steps;	  /* by place in the table's order */
} SetidxBatchTally;

#define SETIDX_TALLY_ROW_BYTES (sizeof(uint64_t) + sizeof(int64_t))

extern void setidx_batch_tally_init(const SetidxBatch *batch,
									SetidxBatchTally *tally);

/* Finish the search, adding its matches to the tally; return their number. */
extern uint32_t setidx_batch_tally(SetidxBatch *batch,
								   SetidxBatchTally *tally);

/* Make "counts" complete.  Call it once, after the last search. */
extern void setidx_batch_tally_finish(const SetidxBatch *batch,
									  SetidxBatchTally *tally);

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

/*
 * Allocate a zeroed array that element numbers index, with one entry to spare.
 */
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
 * Return how many of the "available" candidates to look at now, and poll the
 * host.  Where one match may be enough, the steps start short and double.
 */
static inline uint32_t
setidx_batch_step(SetidxBatch *batch, uint32_t available)
{
	uint32_t step = batch->step;

	SETIDX_ASSERT(step > 0);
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
