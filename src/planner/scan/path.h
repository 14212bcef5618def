/*-------------------------------------------------------------------------
 *
 * path.h
 *	  Paths for SetScan.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_SCAN_PATH_H
#define SETIDX_PLANNER_SCAN_PATH_H

#include "planner/scan/match.h"

extern bool setidx_is_scan_path(const Path *path);

/*
 * Return the cheapest SetScan that adds a table's rows to a tally, or NULL. It
 * counts the elements of "set", or rows if that is NULL.  It returns no row,
 * but its columns have the types of "outputs".
 */
extern Path *setidx_tallying_scan_path(PlannerInfo *root, RelOptInfo *rel,
									   Expr *set, List *outputs);

#endif /* SETIDX_PLANNER_SCAN_PATH_H */
