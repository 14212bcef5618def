/*-------------------------------------------------------------------------
 *
 * source.h
 *	  What a cursor needs from a search: a stream of TIDs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SOURCE_H
#define SETIDX_SOURCE_H

#include "store/view.h"

typedef struct SetidxSource SetidxSource;

/*
 * Where a cursor gets its TIDs.  Both callbacks run in the view's memory
 * context.  Either can be abandoned at any page that it reads, as described at
 * setidx_access_try().
 */
struct SetidxSource
{
	/*
	 * Start from the beginning.  Any memory of an earlier start has been
	 * freed.
	 */
	void (*start)(SetidxSource *source, SetidxView *view);

	/*
	 * Store up to SETIDX_SEARCH_BATCH TIDs of live rows and return their
	 * count, which is 0 only at the end.  It may stop early once it has
	 * "wanted" rows.  On return it must hold no pins but those of the view.
	 * An ordered source also stores each row's distance, with NaN for NULL.
	 */
	uint32 (*fill)(SetidxSource *source, uint32 wanted, ItemPointerData *tids,
				   double *distances);

	/* Whether the cursor must keep the order of the rows. */
	bool is_ordered;
};

#endif /* SETIDX_SOURCE_H */
