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
#include "planner/join_clause.h"

/* A join to be costed.  Arrays are indexed by SetidxSide. */
typedef struct SetidxJoinProblem
{
	JoinType jointype;
	SetidxPredicate predicate;
	SetidxOperandKind left_kind;
	SetidxSide left_side; /* where the predicate's left operand comes from */
	bool hashed;		  /* distinct elements can have one key */
	bool recheck;		  /* keys do not decide the condition */
	double bound;		  /* a similarity's, or a guess at it */
	Selectivity selectivity; /* of the set condition, over all pairs */
	double rows; /* that the join gives, or would if it did not count */
	SetidxProfile profiles[2];

	/* RestrictInfos. */
	RestrictInfo *condition;
	List *join_clauses; /* the others */
	List *filters;

	/* For a join that only counts: its partial Aggrefs, and as in the spec. */
	List *counts;
	SetidxCounting counting;
	uint32 strict_counts;
} SetidxJoinProblem;

/*
 * Choose the algorithm, its parameters and the side to store, for a path whose
 * children and rows are set.  Fills in "spec" and the path's costs, and
 * returns whether the algorithm is one that the user demanded.
 */
extern bool setidx_join_cost(PlannerInfo *root,
							 const SetidxJoinProblem *problem,
							 CustomPath *path, SetidxJoinSpec *spec);

/* Fill in the costs that setidx_join_cost() left out of spec->considered. */
extern void setidx_join_cost_others(PlannerInfo *root,
									const SetidxJoinProblem *problem,
									const CustomPath *path,
									SetidxJoinSpec *spec);

#endif /* SETIDX_PLANNER_JOIN_COST_H */
