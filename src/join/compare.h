/*-------------------------------------------------------------------------
 *
 * compare.h
 *	  Join conditions that compare an integer column of each input, as in
 *	  r.id < s.id.
 *
 * Such a condition can discard half of all matches, and the executor's
 * interpreter takes far longer over a pair than finding it did.  So these are
 * tested here, on a whole run of stored rows at a time.  They raise no error
 * and leak nothing, so they may go before the other conditions.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_COMPARE_H
#define SETIDX_JOIN_COMPARE_H

#include "join/table.h"

typedef struct SetidxComparison
{
	/*
	 * Places among the kept columns, and the bits that a Datum has to spare.
	 */
	int stored_column;
	int probe_column;
	int stored_shift;
	int probe_shift;

	/* Whether a pair passes if the stored value is less, equal or greater. */
	bool passes[3];
} SetidxComparison;

/*
 * Whether an expression of the plan is such a comparison.  The scan tuple's
 * first "outer_columns" columns are those of the outer input.
 */
extern bool setidx_is_comparison(Expr *clause, int outer_columns);

/* Describe one that is.  Both inputs must keep the columns that it uses. */
extern SetidxComparison setidx_comparison_make(Expr *clause,
											   const SetidxJoinInput *build,
											   const SetidxJoinInput *probe);

/*
 * Write the rows that pass with the probe in hand to "passed", which may be
 * "rows" itself, and return their number.
 */
extern uint32 setidx_comparison_filter(const SetidxComparison *comparison,
									   const SetidxJoinTable *table,
									   const SetidxJoinInput *build,
									   const SetidxJoinInput *probe,
									   const uint32 *rows, uint32 count,
									   uint32 *passed);

#endif /* SETIDX_JOIN_COMPARE_H */
