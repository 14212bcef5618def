/*-------------------------------------------------------------------------
 *
 * executor.c
 *	  The Diag-Join executor node.
 *
 *	SLIDE ---- no mishits ----------------------> DONE
 *	  |                                             ^
 *	  +--> NEXT_BATCH -- none left -----------------+
 *	         |    ^
 *	         v    |
 *	       PROBE_BATCH
 *
 * SLIDE streams the child past the window, and keeps the mishits.  The other
 * two states join those to the whole parent.  The parent is unique, so a child
 * is done with at its first equal key, whatever the other quals say.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/explain.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "diag/diag.h"
#include "diag/output.h"
#include "diag/spill.h"
#include "diag/window.h"
#include "exec/node.h"

typedef enum Phase
{
	PHASE_SLIDE,
	PHASE_NEXT_BATCH,
	PHASE_PROBE_BATCH,
	PHASE_DONE
} Phase;

typedef struct DiagJoinState
{
	CustomScanState scan;
	JoinType jointype;
	bool rereadable;
	ExprState *keys_equal;
	ExprState *join_filter;
	DiagInput child;
	DiagInput parent;
	DiagOutput output;
	DiagLookahead ahead;
	size_t memory;
	double parent_bytes; /* estimated */

	/* One run of the join; all its memory is in the context. */
	MemoryContext context;
	Phase phase;
	DiagWindow window;
	DiagSpill *spill; /* NULL until needed */
	bool has_mishits;
	const DiagTable *batch;

	/*
	 * These cover all runs.  Mishits are counted in the node's
	 * Instrumentation, which the server sums over workers.
	 */
	int64 window_rows;
	int64 batches;
	size_t peak_memory;
	int64 peak_disk;
} DiagJoinState;

static List *
plan_exprs(const DiagJoinState *state, DiagExprs which)
{
	return list_nth(((CustomScan *) state->scan.ss.ps.plan)->custom_exprs,
					which);
}

static void
note_usage(DiagJoinState *state)
{
	state->window_rows = Max(state->window_rows, state->window.peak_rows);
	state->peak_memory = Max(state->peak_memory,
							 MemoryContextMemAllocated(state->context, true));
	if (state->spill != NULL)
		state->peak_disk =
			Max(state->peak_disk, setidx_diag_spill_disk_bytes(state->spill));
}

static DiagSpill *
need_spill(DiagJoinState *state)
{
	if (state->spill == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(state->context);

		state->spill =
			setidx_diag_spill_create(state->memory, state->parent_bytes);
		MemoryContextSwitchTo(caller);
	}
	return state->spill;
}

/* A DiagEvictionHook. */
static void
keep_evicted(void *opaque, const DiagTable *table)
{
	DiagJoinState *state = opaque;

	note_usage(state);
	if (!state->rereadable)
		setidx_diag_spill_spool(need_spill(state), table);
}

/* A DiagKeyTest; the child's row is in the slot. */
static bool
has_equal_keys(void *opaque, const DiagRow *parent)
{
	DiagJoinState *state = opaque;

	setidx_diag_input_unpack(&state->parent, parent);
	return ExecQualAndReset(state->keys_equal,
							state->scan.ss.ps.ps_ExprContext);
}

static void
end_run(DiagJoinState *state)
{
	note_usage(state);
	if (state->spill != NULL)
		setidx_diag_spill_close(state->spill);
	state->spill = NULL;
	MemoryContextReset(state->context);
}

static void
begin_run(DiagJoinState *state)
{
	MemoryContext caller = MemoryContextSwitchTo(state->context);

	setidx_diag_input_restart(&state->parent);
	setidx_diag_window_begin(
		&state->window,
		state->memory -
			setidx_diag_spill_reserve(state->memory, state->parent_bytes));
	state->has_mishits = false;
	MemoryContextSwitchTo(caller);
}

static TupleTableSlot *exec_node(PlanState *node);

