/*-------------------------------------------------------------------------
 *
 * output.c
 *	  Sorting a Diag-Join's target list into columns and values to keep.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "diag/output.h"

/* A parameter can change while a rescan keeps the window. */
bool
setidx_diag_can_keep(Expr *expr)
{
	return !IsA(expr, Var) && get_typbyval(exprType((Node *) expr)) &&
		   !contain_volatile_functions((Node *) expr) &&
		   !contain_subplans((Node *) expr) &&
		   bms_is_empty(pull_paramids(expr));
}

static bool
uses_parent_only(Expr *expr, int child_columns)
{
	ListCell *cell;

	foreach (cell, pull_var_clause((Node *) expr, 0))
		if (lfirst_node(Var, cell)->varattno <= child_columns)
			return false;
	return true;
}

void
setidx_diag_output_init(DiagOutput *output, ScanState *node, DiagInput *parent,
						int child_columns, bool null_extends)
{
	List *targetlist = node->ps.plan->targetlist;
	List *kept = NIL;
	ListCell *cell;

	*output =
		(DiagOutput){.econtext = node->ps.ps_ExprContext,
					 .targets = palloc(list_length(targetlist) * sizeof(int)),
					 .sources = palloc(list_length(targetlist) * sizeof(int))};
	foreach (cell, targetlist)
	{
		Expr *expr = lfirst_node(TargetEntry, cell)->expr;

		if (IsA(expr, Var))
		{
			output->targets[output->ncolumns] = foreach_current_index(cell);
			output->sources[output->ncolumns++] = ((Var *) expr)->varattno - 1;
		}
		else if (!null_extends && list_length(kept) < DIAG_MAX_KEPT_VALUES &&
				 setidx_diag_can_keep(expr) &&
				 uses_parent_only(expr, child_columns))
		{
			output->kept_targets[list_length(kept)] =
				foreach_current_index(cell);
			kept = lappend(kept, expr);
		}
		else
			return;
	}

	output->slot = node->ps.ps_ResultTupleSlot;
	foreach (cell, kept)
		output->kept[output->nkept++] = ExecInitExpr(lfirst(cell), &node->ps);
	if (kept != NIL)
		parent->prefix_bytes = MAXALIGN(offsetof(DiagKeptValues, values) +
										output->nkept * sizeof(Datum));
}

void
setidx_diag_output_evaluate(const DiagOutput *output, int which,
							DiagKeptValues *kept)
{
	bool isnull;

	kept->values[which] = ExecEvalExprSwitchContext(output->kept[which],
													output->econtext, &isnull);
	kept->nulls |= isnull << which;
	kept->known |= 1 << which;
}
