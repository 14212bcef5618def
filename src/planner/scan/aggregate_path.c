/*-------------------------------------------------------------------------
 *
 * aggregate_path.c
 *	  Offering SetCount and SetFacets to the planner, and making their plans.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"

#include "compat.h"
#include "planner/hooks.h"
#include "planner/scan/grouping.h"
#include "planner/scan/path.h"

/* What the server takes unnest() to yield of an unknown array. */
#define ELEMENTS_PER_SET 10

/* The scans of all the tables that hold the rows to count. */
typedef struct Scans
{
	const SetidxGrouping *grouping;
	List *paths;
	bool any_tallies;
	Cost adding_rows; /* that the others return */
} Scans;

static Cost
cost_of_adding(const SetidxGrouping *grouping, const Path *path)
{
	return path->rows * (grouping->input_is_set ? ELEMENTS_PER_SET : 1) *
		   cpu_operator_cost;
}

/*
 * Return the server's best path for a child table, with these outputs, or
 * NULL. The server pushes a call of unnest() down to partitions, but not to
 * the children of plain inheritance.
 */
static Path *
plain_path(const SetidxGrouping *grouping, RelOptInfo *child, List *outputs)
{
	Path *path = child->cheapest_total_path;
	PathTarget *target;

	if (path == NULL || path->param_info != NULL ||
		(grouping->set != NULL && grouping->input_column == InvalidAttrNumber))
		return NULL;
	if (!expression_returns_set((Node *) outputs) ||
		expression_returns_set((Node *) path->pathtarget->exprs))
		return path;

	target = create_empty_pathtarget();
	target->exprs = outputs;
	return (Path *) create_set_projection_path(
		grouping->root, child, path,
		set_pathtarget_cost_width(grouping->root, target));
}

/*
 * A table with no children may be scanned in any way that the server knows, if
 * that is cheaper.  Returns false if there is no way at all.
 */
static bool
add_table(Scans *scans, RelOptInfo *table, Expr *set, List *outputs)
{
	const SetidxGrouping *grouping = scans->grouping;
	Path *tallying =
		setidx_tallying_scan_path(grouping->root, table, set, outputs);
	Path *plain =
		table != grouping->table ? plain_path(grouping, table, outputs) : NULL;

	if (tallying != NULL && plain != NULL)
	{
		Path with_adding = *plain;

		with_adding.total_cost += cost_of_adding(grouping, plain);
		if (setidx_path_precedes(&with_adding, tallying))
			tallying = NULL;
	}

	if (tallying == NULL && plain == NULL)
		return false;
	scans->paths = lappend(scans->paths, tallying != NULL ? tallying : plain);
	scans->any_tallies |= tallying != NULL;
	if (tallying == NULL)
		scans->adding_rows += cost_of_adding(grouping, plain);
	return true;
}

/* The set and the outputs are the top table's, written for this relation. */
static bool
add_tables(Scans *scans, RelOptInfo *rel, Expr *set, List *outputs)
{
	PlannerInfo *root = scans->grouping->root;
	ListCell *cell;

	check_stack_depth();
	if (!planner_rt_fetch(rel->relid, root)->inh)
		return add_table(scans, rel, set, outputs);
	foreach (cell, root->append_rel_list)
	{
		AppendRelInfo *link = lfirst_node(AppendRelInfo, cell);
		RelOptInfo *child = link->parent_relid == rel->relid
								? root->simple_rel_array[link->child_relid]
								: NULL;

		if (child != NULL && !IS_DUMMY_REL(child) &&
			!add_tables(
				scans, child,
				(Expr *) adjust_appendrel_attrs(root, (Node *) set, 1, &link),
				(List *) adjust_appendrel_attrs(root, (Node *) outputs, 1,
												&link)))
			return false;
	}
	return true;
}

/*
 * Return the path that fills the tally, or NULL.  Add what its rows cost us to
 * *cost.
 */
