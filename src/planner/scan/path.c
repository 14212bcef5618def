/*-------------------------------------------------------------------------
 *
 * path.c
 *	  Offering SetScan to the planner, and making its plan.
 *
 * A SetScan is offered only where it does something that an index scan cannot:
 * evaluate a further clause, or return the rows in the query's order.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "planner/hooks.h"
#include "planner/index_cost.h"
#include "planner/scan/cost.h"
#include "planner/scan/path.h"
#include "planner/scan/switch_path.h"

/* The rows to aim for when only some are wanted, but the number is unknown. */
#define DEFAULT_WANTED 32

static SetidxScanIndex *
find_index(PlannerInfo *root, RelOptInfo *rel, Oid oid)
{
	ListCell *cell;

	foreach (cell, setidx_scan_indexes(root, rel))
		if (((SetidxScanIndex *) lfirst(cell))->info->indexoid == oid)
			return lfirst(cell);
	elog(ERROR, "index %u of a SetScan path has gone", oid);
}

/*
 * The clauses are divided afresh.  Only now are they in the order of their
 * security levels, and written for the partitions that a join has paired.
 */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	SetidxScanPlan plan = setidx_scan_plan_unpack(
		linitial(path->custom_private), lsecond(path->custom_private));
	SetidxScanClauses divided = setidx_scan_divide_clauses(
		root, find_index(root, rel, plan.index), clauses);
	CustomScan *scan = makeNode(CustomScan);

	plan.clauses = extract_actual_clauses(divided.indexed, false);
	plan.programs = divided.programs;
	plan.operands = divided.operands;
	plan.rechecks = divided.rechecks;
	setidx_scan_plan_pack(&plan, &scan->custom_private, &scan->custom_exprs);

	scan->scan.plan.targetlist = tlist;
	scan->scan.plan.qual = extract_actual_clauses(divided.filter, false);
	scan->scan.scanrelid = rel->relid;
	scan->flags = path->flags;
	scan->methods = &setidx_scan_methods;
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "SetScan",
											   .PlanCustomPath = make_plan};

bool
setidx_is_scan_path(const Path *path)
{
	return IsA(path, CustomPath) &&
		   ((const CustomPath *) path)->methods == &path_methods;
}

static Path *
make_path(PlannerInfo *root, const SetidxScanIndex *index,
		  const SetidxScanClauses *clauses, ParamPathInfo *parameters,
		  PathTarget *target, SetidxScanPlan *plan)
{
	RelOptInfo *rel = index->info->rel;
	CustomPath *path = makeNode(CustomPath);
	List *private;
	List *exprs;

	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = target;
	path->path.param_info = parameters;
	path->path.parallel_safe =
		rel->consider_parallel &&
		(plan->expr == NULL || is_parallel_safe(root, (Node *) plan->expr));
	path->path.rows = parameters != NULL ? parameters->ppi_rows : rel->rows;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->methods = &path_methods;

	plan->index = index->info->indexoid;
	setidx_scan_plan_pack(plan, &private, &exprs);
	path->custom_private = list_make2(private, exprs);

	setidx_cost_scan(root, &path->path, index, clauses, plan);
	if (!enable_indexscan ||
		(plan->purpose >= SETIDX_SCAN_COUNT && !enable_indexonlyscan))
		setidx_path_disable(&path->path);
	return &path->path;
}

static uint32
rows_wanted(PlannerInfo *root, RelOptInfo *rel)
{
	double wanted = root->tuple_fraction > 0 ? DEFAULT_WANTED : rel->rows;

	if (root->limit_tuples > 0)
		wanted = root->limit_tuples;
	return (uint32) Min(Max(wanted, 1), PG_INT32_MAX);
}

/* Further sort keys are left to an incremental sort. */
static void
add_ordered_path(PlannerInfo *root, const SetidxScanIndex *index,
				 const SetidxScanClauses *clauses, ParamPathInfo *parameters)
{
	RelOptInfo *rel = index->info->rel;
	SetidxScanPlan plan = {.order.wanted = rows_wanted(root, rel)};
	Path *path;

	if (root->query_pathkeys == NIL ||
		!setidx_scan_match_order(index, linitial(root->query_pathkeys), &plan))
		return;
	path = make_path(root, index, clauses, parameters, rel->reltarget, &plan);
	path->pathkeys = list_make1(linitial(root->query_pathkeys));
	add_path(rel, path);
}

