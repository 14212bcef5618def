/*-------------------------------------------------------------------------
 *
 * diag_path.c
 *	  Offering Diag-Join to the planner, and turning its path into a plan.
 *
 * The hook runs for every pair of inputs of every query, so in "auto" it says
 * no as early as it can.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planmain.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"

#include "diag/diag.h"
#include "diag/output.h"
#include "planner/custom_join.h"
#include "compat.h"
#include "planner/diag_cost.h"
#include "planner/hooks.h"
#include "planner/server_join.h"

/* "auto" wants at least this many of the children inside the window. */
#define MAX_AUTO_STRAYS 0.5

/* It asks more of a sample, in which a wide window is often hit by chance. */
#define MAX_SAMPLED_STRAYS 0.2

/*
 * Under a LIMIT of less than this share of the rows, a nested loop will win.
 */
#define FEW_ROWS_SHARE 0.01

/* The items of a path's custom_private. */
typedef enum PathPrivate
{
	PATH_KEYS,
	PATH_JOIN_FILTER,
	PATH_FILTER,
	PATH_PLAN_PRIVATE,
	PATH_HOOK_CALL
} PathPrivate;

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	List *private = path->custom_private;
	CustomScan *scan = setidx_custom_make_scan(
		path, tlist, children, list_nth(private, PATH_FILTER),
		list_make2(list_nth(private, PATH_KEYS),
				   list_nth(private, PATH_JOIN_FILTER)),
		&setidx_diag_scan_methods);

	scan->custom_private = lappend(
		list_copy(list_nth(private, PATH_PLAN_PRIVATE)),
		setidx_server_join_compare(
			root, path, list_nth(private, PATH_HOOK_CALL),
			setidx_diag_mode == DIAG_MODE_ON ? "setidx.diag_join" : NULL, NULL,
			0));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = DIAG_JOIN_NAME,
											   .PlanCustomPath = make_plan};

/* The clause as a hashable "child = parent", or NULL. */
static OpExpr *
as_key(PlannerInfo *root, const DiagJoin *join, RestrictInfo *clause)
{
	RelOptInfo *child = join->child->parent;
	OpExpr *equality;

	if (!clause->can_join || !OidIsValid(clause->hashjoinoperator) ||
		!op_strict(clause->hashjoinoperator))
		return NULL;
	equality = (OpExpr *) clause->clause;
	if (!bms_is_subset(clause->left_relids, child->relids))
	{
		if (!OidIsValid(get_commutator(equality->opno)))
			return NULL;
		equality = copyObject(equality);
		CommuteOpExpr(equality);
	}
	if (!setidx_custom_is_key_of(root, linitial(equality->args), child) ||
		!setidx_custom_is_key_of(root, lsecond(equality->args),
								 join->parent->parent))
		return NULL;
	return equality;
}

/*
 * Sort the clauses into keys and filters.  Any mergejoinable one may have
 * gone into the proof that the parent is unique, so each must become a key.
 */
static bool
classify_clauses(PlannerInfo *root, RelOptInfo *joinrel, List *restrictlist,
				 DiagJoin *join)
{
	List *join_clauses;
	ListCell *cell;

	setidx_custom_split_clauses(root, joinrel, join->jointype, restrictlist,
								&join_clauses, &join->filter);
	foreach (cell, join_clauses)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);
		OpExpr *key = as_key(root, join, clause);

		if (key != NULL)
			join->keys = lappend(join->keys, key);
		else if (clause->can_join && clause->mergeopfamilies != NIL)
			return false;
		else
			join->join_filter = lappend(join->join_filter, clause);
	}
	return join->keys != NIL;
}

static bool
is_repeatable(List *expressions)
{
	return !contain_volatile_functions((Node *) expressions) &&
		   !contain_subplans((Node *) expressions);
}

/* Whether running a path again, in the same snapshot, gives the same rows. */
static bool
is_rereadable(const Path *path)
{
	switch (path->pathtype)
	{
		case T_SeqScan:
		case T_IndexScan:
		case T_IndexOnlyScan:
		case T_BitmapHeapScan:
			return is_repeatable(extract_actual_clauses(
					   path->parent->baserestrictinfo, false)) &&
				   is_repeatable(path->pathtarget->exprs);
		default:
			return false;
	}
}

