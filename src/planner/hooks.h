/*-------------------------------------------------------------------------
 *
 * hooks.h
 *	  The steps of planning that hooks.c calls, each from a file of its own.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_HOOKS_H
#define SETIDX_PLANNER_HOOKS_H

#include "nodes/pathnodes.h"

/* The setting setidx.array_estimates. */
extern bool setidx_array_estimates;

/* index_cost.c: give the access methods their cost estimator. */
extern void setidx_index_cost_init(void);

/* index_cost.c: hide the indexes that need a REINDEX from the planner. */
extern void setidx_drop_outdated_indexes(RelOptInfo *rel);

/*
 * feed.c: if one index settles the query, hide the useless others and make the
 * table setidx_feed_table.  Once its SetScans are added, the second function
 * drops the searches that would need a sort.  If none is ordered, it makes up
 * for the index paths that were skipped.
 */
extern void setidx_recognize_feed(PlannerInfo *root, RelOptInfo *rel);
extern void setidx_finish_feed(PlannerInfo *root, RelOptInfo *rel);

/*
 * override.c: whether the table is being sized just now, and the estimate of a
 * search of this column will be replaced afterwards.
 */
extern bool setidx_will_override(PlannerInfo *root, RangeTblEntry *rte,
								 AttrNumber attribute);

/* override.c: put setidx's estimates into a relation's clauses. */
extern void setidx_override_estimates(PlannerInfo *root, RelOptInfo *rel,
									  RangeTblEntry *rte);

/* scan/path.c and scan/aggregate_path.c: SetScan; SetCount and SetFacets. */
extern void setidx_add_scan_paths(PlannerInfo *root, RelOptInfo *rel);
extern void setidx_add_aggregate_paths(PlannerInfo *root,
									   UpperRelationKind stage,
									   RelOptInfo *input, RelOptInfo *output);

/* semi_loop.c: keep a semi or anti join from restarting a scan for each row.
 */
extern void setidx_materialize_short_scans(RelOptInfo *joinrel);

/* join_path.c and diag_path.c, with the arguments of the server's hook. */
extern void setidx_add_set_join_paths(PlannerInfo *root, RelOptInfo *joinrel,
									  RelOptInfo *outerrel,
									  RelOptInfo *innerrel, JoinType jointype,
									  JoinPathExtraData *extra);
extern void setidx_add_diag_join_paths(PlannerInfo *root, RelOptInfo *joinrel,
									   RelOptInfo *outerrel,
									   RelOptInfo *innerrel, JoinType jointype,
									   JoinPathExtraData *extra);

/* diag_path.c: have a Diag-Join evaluate arguments of the aggregates above. */
extern void setidx_diag_lower_arguments(PlannerInfo *root,
										RelOptInfo *grouped_rel);

/* join_count.c: offer to count a set join's matches without building them. */
extern void setidx_add_join_count_paths(PlannerInfo *root,
										RelOptInfo *input_rel,
										RelOptInfo *grouped_rel,
										GroupPathExtraData *extra);

#endif /* SETIDX_PLANNER_HOOKS_H */
