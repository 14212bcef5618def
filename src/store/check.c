/*-------------------------------------------------------------------------
 *
 * check.c
 *	  setidx_check(): the invariants of this folder's README, and the layouts'.
 *
 * Each live row of the index goes into a sort, as its TID and a hash of its
 * fields.  With heapallindexed, so does each visible row of the table.
 * Afterwards, a row that is repeated, missing or wrong shows in a comparison
 * of neighbours.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "port/pg_bswap.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "server_host.h"
#include "store/admin.h"
#include "store/method.h"
#include "store/recent.h"
#include "store/rows.h"
#include "store/view.h"
#include "store/writer.h"

PG_FUNCTION_INFO_V1(setidx_check);

typedef enum RowOrigin
{
	FROM_INDEX,
	FROM_TABLE
} RowOrigin;

typedef struct SortedRow
{
	/* The TID's id and the origin.  It is big-endian, so that it sorts. */
	uint64 place;
	uint64 hash;
} SortedRow;

typedef struct Check
{
	SetidxTarget target;
	const SetidxIndexMethod *method;
	size_t memory; /* for the sort, and again for a layout */
	SetidxHost *host;
	SetidxSorter *sorter;
	MemoryContext scratch;
	void *encoder;

	/* Of the segment being checked: */
	SetidxSegment *segment;
	uint64 live_keys;
	uint64 dead_bits;
} Check;

static void
sort_row(Check *check, const SetidxRow *row, RowOrigin origin)
{
	SortedRow sorted = {pg_hton64(setidx_tid_to_id(&row->tid) << 1 | origin),
						setidx_fields_hash(row->fields, row->nfields)};
	check->host->sorter_put(check->sorter, &sorted, sizeof(sorted));
}

/*
 * Check the log, and put its rows into the sort.  Opening the view may take
 * several tries, so each one starts the sort afresh.
 */
static void
check_log(SetidxView *view, void *state)
{
	Check *check = state;
	SetidxRow row;

	if (check->sorter != NULL)
		check->host->sorter_close(check->sorter);
	check->sorter = check->host->sorter_create(check->host, check->memory);
	while (setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row))
	{
		if (view->log.signature != setidx_field_signature(&row.fields[0]))
			setidx_report_damage(check->target.index, view->log.blkno,
								 "a pending row has the wrong signature");
		sort_row(check, &row, FROM_INDEX);
	}
}

/*
 * Were rows marked dead, or merged, since the view was opened?  If so, the log
 * may have a new row that took the TID of one that the view still counts as
 * live, and we would report that as a duplicate.
 */
static bool
rows_died_meanwhile(const SetidxView *view)
{
	SetidxMeta meta;

	setidx_meta_read(view->access.index, &meta);
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		const SetidxSegmentEntry *seen = &view->segments[i]->entry;
		const SetidxSegmentEntry *now = setidx_meta_find(&meta, seen->id);

		if (now == NULL || now->ndead != seen->ndead)
			return true;
	}
	return false;
}

static void
check_meta(Relation index)
{
	SetidxMeta meta;

	setidx_meta_keys_are_current(index, setidx_hash_version(index), ERROR);
	setidx_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nsegments + meta.nretired; i++)
	{
		uint64 id = meta.entries[i].id;
		SetidxSegmentEntry *listed = setidx_meta_find(&meta, id);

		if (id == 0 || id >= meta.next_segment_id ||
			listed != (i < meta.nsegments ? &meta.entries[i] : NULL))
			setidx_report_damage(index, SETIDX_META_BLOCK,
								 "a segment's id is invalid or repeated");
	}
}

static void
check_page(void *state, BlockNumber blkno, SetidxPageTag tag)
{
	Check *check = state;
	SetidxPageSlot slot = {0};

	setidx_slot_load(check->segment->access, &slot, blkno, tag);
	if (setidx_page_trailer(slot.page)->link != check->segment->entry.root)
		setidx_report_damage(check->target.index, blkno,
							 "a page does not point to its segment's root");
	if (tag.kind == SETIDX_PAGE_DEAD_BITS)
		check->dead_bits +=
			pg_popcount((char *) setidx_page_payload(slot.page),
						(int) setidx_page_used(slot.page));
	setidx_slot_clear(&slot);
	setidx_free(check->segment->access->host, slot.copy);
}

/*
 * Compare the dead bits with their count.  VACUUM may be raising both, so the
 * bits need only lie between the count before and the count after.
 */
static void
check_dead_count(Check *check)
{
	const SetidxSegmentEntry *before = &check->segment->entry;
	const SetidxSegmentEntry *after;
	SetidxMeta meta;

	setidx_meta_read(check->target.index, &meta);
	after = setidx_meta_find(&meta, before->id);
	if (check->dead_bits < before->ndead ||
		check->dead_bits > (after != NULL ? after->ndead : before->nrows))
		setidx_report_damage(check->target.index, before->root,
							 "a segment miscounts its dead rows");
}

static void
check_row(void *state, const SetidxRow *row)
{
	Check *check = state;

	check->live_keys += setidx_fields_weight(row->fields, row->nfields);
	sort_row(check, row, FROM_INDEX);
}

