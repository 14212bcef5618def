/*-------------------------------------------------------------------------
 *
 * lock.h
 *	  The heavyweight locks that keep maintenance work apart.
 *
 * They are page locks on made-up block numbers.  So an aborted transaction
 * releases them, waiting for one can be cancelled, and deadlocks are detected.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LOCK_H
#define SETIDX_LOCK_H

#include "storage/lmgr.h"

#include "store/meta.h"

/*
 * Whoever writes, merges, copies or frees a segment, or marks its rows dead,
 * holds the segment's lock.
 *
 * The "try" functions return false rather than wait.  They also return false
 * if this backend holds the lock already, because the merge worker nests one
 * merge inside another.
 */
extern void setidx_lock_segment(Relation index, uint64 id);
extern bool setidx_try_lock_segment(Relation index, uint64 id);
extern void setidx_unlock_segment(Relation index, uint64 id);

/*
 * Lock every segment, and copy the metapage as it was at a moment when we held
 * them all.  The caller must hold ShareUpdateExclusiveLock on the table,
 * because two callers at once could deadlock.
 */
extern void setidx_lock_all_segments(Relation index, SetidxMeta *meta);

/* Whoever seals the log holds the log's lock.  Appends do not take it. */
extern void setidx_lock_log(Relation index);
extern bool setidx_try_lock_log(Relation index);
extern void setidx_unlock_log(Relation index);

/*
 * A view that cannot afford to pin its segments holds the readers' lock in
 * share mode instead.  No segment of the index is freed while anyone holds it.
 */
extern void setidx_lock_readers(Relation index);
extern void setidx_unlock_readers(Relation index);
extern bool setidx_readers_are_locked(Relation index);

/*
 * The merge worker of an index holds the worker's lock from its start until it
 * exits, which is how others can tell that there is one.
 */
extern bool setidx_try_lock_worker(Oid index);
extern bool setidx_worker_is_locked(Oid index);

/* Is this lock held, by another backend or by this one? */
extern bool setidx_lock_is_taken(const LOCKTAG *tag);

#endif /* SETIDX_LOCK_H */
