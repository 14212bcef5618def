/*-------------------------------------------------------------------------
 *
 * kill.c
 *	  Acting on the executor's hints that rows of a scan are dead.
 *
 * A row that is updated again and again leaves dead versions, which every
 * search would fetch from the table until the next VACUUM.  The executor
 * reports them through kill_prior_tuple, but only as a hint: a standby may
 * have a snapshot that still sees the row, and the TID may be reused at any
 * time.
 *
 * So we never store a hint.  We take it as a reason to look at the heap, and
 * mark a row dead only if pruning has already removed its tuple.  Pruning is
 * WAL-logged and resolves its conflicts on standbys, so that fact is as good
 * as VACUUM's word.
 *
 * A scan does not remember which row of which segment each TID came from, as
 * that would slow down every scan for the sake of a few.  When a scan has met
 * many dead rows, we repeat its search instead.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "store/dead.h"
#include "store/upkeep/kill.h"
#include "store/lock.h"
#include "store/upkeep/policy.h"

/* Fewer dead rows than this cost less to fetch again than to remove. */
#define MIN_KILLS 64

/* The search is repeated only if at least one of this many rows was dead. */
#define MIN_DEAD_SHARE 16

/* This bounds the work of one scan.  Later scans remove the rest. */
#define MAX_KILLS 16384

/* A row of a segment that has one of the hinted TIDs. */
typedef struct DeadRow
{
	uint64 segment_id;
	uint32 row;
} DeadRow;

typedef struct Removal
{
	const SetidxKills *kills; /* its TIDs are sorted */
	Relation table;
	SetidxSource *source;
	DeadRow *rows; /* with room for one for each hint */
	uint32 nrows;
} Removal;

void
setidx_kills_add(SetidxKills *kills, MemoryContext context,
				 const ItemPointerData *tid)
{
	if (kills->count == MAX_KILLS)
		return;
	if (kills->count == kills->capacity)
	{
		size_t bytes;

		kills->capacity = Max(4 * kills->capacity, MIN_KILLS);
		bytes = kills->capacity * sizeof(*tid);
		kills->tids = kills->tids == NULL ? MemoryContextAlloc(context, bytes)
										  : repalloc(kills->tids, bytes);
	}
	kills->tids[kills->count++] = *tid;
}

void
setidx_kills_forget(SetidxKills *kills)
{
	if (kills->tids != NULL)
		pfree(kills->tids);
	*kills = (SetidxKills){0};
}

static int
compare_tids(const void *a, const void *b)
{
	return ItemPointerCompare((ItemPointer) a, (ItemPointer) b);
}

static int
compare_rows(const void *a, const void *b)
{
	const DeadRow *left = a;
	const DeadRow *right = b;

	if (left->segment_id != right->segment_id)
		return left->segment_id > right->segment_id ? 1 : -1;
	return (left->row > right->row) - (left->row < right->row);
}

/* Has pruning left only a dead line pointer at this TID? */
static bool
is_pruned(Relation table, const ItemPointerData *tid)
{
	Buffer buffer = ReadBuffer(table, ItemPointerGetBlockNumberNoCheck(tid));
	OffsetNumber offset = ItemPointerGetOffsetNumberNoCheck(tid);
	Page page = BufferGetPage(buffer);
	bool pruned;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	pruned = offset <= PageGetMaxOffsetNumber(page) &&
			 ItemIdIsDead(PageGetItemId(page, offset));
	UnlockReleaseBuffer(buffer);
	return pruned;
}

static bool
are_worth_removing(const SetidxKills *kills, uint32 count)
{
	return count >= MIN_KILLS &&
		   (count == MAX_KILLS ||
			(uint64) count * MIN_DEAD_SHARE >= kills->rows_found);
}

/* Sort the hints, and keep those whose tuples have been pruned. */
static void
keep_pruned(SetidxKills *kills, Relation table)
{
	uint32 nkept = 0;

	qsort(kills->tids, kills->count, sizeof(ItemPointerData), compare_tids);
	for (uint32 i = 0; i < kills->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (is_pruned(table, &kills->tids[i]))
			kills->tids[nkept++] = kills->tids[i];
	}
	kills->count = nkept;
}

/*
 * The observer of the repeated search: collect the rows to be marked.
 *
 * The heap must be asked again here, after the row was found.  Since the hint
 * was given, VACUUM may have freed the TID and a live row may have taken it.
 */
static void
observe_rows(void *state, uint64 segment_id, const uint32 *rows,
			 const ItemPointerData *tids, uint32 count)
{
	Removal *removal = state;
	const SetidxKills *kills = removal->kills;

	for (uint32 i = 0; i < count && removal->nrows < kills->count; i++)
		if (bsearch(&tids[i], kills->tids, kills->count, sizeof(*tids),
					compare_tids) != NULL &&
			is_pruned(removal->table, &tids[i]))
			removal->rows[removal->nrows++] = (DeadRow){segment_id, rows[i]};
}

