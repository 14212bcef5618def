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

/* As "max_outside", this accepts a row of any size. */
#define SETIDX_ANY_OUTSIDE UINT32_MAX

typedef struct SetidxOverlapGoal
{
	const uint32_t *lists;
	uint32_t nlists;

	/* A row passes if it is in at least this many of the lists... */
	uint32_t min_shared;

	/* ...and its size exceeds that number by no more than this. */
	uint32_t max_outside;

	/*
	 * If this is not NULL, every row that passes is known to be in one of
	 * these other lists, so only they need supply candidates.
	 */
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

/*
 * Begin a search, or return NULL if no row can pass.  Neither argument need
 * outlive the call.
 */
extern SetidxOverlap *setidx_overlap_begin(const SetidxPostings *postings,
										   const SetidxOverlapGoal *goal);

/*
 * Return the next rows that pass; an empty batch means the end.  Rows below
 * "from" may be skipped.
 */
extern SetidxOverlapBatch setidx_overlap_next(SetidxOverlap *overlap,
											  uint32_t from);

/*
 * Raise min_shared for later batches.  The goal must have no covering lists.
 */
extern void setidx_overlap_demand(SetidxOverlap *overlap, uint32_t min_shared);

extern void setidx_overlap_end(SetidxOverlap *overlap);

/*
 * Like setidx_overlap_begin(), but returns a search for layout.h's interface.
 */
extern SetidxSearch *setidx_overlap_search(const SetidxPostings *postings,
										   const SetidxOverlapGoal *goal);

#endif /* SETIDX_OVERLAP_H */
