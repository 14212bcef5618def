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
	if (strategy == SETIDX_STRATEGY_DISTANCE)
		strategy = SETIDX_STRATEGY_OVERLAPS;
	for (size_t i = 0; i < lengthof(strategies); i++)
		if (strategies[i].strategy == strategy)
			return (SetidxCriterion){.test = strategies[i].test,
									 .operand = argument};
	elog(ERROR, "unrecognized strategy number: %d", strategy);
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
