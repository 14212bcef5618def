/*-------------------------------------------------------------------------
 *
 * cursor.c
 *	  amgettuple and amgetbitmap over any source of TIDs.
 *
 * A trie yields its rows in an order that has nothing to do with the table's.
 * Unless the scan is ordered, each batch is therefore sorted by block, which
 * spares the executor a buffer lookup, or the bitmap a hash lookup, for most
 * rows.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "store/cursor.h"
#include "store/upkeep/kill.h"
#include "store/tid_sort.h"

/*
 * The first batch is one row, so that LIMIT and EXISTS stay cheap.  Each later
 * batch is this many times larger.
 */
#define BATCH_GROWTH 16

/* A larger batch would be sorted outside the processor's cache. */
#define MAX_BATCH 65536

/* A scan that WAL replay overtakes this often is unlikely ever to finish. */
#define MAX_RESTARTS 100

typedef enum CursorState
{
	CURSOR_UNSTARTED,
	CURSOR_RUNNING,
	CURSOR_DONE /* the source has ended; the batch may still hold rows */
} CursorState;

/*
 * The TIDs that a scan on a standby has returned, so that it can leave them
 * out after a restart.  Once they overflow work_mem, the scan can no longer
 * restart.
 */
typedef struct ReturnedTids
{
	ItemPointerData *tids;
	size_t count;
	size_t capacity;
	size_t nsorted; /* how many date from before the last restart */
	bool overflowed;
} ReturnedTids;

struct SetidxCursor
{
	IndexScanDesc scan;
	MemoryContext context; /* the cursor's own */
	MemoryContext view_context;
	SetidxView view;
	SetidxSource *source;
	bool is_ordered;
	bool recheck;
	CursorState state;
	int restarts;
	ReturnedTids returned;
	SetidxKills kills;

	/* The present batch. */
	uint32 wanted; /* the size to aim at for the next one */
	uint32 count;
	uint32 position;
	double *distances; /* NULL until there is an ordered source */
	ItemPointerData *tids;
	size_t capacity;
};

SetidxCursor *
setidx_cursor_create(IndexScanDesc scan)
{
	SetidxCursor *cursor = palloc0(sizeof(SetidxCursor));

	cursor->capacity = SETIDX_SEARCH_BATCH + BATCH_GROWTH * BATCH_GROWTH;
	cursor->tids = palloc(cursor->capacity * sizeof(ItemPointerData));
	cursor->scan = scan;
	cursor->context = CurrentMemoryContext;
	cursor->view_context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx scan", ALLOCSET_DEFAULT_SIZES);
	return cursor;
}

void
setidx_cursor_restart(SetidxCursor *cursor, SetidxSource *source, bool recheck)
{
	setidx_view_close(&cursor->view);
	cursor->source = source;
	cursor->is_ordered = source != NULL && source->is_ordered;
	if (cursor->is_ordered && cursor->distances == NULL)
		cursor->distances = MemoryContextAlloc(
			cursor->context, SETIDX_SEARCH_BATCH * sizeof(double));
	cursor->recheck = recheck;
	cursor->state = CURSOR_UNSTARTED;
	cursor->restarts = 0;
	cursor->returned.count = cursor->returned.nsorted = 0;
	cursor->returned.overflowed = false;
	setidx_kills_forget(&cursor->kills);
	cursor->wanted = 1;
	cursor->count = cursor->position = 0;
}

static void
start_source(SetidxView *view, void *source)
{
	((SetidxSource *) source)->start(source, view);
}

static void
open_view(SetidxCursor *cursor)
{
	setidx_view_open(&cursor->view, cursor->scan->indexRelation,
					 cursor->view_context, start_source, cursor->source);
}

/* Begin the scan, at the first request for a row. */
static void
start(SetidxCursor *cursor)
{
	setidx_count_index_search(cursor->scan);

	/*
	 * We hold no pin that stops VACUUM, so a TID may have been reused by the
	 * time the executor fetches it.  An MVCC snapshot cannot see the new
	 * tuple, but any other snapshot can, and must recheck it (invariant 6).
	 */
	if (!IsMVCCSnapshot(cursor->scan->xs_snapshot))
		cursor->recheck = true;

	if (cursor->source != NULL)
		open_view(cursor);
	cursor->state = cursor->source != NULL ? CURSOR_RUNNING : CURSOR_DONE;
}

static int
compare_tids(const void *a, const void *b)
{
	return ItemPointerCompare((ItemPointer) a, (ItemPointer) b);
}

/*
 * Restart the source after WAL replay has reused a page that it needed.  If we
 * could not tell which rows were already returned, raise a recovery conflict.
 */
static void
start_again(SetidxCursor *cursor)
{
	ReturnedTids *returned = &cursor->returned;

	if (returned->overflowed || ++cursor->restarts > MAX_RESTARTS)
		setidx_access_conflict(&cursor->view.access);
	if (returned->count > 0)
		qsort(returned->tids, returned->count, sizeof(ItemPointerData),
			  compare_tids);
	returned->nsorted = returned->count;
	open_view(cursor);
}

/*
 * Gather the next batch.  This can be cut short by a restart, so it begins by
 * discarding whatever the last attempt gathered.
 */
