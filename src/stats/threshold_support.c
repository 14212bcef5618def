/*-------------------------------------------------------------------------
 *
 * threshold_support.c
 *	  Planner support for the threshold tests: index conditions and estimates.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "stats/estimate.h"
#include "type/threshold.h"

static Datum
support(Node *request, SetidxThresholdTest test, SetidxTest estimated)
{
	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(setidx_threshold_conditions(
			(SupportRequestIndexCondition *) request, test));
	if (IsA(request, SupportRequestSelectivity))
	{
		setidx_estimate_function((SupportRequestSelectivity *) request,
								 estimated);
		PG_RETURN_POINTER(request);
	}
	PG_RETURN_POINTER(NULL);
}

PG_FUNCTION_INFO_V1(setidx_overlaps_by_support);
Datum
setidx_overlaps_by_support(PG_FUNCTION_ARGS)
{
	return support((Node *) PG_GETARG_POINTER(0), SETIDX_THRESHOLD_SHARED,
				   SETIDX_TEST_OVERLAPS_BY);
}

PG_FUNCTION_INFO_V1(setidx_overlaps_fraction_support);
Datum
setidx_overlaps_fraction_support(PG_FUNCTION_ARGS)
{
	return support((Node *) PG_GETARG_POINTER(0), SETIDX_THRESHOLD_FRACTION,
				   SETIDX_TEST_OVERLAPS_FRACTION);
}

PG_FUNCTION_INFO_V1(setidx_missing_at_most_support);
Datum
setidx_missing_at_most_support(PG_FUNCTION_ARGS)
{
	return support((Node *) PG_GETARG_POINTER(0), SETIDX_THRESHOLD_MISSING,
				   SETIDX_TEST_MISSING_AT_MOST);
}
