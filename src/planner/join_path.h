/*-------------------------------------------------------------------------
 *
 * join_path.h
 *	  What the planning of counts needs to know of set join paths.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_JOIN_PATH_H
#define SETIDX_PLANNER_JOIN_PATH_H

#include "planner/join_cost.h"

/* The problem that a path solves, or NULL if it is no set join. */
extern const SetidxJoinProblem *setidx_set_join_problem(const Path *path);

/*
 * Plan a set join's inputs anew, for a problem that differs from its own only
 * in what it counts.  The new path gives "rows" rows of "target".
 */
extern Path *setidx_set_join_replan(PlannerInfo *root, const Path *path,
									const SetidxJoinProblem *problem,
									PathTarget *target, double rows);

#endif /* SETIDX_PLANNER_JOIN_PATH_H */