static Path *
make_path(PlannerInfo *root, RelOptInfo *joinrel, const DiagJoin *join)
{
	CustomPath *path = setidx_custom_make_path(joinrel, join->child,
											   join->parent, &path_methods);

	path->custom_private = list_make5(
		join->keys, extract_actual_clauses(join->join_filter, false),
		extract_actual_clauses(join->filter, false),
		list_make2(makeInteger(join->jointype),
				   makeBoolean(is_rereadable(join->parent))),
		join->hook_call);
	if (join->child->parallel_workers > 0)
	{
		path->path.parallel_workers = join->child->parallel_workers;
		path->path.rows = setidx_custom_partial_rows(
			joinrel->rows, path->path.parallel_workers);
	}
	setidx_diag_cost(root, join, &path->path);
	return &path->path;
}

/* Each process slides its own window over the whole parent. */
static void
add_parallel_path(PlannerInfo *root, RelOptInfo *joinrel, DiagJoin join,
				  JoinPathExtraData *extra)
{
	List *partial_children = join.child->parent->partial_pathlist;

	if (!joinrel->consider_parallel || !join.parent->parallel_safe ||
		partial_children == NIL)
		return;
	join.child = linitial(partial_children);
	if (join.child->parallel_workers > 0 &&
		setidx_custom_can_join(joinrel, join.child, join.parent, extra))
		add_partial_path(joinrel, make_path(root, joinrel, &join));
}

/*
 * The cheapest way to read a relation that does not needlessly lose the order
 * of its rows, as gathering from workers or reading a whole index would.
 */
static Path *
choose_input(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (path->param_info != NULL || IsA(path, GatherPath) ||
			IsA(path, GatherMergePath))
			continue;
		if (IsA(path, IndexPath) &&
			((IndexPath *) path)->indexclauses == NIL &&
			((IndexPath *) path)->indexinfo->indpred == NIL && enable_seqscan)
			return create_seqscan_path(root, rel, NULL, 0);
		return path;
	}
	return rel->cheapest_total_path;
}

/* Whether Diag-Join can join "child" to "parent"; if so, fill in "join". */
static bool
describe_join(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *child,
			  RelOptInfo *parent, JoinType jointype, JoinPathExtraData *extra,
			  DiagJoin *join)
{
	*join = (DiagJoin){.child = choose_input(root, child),
					   .parent = choose_input(root, parent),
					   .jointype = jointype};
	if ((jointype != JOIN_INNER && jointype != JOIN_LEFT) ||
		!setidx_custom_can_join(joinrel, join->child, join->parent, extra) ||
		!innerrel_is_unique(root, joinrel->relids, child->relids, parent,
							jointype, extra->restrictlist, false) ||
		!classify_clauses(root, joinrel, extra->restrictlist, join))
		return false;
	join->strays = setidx_diag_estimate_strays(root, join);
	join->hook_call =
		setidx_server_join_remember(child, parent, jointype, extra);
	return true;
}

static void
add_paths(PlannerInfo *root, RelOptInfo *joinrel, const DiagJoin *join,
		  JoinPathExtraData *extra)
{
	add_path(joinrel, make_path(root, joinrel, join));
	add_parallel_path(root, joinrel, *join, extra);
}

/*
 * Whether a sample is worth its time: the join would be the cheapest so far if
 * no child strayed, and the query wants more than its first few rows.
 */
static bool
is_worth_sampling(PlannerInfo *root, RelOptInfo *joinrel, DiagJoin join)
{
	Path *path;

	if (root->limit_tuples > 0 &&
		root->limit_tuples < FEW_ROWS_SHARE * joinrel->rows)
		return false;
	join.strays = 0;
	path = make_path(root, joinrel, &join);
	return joinrel->pathlist == NIL ||
		   setidx_path_precedes(path, linitial(joinrel->pathlist));
}

static void
offer_on_evidence(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *outerrel,
				  RelOptInfo *innerrel, JoinType jointype,
				  JoinPathExtraData *extra)
{
	DiagJoin join;

	if (extra->inner_unique && IS_SIMPLE_REL(outerrel) &&
		IS_SIMPLE_REL(innerrel) &&
		setidx_diag_hash_would_spill(innerrel->cheapest_total_path) &&
		setidx_diag_hash_would_spill(outerrel->cheapest_total_path) &&
		describe_join(root, joinrel, outerrel, innerrel, jointype, extra,
					  &join))
	{
		if (join.strays > MAX_AUTO_STRAYS &&
			is_worth_sampling(root, joinrel, join))
		{
			double strays = setidx_diag_sample_strays(root, &join);

			if (strays <= MAX_SAMPLED_STRAYS)
				join.strays = strays;
		}
		if (join.strays <= MAX_AUTO_STRAYS)
			add_paths(root, joinrel, &join, extra);
	}
}

