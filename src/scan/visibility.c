/*-------------------------------------------------------------------------
 *
 * visibility.c
 *	  Telling which of an index's rows are visible, without the table.
 *
 * A row is visible if its page is all-visible, provided that VACUUM has not
 * removed the row since we read it.  We hold nothing that would stop VACUUM.
 * So we read the row first, its page's bit second, and the metapage last,
 * which shows whether any row can have been removed in between.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/predicate.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "scan/visibility.h"

/*
 * Reading the whole map costs as much as testing WHOLE_MAP_ROWS rows singly,
 * plus one row for every WHOLE_MAP_PAGES_PER_ROW pages of the table.
 */
#define WHOLE_MAP_ROWS 8
#define WHOLE_MAP_PAGES_PER_ROW 4096

void
setidx_visibility_begin_view(SetidxVisibility *visibility, SetidxView *view)
{
	visibility->view = view;
	visibility->log_start = view->log.next_page.sequence;
	visibility->has_read_whole_map = false;
	setidx_visibility_begin_segment(visibility, NULL);
}

void
setidx_visibility_begin_segment(SetidxVisibility *visibility,
								const SetidxSegment *segment)
{
	visibility->segment = segment;
	visibility->map_is_trusted = IsMVCCSnapshot(visibility->snapshot);
}

/*
 * Call this after reading the map.  Once it has returned false, it does so for
 * the rest of the rows in hand.
 *
 * A row leaves the index only by being marked dead in a listed segment, which
 * raises that segment's count of dead rows.  So the rows of a segment are all
 * still there if it is listed with the count that we began with, and those of
 * the log if they have not been moved to a segment.
 */
static bool
no_row_was_removed(SetidxVisibility *visibility)
{
	const SetidxSegment *segment = visibility->segment;
	const SetidxSegmentEntry *now;
	SetidxMeta meta;

	setidx_meta_read(visibility->view->access.index, &meta);
	if (segment == NULL)
		visibility->map_is_trusted &=
			meta.log_head.sequence == visibility->log_start;
	else
	{
		now = setidx_meta_find(&meta, segment->entry.id);
		visibility->map_is_trusted &=
			now != NULL && now->ndead == segment->entry.ndead;
	}
	return visibility->map_is_trusted;
}

bool
setidx_visibility_is_total(SetidxVisibility *visibility, double nrows)
{
	Relation table = visibility->table;

	/* A serializable transaction locks each page that it takes a row from. */
	if (!visibility->map_is_trusted || IsolationIsSerializable())
		return false;
	if (!visibility->has_read_whole_map)
	{
		BlockNumber nvisible;

		if (nrows < WHOLE_MAP_ROWS + (double) table->rd_rel->relpages /
										 WHOLE_MAP_PAGES_PER_ROW)
			return false;

		/*
		 * In this order, a page that is added meanwhile can only spoil the
		 * match.
		 */
		visibilitymap_count(table, &nvisible, NULL);
		visibility->all_pages_visible =
			nvisible == RelationGetNumberOfBlocks(table);
		visibility->has_read_whole_map = true;
	}
	return visibility->all_pages_visible && no_row_was_removed(visibility);
}

void
setidx_visibility_test(SetidxVisibility *visibility,
					   const ItemPointerData *tids, uint32 count,
					   bool *visible)
{
	BlockNumber block = InvalidBlockNumber;
	bool is_visible = false;

	for (uint32 i = 0; i < count && visibility->map_is_trusted; i++)
	{
		if (ItemPointerGetBlockNumberNoCheck(&tids[i]) != block)
		{
			block = ItemPointerGetBlockNumberNoCheck(&tids[i]);
			is_visible = VM_ALL_VISIBLE(visibility->table, block,
										&visibility->map_buffer);

			/*
			 * A writer that missed our lock has probably cleared the bit by
			 * now.
			 */
			if (is_visible && IsolationIsSerializable())
			{
				PredicateLockPage(visibility->table, block,
								  visibility->snapshot);
				is_visible = VM_ALL_VISIBLE(visibility->table, block,
											&visibility->map_buffer);
			}
		}
		visible[i] = is_visible;
	}
	if (count > 0 &&
		!(visibility->map_is_trusted && no_row_was_removed(visibility)))
		memset(visible, 0, count * sizeof(bool));
}

/*
 * This is the work of a bitmap scan on an exact page, which locks each page
 * once. The search of the HOT chain also takes the predicate locks.
 */
uint32
setidx_visibility_count_in_table(SetidxVisibility *visibility,
								 const ItemPointerData *tids, uint32 count)
{
	Relation table = visibility->table;
	uint32 nvisible = 0;

	for (uint32 i = 0; i < count;)
	{
		BlockNumber block = ItemPointerGetBlockNumber(&tids[i]);
		Buffer buffer;

		CHECK_FOR_INTERRUPTS();
		buffer = ReadBuffer(table, block);
		heap_page_prune_opt(table, buffer);
		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		for (; i < count && ItemPointerGetBlockNumber(&tids[i]) == block; i++)
		{
			ItemPointerData tid = tids[i];
			HeapTupleData tuple;

			if (!heap_hot_search_buffer(&tid, table, buffer,
										visibility->snapshot, &tuple, NULL,
										true))
				continue;
			pgstat_count_heap_fetch(visibility->view->access.index);
			nvisible++;
		}
		UnlockReleaseBuffer(buffer);
	}
	return nvisible;
}

void
setidx_visibility_end(SetidxVisibility *visibility)
{
	if (BufferIsValid(visibility->map_buffer))
		ReleaseBuffer(visibility->map_buffer);
	visibility->map_buffer = InvalidBuffer;
}
