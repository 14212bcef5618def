/*-------------------------------------------------------------------------
 *
 * grouping.h
 *	  Recognizing the queries that SetCount and SetFacets can answer.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_SCAN_GROUPING_H
#define SETIDX_PLANNER_SCAN_GROUPING_H

#include "nodes/pathnodes.h"

typedef struct SetidxGrouping
{
	/*
	 * The table whose rows are counted, and the query level that it belongs
	 * to.
	 */
	PlannerInfo *root;
	RelOptInfo *table;

	/* If that level is a subquery, its relation in the level that groups. */
	RelOptInfo *subquery;

	/*
	 * For facets: the argument of unnest(), and its result as the grouping
	 * sees it.
	 */
	Expr *set;
	Expr *element;

	/*
	 * Where the rows of the table's own paths have the set, or else one
	 * element.
	 */
	AttrNumber input_column; /* InvalidAttrNumber if nowhere */
	bool input_is_set;

	/* The distinct Aggrefs, and for each whether it is count(element). */
	List *counts;
	List *skips_nulls;

	/* Clauses on the element and the counts, which choose among the groups. */
	List *filter;

} SetidxGrouping;

/*
 * Whether a step of GROUP BY or DISTINCT only counts the rows of one table, or
 * groups by the elements of one of its sets.  "target" is the step's output.
 */
extern bool setidx_grouping_recognize(PlannerInfo *root,
									  UpperRelationKind stage,
									  RelOptInfo *input, PathTarget *target,
									  SetidxGrouping *grouping);

/*
 * top.c: for facets with "ORDER BY count(*) DESC LIMIT n", return how many of
 * the commonest elements can reach the result.  Returns 0 if all can.
 */
extern int setidx_groups_wanted(PlannerInfo *root, SetidxGrouping *grouping);

#endif /* SETIDX_PLANNER_SCAN_GROUPING_H */
