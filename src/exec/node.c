/*-------------------------------------------------------------------------
 *
 * node.c
 *	  The care of children, and the EXPLAIN lines, that custom nodes share.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/explain.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "utils/ruleutils.h"

#include "exec/node.h"

void
setidx_custom_begin_children(CustomScanState *node, int eflags)
{
	ListCell *cell;

	eflags &= ~(EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK);
	foreach (cell, ((CustomScan *) node->ss.ps.plan)->custom_plans)
		node->custom_ps =
			lappend(node->custom_ps,
					ExecInitNode(lfirst(cell), node->ss.ps.state, eflags));
}

void
setidx_custom_end_children(CustomScanState *node)
{
	ListCell *cell;

	foreach (cell, node->custom_ps)
		ExecEndNode(lfirst(cell));
}

bool
setidx_custom_rescan_child(CustomScanState *node, PlanState *child)
{
	/* ExecReScan() does this for a left and a right child, not for ours. */
	if (node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(child, node->ss.ps.chgParam);

	/* A child with changed parameters restarts itself when next called. */
	if (child->chgParam != NULL)
		return true;
	ExecReScan(child);

	/* Under EvalPlanQual, each run has other test rows. */
	return node->ss.ps.state->es_epq_active != NULL;
}

void
setidx_custom_explain_exprs(CustomScanState *node, const char *label,
							List *exprs, List *ancestors, ExplainState *es)
{
	List *context;

	if (exprs == NIL)
		return;
	context =
		set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors);
	ExplainPropertyText(label,
						deparse_expression((Node *) make_ands_explicit(exprs),
										   context, true, false),
						es);
}

void
setidx_custom_explain_jointype(JoinType jointype, ExplainState *es)
{
	ExplainPropertyText("Join Type",
						jointype == JOIN_LEFT	? "Left"
						: jointype == JOIN_SEMI ? "Semi"
						: jointype == JOIN_ANTI ? "Anti"
												: "Inner",
						es);
}

void
setidx_custom_explain_choice(List *properties, ExplainState *es)
{
	ListCell *cell;

	foreach (cell, es->verbose ? properties : NIL)
	{
		const char *label = strVal(linitial(lfirst(cell)));
		Node *value = lsecond(lfirst(cell));

		if (IsA(value, String))
			ExplainPropertyText(label, strVal(value), es);
		else if (es->costs)
			ExplainPropertyFloat(label, NULL, floatVal(value), 2, es);
	}
}
