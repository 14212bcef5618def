/*-------------------------------------------------------------------------
 *
 * merger.h
 *	  The merge phase of an external sort.
 *
 * A caller sorts as much as fits in memory, in whatever way suits its data,
 * and puts that here as a run.  The merger then returns all runs as one.  The
 * host's sorter would do the whole job, but at several times the cost for each
 * record.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_MERGER_H
#define SETIDX_MERGER_H

#include "core/spool.h"

/* Its data is aligned to four bytes. */
typedef struct SetidxRunRecord
{
	uint64_t key;
	const void *data;
	uint32_t bytes;
} SetidxRunRecord;

/* Orders two records whose keys are equal, as for qsort(). */
typedef int (*SetidxMergerCompare)(const SetidxRunRecord *a,
								   const SetidxRunRecord *b);

typedef struct SetidxMerger SetidxMerger;

/*
 * "compare" may be NULL if the keys decide.  Beyond "memory", a merge holds
 * the current record of each run.
 */
extern SetidxMerger *setidx_merger_begin(SetidxHost *host, size_t memory,
										 SetidxMergerCompare compare);

/*
 * Append a record to the current run, which must stay in order.  Returns room
 * for its data, which the caller fills in before the next call.
 */
extern void *setidx_merger_put(SetidxMerger *merger, uint64_t key,
							   uint32_t bytes);

/* End the current run.  The next record starts another. */
extern void setidx_merger_end_run(SetidxMerger *merger);

/*
 * Once the last run is ended, return the records of all runs in order, and
 * then NULL.  Equal records come in the order that they were put.  Each is
 * valid until the next call.
 */
extern const SetidxRunRecord *setidx_merger_next(SetidxMerger *merger);

/* Free the merger, and close its files. */
extern void setidx_merger_end(SetidxMerger *merger);

#endif /* SETIDX_MERGER_H */
