/*-------------------------------------------------------------------------
 *
 * switch_path.c
 *	  Offering SetSwitch to the planner, and making its plan.
 *
 * The path takes the place of a walk along a btree that filters by a set which
 * is not known yet.  It costs a hair less than the walk, so it is chosen just
 * where the walk would have been.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"

#include "compat.h"
#include "index/count.h"
#include "planner/index_cost.h"
#include "planner/scan/switch_path.h"
#include "scan/switch.h"
#include "stats/profile.h"
#include "type/predicate.h"

/* add_path() takes costs within 1% to be equal. */
#define OUTBID 0.98

/* A search of an index for a set that only the executor will know. */
typedef struct UnknownSearch
{
	IndexOptInfo *index;
	IndexClause *clause;
	Expr *sought;
	bool needs_all;
} UnknownSearch;

/* The sought set is computed once more, so it must be the same each time. */
static bool
is_parameter(PlannerInfo *root, Node *expr)
{
	return !IsA(expr, Const) && !contain_var_clause(expr) &&
		   !contain_volatile_functions(expr) && !contain_subplans(expr) &&
		   !IsA(estimate_expression_value(root, expr), Const);
}

/*
 * Which child runs tells whether an element is rare.  So the user must be
 * allowed to see the statistics, which would tell as much.
 */
static bool
may_count(PlannerInfo *root, IndexOptInfo *info, int column, Expr *expr)
{
	SetidxProfile profile;
	Relation index;
	bool countable;

	if (info->hypothetical)
		return false;
	index = index_open(info->indexoid, NoLock);
	countable = setidx_countable_columns(index, column) != NULL;
	index_close(index, NoLock);
	if (!countable)
		return false;
	setidx_profile_expr(root, (Node *) expr, &profile);
	return profile.analyzed;
}

static bool
recognize_clause(PlannerInfo *root, IndexOptInfo *info, IndexClause *clause,
				 UnknownSearch *search)
{
	SetidxPredicate predicate;
	bool column_first;
	Expr *column;

	if (!setidx_predicate_recognize(clause->rinfo->clause, &predicate))
		return false;
	column_first = match_index_to_operand((Node *) predicate.left,
										  clause->indexcol, info);
	column = column_first ? predicate.left : predicate.right;
	*search = (UnknownSearch){
		.index = info,
		.clause = clause,
		.sought = column_first ? predicate.right : predicate.left,
		.needs_all = predicate.test == SETIDX_TEST_CONTAINED};
	return (search->needs_all ? !column_first
							  : predicate.test == SETIDX_TEST_OVERLAPS) &&
		   is_parameter(root, (Node *) search->sought) &&
		   may_count(root, info, clause->indexcol, column);
}

/* Whether a path finds its rows by such a search, among other conditions. */
static bool
recognize_search(PlannerInfo *root, Path *path, UnknownSearch *search)
{
	ListCell *cell;

	if (IsA(path, BitmapHeapPath))
		return recognize_search(root, ((BitmapHeapPath *) path)->bitmapqual,
								search);
	if (IsA(path, BitmapAndPath))
	{
		foreach (cell, ((BitmapAndPath *) path)->bitmapquals)
			if (recognize_search(root, lfirst(cell), search))
				return true;
	}
	else if (IsA(path, IndexPath) &&
			 setidx_is_set_index(((IndexPath *) path)->indexinfo))
	{
		foreach (cell, ((IndexPath *) path)->indexclauses)
			if (recognize_clause(root, ((IndexPath *) path)->indexinfo,
								 lfirst(cell), search))
				return true;
	}
	return false;
}

/* The cheapest such path, as a copy: add_path() may free the original. */
static Path *
find_search(PlannerInfo *root, RelOptInfo *rel, UnknownSearch *search)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		Path *path = lfirst(cell);
		size_t size =
			IsA(path, IndexPath) ? sizeof(IndexPath) : sizeof(BitmapHeapPath);

		if (path->param_info == NULL && recognize_search(root, path, search))
			return memcpy(palloc(size), path, size);
	}
	return NULL;
}

