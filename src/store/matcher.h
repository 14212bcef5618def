/*-------------------------------------------------------------------------
 *
 * matcher.h
 *	  A source of the rows that pass a test, in no particular order.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_MATCHER_H
#define SETIDX_MATCHER_H

#include "store/cursor.h"

typedef struct SetidxMatcher SetidxMatcher;

/* An index method embeds this, and fills in the filter and the callbacks. */
struct SetidxMatcher
{
	SetidxSource source; /* set by setidx_matcher_source() */

	/* Pending rows are tested one by one, if they get through the filter. */
	SetidxLogFilter filter;
	bool (*accepts)(SetidxMatcher *matcher, const SetidxRow *row);

	/*
	 * Search one segment.  The host's memory lasts until the next begin().
	 * next() gives up to SETIDX_SEARCH_BATCH row numbers, dead ones too, as
	 * setidx_segment_live_tids() takes them, and 0 only at the end.
	 */
	void (*begin)(SetidxMatcher *matcher, SetidxSegment *segment,
				  SetidxHost *host);
	uint32 (*next)(SetidxMatcher *matcher, uint32 wanted, uint32 *rows);

	/* The rest is private. */
	SetidxView *view;
	ItemPointerData *pending;
	size_t npending;
	size_t next_pending;
	uint32 next_segment;
	SetidxSegment *segment; /* the one being searched, or NULL */
	MemoryContext segment_context;
};

extern SetidxSource *setidx_matcher_source(SetidxMatcher *matcher);

#endif /* SETIDX_MATCHER_H */
