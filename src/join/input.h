/*-------------------------------------------------------------------------
 *
 * input.h
 *	  One input of a set join, and the row of it that is in hand.
 *
 * A row is in hand from when it is fetched or read back until the next one is.
 * Only the columns that the join needs are kept, and the set is turned into
 * keys at once.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_INPUT_H
#define SETIDX_JOIN_INPUT_H

#include "executor/executor.h"

#include "exec/node.h"
#include "exec/row.h"
#include "join/operand.h"

/* A column that the join keeps. */
typedef struct SetidxKeptColumn
{
	int source; /* its place in the child's rows */
	int target; /* and in the slot where joined rows are put together */
	bool by_reference;
} SetidxKeptColumn;

typedef struct SetidxJoinInput
{
	/* The row in hand. */
	SetidxRowColumns row; /* its kept columns */
	SetidxKeySet set;
	bool can_match; /* false if its set is NULL, or is contained in nothing */
	bool collided;	/* two of its elements have one key */
	uint64
		serial; /* its number among the preserved rows, if the join spills */

	SetidxKeptColumn *columns;
	PlanState *child;
	int scan_offset; /* of the child's columns in the scan tuple */

	SetidxOperand operand;
	ExprState *key; /* NULL if the key is this column of the child: */
	int key_column;
	int columns_used;	  /* how many of the child's must be deformed */
	bool is_preserved;	  /* a left, semi or anti join keeps its rows */
	bool is_subset;		  /* it is on that side of a containment */
	bool counts_elements; /* the condition is a similarity */
} SetidxJoinInput;

/*
 * Set up "columns", "row" and the key, once the other fields are set.  Place i
 * of the slot for joined rows takes column wanted[i] of the scan tuple,
 * counted from 0, or nothing if that is negative.
 */
extern void setidx_input_begin(SetidxJoinInput *input, CustomScanState *node,
							   Expr *key, const int *wanted, int nwanted);

/* Take the child's next row in hand.  It resets the per-tuple memory. */
extern bool setidx_input_fetch(SetidxJoinInput *input, CustomScanState *node);

/*
 * These three write the input's part of a joined row: from the row in hand,
 * from a packed row, or as NULLs.
 */
static inline void
setidx_input_put_current(const SetidxJoinInput *input, TupleTableSlot *slot)
{
	for (int i = 0; i < input->row.count; i++)
	{
		int target = input->columns[i].target;

		slot->tts_values[target] = input->row.values[i];
		slot->tts_isnull[target] = input->row.nulls[i];
	}
}

static inline void
setidx_input_put_packed(const SetidxJoinInput *input, const char *packed,
						TupleTableSlot *slot)
{
	int count = input->row.count;
	const Datum *values = (const Datum *) packed;
	const bool *nulls = (const bool *) (values + count);

	for (int i = 0; i < count; i++)
	{
		SetidxKeptColumn column = input->columns[i];

		slot->tts_values[column.target] =
			values[i] + (column.by_reference ? PointerGetDatum(packed) : 0);
		slot->tts_isnull[column.target] = nulls[i];
	}
}

static inline void
setidx_input_put_nulls(const SetidxJoinInput *input, TupleTableSlot *slot)
{
	for (int i = 0; i < input->row.count; i++)
		slot->tts_isnull[input->columns[i].target] = true;
}

#endif /* SETIDX_JOIN_INPUT_H */
