/*-------------------------------------------------------------------------
 *
 * input.c
 *	  Reading a child's rows as kept columns and keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "join/input.h"

/*
 * Find the wanted columns that come from this input, and make a slot for them.
 */
static void
begin_columns(SetidxJoinInput *input, CustomScanState *node, const int *wanted,
			  int nwanted)
{
	TupleDesc child_desc = ExecGetResultType(input->child);
	TupleDesc desc;
	int count = 0;

	input->columns = palloc(nwanted * sizeof(SetidxKeptColumn));
	for (int target = 0; target < nwanted; target++)
	{
		int source = wanted[target] - input->scan_offset;

		if (source < 0 || source >= child_desc->natts)
			continue;
		input->columns[count++] = (SetidxKeptColumn){
			source, target, !TupleDescAttr(child_desc, source)->attbyval};
		input->columns_used = Max(input->columns_used, source + 1);
	}

	desc = CreateTemplateTupleDesc(count);
	for (int i = 0; i < count; i++)
		TupleDescCopyEntry(desc, (AttrNumber) (i + 1), child_desc,
						   (AttrNumber) (input->columns[i].source + 1));
	input->row = setidx_row_columns(
		ExecInitExtraTupleSlot(node->ss.ps.state, desc, &TTSOpsVirtual), 0,
		count);
}

void
setidx_input_begin(SetidxJoinInput *input, CustomScanState *node, Expr *key,
				   const int *wanted, int nwanted)
{
	setidx_keyset_init(&input->set, CurrentMemoryContext);
	begin_columns(input, node, wanted, nwanted);

	if (input->operand.kind == SETIDX_OPERAND_INTEGER)
		input->operand.integer_bytes = get_typlen(exprType((Node *) key));
	while (IsA(key, RelabelType))
		key = ((RelabelType *) key)->arg;
	if (IsA(key, Var))
	{
		input->key_column = ((Var *) key)->varattno - 1 - input->scan_offset;
		input->columns_used = Max(input->columns_used, input->key_column + 1);
	}
	else
	{
		input->key = ExecInitExpr(key, &node->ss.ps);
		input->columns_used = ExecGetResultType(input->child)->natts;
	}
}

/*
 * Get the row's set.  An expression reads the row's columns from the scan
 * slot.
 */
static Datum
evaluate_key(const SetidxJoinInput *input, CustomScanState *node,
			 TupleTableSlot *row, bool *isnull)
{
	TupleTableSlot *scan = node->ss.ss_ScanTupleSlot;

	if (input->key == NULL)
	{
		*isnull = row->tts_isnull[input->key_column];
		return row->tts_values[input->key_column];
	}
	setidx_slot_open(scan);
	memcpy(scan->tts_values + input->scan_offset, row->tts_values,
		   input->columns_used * sizeof(Datum));
	memcpy(scan->tts_isnull + input->scan_offset, row->tts_isnull,
		   input->columns_used * sizeof(bool));
	return ExecEvalExpr(input->key, node->ss.ps.ps_ExprContext, isnull);
}

bool
setidx_input_fetch(SetidxJoinInput *input, CustomScanState *node)
{
	ExprContext *econtext = node->ss.ps.ps_ExprContext;
	TupleTableSlot *row = ExecProcNode(input->child);
	MemoryContext caller;
	Datum key;
	bool isnull;

	if (TupIsNull(row))
		return false;
	slot_getsomeattrs(row, input->columns_used);
	for (int i = 0; i < input->row.count; i++)
	{
		input->row.values[i] = row->tts_values[input->columns[i].source];
		input->row.nulls[i] = row->tts_isnull[input->columns[i].source];
	}

	setidx_reset_tuple_memory(econtext);
	caller = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	key = evaluate_key(input, node, row, &isnull);
	if (!isnull)
	{
		setidx_operand_keys(&input->operand, key, &input->set);
		input->collided = input->counts_elements &&
						  setidx_adapter_collisions(input->operand.adapter,
													key, &input->set) > 0;
	}
	MemoryContextSwitchTo(caller);

	input->can_match = !isnull && !(input->is_subset && input->set.has_null);

	return true;
}
