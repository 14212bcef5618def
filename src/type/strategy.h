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

#include "core/query.h"
#include "core/test.h"

/*
 * These are stored in pg_amop, so none may change.  s is the column.
 *
 * jsonb's ?|, ?& and ? have the numbers of &&, @> and "has element".  They
 * make those tests of the value's keys, and their operand is text[] or text.
 */
typedef enum SetidxStrategy
{
	SETIDX_STRATEGY_NONE = InvalidStrategy,
	SETIDX_STRATEGY_OVERLAPS = 1,	 /* s && q */
	SETIDX_STRATEGY_CONTAINS = 2,	 /* s @> q */
	SETIDX_STRATEGY_CONTAINED = 3,	 /* s <@ q */
	SETIDX_STRATEGY_EQUALS = 4,		 /* s = q, also for a scalar */
	SETIDX_STRATEGY_HAS_ELEMENT = 5, /* s @> 5, for intset */
	SETIDX_STRATEGY_THRESHOLD = 6,	 /* s @@ setidx_threshold */
	SETIDX_STRATEGY_DISTANCE = 7,	 /* ORDER BY s <-> q, for intset */

	/* These are for ordered scalars. */
	SETIDX_STRATEGY_LESS = 8,
	SETIDX_STRATEGY_LESS_EQUAL = 9,
	SETIDX_STRATEGY_GREATER_EQUAL = 10,
	SETIDX_STRATEGY_GREATER = 11
} SetidxStrategy;

#define SETIDX_NSTRATEGIES SETIDX_STRATEGY_GREATER

/* A test of a set column's values against an operand whose value is known. */
typedef struct SetidxCriterion
{
	SetidxTest test;
	bool commuted; /* the operand is the test's "a", and the column its "b" */
	Datum operand; /* not NULL */
	Oid operand_type; /* InvalidOid for the type that the test usually takes */
	float8 bound;	  /* if the test has one */
} SetidxCriterion;

/*
 * What a scan key asks of a set, given its strategy number and its argument,
 * which is not NULL.  An ordering by distance comes out as
 * SETIDX_TEST_OVERLAPS, as the rows that overlap the operand are those at a
 * distance below 1.
 */
extern SetidxCriterion setidx_strategy_criterion(SetidxStrategy strategy,
												 Datum argument);

/*
 * The test that a strategy makes of a set.  Every threshold comes out as
 * SETIDX_TEST_MISSING_AT_MOST, the one that is hardest to answer exactly.
 */
extern SetidxTest setidx_strategy_test(SetidxStrategy strategy);

/*
 * The kind and the threshold of the query that decides a criterion, where the
 * operand has "size" distinct elements.  An operand's NULLs count as one
 * element.  The caller adds the keys.  SETIDX_TEST_JACCARD has no query.
 */
extern SetidxQuery setidx_criterion_query(const SetidxCriterion *criterion,
										  uint32 size);

/*
 * The number that an operator must have in an operator class, for a column on
 * that side of it.  It is SETIDX_STRATEGY_NONE unless the operator is a test
 * of sets by setidx, the server or intarray.
 */
extern SetidxStrategy setidx_operator_strategy(Oid opno, bool column_on_left);

#endif /* SETIDX_STRATEGY_H */
