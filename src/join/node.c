/*-------------------------------------------------------------------------
 *
 * node.c
 *	  Starting, rescanning and ending a set join.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "executor/executor.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"

#include "exec/node.h"
#include "join/parallel.h"
#include "server_host.h"

/*
 * Whether the result is just columns of the inputs, among them all that the
 * comparisons need, with no other test to make.
 */
static bool
has_nothing_to_evaluate(const SetidxJoinState *state, List *comparisons)
{
	const Plan *plan = state->node.ss.ps.plan;
	Bitmapset *returned = NULL;
	ListCell *cell;

	foreach (cell, plan->targetlist)
	{
		Expr *expr = lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(expr, Var))
			return false;
		returned = bms_add_member(returned, ((Var *) expr)->varattno);
	}
	foreach (cell, pull_var_clause((Node *) comparisons, 0))
		if (!bms_is_member(lfirst_node(Var, cell)->varattno, returned))
			return false;
	return plan->qual == NIL && state->recheck == NULL &&
		   state->join_quals == NULL &&
		   state->spec.counting == SETIDX_COUNT_NOTHING;
}

/* For each place of the joined slot, the scan column that it takes, or -1. */
static int *
find_wanted_columns(const SetidxJoinState *state)
{
	const Plan *plan = state->node.ss.ps.plan;
	int count = state->joined->tts_tupleDescriptor->natts;
	int *wanted = palloc(count * sizeof(int));
	List *exprs = list_make3(plan->targetlist, plan->qual,
							 setidx_join_expr(state, SETIDX_EXPR_JOIN_QUALS));
	ListCell *cell;

	if (state->joined != state->node.ss.ss_ScanTupleSlot)
	{
		foreach (cell, plan->targetlist)
			wanted[foreach_current_index(cell)] =
				((Var *) lfirst_node(TargetEntry, cell)->expr)->varattno - 1;
		return wanted;
	}

	if (state->recheck != NULL)
		exprs = lappend(exprs, setidx_join_expr(state, SETIDX_EXPR_CONDITION));
	memset(wanted, -1, count * sizeof(int));
	foreach (cell, pull_var_clause((Node *) exprs, 0))
	{
		int column = lfirst_node(Var, cell)->varattno - 1;

		wanted[column] = column;
	}
	return wanted;
}

static void
begin_inputs(SetidxJoinState *state)
{
	const SetidxJoinSpec *spec = &state->spec;
	SetidxAdapter *adapter =
		spec->operands[SETIDX_OUTER] == SETIDX_OPERAND_JSONB
			? NULL
			: setidx_adapter_create(spec->type, spec->collation);
	int *wanted = find_wanted_columns(state);
	int scan_offset = 0;

	for (int side = SETIDX_OUTER; side <= SETIDX_INNER; side++)
	{
		bool is_build = side == spec->build_side;
		SetidxJoinInput *input = is_build ? &state->build : &state->probe;

		input->child = list_nth(state->node.custom_ps, side);
		input->scan_offset = scan_offset;
		input->operand = (SetidxOperand){spec->operands[side], adapter};
		input->is_preserved =
			side == SETIDX_OUTER && spec->jointype != JOIN_INNER;
		input->is_subset = spec->test == (is_build ? SETIDX_TEST_CONTAINED
												   : SETIDX_TEST_CONTAINS);
		input->counts_elements = !is_build && state->bound != NULL &&
								 setidx_adapter_is_hashed(adapter);
		setidx_input_begin(input, &state->node,
						   setidx_join_expr(state, (SetidxJoinExpr) side),
						   wanted, state->joined->tts_tupleDescriptor->natts);
		scan_offset += ExecGetResultType(input->child)->natts;
	}
}

/* Set up the expressions, and return the join quals that are comparisons. */
static List *
begin_expressions(SetidxJoinState *state)
{
	PlanState *ps = &state->node.ss.ps;
	Expr *bound = setidx_join_expr(state, SETIDX_EXPR_BOUND);
	List *table_exprs = list_make2(
		bound,
		setidx_join_expr(state, (SetidxJoinExpr) state->spec.build_side));
	int outer_columns =
		ExecGetResultType(linitial(state->node.custom_ps))->natts;
	List *comparisons = NIL;
	List *others = NIL;
	ListCell *cell;

	foreach (cell, (List *) setidx_join_expr(state, SETIDX_EXPR_JOIN_QUALS))
	{
		if (setidx_is_comparison(lfirst(cell), outer_columns))
			comparisons = lappend(comparisons, lfirst(cell));
		else
			others = lappend(others, lfirst(cell));
	}
	state->join_quals = ExecInitQual(others, ps);
	state->bound = ExecInitExpr(bound, ps);
	if (state->spec.recheck)
		state->recheck = ExecInitQual(
			list_make1(setidx_join_expr(state, SETIDX_EXPR_CONDITION)), ps);
	state->table_params = pull_paramids((Expr *) table_exprs);
	state->table_has_subplans = contain_subplans((Node *) table_exprs);
	ps->ps_ExprContext->ecxt_scantuple = state->node.ss.ss_ScanTupleSlot;
	return comparisons;
}

static void
begin_comparisons(SetidxJoinState *state, List *clauses)
{
	ListCell *cell;

	if (clauses == NIL)
		return;
	state->comparisons =
		palloc(list_length(clauses) * sizeof(SetidxComparison));
	state->compared = palloc(SETIDX_MAX_STEP * sizeof(uint32));
	foreach (cell, clauses)
		state->comparisons[state->ncomparisons++] =
			setidx_comparison_make(lfirst(cell), &state->build, &state->probe);
}

