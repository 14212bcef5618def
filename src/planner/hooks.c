/*-------------------------------------------------------------------------
 *
 * hooks.c
 *	  Every hook that setidx puts into the planner.
 *
 * Each passes the call on to the hook that was there before.  The README says
 * what the steps change in the planner's structures, and why they may.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "utils/guc.h"
#include "utils/selfuncs.h"

#include "planner/hooks.h"
#include "setidx.h"
#include "stats/estimate.h"

static get_relation_info_hook_type previous_info_hook;
static get_relation_stats_hook_type previous_stats_hook;
static set_rel_pathlist_hook_type previous_rel_hook;
static set_join_pathlist_hook_type previous_join_hook;
static create_upper_paths_hook_type previous_upper_hook;

static void
relation_info_hook(PlannerInfo *root, Oid relation, bool inherited,
				   RelOptInfo *rel)
{
	setidx_drop_outdated_indexes(rel);
	if (previous_info_hook != NULL)
		previous_info_hook(root, relation, inherited, rel);
	setidx_recognize_feed(root, rel);
}

/*
 * The server's estimate of an array search can take longer than the search.
 * Where setidx will replace it, returning true without a tuple hides the
 * column's statistics, and the server makes a quick guess instead.
 */
static bool
relation_stats_hook(PlannerInfo *root, RangeTblEntry *rte,
					AttrNumber attribute, VariableStatData *variable)
{
	if (previous_stats_hook != NULL &&
		previous_stats_hook(root, rte, attribute, variable))
		return true;
	return setidx_will_override(root, rte, attribute);
}

/* The estimates come first, so that other extensions cost paths by them. */
static void
rel_pathlist_hook(PlannerInfo *root, RelOptInfo *rel, Index rti,
				  RangeTblEntry *rte)
{
	bool is_feed = rel == setidx_feed_table;

	setidx_override_estimates(root, rel, rte);
	if (previous_rel_hook != NULL)
		previous_rel_hook(root, rel, rti, rte);
	setidx_add_scan_paths(root, rel);
	if (is_feed)
		setidx_finish_feed(root, rel);
}

static void
join_pathlist_hook(PlannerInfo *root, RelOptInfo *joinrel,
				   RelOptInfo *outerrel, RelOptInfo *innerrel,
				   JoinType jointype, JoinPathExtraData *extra)
{
	if (previous_join_hook != NULL)
		previous_join_hook(root, joinrel, outerrel, innerrel, jointype, extra);
	if (jointype == JOIN_SEMI || jointype == JOIN_ANTI)
		setidx_materialize_short_scans(joinrel);
	setidx_add_set_join_paths(root, joinrel, outerrel, innerrel, jointype,
							  extra);
	setidx_add_diag_join_paths(root, joinrel, outerrel, innerrel, jointype,
							   extra);
}

static void
upper_paths_hook(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
				 RelOptInfo *output, void *extra)
{
	if (previous_upper_hook != NULL)
		previous_upper_hook(root, stage, input, output, extra);
	setidx_add_aggregate_paths(root, stage, input, output);
	if (stage == UPPERREL_GROUP_AGG)
	{
		setidx_add_join_count_paths(root, input, output, extra);
		setidx_diag_lower_arguments(root, output);
	}
}

void
setidx_planner_init(void)
{
	DefineCustomBoolVariable(
		"setidx.array_estimates",
		"Enables setidx's row estimates for the server's array operators.",
		"They apply to joins, and to searches of columns that have a setidx index.",
		&setidx_array_estimates, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);

	setidx_index_cost_init();

	previous_info_hook = get_relation_info_hook;
	get_relation_info_hook = relation_info_hook;
	previous_stats_hook = get_relation_stats_hook;
	get_relation_stats_hook = relation_stats_hook;
	previous_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = rel_pathlist_hook;
	previous_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = join_pathlist_hook;
	previous_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = upper_paths_hook;
}
