/*-------------------------------------------------------------------------
 *
 * view.c
 *	  The rows of an index at one moment: its segments and its log.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "store/view.h"

typedef struct Opening
{
	SetidxView *view;
	void (*work)(SetidxView *view, void *state);
	void *state;
} Opening;

/*
 * One attempt to open the view.  It is abandoned if a merge or a seal frees a
 * page between our reading of the metapage and our reading of that page.
 */
static void
open_and_work(void *state)
{
	Opening *opening = state;
	SetidxView *view = opening->view;
	SetidxMeta meta;

	Assert(view->nsegments == 0);
	setidx_meta_read(view->access.index, &meta);
	setidx_log_begin(&view->log, &view->access, meta.log_head,
					 meta.log_tail.sequence + 1);
	view->segments = palloc(meta.nsegments * sizeof(SetidxSegment *));

	/* Pin the youngest segments first, as merges free those soonest. */
	for (uint32 i = meta.nsegments; i-- > 0;)
	{
		SetidxSegment *segment =
			setidx_segment_open(&view->access, &meta.entries[i]);

		view->segments[view->nsegments++] = segment;
	}
	opening->work(view, opening->state);
}

void
setidx_view_open(SetidxView *view, Relation index, MemoryContext context,
				 void (*work)(SetidxView *view, void *state), void *state)
{
	MemoryContext caller = MemoryContextSwitchTo(context);
	Opening opening = {view, work, state};

	do
	{
		setidx_view_close(view);
		MemoryContextReset(context);
		setidx_access_init(&view->access, index, context);
	} while (!setidx_access_try(&view->access, open_and_work, &opening));
	MemoryContextSwitchTo(caller);
}

void
setidx_view_close(SetidxView *view)
{
	while (view->nsegments > 0)
		setidx_segment_close(view->segments[--view->nsegments]);
}
