/*-------------------------------------------------------------------------
 *
 * node.h
 *	  What the executor leaves to every CustomScan node: running its children,
 *	  filling virtual slots, and most of EXPLAIN.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_EXEC_NODE_H
#define SETIDX_EXEC_NODE_H

#include "commands/explain.h"
#include "nodes/execnodes.h"
#include "utils/memutils.h"

#include "compat.h"

/*
 * Sizes for a memory context whose total is held to a limit.  With such small
 * blocks, any array past 1kB gets a block of its own exact size.  The nonzero
 * minimum keeps the server from handing us a recycled context, which may still
 * round arrays up as it did for its last user.
 */
#define SETIDX_EXACT_CONTEXT_SIZES 1024, 1024, ALLOCSET_SMALL_MAXSIZE

/* Start and end the node's children, which are kept in custom_ps. */
extern void setidx_custom_begin_children(CustomScanState *node, int eflags);
extern void setidx_custom_end_children(CustomScanState *node);

/*
 * Make a child start again, passing it the node's changed parameters.  Returns
 * whether it may now yield other rows than before.
 */
extern bool setidx_custom_rescan_child(CustomScanState *node,
									   PlanState *child);

/* Show expressions of the plan under a label, ANDed; nothing if NIL. */
extern void setidx_custom_explain_exprs(CustomScanState *node,
										const char *label, List *exprs,
										List *ancestors, ExplainState *es);

/*
 * Under VERBOSE, show why the planner chose a join: a list of label and value.
 */
extern void setidx_custom_explain_choice(List *properties, ExplainState *es);

/* Show a join's type, as the server names it. */
extern void setidx_custom_explain_jointype(JoinType jointype,
										   ExplainState *es);

/*
 * Prepare a virtual slot so that whatever is then written to its arrays is its
 * row.  This is cheaper than clearing and storing the slot for each row.
 */
static inline void
setidx_slot_open(TupleTableSlot *slot)
{
	/* A parent may have cleared or materialized the slot. */
	if (unlikely(slot->tts_flags & (TTS_FLAG_EMPTY | TTS_FLAG_SHOULDFREE)))
		ExecStoreVirtualTuple(ExecClearTuple(slot));
}

/* ResetExprContext(), without the call when there is nothing to free. */
static inline void
setidx_reset_tuple_memory(ExprContext *econtext)
{
	MemoryContext memory = econtext->ecxt_per_tuple_memory;

	if (!memory->isReset || memory->firstchild != NULL)
		MemoryContextReset(memory);
}

#endif /* SETIDX_EXEC_NODE_H */
