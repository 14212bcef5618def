/*-------------------------------------------------------------------------
 *
 * claim.h
 *	  The heavyweight locks that keep maintenance work apart.
 *
 * Whoever writes, merges, vacuums or frees a segment holds the claim on its
 * id, and whoever seals the log holds the claim on the log.  Searches and
 * appends take none.  An aborted transaction lets go of its claims.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CLAIM_H
#define SETIDX_CLAIM_H

#include "storage/lmgr.h"

#include "store/meta.h"

#define SETIDX_LOG_CLAIM 0

/* Ids that differ by 2^32 share a lock, which only makes one of them wait. */
static inline void
setidx_claim(Relation index, uint64 id)
{
	LockPage(index, (BlockNumber) id, ExclusiveLock);
}

static inline bool
setidx_try_claim(Relation index, uint64 id)
{
	return ConditionalLockPage(index, (BlockNumber) id, ExclusiveLock);
}

static inline void
setidx_unclaim(Relation index, uint64 id)
{
	UnlockPage(index, (BlockNumber) id, ExclusiveLock);
}

/*
 * Claim every segment, and copy the metapage as it was at a moment when we
 * held them all.  The table must be locked against VACUUM: two callers at once
 * could deadlock.
 */
extern void setidx_claim_all(Relation index, SetidxMeta *meta);

#endif /* SETIDX_CLAIM_H */
