/*-------------------------------------------------------------------------
 *
 * vacuum.c
 *	  VACUUM: marking dead rows, then merging and reclaiming.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "compat.h"
#include "store/upkeep/attempt.h"
#include "store/dead.h"
#include "store/lock.h"
#include "store/method.h"
#include "store/upkeep/reclaim.h"
#include "store/upkeep/seal.h"
#include "store/upkeep/shrink.h"
#include "store/upkeep/policy.h"
#include "store/view.h"

#define BATCH_ROWS 1024

typedef struct BulkDelete
{
	IndexBulkDeleteCallback is_dead;
	void *callback_state;
} BulkDelete;

/*
 * The indexes whose merges a parallel VACUUM has put off until it commits.
 * The list is in TopTransactionContext.
 */
static List *deferred_indexes = NIL;

/*
 * Ask the callback about each live row that one page of dead bits covers.
 * Mark those that it condemns, and return their number.
 */
static uint32
vacuum_rows(BulkDelete *vacuum, SetidxSegment *segment, uint32 ordinal)
{
	uint32 first = ordinal * SETIDX_ROWS_PER_DEAD_PAGE;
	uint32 end = Min(first + SETIDX_ROWS_PER_DEAD_PAGE, segment->entry.nrows);
	uint8 bits[SETIDX_PAYLOAD_BYTES] = {0};
	uint32 ndead = 0;

	for (uint32 next = first; next < end;)
	{
		uint32 rows[BATCH_ROWS];
		ItemPointerData tids[BATCH_ROWS];
		uint32 count = 0;

		vacuum_delay_point(false);
		while (count < BATCH_ROWS && next < end)
			rows[count++] = next++;
		count = setidx_segment_live_tids(segment, rows, count, tids);

		for (uint32 i = 0; i < count; i++)
			if (vacuum->is_dead(&tids[i], vacuum->callback_state))
			{
				bits[(rows[i] - first) / 8] |= 1 << (rows[i] % 8);
				ndead++;
			}
	}
	return ndead > 0 ? setidx_mark_dead(segment, ordinal, bits) : 0;
}

static void
count_view_rows(SetidxView *view, void *state)
{
	double *count = state;
	SetidxRow row;

	*count = 0;
	while (setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row))
		*count += 1;
	for (uint32 i = 0; i < view->nsegments; i++)
		*count +=
			view->segments[i]->entry.nrows - view->segments[i]->entry.ndead;
}

/* Report the live rows and the pages, which the server stores in pg_class. */
static void
count_rows(Relation index, IndexBulkDeleteResult *stats)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx vacuum count", ALLOCSET_DEFAULT_SIZES);
	SetidxView view = {0};

	setidx_view_open(&view, index, context, count_view_rows,
					 &stats->num_index_tuples);
	setidx_view_close(&view);
	MemoryContextDelete(context);
	stats->num_pages = RelationGetNumberOfBlocks(index);
}

/*
 * Show every live row to the callback, and mark those that are dead.
 *
 * Every row that the callback must see was inserted before we were called, so
 * after a seal they are all in segments.  We then lock all segments.  Without
 * the locks, a merge could copy a row before we mark it, and the copy would
 * live on (invariant 5).  Inserts go on meanwhile, and so do seals and merges
 * of their rows.
 */
IndexBulkDeleteResult *
setidx_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				   IndexBulkDeleteCallback is_dead, void *state)
{
	BulkDelete vacuum = {is_dead, state};
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx vacuum", ALLOCSET_DEFAULT_SIZES);
	SetidxAccess access;
	SetidxMeta meta;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	setidx_seal_all(info->index);
	setidx_lock_all_segments(info->index, &meta);
	setidx_access_init(&access, info->index, context);
	access.ring = info->strategy;

	/*
	 * Do the youngest first, as those are the ones that inserts want to merge.
	 */
	for (uint32 i = meta.nsegments; i-- > 0;)
	{
		SetidxSegment *segment =
			setidx_segment_open(&access, &meta.entries[i]);

		for (uint32 ordinal = 0;
			 ordinal * SETIDX_ROWS_PER_DEAD_PAGE < segment->entry.nrows;
			 ordinal++)
			stats->tuples_removed += vacuum_rows(&vacuum, segment, ordinal);
		setidx_segment_close(segment);
		setidx_unlock_segment(info->index, segment->entry.id);
	}

	MemoryContextDelete(context);
	count_rows(info->index, stats);
	return stats;
}

/* Return the number of pages that are not in use, whether free or not. */
static int64
spare_pages(Relation index)
{
	SetidxMeta meta;

	setidx_meta_read(index, &meta);
	return (int64) RelationGetNumberOfBlocks(index) -
		   (int64) setidx_meta_pages_in_use(&meta);
}

static void
seal_all(Relation index, void *state)
{
	setidx_seal_all(index);
}

/* Do the work that makes the index smaller and faster, but that may fail. */
static void
tidy_up(Relation index, BufferAccessStrategy ring)
{
	if (!setidx_attempt(index, seal_all, NULL) ||
		!setidx_upkeep_merge_for_vacuum(index))
		setidx_reclaim_orphans(index, ring);
	setidx_shrink(index);
}

/*
 * Tidy up the deferred indexes.  VACUUM has left parallel mode by now, and
 * still holds its locks.
 */
static void
at_end_of_transaction(XactEvent event, void *argument)
{
	List *indexes = deferred_indexes;
	ListCell *cell;

	deferred_indexes = NIL;
	if (event != XACT_EVENT_PRE_COMMIT)
		return;
	foreach (cell, indexes)
	{
		Relation index = index_open(lfirst_oid(cell), RowExclusiveLock);

		tidy_up(index, NULL);
		index_close(index, NoLock);
	}
}

/*
 * While other indexes of the table are vacuumed in parallel, we can neither
 * start a subtransaction nor truncate.  So we wait until VACUUM commits.
 */
static void
tidy_up_later(Relation index)
{
	static bool is_registered = false;
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (!is_registered)
		RegisterXactCallback(at_end_of_transaction, NULL);
	is_registered = true;
	deferred_indexes = lappend_oid(deferred_indexes, RelationGetRelid(index));
	MemoryContextSwitchTo(caller);
}

IndexBulkDeleteResult *
setidx_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	Relation index = info->index;
	int64 nfree;
	int64 spare_before;

	/*
	 * ANALYZE has a transaction ID, so a merge here would hold back VACUUM in
	 * every other table.
	 */
	if (info->analyze_only)
		return stats;

	/*
	 * Sweep before merging, so that a merge reuses the pages of the last one
	 * that was cancelled.
	 */
	setidx_reclaim_retired(index, UINT64_MAX);
	nfree = setidx_reclaim_orphans(index, info->strategy);
	spare_before = spare_pages(index);

	if (IsInParallelMode())
		tidy_up_later(index);
	else
		tidy_up(index, info->strategy);

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	stats->pages_free = Max(nfree + spare_pages(index) - spare_before, 0);
	stats->pages_deleted = stats->pages_free;
	count_rows(index, stats);
	return stats;
}
