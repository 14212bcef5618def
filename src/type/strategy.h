/*-------------------------------------------------------------------------
 *
 * strategy.h
 *	  The strategy numbers of setidx's operator classes.
 *
 * The catalog and scan keys name an operator by its strategy number.  Nothing
 * else should: setidx_strategy_criterion() turns a scan key into the test that
 * the rest of the code works with.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STRATEGY_H
#define SETIDX_STRATEGY_H

#include "access/stratnum.h"

#include "core/test.h"

/* These are stored in pg_amop, so none may change.  s is the column. */
typedef enum SetidxStrategy
{
	SETIDX_STRATEGY_NONE = InvalidStrategy,
	SETIDX_STRATEGY_OVERLAPS = 1,	 /* s && q */
	SETIDX_STRATEGY_CONTAINS = 2,	 /* s @> q */
	SETIDX_STRATEGY_CONTAINED = 3,	 /* s <@ q */
	SETIDX_STRATEGY_EQUALS = 4,		 /* s = q */
	SETIDX_STRATEGY_HAS_ELEMENT = 5, /* s @> 5, for intset */
	SETIDX_STRATEGY_THRESHOLD = 6,	 /* s @@ setidx_threshold */
	SETIDX_STRATEGY_DISTANCE = 7	 /* ORDER BY s <-> q, for intset */
} SetidxStrategy;

#define SETIDX_NSTRATEGIES SETIDX_STRATEGY_DISTANCE

/* A test of a column's values against an operand whose value is known. */
typedef struct SetidxCriterion
{
	SetidxTest test;
	bool commuted; /* the operand is the test's "a", and the column its "b" */
	Datum operand; /* not NULL */
	float8 bound;  /* if the test has one */
} SetidxCriterion;

/*
 * What a scan key asks, given its strategy number and its argument, which is
 * not NULL.  An ordering by distance comes out as SETIDX_TEST_OVERLAPS, as the
 * rows that overlap the operand are those at a distance below 1.
 */
extern SetidxCriterion setidx_strategy_criterion(SetidxStrategy strategy,
												 Datum argument);

/*
 * The number that an operator must have in an operator class, for a column on
 * that side of it.  It is SETIDX_STRATEGY_NONE unless the operator is a test
 * of sets by setidx, the server or intarray.
 */
extern SetidxStrategy setidx_operator_strategy(Oid opno, bool column_on_left);

#endif /* SETIDX_STRATEGY_H */
