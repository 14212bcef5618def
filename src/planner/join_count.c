/*-------------------------------------------------------------------------
 *
 * join_count.c
 *	  Letting a set join count its matches, where a query needs no more of
 *	  them.
 *
 * The join returns partial counts, as the lower half of a parallel aggregate
 * would, and the server's own Agg node adds them up:
 *
 * 	Finalize Aggregate, HashAggregate or GroupAggregate
 * 	  -> Custom Scan (a set join), Counts Only
 *
 * So grouping, collations, HAVING and the final target list all stay with the
 * server.  The join only needs every aggregate to be a count of rows, and
 * everything else to come from one of its inputs.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/table.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"

#include "compat.h"
#include "planner/custom_join.h"
#include "planner/hooks.h"
#include "planner/join_path.h"

/* The aggregation that is to be planned. */
typedef struct Aggregation
{
	PlannerInfo *root;
	RelOptInfo *rel;
	List *having;
	PathTarget *partial; /* what a join must give it */
	List *columns;		 /* the Vars in that, outside the counts */
	List *counts;		 /* its partial Aggrefs */
} Aggregation;

/* The set join that lies under a chain of nodes with one input, or NULL. */
static Path *
find_set_join(Path *path)
{
	for (;;)
	{
		if (IsA(path, ProjectionPath))
			path = ((ProjectionPath *) path)->subpath;
		else if (IsA(path, SortPath) || IsA(path, IncrementalSortPath))
			path = ((SortPath *) path)->subpath;
		else if (IsA(path, GatherPath))
			path = ((GatherPath *) path)->subpath;
		else if (IsA(path, GatherMergePath))
			path = ((GatherMergePath *) path)->subpath;
		else if (IsA(path, AggPath))
			path = ((AggPath *) path)->subpath;
		else
			return setidx_set_join_problem(path) != NULL ? path : NULL;
	}
}

/*
 * The first and so the cheapest set join of a list, partial or not; or NULL.
 */
static Path *
first_set_join(List *paths, bool partial)
{
	ListCell *cell;

	foreach (cell, paths)
	{
		Path *join = find_set_join(lfirst(cell));

		if (join != NULL && join->parallel_aware == partial)
			return join;
	}
	return NULL;
}

/* Whether it is count(*), or the count of a plain column. */
static bool
is_plain_count(const Aggref *aggref)
{
	if (aggref->aggfilter != NULL || aggref->aggdistinct != NIL ||
		aggref->aggorder != NIL)
		return false;
	return aggref->aggfnoid == F_COUNT_ ||
		   (aggref->aggfnoid == F_COUNT_ANY &&
			IsA(linitial_node(TargetEntry, aggref->args)->expr, Var));
}

/*
 * Make the target that the final Agg node needs: the grouping expressions, any
 * other columns, and the partial counts.  Return false if there is more to it.
 */
static bool
describe_aggregation(Aggregation *agg)
{
	PlannerInfo *root = agg->root;
	PathTarget *final = agg->rel->reltarget;
	List *others = list_copy(agg->having);
	ListCell *cell;

	agg->partial = create_empty_pathtarget();
	foreach (cell, final->exprs)
	{
		Index ref =
			get_pathtarget_sortgroupref(final, foreach_current_index(cell));

		if (ref != 0 && get_sortgroupref_clause_noerr(
							ref, SETIDX_GROUP_CLAUSE(root)) != NULL)
			add_column_to_pathtarget(agg->partial, lfirst(cell), ref);
		else
			others = lappend(others, lfirst(cell));
	}

	foreach (cell,
			 pull_var_clause((Node *) others, PVC_INCLUDE_AGGREGATES |
												  PVC_RECURSE_WINDOWFUNCS |
												  PVC_INCLUDE_PLACEHOLDERS))
	{
		Aggref *count = lfirst(cell);

		if (IsA(count, GroupingFunc))
			return false;
		if (!IsA(count, Aggref))
			add_new_column_to_pathtarget(agg->partial, lfirst(cell));
		else if (!is_plain_count(count))
			return false;
		else
		{
			count = copyObject(count);
			mark_partial_aggref(count, AGGSPLIT_INITIAL_SERIAL);
			agg->counts = list_append_unique(agg->counts, count);
		}
	}

	/* An expression is evaluated once for all the matches of a row. */
	if (setidx_is_volatile(root, (Node *) agg->partial->exprs))
		return false;
	agg->columns = pull_var_clause((Node *) agg->partial->exprs,
								   PVC_INCLUDE_PLACEHOLDERS);
	add_new_columns_to_pathtarget(agg->partial, agg->counts);
	set_pathtarget_cost_width(root, agg->partial);
	return agg->counts != NIL && list_length(agg->counts) <= SETIDX_MAX_COUNTS;
}

