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

	/* accepts() tests each row of the log that gets through the filter. */
	SetidxLogFilter filter;
	bool (*accepts)(SetidxMatcher *matcher, const SetidxRow *row);

	/*
	 * begin() starts the search of one segment.  Memory from its host lasts
	 * until the next begin().
	 *
	 * next() stores up to SETIDX_SEARCH_BATCH row numbers and returns their
	 * count, which is 0 only at the end of the segment.  It may include dead
	 * rows, must put NULL rows last, and may stop early once it has "wanted"
	 * rows.
	 */
	void (*begin)(SetidxMatcher *matcher, SetidxSegment *segment,
				  SetidxHost *host);
	uint32 (*next)(SetidxMatcher *matcher, uint32 wanted, uint32 *rows);

	/* The rest is private. */
	SetidxView *view;
	ItemPointerData *pending; /* the matches in the log */
	size_t npending;
	size_t next_pending;
	uint32 next_segment;
	SetidxSegment *segment; /* the one being searched, or NULL */
	MemoryContext segment_context;
};

/* Make a matcher usable as the source of a cursor. */
extern SetidxSource *setidx_matcher_source(SetidxMatcher *matcher);

#endif /* SETIDX_MATCHER_H */
