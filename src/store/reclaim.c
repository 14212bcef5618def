/*-------------------------------------------------------------------------
 *
 * reclaim.c
 *	  Giving back the pages that the metapage no longer lists.
 *
 * A segment's root is freed first, under a cleanup lock.  That proves that
 * nobody reads the segment, and turns away whoever comes later (invariant 4).
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "storage/indexfsm.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "compat.h"
#include "store/lock.h"
#include "store/reclaim.h"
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

/* Free the root of a locked, unlisted segment; keep a copy if asked. */
static RootState
free_root(Relation index, uint64 id, BlockNumber root, Page copy)
{
	Buffer buffer = setidx_page_pin(index, root);

	if (!has_tag(buffer, SETIDX_TAG(SETIDX_PAGE_ROOT, id, 0)))
	{
		ReleaseBuffer(buffer);
		return ROOT_FREED_BEFORE;
	}
	if (!ConditionalLockBufferForCleanup(buffer))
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
free_page(void *index, BlockNumber blkno, SetidxPageTag tag)
{
	vacuum_delay_point(false);
	setidx_page_free_if(index, blkno, tag);
}

/* Free a locked, retired segment, unless it is being read. */
static void
free_retired(Relation index, const SetidxSegmentEntry *entry)
{
	PGAlignedBlock root;
	RootState state = free_root(index, entry->id, entry->root, root.data);
	SetidxMetaChange change;

	if (state == ROOT_IN_USE)
		return;
	if (state == ROOT_FREED_NOW)
	{
		MemoryContext context = AllocSetContextCreate(
			CurrentMemoryContext, "setidx reclaim", ALLOCSET_DEFAULT_SIZES);
		SetidxAccess access;

		setidx_access_init(&access, index, context);
		setidx_segment_pages(setidx_segment_of_root(&access, entry, root.data),
							 free_page, index);
		MemoryContextDelete(context);
	}

	change = setidx_meta_change(index, GenericXLogStart(index));
	setidx_meta_forget_retired(change.meta, entry->id);
	setidx_meta_commit(&change);
}

void
setidx_reclaim_retired(Relation index)
{
	SetidxMeta meta;

	setidx_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nretired; i++)
	{
		const SetidxSegmentEntry *entry = &meta.entries[meta.nsegments + i];

		if (setidx_try_lock_segment(index, entry->id))
		{
			free_retired(index, entry);
			setidx_unlock_segment(index, entry->id);
		}
	}
	IndexFreeSpaceMapVacuum(index);
}

/*
 * Whether nobody will read a page with this trailer again.  "meta" may be old,
 * and is read again when it matters.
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

	/* Its writer holds the lock until it has listed it, or has failed. */
	if (!setidx_try_lock_segment(index, owner))
		return false;
	setidx_meta_read(index, meta);
	orphan = setidx_meta_find(meta, owner) == NULL &&
			 free_root(index, owner, trailer->link, NULL) != ROOT_IN_USE;
	setidx_unlock_segment(index, owner);
	return orphan;
}

/* Return whether the page is free now. */
static bool
sweep_page(Relation index, BlockNumber blkno, BufferAccessStrategy strategy,
		   SetidxMeta *meta)
{
	Buffer buffer =
		ReadBufferExtended(index, MAIN_FORKNUM, blkno, RBM_NORMAL, strategy);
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
	setidx_page_free_if(index, blkno, trailer.tag);
	return true;
}

BlockNumber
setidx_reclaim_orphans(Relation index, BufferAccessStrategy strategy)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(index);
	BlockNumber nfree = 0;
	SetidxMeta meta;

	setidx_meta_read(index, &meta);
	for (BlockNumber blkno = SETIDX_META_BLOCK + 1; blkno < nblocks; blkno++)
	{
		vacuum_delay_point(false);
		nfree += sweep_page(index, blkno, strategy, &meta);
	}
	setidx_reclaim_retired(index);
	return nfree;
}
