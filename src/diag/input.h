/*-------------------------------------------------------------------------
 *
 * input.h
 *	  One input of a Diag-Join: its rows, their hashes and its position.
 *
 * An input's present row always lies in the join's scan slot, where the key
 * expressions and the join's quals find it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DIAG_INPUT_H
#define SETIDX_DIAG_INPUT_H

#include "nodes/execnodes.h"
#include "utils/memutils.h"

#include "diag/table.h"
#include "exec/node.h"

/* One operand of an equality between the inputs. */
typedef struct DiagKey
{
	/*
	 * It is this expression, or if that is NULL, this column of the scan slot.
	 */
	ExprState *expression;
	int column;

	/* It is a signed integer of this width, or if that is 0, is hashed so. */
	int integer_bytes;
	FmgrInfo hash_function;
	Oid collation;
} DiagKey;

typedef struct DiagInput
{
	PlanState *plan;
	ExprContext *econtext;
	SetidxRowColumns columns;
	size_t
		prefix_bytes; /* in each DiagRow, before the columns; see output.h */
	int nkeys;
	DiagKey *keys;
	bool hash_is_key; /* equal hashes prove equal keys */

	bool started;
	bool exhausted;
	BlockNumber nblocks; /* of the table that it reads in physical order */

	/* Of the present row: */
	bool null_key;
	uint64 hash;
} DiagInput;

/*
 * Describe an input whose columns start at "first_column" of the node's scan
 * slot.  Its keys are the left or the right operands of the clauses.
 */
extern void setidx_diag_input_init(DiagInput *input, ScanState *node,
								   PlanState *plan, int first_column,
								   List *clauses, bool left);

/* Forget all progress.  Rescanning the plan is the caller's job. */
extern void setidx_diag_input_restart(DiagInput *input);

/* Fetch and hash a row, resetting per-tuple memory.  False at the end. */
extern bool setidx_diag_input_next(DiagInput *input);

/* The same, passing over rows with a NULL key. */
extern bool setidx_diag_input_next_keyed(DiagInput *input);

/* The present row's size as a DiagRow. */
static inline size_t
setidx_diag_input_row_bytes(const DiagInput *input)
{
	return offsetof(DiagRow, packed) + input->prefix_bytes +
		   setidx_row_size(&input->columns);
}

static inline void
setidx_diag_input_pack(const DiagInput *input, DiagRow *row, size_t bytes)
{
	row->hash = input->hash;
	row->bytes = bytes;
	if (input->prefix_bytes > 0)
		*(uint64 *) row->packed = 0;
	setidx_row_pack(&input->columns, row->packed + input->prefix_bytes);
}

/* Make that row the input's present one in the slot. */
static inline void
setidx_diag_input_unpack(const DiagInput *input, const DiagRow *row)
{
	setidx_row_unpack(&input->columns, row->packed + input->prefix_bytes);
}

/*
 * Return the fraction of its table that the input has passed, filtered rows
 * included.  This is Helmer's observer.  The result is negative unless the
 * input scans a table in physical order.
 */
extern double setidx_diag_input_position(const DiagInput *input);

#endif /* SETIDX_DIAG_INPUT_H */
