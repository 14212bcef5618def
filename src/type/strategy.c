/*-------------------------------------------------------------------------
 *
 * strategy.c
 *	  Between strategy numbers and tests.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "type/catalog.h"
#include "type/strategy.h"
#include "type/threshold.h"

/* The strategies that stand for one test each, with the column as its "a". */
static const struct
{
	SetidxStrategy strategy;
	SetidxTest test;
} strategies[] = {
	{SETIDX_STRATEGY_OVERLAPS, SETIDX_TEST_OVERLAPS},
	{SETIDX_STRATEGY_CONTAINS, SETIDX_TEST_CONTAINS},
	{SETIDX_STRATEGY_CONTAINED, SETIDX_TEST_CONTAINED},
	{SETIDX_STRATEGY_EQUALS, SETIDX_TEST_EQUALS},
	{SETIDX_STRATEGY_HAS_ELEMENT, SETIDX_TEST_HAS_ELEMENT},
};

SetidxCriterion
setidx_strategy_criterion(SetidxStrategy strategy, Datum argument)
{
	if (strategy == SETIDX_STRATEGY_THRESHOLD)
	{
		const SetidxThreshold *threshold = DatumGetSetidxThreshold(argument);

		return (SetidxCriterion){.test = threshold->test,
								 .commuted = threshold->commuted,
								 .operand = setidx_threshold_set(threshold),
								 .bound = threshold->bound};
	}
	return (SetidxCriterion){.test = setidx_strategy_test(strategy),
							 .operand = argument};
}

SetidxTest
setidx_strategy_test(SetidxStrategy strategy)
{
	if (strategy == SETIDX_STRATEGY_THRESHOLD)
		return SETIDX_TEST_MISSING_AT_MOST;
	if (strategy == SETIDX_STRATEGY_DISTANCE)
		return SETIDX_TEST_OVERLAPS;
	for (size_t i = 0; i < lengthof(strategies); i++)
		if (strategies[i].strategy == strategy)
			return strategies[i].test;
	elog(ERROR, "unrecognized strategy number: %d", strategy);
}

SetidxQuery
setidx_criterion_query(const SetidxCriterion *criterion, uint32 size)
{
	Assert(!criterion->commuted ||
		   criterion->test == SETIDX_TEST_MISSING_AT_MOST);
	switch (criterion->test)
	{
		case SETIDX_TEST_OVERLAPS:
		case SETIDX_TEST_HAS_ELEMENT:
			return (SetidxQuery){.kind = SETIDX_QUERY_SHARING, .threshold = 1};
		case SETIDX_TEST_CONTAINS:
			return (SetidxQuery){.kind = SETIDX_QUERY_SHARING,
								 .threshold = size};
		case SETIDX_TEST_CONTAINED:
			return (SetidxQuery){.kind = SETIDX_QUERY_WITHIN};
		case SETIDX_TEST_EQUALS:
			return (SetidxQuery){.kind = SETIDX_QUERY_EQUAL};
		case SETIDX_TEST_OVERLAPS_BY:
		case SETIDX_TEST_OVERLAPS_FRACTION:
		case SETIDX_TEST_MISSING_AT_MOST:
			return setidx_threshold_query(criterion->test, criterion->commuted,
										  criterion->bound, size);
		default:
			elog(ERROR, "set test %d has no query", (int) criterion->test);
	}
}

SetidxStrategy
setidx_operator_strategy(Oid opno, bool column_on_left)
{
	Oid function = get_opcode(opno);
	SetidxTest test;
	bool commuted;

	if (!setidx_function_test(function, &test, &commuted))
		return column_on_left && setidx_function_meets_threshold(function)
				   ? SETIDX_STRATEGY_THRESHOLD
				   : SETIDX_STRATEGY_NONE;

	/* Make the column the test's "a". */
	if (column_on_left == commuted && !setidx_test_commute(&test))
		return SETIDX_STRATEGY_NONE;
	for (size_t i = 0; i < lengthof(strategies); i++)
		if (strategies[i].test == test)
			return strategies[i].strategy;
	return SETIDX_STRATEGY_NONE;
}
