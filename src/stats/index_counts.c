/*-------------------------------------------------------------------------
 *
 * index_counts.c
 *	  Asking an index how many rows hold an element.
 *
 * ANALYZE lists only the most common elements, and knows nothing of those that
 * came since.  But settrie and setinv have a list of rows for every element,
 * and its length is a few page reads away.  The server asks a btree for a
 * column's extremes in the same spirit.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/transam.h"
#include "optimizer/paths.h"

#include "index/count.h"
#include "stats/index_counts.h"

/* Elements are counted together only if one has no more rows than this. */
#define MAX_ROWS_TOGETHER 32768

/* Returns false if the index has no lists of this column's rows. */
static bool
count_in_index(Relation index, int column, const SetidxSoughtValue *value,
			   SetidxElementCounts *count)
{
	const SetidxColumns *columns = setidx_countable_columns(index, column);
	SetidxField sought = {
		.kind = SETIDX_FIELD_KEYS, .count = 1, .keys = value->element};

	if (columns == NULL)
		return false;
	if (value->element == NULL)
		sought =
			setidx_adapter_sought(&columns->adapters[column], value->set).set;

	/* The statistics have one key for two elements whose hashes collide. */
	if (sought.count != value->nkeys)
		return false;
	setidx_count_in_index(index, columns->field_of[column], &sought, count);
	return count->nrows > 0;
}

/*
 * The column for "expr" in an index that may be ours and has all rows, or -1.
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
	SetidxElementCounts count = {.holders = frequencies,
								 .together_up_to =
									 together ? MAX_ROWS_TOGETHER : -1};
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
