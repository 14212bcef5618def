/*-------------------------------------------------------------------------
 *
 * test.h
 *	  The tests that setidx makes of two sets.
 *
 * Clauses, estimates, joins and searches all name a test by this one type.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TEST_H
#define SETIDX_TEST_H

#include "core/base.h"

/* What is asked of the sets a and b.  The last four also have a bound. */
typedef enum SetidxTest
{
	SETIDX_TEST_OVERLAPS,		   /* a && b */
	SETIDX_TEST_CONTAINS,		   /* a @> b */
	SETIDX_TEST_CONTAINED,		   /* a <@ b */
	SETIDX_TEST_EQUALS,			   /* a = b */
	SETIDX_TEST_HAS_ELEMENT,	   /* a @> b, where b is a single element */
	SETIDX_TEST_OVERLAPS_BY,	   /* overlaps_by(a, b, bound) */
	SETIDX_TEST_OVERLAPS_FRACTION, /* overlaps_fraction(a, b, bound) */
	SETIDX_TEST_MISSING_AT_MOST,   /* missing_at_most(a, b, bound) */
	SETIDX_TEST_JACCARD			   /* jaccard(a, b) >= bound */
} SetidxTest;

#define SETIDX_NTESTS (SETIDX_TEST_JACCARD + 1)

static inline bool
setidx_test_has_bound(SetidxTest test)
{
	return test >= SETIDX_TEST_OVERLAPS_BY;
}

/*
 * Change a test of (a, b) into the one that says the same of (b, a).  If there
 * is none, leave it as it is and return false.
 */
static inline bool
setidx_test_commute(SetidxTest *test)
{
	switch (*test)
	{
		case SETIDX_TEST_CONTAINS:
			*test = SETIDX_TEST_CONTAINED;
			return true;
		case SETIDX_TEST_CONTAINED:
			*test = SETIDX_TEST_CONTAINS;
			return true;
		case SETIDX_TEST_OVERLAPS:
		case SETIDX_TEST_EQUALS:
		case SETIDX_TEST_OVERLAPS_BY:
		case SETIDX_TEST_JACCARD:
			return true;
		default:
			return false;
	}
}

#endif /* SETIDX_TEST_H */
