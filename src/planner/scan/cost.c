/*-------------------------------------------------------------------------
 *
 * cost.c
 *	  What a SetScan costs.
 *
 * The table's pages are charged as the server charges them for its own scans,
 *so that paths differ in cost where they differ in work.  The index's work is
 *in steps of one operator call, as in index_cost.c.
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

#define BULK_ENTRIES_PER_STEP 8.0
#define STEPS_TO_OPEN_SEGMENT 50.0
#define STEPS_FOR_LOG_PAGE 50.0

/* An ordered scan only glances at a segment until it needs its rows. */
#define STEPS_TO_BOUND_SEGMENT 10.0
#define STEPS_TO_ORDER_ROW 4.0

/* Without a test of a set there is nothing to gain over a btree, which starts
 * sooner. */
#define STEPS_TO_YIELD_TO_BTREE 400.0

/* The share of the rows that hold some element of a set that is sought by
 * similarity. */
#define SHARE_OF_NEIGHBOURS 0.25

/* Whether a clause needs its recheck depends on its operands.  It mostly does.
 */
#define SHARE_RECHECKED 0.9

typedef struct Costing
{
	PlannerInfo *root;
	RelOptInfo *table;
	const SetidxScanIndex *index;
	const SetidxScanClauses *clauses;
	double random_cost;
	double sequential_cost;
	double nloops;	 /* over which the cache is shared */
	double nmatches; /* the rows that the index yields */
	double nentries; /* that it reads to find them */
	Cost per_fetch;
} Costing;

static void
estimate_matches(Costing *costing)
{
	IndexOptInfo *info = costing->index->info;
	List *indexed = costing->clauses->indexed;
	int relid = (int) info->rel->relid;
	Selectivity narrowest = 1;
	Selectivity of_predicate = 1;
	ListCell *cell;

	if (info->indpred != NIL)
		of_predicate = clauselist_selectivity(
			costing->root,
			list_difference_ptr(add_predicate_to_index_quals(info, indexed),
								indexed),
			relid, JOIN_INNER, NULL);
	costing->nmatches = clamp_row_est(
		info->rel->tuples * of_predicate *
		setidx_estimate_index_quals(costing->root, indexed, relid));

	/* The narrowest clause gives candidates, and each other is asked about
	 * them. */
	if (list_length(indexed) == 1)
	{
		costing->nentries = costing->nmatches;
		return;
	}
	foreach (cell, indexed)
		narrowest = Min(narrowest,
						setidx_estimate_index_quals(
							costing->root, list_make1(lfirst(cell)), relid));
	costing->nentries =
		info->rel->tuples * of_predicate * narrowest * list_length(indexed);
}

static Cost
cost_of_entries(const Costing *costing, double nentries)
{
	const SetidxScanIndex *index = costing->index;

	return nentries / BULK_ENTRIES_PER_STEP * cpu_operator_cost +
		   Min(nentries / index->nentries, 1) * index->npages *
			   costing->sequential_cost;
}

static double
pages_fetched(const Costing *costing, double nrows, double nloops)
{
	return index_pages_fetched(nrows * nloops, costing->table->pages,
							   costing->index->npages, costing->root) /
		   nloops;
}

/* The cost of fetching rows in the order of their blocks, as in a bitmap scan.
 */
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

static Cost
cost_to_open(const Costing *costing)
{
	const SetidxScanIndex *index = costing->index;

	return (index->nsegments * STEPS_TO_OPEN_SEGMENT +
			index->log_pages * STEPS_FOR_LOG_PAGE) *
			   cpu_operator_cost +
		   Min(index->nsegments, index->npages / costing->nloops) *
			   costing->random_cost;
}

static void
cost_rows(const Costing *costing, Path *path)
{
	path->startup_cost = cost_to_open(costing);
	path->total_cost = path->startup_cost +
					   cost_of_entries(costing, costing->nentries) +
					   cost_of_pages_in_order(costing, costing->nmatches) +
					   costing->nmatches * costing->per_fetch;
}

/*
 * The rival is a btree on the sort key with the clauses for a filter.  That
 * reads the same pages and more, and is a disaster if the matches come late.
 * So we take the column's correlation into account just as it does, and like
 * it charge for no page before the first row.
 */
static void
cost_ordered_rows(const Costing *costing, const SetidxScanPlan *plan,
				  Path *path)
{
	const SetidxScanIndex *index = costing->index;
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
	Cost search = cost_of_entries(costing, costing->nentries);

	path->startup_cost = (index->nsegments + index->log_pages) *
						 STEPS_TO_BOUND_SEGMENT * cpu_operator_cost;
	if (is_nearest)
		path->startup_cost +=
			search + cost_of_entries(costing, costing->table->tuples *
												  SHARE_OF_NEIGHBOURS);
	else if (costing->clauses->tests_set)
		run += Min(search, costing->nmatches * cpu_operator_cost +
							   costing->sequential_cost);
	else
	{
		path->startup_cost += STEPS_TO_YIELD_TO_BTREE * cpu_operator_cost;
		run += search + cost_of_entries(costing, costing->nmatches);
	}
	path->total_cost = path->startup_cost + run;
}

static void
cost_tally(const Costing *costing, const SetidxScanPlan *plan, Path *path)
{
	const SetidxScanIndex *index = costing->index;
	double fetched =
		costing->clauses->filter != NIL
			? 1
			: Max(1 - costing->table->allvisfrac,
				  costing->clauses->rechecks != NIL ? SHARE_RECHECKED : 0);
	Cost fetching = cost_of_pages_in_order(costing, costing->nmatches) +
					costing->nmatches * costing->per_fetch;
	Cost unfetched = cost_of_entries(costing, costing->nmatches);

	if (plan->purpose == SETIDX_SCAN_FACETS)
	{
		fetching += path->rows * index->nentries /
					Max(index->info->tuples, 1) * cpu_operator_cost;
		unfetched += Min(cost_of_entries(costing, index->nentries), fetching);
	}
	path->startup_cost = path->total_cost =
		cost_to_open(costing) + cost_of_entries(costing, costing->nentries) +
		fetched * fetching + (1 - fetched) * unfetched;
}

/* As the server does, take the smallest of the outer relations to drive the
 * loop. */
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
					   .index = index,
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
	costing.per_fetch = cpu_tuple_cost + cpu_operator_cost + filter.per_tuple +
						rechecks.per_tuple;
	estimate_matches(&costing);
	costing.nmatches = Max(costing.nmatches, path->rows);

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
