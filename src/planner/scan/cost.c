/*-------------------------------------------------------------------------
 *
 * cost.c
 *	  What a SetScan costs.
 *
 * Finding the rows costs the same as in an index scan: see index_cost.c.  The
 * table's pages are charged as the server charges them for its own scans, so
 * that two paths differ in cost only where they differ in work.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "planner/index_cost.h"
#include "planner/scan/cost.h"

/* A step takes as long as an operator call.  Lists are read in bulk. */
#define BULK_ENTRIES_PER_STEP 8.0

/* An ordered scan only glances at a segment until it needs its rows. */
#define STEPS_TO_BOUND_SEGMENT 10.0
#define STEPS_TO_ORDER_ROW 4.0

/* Finding its first row takes as long as fetching this many from the table. */
#define FETCHES_TO_START 20.0

/*
 * Past its first rows, it is slower than fetching all rows page by page and
 * sorting them, above all if each row is on another page than the last.
 */
#define FIRST_ROWS 1000.0
#define STEPS_FOR_LATER_ROW 30.0
#define STEPS_TO_CHANGE_PAGE 30.0

/* If no set is tested, a btree gives the same order and starts sooner. */
#define STEPS_TO_YIELD_TO_BTREE 400.0

/*
 * The fraction of rows that share an element with a set sought by similarity.
 */
#define FRACTION_OF_NEIGHBOURS 0.25

/*
 * The fraction of rows that a count fetches for a clause that may need a
 * recheck.  That depends on the operands, but most such clauses do need it.
 */
#define FRACTION_RECHECKED 0.9

/* A row that is only counted costs this much of one that is returned. */
#define FETCH_ONLY_TO_COUNT 0.8

typedef struct Costing
{
	PlannerInfo *root;
	RelOptInfo *table;
	const SetidxScanClauses *clauses;
	double random_cost;
	double sequential_cost;
	double nloops;	 /* how many scans share the cache */
	double nmatches; /* the rows that the index yields */
	SetidxSearchCost search;
	Cost per_fetch;
} Costing;

static Cost
cost_of_entries(const Costing *costing, double nentries)
{
	const SetidxIndexSize *index = &costing->search.size;

	return nentries / BULK_ENTRIES_PER_STEP * cpu_operator_cost +
		   Min(nentries / index->nentries, 1) * index->npages *
			   costing->sequential_cost;
}

static double
pages_fetched(const Costing *costing, double nrows, double nloops)
{
	return index_pages_fetched(nrows * nloops, costing->table->pages,
							   costing->search.size.npages, costing->root) /
		   nloops;
}

/* The cost of the pages of rows that are fetched in order, as by a bitmap. */
static Cost
cost_of_pages_in_order(const Costing *costing, double nrows)
{
	double all_pages = Max(costing->table->pages, 1);
	double pages =
		Min(pages_fetched(costing, nrows, costing->nloops), all_pages);
	double saving = pages < 2
						? 0
						: (costing->random_cost - costing->sequential_cost) *
							  sqrt(pages / all_pages);

	return pages * (costing->random_cost - saving);
}

