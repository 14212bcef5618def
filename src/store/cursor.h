/*-------------------------------------------------------------------------
 *
 * cursor.h
 *	  amgettuple and amgetbitmap over any source of TIDs.
 *
 * On a standby, the pages under a scan can be reused at any time.  The cursor
 * then starts its source again, and leaves out what it has already returned.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CURSOR_H
#define SETIDX_CURSOR_H

#include "access/genam.h"
#include "access/relscan.h"
#include "nodes/tidbitmap.h"

#include "store/view.h"

typedef struct SetidxSource SetidxSource;

/* Both calls run in the view's context, and may be cut short at any read. */
struct SetidxSource
{
	/* Start from the beginning; all memory of an earlier start is gone. */
	void (*start)(SetidxSource *source, SetidxView *view);

	/*
	 * Give up to SETIDX_SEARCH_BATCH live TIDs, and 0 only at the end.  It may
	 * stop once it has "wanted", and keeps no pins but the view's.  If the
	 * source is ordered it gives distances too, NaN for NULL.
	 */
	uint32 (*fill)(SetidxSource *source, uint32 wanted, ItemPointerData *tids,
				   double *distances);
};

typedef struct SetidxCursor SetidxCursor;

/* For ambeginscan.  It lives in the current context. */
extern SetidxCursor *setidx_cursor_create(IndexScanDesc scan);

/*
 * For amrescan.  A NULL source has no rows.  "recheck" says that it may give
 * rows that do not match.
 */
extern void setidx_cursor_restart(SetidxCursor *cursor, SetidxSource *source,
								  bool recheck);

/* Set the scan's TID and recheck flag.  Ask a distance of ordered sources. */
extern bool setidx_cursor_next(SetidxCursor *cursor, double *distance);

extern int64 setidx_cursor_bitmap(SetidxCursor *cursor, TIDBitmap *bitmap);

/* How many TIDs of an unordered scan are sorted by block at a time. */
extern uint32 setidx_cursor_largest_batch(void);

extern void setidx_cursor_destroy(SetidxCursor *cursor);

#endif /* SETIDX_CURSOR_H */
