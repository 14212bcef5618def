/*-------------------------------------------------------------------------
 *
 * join_cost.h
 *	  The cost of a set join, and the choice of its algorithm.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_JOIN_COST_H
#define SETIDX_PLANNER_JOIN_COST_H

#include "nodes/pathnodes.h"

#include "join/plan.h"
#include "stats/profile.h"
#include "type/adapter.h"
#include "type/predicate.h"

/* A join to be costed.  Arrays are indexed by SetidxSide. */
typedef struct SetidxJoinProblem
{
	JoinType jointype;
	SetidxPredicate predicate;
	SetidxSide left_side; /* where the predicate's left operand comes from */
	bool hashed;		  /* the elements are */
	bool recheck;
	double bound;			 /* a similarity's, or a guess at it */
	Selectivity selectivity; /* of the set condition, over all pairs */
	SetidxProfile profiles[2];

	/* RestrictInfos. */
	RestrictInfo *condition;
	List *join_clauses; /* the others */
	List *filters;
} SetidxJoinProblem;

/*
 * Choose the algorithm, its parameters and the side to store, for a path whose
 * children and rows are set.  Fills in "spec" and the path's costs, and
 * returns whether the algorithm is one that the user demanded.
 */
extern bool setidx_join_cost(PlannerInfo *root,
							 const SetidxJoinProblem *problem,
							 CustomPath *path, SetidxJoinSpec *spec);

#endif /* SETIDX_PLANNER_JOIN_COST_H */
