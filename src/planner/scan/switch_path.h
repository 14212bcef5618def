/*-------------------------------------------------------------------------
 *
 * switch_path.h
 *	  Paths for SetSwitch.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_SCAN_SWITCH_PATH_H
#define SETIDX_PLANNER_SCAN_SWITCH_PATH_H

#include "nodes/pathnodes.h"

/*
 * Add a SetSwitch to a table that has all its other paths, if one would help.
 */
extern void setidx_add_switch_path(PlannerInfo *root, RelOptInfo *rel);

#endif /* SETIDX_PLANNER_SCAN_SWITCH_PATH_H */
