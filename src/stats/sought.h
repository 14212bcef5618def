/*-------------------------------------------------------------------------
 *
 * sought.h
 *	  What the model and the sample are asked: a test, and a set to look for.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_SOUGHT_H
#define SETIDX_STATS_SOUGHT_H

#include "core/test.h"

/* A test between each set of a column and one sought set. */
typedef struct SetidxColumnTest
{
	/* SETIDX_TEST_CONTAINS and _HAS_ELEMENT are written as _CONTAINED. */
	SetidxTest test;
	double bound;
	bool column_first; /* the column is the test's operand "a" */
} SetidxColumnTest;

/* The sought set, in terms of one column's statistics. */
typedef struct SetidxSought
{
	uint32 nkeys;

	/* The element numbers of those keys that the statistics know. */
	uint32 nfound;
	const uint32 *found;

	/* How many keys have no listed frequency, whether found or not. */
	uint32 nunlisted;

	/*
	 * If an index has counted the keys, these are the frequencies of all of
	 * them, in no particular order.  Otherwise the pointer is NULL.
	 */
	const double *counted;
} SetidxSought;

/* Whether a set of the column passes just if it holds all the sought keys. */
static inline bool
setidx_column_test_is_superset(const SetidxColumnTest *test)
{
	return test->test == SETIDX_TEST_CONTAINED && !test->column_first;
}

/* Whether it passes just if it holds nothing but sought keys. */
static inline bool
setidx_column_test_is_subset(const SetidxColumnTest *test)
{
	return test->test == SETIDX_TEST_CONTAINED && test->column_first;
}

/*
 * Every test passes when its two sets have enough keys in common.  Return how
 * many, for a set of the column with "size" keys and a sought set with
 * "nkeys".  The result can be negative, or more than either set has.
 */
static inline double
setidx_column_test_needs(const SetidxColumnTest *test, uint32 size,
						 uint32 nkeys)
{
	/* Without this, a rounding error would make 0.1 * 30 more than 3. */
	const double tolerance = 1e-9;
	double a = test->column_first ? size : nkeys;
	double b = test->column_first ? nkeys : size;

	switch (test->test)
	{
		case SETIDX_TEST_OVERLAPS:
			return 1;
		case SETIDX_TEST_EQUALS:
			return Max(a, b);
		case SETIDX_TEST_OVERLAPS_BY:
			return test->bound;
		case SETIDX_TEST_OVERLAPS_FRACTION:
			return test->bound * b - tolerance;
		case SETIDX_TEST_MISSING_AT_MOST:
			return a - test->bound;
		case SETIDX_TEST_JACCARD:
			if (test->bound <= 0)
				return 0;
			return (a + b) * test->bound / (1 + test->bound) - tolerance;
		default:
			Assert(test->test == SETIDX_TEST_CONTAINED);
			return a;
	}
}

#endif /* SETIDX_STATS_SOUGHT_H */
