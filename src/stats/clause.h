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
#include "type/predicate.h"

/* A predicate's operands may be of any type; what is no set gets a guess. */

/* "relid" is a restriction estimator's varRelid. */
extern Selectivity setidx_clause_search(PlannerInfo *root,
										const SetidxPredicate *clause,
										int relid);

/* Of a semi or anti join, it is the share of left rows that have a match. */
extern Selectivity setidx_clause_join(PlannerInfo *root,
									  const SetidxPredicate *clause,
									  SpecialJoinInfo *join);

/* For "column @@ threshold". */
extern Selectivity setidx_threshold_search(PlannerInfo *root, Node *column,
										   Node *threshold, Oid collation,
										   int relid);

#endif /* SETIDX_CLAUSE_H */
