/*-------------------------------------------------------------------------
 *
 * view.c
 *	  The rows of an index at one moment: its segments and its log.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "compat.h"
#include "store/lock.h"
#include "store/view.h"

/*
 * An ordered scan of a partitioned table keeps a view of every partition open
 * at once.  If each pinned the roots of all its segments, they could use up
 * the buffer pool.  So once a backend's views hold this many pins, further
 * ones take the readers' lock instead.
 */
#define MAX_ROOT_PINS Min(Min(NBuffers / 32, num_temp_buffers / 4), 256)

/*
 * A view's share of "root_pins".  It lives in the view's context, so that the
 * share is given back even if an error keeps the view from being closed.
 */
typedef struct SetidxPinCount
{
	MemoryContextCallback on_reset;
	uint32 count;
} SetidxPinCount;

static uint32 root_pins = 0;

typedef struct Opening
{
	SetidxView *view;
	void (*work)(SetidxView *view, void *state);
	void *state;
} Opening;

static void
give_back_pins(void *state)
{
	SetidxPinCount *pins = state;

	Assert(root_pins >= pins->count);
	root_pins -= pins->count;
	pins->count = 0;
}

/* Read the metapage, and decide how to keep its segments from being freed. */
static void
read_meta(SetidxView *view, SetidxMeta *meta)
{
	Relation index = view->access.index;

	setidx_meta_read(index, meta);
	if (view->access.in_recovery || meta->nsegments == 0)
		return;

	if (root_pins + meta->nsegments <= (uint32) MAX_ROOT_PINS)
	{
		view->pins = palloc(sizeof(SetidxPinCount));
		*view->pins = (SetidxPinCount){
			.on_reset = {.func = give_back_pins, .arg = view->pins},
			.count = meta->nsegments};
		MemoryContextRegisterResetCallback(CurrentMemoryContext,
										   &view->pins->on_reset);
		root_pins += meta->nsegments;
		return;
	}

	/*
	 * The lock protects only segments that are still listed once we have it.
	 */
	setidx_lock_readers(index);
	view->access.has_readers_lock = true;
	setidx_meta_read(index, meta);
}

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
	read_meta(view, &meta);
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

/*
 * Every change of dead bits changes the metapage in the same record, so its
 * LSN stands for the whole index.
 */
void
setidx_view_test_snapshot(const SetidxView *view, Snapshot snapshot)
{
	setidx_test_for_old_snapshot(snapshot, view->access.index,
								 SETIDX_META_BLOCK);
}

void
setidx_view_close(SetidxView *view)
{
	while (view->nsegments > 0)
		setidx_segment_close(view->segments[--view->nsegments]);
	if (view->pins != NULL)
		give_back_pins(view->pins);
	view->pins = NULL;
	if (view->access.has_readers_lock)
		setidx_unlock_readers(view->access.index);
	view->access.has_readers_lock = false;
}
