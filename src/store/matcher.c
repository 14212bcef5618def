/*-------------------------------------------------------------------------
 *
 * matcher.c
 *	  A source of the rows that pass a test, in no particular order.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "server_host.h"
#include "store/matcher.h"

/*
 * The source's start().  The whole log is searched at once, because its pages
 * may be freed at any time, whereas the view keeps the segments pinned.
 */
static void
start(SetidxSource *source, SetidxView *view)
{
	SetidxMatcher *matcher = (SetidxMatcher *) source;
	size_t capacity = 0;
	SetidxRow row;

	matcher->view = view;
	matcher->pending = NULL;
	matcher->npending = matcher->next_pending = 0;
	matcher->next_segment = 0;
	matcher->segment = NULL;
	matcher->segment_context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx search", ALLOCSET_DEFAULT_SIZES);

	while (setidx_log_next(&view->log, matcher->filter, &row))
		if (matcher->accepts(matcher, &row))
		{
			matcher->pending =
				setidx_grow(view->access.host, matcher->pending, &capacity,
							matcher->npending + 1, sizeof(row.tid));
			matcher->pending[matcher->npending++] = row.tid;
		}
}

/* Start the search of the next segment, or return false if there is none. */
static bool
begin_next_segment(SetidxMatcher *matcher)
{
	if (matcher->next_segment == matcher->view->nsegments)
		return false;
	matcher->segment = matcher->view->segments[matcher->next_segment++];
	MemoryContextReset(matcher->segment_context);
	matcher->begin(matcher, matcher->segment,
				   setidx_host_create(matcher->segment_context));
	return true;
}

/* The source's fill(): first the matches in the log, then each segment's. */
static uint32
fill(SetidxSource *source, uint32 wanted, ItemPointerData *tids,
	 double *distances)
{
	SetidxMatcher *matcher = (SetidxMatcher *) source;
	uint32 count =
		Min(matcher->npending - matcher->next_pending, SETIDX_SEARCH_BATCH);

	if (count > 0)
	{
		memcpy(tids, matcher->pending + matcher->next_pending,
			   count * sizeof(*tids));
		matcher->next_pending += count;
		return count;
	}

	while (count == 0 &&
		   (matcher->segment != NULL || begin_next_segment(matcher)))
	{
		SetidxSegment *segment = matcher->segment;
		uint32 rows[SETIDX_SEARCH_BATCH];
		uint32 nrows = matcher->next(matcher, wanted, rows);

		Assert(nrows <= SETIDX_SEARCH_BATCH);
		CHECK_FOR_INTERRUPTS();
		count = setidx_segment_live_tids(segment, rows, nrows, tids);
		if (nrows == 0)
			matcher->segment = NULL;

		/* Keep the pages pinned only if we go round again in this segment. */
		if (nrows == 0 || count > 0)
			setidx_segment_unpin(segment);
	}
	return count;
}

SetidxSource *
setidx_matcher_source(SetidxMatcher *matcher)
{
	matcher->source = (SetidxSource){.start = start, .fill = fill};
	return &matcher->source;
}
