/*-------------------------------------------------------------------------
 *
 * estimate.h
 *	  Row estimates for support functions and index cost estimators.
 *
 * Each function gives usable figures, also where there are no statistics or
 * the user may not see them.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ESTIMATE_H
#define SETIDX_ESTIMATE_H

#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"

#include "core/query.h"
#include "core/test.h"

/* Fill in the selectivity of a threshold function, in a search or a join. */
extern void setidx_estimate_function(SupportRequestSelectivity *request,
									 SetidxTest test);

/* Of the shares of rows that hold each of a query's keys: */
typedef struct SetidxKeyShares
{
	double sum;
	double smallest; /* 1 if there are no keys */
} SetidxKeyShares;

/*
 * Look up keys that the adapter made for "expr", an indexed column or
 * expression, under that collation.  It costs a hash probe for each.
 */
extern SetidxKeyShares setidx_estimate_key_shares(PlannerInfo *root,
												  Node *expr, Oid collation,
												  const SetidxKey *keys,
												  uint32 nkeys);

#endif /* SETIDX_ESTIMATE_H */
