/*-------------------------------------------------------------------------
 *
 * stats.c
 *	  setidx_stats().
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/numeric.h"

#include "store/admin.h"
#include "store/method.h"
#include "store/view.h"

PG_FUNCTION_INFO_V1(setidx_stats);

typedef struct Stat
{
	const char *name;
	uint64 value;
} Stat;

/* Add a value to the statistic of that name, or keep the larger of the two. */
static void
add_stat(void *state, const char *name, uint64_t value, bool summed)
{
	List **stats = state;
	Stat *entry;
	ListCell *cell;

	foreach (cell, *stats)
	{
		entry = lfirst(cell);
		if (strcmp(entry->name, name) == 0)
		{
			entry->value =
				summed ? entry->value + value : Max(entry->value, value);
			return;
		}
	}
	entry = palloc(sizeof(Stat));
	*entry = (Stat){pstrdup(name), value};
	*stats = lappend(*stats, entry);
}

static void
add_log_stats(SetidxView *view, List **stats)
{
	uint64 npages = view->log.end_sequence - view->log.next_page.sequence;
	uint64 nrows = 0;
	SetidxRow row;

	while (setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row))
	{
		nrows++;
		add_stat(stats, "rows", 1, true);
		add_stat(stats, "null rows", setidx_field_is_null(&row.fields[0]),
				 true);
		add_stat(stats, "elements",
				 setidx_fields_weight(row.fields, row.nfields), true);
	}
	add_stat(stats, "pending rows", nrows, true);
	add_stat(stats, "pending pages", npages, true);
	add_stat(stats, "pages in use", npages, true);
}

static void
add_segment_stats(SetidxView *view, SetidxSegment *segment, List **stats)
{
	const SetidxSegmentEntry *entry = &segment->entry;

	add_stat(stats, "rows", entry->nrows - entry->ndead, true);
	add_stat(stats, "null rows", entry->nrows - segment->nsets, true);
	add_stat(stats, "dead rows", entry->ndead, true);
	add_stat(stats, "elements", entry->nkeys, true);
	add_stat(stats, "pages in use", entry->npages, true);
	setidx_rowset_stats(setidx_segment_rowset(segment, view->access.host),
						add_stat, stats);
	setidx_segment_unpin(segment);
}

static void
collect_stats(SetidxView *view, void *state)
{
	Relation index = view->access.index;
	const SetidxIndexMethod *method = setidx_method_of(index);
	List **stats = state;

	/*
	 * Start afresh, as this may be a retry.  This also fixes the order of
	 * output.
	 */
	*stats = NIL;
	add_stat(stats, "rows", 0, true);
	add_stat(stats, "null rows", 0, true);
	add_stat(stats, "dead rows", 0, true);
	add_stat(stats, "pending rows", 0, true);
	add_stat(stats, "elements", 0, true);
	add_stat(stats, "segments", view->nsegments, true);
	add_stat(stats, "pages", RelationGetNumberOfBlocks(index), true);
	add_stat(stats, "pages in use", 1, true); /* the metapage */
	add_stat(stats, "pending pages", 0, true);
	add_stat(stats, "format version", setidx_index_format(index), true);

	add_log_stats(view, stats);
	for (uint32 i = 0; i < view->nsegments; i++)
		add_segment_stats(view, view->segments[i], stats);
	add_stat(stats, "nodes visited", setidx_nodes_visited, true);
	if (method->stats != NULL)
		method->stats(index, add_stat, stats);
}

Datum
setidx_stats(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	SetidxTarget target = setidx_target_open(
		PG_GETARG_OID(0), SETIDX_RIGHT_READER, AccessShareLock);
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx_stats", ALLOCSET_DEFAULT_SIZES);
	SetidxView view = {0};
	List *stats;
	ListCell *cell;

	setidx_view_open(&view, target.index, context, collect_stats, &stats);
	setidx_view_close(&view);
	setidx_target_close(&target);

	InitMaterializedSRF(fcinfo, 0);
	foreach (cell, stats)
	{
		const Stat *entry = lfirst(cell);
		Datum values[2] = {
			CStringGetTextDatum(entry->name),
			NumericGetDatum(int64_to_numeric((int64) entry->value))};
		bool nulls[2] = {false, false};

		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
	MemoryContextDelete(context);
	return (Datum) 0;
}
