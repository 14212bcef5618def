/*-------------------------------------------------------------------------
 *
 * neighbour.c
 *	  Another extension with the planner hooks that setidx uses.  Each says
 *	  that it ran, and passes the call on.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/paths.h"
#include "utils/selfuncs.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

static set_rel_pathlist_hook_type next_rel_hook;
static set_join_pathlist_hook_type next_join_hook;
static get_relation_stats_hook_type next_stats_hook;

static void
rel_hook(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	elog(NOTICE, "rel hook");
	if (next_rel_hook != NULL)
		next_rel_hook(root, rel, rti, rte);
}

static void
join_hook(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
		  RelOptInfo *inner, JoinType type, JoinPathExtraData *extra)
{
	elog(NOTICE, "join hook");
	if (next_join_hook != NULL)
		next_join_hook(root, join, outer, inner, type, extra);
}

static bool
stats_hook(PlannerInfo *root, RangeTblEntry *rte, AttrNumber column,
		   VariableStatData *data)
{
	elog(NOTICE, "stats hook");
	return next_stats_hook != NULL && next_stats_hook(root, rte, column, data);
}

void
_PG_init(void)
{
	next_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = rel_hook;
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = join_hook;
	next_stats_hook = get_relation_stats_hook;
	get_relation_stats_hook = stats_hook;
}
