/*-------------------------------------------------------------------------
 *
 * server_join.h
 *	  The join that the server would have made without setidx.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_SERVER_JOIN_H
#define SETIDX_PLANNER_SERVER_JOIN_H

#include "nodes/pathnodes.h"

/* The first of the server's own joins in a list that needs no parameter. */
extern JoinPath *setidx_best_server_join(List *paths);

/* A join's total cost, if each test of "clause" costs "extra" more. */
extern Cost setidx_server_join_true_cost(const JoinPath *join,
										 RestrictInfo *clause, Cost extra);

/*
 * Keep the arguments of set_join_pathlist_hook, as a list of nodes for a
 * path's custom_private.
 */
extern List *setidx_server_join_remember(RelOptInfo *outerrel,
										 RelOptInfo *innerrel,
										 JoinType jointype,
										 JoinPathExtraData *extra);

/*
 * For PlanCustomPath: say why the path was chosen over the server's best way
 * to join the same inputs.  The result, for setidx_custom_explain_choice(),
 * may go in a plan's custom_private.
 *
 * "forced_by" is the name of a setting that demanded the path, or NULL.
 * "clause" and "extra" are as above, and "clause" may be NULL.
 */
extern List *setidx_server_join_compare(PlannerInfo *root, CustomPath *path,
										List *remembered,
										const char *forced_by,
										RestrictInfo *clause, Cost extra);

#endif /* SETIDX_PLANNER_SERVER_JOIN_H */
