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

#include "store/source.h"

typedef struct SetidxCursor SetidxCursor;

/* For ambeginscan: make a cursor in the current memory context. */
extern SetidxCursor *setidx_cursor_create(IndexScanDesc scan);

/*
 * For amrescan: read from "source" from now on.  A NULL source has no rows.
 * "recheck" says that the source may give rows that do not match.
 */
extern void setidx_cursor_restart(SetidxCursor *cursor, SetidxSource *source,
								  bool recheck);

/*
 * For amgettuple: set the scan's TID and recheck flag, or return false at the
 * end.  "distance" must be NULL unless the scan is ordered.
 */
extern bool setidx_cursor_next(SetidxCursor *cursor, double *distance);

/* For amgetbitmap: add all TIDs to the bitmap, and return their count. */
extern int64 setidx_cursor_bitmap(SetidxCursor *cursor, TIDBitmap *bitmap);

/* Return the most TIDs that an unordered scan sorts by block at a time. */
extern uint32 setidx_cursor_largest_batch(void);

/*
 * For amendscan: release the cursor's pins and memory.  The source may be run
 * once more, so it must still be valid.
 */
extern void setidx_cursor_destroy(SetidxCursor *cursor);

#endif /* SETIDX_CURSOR_H */
