/*-------------------------------------------------------------------------
 *
 * estimators.c
 *	  The estimators and support functions that the SQL script names.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"
#include "nodes/supportnodes.h"
#include "utils/selfuncs.h"

#include "stats/estimate.h"
#include "type/threshold_clause.h"

/*
 * An operator's estimator gets the root, the operator and its operands.  The
 * test is the estimator's own, whatever operator it has been attached to.
 */
static bool
operator_predicate(FunctionCallInfo fcinfo, SetidxTest test,
				   SetidxPredicate *predicate)
{
	List *args = (List *) PG_GETARG_POINTER(2);

	if (list_length(args) != 2)
		return false;
	*predicate = (SetidxPredicate){.test = test,
								   .left = linitial(args),
								   .right = lsecond(args),
								   .collation = PG_GET_COLLATION()};
	return true;
}

static Datum
estimate_search(FunctionCallInfo fcinfo, SetidxTest test)
{
	SetidxPredicate predicate;

	if (!operator_predicate(fcinfo, test, &predicate))
		PG_RETURN_FLOAT8(DEFAULT_MATCH_SEL);
	PG_RETURN_FLOAT8(setidx_estimate_search(
		(PlannerInfo *) PG_GETARG_POINTER(0), &predicate, PG_GETARG_INT32(3)));
}

static Datum
estimate_join(FunctionCallInfo fcinfo, SetidxTest test)
{
	SetidxPredicate predicate;

	if (!operator_predicate(fcinfo, test, &predicate))
		PG_RETURN_FLOAT8(DEFAULT_MATCH_SEL);
	PG_RETURN_FLOAT8(
		setidx_estimate_join((PlannerInfo *) PG_GETARG_POINTER(0), &predicate,
							 (SpecialJoinInfo *) PG_GETARG_POINTER(4)));
}

PG_FUNCTION_INFO_V1(setidx_overlaps_sel);
Datum
setidx_overlaps_sel(PG_FUNCTION_ARGS)
{
	return estimate_search(fcinfo, SETIDX_TEST_OVERLAPS);
}

PG_FUNCTION_INFO_V1(setidx_contains_sel);
Datum
setidx_contains_sel(PG_FUNCTION_ARGS)
{
	return estimate_search(fcinfo, SETIDX_TEST_CONTAINS);
}

PG_FUNCTION_INFO_V1(setidx_contained_sel);
Datum
setidx_contained_sel(PG_FUNCTION_ARGS)
{
	return estimate_search(fcinfo, SETIDX_TEST_CONTAINED);
}

PG_FUNCTION_INFO_V1(setidx_equals_sel);
Datum
setidx_equals_sel(PG_FUNCTION_ARGS)
{
	return estimate_search(fcinfo, SETIDX_TEST_EQUALS);
}

PG_FUNCTION_INFO_V1(setidx_overlaps_joinsel);
Datum
setidx_overlaps_joinsel(PG_FUNCTION_ARGS)
{
	return estimate_join(fcinfo, SETIDX_TEST_OVERLAPS);
}

PG_FUNCTION_INFO_V1(setidx_contains_joinsel);
Datum
setidx_contains_joinsel(PG_FUNCTION_ARGS)
{
	return estimate_join(fcinfo, SETIDX_TEST_CONTAINS);
}

PG_FUNCTION_INFO_V1(setidx_contained_joinsel);
Datum
setidx_contained_joinsel(PG_FUNCTION_ARGS)
{
	return estimate_join(fcinfo, SETIDX_TEST_CONTAINED);
}

PG_FUNCTION_INFO_V1(setidx_threshold_sel);
Datum
setidx_threshold_sel(PG_FUNCTION_ARGS)
{
	List *args = (List *) PG_GETARG_POINTER(2);

	if (list_length(args) != 2)
		PG_RETURN_FLOAT8(DEFAULT_MATCH_SEL);
	PG_RETURN_FLOAT8(setidx_estimate_threshold(
		(PlannerInfo *) PG_GETARG_POINTER(0), linitial(args), lsecond(args),
		PG_GET_COLLATION(), PG_GETARG_INT32(3)));
}

static Selectivity
estimate_call(SupportRequestSelectivity *request, SetidxTest test)
{
	SetidxPredicate predicate = {.test = test,
								 .collation = request->inputcollid};

	if (list_length(request->args) != 3)
		return DEFAULT_MATCH_SEL;
	predicate.left = linitial(request->args);
	predicate.right = lsecond(request->args);
	predicate.bound = lthird(request->args);
	if (request->is_join)
		return setidx_estimate_join(request->root, &predicate,
									request->sjinfo);
	return setidx_estimate_search(request->root, &predicate,
								  request->varRelid);
}

/* A threshold function's support gives index conditions and estimates. */
static Datum
support(FunctionCallInfo fcinfo, SetidxTest test)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(setidx_threshold_conditions(
			(SupportRequestIndexCondition *) request, test));
	if (IsA(request, SupportRequestSelectivity))
	{
		SupportRequestSelectivity *call =
			(SupportRequestSelectivity *) request;

		call->selectivity = estimate_call(call, test);
		PG_RETURN_POINTER(request);
	}
	PG_RETURN_POINTER(NULL);
}

PG_FUNCTION_INFO_V1(setidx_overlaps_by_support);
Datum
setidx_overlaps_by_support(PG_FUNCTION_ARGS)
{
	return support(fcinfo, SETIDX_TEST_OVERLAPS_BY);
}

PG_FUNCTION_INFO_V1(setidx_overlaps_fraction_support);
Datum
setidx_overlaps_fraction_support(PG_FUNCTION_ARGS)
{
	return support(fcinfo, SETIDX_TEST_OVERLAPS_FRACTION);
}

PG_FUNCTION_INFO_V1(setidx_missing_at_most_support);
Datum
setidx_missing_at_most_support(PG_FUNCTION_ARGS)
{
	return support(fcinfo, SETIDX_TEST_MISSING_AT_MOST);
}