/*
 * Repeat the search to learn where the hinted TIDs are stored.  If the scan
 * stopped early, so do we, with a margin because the order may have changed.
 */
static void
search_again(SetidxView *view, void *state)
{
	Removal *removal = state;
	SetidxSource *source = removal->source;
	ItemPointerData tids[SETIDX_SEARCH_BATCH];
	double distances[SETIDX_SEARCH_BATCH];
	uint64 found = 0;
	uint32 count;

	removal->nrows = 0;
	view->access.observer = observe_rows;
	view->access.observer_state = removal;
	source->start(source, view);
	do
	{
		count = source->fill(source, SETIDX_SEARCH_BATCH, tids, distances);
		found += count;
	} while (count > 0 && removal->nrows < removal->kills->count &&
			 found < 2 * removal->kills->rows_found);
	view->access.observer = NULL;
}

/*
 * Mark the sorted rows of one segment, unless a merge or VACUUM is at work on
 * it.
 */
static void
mark_rows(SetidxSegment *segment, const DeadRow *rows, uint32 nrows)
{
	Relation index = segment->access->index;
	SetidxMeta meta;

	if (!setidx_try_lock_segment(index, segment->entry.id))
		return;
	setidx_meta_read(index, &meta);
	if (setidx_meta_find(&meta, segment->entry.id) == NULL)
		nrows = 0;

	for (uint32 i = 0; i < nrows;)
	{
		uint32 ordinal = rows[i].row / SETIDX_ROWS_PER_DEAD_PAGE;
		uint8 bits[SETIDX_PAYLOAD_BYTES] = {0};

		for (; i < nrows && rows[i].row / SETIDX_ROWS_PER_DEAD_PAGE == ordinal;
			 i++)
			bits[rows[i].row % SETIDX_ROWS_PER_DEAD_PAGE / 8] |=
				1 << (rows[i].row % 8);
		setidx_mark_dead(segment, ordinal, bits);
	}
	setidx_unlock_segment(index, segment->entry.id);
}

/*
 * Mark those hinted rows that are in segments, and return how many there were.
 */
static uint32
remove_from_segments(const SetidxKills *kills, IndexScanDesc scan,
					 SetidxSource *source)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx kills", ALLOCSET_DEFAULT_SIZES);
	Removal removal = {.kills = kills,
					   .table = scan->heapRelation,
					   .source = source,
					   .rows = palloc(kills->count * sizeof(DeadRow))};
	SetidxView view = {0};

	setidx_view_open(&view, scan->indexRelation, context, search_again,
					 &removal);
	qsort(removal.rows, removal.nrows, sizeof(DeadRow), compare_rows);
	for (uint32 first = 0, end = 0; first < removal.nrows; first = end)
	{
		uint64 id = removal.rows[first].segment_id;

		while (end < removal.nrows && removal.rows[end].segment_id == id)
			end++;
		for (uint32 i = 0; i < view.nsegments; i++)
			if (view.segments[i]->entry.id == id)
				mark_rows(view.segments[i], removal.rows + first, end - first);
	}
	setidx_view_close(&view);
	MemoryContextDelete(context);
	pfree(removal.rows);
	return removal.nrows;
}

static void
remove_rows(SetidxKills *kills, IndexScanDesc scan, SetidxSource *source)
{
	uint32 in_segments;

	/* Scans that began in recovery get no hints. */
	Assert(!RecoveryInProgress());
	keep_pruned(kills, scan->heapRelation);
	if (kills->count < MIN_KILLS)
		return;
	in_segments = remove_from_segments(kills, scan, source);

	/*
	 * The others are in the log, which has no dead bits, so it must be sealed
	 * first.  That can extend the file, which we leave to transactions that
	 * write anyway.
	 */
	if (kills->count - in_segments >= MIN_KILLS &&
		TransactionIdIsValid(GetTopTransactionIdIfAny()) &&
		setidx_upkeep_seal_early(scan->indexRelation))
		remove_from_segments(kills, scan, source);
}

void
setidx_kills_apply(SetidxKills *kills, IndexScanDesc scan,
				   SetidxSource *source)
{
	if (kills->count == 0)
		return;

	/* The members of a parallel query do not exclude each other by locks. */
	if (are_worth_removing(kills, kills->count) && !IsInParallelMode() &&
		scan->heapRelation->rd_tableam == GetHeapamTableAmRoutine())
		remove_rows(kills, scan, source);
	setidx_kills_forget(kills);
}
