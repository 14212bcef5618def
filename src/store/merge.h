/*-------------------------------------------------------------------------
 *
 * merge.h
 *	  Making segments from the log and from other segments.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_MERGE_H
#define SETIDX_MERGE_H

#include "store/log.h"
#include "store/writer.h"

/* Finish the writer, and list its segment if there is one. */
extern void setidx_publish(Relation index, SetidxWriter *writer);

/*
 * Turn the log into a segment, all but its tail page.  If someone else is at
 * it, wait only if "wait".
 */
extern void setidx_seal_full_pages(Relation index, bool wait);

/* On return, every row that was in the log is in a segment. */
extern void setidx_seal_all(Relation index);

/* The merges that an insert does: up to "budget" in weight, or the backstop's.
 */
extern void setidx_merge_small(Relation index, uint64 budget);

/* The merges that VACUUM does: of like sizes, and to drop many dead rows. */
extern void setidx_merge_large(Relation index);

/* Rewrite all into as few segments as can be.  See setidx_lock_all_segments().
 */
extern void setidx_merge_all(Relation index);

#endif /* SETIDX_MERGE_H */