static Path *
input_of(const Path *join, SetidxSide side)
{
	return list_nth(((const CustomPath *) join)->custom_paths, side);
}

static bool
are_columns_of(List *columns, const Path *input)
{
	ListCell *cell;

	foreach (cell, columns)
	{
		Var *var = lfirst(cell);

		if (!IsA(var, Var) ||
			!bms_is_member(var->varno, input->parent->relids))
			return false;
	}
	return true;
}

/* Whether the input is a table in which the column cannot be NULL. */
static bool
is_never_null(PlannerInfo *root, const Path *input, const Var *var)
{
	RangeTblEntry *rte;
	Relation table;
	bool not_null;

	if (input->parent->reloptkind != RELOPT_BASEREL ||
		input->parent->relid != (Index) var->varno || var->varattno <= 0)
		return false;

	/*
	 * An inheritance child, or a foreign partition, need not keep to the mark.
	 */
	rte = planner_rt_fetch(var->varno, root);
	if (rte->rtekind != RTE_RELATION || rte->inh ||
		rte->relkind != RELKIND_RELATION)
		return false;
	table = table_open(rte->relid, NoLock);
	not_null = SETIDX_IS_NOT_NULL(RelationGetDescr(table), var->varattno - 1);
	table_close(table, NoLock);
	return not_null;
}

/*
 * Say in the problem what the join is to count, or return false if it cannot.
 * A column that is never NULL in its table counts every row, unless a left
 * join has null-extended it.
 */
static bool
describe_counts(const Aggregation *agg, const Path *join,
				SetidxJoinProblem *problem)
{
	Path *outer = input_of(join, SETIDX_OUTER);
	Path *inner = input_of(join, SETIDX_INNER);
	bool counts_pairs =
		problem->jointype == JOIN_INNER || problem->jointype == JOIN_LEFT;
	ListCell *cell;

	if (problem->filters != NIL)
		return false;
	if (agg->root->parse->groupClause == NIL)
		problem->counting = SETIDX_COUNT_TOTAL;
	else if (counts_pairs && are_columns_of(agg->columns, outer))
		problem->counting = SETIDX_COUNT_BY_OUTER;
	else if (counts_pairs && are_columns_of(agg->columns, inner))
		problem->counting = SETIDX_COUNT_BY_INNER;
	else
		return false;

	problem->counts = agg->counts;
	foreach (cell, agg->counts)
	{
		List *args = lfirst_node(Aggref, cell)->args;
		Var *var =
			args ? (Var *) linitial_node(TargetEntry, args)->expr : NULL;

		if (var == NULL || is_never_null(agg->root, outer, var))
			continue;
		if (!counts_pairs || !is_never_null(agg->root, inner, var))
			return false;
		problem->strict_counts |= UINT32_C(1) << foreach_current_index(cell);
	}
	return true;
}

