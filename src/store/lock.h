/*-------------------------------------------------------------------------
 *
 * lock.h
 *	  The heavyweight locks that keep maintenance work apart.
 *
 * Whoever writes, merges, vacuums or frees a segment holds that segment's
 * lock, and whoever seals the log holds the log's.  Searches and appends take
 * neither.  They are page locks whose "block number" is the segment's id, so
 * an aborted transaction releases them and deadlocks are detected.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LOCK_H
#define SETIDX_LOCK_H

#include "storage/lmgr.h"

#include "store/meta.h"

/* Ids that differ by 2^32 share a lock, which only makes one of them wait. */
static inline void
setidx_lock_segment(Relation index, uint64 id)
{
	LockPage(index, (BlockNumber) id, ExclusiveLock);
}

static inline bool
setidx_try_lock_segment(Relation index, uint64 id)
{
	return ConditionalLockPage(index, (BlockNumber) id, ExclusiveLock);
}

static inline void
setidx_unlock_segment(Relation index, uint64 id)
{
	UnlockPage(index, (BlockNumber) id, ExclusiveLock);
}

/* No segment has the id 0, so the log uses that. */
#define setidx_lock_log(index) setidx_lock_segment(index, 0)
#define setidx_try_lock_log(index) setidx_try_lock_segment(index, 0)
#define setidx_unlock_log(index) setidx_unlock_segment(index, 0)

/*
 * Lock every segment, and copy the metapage as it was at a moment when we held
 * them all.  The table must be locked against VACUUM: two callers at once
 * could deadlock.
 */
extern void setidx_lock_all_segments(Relation index, SetidxMeta *meta);

#endif /* SETIDX_LOCK_H */