static void
fill_from_source(void *state)
{
	SetidxCursor *cursor = state;

	cursor->count = 0;
	do
	{
		uint32 count;

		if (cursor->count + SETIDX_SEARCH_BATCH > cursor->capacity)
		{
			cursor->capacity = Min(4 * cursor->capacity,
								   cursor->wanted + SETIDX_SEARCH_BATCH);
			cursor->tids = repalloc(cursor->tids, cursor->capacity *
													  sizeof(ItemPointerData));
		}
		count = cursor->source->fill(
			cursor->source,
			Min(cursor->wanted - cursor->count, SETIDX_SEARCH_BATCH),
			cursor->tids + cursor->count, cursor->distances);
		cursor->count += count;
		if (count == 0)
			cursor->state = CURSOR_DONE;
	} while (cursor->count < cursor->wanted && !cursor->is_ordered &&
			 cursor->state == CURSOR_RUNNING);
}

uint32
setidx_cursor_largest_batch(void)
{
	return Min((size_t) work_mem * 1024 / SETIDX_TID_SORT_BYTES, MAX_BATCH);
}

/* Replace the batch by the next one.  Returns false at the end of the scan. */
static bool
next_batch(SetidxCursor *cursor)
{
	MemoryContext caller;

	CHECK_FOR_INTERRUPTS();
	cursor->count = cursor->position = 0;
	if (cursor->state == CURSOR_UNSTARTED)
		start(cursor);
	if (cursor->state == CURSOR_DONE)
		return false;

	caller = MemoryContextSwitchTo(cursor->view_context);
	while (!setidx_access_try(&cursor->view.access, fill_from_source, cursor))
		start_again(cursor);
	MemoryContextSwitchTo(caller);
	setidx_view_test_snapshot(&cursor->view, cursor->scan->xs_snapshot);
	cursor->kills.rows_found += cursor->count;

	if (!cursor->is_ordered)
		setidx_sort_tids(cursor->view.access.host, cursor->tids,
						 cursor->count);
	cursor->wanted =
		Min(cursor->wanted * BATCH_GROWTH, setidx_cursor_largest_batch());
	if (cursor->state == CURSOR_DONE)
		setidx_view_close(&cursor->view);
	return cursor->count > 0;
}

/*
 * Return false if the TID was already returned before a restart.  On a
 * standby, also remember it in case there is another restart.
 */
static bool
is_new(SetidxCursor *cursor, const ItemPointerData *tid)
{
	ReturnedTids *returned = &cursor->returned;

	if (returned->nsorted > 0 &&
		bsearch(tid, returned->tids, returned->nsorted, sizeof(*tid),
				compare_tids) != NULL)
		return false;

	/*
	 * This test must follow the search above: a scan that began on a standby
	 * may have restarted after a promotion.
	 */
	if (!cursor->view.access.in_recovery)
		return true;

	if (returned->count == returned->capacity)
	{
		size_t capacity = Min(Max(2 * returned->capacity, 256),
							  (size_t) work_mem * 1024 / sizeof(*tid));

		if (capacity <= returned->capacity)
		{
			returned->overflowed = true;
			return true;
		}
		returned->tids =
			returned->tids == NULL
				? MemoryContextAlloc(cursor->context, capacity * sizeof(*tid))
				: repalloc_huge(returned->tids, capacity * sizeof(*tid));
		returned->capacity = capacity;
	}
	returned->tids[returned->count++] = *tid;
	return true;
}

bool
setidx_cursor_next(SetidxCursor *cursor, double *distance)
{
	uint32 i;

	if (cursor->scan->kill_prior_tuple && cursor->position > 0)
		setidx_kills_add(&cursor->kills, cursor->context,
						 &cursor->tids[cursor->position - 1]);
	do
	{
		if (cursor->position == cursor->count && !next_batch(cursor))
		{
			setidx_kills_apply(&cursor->kills, cursor->scan, cursor->source);
			return false;
		}
		i = cursor->position++;
	} while (!is_new(cursor, &cursor->tids[i]));

	cursor->scan->xs_heaptid = cursor->tids[i];
	cursor->scan->xs_recheck = cursor->recheck;
	Assert(distance == NULL || cursor->is_ordered);
	if (distance != NULL)
		*distance = cursor->distances[i];
	return true;
}

int64
setidx_cursor_bitmap(SetidxCursor *cursor, TIDBitmap *bitmap)
{
	int64 total = 0;

	/*
	 * A restart repeats rows, but adding a TID to a bitmap twice is harmless.
	 */
	cursor->wanted = setidx_cursor_largest_batch();
	while (next_batch(cursor))
	{
		tbm_add_tuples(bitmap, cursor->tids, (int) cursor->count,
					   cursor->recheck);
		total += cursor->count;
	}
	return total;
}

void
setidx_cursor_destroy(SetidxCursor *cursor)
{
	setidx_view_close(&cursor->view);
	MemoryContextDelete(cursor->view_context);
	setidx_kills_apply(&cursor->kills, cursor->scan, cursor->source);
	if (cursor->returned.tids != NULL)
		pfree(cursor->returned.tids);
	if (cursor->distances != NULL)
		pfree(cursor->distances);
	pfree(cursor->tids);
	pfree(cursor);
}
