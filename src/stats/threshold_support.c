/*-------------------------------------------------------------------------
 *
 * threshold_support.c
 *	  Planner support for the threshold tests: index conditions and estimates.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"

#include "stats/estimate.h"
#include "type/threshold_clause.h"

static Datum
support(Node *request, SetidxTest test)
{
	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(setidx_threshold_conditions(
			(SupportRequestIndexCondition *) request, test));
	if (IsA(request, SupportRequestSelectivity))
	{
		setidx_estimate_function((SupportRequestSelectivity *) request, test);
		PG_RETURN_POINTER(request);
	}
	PG_RETURN_POINTER(NULL);
}

PG_FUNCTION_INFO_V1(setidx_overlaps_by_support);
Datum
setidx_overlaps_by_support(PG_FUNCTION_ARGS)
{
	return support((Node *) PG_GETARG_POINTER(0), SETIDX_TEST_OVERLAPS_BY);
}

PG_FUNCTION_INFO_V1(setidx_overlaps_fraction_support);
Datum
setidx_overlaps_fraction_support(PG_FUNCTION_ARGS)
{
	return support((Node *) PG_GETARG_POINTER(0),
				   SETIDX_TEST_OVERLAPS_FRACTION);
}

PG_FUNCTION_INFO_V1(setidx_missing_at_most_support);
Datum
setidx_missing_at_most_support(PG_FUNCTION_ARGS)
{
	return support((Node *) PG_GETARG_POINTER(0), SETIDX_TEST_MISSING_AT_MOST);
}
