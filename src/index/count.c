/*-------------------------------------------------------------------------
 *
 * count.c
 *	  How many rows of an index hold some elements, from the lengths of lists.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "index/count.h"
#include "rowset/iterator.h"
#include "server_host.h"
#include "store/method.h"
#include "store/view.h"

/* About how many rows a page of the pending log has. */
#define ROWS_PER_LOG_PAGE 100

typedef struct Counting
{
	uint32 field;
	const SetidxField *sought;
	SetidxElementCounts *counts;
} Counting;

const SetidxColumns *
setidx_countable_columns(Relation index, int column)
{
	const SetidxIndexMethod *method = setidx_method_of(index);
	const SetidxColumns *columns;

	if (method == NULL || !method->layout->has_postings)
		return NULL;
	columns = setidx_index_columns(index);
	Assert(column >= 0 && column < columns->ncolumns);
	return setidx_adapter_has_similarity(&columns->adapters[column]) ? columns
																	 : NULL;
}

static bool
has_rare_element(const Counting *counting)
{
	for (uint32 i = 0; i < counting->sought->count; i++)
		if (counting->counts->holders[i] <= counting->counts->together_up_to)
			return true;
	return false;
}

static double
count_together(SetidxView *view, SetidxHost *host, const Counting *counting)
{
	const SetidxCondition *all =
		setidx_condition_set(host, counting->field, *counting->sought,
							 SETIDX_QUERY_SHARING, counting->sought->count);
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
	Counting *counting = state;
	SetidxElementCounts *counts = counting->counts;
	SetidxHost *host = setidx_host_create(CurrentMemoryContext);
	uint64 log_pages = view->log.end_sequence - view->log.next_page.sequence;
	SetidxRow row;

	/* Even an empty log has one page. */
	if (log_pages == 1 &&
		!setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row))
		log_pages = 0;
	counts->nlogged = (double) log_pages * ROWS_PER_LOG_PAGE;
	counts->nrows = 0;
	memset(counts->holders, 0, counting->sought->count * sizeof(double));
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		SetidxSegment *segment = view->segments[i];

		counts->nrows += segment->entry.nrows;
		setidx_rowset_count_elements(setidx_segment_rowset(segment, host),
									 counting->field, counting->sought,
									 counts->holders);
		setidx_segment_unpin(segment);
	}
	counts->together =
		has_rare_element(counting) ? count_together(view, host, counting) : -1;
}

void
setidx_count_in_index(Relation index, uint32 field, const SetidxField *sought,
					  SetidxElementCounts *counts)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx element counts", ALLOCSET_DEFAULT_SIZES);
	Counting counting = {field, sought, counts};
	SetidxView view = {0};

	setidx_view_open(&view, index, context, count_in_view, &counting);
	setidx_view_close(&view);
	MemoryContextDelete(context);
}
