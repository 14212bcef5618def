/*-------------------------------------------------------------------------
 *
 * custom_join.h
 *	  The planning that every join that is a CustomScan must do alike.
 *
 * Such a join has no scan relation.  Its scan tuple is the columns of its
 * first child followed by those of its second, and all its expressions refer
 * to that.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_CUSTOM_JOIN_H
#define SETIDX_PLANNER_CUSTOM_JOIN_H

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"

/*
 * Whether a CustomScan can join these paths rightly.  It cannot with lateral
 * references, parameterized inputs, pseudoconstant conditions, or the row
 * identity of a partitioned table that is being modified.  Nor is it offered
 * for a column of an anonymous record type: EXPLAIN finds the names of its
 * fields only through the server's own nodes.
 */
extern bool setidx_custom_can_join(RelOptInfo *joinrel, Path *outer,
								   Path *inner, JoinPathExtraData *extra);

/* Whether an expression calls a volatile function, in a subquery or not. */
extern bool setidx_is_volatile(PlannerInfo *root, Node *expr);

/* Whether "expr" is not volatile and uses columns of "rel" and of no other. */
extern bool setidx_custom_is_key_of(PlannerInfo *root, Expr *expr,
									RelOptInfo *rel);

/*
 * Split RestrictInfos into those that decide a match and those that filter
 * rows after null-extension; inner and semi joins have none of the latter.
 * Each list comes in the order in which to evaluate it.
 */
extern void setidx_custom_split_clauses(PlannerInfo *root, RelOptInfo *joinrel,
										JoinType jointype, List *restrictlist,
										List **join_clauses, List **filters);

/*
 * An unordered path that can project.  The caller sets its costs and private
 * list, and the parallel fields and rows of a partial path.
 */
extern CustomPath *setidx_custom_make_path(RelOptInfo *joinrel, Path *first,
										   Path *second,
										   const CustomPathMethods *methods);

/* The rows that each process gets from a partial path with these workers. */
extern double setidx_custom_partial_rows(double rows, int workers);

/*
 * For PlanCustomPath.  "filters" become the plan's qual and "exprs" its
 * custom_exprs; both are bare expressions, and "exprs" may hold lists and
 * NULLs.  The caller sets custom_private.
 */
extern CustomScan *setidx_custom_make_scan(CustomPath *path, List *tlist,
										   List *children, List *filters,
										   List *exprs,
										   const CustomScanMethods *methods);

/*
 * Make a join that the user asked for win, by disabling the server's paths
 * that join these two relations.  Call this before adding the custom path.  Do
 * both in every call of the hook, since the server's next path may evict it.
 */
extern void setidx_custom_disable_rivals(RelOptInfo *joinrel,
										 RelOptInfo *outerrel,
										 RelOptInfo *innerrel);

#endif /* SETIDX_PLANNER_CUSTOM_JOIN_H */
