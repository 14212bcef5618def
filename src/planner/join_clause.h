/*-------------------------------------------------------------------------
 *
 * join_clause.h
 *	  The clauses that a set join can answer.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_JOIN_CLAUSE_H
#define SETIDX_PLANNER_JOIN_CLAUSE_H

#include "join/operand.h"
#include "stats/profile.h"
#include "type/predicate.h"

/*
 * Parse a clause, and return whether some join algorithm can make its test.
 * That is SETIDX_TEST_CONTAINED if the left operand is of any kind but a set.
 * The predicate's type is then that of the right one.
 */
extern bool setidx_join_clause_recognize(Expr *clause,
										 SetidxPredicate *predicate,
										 SetidxOperandKind *left_kind);

static inline SetidxOperandKind
setidx_join_clause_right_kind(SetidxOperandKind left_kind)
{
	return left_kind == SETIDX_OPERAND_JSONB ? left_kind : SETIDX_OPERAND_SET;
}

/* Describe the sets that an operand of any kind stands for. */
extern void setidx_join_clause_profile(PlannerInfo *root, Expr *operand,
									   SetidxOperandKind kind,
									   SetidxProfile *profile);

#endif /* SETIDX_PLANNER_JOIN_CLAUSE_H */