static void
add_paths(PlannerInfo *root, const SetidxScanIndex *index, Relids outer)
{
	RelOptInfo *rel = index->info->rel;
	ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, outer);
	List *join_clauses = parameters != NULL ? parameters->ppi_clauses : NIL;
	SetidxScanClauses clauses = setidx_scan_divide_clauses(
		root, index, list_concat_copy(rel->baserestrictinfo, join_clauses));

	if (parameters == NULL)
		add_ordered_path(root, index, &clauses, parameters);
	if (clauses.beyond_index_scan)
	{
		SetidxScanPlan plan = {.purpose = SETIDX_SCAN_ROWS};

		add_path(rel, make_path(root, index, &clauses, parameters,
								rel->reltarget, &plan));
	}
}

static List *
add_outer(List *outers, Relids outer)
{
	ListCell *cell;

	foreach (cell, outers)
		if (bms_equal(lfirst(cell), outer))
			return outers;
	return lappend(outers, outer);
}

/*
 * Return the sets of relations that a scan might take parameters from: none,
 * those that the server's index paths have found useful, and those of each
 * join clause that only we can use.
 */
static List *
find_outers(PlannerInfo *root, const SetidxScanIndex *index)
{
	RelOptInfo *rel = index->info->rel;
	List *outers = list_make1(rel->lateral_relids);
	ListCell *cell;

	foreach (cell, rel->ppilist)
		outers =
			add_outer(outers, lfirst_node(ParamPathInfo, cell)->ppi_req_outer);
	foreach (cell, rel->joininfo)
	{
		RestrictInfo *rinfo = lfirst_node(RestrictInfo, cell);

		if (join_clause_is_movable_to(rinfo, rel) &&
			setidx_scan_adds_to(root, index, rinfo))
			outers = add_outer(
				outers,
				bms_union(bms_difference(rinfo->clause_relids, rel->relids),
						  rel->lateral_relids));
	}
	return outers;
}

/* Whether a clause applies an operator of a column's family to that column. */
static bool
is_operator_of(IndexOptInfo *info, const Expr *clause)
{
	const OpExpr *call = (const OpExpr *) clause;

	for (int i = 0; IsA(clause, OpExpr) && i < info->nkeycolumns; i++)
		if (call->inputcollid == info->indexcollations[i] &&
			match_index_to_operand(linitial(call->args), i, info) &&
			op_in_opfamily(call->opno, info->opfamily[i]))
			return true;
	return false;
}

/*
 * Whether it is plain at a glance that a SetScan has nothing to add: the query
 * has no order, and one condition, which is an operator of the one index. Such
 * a search takes microseconds, and compiling its clause would be felt.
 */
static bool
is_plain_search(PlannerInfo *root, RelOptInfo *rel)
{
	return root->query_pathkeys == NIL && root->qual_security_level == 0 &&
		   rel->joininfo == NIL && !rel->has_eclass_joins &&
		   list_length(rel->indexlist) == 1 &&
		   list_length(rel->baserestrictinfo) == 1 &&
		   is_operator_of(
			   linitial(rel->indexlist),
			   linitial_node(RestrictInfo, rel->baserestrictinfo)->clause);
}

void
setidx_add_scan_paths(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *index;
	ListCell *outer;

	if (!setidx_has_set_index(rel) || is_plain_search(root, rel))
		return;
	foreach (index, setidx_scan_indexes(root, rel))
		foreach (outer, find_outers(root, lfirst(index)))
			add_paths(root, lfirst(index), lfirst(outer));
	if (setidx_enable_scan)
		setidx_add_switch_path(root, rel);
}

/* The outputs themselves may call a set-returning function. */
static PathTarget *
target_of_nulls(List *outputs)
{
	PathTarget *target = create_empty_pathtarget();
	ListCell *cell;

	foreach (cell, outputs)
	{
		Node *expr = lfirst(cell);

		add_column_to_pathtarget(target,
								 (Expr *) makeNullConst(exprType(expr),
														exprTypmod(expr),
														exprCollation(expr)),
								 0);
	}
	return target;
}

Path *
setidx_tallying_scan_path(PlannerInfo *root, RelOptInfo *rel, Expr *set,
						  List *outputs)
{
	Path *best = NULL;
	ListCell *cell;

	foreach (cell, setidx_scan_indexes(root, rel))
	{
		const SetidxScanIndex *index = lfirst(cell);
		SetidxScanPlan plan = {.purpose = SETIDX_SCAN_COUNT};
		SetidxScanClauses clauses;
		Path *path;

		if (set != NULL && !setidx_scan_match_facets(index, set, &plan))
			continue;
		clauses =
			setidx_scan_divide_clauses(root, index, rel->baserestrictinfo);

		/* The server has better ways to fetch every row. */
		if (clauses.indexed == NIL && clauses.filter != NIL &&
			index->info->indpred == NIL)
			continue;
		path = make_path(root, index, &clauses, NULL, target_of_nulls(outputs),
						 &plan);
		if (best == NULL || setidx_path_precedes(path, best))
			best = path;
	}
	return best;
}