static void
begin_counting(SetidxJoinState *state)
{
	const SetidxJoinSpec *spec = &state->spec;
	bool stores_outer = spec->build_side == SETIDX_OUTER;

	state->counts_pairs =
		spec->counting != SETIDX_COUNT_NOTHING &&
		(spec->jointype == JOIN_INNER || spec->jointype == JOIN_LEFT);
	state->counts_by_build =
		spec->counting ==
		(stores_outer ? SETIDX_COUNT_BY_OUTER : SETIDX_COUNT_BY_INNER);
	state->counts_by_probe =
		spec->counting ==
		(stores_outer ? SETIDX_COUNT_BY_INNER : SETIDX_COUNT_BY_OUTER);
	Assert(state->counts_pairs ||
		   !(state->counts_by_build || state->counts_by_probe));
}

/* A cached plan may have been made when work_mem was larger. */
static void
fit_tuning(SetidxJoinTuning *tuning, size_t memory)
{
	uint32 most = setidx_batch_max_buckets(memory);

	while (tuning->partitioning.count > most)
		tuning->partitioning.count /= 2;
	tuning->partial_bits =
		Min(tuning->partial_bits, (uint32) setidx_bit_width(most / 2));
}

/* Give both inputs the lexicon that was planned, if any; return its bytes. */
static size_t
begin_lexicon(SetidxJoinState *state, MemoryContext context)
{
	size_t bytes =
		Min(state->spec.lexicon_bytes, setidx_join_lexicon_memory());

	if (bytes > 0)
		state->lexicon = setidx_lexicon_create(context, bytes);
	state->build.set.lexicon = state->probe.set.lexicon = state->lexicon;
	return bytes;
}

static void
begin_join(CustomScanState *node, EState *estate, int eflags)
{
	SetidxJoinState *state = (SetidxJoinState *) node;
	const SetidxJoinSpec *spec = &state->spec;
	List *comparisons;
	bool direct;

	state->context = AllocSetContextCreate(CurrentMemoryContext, "set join",
										   SETIDX_EXACT_CONTEXT_SIZES);
	state->method = setidx_algorithms[spec->algorithm].methods[spec->test];
	setidx_custom_begin_children(node, eflags);
	comparisons = begin_expressions(state);

	direct = has_nothing_to_evaluate(state, comparisons);
	state->joined =
		direct ? node->ss.ps.ps_ResultTupleSlot : node->ss.ss_ScanTupleSlot;
	begin_inputs(state);
	begin_comparisons(state, comparisons);
	begin_counting(state);
	state->emits_runs =
		direct && (spec->jointype == JOIN_INNER ||
				   (spec->jointype == JOIN_LEFT && state->probe.is_preserved));

	state->memory = setidx_join_batch_memory(state->method);
	if (state->method->needs_sorted_probes)
	{
		state->sorter = palloc0(sizeof(SetidxProbeSorter));
		state->sorter->host = setidx_host_create(state->context);
		state->sorter->memory = state->memory;
	}
	state->memory -= begin_lexicon(state, state->context);
	setidx_join_table_create(&state->table, state->context);
	fit_tuning(&state->spec.tuning, state->memory);

	/* Spare each row the detour through ExecCustomScan(). */
	node->ss.ps.ExecProcNode = setidx_join_exec;
}

static TupleTableSlot *
exec_join(CustomScanState *node)
{
	return setidx_join_exec(&node->ss.ps);
}

static void
rescan_join(CustomScanState *node)
{
	SetidxJoinState *state = (SetidxJoinState *) node;
	Bitmapset *changed = node->ss.ps.chgParam;

	setidx_custom_rescan_child(node, state->probe.child);
	if (setidx_custom_rescan_child(node, state->build.child) ||
		bms_overlap(changed, state->table_params) ||
		(changed != NULL && state->table_has_subplans))
		state->keeps_table = false;

	setidx_join_drop_run(state);
	setidx_join_end_spill(state);
	state->total_matches = state->total_unmatched = 0;
	state->has_first_probe = false;
	state->probes_left = true;
	if (state->sorter != NULL)
		setidx_probe_sorter_clear(state->sorter);
	state->step = state->keeps_table ? SETIDX_STEP_PROBE : SETIDX_STEP_START;
}

static void
end_join(CustomScanState *node)
{
	SetidxJoinState *state = (SetidxJoinState *) node;

	setidx_join_end_spill(state);
	MemoryContextDelete(state->context);
	setidx_custom_end_children(node);
}

static const CustomExecMethods exec_methods = {
	.CustomName = "SetJoin",
	.BeginCustomScan = begin_join,
	.ExecCustomScan = exec_join,
	.EndCustomScan = end_join,
	.ReScanCustomScan = rescan_join,
	.EstimateDSMCustomScan = setidx_join_estimate_dsm,
	.InitializeDSMCustomScan = setidx_join_initialize_dsm,
	.ReInitializeDSMCustomScan = setidx_join_reinitialize_dsm,
	.InitializeWorkerCustomScan = setidx_join_initialize_worker,
	.ShutdownCustomScan = setidx_join_shutdown,
	.ExplainCustomScan = setidx_join_explain,
};

Node *
setidx_join_create_state(CustomScan *scan)
{
	SetidxJoinState *state = (SetidxJoinState *) newNode(
		sizeof(SetidxJoinState), T_CustomScanState);

	state->node.methods = &exec_methods;
	setidx_join_spec_decode(scan->custom_private, &state->spec);
	return (Node *) state;
}