static double
correlation_of(PlannerInfo *root, Expr *column)
{
	VariableStatData variable;
	AttStatsSlot slot;
	double correlation = 0;

	examine_variable(root, (Node *) column, 0, &variable);
	if (HeapTupleIsValid(variable.statsTuple) &&
		get_attstatsslot(&slot, variable.statsTuple,
						 STATISTIC_KIND_CORRELATION, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		correlation = slot.nnumbers == 1 ? slot.numbers[0] : 0;
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(variable);
	return correlation;
}

static void
cost_rows(const Costing *costing, Path *path)
{
	path->startup_cost = costing->search.startup;
	path->total_cost = costing->search.total +
					   cost_of_pages_in_order(costing, costing->nmatches) +
					   costing->nmatches * costing->per_fetch;
}

/*
 * The rival is a btree on the sort key with the clauses for a filter.  That
 * reads the same pages and more, and is a disaster if the matches come late.
 * So we take the column's correlation into account just as it does.  The start
 * is charged in fetches of rows, so that a walk wins if it needs only a few.
 */
static void
cost_ordered_rows(const Costing *costing, const SetidxScanPlan *plan,
				  Path *path)
{
	const SetidxIndexSize *index = &costing->search.size;
	bool is_nearest = plan->order.kind == SETIDX_ORDER_NEAREST;
	double correlation =
		is_nearest ? 0 : correlation_of(costing->root, plan->expr);
	Cost scattered =
		pages_fetched(costing, costing->nmatches, costing->nloops) *
		costing->random_cost;
	Cost clustered = Min(cost_of_pages_in_order(costing, costing->nmatches),
						 costing->random_cost +
							 costing->table->pages * costing->sequential_cost);
	Cost run =
		scattered + correlation * correlation * (clustered - scattered) +
		costing->nmatches *
			(costing->per_fetch + STEPS_TO_ORDER_ROW * cpu_operator_cost);
	Cost search = costing->search.total - costing->search.startup;
	Cost start = run * Min(FETCHES_TO_START / costing->nmatches, 1);

	run += Max(costing->nmatches - FIRST_ROWS, 0) * cpu_operator_cost *
		   (STEPS_FOR_LATER_ROW +
			STEPS_TO_CHANGE_PAGE * (1 - correlation * correlation));
	path->startup_cost = (index->nsegments + index->log_pages) *
							 STEPS_TO_BOUND_SEGMENT * cpu_operator_cost +
						 start;
	if (is_nearest)
		path->startup_cost +=
			search + cost_of_entries(costing, costing->table->tuples *
												  FRACTION_OF_NEIGHBOURS);
	else if (costing->clauses->tests_set &&
			 list_length(costing->clauses->indexed) == 1)
	{
		/* No rival can do without this search, or a filter that is dearer. */
		run += Min(search, costing->nmatches * cpu_operator_cost +
							   costing->sequential_cost);
	}
	else if (costing->clauses->tests_set)
		run += search;
	else
	{
		path->startup_cost += STEPS_TO_YIELD_TO_BTREE * cpu_operator_cost;
		run += search + cost_of_entries(costing, costing->nmatches);
	}
	path->total_cost = path->startup_cost + run;
}

/* A count or facets fetch only the rows that the index cannot vouch for. */
static void
cost_tally(const Costing *costing, const SetidxScanPlan *plan, Path *path)
{
	const SetidxIndexSize *index = &costing->search.size;
	double fetched =
		costing->clauses->filter != NIL
			? 1
			: FETCH_ONLY_TO_COUNT * Max(1 - costing->table->allvisfrac,
										costing->clauses->rechecks != NIL
											? FRACTION_RECHECKED
											: 0);
	Cost fetching = cost_of_pages_in_order(costing, costing->nmatches) +
					costing->nmatches * costing->per_fetch;
	Cost unfetched = cost_of_entries(costing, costing->nmatches);

	if (plan->purpose == SETIDX_SCAN_FACETS)
	{
		fetching += path->rows * index->nentries / Max(index->nrows, 1) *
					cpu_operator_cost;
		unfetched += Min(cost_of_entries(costing, index->nentries), fetching);
	}
	path->startup_cost = path->total_cost =
		costing->search.total + fetched * fetching + (1 - fetched) * unfetched;
}

/* Like the server, take the smallest outer relation to drive the loop. */
static double
count_loops(PlannerInfo *root, Relids outer)
{
	double nloops = 0;

	for (int relid = -1; (relid = bms_next_member(outer, relid)) >= 0;)
	{
		RelOptInfo *rel = relid < root->simple_rel_array_size
							  ? root->simple_rel_array[relid]
							  : NULL;

		if (rel != NULL && rel->rows > 0 &&
			(nloops == 0 || rel->rows < nloops))
			nloops = rel->rows;
	}
	return Max(nloops, 1);
}

void
setidx_cost_scan(PlannerInfo *root, Path *path, const SetidxScanIndex *index,
				 const SetidxScanClauses *clauses, const SetidxScanPlan *plan)
{
	Costing costing = {.root = root,
					   .table = path->parent,
					   .clauses = clauses,
					   .nloops = count_loops(root, PATH_REQ_OUTER(path))};
	QualCost filter;
	QualCost rechecks;
	QualCost operands;
	Cost once;

	get_tablespace_page_costs(costing.table->reltablespace,
							  &costing.random_cost, &costing.sequential_cost);
	cost_qual_eval(&filter, clauses->filter, root);
	cost_qual_eval(&rechecks, clauses->rechecks, root);
	cost_qual_eval(&operands, clauses->operands, root);
	costing.per_fetch = cpu_tuple_cost + cpu_index_tuple_cost +
						cpu_operator_cost + filter.per_tuple +
						rechecks.per_tuple;
	costing.search = setidx_cost_search(root, index->info, clauses->indexed,
										costing.nloops);
	costing.nmatches =
		Max(clamp_row_est(costing.table->tuples * costing.search.selectivity),
			path->rows);

	if (plan->purpose == SETIDX_SCAN_ROWS)
		cost_rows(&costing, path);
	else if (plan->purpose == SETIDX_SCAN_ORDERED_ROWS)
		cost_ordered_rows(&costing, plan, path);
	else
		cost_tally(&costing, plan, path);

	once = filter.startup + operands.startup + operands.per_tuple +
		   path->pathtarget->cost.startup;
	path->startup_cost += once;
	path->total_cost += once + path->rows * path->pathtarget->cost.per_tuple;
}
