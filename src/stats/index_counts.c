/*-------------------------------------------------------------------------
 *
 * index_counts.c
 *	  Asking an index how many rows hold an element.
 *
 * ANALYZE lists only the most common elements, and knows nothing of those that
 * came since.  But settrie and setinv have a list of rows for every element,
 *and its length is a few page reads away.  The server asks a btree for a
 *column's extremes in the same spirit.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/transam.h"
#include "optimizer/paths.h"
#include "utils/memutils.h"

#include "index/columns.h"
#include "rowset/iterator.h"
#include "server_host.h"
#include "stats/index_counts.h"
#include "store/method.h"
#include "store/view.h"

/* About how many rows a page of the pending log has. */
#define ROWS_PER_LOG_PAGE 100

/* Elements are counted together only if one has no more rows than this. */
#define MAX_ROWS_TOGETHER 4096

typedef struct Count
{
	uint32 field;
	SetidxField sought;
	double *holders; /* for each element, the rows in segments that hold it */
	bool wants_together;
	double together; /* those that hold them all, or -1 */
	double nrows;	 /* all the rows in segments, dead and NULL ones too */
	double nlogged;	 /* roughly, the rows in the log */
} Count;

static bool
has_rare_element(const Count *count)
{
	for (uint32 i = 0; i < count->sought.count; i++)
		if (count->holders[i] <= MAX_ROWS_TOGETHER)
			return true;
	return false;
}

static double
count_together(SetidxView *view, SetidxHost *host, const Count *count)
{
	const SetidxCondition *all =
		setidx_condition_set(host, count->field, count->sought,
							 SETIDX_QUERY_SHARING, count->sought.count);
	double total = 0;

	for (uint32 i = 0; i < view->nsegments; i++)
	{
		SetidxRowset *rowset = setidx_segment_rowset(view->segments[i], host);

		total += setidx_iterator_count(
			rowset, setidx_iterator_open(rowset, all, false));
		setidx_segment_unpin(view->segments[i]);
	}
	return total;
}

/* On a standby this may be cut short and run again. */
static void
count_in_view(SetidxView *view, void *state)
{
	Count *count = state;
	SetidxHost *host = setidx_host_create(CurrentMemoryContext);
	uint64 log_pages = view->log.end_sequence - view->log.next_page.sequence;
	SetidxRow row;

	/* Even an empty log has one page. */
	if (log_pages == 1 &&
		!setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row))
		log_pages = 0;
	count->nlogged = (double) log_pages * ROWS_PER_LOG_PAGE;
	count->nrows = 0;
	memset(count->holders, 0, count->sought.count * sizeof(double));
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		SetidxSegment *segment = view->segments[i];

		count->nrows += segment->entry.nrows;
		setidx_rowset_count_elements(setidx_segment_rowset(segment, host),
									 count->field, &count->sought,
									 count->holders);
		setidx_segment_unpin(segment);
	}
	count->together = count->wants_together && has_rare_element(count)
						  ? count_together(view, host, count)
						  : -1;
}

/* Returns false if the index has no lists of this column's rows. */
static bool
count_in_index(Relation index, int column, const SetidxSoughtValue *value,
			   Count *count)
{
	const SetidxIndexMethod *method = setidx_method_of(index);
	const SetidxColumns *columns;
	MemoryContext context;
	SetidxView view = {0};

	if (method == NULL || (method->layout != &setidx_trie_layout &&
						   method->layout != &setidx_inverted_layout))
		return false;
	columns = setidx_index_columns(index);
	if (!setidx_adapter_has_similarity(&columns->adapters[column]))
		return false;

	count->field = columns->field_of[column];
	if (value->element != NULL)
		count->sought = (SetidxField){
			.kind = SETIDX_FIELD_KEYS, .count = 1, .keys = value->element};
	else
		count->sought =
			setidx_adapter_sought(&columns->adapters[column], value->set).set;

	/* The statistics have one key for two elements whose hashes collide. */
	if (count->sought.count != value->nkeys)
		return false;

	context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx element counts", ALLOCSET_DEFAULT_SIZES);
	setidx_view_open(&view, index, context, count_in_view, count);
	setidx_view_close(&view);
	MemoryContextDelete(context);
	return count->nrows > 0;
}

/* The column for "expr" in an index that may be ours and has all rows, or -1.
 */
static int
find_column(IndexOptInfo *index, Node *expr, Oid collation)
{
	if (index->relam < FirstNormalObjectId || index->hypothetical ||
		index->indpred != NIL)
		return -1;
	for (int column = 0; column < index->nkeycolumns; column++)
		if (index->indexcollations[column] == collation &&
			match_index_to_operand(expr, column, index))
			return column;
	return -1;
}

bool
setidx_count_elements(const SetidxOperand *column, Oid collation,
					  const SetidxSoughtValue *value, bool together,
					  SetidxIndexCounts *counts)
{
	const SetidxSetStats *stats = column->stats;
	double typical_rows = stats->unlisted_frequency * stats->nrows;
	double not_null = setidx_not_null(stats);
	double *frequencies = counts->frequencies;
	Count count = {.holders = frequencies, .wants_together = together};
	ListCell *cell;

	Assert(value->nkeys <= SETIDX_MAX_COUNTED_KEYS);
	foreach (cell, not_null > 0 ? column->rel->indexlist : NIL)
	{
		IndexOptInfo *info = lfirst(cell);
		int place = find_column(info, column->expr, collation);
		Relation index;
		bool counted;
		double in_log;

		if (place < 0)
			continue;
		index = index_open(info->indexoid, NoLock);
		counted = count_in_index(index, place, value, &count);
		index_close(index, NoLock);
		if (!counted)
			continue;

		/*
		 * Reading the log would take as long as the search.  A new element may
		 * be there alone, so each is taken to have as many rows there as a
		 * typical unlisted one has in all.
		 */
		in_log = Min(count.nlogged, Max(typical_rows - 1, 0));
		for (uint32 i = 0; i < value->nkeys; i++)
			frequencies[i] =
				Min((frequencies[i] + in_log) / (count.nrows * not_null), 1);
		counts->all_together =
			count.together < 0
				? -1
				: Min(count.together / (count.nrows * not_null), 1);
		return true;
	}
	return false;
}
