/*-------------------------------------------------------------------------
 *
 * clause.h
 *	  The selectivity of a clause about two sets.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CLAUSE_H
#define SETIDX_CLAUSE_H

#include "stats/estimate.h"

/* The operands may be of any type; what is not a set gets a fixed guess. */
typedef struct SetidxClause
{
	SetidxTest test;
	Node *a;
	Node *b;
	Node *bound;	/* NULL if the test has none */
	bool exclusive; /* the result must exceed the bound */
	Oid collation;
} SetidxClause;

/* "relid" is a restriction estimator's varRelid. */
extern Selectivity setidx_clause_search(PlannerInfo *root,
										const SetidxClause *clause, int relid);

/* Of a semi or anti join, it is the share of left rows that have a match. */
extern Selectivity setidx_clause_join(PlannerInfo *root,
									  const SetidxClause *clause,
									  SpecialJoinInfo *join);

/* For "column @@ threshold". */
extern Selectivity setidx_threshold_search(PlannerInfo *root, Node *column,
										   Node *threshold, Oid collation,
										   int relid);

#endif /* SETIDX_CLAUSE_H */
