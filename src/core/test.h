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

/* What is asked of the sets a and b.  The last four also have a bound. */
typedef enum SetidxTest
{
	SETIDX_TEST_OVERLAPS,		   /* a && b */
	SETIDX_TEST_CONTAINS,		   /* a @> b */
	SETIDX_TEST_CONTAINED,		   /* a <@ b */
	SETIDX_TEST_EQUALS,			   /* a = b */
	SETIDX_TEST_OVERLAPS_BY,	   /* overlaps_by(a, b, bound) */
	SETIDX_TEST_OVERLAPS_FRACTION, /* overlaps_fraction(a, b, bound) */
	SETIDX_TEST_MISSING_AT_MOST,   /* missing_at_most(a, b, bound) */
	SETIDX_TEST_JACCARD			   /* jaccard(a, b) >= bound */
} SetidxTest;

#endif /* SETIDX_TEST_H */
