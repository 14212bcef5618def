/*-------------------------------------------------------------------------
 *
 * set_scan.c
 *	  SetScan: the rows of a table that any condition on an index accepts.
 *
 * This is an index scan with a tree of conditions where that has scan keys. It
 * goes through the server's index scan all the same, so that HOT chains,
 * predicate locks, statistics and kill hints are handled in the usual way.
 *
 * Below a SetCount or a SetFacets it returns no rows.  The first call adds all
 * of them to that node's tally.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/tableam.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "index/clause.h"
#include "index/index.h"
#include "scan/state.h"
#include "server_host.h"

/*
 * The executor has prepared the node for a virtual scan tuple.  Ours is the
 * table's own, so the filter and the projection must be compiled again.
 */
static void
use_table_slot(CustomScanState *node)
{
	Relation table = node->ss.ss_currentRelation;
	PlanState *ps = &node->ss.ps;

	ExecInitScanTupleSlot(ps->state, &node->ss, RelationGetDescr(table),
						  table_slot_callbacks(table));
	ps->subPlan = NIL;
	ExecAssignScanProjectionInfo(&node->ss);
	ps->qual = ExecInitQual(ps->plan->qual, ps);
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	SetidxScanState *state = (SetidxScanState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	PlanState *ps = &node->ss.ps;

	state->plan =
		setidx_scan_plan_unpack(plan->custom_private, plan->custom_exprs);
	use_table_slot(node);
	state->rechecks = ExecInitQual(state->plan.rechecks, ps);
	if (estate->es_epq_active != NULL)
		state->clauses = ExecInitQual(state->plan.clauses, ps);
	if (state->plan.purpose == SETIDX_SCAN_FACETS)
		state->facet_set = ExecInitExpr(state->plan.expr, ps);
	state->operands = ExecInitExprList(state->plan.operands, ps);
	if (state->plan.sought != NULL)
		state->operands =
			lappend(state->operands, ExecInitExpr(state->plan.sought, ps));
	if (eflags & EXEC_FLAG_EXPLAIN_ONLY)
		return;

	state->index =
		index_open(state->plan.index,
				   exec_rt_fetch(plan->scan.scanrelid, estate)->rellockmode);
	state->columns = setidx_index_columns(state->index);
	state->run_context = CreateExprContext(estate);
}

/* The value is copied, as a parameter may change before the scan has ended. */
static Datum
compute_operand(void *scan_state, int place, bool *isnull)
{
	SetidxScanState *state = scan_state;
	ExprState *operand = list_nth(state->operands, place);
	Datum value = ExecEvalExpr(operand, state->run_context, isnull);
	int16 length;
	bool by_value;

	if (*isnull || IsA(operand->expr, Const))
		return value;
	get_typlenbyval(exprType((Node *) operand->expr), &length, &by_value);
	return datumCopy(value, by_value, length);
}

static const SetidxCondition *
bind_condition(SetidxScanState *state, bool *recheck)
{
	const SetidxCondition *condition =
		setidx_clauses_bind(setidx_host_create(CurrentMemoryContext),
							state->columns, state->plan.programs,
							(SetidxOperands){compute_operand, state}, recheck);

	/* A clause that is also in the filter needs no recheck of its own. */
	*recheck &= state->rechecks != NULL;
	return condition;
}

/* Return NULL if any order will do, as when every similarity is NULL. */
static const SetidxOrder *
bind_order(SetidxScanState *state)
{
	SetidxOrder *order;
	Datum sought;
	bool isnull;

	if (state->plan.purpose != SETIDX_SCAN_ORDERED_ROWS)
		return NULL;
	order = palloc(sizeof(SetidxOrder));
	*order = state->plan.order;
	order->field = state->columns->field_of[state->plan.column];
	if (state->plan.sought == NULL)
		return order;

	sought = compute_operand(state, list_length(state->operands) - 1, &isnull);
	if (isnull)
		return NULL;
	if (!setidx_column_sought(state->columns, state->plan.column, sought,
							  &order->sought, &order->nunmatched))
		elog(ERROR, "index \"%s\" cannot order its rows by similarity",
			 RelationGetRelationName(state->index));
	return order;
}

static void
start_run(SetidxScanState *state)
{
	ScanState *ss = &state->node.ss;
	MemoryContext caller;
	const SetidxCondition *condition;
	bool recheck = false;

	if (state->scan == NULL)
		state->scan = index_beginscan(ss->ss_currentRelation, state->index,
									  ss->ps.state->es_snapshot, NULL, 0, 0);
	else
		index_rescan(state->scan, NULL, 0, NULL, 0);
	state->is_running = true;

	ResetExprContext(state->run_context);
	caller = MemoryContextSwitchTo(state->run_context->ecxt_per_tuple_memory);
	condition = bind_condition(state, &recheck);
	if (state->tally != NULL)
		setidx_tally_index(state, condition, recheck);
	else
		setidx_scan_search(state->scan, condition, bind_order(state), recheck);
	MemoryContextSwitchTo(caller);

	/* A tally has a scan for each partition, so none may keep its memory. */
	if (state->tally != NULL)
		ResetExprContext(state->run_context);
}

bool
setidx_scan_fetch(SetidxScanState *state, bool recheck)
{
	ScanState *ss = &state->node.ss;

	CHECK_FOR_INTERRUPTS();
	InstrCountTuples2(state, 1);

	/* An MVCC snapshot sees one member of a HOT chain at most. */
	if (!index_fetch_heap(state->scan, ss->ss_ScanTupleSlot))
		return false;
	ss->ps.ps_ExprContext->ecxt_scantuple = ss->ss_ScanTupleSlot;
	if (!recheck || ExecQualAndReset(state->rechecks, ss->ps.ps_ExprContext))
		return true;
	InstrCountFiltered2(state, 1);
	return false;
}

static TupleTableSlot *
next_row(ScanState *ss)
{
	SetidxScanState *state = (SetidxScanState *) ss;

	if (!state->is_running)
		start_run(state);
	while (state->tally == NULL &&
		   index_getnext_tid(state->scan, ForwardScanDirection) != NULL)
		if (setidx_scan_fetch(state, state->scan->xs_recheck))
			return ss->ss_ScanTupleSlot;
	return ExecClearTuple(ss->ss_ScanTupleSlot);
}

/*
 * EvalPlanQual has found a newer version of a row, which the index has not
 * judged.
 */
static bool
recheck_updated_row(ScanState *ss, TupleTableSlot *slot)
{
	ss->ps.ps_ExprContext->ecxt_scantuple = slot;
	return ExecQualAndReset(((SetidxScanState *) ss)->clauses,
							ss->ps.ps_ExprContext);
}

static TupleTableSlot *
exec_scan(CustomScanState *node)
{
	Assert((((SetidxScanState *) node)->tally != NULL) ==
		   (((SetidxScanState *) node)->plan.purpose >= SETIDX_SCAN_COUNT));
	return ExecScan(&node->ss, next_row, recheck_updated_row);
}

static void
rescan(CustomScanState *node)
{
	((SetidxScanState *) node)->is_running = false;
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	SetidxScanState *state = (SetidxScanState *) node;

	if (state->scan != NULL)
		index_endscan(state->scan);
	if (state->index != NULL)
		index_close(state->index, NoLock);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	setidx_scan_explain((SetidxScanState *) node, false, ancestors, es);
}

static const CustomExecMethods exec_methods = {.CustomName = "SetScan",
											   .BeginCustomScan = begin_scan,
											   .ExecCustomScan = exec_scan,
											   .EndCustomScan = end_scan,
											   .ReScanCustomScan = rescan,
											   .ExplainCustomScan =
												   explain_scan};

static Node *
create_state(CustomScan *plan)
{
	CustomScanState *node = (CustomScanState *) newNode(
		sizeof(SetidxScanState), T_CustomScanState);

	node->methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods setidx_scan_methods = {
	.CustomName = "SetScan", .CreateCustomScanState = create_state};

SetidxScanState *
setidx_as_scan_state(PlanState *node)
{
	if (IsA(node, CustomScanState) &&
		((CustomScanState *) node)->methods == &exec_methods)
		return (SetidxScanState *) node;
	return NULL;
}