/*
 * The server's paths for the inputs in the other order may have displaced
 * ours since the last call, so both orders are offered every time.
 */
static void
force(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *outerrel,
	  RelOptInfo *innerrel, JoinType jointype, JoinPathExtraData *extra)
{
	DiagJoin joins[2];
	int njoins = 0;

	if (describe_join(root, joinrel, outerrel, innerrel, jointype, extra,
					  &joins[njoins]))
		njoins++;
	if ((jointype == JOIN_INNER || jointype == JOIN_RIGHT) &&
		describe_join(root, joinrel, innerrel, outerrel,
					  jointype == JOIN_RIGHT ? JOIN_LEFT : JOIN_INNER, extra,
					  &joins[njoins]))
		njoins++;
	if (njoins > 0)
		setidx_custom_disable_rivals(joinrel, outerrel, innerrel);
	for (int i = 0; i < njoins; i++)
		add_paths(root, joinrel, &joins[i], extra);
}

void
setidx_add_diag_join_paths(PlannerInfo *root, RelOptInfo *joinrel,
						   RelOptInfo *outerrel, RelOptInfo *innerrel,
						   JoinType jointype, JoinPathExtraData *extra)
{
	if (setidx_diag_mode == DIAG_MODE_AUTO)
		offer_on_evidence(root, joinrel, outerrel, innerrel, jointype, extra);
	else if (setidx_diag_mode == DIAG_MODE_ON)
		force(root, joinrel, outerrel, innerrel, jointype, extra);
}

/* The arguments of an Agg node's aggregates that use the parent alone. */
static List *
find_parent_arguments(PlannerInfo *root, const AggPath *agg,
					  RelOptInfo *parent)
{
	List *exprs = list_make2(agg->path.pathtarget->exprs, agg->qual);
	List *found = NIL;
	ListCell *cell;

	foreach (cell,
			 pull_var_clause((Node *) exprs, PVC_INCLUDE_AGGREGATES |
												 PVC_RECURSE_WINDOWFUNCS |
												 PVC_INCLUDE_PLACEHOLDERS))
	{
		Aggref *aggref = lfirst(cell);
		ListCell *arg;

		/* Under a FILTER, an argument is not evaluated for every row. */
		if (!IsA(aggref, Aggref) || aggref->aggfilter != NULL)
			continue;
		foreach (arg, aggref->args)
		{
			Expr *expr = lfirst_node(TargetEntry, arg)->expr;

			if (setidx_diag_can_keep(expr) &&
				setidx_custom_is_key_of(root, expr, parent))
				found = list_append_unique(found, expr);
		}
	}
	return found;
}

/*
 * If the join's target list has such an argument, the planner makes the Agg
 * node take it from there, and the join evaluates it once for each parent.
 */
void
setidx_diag_lower_arguments(PlannerInfo *root, RelOptInfo *grouped_rel)
{
	ListCell *cell;

	foreach (cell, grouped_rel->pathlist)
	{
		AggPath *agg = lfirst(cell);
		Path *input = IsA(agg, AggPath) ? agg->subpath : NULL;
		CustomPath *join;
		List *arguments;

		if (input != NULL && IsA(input, ProjectionPath))
			input = ((ProjectionPath *) input)->subpath;
		if (input == NULL || !IsA(input, CustomPath) ||
			agg->aggsplit != AGGSPLIT_SIMPLE ||
			((CustomPath *) input)->methods != &path_methods)
			continue;
		arguments = find_parent_arguments(
			root, agg,
			((Path *) lsecond(((CustomPath *) input)->custom_paths))->parent);
		if (arguments == NIL || !is_parallel_safe(root, (Node *) arguments))
			continue;

		/* Other paths may share the join. */
		join = makeNode(CustomPath);
		*join = *(CustomPath *) input;
		join->path.pathtarget = copy_pathtarget(agg->subpath->pathtarget);
		add_new_columns_to_pathtarget(join->path.pathtarget, arguments);
		agg->subpath = &join->path;
	}
}