static void
begin_join(CustomScanState *node, EState *estate, int eflags)
{
	DiagJoinState *state = (DiagJoinState *) node;
	List *private = ((CustomScan *) node->ss.ps.plan)->custom_private;
	List *keys = plan_exprs(state, DIAG_EXPRS_KEYS);
	Plan *parent;

	setidx_custom_begin_children(node, eflags);
	state->jointype = intVal(list_nth(private, DIAG_PRIVATE_JOIN_TYPE));
	state->rereadable = boolVal(list_nth(private, DIAG_PRIVATE_REREADABLE));
	state->keys_equal = ExecInitQual(keys, &node->ss.ps);
	state->join_filter =
		ExecInitQual(plan_exprs(state, DIAG_EXPRS_JOIN_FILTER), &node->ss.ps);

	/*
	 * The scan slot is filled once, and its columns are then overwritten in
	 * place.
	 */
	node->ss.ps.ps_ExprContext->ecxt_scantuple =
		ExecStoreAllNullTuple(node->ss.ss_ScanTupleSlot);
	setidx_diag_input_init(&state->child, &node->ss, linitial(node->custom_ps),
						   0, keys, true);
	setidx_diag_input_init(&state->parent, &node->ss, lsecond(node->custom_ps),
						   state->child.columns.count, keys, false);

	setidx_diag_output_init(&state->output, &node->ss, &state->parent,
							state->child.columns.count,
							state->jointype == JOIN_LEFT);
	setidx_diag_lookahead_init(&state->ahead);

	parent = state->parent.plan->plan;
	state->memory = get_hash_memory_limit();
	state->parent_bytes = setidx_diag_window_bytes(
		parent->plan_rows, parent->plan_width, state->parent.columns.count);
	state->window = (DiagWindow){
		.parent = &state->parent,
		.child = &state->child,
		.key_test = state->child.hash_is_key ? NULL : has_equal_keys,
		.evicting = keep_evicted,
		.state = state};

	/* With small blocks, freeing a table really gives its memory back. */
	state->context = AllocSetContextCreate(CurrentMemoryContext, "Diag-Join",
										   SETIDX_EXACT_CONTEXT_SIZES);
	begin_run(state);

	/* Spare each row the detour through ExecCustomScan(). */
	node->ss.ps.ExecProcNode = exec_node;
}

static inline void
take_child(DiagJoinState *state, const DiagRow *child)
{
	setidx_reset_tuple_memory(state->scan.ss.ps.ps_ExprContext);
	setidx_diag_input_unpack(&state->child, child);
}

/*
 * Join the child in the slot to its parent, which may be NULL.  Return the
 * output row, or NULL if there is none.
 */
static pg_attribute_always_inline TupleTableSlot *
join_child(DiagJoinState *state, const DiagRow *parent)
{
	PlanState *node = &state->scan.ss.ps;

	if (parent != NULL)
	{
		setidx_diag_input_unpack(&state->parent, parent);
		if (!ExecQual(state->join_filter, node->ps_ExprContext))
		{
			InstrCountFiltered2(node, 1);
			parent = NULL;
		}
	}
	if (parent == NULL)
	{
		if (state->jointype != JOIN_LEFT)
			return NULL;
		memset(state->parent.columns.nulls, true, state->parent.columns.count);
	}
	if (!ExecQual(node->qual, node->ps_ExprContext))
	{
		InstrCountFiltered1(node, 1);
		return NULL;
	}
	if (node->ps_ProjInfo != NULL)
		return state->output.slot != NULL
				   ? setidx_diag_output_make(&state->output, parent)
				   : ExecProject(node->ps_ProjInfo);

	/* Clearing keeps the columns, and drops a copy that our caller made. */
	return ExecStoreVirtualTuple(
		ExecClearTuple(state->scan.ss.ss_ScanTupleSlot));
}

static void
end_sliding(DiagJoinState *state)
{
	state->phase = state->has_mishits ? PHASE_NEXT_BATCH : PHASE_DONE;
	if (!state->has_mishits)
		return;
	setidx_diag_window_empty(&state->window);
	if (state->rereadable)
	{
		ExecReScan(state->parent.plan);
		setidx_diag_input_restart(&state->parent);
	}
	setidx_diag_spill_partition_parent(state->spill, &state->parent);
}

static inline TupleTableSlot *
slide(DiagJoinState *state)
{
	DiagLookahead *ahead = &state->ahead;
	const DiagChild *child;
	const DiagRow *row;
	const DiagRow *parent;

	if (ahead->next == ahead->count)
	{
		if (!setidx_diag_lookahead_fill(ahead, &state->child))
		{
			end_sliding(state);
			return NULL;
		}
		setidx_diag_window_prefetch(&state->window, ahead);
	}
	setidx_diag_lookahead_prefetch(ahead, ahead->next + DIAG_ROW_LEAD);
	child = &ahead->children[ahead->next++];
	row = setidx_diag_lookahead_row(ahead, child);
	take_child(state, row);
	if (child->null_key)
		return join_child(state, NULL);
	parent = setidx_diag_window_find(&state->window, child);
	if (parent != NULL || setidx_diag_window_is_complete(&state->window))
		return join_child(state, parent);

	setidx_diag_spill_mishit(need_spill(state), row);
	state->has_mishits = true;
	InstrCountTuples2(state, 1);
	return NULL;
}

static void
next_batch(DiagJoinState *state)
{
	note_usage(state);
	state->batch = setidx_diag_spill_next_batch(state->spill);
	state->batches += state->batch != NULL;
	state->phase = state->batch != NULL ? PHASE_PROBE_BATCH : PHASE_DONE;
}

