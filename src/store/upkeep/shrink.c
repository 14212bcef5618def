/*-------------------------------------------------------------------------
 *
 * shrink.c
 *	  Giving the free pages of an index back to the file system.
 *
 * A merge writes its output while its inputs still exist, so the output often
 * lies at the end of the file with free pages below it.  Free pages are handed
 * out from the lowest block up.  So to clear the end, we copy the segment that
 * lies there, page for page, and swap the copy in as a merge would.  Searches
 * and writes go on meanwhile.
 *
 * Only the truncation needs an exclusive lock, because a stale reader could
 * otherwise ask for a block that is gone.  We take the lock in a
 * subtransaction and roll that back.  Unlike a plain unlock, this releases the
 * lock on standbys too, without waiting for the end of VACUUM.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xlog.h"
#include "catalog/storage.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "storage/proc.h"
#include "tcop/pquery.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "compat.h"
#include "store/upkeep/attempt.h"
#include "store/lock.h"
#include "store/upkeep/merge.h"
#include "store/upkeep/reclaim.h"
#include "store/upkeep/seal.h"
#include "store/upkeep/shrink.h"
#include "store/view.h"
#include "store/writer.h"

/* Fewer free pages than this are soon used again by the log and its seals. */
#define MIN_PAGES_TO_GAIN 64

/*
 * How long we queue for the exclusive lock.  Searches and inserts that come
 * later queue behind us, so this is also the longest that the wait delays
 * them.
 */
#define LOCK_TIMEOUT_MS 20

/*
 * How often we try something that others are in the way of, and how far apart.
 */
#define MAX_TRIES 8
#define PAUSE_MS 25

/* Cutting a file takes time too, so the lock is released after this much. */
#define MAX_PAGES_PER_TRUNCATION (32 * 1024 * 1024 / BLCKSZ)

/* Which blocks of the file are in use, at one moment. */
typedef struct Usage
{
	BlockNumber nblocks;
	uint8 *used; /* a bit for each block */
	BlockNumber nused;
	BlockNumber end;		 /* the block after the last one in use */
	SetidxSegmentEntry last; /* that one's segment; its id is 0 for the log */
} Usage;

static void
note_block(void *state, BlockNumber blkno, SetidxPageTag tag)
{
	Usage *usage = state;

	/* A block past "nblocks" was added by an insert while we looked. */
	if (blkno < usage->nblocks)
		usage->used[blkno / 8] |= 1 << (blkno % 8);
	usage->nused++;
	usage->end = Max(usage->end, blkno + 1);
}

static void
note_log_blocks(SetidxView *view, Usage *usage)
{
	SetidxLogPosition position = view->log.next_page;
	SetidxPageSlot slot = {0};

	for (; position.sequence < view->log.end_sequence; position.sequence++)
	{
		SetidxPageTag tag = SETIDX_TAG(SETIDX_PAGE_LOG, position.sequence, 0);

		setidx_slot_load(&view->access, &slot, position.blkno, tag);
		note_block(usage, position.blkno, tag);
		position.blkno = setidx_page_trailer(slot.page)->link;
	}
}

static void
note_view_blocks(SetidxView *view, void *state)
{
	Usage *usage = state;

	*usage = (Usage){.nblocks = RelationGetNumberOfBlocks(view->access.index)};
	usage->used = palloc0(usage->nblocks / 8 + 1);
	note_block(usage, SETIDX_META_BLOCK, SETIDX_TAG(SETIDX_PAGE_META, 0, 0));
	note_log_blocks(view, usage);
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		SetidxSegment *segment = view->segments[i];
		BlockNumber end = usage->end;

		note_block(usage, segment->entry.root,
				   SETIDX_TAG(SETIDX_PAGE_ROOT, segment->entry.id, 0));
		setidx_segment_pages(segment, note_block, usage);
		if (usage->end > end)
			usage->last = segment->entry;
	}
}

/*
 * Find the blocks of everything that the metapage lists.  This reads only the
 * log, and the roots and maps of segments.  It resets "context", and leaves
 * the bits there.
 */
