/*-------------------------------------------------------------------------
 *
 * cost.h
 *	  What a SetScan costs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_SCAN_COST_H
#define SETIDX_PLANNER_SCAN_COST_H

#include "planner/scan/match.h"

/* Fill in the costs of a path whose rows, target and parameters are set. */
extern void setidx_cost_scan(PlannerInfo *root, Path *path,
							 const SetidxScanIndex *index,
							 const SetidxScanClauses *clauses,
							 const SetidxScanPlan *plan);

#endif /* SETIDX_PLANNER_SCAN_COST_H */
