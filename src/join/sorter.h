/*-------------------------------------------------------------------------
 *
 * sorter.h
 *	  A block of probes that is sorted in memory, for SetMergeJoin's
 *	  equality.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_SORTER_H
#define SETIDX_JOIN_SORTER_H

#include "core/host.h"
#include "join/input.h"

typedef struct SetidxProbeSorter
{
	SetidxHost *host;
	size_t memory;
	char *records;
	size_t used;
	size_t capacity;
	size_t *offsets; /* of the records */
	size_t offsets_capacity;
	size_t nrows;
	size_t nread;
} SetidxProbeSorter;

/* Whether to stop putting rows.  The arrays grow by half. */
static inline bool
setidx_probe_sorter_is_full(const SetidxProbeSorter *sorter)
{
	return 2 * (sorter->used + sorter->nrows * sizeof(size_t)) >=
		   sorter->memory;
}

static inline void
setidx_probe_sorter_clear(SetidxProbeSorter *sorter)
{
	sorter->nrows = sorter->nread = sorter->used = 0;
}

/* Copy the row that the input has in hand, which must be able to match. */
extern void setidx_probe_sorter_put(SetidxProbeSorter *sorter,
									const SetidxJoinInput *input);

/* Put the rows in the lexicographic order of their keys. */
extern void setidx_probe_sorter_sort(SetidxProbeSorter *sorter);

/* Put the next row in the input's hand, or return false. */
extern bool setidx_probe_sorter_get(SetidxProbeSorter *sorter,
									SetidxJoinInput *input);

#endif /* SETIDX_JOIN_SORTER_H */
