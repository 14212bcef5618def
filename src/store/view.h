/*-------------------------------------------------------------------------
 *
 * view.h
 *	  The rows of an index at one moment: its segments and its log.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_VIEW_H
#define SETIDX_VIEW_H

#include "store/log.h"
#include "store/segment.h"

/*
 * Each row that was inserted before the view was opened is in it exactly once,
 * either in the log or in a segment.
 *
 * The view pins the root of each segment, but nothing keeps the log's pages
 * from being freed.  So the log must be read by the "work" of
 * setidx_view_open(), which is repeated if that happens.
 */
typedef struct SetidxView
{
	SetidxAccess access;
	SetidxLogReader log;
	uint32 nsegments;
	SetidxSegment **segments;	 /* the youngest first */
	struct SetidxPinCount *pins; /* private */
} SetidxView;

/*
 * Reset "context", open the view in it, and run "work" there.  If a page turns
 * out to have been reused, all three steps are repeated, so "work" must be
 * able to start afresh.  The view is left open.
 */
extern void setidx_view_open(SetidxView *view, Relation index,
							 MemoryContext context,
							 void (*work)(SetidxView *view, void *state),
							 void *state);

/*
 * Raise "snapshot too old" if VACUUM may have removed rows that the snapshot
 * should see.  Call it after reading from the view, and before using the
 * result.
 */
extern void setidx_view_test_snapshot(const SetidxView *view,
									  Snapshot snapshot);

/*
 * Release the view's pins or lock.  It must be called before the view's
 * context is reset.  A view that is all zeros counts as closed.
 */
extern void setidx_view_close(SetidxView *view);

#endif /* SETIDX_VIEW_H */
