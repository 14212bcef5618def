/*-------------------------------------------------------------------------
 *
 * explain.c
 *	  What EXPLAIN shows of a SetScan, in the words of an index scan.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "compat.h"
#include "scan/state.h"

static char *
deparse(SetidxScanState *state, Expr *expr, List *ancestors, ExplainState *es)
{
	List *context = set_deparse_context_plan(
		es->deparse_cxt, state->node.ss.ps.plan, ancestors);

	return deparse_expression((Node *) expr, context, es->verbose, false);
}

static void
show_clauses(SetidxScanState *state, const char *label, List *clauses,
			 List *ancestors, ExplainState *es)
{
	if (clauses != NIL)
		ExplainPropertyText(
			label, deparse(state, make_ands_explicit(clauses), ancestors, es),
			es);
}

static void
show_order(SetidxScanState *state, List *ancestors, ExplainState *es)
{
	const SetidxOrder *order = &state->plan.order;
	bool descending = order->kind != SETIDX_ORDER_ASCENDING;
	const char *nulls = order->nulls_first ? " NULLS FIRST" : " NULLS LAST";

	ExplainPropertyText(
		"Order By",
		psprintf("%s%s%s", deparse(state, state->plan.expr, ancestors, es),
				 descending ? " DESC" : "",
				 order->nulls_first == descending ? "" : nulls),
		es);
}

/*
 * As the server does, show the mean over all runs, and in text only if it is
 * not 0.
 */
static void
show_removed(const char *label, double total, const Instrumentation *counters,
			 ExplainState *es)
{
	if (total > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyFloat(
			label, NULL, counters->nloops > 0 ? total / counters->nloops : 0,
			0, es);
}

void
setidx_scan_explain(SetidxScanState *state, bool with_filter, List *ancestors,
					ExplainState *es)
{
	Instrumentation *counters =
		es->analyze ? state->node.ss.ps.instrument : NULL;
	List *filter = with_filter ? state->node.ss.ps.plan->qual : NIL;
	const char *index = get_rel_name(state->plan.index);

	if (index == NULL)
		elog(ERROR, "cache lookup failed for index %u", state->plan.index);
	if (counters != NULL)
		InstrEndLoop(counters);

	ExplainPropertyText(
		"Index Name",
		es->format == EXPLAIN_FORMAT_TEXT ? quote_identifier(index) : index,
		es);
	show_clauses(state, "Index Cond", state->plan.clauses, ancestors, es);
	if (counters != NULL && state->plan.rechecks != NIL)
		show_removed("Rows Removed by Index Recheck", counters->nfiltered2,
					 counters, es);
	if (state->plan.purpose == SETIDX_SCAN_ORDERED_ROWS)
		show_order(state, ancestors, es);
	if (state->plan.purpose == SETIDX_SCAN_FACETS)
		show_clauses(state, "Elements Of", list_make1(state->plan.expr),
					 ancestors, es);
	show_clauses(state, "Filter", filter, ancestors, es);
	if (counters != NULL && filter != NIL)
		show_removed("Rows Removed by Filter", counters->nfiltered1, counters,
					 es);
	if (counters != NULL)
		ExplainPropertyFloat("Heap Fetches", NULL, counters->ntuples2, 0, es);
}