static Usage
read_usage(Relation index, MemoryContext context)
{
	SetidxView view = {0};
	Usage usage;

	setidx_view_open(&view, index, context, note_view_blocks, &usage);
	setidx_view_close(&view);
	return usage;
}

/*
 * Return the block after the last one that a copy of "npages" pages would
 * take.
 */
static uint64
end_of_copy(const Usage *usage, uint32 npages)
{
	BlockNumber blkno = 0;

	for (; blkno < usage->nblocks && npages > 0; blkno++)
		npages -= (usage->used[blkno / 8] >> (blkno % 8) & 1) == 0;
	return (uint64) blkno + npages;
}

static void
pause_briefly(void)
{
	pg_usleep(PAUSE_MS * 1000L);
	CHECK_FOR_INTERRUPTS();
}

/* Free all retired segments, giving short scans the time to leave them. */
static bool
free_all_retired(Relation index)
{
	for (int tries = 0; tries < MAX_TRIES; tries++)
	{
		if (setidx_reclaim_retired(index, UINT64_MAX))
			return true;
		pause_briefly();
	}
	return false;
}

/* Replace a segment by a copy in the lowest free blocks, unless it is busy. */
static bool
move_segment(Relation index, const SetidxSegmentEntry *entry,
			 MemoryContext context)
{
	MemoryContext caller;
	SetidxMergeInputs inputs;
	SetidxAccess access;
	SetidxSegment *segment;
	SetidxSegmentEntry copy;

	if (!setidx_merge_choose_one(index, entry, &inputs))
		return false;
	caller = MemoryContextSwitchTo(context);
	setidx_access_init(&access, index, context);
	access.ring = setidx_ring_for(entry->npages);
	segment = setidx_segment_open(&access, &inputs.entries[0]);
	setidx_writer_copy(segment, &copy);
	setidx_segment_close(segment);
	setidx_merge_commit(index, &inputs, &copy);
	MemoryContextSwitchTo(caller);
	return true;
}

/*
 * Move whatever holds the last block in use, if that gains enough.  Returns
 * whether anything moved.
 */
static bool
move_last(Relation index, MemoryContext context)
{
	Usage usage = read_usage(index, context);
	uint32 npages = usage.last.npages;

	if (usage.end <= usage.nused + Max(usage.nused / 8, MIN_PAGES_TO_GAIN))
		return false;
	if (usage.last.id == 0)
	{
		setidx_log_replace_tail(index);
		return setidx_seal_full_pages(index, true);
	}

	/* Do not copy more than four pages for each one that is gained. */
	return end_of_copy(&usage, npages) + npages / 4 < usage.end &&
		   move_segment(index, &usage.last, context);
}

/* The work of setidx_attempt(): clear the end of the file. */
static void
move_down(Relation index, void *context)
{
	SetidxMeta meta;

	/* Inserts may refill the end for ever, so the loop needs a bound. */
	setidx_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nsegments + 3; i++)
		if (!free_all_retired(index) || !move_last(index, context))
			break;
}

typedef enum TruncationResult
{
	TRUNCATION_BLOCKED,
	TRUNCATION_PARTIAL,
	TRUNCATION_DONE
} TruncationResult;

typedef struct Truncation
{
	MemoryContext context;
	TruncationResult result;
} Truncation;

/* Lock the index exclusively, or return false, or fail with a lock timeout. */
static bool
lock_exclusively(Relation index)
{
	/* Waiting no longer than this keeps us out of anyone's deadlock check. */
	int timeout = Max(Min(LOCK_TIMEOUT_MS, DeadlockTimeout / 2), 1);

	/* A merge worker would abandon its merge for us, which is not worth it. */
	if (!ConditionalLockRelation(index, ShareUpdateExclusiveLock))
		return false;
	set_config_option("lock_timeout", psprintf("%d", timeout), PGC_USERSET,
					  PGC_S_SESSION, GUC_ACTION_LOCAL, true, 0, false);
	LockRelation(index, AccessExclusiveLock);

	/* The timeout may have struck just as the lock was granted. */
	CHECK_FOR_INTERRUPTS();
	return true;
}

