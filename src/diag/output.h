/*-------------------------------------------------------------------------
 *
 * output.h
 *	  A Diag-Join's output row, made without the executor's projection.
 *
 * That is possible if every item of the target list is a column, or an
 * expression of the parent alone.  Such an expression is evaluated when a
 * parent is first joined, and its value is kept in the parent's row for the
 * other children.  It is never evaluated for a parent that has no output row,
 * so it raises no error that the projection would not.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DIAG_OUTPUT_H
#define SETIDX_DIAG_OUTPUT_H

#include "diag/input.h"

#define DIAG_MAX_KEPT_VALUES 8

/* What precedes the columns of a parent row, if any value is kept. */
typedef struct DiagKeptValues
{
	uint8 known; /* a bit for each value; a new row has all zero */
	uint8 nulls;
	Datum values[FLEXIBLE_ARRAY_MEMBER];
} DiagKeptValues;

typedef struct DiagOutput
{
	TupleTableSlot *slot; /* NULL if the projection is needed after all */
	ExprContext *econtext;
	int ncolumns;
	int *targets; /* of the plain columns, in the result slot */
	int *sources; /* and in the scan slot */
	int nkept;
	int kept_targets[DIAG_MAX_KEPT_VALUES];
	ExprState *kept[DIAG_MAX_KEPT_VALUES];
} DiagOutput;

/* Whether a value of this expression can be kept, given the same columns. */
extern bool setidx_diag_can_keep(Expr *expr);

/*
 * Study the node's target list, and make room in the parent's rows.  With
 * "null_extends", a row can lack a parent, and no value is kept.
 */
extern void setidx_diag_output_init(DiagOutput *output, ScanState *node,
									DiagInput *parent, int child_columns,
									bool null_extends);

extern void setidx_diag_output_evaluate(const DiagOutput *output, int which,
										DiagKeptValues *kept);

/* Make the output for the rows in the scan slot, of which "parent" is one. */
static inline TupleTableSlot *
setidx_diag_output_make(const DiagOutput *output, const DiagRow *parent)
{
	const TupleTableSlot *scan = output->econtext->ecxt_scantuple;
	TupleTableSlot *slot = output->slot;

	setidx_slot_open(slot);
	for (int i = 0; i < output->ncolumns; i++)
	{
		slot->tts_values[output->targets[i]] =
			scan->tts_values[output->sources[i]];
		slot->tts_isnull[output->targets[i]] =
			scan->tts_isnull[output->sources[i]];
	}
	for (int i = 0; i < output->nkept; i++)
	{
		DiagKeptValues *kept =
			(DiagKeptValues *) unconstify(DiagRow *, parent)->packed;

		if ((kept->known >> i & 1) == 0)
			setidx_diag_output_evaluate(output, i, kept);
		slot->tts_values[output->kept_targets[i]] = kept->values[i];
		slot->tts_isnull[output->kept_targets[i]] = kept->nulls >> i & 1;
	}
	return slot;
}

#endif /* SETIDX_DIAG_OUTPUT_H */