/* The join as one that counts, gathered if it is partial; or NULL. */
static Path *
make_counting_path(const Aggregation *agg, const Path *join)
{
	SetidxJoinProblem problem;
	double rows = 1;
	Path *path;

	if (join == NULL)
		return NULL;
	problem = *setidx_set_join_problem(join);
	if (!describe_counts(agg, join, &problem))
		return NULL;
	if (problem.counting != SETIDX_COUNT_TOTAL)
		rows = Min(join->rows,
				   input_of(join, problem.counting == SETIDX_COUNT_BY_OUTER
									  ? SETIDX_OUTER
									  : SETIDX_INNER)
					   ->rows);
	path =
		setidx_set_join_replan(agg->root, join, &problem, agg->partial, rows);
	path->parallel_safe &=
		is_parallel_safe(agg->root, (Node *) agg->partial->exprs);
	if (!path->parallel_aware)
		return path;
	if (!path->parallel_safe)
		return NULL;
	rows *= path->parallel_workers + 1;
	return (Path *) create_gather_path(agg->root, agg->rel, path, agg->partial,
									   NULL, &rows);
}

static void
add_final_path(const Aggregation *agg, Path *input, AggStrategy strategy,
			   double groups)
{
	AggClauseCosts costs = {0};

	get_agg_clause_costs(agg->root, AGGSPLIT_FINAL_DESERIAL, &costs);
	add_path(agg->rel, (Path *) create_agg_path(agg->root, agg->rel, input,
												agg->rel->reltarget, strategy,
												AGGSPLIT_FINAL_DESERIAL,
												SETIDX_GROUP_CLAUSE(agg->root),
												agg->having, &costs, groups));
}

static void
add_final_paths(const Aggregation *agg, Path *input)
{
	PlannerInfo *root = agg->root;
	List *clause = SETIDX_GROUP_CLAUSE(root);
	double groups;

	if (root->parse->groupClause == NIL)
	{
		add_final_path(agg, input, AGG_PLAIN, 1);
		return;
	}
	groups = estimate_num_groups(
		root, get_sortgrouplist_exprs(clause, root->processed_tlist),
		input->rows, NULL, NULL);
	if (clause != NIL && grouping_is_hashable(clause))
		add_final_path(agg, input, AGG_HASHED, groups);
	if (!grouping_is_sortable(clause))
		return;
	if (root->group_pathkeys != NIL)
		input = (Path *) create_sort_path(root, agg->rel, input,
										  root->group_pathkeys, -1);
	add_final_path(agg, input, AGG_SORTED, groups);
}

/*
 * Counting is never slower than building rows for the same join.  So take away
 * the paths that do the latter, lest estimates of few rows make it a tie.
 */
static void
drop_row_paths(RelOptInfo *rel, bool partial)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		Path *join = find_set_join(lfirst(cell));

		if (join != NULL && join->parallel_aware == partial &&
			setidx_set_join_problem(join)->counts == NIL)
			rel->pathlist = foreach_delete_current(rel->pathlist, cell);
	}
}

void
setidx_add_join_count_paths(PlannerInfo *root, RelOptInfo *input_rel,
							RelOptInfo *grouped_rel, GroupPathExtraData *extra)
{
	Aggregation agg = {root, grouped_rel, (List *) extra->havingQual};
	Path *paths[2]; /* serial, and parallel */

	if (input_rel->reloptkind != RELOPT_JOINREL || !root->parse->hasAggs ||
		root->parse->groupingSets != NIL)
		return;
	paths[0] = first_set_join(input_rel->pathlist, false);
	paths[1] = first_set_join(input_rel->partial_pathlist, true);
	if ((paths[0] == NULL && paths[1] == NULL) || !describe_aggregation(&agg))
		return;

	for (int partial = 0; partial < 2; partial++)
	{
		paths[partial] = make_counting_path(&agg, paths[partial]);
		if (paths[partial] != NULL)
			drop_row_paths(grouped_rel, partial);
	}
	for (int partial = 0; partial < 2; partial++)
		if (paths[partial] != NULL)
			add_final_paths(&agg, paths[partial]);
}