static void
check_segment(Check *check, SetidxSegment *segment)
{
	const SetidxSegmentEntry *entry = &segment->entry;

	check->segment = segment;
	check->live_keys = check->dead_bits = 0;
	setidx_segment_pages(segment, check_page, check);
	check_dead_count(check);

	setidx_rowset_check(
		setidx_segment_rowset(segment, setidx_host_create(check->scratch)),
		check->memory);
	MemoryContextReset(check->scratch);

	setidx_segment_rows(segment, check->memory, check_row, check);
	if (check->live_keys > entry->nkeys ||
		(check->live_keys < entry->nkeys && entry->ndead == 0))
		setidx_report_damage(check->target.index, entry->root,
							 "a segment miscounts its elements");
}

static void
sort_table_row(Relation index, ItemPointer tid, Datum *values, bool *isnull,
			   bool alive, void *state)
{
	Check *check = state;
	MemoryContext caller = MemoryContextSwitchTo(check->scratch);
	SetidxRow row = {.tid = *tid};

	check->method->encode(check->encoder, values, isnull, &row);
	sort_row(check, &row, FROM_TABLE);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->scratch);
}

/* Index expressions run as the table's owner, as they do in a build. */
static void
sort_table_rows(Check *check, Snapshot snapshot)
{
	Relation table = check->target.table;
	Relation index = check->target.index;
	IndexInfo *info;
	Oid user;
	int security_context;
	int guc_level;

	GetUserIdAndSecContext(&user, &security_context);
	SetUserIdAndSecContext(table->rd_rel->relowner,
						   security_context | SECURITY_RESTRICTED_OPERATION);
	guc_level = NewGUCNestLevel();
	RestrictSearchPath();

	/*
	 * Pose as a concurrent build, which takes just the rows that a snapshot
	 * sees.
	 */
	info = BuildIndexInfo(index);
	info->ii_Concurrent = true;
	info->ii_ExclusionOps = NULL;
	check->encoder = check->method->encoder_create(index);
	table_index_build_scan(
		table, index, info, true, false, sort_table_row, check,
		table_beginscan_strat(table, snapshot, 0, NULL, true, true));

	AtEOXact_GUC(false, guc_level);
	SetUserIdAndSecContext(user, security_context);
}

static SETIDX_NORETURN void
report_row(Check *check, uint64 id, const char *what)
{
	ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
					errmsg("index \"%s\" is damaged: %s",
						   RelationGetRelationName(check->target.index), what),
					errdetail("The row is (%u,%u) in table \"%s\".",
							  (BlockNumber) (id >> 16), (OffsetNumber) id,
							  RelationGetRelationName(check->target.table)),
					errhint("Rebuild the index with REINDEX.")));
}

/* Go through the sorted rows.  For each TID, the index's comes first. */
static void
compare_rows(Check *check)
{
	SortedRow indexed = {.place = UINT64_MAX};
	const uint8 *next;
	size_t bytes;

	while ((next = check->host->sorter_get(check->sorter, &bytes)) != NULL)
	{
		SortedRow row;
		uint64 id;

		CHECK_FOR_INTERRUPTS();
		memcpy(&row, next, sizeof(row));
		row.place = pg_ntoh64(row.place);
		id = row.place >> 1;

		if (row.place == indexed.place)
			report_row(check, id, "a row is indexed twice");
		if ((row.place & 1) == FROM_INDEX)
			indexed = row;
		else if (id != indexed.place >> 1)
			report_row(check, id, "a row of the table is missing");
		else if (row.hash != indexed.hash)
			report_row(check, id, "a row is indexed under other elements");
	}
}

/*
 * Take the snapshot for the scan of the table.  This is done before the view
 * is opened, so that every row that it sees has already been indexed.
 */
static Snapshot
snapshot_for(Relation index)
{
	Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());

	if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(
			HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
			snapshot->xmin))
		ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
						errmsg("could not check index \"%s\", which is newer "
							   "than the transaction's snapshot",
							   RelationGetRelationName(index))));
	return snapshot;
}

Datum
setidx_check(PG_FUNCTION_ARGS)
{
	Check check = {.target = setidx_target_open(
					   PG_GETARG_OID(0), SETIDX_RIGHT_OWNER, AccessShareLock)};
	Relation index = check.target.index;
	Snapshot snapshot = PG_GETARG_BOOL(1) ? snapshot_for(index) : NULL;
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx_check", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	MemoryContext view_context = AllocSetContextCreate(
		context, "setidx_check view", ALLOCSET_DEFAULT_SIZES);
	SetidxView view = {0};

	check.method = setidx_method_of(index);
	check.memory = Max(setidx_maintenance_memory() / 2, SETIDX_MIN_MEMORY);
	check.host = setidx_host_create(context);
	check.scratch = AllocSetContextCreate(context, "setidx_check scratch",
										  ALLOCSET_DEFAULT_SIZES);

	setidx_page_forget_verified();
	setidx_recent_forget();
	check_meta(index);
	do
		setidx_view_open(&view, index, view_context, check_log, &check);
	while (rows_died_meanwhile(&view));
	for (uint32 i = 0; i < view.nsegments; i++)
		check_segment(&check, view.segments[i]);
	setidx_view_close(&view);

	if (snapshot != NULL)
	{
		sort_table_rows(&check, snapshot);
		UnregisterSnapshot(snapshot);
	}
	compare_rows(&check);

	check.host->sorter_close(check.sorter);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	setidx_target_close(&check.target);
	PG_RETURN_VOID();
}
