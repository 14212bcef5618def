/*-------------------------------------------------------------------------
 *
 * lock.c
 *	  The heavyweight locks that keep maintenance work apart.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/rel.h"

#include "store/lock.h"

/* The block numbers of the locks.  Those of segments come after the others. */
typedef enum LockNumber
{
	LOG_LOCK,
	READERS_LOCK,
	WORKER_LOCK,
	FIRST_SEGMENT_LOCK
} LockNumber;

/* Ids that are billions apart share a lock, which only makes one wait. */
static BlockNumber
segment_lock(uint64 id)
{
	return FIRST_SEGMENT_LOCK + id % (MaxBlockNumber - FIRST_SEGMENT_LOCK);
}

static LOCKTAG
lock_tag(Oid index, BlockNumber number)
{
	LOCKTAG tag;

	SET_LOCKTAG_PAGE(tag, MyDatabaseId, index, number);
	return tag;
}

/* Take a lock exclusively, unless anyone holds it, this backend included. */
static bool
try_lock(const LOCKTAG *tag)
{
	LockAcquireResult result = LockAcquire(tag, ExclusiveLock, false, true);

	if (result != LOCKACQUIRE_OK && result != LOCKACQUIRE_NOT_AVAIL)
		LockRelease(tag, ExclusiveLock, false);
	return result == LOCKACQUIRE_OK;
}

bool
setidx_lock_is_taken(const LOCKTAG *tag)
{
	if (LockHeldByMe(tag, ShareLock, false) || !try_lock(tag))
		return true;
	LockRelease(tag, ExclusiveLock, false);
	return false;
}

void
setidx_lock_segment(Relation index, uint64 id)
{
	LockPage(index, segment_lock(id), ExclusiveLock);
}

bool
setidx_try_lock_segment(Relation index, uint64 id)
{
	LOCKTAG tag = lock_tag(RelationGetRelid(index), segment_lock(id));

	return try_lock(&tag);
}

void
setidx_unlock_segment(Relation index, uint64 id)
{
	UnlockPage(index, segment_lock(id), ExclusiveLock);
}

void
setidx_lock_all_segments(Relation index, SetidxMeta *meta)
{
	SetidxMeta held = {0};
	bool complete;

	/* While we wait, a merge can replace segments and a seal can add one. */
	do
	{
		complete = true;
		setidx_meta_read(index, meta);
		for (uint32 i = 0; i < held.nsegments; i++)
			if (setidx_meta_find(meta, held.entries[i].id) == NULL)
				setidx_unlock_segment(index, held.entries[i].id);
		for (uint32 i = 0; i < meta->nsegments; i++)
			if (setidx_meta_find(&held, meta->entries[i].id) == NULL)
			{
				setidx_lock_segment(index, meta->entries[i].id);
				complete = false;
			}
		held = *meta;
	} while (!complete);
}

void
setidx_lock_log(Relation index)
{
	LockPage(index, LOG_LOCK, ExclusiveLock);
}

bool
setidx_try_lock_log(Relation index)
{
	LOCKTAG tag = lock_tag(RelationGetRelid(index), LOG_LOCK);

	return try_lock(&tag);
}

void
setidx_unlock_log(Relation index)
{
	UnlockPage(index, LOG_LOCK, ExclusiveLock);
}

void
setidx_lock_readers(Relation index)
{
	LockPage(index, READERS_LOCK, ShareLock);
}

void
setidx_unlock_readers(Relation index)
{
	UnlockPage(index, READERS_LOCK, ShareLock);
}

bool
setidx_readers_are_locked(Relation index)
{
	LOCKTAG tag = lock_tag(RelationGetRelid(index), READERS_LOCK);

	return setidx_lock_is_taken(&tag);
}

bool
setidx_try_lock_worker(Oid index)
{
	LOCKTAG tag = lock_tag(index, WORKER_LOCK);

	return LockAcquire(&tag, ExclusiveLock, true, true) == LOCKACQUIRE_OK;
}

bool
setidx_worker_is_locked(Oid index)
{
	LOCKTAG tag = lock_tag(index, WORKER_LOCK);

	return setidx_lock_is_taken(&tag);
}
