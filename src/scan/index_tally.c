/*-------------------------------------------------------------------------
 *
 * index_tally.c
 *	  Adding the rows that match to a tally, from the index where possible.
 *
 * A row that is known to be visible is counted where it stands.  For facets
 * it gets a mark, and each element's list is then laid over the marks.  Every
 * other row joins a queue, which is sorted by block and fetched from the
 * table.  So do all rows if there is a filter or a recheck, and the marked
 * rows if they are too few to be worth reading every list.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/relscan.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/search.h"
#include "rowset/facets.h"
#include "rowset/iterator.h"
#include "scan/state.h"
#include "scan/visibility.h"
#include "server_host.h"
#include "store/tid_sort.h"

/* What fetching a row and adding its elements takes, in nanoseconds. */
#define COST_FETCH_SET 1200.0

/*
 * If reading all the lists takes fewer nanoseconds than this, we read them
 * even for a few rows, because those rows' pages might not be cached.
 */
#define COST_NEGLIGIBLE 200000.0

/* A run that WAL replay overtakes this often is unlikely ever to finish. */
#define MAX_ATTEMPTS 100

typedef struct Run
{
	SetidxScanState *state;
	const SetidxCondition *condition;
	bool recheck;
	bool fetches_all;
	bool has_facets;
	uint32 field; /* of the facets */
	SetidxTally *tally;
	SetidxVisibility visibility;
	int attempts;

	SetidxHost *host;
	ItemPointerData *queue;
	size_t queue_capacity;
	uint32 nqueued;

	/* The segment in hand. */
	SetidxSegment *segment;
	SetidxRowset *rowset;
	bool is_all_visible;

	/*
	 * For facets.  The irregular rows must be fetched.  The other visible
	 * matches in the window are marked, to be counted from the lists.
	 */
	SetidxIterator *irregular;
	SetidxRun window;
	uint64 *marks;
	uint32 nmarked;
} Run;

static void
add_fetched_row(Run *run)
{
	PlanState *ps = &run->state->node.ss.ps;
	MemoryContext caller;
	Datum set;
	bool isnull;

	if (!ExecQualAndReset(ps->qual, ps->ps_ExprContext))
	{
		InstrCountFiltered1(ps, 1);
		return;
	}
	if (!run->has_facets)
	{
		setidx_tally_add_rows(run->tally, 1);
		return;
	}
	caller = MemoryContextSwitchTo(ps->ps_ExprContext->ecxt_per_tuple_memory);
	set = ExecEvalExpr(run->state->facet_set, ps->ps_ExprContext, &isnull);
	if (!isnull)
		setidx_tally_add_set(run->tally, set);
	MemoryContextSwitchTo(caller);
	ResetExprContext(ps->ps_ExprContext);
}

/* A count with nothing to evaluate only needs to know which rows are visible.
 */
static void
count_queued_rows(Run *run)
{
	setidx_tally_add_rows(run->tally,
						  setidx_visibility_count_in_table(
							  &run->visibility, run->queue, run->nqueued));
	InstrCountTuples2(run->state, run->nqueued);
}

static void
evaluate_queued_rows(Run *run)
{
	for (uint32 i = 0; i < run->nqueued; i++)
	{
		/* This is what index_getnext_tid() would leave for the fetch. */
		run->state->scan->xs_heaptid = run->queue[i];
		run->state->scan->xs_heap_continue = false;
		if (setidx_scan_fetch(run->state, run->recheck))
			add_fetched_row(run);
	}
}

static void
fetch_queued_rows(Run *run)
{
	if (run->nqueued > 1)
		setidx_sort_tids(run->host, run->queue, run->nqueued);
	if (run->fetches_all || run->has_facets)
		evaluate_queued_rows(run);
	else
		count_queued_rows(run);
	run->nqueued = 0;
}

/*
 * The queue is as long as memory allows.  A trie's rows are scattered over the
 * table, so every batch of fetches may have to read all of its pages.
 */
static inline bool
queue_is_full(const Run *run)
{
	size_t memory = Min((size_t) work_mem * 1024, MaxAllocSize) /
					(run->has_facets ? 8 : 1);

	return run->nqueued * SETIDX_TID_SORT_BYTES >= memory;
}

static void
queue_tids(Run *run, const ItemPointerData *tids, uint32 count)
{
	run->queue =
		setidx_grow(run->host, run->queue, &run->queue_capacity,
					(size_t) run->nqueued + count, sizeof(ItemPointerData));
	memcpy(run->queue + run->nqueued, tids, count * sizeof(ItemPointerData));
	run->nqueued += count;
}

/*
 * Queue the live ones of the segment's rows, and fetch if the queue is long.
 */
static void
queue_rows(Run *run, uint32 *rows, uint32 count)
{
	ItemPointerData tids[SETIDX_SEARCH_BATCH];

	queue_tids(run, tids,
			   setidx_segment_live_tids(run->segment, rows, count, tids));
	if (queue_is_full(run))
		fetch_queued_rows(run);
}

