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
 * Each row inserted before the view was opened is in it exactly once.  Read
 * the log while opening it: nothing keeps those pages from being freed.
 */
typedef struct SetidxView
{
	SetidxAccess access;
	SetidxLogReader log;
	uint32 nsegments;
	SetidxSegment **segments; /* youngest first, as they are freed soonest */
} SetidxView;

/*
 * Reset "context", open the view in it and run "work" there, again and again
 * until it is not cut short for being stale.  The view stays open.
 */
extern void setidx_view_open(SetidxView *view, Relation index,
							 MemoryContext context,
							 void (*work)(SetidxView *view, void *state),
							 void *state);

/* Release its pins.  A view of all zeros counts as closed. */
extern void setidx_view_close(SetidxView *view);

#endif /* SETIDX_VIEW_H */
