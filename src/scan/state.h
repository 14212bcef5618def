/*-------------------------------------------------------------------------
 *
 * state.h
 *	  The state of a SetScan, for the files of this folder.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SCAN_STATE_H
#define SETIDX_SCAN_STATE_H

#include "access/genam.h"
#include "commands/explain.h"
#include "nodes/execnodes.h"

#include "index/columns.h"
#include "scan/plan.h"
#include "scan/tally.h"

typedef struct SetidxScanState
{
	CustomScanState node;
	SetidxScanPlan plan;
	ExprState *rechecks;
	ExprState *clauses; /* only under EvalPlanQual */
	ExprState *facet_set;
	List *
		operands; /* of ExprStates, with the sought set last if there is one */

	Relation index;
	const SetidxColumns *columns;
	IndexScanDesc scan; /* NULL until the first run */

	/* What a run is searching for lives in this context's memory. */
	ExprContext *run_context;
	bool is_running;

	/* The node above sets these, if the purpose is a count or facets. */
	SetidxTally *tally;
	int top; /* as in its plan; 0 if anything else adds to the tally */
} SetidxScanState;

/* set_scan.c: the state of a plan node if that is a SetScan, or else NULL. */
extern SetidxScanState *setidx_as_scan_state(PlanState *node);

/*
 * Fetch the row at the index scan's TID into the scan slot.  Returns false if
 * it is invisible, or if it is to be rechecked and fails.
 */
extern bool setidx_scan_fetch(SetidxScanState *state, bool recheck);

/*
 * explain.c: show what the scan does.  A node that stands in for the scan also
 * shows the filter, which the server would have.
 */
extern void setidx_scan_explain(SetidxScanState *state, bool with_filter,
								List *ancestors, ExplainState *es);

/* index_tally.c: add all the visible rows that match to the tally. */
extern void setidx_tally_index(SetidxScanState *state,
							   const SetidxCondition *condition, bool recheck);

#endif /* SETIDX_SCAN_STATE_H */