static Path *
make_child_path(PlannerInfo *root, const SetidxGrouping *grouping, Cost *cost)
{
	Scans scans = {.grouping = grouping};
	Path *path;

	if (!add_tables(&scans, grouping->table, grouping->set,
					grouping->table->reltarget->exprs) ||
		!scans.any_tallies)
		return NULL;
	*cost += scans.adding_rows;
	if (planner_rt_fetch(grouping->table->relid, grouping->root)->inh)
		path = (Path *) create_append_path(grouping->root, grouping->table,
										   scans.paths, NIL, NIL, NULL, 0,
										   false, -1);
	else
		path = linitial(scans.paths);
	if (grouping->subquery == NULL)
		return path;

	/*
	 * The subquery's paths are charged for its InitPlans, and cannot go to a
	 * worker with them.
	 */
	if (grouping->root->init_plans != NIL)
	{
		ListCell *cell;

		foreach (cell, grouping->root->init_plans)
			*cost += lfirst_node(SubPlan, cell)->startup_cost +
					 lfirst_node(SubPlan, cell)->per_call_cost;
		path->parallel_safe = false;
	}

	/*
	 * No row reaches this node from a SetScan, so it is not charged for any.
	 */
	*cost -= path->rows * cpu_tuple_cost;
	return (Path *) create_subqueryscan_path(root, grouping->subquery, path,
											 false, NIL, NULL);
}

/* A path's private list: the plan's own, the scan tuple and the filter. */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	CustomScan *scan = makeNode(CustomScan);
	bool has_facets = OidIsValid(
		setidx_aggregate_plan_unpack(linitial(path->custom_private)).set_type);

	scan->scan.plan.targetlist = tlist;
	scan->scan.plan.qual = lthird(path->custom_private);
	scan->flags = path->flags;
	scan->custom_plans = children;
	scan->custom_private = linitial(path->custom_private);
	scan->custom_scan_tlist =
		add_to_flat_tlist(NIL, lsecond(path->custom_private));
	scan->methods =
		has_facets ? &setidx_facets_methods : &setidx_count_methods;
	return &scan->scan.plan;
}

static List *
pack_grouping(PlannerInfo *root, SetidxGrouping *grouping)
{
	SetidxAggregatePlan plan = {.input_column = grouping->input_column,
								.input_is_set = grouping->input_is_set,
								.skips_nulls = grouping->skips_nulls};
	List *scan_tuple = list_copy(grouping->counts);

	if (grouping->set != NULL)
	{
		plan.set_type = exprType((Node *) grouping->set);
		plan.element_type = exprType((Node *) grouping->element);
		plan.top = setidx_groups_wanted(root, grouping);
		scan_tuple = lcons(grouping->element, scan_tuple);
	}
	return list_make3(setidx_aggregate_plan_pack(&plan), scan_tuple,
					  grouping->filter);
}

void
setidx_add_aggregate_paths(PlannerInfo *root, UpperRelationKind stage,
						   RelOptInfo *input, RelOptInfo *output)
{
	static const CustomPathMethods methods = {.CustomName = "SetAggregate",
											  .PlanCustomPath = make_plan};
	PathTarget *target = stage == UPPERREL_DISTINCT
							 ? root->upper_targets[stage]
							 : output->reltarget;
	SetidxGrouping grouping;
	CustomPath *path;
	Path *child;
	QualCost filter;
	Cost cost = 0;

	if (!setidx_enable_scan ||
		(stage != UPPERREL_GROUP_AGG && stage != UPPERREL_DISTINCT) ||
		output->pathlist == NIL ||
		!setidx_grouping_recognize(root, stage, input, target, &grouping))
		return;
	child = make_child_path(root, &grouping, &cost);
	if (child == NULL)
		return;

	path = makeNode(CustomPath);
	path->path.pathtype = T_CustomScan;
	path->path.parent = output;
	path->path.pathtarget = target;
	path->path.parallel_safe =
		output->consider_parallel && child->parallel_safe;
	path->path.rows = ((Path *) linitial(output->pathlist))->rows;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_paths = list_make1(child);
	path->custom_private = pack_grouping(root, &grouping);
	path->methods = &methods;

	cost_qual_eval(&filter, grouping.filter, root);
	path->path.startup_cost =
		child->total_cost + cost + filter.startup + target->cost.startup;
	path->path.total_cost =
		path->path.startup_cost +
		path->path.rows *
			(cpu_tuple_cost + filter.per_tuple + target->cost.per_tuple);
	setidx_path_inherit_disabled(path);
	add_path(output, &path->path);
}