static TupleTableSlot *
probe_batch(DiagJoinState *state)
{
	const DiagRow *child = setidx_diag_spill_next_child(state->spill);
	const DiagRow *parent;

	if (child == NULL)
	{
		state->phase = PHASE_NEXT_BATCH;
		return NULL;
	}
	take_child(state, child);
	parent = setidx_diag_table_find(state->batch, child->hash,
									state->window.key_test, state);
	if (parent == NULL && setidx_diag_spill_defer(state->spill, child))
		return NULL;
	return join_child(state, parent);
}

static TupleTableSlot *
exec_node(PlanState *node)
{
	DiagJoinState *state = (DiagJoinState *) node;
	TupleTableSlot *output = NULL;

	while (output == NULL)
	{
		CHECK_FOR_INTERRUPTS();
		switch (state->phase)
		{
			case PHASE_SLIDE:
				output = slide(state);
				break;
			case PHASE_NEXT_BATCH:
				next_batch(state);
				break;
			case PHASE_PROBE_BATCH:
				output = probe_batch(state);
				break;
			case PHASE_DONE:
				return NULL;
		}
	}
	return output;
}

static TupleTableSlot *
exec_join(CustomScanState *node)
{
	return exec_node(&node->ss.ps);
}

/* Whether changed parameters might give the parent's rows other keys. */
static bool
parent_keys_may_change(const DiagJoinState *state)
{
	for (int i = 0; i < state->parent.nkeys; i++)
	{
		if (state->parent.keys[i].expression != NULL)
			return state->scan.ss.ps.chgParam != NULL;
	}
	return false;
}

static void
rescan_join(CustomScanState *node)
{
	DiagJoinState *state = (DiagJoinState *) node;
	bool parent_changed = setidx_custom_rescan_child(node, state->parent.plan);

	setidx_custom_rescan_child(node, state->child.plan);
	setidx_diag_input_restart(&state->child);
	state->ahead.next = state->ahead.count;
	state->phase = PHASE_SLIDE;
	if (parent_changed || parent_keys_may_change(state) ||
		!setidx_diag_window_is_complete(&state->window))
	{
		end_run(state);
		begin_run(state);
	}
}

static void
end_join(CustomScanState *node)
{
	end_run((DiagJoinState *) node);
	setidx_custom_end_children(node);
}

static void
explain_counts(DiagJoinState *state, ExplainState *es)
{
	const Instrumentation *counts = state->scan.ss.ps.instrument;

	note_usage(state);
	if (state->join_filter != NULL && counts->nloops > 0)
		ExplainPropertyFloat("Rows Removed by Join Filter", NULL,
							 counts->nfiltered2 / counts->nloops, 0, es);
	ExplainPropertyInteger("Window Rows", NULL, state->window_rows, es);
	ExplainPropertyFloat("Mishits", NULL, counts->ntuples2, 0, es);
	ExplainPropertyInteger("Batches", NULL, state->batches, es);
	ExplainPropertyUInteger("Memory Usage", "kB",
							(state->peak_memory + 1023) / 1024, es);
	ExplainPropertyInteger("Disk Usage", "kB", state->peak_disk / 1024, es);
}

static void
explain_join(CustomScanState *node, List *ancestors, ExplainState *es)
{
	DiagJoinState *state = (DiagJoinState *) node;

	setidx_custom_explain_jointype(state->jointype, es);
	setidx_custom_explain_exprs(
		node, "Hash Cond", plan_exprs(state, DIAG_EXPRS_KEYS), ancestors, es);
	setidx_custom_explain_exprs(node, "Join Filter",
								plan_exprs(state, DIAG_EXPRS_JOIN_FILTER),
								ancestors, es);
	setidx_custom_explain_choice(
		list_nth(((CustomScan *) node->ss.ps.plan)->custom_private,
				 DIAG_PRIVATE_CHOICE),
		es);
	if (es->analyze && node->ss.ps.instrument != NULL)
		explain_counts(state, es);
}

static const CustomExecMethods exec_methods = {.CustomName = DIAG_JOIN_NAME,
											   .BeginCustomScan = begin_join,
											   .ExecCustomScan = exec_join,
											   .EndCustomScan = end_join,
											   .ReScanCustomScan = rescan_join,
											   .ExplainCustomScan =
												   explain_join};

static Node *
create_state(CustomScan *plan)
{
	CustomScanState *node =
		(CustomScanState *) newNode(sizeof(DiagJoinState), T_CustomScanState);

	node->methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods setidx_diag_scan_methods = {
	.CustomName = DIAG_JOIN_NAME, .CreateCustomScanState = create_state};