/* The best path that has the query's order, if it is a walk along an index. */
static IndexPath *
find_walk(PlannerInfo *root, RelOptInfo *rel)
{
	Path *best = get_cheapest_fractional_path_for_pathkeys(
		rel->pathlist, root->query_pathkeys, NULL,
		Min(root->limit_tuples / rel->rows, 1));

	return best != NULL && IsA(best, IndexPath) &&
				   !setidx_is_set_index(((IndexPath *) best)->indexinfo)
			   ? (IndexPath *) best
			   : NULL;
}

/*
 * The number of matches n at which the two plans take equally long.  Sorting
 * fetches n rows from all over the table.  Walking reads tuples / n rows for
 * each match that it needs, but no more than its own conditions leave.
 */
static int
break_even(PlannerInfo *root, const IndexPath *walk,
		   const UnknownSearch *search)
{
	RelOptInfo *rel = walk->path.parent;
	double walked = Max(walk->indexselectivity * rel->tuples, 1);
	double matches =
		walked * clause_selectivity(root, (Node *) search->clause->rinfo, 0,
									JOIN_INNER, NULL);
	double needed = root->limit_tuples * Max(matches / rel->rows, 1);
	double rows_per_fetch = 1 + random_page_cost / Max(seq_page_cost, 0.01);

	return (int) Min(Min(walked / rows_per_fetch,
						 sqrt(needed * rel->tuples / rows_per_fetch)),
					 PG_INT32_MAX);
}

/* A path's private list has the plan's custom_private and custom_exprs. */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	CustomScan *scan = makeNode(CustomScan);
	Plan *walk = list_nth(children, SETIDX_SWITCH_WALK);

	/* The children test the clauses.  A Sort may add its keys at the end. */
	scan->scan.plan.targetlist = tlist;
	scan->custom_scan_tlist = copyObject(walk->targetlist);
	scan->custom_plans = children;
	scan->custom_private = linitial(path->custom_private);
	scan->custom_exprs = lsecond(path->custom_private);
	scan->flags = path->flags;
	scan->methods = &setidx_switch_methods;
	return &scan->scan.plan;
}

static void
add_switch_path(PlannerInfo *root, IndexPath *walk, Path *unsorted,
				const UnknownSearch *search)
{
	static const CustomPathMethods methods = {.CustomName = "SetSwitch",
											  .PlanCustomPath = make_plan};
	RelOptInfo *rel = walk->path.parent;
	CustomPath *path = makeNode(CustomPath);
	Path *sort = (Path *) create_sort_path(root, rel, unsorted,
										   root->query_pathkeys, -1);

	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.parallel_safe = sort->parallel_safe && walk->path.parallel_safe;
	path->path.rows = rel->rows;
	path->path.startup_cost = OUTBID * walk->path.startup_cost;
	path->path.total_cost = OUTBID * walk->path.total_cost;
	path->path.pathkeys = root->query_pathkeys;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_paths = list_make2(sort, walk);
	path->custom_private = list_make2(
		list_make4_int((int) search->index->indexoid, search->clause->indexcol,
					   search->needs_all, break_even(root, walk, search)),
		list_make1(search->sought));
	path->methods = &methods;
	setidx_path_inherit_disabled(path);
	add_path(rel, &path->path);
}

void
setidx_add_switch_path(PlannerInfo *root, RelOptInfo *rel)
{
	UnknownSearch search;
	IndexPath *walk;
	Path *unsorted;

	/* Locking or changing a row would run the node again to recheck it. */
	if (root->limit_tuples <= 0 || root->query_pathkeys == NIL ||
		root->parse->commandType != CMD_SELECT || root->rowMarks != NIL ||
		rel->reloptkind != RELOPT_BASEREL || !enable_sort ||
		!setidx_has_set_index(rel) ||
		bms_membership(root->all_baserels) != BMS_SINGLETON)
		return;
	unsorted = find_search(root, rel, &search);
	if (unsorted == NULL || unsorted->total_cost >= disable_cost)
		return;
	walk = find_walk(root, rel);
	if (walk != NULL)
		add_switch_path(root, walk, unsorted, &search);
}