/*
 * Keep the rows that are sure to be visible, and return how many they are. The
 * others are queued.  "rows" may be NULL.
 */
static uint32
keep_visible(Run *run, uint32 *rows, ItemPointerData *tids, uint32 count)
{
	bool visible[SETIDX_SEARCH_BATCH];
	uint32 nvisible = 0;

	setidx_visibility_test(&run->visibility, tids, count, visible);
	for (uint32 i = 0; i < count; i++)
	{
		if (rows != NULL)
			rows[nvisible] = rows[i];
		tids[i - nvisible] = tids[i];
		nvisible += visible[i];
	}
	queue_tids(run, tids, count - nvisible);
	return nvisible;
}

/* The same for rows of the segment, of which the dead are dropped. */
static uint32
keep_visible_rows(Run *run, uint32 *rows, uint32 count)
{
	ItemPointerData tids[SETIDX_SEARCH_BATCH];

	if (run->is_all_visible)
		return setidx_segment_live_rows(run->segment, rows, count);
	count = setidx_segment_live_tids(run->segment, rows, count, tids);
	count = keep_visible(run, rows, tids, count);
	if (queue_is_full(run))
		fetch_queued_rows(run);
	return count;
}

/*
 * Queue the rows whose elements the lists do not tell, and return how many are
 * left.
 */
static uint32
keep_regular_rows(Run *run, uint32 *rows, uint32 count)
{
	uint32 hits[SETIDX_SEARCH_BATCH];
	uint32 irregular[SETIDX_SEARCH_BATCH];
	uint32 nregular = 0;

	if (run->irregular->most == 0 || count == 0)
		return count;
	memset(hits, 0, count * sizeof(uint32));
	run->irregular->methods->probe(run->irregular, rows, count, hits);
	for (uint32 i = 0; i < count; i++)
	{
		irregular[i - nregular] = rows[nregular] = rows[i];
		nregular += hits[i] == 0;
	}
	queue_rows(run, irregular, count - nregular);
	return nregular;
}

static void
add_facet(void *tally, const SetidxField *element, uint32_t count)
{
	setidx_tally_add_stored(tally, element, count);
}

/*
 * Lay the lists over the marks.  If these rows are the last to be added, and
 * the query wants only the commonest elements, the others need not be counted.
 */
static void
add_lists(Run *run, bool is_last)
{
	SetidxFacetsGoal goal = {.field = run->field,
							 .window = run->window,
							 .marks = run->marks,
							 .memory = (size_t) work_mem * 1024 / 16,
							 .visit = add_facet,
							 .state = run->tally};

	if (is_last && run->state->top > 0)
	{
		fetch_queued_rows(run);
		goal.top = run->state->top;
		goal.most_elsewhere = setidx_tally_greatest(run->tally);
	}
	setidx_tally_set_bar(run->tally, setidx_rowset_facets(run->rowset, &goal));
}

/* Add the elements of the marked rows, and clear the marks. */
static void
add_marked_rows(Run *run, bool is_last)
{
	SetidxRun rest = {run->window.first,
					  Min(run->window.end, run->rowset->nrows)};
	uint32 rows[SETIDX_SEARCH_BATCH];
	uint32 count;

	if (run->nmarked == 0)
		return;
	if (setidx_rowset_facets_cost(run->rowset, run->field) <=
		COST_NEGLIGIBLE + run->nmarked * COST_FETCH_SET)
		add_lists(run, is_last);
	else
		while ((count = setidx_marks_next(run->marks, run->window.first, &rest,
										  SETIDX_SEARCH_BATCH, rows)) > 0)
			queue_rows(run, rows, count);
	memset(run->marks, 0, (run->window.end - run->window.first) / 8);
	run->nmarked = 0;
}

static void
mark_rows(Run *run, const uint32 *rows, uint32 count)
{
	uint32 width = run->window.end - run->window.first;

	for (uint32 i = 0; i < count; i++)
	{
		if (unlikely(rows[i] >= run->window.end))
		{
			add_marked_rows(run, false);
			run->window.first = rows[i] / 64 * 64;
			run->window.end = run->window.first + width;
		}
		run->marks[(rows[i] - run->window.first) / 64] |= UINT64_C(1)
														  << (rows[i] % 64);
		run->nmarked++;
	}
}

static void
begin_facets(Run *run, SetidxHost *host)
{
	size_t words = Min((size_t) run->rowset->nrows / 64 + 1,
					   (size_t) work_mem * 1024 / 16 / sizeof(uint64));

	run->irregular = setidx_iterator_open(
		run->rowset,
		setidx_condition_flag(host, run->field, SETIDX_FLAG_IRREGULAR), false);
	run->window = (SetidxRun){0, words * 64};
	run->marks = setidx_alloc0(host, words * sizeof(uint64));
	run->nmarked = 0;
}

