/*-------------------------------------------------------------------------
 *
 * operand.h
 *	  From the expressions of a clause to statistics and to a column's test.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_OPERAND_H
#define SETIDX_STATS_OPERAND_H

#include "stats/pairs.h"
#include "type/predicate.h"

/* What the server assumes of its array operators where it knows nothing. */
#define SETIDX_CONTAINMENT_GUESS 0.005
#define SETIDX_OVERLAP_GUESS 0.01

static inline Selectivity
setidx_guess(SetidxTest test)
{
	return test == SETIDX_TEST_OVERLAPS ? SETIDX_OVERLAP_GUESS
										: SETIDX_CONTAINMENT_GUESS;
}

/* One side of a clause. */
typedef struct SetidxOperand
{
	Node *expr;
	RelOptInfo *rel;			 /* NULL if it is like a constant */
	const SetidxSetStats *stats; /* NULL also if it is not a set */
} SetidxOperand;

/*
 * Examine an expression.  If "relid" is not 0, the columns of other relations
 * count as constants.  The statistics last as setidx_setstats_get() says.
 */
extern SetidxOperand setidx_operand_examine(PlannerInfo *root, Node *expr,
											int relid, Oid collation);

static inline double
setidx_not_null(const SetidxSetStats *stats)
{
	return 1 - stats->profile.null_fraction;
}

extern bool setidx_same_base_type(Node *a, Node *b);

/* Read a constant that is not NULL; return false if it is no integer. */
extern bool setidx_const_to_integer(const Const *constant, int64 *value);

/*
 * Express the predicate as a test of its left or its right operand.  Returns
 * false if its bound is not known until the query runs.
 *
 * This folds constants, which can run a function whose own queries evict
 * statistics from the cache.  Call it before examining the operands.
 */
extern bool setidx_column_test_make(PlannerInfo *root,
									const SetidxPredicate *predicate,
									bool of_left, SetidxColumnTest *test);

/* The same test, as the other operand sees it. */
static inline SetidxColumnTest
setidx_column_test_commute(SetidxColumnTest test)
{
	test.column_first = !test.column_first;
	return test;
}

/* Whether both operands are columns of like sets, with true statistics. */
extern bool setidx_operands_comparable(const SetidxOperand *a,
									   const SetidxOperand *b);

/*
 * Compare two operands by "test", which is a test of "a".  Returns NULL if
 * their statistics do not allow that.
 */
extern const SetidxPairStats *setidx_operands_compare(const SetidxOperand *a,
													  const SetidxOperand *b,
													  SetidxColumnTest test);

#endif /* SETIDX_STATS_OPERAND_H */
