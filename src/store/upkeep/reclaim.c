/*-------------------------------------------------------------------------
 *
 * reclaim.c
 *	  Freeing the pages that the metapage no longer lists.
 *
 * A segment's root is freed first, under a cleanup lock.  Getting that lock
 * proves that nobody is reading the segment.  A reader that comes later finds
 * the root gone, and starts again (invariant 4).
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "storage/freespace.h"
#include "storage/indexfsm.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "compat.h"
#include "server_host.h"
#include "store/lock.h"
#include "store/upkeep/reclaim.h"
#include "store/segment.h"

typedef enum RootState
{
	ROOT_IN_USE,
	ROOT_FREED_NOW,
	ROOT_FREED_BEFORE
} RootState;

static bool
has_tag(Buffer buffer, SetidxPageTag tag)
{
	bool found;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	found = setidx_page_is(BufferGetPage(buffer), tag);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	return found;
}

/*
 * Free the root of a segment that we have locked and that is not listed,
 * unless a view still uses it.  If "copy" is given, it receives the root's
 * last contents.
 */
static RootState
free_root(Relation index, uint64 id, BlockNumber root, Page copy)
{
	Buffer buffer = setidx_page_pin(index, root);

	if (!has_tag(buffer, SETIDX_TAG(SETIDX_PAGE_ROOT, id, 0)))
	{
		ReleaseBuffer(buffer);
		return ROOT_FREED_BEFORE;
	}
	if (setidx_readers_are_locked(index) ||
		!ConditionalLockBufferForCleanup(buffer))
	{
		ReleaseBuffer(buffer);
		return ROOT_IN_USE;
	}
	if (copy != NULL)
		memcpy(copy, BufferGetPage(buffer), BLCKSZ);
	setidx_page_free(index, buffer);
	return ROOT_FREED_NOW;
}

static void
free_page(void *state, BlockNumber blkno, SetidxPageTag tag)
{
	SetidxAccess *access = state;

	vacuum_delay_point(false);
	setidx_poll();
	setidx_page_free_if(access->index, blkno, tag, access->ring);
}

/*
 * Free a retired segment that we have locked, and drop it from the metapage.
 * Returns false if it is still being read.
 *
 * If its root is gone already, someone failed while freeing it.  We can then
 * no longer find its other pages, and leave them to a sweep.
 */
static bool
free_retired(Relation index, const SetidxSegmentEntry *entry)
{
	PGAlignedBlock root;
	RootState state = free_root(index, entry->id, entry->root, root.data);
	SetidxMetaChange change;

	if (state == ROOT_IN_USE)
		return false;
	if (state == ROOT_FREED_NOW)
	{
		MemoryContext context = AllocSetContextCreate(
			CurrentMemoryContext, "setidx reclaim", ALLOCSET_DEFAULT_SIZES);
		MemoryContext caller = MemoryContextSwitchTo(context);
		SetidxAccess access;

		setidx_access_init(&access, index, context);
		access.ring = setidx_ring_for(entry->npages);
		setidx_segment_pages(setidx_segment_of_root(&access, entry, root.data),
							 free_page, &access);
		MemoryContextSwitchTo(caller);
		MemoryContextDelete(context);
	}

	change = setidx_meta_change(index, GenericXLogStart(index));
	setidx_meta_forget_retired(change.meta, entry->id);
	setidx_meta_commit(&change);
	return true;
}

bool
setidx_reclaim_retired(Relation index, uint64 max_pages)
{
	SetidxMeta meta;
	uint32 nfreed = 0;

	setidx_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nretired; i++)
	{
		const SetidxSegmentEntry *entry = &meta.entries[meta.nsegments + i];

		if (entry->npages > max_pages ||
			!setidx_try_lock_segment(index, entry->id))
			continue;
		if (free_retired(index, entry))
		{
			nfreed++;
			max_pages -= entry->npages;
		}
		setidx_unlock_segment(index, entry->id);
	}

	/* This also makes the map hand out the lowest free blocks first again. */
	IndexFreeSpaceMapVacuum(index);
	return nfreed == meta.nretired;
}

/*
 * Is a page with this trailer an orphan, which nobody will read again?
 *
 * "meta" may be out of date.  That can only make us spare a page, because we
 * read it again before we condemn one of a segment.
 */
static bool
is_orphan(Relation index, const SetidxPageTrailer *trailer, SetidxMeta *meta)
{
	uint64 owner = trailer->tag.owner;
	bool orphan;

	if (trailer->tag.kind == SETIDX_PAGE_LOG)
		return owner < meta->log_head.sequence;
	if (trailer->tag.kind < SETIDX_PAGE_ROOT ||
		setidx_meta_find(meta, owner) != NULL)
		return false;

	/*
	 * A writer holds the lock until it has listed its segment, or has failed.
	 */
	if (!setidx_try_lock_segment(index, owner))
		return false;
	setidx_meta_read(index, meta);

	/* The root may have been truncated away, and then nobody reads it. */
	orphan = setidx_meta_find(meta, owner) == NULL &&
			 (trailer->link >= RelationGetNumberOfBlocks(index) ||
			  free_root(index, owner, trailer->link, NULL) != ROOT_IN_USE);
	setidx_unlock_segment(index, owner);
	return orphan;
}

/* Free the page if it is an orphan.  Returns true if it is free afterwards. */
static bool
sweep_page(Relation index, BlockNumber blkno, BufferAccessStrategy ring,
		   SetidxMeta *meta)
{
	Buffer buffer =
		ReadBufferExtended(index, MAIN_FORKNUM, blkno, RBM_NORMAL, ring);
	Page page = BufferGetPage(buffer);
	SetidxPageTrailer trailer;
	bool is_free;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	is_free = setidx_page_is_free(page);
	if (!is_free)
		setidx_page_verify(index, buffer, page);
	trailer = *setidx_page_trailer(page);
	UnlockReleaseBuffer(buffer);

	if (is_free)
	{
		RecordFreeIndexPage(index, blkno);
		return true;
	}
	if (!is_orphan(index, &trailer, meta))
		return false;
	setidx_page_free_if(index, blkno, trailer.tag, ring);
	return true;
}

BlockNumber
setidx_reclaim_orphans(Relation index, BufferAccessStrategy ring)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(index);
	BlockNumber nfree = 0;
	SetidxMeta meta;

	setidx_meta_read(index, &meta);
	for (BlockNumber blkno = SETIDX_META_BLOCK + 1; blkno < nblocks; blkno++)
	{
		vacuum_delay_point(false);
		setidx_poll();
		nfree += sweep_page(index, blkno, ring, &meta);
	}
	setidx_reclaim_retired(index, UINT64_MAX);
	return nfree;
}

void
setidx_reclaim_if_many_orphans(Relation index)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(index);
	int64 tolerated = Max(nblocks / 8, SETIDX_FEW_PAGES);
	int64 unexplained;
	SetidxMeta meta;

	setidx_meta_read(index, &meta);
	unexplained = (int64) nblocks - (int64) setidx_meta_pages_in_use(&meta);
	for (uint32 i = 0; i < meta.nretired; i++)
		unexplained -= meta.entries[meta.nsegments + i].npages;
	for (BlockNumber blkno = 0; blkno < nblocks && unexplained > tolerated;
		 blkno++)
	{
		CHECK_FOR_INTERRUPTS();
		unexplained -= GetRecordedFreeSpace(index, blkno) > 0;
	}

	if (unexplained > tolerated)
	{
		BufferAccessStrategy ring = setidx_ring_for(nblocks);

		setidx_reclaim_orphans(index, ring);
		FreeAccessStrategy(ring);
	}
}
