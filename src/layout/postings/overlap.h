/*-------------------------------------------------------------------------
 *
 * overlap.h
 *	  Finding rows by how many of some lists they are in.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_OVERLAP_H
#define SETIDX_OVERLAP_H

#include "layout/postings/postings.h"

#define SETIDX_ANY_OUTSIDE UINT32_MAX

typedef struct SetidxOverlapGoal
{
	const uint32_t *lists;
	uint32_t nlists;

	/* A row passes if it is in at least this many of the lists... */
	uint32_t min_shared;

	/* ...and its size exceeds that number by no more than this. */
	uint32_t max_outside;

	/* If not NULL, more lists: every row that passes is in one of them. */
	const uint32_t *covering;
	uint32_t ncovering;

	bool report_shared;
} SetidxOverlapGoal;

typedef struct SetidxOverlap SetidxOverlap;

/* Rows that pass, ascending.  The arrays last until the next batch. */
typedef struct SetidxOverlapBatch
{
	uint32_t count;
	const uint32_t *rows;
	const uint32_t *shared; /* if the goal asks for it */
} SetidxOverlapBatch;

/* Returns NULL if no row can pass.  It keeps neither argument. */
extern SetidxOverlap *setidx_overlap_begin(const SetidxPostings *postings,
										   const SetidxOverlapGoal *goal);

/* The batch is empty at the end.  Rows below "from" may be skipped. */
extern SetidxOverlapBatch setidx_overlap_next(SetidxOverlap *overlap,
											  uint32_t from);

/* Raise min_shared for the later batches of a goal without covering. */
extern void setidx_overlap_demand(SetidxOverlap *overlap, uint32_t min_shared);

extern void setidx_overlap_end(SetidxOverlap *overlap);

/* The same as a search, or NULL. */
extern SetidxSearch *setidx_overlap_search(const SetidxPostings *postings,
										   const SetidxOverlapGoal *goal);

#endif /* SETIDX_OVERLAP_H */