/*
 * The work of setidx_attempt(): cut some unused blocks off the file.
 *
 * Under the exclusive lock nobody is writing a segment or reading a retired
 * one.  So every block that the metapage does not list is free or an orphan,
 * and we need not read it to know (invariant 9).
 */
static void
truncate_once(Relation index, void *state)
{
	Truncation *truncation = state;
	SetidxMeta meta;
	Usage usage;
	BlockNumber keep;

	if (!lock_exclusively(index))
		return;

	/*
	 * The entry of a retired segment must not be left pointing past the end.
	 */
	setidx_meta_read(index, &meta);
	if (meta.nretired > 0)
		return;

	usage = read_usage(index, truncation->context);
	Assert(usage.end <= usage.nblocks);
	keep = usage.nblocks -
		   Min(usage.nblocks - usage.end, MAX_PAGES_PER_TRUNCATION);
	if (keep < usage.nblocks)
		RelationTruncate(index, keep);
	truncation->result =
		keep == usage.end ? TRUNCATION_DONE : TRUNCATION_PARTIAL;
}

static void
truncate_tail(Relation table, Relation index, MemoryContext context)
{
	Usage usage = read_usage(index, context);
	int tries = 0;

	if (usage.end + Max(usage.nblocks / 16, MIN_PAGES_TO_GAIN) > usage.nblocks)
		return;

	/* Whoever waits for our lock on the table may hold one on the index. */
	while (tries < MAX_TRIES &&
		   !LockHasWaitersRelation(table, ShareUpdateExclusiveLock))
	{
		Truncation truncation = {context, TRUNCATION_BLOCKED};

		setidx_reclaim_retired(index, UINT64_MAX);
		setidx_attempt(index, truncate_once, &truncation);

		/* Standbys keep our lock until they see the subtransaction's abort. */
		if (XLogStandbyInfoActive())
			XLogFlush(XactLastRecEnd);
		if (truncation.result == TRUNCATION_DONE)
			break;
		tries += truncation.result == TRUNCATION_BLOCKED;
		pause_briefly();
	}
}

/*
 * Has the user ruled out truncation, and its exclusive lock?  The server does
 * not tell an index about VACUUM's TRUNCATE option, so we look at the
 * statement.
 */
static bool
truncation_is_allowed(Relation table)
{
	PlannedStmt *statement =
		ActivePortal != NULL ? PortalGetPrimaryStmt(ActivePortal) : NULL;
	bool allowed = setidx_table_allows_truncation(table);
	ListCell *cell;

	if (statement == NULL || statement->utilityStmt == NULL ||
		!IsA(statement->utilityStmt, VacuumStmt))
		return allowed;
	foreach (cell, ((VacuumStmt *) statement->utilityStmt)->options)
		if (strcmp(lfirst_node(DefElem, cell)->defname, "truncate") == 0)
			allowed = defGetBoolean(lfirst(cell));
	return allowed;
}

/*
 * Is a third of the file free?  Less than that, the next merges need anyway.
 */
static bool
is_worth_shrinking(Relation index)
{
	SetidxMeta meta;
	uint64 nused;

	setidx_meta_read(index, &meta);
	nused = setidx_meta_pages_in_use(&meta);
	return RelationGetNumberOfBlocks(index) >
		   nused + Max(nused / 2, MIN_PAGES_TO_GAIN);
}

void
setidx_shrink(Relation index)
{
	Relation table = table_open(index->rd_index->indrelid, NoLock);

	/*
	 * Our lock would not keep out a scan or an insert of our own session, so
	 * the caller must be the only one here to have the index open.
	 */
	if (index->rd_refcnt == 1 && is_worth_shrinking(index) &&
		truncation_is_allowed(table))
	{
		MemoryContext context = AllocSetContextCreate(
			CurrentMemoryContext, "setidx shrink", ALLOCSET_DEFAULT_SIZES);

		setidx_attempt(index, move_down, context);
		truncate_tail(table, index, context);
		MemoryContextDelete(context);
	}
	table_close(table, NoLock);
}
