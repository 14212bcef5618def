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

#include "layout/postings/postings.h"
#include "server_host.h"
#include "stats/index_counts.h"
#include "store/method.h"
#include "store/view.h"

/* About how many rows a page of the pending log has. */
#define ROWS_PER_LOG_PAGE 100

typedef struct Count
{
	const SetidxKey *keys;
	uint32 nkeys;
	double *holders; /* for each key, the rows in segments that hold it */
	double nsets;	 /* the rows in segments that are not NULL */
	double nlogged;	 /* roughly, the rows in the log */
} Count;

static void
count_in_view(SetidxView *view, void *state)
{
	Count *count = state;
	SetidxHost *host = setidx_host_create(CurrentMemoryContext);
	double log_pages =
		(double) (view->log.end_sequence - view->log.next_page.sequence);
	SetidxRow row;

	count->nlogged = setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row)
						 ? log_pages * ROWS_PER_LOG_PAGE
						 : 0;
	count->nsets = 0;
	memset(count->holders, 0, count->nkeys * sizeof(double));
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		SetidxSegment *segment = view->segments[i];
		SetidxPostings postings;

		if (segment->nsets == 0)
			continue;
		count->nsets += segment->nsets;
		postings = setidx_postings_open(setidx_segment_layout(segment, host));
		for (uint32 k = 0; k < count->nkeys; k++)
		{
			uint32 found;
			uint32 *rank =
				setidx_dictionary_rank(postings.reader, &postings.dictionary,
									   &count->keys[k], 1, &found);

			if (found > 0)
				count->holders[k] +=
					setidx_postings_cursor(&postings, *rank).length;
		}
		setidx_segment_unpin(segment);
	}
}

/* Returns false if the index has no lists, or no rows in them. */
static bool
count_in_index(const IndexOptInfo *info, Count *count)
{
	Relation index = index_open(info->indexoid, NoLock);
	const SetidxIndexMethod *method = setidx_method_of(index);

	count->nsets = 0;
	if (method != NULL && setidx_index_format(index) == 1 &&
		(method->layout == &setidx_trie_layout ||
		 method->layout == &setidx_inverted_layout))
	{
		MemoryContext context = AllocSetContextCreate(CurrentMemoryContext,
													  "setidx element counts",
													  ALLOCSET_DEFAULT_SIZES);
		SetidxView view = {0};

		setidx_view_open(&view, index, context, count_in_view, count);
		setidx_view_close(&view);
		MemoryContextDelete(context);
	}
	index_close(index, NoLock);
	return count->nsets > 0;
}

/* Whether the index may be ours, and has all the column's rows by that name.
 */
static bool
covers_column(IndexOptInfo *index, Node *expr, Oid collation)
{
	return index->relam >= FirstNormalObjectId && !index->hypothetical &&
		   index->indpred == NIL && index->indexcollations[0] == collation &&
		   match_index_to_operand(expr, 0, index);
}

bool
setidx_count_unlisted(const SetidxOperand *column, Oid collation,
					  const SetidxKey *keys, uint32 nkeys, Datum value,
					  double *frequencies)
{
	const SetidxSetStats *stats = column->stats;
	SetidxKey unlisted[SETIDX_MAX_COUNTED_KEYS];
	Count count = {.keys = unlisted, .holders = frequencies};
	ListCell *cell;

	Assert(nkeys <= SETIDX_MAX_COUNTED_KEYS);
	for (uint32 i = 0; i < nkeys; i++)
	{
		uint32 element;

		if (!setidx_setstats_find(stats, keys[i], &element) ||
			element >= stats->nlisted)
			unlisted[count.nkeys++] = keys[i];
	}

	foreach (cell, column->rel->indexlist)
	{
		double in_log;

		if (!covers_column(lfirst(cell), column->expr, collation) ||
			!count_in_index(lfirst(cell), &count))
			continue;

		/*
		 * Reading the log would take as long as the search.  A new element may
		 * be there alone, so it is taken to have as many rows there as a
		 * typical unlisted one has in all.
		 */
		in_log =
			Min(count.nlogged, stats->unlisted_frequency * stats->nrows - 1);
		for (uint32 i = 0; i < count.nkeys; i++)
			frequencies[i] =
				Min((frequencies[i] + Max(in_log, 0)) / count.nsets, 1);
		return true;
	}
	return false;
}
