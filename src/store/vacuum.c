/*-------------------------------------------------------------------------
 *
 * vacuum.c
 *	  VACUUM: marking dead rows, then merging and reclaiming.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "compat.h"
#include "store/lock.h"
#include "store/merge.h"
#include "store/method.h"
#include "store/reclaim.h"
#include "store/segment.h"

#define BATCH_ROWS 1024

typedef struct BulkDelete
{
	Relation index;
	IndexBulkDeleteCallback is_dead;
	void *callback_state;
} BulkDelete;

/* Set bits on a page, and raise the segment's count in the same record. */
static void
add_dead_bits(Relation index, SetidxSegment *segment, uint32 ordinal,
			  const uint8 *bits, uint32 count)
{
	SetidxPageTag tag =
		SETIDX_TAG(SETIDX_PAGE_DEAD_BITS, segment->entry.id, ordinal);
	BlockNumber blkno =
		setidx_segment_block(segment, SETIDX_SECTION_DEAD_BITS, ordinal);
	Buffer buffer = setidx_page_pin(index, blkno);
	GenericXLogState *wal = GenericXLogStart(index);
	SetidxMetaChange change;
	Page page;

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	setidx_page_verify(index, buffer, BufferGetPage(buffer));
	if (!setidx_page_is(BufferGetPage(buffer), tag))
		setidx_report_damage(index, blkno,
							 "a page is not the one that was linked");

	page = GenericXLogRegisterBuffer(wal, buffer, 0);
	for (size_t i = 0; i < setidx_page_used(page); i++)
		setidx_page_payload(page)[i] |= bits[i];
	setidx_page_finish(page, setidx_page_used(page));

	change = setidx_meta_change(index, wal);
	setidx_meta_find(change.meta, segment->entry.id)->ndead += count;
	setidx_meta_commit(&change);
	UnlockReleaseBuffer(buffer);
}

/* Ask about the live rows of one page of dead bits; count the newly dead. */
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
	if (ndead > 0)
		add_dead_bits(vacuum->index, segment, ordinal, bits, ndead);
	return ndead;
}

static void
count_rows(Relation index, IndexBulkDeleteResult *stats)
{
	SetidxMeta meta;
	SetidxTotals totals;

	setidx_meta_read(index, &meta);
	totals = setidx_meta_totals(&meta);
	stats->num_index_tuples = (double) (totals.nrows - totals.ndead);
	stats->num_pages = RelationGetNumberOfBlocks(index);
}

/*
 * Every row that the callback must see was inserted before we were called.
 * So after a seal they are all in segments, and the locks keep merges from
 * copying a row before it is marked (invariant 5).  Inserts go on meanwhile,
 * and so do seals and merges of their rows.
 */
IndexBulkDeleteResult *
setidx_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				   IndexBulkDeleteCallback is_dead, void *state)
{
	BulkDelete vacuum = {info->index, is_dead, state};
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx vacuum", ALLOCSET_DEFAULT_SIZES);
	SetidxAccess access;
	SetidxMeta meta;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	setidx_seal_all(info->index);
	setidx_lock_all_segments(info->index, &meta);
	setidx_access_init(&access, info->index, context);

	/* Youngest first, as those are the ones that inserts want to merge. */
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

IndexBulkDeleteResult *
setidx_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	/* A user's ANALYZE should be quick; autovacuum's has time to merge. */
	if (info->analyze_only && !AmAutoVacuumWorkerProcess())
		return stats;

	setidx_seal_all(info->index);
	setidx_merge_large(info->index);
	if (info->analyze_only)
		return stats;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	stats->pages_free = setidx_reclaim_orphans(info->index, info->strategy);
	stats->pages_deleted = stats->pages_free;
	count_rows(info->index, stats);
	return stats;
}
