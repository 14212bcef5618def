/*-------------------------------------------------------------------------
 *
 * match.h
 *	  What one index can do for the scan of a table.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_SCAN_MATCH_H
#define SETIDX_PLANNER_SCAN_MATCH_H

#include "nodes/pathnodes.h"

#include "index/columns.h"
#include "scan/plan.h"

/* A settrie or setinv index that a SetScan may use. */
typedef struct SetidxScanIndex
{
	IndexOptInfo *info;
	const SetidxColumns *columns;
} SetidxScanIndex;

/*
 * Return the SetidxScanIndexes of a relation: none unless it is a plain table.
 */
extern List *setidx_scan_indexes(PlannerInfo *root, RelOptInfo *rel);

/* A scan's clauses, divided between the index and the filter. */
typedef struct SetidxScanClauses
{
	/* RestrictInfos.  A clause that the index only narrows down is in both. */
	List *indexed;
	List *filter;

	/* As in SetidxScanPlan. */
	List *programs;
	List *operands;
	List *rechecks;

	bool tests_set;
	bool beyond_index_scan; /* the server would leave some of "indexed" to a
							   filter */
} SetidxScanClauses;

/*
 * Divide RestrictInfos, which keep their order.  Those that the index's
 * predicate implies are dropped, and so are the pseudoconstant ones, which the
 * planner puts in a node above.
 */
extern SetidxScanClauses setidx_scan_divide_clauses(
	PlannerInfo *root, const SetidxScanIndex *index, List *clauses);

/*
 * Whether the index can tell anything about a clause that an index scan
 * cannot.
 */
extern bool setidx_scan_adds_to(PlannerInfo *root,
								const SetidxScanIndex *index,
								RestrictInfo *rinfo);

/* If the index can return its rows in that order, fill in the plan for it. */
extern bool setidx_scan_match_order(const SetidxScanIndex *index, PathKey *key,
									SetidxScanPlan *plan);

/*
 * If the index holds the elements of that set, fill in the plan for its
 * facets.
 */
extern bool setidx_scan_match_facets(const SetidxScanIndex *index, Expr *set,
									 SetidxScanPlan *plan);

#endif /* SETIDX_PLANNER_SCAN_MATCH_H */
