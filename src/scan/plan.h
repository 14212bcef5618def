/*-------------------------------------------------------------------------
 *
 * plan.h
 *	  What the planner tells the nodes SetScan, SetCount and SetFacets.
 *
 * A CustomScan must survive being copied and serialized, so these structs
 * travel as lists of nodes.  Expressions go in custom_exprs, where the planner
 * fixes up their Vars and Params, and everything else in custom_private.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SCAN_PLAN_H
#define SETIDX_SCAN_PLAN_H

#include "nodes/extensible.h"

#include "rowset/position.h"

/* The setting setidx.enable_scan. */
extern bool setidx_enable_scan;

extern const CustomScanMethods setidx_scan_methods;
extern const CustomScanMethods setidx_count_methods;
extern const CustomScanMethods setidx_facets_methods;

/* What a SetScan does with the rows that match.  Plans hold these numbers. */
typedef enum SetidxScanPurpose
{
	SETIDX_SCAN_ROWS,
	SETIDX_SCAN_ORDERED_ROWS, /* by "column" */

	/* These return no row, but add to the tally of the node above. */
	SETIDX_SCAN_COUNT,
	SETIDX_SCAN_FACETS /* of "column" */
} SetidxScanPurpose;

typedef struct SetidxScanPlan
{
	Oid index;
	SetidxScanPurpose purpose;
	int column; /* of the index, from 0 */

	/* The sort key, or the set whose elements are counted. */
	Expr *expr;

	/*
	 * For an order.  Its field and its sought set are left for the executor.
	 */
	SetidxOrder order;
	Expr *sought;

	/* The clauses that the index evaluates, and the program of each. */
	List *clauses;
	List *programs;
	List *operands;

	/*
	 * Those of the clauses that may need a recheck, and are not in the filter.
	 */
	List *rechecks;
} SetidxScanPlan;

extern void setidx_scan_plan_pack(const SetidxScanPlan *plan, List **private,
								  List **exprs);
extern SetidxScanPlan setidx_scan_plan_unpack(List *private, List *exprs);

/*
 * A SetCount or a SetFacets has one child, in which every SetScan adds to its
 * tally.  Any rows that the child returns are added too; they come from
 * partitions that have no suitable index.
 *
 * The node's scan tuple is the element, for facets, and then the count once
 * for each aggregate.
 */
typedef struct SetidxAggregatePlan
{
	Oid set_type; /* InvalidOid for a count */
	Oid element_type;

	/* The column of the child's rows that has a set, or else one element. */
	AttrNumber input_column;
	bool input_is_set;

	/*
	 * For each aggregate, 1 if it is count(element), which leaves out NULLs.
	 */
	List *skips_nulls;

	/*
	 * If not 0, the query uses only so many of the groups with the greatest
	 * counts.
	 */
	int top;
} SetidxAggregatePlan;

extern List *setidx_aggregate_plan_pack(const SetidxAggregatePlan *plan);
extern SetidxAggregatePlan setidx_aggregate_plan_unpack(List *private);

#endif /* SETIDX_SCAN_PLAN_H */
