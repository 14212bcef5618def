/*-------------------------------------------------------------------------
 *
 * join_rivals.h
 *	  A set join's rivals: the server's own ways to make the same join.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_JOIN_RIVALS_H
#define SETIDX_PLANNER_JOIN_RIVALS_H

#include "planner/join_cost.h"

/*
 * Whether a key among the problem's other join clauses leaves a set join so
 * little to gain that it need not be costed.  This reads only the problem's
 * clauses, and is quick.
 */
extern bool setidx_key_join_suffices(PlannerInfo *root,
									 const SetidxJoinProblem *problem,
									 RelOptInfo *outerrel,
									 RelOptInfo *innerrel);

/*
 * Whether a costed set join may compete.  It may not if a hash join on a key,
 * or a loop over an index, would beat it were the estimates plausibly wrong.
 */
extern bool setidx_set_join_is_safe(PlannerInfo *root,
									const SetidxJoinProblem *problem,
									const CustomPath *path);

/*
 * The server charges one operator call for a test of two sets, whatever their
 * sizes, and so underrates its own joins.  If the best of "rivals" is cheaper
 * than "path" only for that reason, lower the path's cost to just below it.
 * Call this before adding the path to that list.
 */
extern void setidx_outbid_rivals(const SetidxJoinProblem *problem,
								 List *rivals, CustomPath *path);

/*
 * For the same reason, a parallel loop over all pairs can look cheaper than a
 * loop over an index.  Take such paths out of the relation's partial paths.
 */
extern void setidx_drop_underrated_loops(const SetidxJoinProblem *problem,
										 RelOptInfo *joinrel);

/* What one test of the problem's two sets costs beyond the server's charge. */
extern Cost setidx_uncharged_test_cost(const SetidxJoinProblem *problem);

#endif /* SETIDX_PLANNER_JOIN_RIVALS_H */
