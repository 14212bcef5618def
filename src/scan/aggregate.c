/*-------------------------------------------------------------------------
 *
 * aggregate.c
 *	  SetCount and SetFacets: the nodes that return a tally.
 *
 * Each runs its child to the end, which fills the tally, and then returns the
 * sums.  The child is a SetScan, or for a partitioned table an Append of them,
 * so that partitions are pruned as usual.
 *
 * Where the child is just one SetScan, EXPLAIN shows the two as one node.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"

#include "exec/node.h"
#include "scan/state.h"

typedef struct AggregateState
{
	CustomScanState node;
	SetidxAggregatePlan plan;
	PlanState *child;
	SetidxTally *tally;
	bool is_tallied;
} AggregateState;

/* Give the tally to each SetScan that was planned to add to it. */
static void
connect_scans(PlanState *node, SetidxTally *tally, int top)
{
	SetidxScanState *scan = setidx_as_scan_state(node);

	check_stack_depth();
	if (scan != NULL && scan->plan.purpose >= SETIDX_SCAN_COUNT)
	{
		scan->tally = tally;
		scan->top = top;
	}
	else if (IsA(node, AppendState))
		for (int i = 0; i < ((AppendState *) node)->as_nplans; i++)
			connect_scans(((AppendState *) node)->appendplans[i], tally, 0);
	else if (IsA(node, SubqueryScanState))
		connect_scans(((SubqueryScanState *) node)->subplan, tally, top);
	else if (IsA(node, ResultState) && outerPlanState(node) != NULL)
		connect_scans(outerPlanState(node), tally, top);
}

/*
 * Return the SetScan, if the child has nothing else that EXPLAIN should show.
 */
static SetidxScanState *
find_only_scan(PlanState *node)
{
	if (node->initPlan != NIL || node->subPlan != NIL)
		return NULL;
	if (IsA(node, SubqueryScanState))
		return find_only_scan(((SubqueryScanState *) node)->subplan);
	return setidx_as_scan_state(node);
}

static void
begin_aggregate(CustomScanState *node, EState *estate, int eflags)
{
	AggregateState *state = (AggregateState *) node;

	state->plan = setidx_aggregate_plan_unpack(
		((CustomScan *) node->ss.ps.plan)->custom_private);
	state->tally =
		setidx_tally_create(state->plan.set_type, state->plan.element_type);
	setidx_custom_begin_children(node, eflags);
	state->child = linitial(node->custom_ps);
	connect_scans(state->child, state->tally, state->plan.top);
}

static void
add_row(AggregateState *state, TupleTableSlot *row)
{
	ExprContext *context = state->node.ss.ps.ps_ExprContext;
	MemoryContext caller;
	Datum value;
	bool isnull;

	if (!OidIsValid(state->plan.set_type))
	{
		setidx_tally_add_rows(state->tally, 1);
		return;
	}
	value = slot_getattr(row, state->plan.input_column, &isnull);
	caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	if (!state->plan.input_is_set)
		setidx_tally_add_element(state->tally, value, isnull, 1);
	else if (!isnull)
		setidx_tally_add_set(state->tally, value);
	MemoryContextSwitchTo(caller);
	ResetExprContext(context);
}

/* Put the next sum in the scan tuple, or return false after the last. */
static bool
next_sum(AggregateState *state, TupleTableSlot *slot)
{
	int column = 0;
	Datum element;
	bool isnull;
	int64 count;
	ListCell *cell;

	ExecClearTuple(slot);
	if (!setidx_tally_next(state->tally, &element, &isnull, &count))
		return false;
	if (OidIsValid(state->plan.set_type))
	{
		slot->tts_values[column] = element;
		slot->tts_isnull[column++] = isnull;
	}
	foreach (cell, state->plan.skips_nulls)
	{
		slot->tts_values[column] =
			Int64GetDatum(isnull && lfirst_int(cell) ? 0 : count);
		slot->tts_isnull[column++] = false;
	}
	ExecStoreVirtualTuple(slot);
	return true;
}

/*
 * This does not use ExecScan(), which under EvalPlanQual takes us for a join.
 */
static TupleTableSlot *
exec_aggregate(CustomScanState *node)
{
	AggregateState *state = (AggregateState *) node;
	PlanState *ps = &node->ss.ps;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	while (!state->is_tallied)
	{
		TupleTableSlot *row = ExecProcNode(state->child);

		state->is_tallied = TupIsNull(row);
		if (!state->is_tallied)
			add_row(state, row);
	}

	for (;;)
	{
		MemoryContext caller;
		bool found;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(ps->ps_ExprContext);
		caller =
			MemoryContextSwitchTo(ps->ps_ExprContext->ecxt_per_tuple_memory);
		found = next_sum(state, slot);
		MemoryContextSwitchTo(caller);
		if (!found)
			return NULL;

		ps->ps_ExprContext->ecxt_scantuple = slot;
		if (ExecQual(ps->qual, ps->ps_ExprContext))
			return ps->ps_ProjInfo != NULL ? ExecProject(ps->ps_ProjInfo)
										   : slot;
		InstrCountFiltered1(ps, 1);
	}
}

static void
rescan_aggregate(CustomScanState *node)
{
	AggregateState *state = (AggregateState *) node;

	setidx_tally_reset(state->tally);
	state->is_tallied = false;
	setidx_custom_rescan_child(node, state->child);
}

static void
end_aggregate(CustomScanState *node)
{
	AggregateState *state = (AggregateState *) node;

	setidx_tally_reset(state->tally);
	ExecEndNode(state->child);
}

/*
 * EXPLAIN turns to our children after this call.  A child that we have shown
 * is hidden only now, as a parallel worker reports on those that it can find.
 */
static void
explain_aggregate(CustomScanState *node, List *ancestors, ExplainState *es)
{
	Plan *plan = node->ss.ps.plan;
	SetidxScanState *scan = find_only_scan(((AggregateState *) node)->child);

	/* One node cannot show two filters. */
	if (scan == NULL ||
		(plan->qual != NIL && scan->node.ss.ps.plan->qual != NIL))
		return;
	setidx_scan_explain(scan, true, lcons(plan, list_copy(ancestors)), es);
	node->custom_ps = NIL;
}

static Node *
create_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {
		.CustomName = "SetAggregate",
		.BeginCustomScan = begin_aggregate,
		.ExecCustomScan = exec_aggregate,
		.EndCustomScan = end_aggregate,
		.ReScanCustomScan = rescan_aggregate,
		.ExplainCustomScan = explain_aggregate};
	CustomScanState *node =
		(CustomScanState *) newNode(sizeof(AggregateState), T_CustomScanState);

	node->methods = &methods;
	return (Node *) node;
}

const CustomScanMethods setidx_count_methods = {
	.CustomName = "SetCount", .CreateCustomScanState = create_state};
const CustomScanMethods setidx_facets_methods = {
	.CustomName = "SetFacets", .CreateCustomScanState = create_state};
