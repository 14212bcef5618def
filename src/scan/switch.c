/*-------------------------------------------------------------------------
 *
 * switch.c
 *	  SetSwitch: a feed that chooses its plan once it knows the set it seeks.
 *
 * To find the first rows in some order that hold an element, it is best to
 * search and sort if the element is rare, and to walk a btree if it is common.
 * Either plan can be a hundred times too slow for the other case.  When the
 * element is a parameter, the planner makes both, and this node runs one of
 * them.
 *
 * It chooses before its first row, and again after each rescan, by the lengths
 * of the index's lists.  The choice can change the time but never the rows.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/genam.h"
#include "executor/executor.h"
#include "utils/lsyscache.h"

#include "exec/node.h"
#include "index/count.h"
#include "scan/switch.h"

/* Counting a longer list would take as long as a walk. */
#define MAX_COUNTED_ELEMENTS 256

typedef struct SwitchState
{
	CustomScanState node;
	ExprState *sought;
	PlanState *running; /* the chosen child, or NULL before the choice */
} SwitchState;

static int
setting(const SwitchState *state, SetidxSwitchPrivate which)
{
	return list_nth_int(
		((CustomScan *) state->node.ss.ps.plan)->custom_private, which);
}

/* Whether the index shows that few rows can match a set, which is not NULL. */
static bool
has_few_matches(const SwitchState *state, Relation index, Datum set)
{
	int column = setting(state, SETIDX_SWITCH_COLUMN);
	bool needs_all = setting(state, SETIDX_SWITCH_NEEDS_ALL);
	double limit = setting(state, SETIDX_SWITCH_MOST_SORTED);
	const SetidxColumns *columns = setidx_countable_columns(index, column);
	double holders[MAX_COUNTED_ELEMENTS];
	SetidxElementCounts counts = {.holders = holders, .together_up_to = -1};
	SetidxField sought;
	double most;

	Assert(columns != NULL);
	sought = setidx_adapter_sought(&columns->adapters[column], set).set;
	if (sought.count == 0 || sought.count > MAX_COUNTED_ELEMENTS)
		return sought.count == 0 && !needs_all;

	/* Lists are intersected some thirty times faster than rows are fetched. */
	if (needs_all && sought.count > 1)
		counts.together_up_to = 30 * limit;
	setidx_count_in_index(index, columns->field_of[column], &sought, &counts);
	if (counts.together >= 0)
		return counts.together <= limit;

	most = holders[0];
	for (uint32 i = 1; i < sought.count; i++)
		most = needs_all ? Min(most, holders[i]) : most + holders[i];
	return most <= limit;
}

static SetidxSwitchChild
choose_child(SwitchState *state)
{
	ExprContext *context = state->node.ss.ps.ps_ExprContext;
	MemoryContext caller =
		MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	bool isnull;
	Datum set = ExecEvalExpr(state->sought, context, &isnull);
	bool few = true;

	if (!isnull)
	{
		Relation index = index_open((Oid) setting(state, SETIDX_SWITCH_INDEX),
									AccessShareLock);

		few = has_few_matches(state, index, set);
		index_close(index, NoLock);
	}
	MemoryContextSwitchTo(caller);
	return few ? SETIDX_SWITCH_SORT : SETIDX_SWITCH_WALK;
}

static void
begin_switch(CustomScanState *node, EState *estate, int eflags)
{
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	setidx_custom_begin_children(node, eflags);
	((SwitchState *) node)->sought =
		ExecInitExpr(linitial(plan->custom_exprs), &node->ss.ps);
}

static TupleTableSlot *
exec_switch(CustomScanState *node)
{
	SwitchState *state = (SwitchState *) node;
	ExprContext *context = node->ss.ps.ps_ExprContext;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	int natts = slot->tts_tupleDescriptor->natts;
	TupleTableSlot *row;

	ResetExprContext(context);
	if (state->running == NULL)
		state->running = list_nth(node->custom_ps, choose_child(state));
	row = ExecProcNode(state->running);
	if (TupIsNull(row))
		return NULL;

	/* Our parent expects a virtual slot, whichever child the row is from. */
	slot_getsomeattrs(row, natts);
	setidx_slot_open(slot);
	memcpy(slot->tts_values, row->tts_values, natts * sizeof(Datum));
	memcpy(slot->tts_isnull, row->tts_isnull, natts * sizeof(bool));
	if (node->ss.ps.ps_ProjInfo == NULL)
		return slot;
	context->ecxt_scantuple = slot;
	return ExecProject(node->ss.ps.ps_ProjInfo);
}

static void
rescan_switch(CustomScanState *node)
{
	ListCell *cell;

	foreach (cell, node->custom_ps)
		setidx_custom_rescan_child(node, lfirst(cell));
	((SwitchState *) node)->running = NULL;
}

static void
explain_switch(CustomScanState *node, List *ancestors, ExplainState *es)
{
	SwitchState *state = (SwitchState *) node;

	ExplainPropertyText(
		"Counted In", get_rel_name((Oid) setting(state, SETIDX_SWITCH_INDEX)),
		es);
	if (es->costs)
		ExplainPropertyInteger("Sorts Up To", "rows",
							   setting(state, SETIDX_SWITCH_MOST_SORTED), es);
}

static Node *
create_state(CustomScan *scan)
{
	static const CustomExecMethods methods = {
		.CustomName = "SetSwitch",
		.BeginCustomScan = begin_switch,
		.ExecCustomScan = exec_switch,
		.EndCustomScan = setidx_custom_end_children,
		.ReScanCustomScan = rescan_switch,
		.ExplainCustomScan = explain_switch};
	SwitchState *state =
		(SwitchState *) newNode(sizeof(SwitchState), T_CustomScanState);

	state->node.methods = &methods;
	return (Node *) state;
}

const CustomScanMethods setidx_switch_methods = {
	.CustomName = "SetSwitch", .CreateCustomScanState = create_state};
