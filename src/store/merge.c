/*-------------------------------------------------------------------------
 *
 * merge.c
 *	  Making segments from the log and from other segments.
 *
 * Each operation writes its segment first, changes the metapage in one record,
 * and frees what it replaced last.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "store/lock.h"
#include "store/merge.h"
#include "store/reclaim.h"
#include "store/rows.h"
#include "store/tiers.h"

#define INSERT_GROWTH 5
#define VACUUM_GROWTH 2
#define BACKSTOP_SEGMENTS 32

/* Segments lighter than this cost a search as much, and merge as readily. */
#define MIN_WEIGHT 4096

/* VACUUM rewrites a segment once one row in this many is dead. */
#define DEAD_ROW_RATIO 5

/* Locked segments that are to become one. */
typedef struct MergeInputs
{
	uint32 count;
	SetidxSegmentEntry entries[SETIDX_MAX_SEGMENTS];
} MergeInputs;

static MemoryContext
enter_work_context(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "setidx merge", ALLOCSET_DEFAULT_SIZES));
}

static void
leave_work_context(MemoryContext caller)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* Its share of dead rows is taken off. */
static uint64
weight_of(const SetidxSegmentEntry *entry)
{
	double live = 1.0 - (double) entry->ndead / Max(entry->nrows, 1);

	return Max(MIN_WEIGHT,
			   (uint64) (live * (double) (entry->nrows + entry->nkeys)));
}

static int
compare_weights(const void *a, const void *b)
{
	return (weight_of(a) > weight_of(b)) - (weight_of(a) < weight_of(b));
}

static int
compare_ids(const void *a, const void *b)
{
	uint64 id_a = ((const SetidxSegmentEntry *) a)->id;
	uint64 id_b = ((const SetidxSegmentEntry *) b)->id;

	return (id_a > id_b) - (id_a < id_b);
}

static void
add_row(void *writer, const SetidxRow *row)
{
	setidx_writer_add(writer, row);
}

/* Replace the inputs by one segment of their live rows; give up the locks. */
static void
merge(Relation index, MergeInputs *inputs)
{
	MemoryContext caller = enter_work_context();
	size_t memory = setidx_maintenance_memory();
	SetidxWriter *writer = setidx_writer_begin(index, memory - memory / 3);
	SetidxAccess access;
	SetidxSegmentEntry merged;
	SetidxMetaChange change;
	bool any_rows;

	/* Oldest first keeps rows near the order of the heap. */
	qsort(inputs->entries, inputs->count, sizeof(merged), compare_ids);
	setidx_access_init(&access, index, CurrentMemoryContext);
	for (uint32 i = 0; i < inputs->count; i++)
	{
		SetidxSegment *segment;

		if (inputs->entries[i].ndead == inputs->entries[i].nrows)
			continue;
		segment = setidx_segment_open(&access, &inputs->entries[i]);
		setidx_segment_rows(segment, memory / 3, add_row, writer);
		setidx_segment_close(segment);
	}
	any_rows = setidx_writer_finish(writer, &merged);

	change = setidx_meta_change(index, GenericXLogStart(index));
	for (uint32 i = 0; i < inputs->count; i++)
		setidx_meta_retire(change.meta, inputs->entries[i].id);
	if (any_rows)
		setidx_meta_add(change.meta, &merged);
	setidx_meta_commit(&change);

	if (any_rows)
		setidx_unlock_segment(index, merged.id);
	for (uint32 i = 0; i < inputs->count; i++)
		setidx_unlock_segment(index, inputs->entries[i].id);
	setidx_reclaim_retired(index);
	leave_work_context(caller);
}

/*
 * Lock the inputs without waiting, and bring their dead counts up to date.
 * Returns the place of one that is busy or gone, and then holds none; else -1.
 */
static int
lock_inputs(Relation index, MergeInputs *inputs)
{
	SetidxMeta meta;
	uint32 nlocked = 0;
	uint32 nfound = 0;

	while (nlocked < inputs->count &&
		   setidx_try_lock_segment(index, inputs->entries[nlocked].id))
		nlocked++;

	setidx_meta_read(index, &meta);
	for (; nfound < nlocked; nfound++)
	{
		SetidxSegmentEntry *listed =
			setidx_meta_find(&meta, inputs->entries[nfound].id);

		if (listed == NULL)
			break;
		inputs->entries[nfound] = *listed;
	}
	if (nfound == inputs->count)
		return -1;

	for (uint32 i = 0; i < nlocked; i++)
		setidx_unlock_segment(index, inputs->entries[i].id);
	return (int) nfound;
}

static void
read_lightest_first(Relation index, SetidxMeta *meta)
{
	setidx_meta_read(index, meta);
	qsort(meta->entries, meta->nsegments, sizeof(SetidxSegmentEntry),
		  compare_weights);
}

/* Do one merge that the rule calls for among idle segments, if there is one.
 */