static void
tally_segment(Run *run, SetidxSegment *segment, bool is_last, SetidxHost *host)
{
	SetidxRun range = {0, segment->entry.nrows};
	SetidxIterator *matches;
	uint32 rows[SETIDX_SEARCH_BATCH];
	uint32 count;

	run->segment = segment;
	run->rowset = setidx_segment_rowset(segment, host);
	matches = setidx_iterator_open(run->rowset, run->condition, false);
	if (matches->most == 0)
		return;
	setidx_visibility_begin_segment(&run->visibility, segment);
	run->is_all_visible =
		!run->fetches_all &&
		setidx_visibility_is_total(&run->visibility, matches->expected);

	if (run->is_all_visible && !run->has_facets && segment->entry.ndead == 0)
	{
		setidx_tally_add_rows(run->tally,
							  setidx_iterator_count(run->rowset, matches));
		return;
	}
	if (run->has_facets)
		begin_facets(run, host);
	while ((count = setidx_iterator_next(matches, &range, SETIDX_SEARCH_BATCH,
										 rows)) > 0)
	{
		CHECK_FOR_INTERRUPTS();
		if (run->fetches_all)
			queue_rows(run, rows, count);
		else if (run->has_facets)
			mark_rows(run, rows,
					  keep_visible_rows(run, rows,
										keep_regular_rows(run, rows, count)));
		else
			setidx_tally_add_rows(run->tally,
								  keep_visible_rows(run, rows, count));
	}
	if (run->has_facets)
		add_marked_rows(run, is_last);
}

/* The log is short and its rows are new, so facets simply fetch them. */
static void
tally_log(Run *run, SetidxView *view)
{
	SetidxLogFilter filter = setidx_condition_log_filter(run->condition);
	ItemPointerData tids[SETIDX_SEARCH_BATCH];
	uint32 count;
	SetidxRow row;

	do
	{
		for (count = 0; count < lengthof(tids) &&
						setidx_log_next(&view->log, filter, &row);)
			if (setidx_condition_accepts(run->condition, row.fields))
				tids[count++] = row.tid;
		if (run->fetches_all || run->has_facets)
			queue_tids(run, tids, count);
		else
			setidx_tally_add_rows(run->tally,
								  keep_visible(run, NULL, tids, count));
	} while (count == lengthof(tids));
}

/*
 * One attempt at the whole job.  It is abandoned if a page that it needs has
 * been reused.  On a primary that can only happen while the log is being read,
 * and on a standby at any time.
 */
static void
tally_view(SetidxView *view, void *state)
{
	Run *run = state;
	MemoryContext segment_context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx search", ALLOCSET_DEFAULT_SIZES);

	if (++run->attempts > MAX_ATTEMPTS && view->access.in_recovery)
		setidx_access_conflict(&view->access);
	if (run->tally != run->state->tally)
		setidx_tally_reset(run->tally);
	run->nqueued = 0;

	setidx_visibility_begin_view(&run->visibility, view);
	tally_log(run, view);
	fetch_queued_rows(run);
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		tally_segment(run, view->segments[i], i + 1 == view->nsegments,
					  setidx_host_create(segment_context));
		setidx_segment_unpin(view->segments[i]);
		MemoryContextReset(segment_context);
		fetch_queued_rows(run);
	}
}

void
setidx_tally_index(SetidxScanState *state, const SetidxCondition *condition,
				   bool recheck)
{
	ScanState *ss = &state->node.ss;
	Run run = {.state = state,
			   .condition = condition,
			   .recheck = recheck,
			   .fetches_all = recheck || ss->ps.qual != NULL,
			   .has_facets = state->plan.purpose == SETIDX_SCAN_FACETS,
			   .tally = state->tally,
			   .visibility = {.table = ss->ss_currentRelation,
							  .snapshot = state->scan->xs_snapshot},
			   .host = setidx_host_create(CurrentMemoryContext)};
	SetidxView view = {0};

	setidx_count_index_search(state->scan);
	if (condition->kind == SETIDX_CONDITION_FALSE)
		return;
	if (run.has_facets)
		run.field = state->columns->field_of[state->plan.column];

	/*
	 * What an abandoned attempt has added must not reach the result.  On a
	 * primary, facets add nothing until the log has been read.
	 */
	if (!run.has_facets || RecoveryInProgress())
		run.tally = setidx_tally_create_like(state->tally);

	setidx_view_open(&view, state->index,
					 AllocSetContextCreate(CurrentMemoryContext, "setidx scan",
										   ALLOCSET_DEFAULT_SIZES),
					 tally_view, &run);
	setidx_view_test_snapshot(&view, state->scan->xs_snapshot);
	setidx_view_close(&view);
	setidx_visibility_end(&run.visibility);
	if (run.tally != state->tally)
		setidx_tally_move(run.tally, state->tally);

	/* This lets go of the last page of the table. */
	ExecClearTuple(ss->ss_ScanTupleSlot);
	table_index_fetch_reset(state->scan->xs_heapfetch);
}
