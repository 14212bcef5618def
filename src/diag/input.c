/*-------------------------------------------------------------------------
 *
 * input.c
 *	  Reading and hashing the inputs of a Diag-Join.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/tableam.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "storage/bufmgr.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "diag/input.h"

/* Whether an equality function compares its operands as signed integers. */
static bool
compares_integers(Oid function)
{
	switch (function)
	{
		case F_INT2EQ:
		case F_INT24EQ:
		case F_INT28EQ:
		case F_INT4EQ:
		case F_INT42EQ:
		case F_INT48EQ:
		case F_INT8EQ:
		case F_INT82EQ:
		case F_INT84EQ:
		case F_DATE_EQ:
		case F_TIMESTAMP_EQ:
		case F_TIMESTAMPTZ_EQ:
			return true;
		default:
			return false;
	}
}

static void
init_key(DiagKey *key, ScanState *node, OpExpr *clause, bool left)
{
	Expr *operand = left ? linitial(clause->args) : lsecond(clause->args);
	Oid left_hash;
	Oid right_hash;

	while (IsA(operand, RelabelType))
		operand = ((RelabelType *) operand)->arg;
	if (IsA(operand, Var))
		key->column = ((Var *) operand)->varattno - 1;
	else
		key->expression = ExecInitExpr(operand, &node->ps);

	if (compares_integers(get_opcode(clause->opno)))
	{
		key->integer_bytes = get_typlen(exprType((Node *) operand));
		return;
	}
	if (!get_op_hash_functions(clause->opno, &left_hash, &right_hash))
		elog(ERROR, "could not find hash function for hash operator %u",
			 clause->opno);
	fmgr_info(left ? left_hash : right_hash, &key->hash_function);
	key->collation = clause->inputcollid;
}

void
setidx_diag_input_init(DiagInput *input, ScanState *node, PlanState *plan,
					   int first_column, List *clauses, bool left)
{
	input->plan = plan;
	input->econtext = node->ps.ps_ExprContext;
	input->columns = setidx_row_columns(node->ss_ScanTupleSlot, first_column,
										ExecGetResultType(plan)->natts);
	input->nkeys = list_length(clauses);
	input->keys = palloc0(input->nkeys * sizeof(DiagKey));
	for (int i = 0; i < input->nkeys; i++)
		init_key(&input->keys[i], node, list_nth_node(OpExpr, clauses, i),
				 left);

	/* setidx_hash_key() is one-to-one. */
	input->hash_is_key = input->nkeys == 1 && input->keys[0].integer_bytes > 0;
}

void
setidx_diag_input_restart(DiagInput *input)
{
	input->started = false;
	input->exhausted = false;
}

/*
 * A scan of a large table may join another in mid-table, and so start far
 * from the diagonal.  Begin the scans that have not begun, with that turned
 * off; the executor takes up a scan that it finds open.
 */
static bool
begin_scans_at_first_block(PlanState *plan, void *context)
{
	if (IsA(plan, SeqScanState) && !plan->plan->parallel_aware)
	{
		ScanState *scan = (ScanState *) plan;

		if (scan->ss_currentScanDesc == NULL)
			scan->ss_currentScanDesc = table_beginscan_strat(
				scan->ss_currentRelation, plan->state->es_snapshot, 0, NULL,
				true, false);
	}
	else if (IsA(plan, AppendState) || IsA(plan, SubqueryScanState) ||
			 IsA(plan, ResultState))
		planstate_tree_walker(plan, begin_scans_at_first_block, context);
	return false;
}

static void
start_input(DiagInput *input)
{
	PlanState *plan = input->plan;

	input->started = true;
	input->nblocks = 0;

	/* An EvalPlanQual recheck gives one row, and scans nothing. */
	if (plan->state->es_epq_active != NULL)
		return;
	begin_scans_at_first_block(plan, NULL);
	if (IsA(plan, SeqScanState) || IsA(plan, BitmapHeapScanState))
		input->nblocks = RelationGetNumberOfBlocks(
			((ScanState *) plan)->ss_currentRelation);
}

static inline SetidxKey
key_bits(DiagKey *key, Datum value)
{
	switch (key->integer_bytes)
	{
		case sizeof(int64):
			return DatumGetInt64(value);
		case sizeof(int32):
			return DatumGetInt32(value);
		case sizeof(int16):
			return DatumGetInt16(value);
		default:
			return DatumGetUInt32(
				FunctionCall1Coll(&key->hash_function, key->collation, value));
	}
}

static inline void
hash_keys(DiagInput *input)
{
	ExprContext *econtext = input->econtext;
	TupleTableSlot *slot = econtext->ecxt_scantuple;
	MemoryContext caller =
		MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	uint64 hash = 0;
	bool isnull = false;

	for (int i = 0; i < input->nkeys && !isnull; i++)
	{
		DiagKey *key = &input->keys[i];
		Datum value;

		if (key->expression != NULL)
			value = ExecEvalExpr(key->expression, econtext, &isnull);
		else
		{
			value = slot->tts_values[key->column];
			isnull = slot->tts_isnull[key->column];
		}
		if (!isnull)
			hash = setidx_hash_key((SetidxKey) hash ^ key_bits(key, value));
	}
	input->hash = hash;
	input->null_key = isnull;
	MemoryContextSwitchTo(caller);
}

bool
setidx_diag_input_next(DiagInput *input)
{
	TupleTableSlot *slot;

	if (unlikely(!input->started))
		start_input(input);
	if (unlikely(input->exhausted))
		return false;
	slot = ExecProcNode(input->plan);
	if (unlikely(TupIsNull(slot)))
	{
		input->exhausted = true;
		return false;
	}
	slot_getallattrs(slot);
	for (int i = 0; i < input->columns.count; i++)
	{
		input->columns.values[i] = slot->tts_values[i];
		input->columns.nulls[i] = slot->tts_isnull[i];
	}
	setidx_reset_tuple_memory(input->econtext);
	hash_keys(input);
	return true;
}

bool
setidx_diag_input_next_keyed(DiagInput *input)
{
	while (setidx_diag_input_next(input))
	{
		CHECK_FOR_INTERRUPTS();
		if (!input->null_key)
			return true;
	}
	return false;
}

double
setidx_diag_input_position(const DiagInput *input)
{
	ItemPointer tid;

	if (input->nblocks == 0)
		return -1;
	if (input->exhausted)
		return 1;
	tid = &((ScanState *) input->plan)->ss_ScanTupleSlot->tts_tid;
	return (double) ItemPointerGetBlockNumberNoCheck(tid) / input->nblocks;
}