static bool
merge_by_rule(Relation index, const SetidxMergeRule *rule)
{
	SetidxMeta meta;
	MergeInputs inputs;
	uint64 weights[SETIDX_MAX_SEGMENTS];

	read_lightest_first(index, &meta);
	for (;;)
	{
		int busy;

		for (uint32 i = 0; i < meta.nsegments; i++)
			weights[i] = weight_of(&meta.entries[i]);
		inputs.count = setidx_tiers_choose(rule, weights, meta.nsegments);
		if (inputs.count == 0)
			return false;

		memcpy(inputs.entries, meta.entries,
			   inputs.count * sizeof(SetidxSegmentEntry));
		busy = lock_inputs(index, &inputs);
		if (busy < 0)
			break;
		meta.nsegments--;
		memmove(&meta.entries[busy], &meta.entries[busy + 1],
				(meta.nsegments - busy) * sizeof(SetidxSegmentEntry));
	}
	merge(index, &inputs);
	return true;
}

void
setidx_merge_small(Relation index, uint64 budget)
{
	SetidxMergeRule rule = {INSERT_GROWTH, budget, BACKSTOP_SEGMENTS,
							SETIDX_MAX_WEIGHT};

	merge_by_rule(index, &rule);
}

void
setidx_merge_large(Relation index)
{
	SetidxMergeRule rule = {VACUUM_GROWTH, SETIDX_MAX_WEIGHT,
							BACKSTOP_SEGMENTS, SETIDX_MAX_WEIGHT};
	SetidxMeta meta;
	MergeInputs inputs = {.count = 1};

	/* The count bounds our work, as inserts may bring new segments for ever.
	 */
	setidx_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nsegments && merge_by_rule(index, &rule); i++)
		continue;

	setidx_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nsegments; i++)
	{
		inputs.entries[0] = meta.entries[i];
		if ((uint64) meta.entries[i].ndead * DEAD_ROW_RATIO >=
				meta.entries[i].nrows &&
			lock_inputs(index, &inputs) < 0)
			merge(index, &inputs);
	}
}

void
setidx_merge_all(Relation index)
{
	SetidxMeta meta;
	MergeInputs inputs;

	setidx_lock_all_segments(index, &meta);
	for (uint32 i = 0; i < meta.nsegments;)
	{
		uint64 total = 0;

		inputs.count = 0;
		do
		{
			total += weight_of(&meta.entries[i]);
			inputs.entries[inputs.count++] = meta.entries[i++];
		} while (i < meta.nsegments &&
				 total + weight_of(&meta.entries[i]) <= SETIDX_MAX_WEIGHT);
		merge(index, &inputs);
	}
}

/* The list is full: merge, or wait for whoever keeps us from it. */
static void
make_room(Relation index)
{
	SetidxMergeRule rule = {VACUUM_GROWTH, 0, 2, SETIDX_MAX_WEIGHT};
	SetidxMeta meta;

	CHECK_FOR_INTERRUPTS();
	if (merge_by_rule(index, &rule))
		return;

	read_lightest_first(index, &meta);
	if (meta.nsegments < SETIDX_MAX_SEGMENTS)
		return;
	if (weight_of(&meta.entries[1]) > SETIDX_MAX_WEIGHT / 2)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("index \"%s\" cannot hold more rows",
							   RelationGetRelationName(index)),
						errhint("Partition the table.")));
	for (int i = 0; i < 2; i++)
	{
		setidx_lock_segment(index, meta.entries[i].id);
		setidx_unlock_segment(index, meta.entries[i].id);
	}
}

/* List the writer's segment, and with it move the log's head, if given. */
static void
publish(Relation index, SetidxWriter *writer,
		const SetidxLogPosition *log_head)
{
	SetidxSegmentEntry entry;
	SetidxMetaChange change;

	/* Only the tail of the log can be empty, so there is no head to move. */
	if (!setidx_writer_finish(writer, &entry))
		return;

	for (;;)
	{
		change = setidx_meta_change(index, GenericXLogStart(index));
		if (change.meta->nsegments < SETIDX_MAX_SEGMENTS)
			break;
		setidx_meta_abandon(&change);
		make_room(index);
	}
	setidx_meta_add(change.meta, &entry);
	if (log_head != NULL)
		change.meta->log_head = *log_head;
	setidx_meta_commit(&change);
	setidx_unlock_segment(index, entry.id);
}

void
setidx_publish(Relation index, SetidxWriter *writer)
{
	publish(index, writer, NULL);
}

/* The caller has locked the log. */
static void
seal(Relation index)
{
	MemoryContext caller = enter_work_context();
	SetidxWriter *writer =
		setidx_writer_begin(index, setidx_maintenance_memory());
	SetidxMeta meta;
	SetidxAccess access;
	SetidxLogReader log;
	SetidxRow row;

	setidx_meta_read(index, &meta);
	setidx_access_init(&access, index, CurrentMemoryContext);
	setidx_log_begin(&log, &access, meta.log_head, meta.log_tail.sequence);
	while (setidx_log_next(&log, SETIDX_EVERY_RECORD, &row))
		setidx_writer_add(writer, &row);
	publish(index, writer, &meta.log_tail);
	setidx_unlock_log(index);

	setidx_log_free(index, meta.log_head, meta.log_tail.sequence);
	setidx_reclaim_retired(index);
	leave_work_context(caller);
}

void
setidx_seal_full_pages(Relation index, bool wait)
{
	if (wait)
		setidx_lock_log(index);
	else if (!setidx_try_lock_log(index))
		return;
	seal(index);
}

void
setidx_seal_all(Relation index)
{
	setidx_log_close_tail(index);
	setidx_seal_full_pages(index, true);
}
