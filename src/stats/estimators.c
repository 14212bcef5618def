/*-------------------------------------------------------------------------
 *
 * estimators.c
 *	  The estimators that operators and support functions name.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/selfuncs.h"

#include "stats/clause.h"

/* Estimators are called with the root, the operator and then its operands. */
static bool
operator_clause(FunctionCallInfo fcinfo, SetidxTest test,
				SetidxPredicate *clause)
{
	List *args = (List *) PG_GETARG_POINTER(2);

	if (list_length(args) != 2)
		return false;
	*clause = (SetidxPredicate){.test = test,
								.left = linitial(args),
								.right = lsecond(args),
								.collation = PG_GET_COLLATION()};
	return true;
}

static Datum
estimate_search(FunctionCallInfo fcinfo, SetidxTest test)
{
	SetidxPredicate clause;

	if (!operator_clause(fcinfo, test, &clause))
		PG_RETURN_FLOAT8(DEFAULT_MATCH_SEL);
	PG_RETURN_FLOAT8(setidx_clause_search((PlannerInfo *) PG_GETARG_POINTER(0),
										  &clause, PG_GETARG_INT32(3)));
}

static Datum
estimate_join(FunctionCallInfo fcinfo, SetidxTest test)
{
	SetidxPredicate clause;

	if (!operator_clause(fcinfo, test, &clause))
		PG_RETURN_FLOAT8(DEFAULT_MATCH_SEL);
	PG_RETURN_FLOAT8(
		setidx_clause_join((PlannerInfo *) PG_GETARG_POINTER(0), &clause,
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
	PG_RETURN_FLOAT8(setidx_threshold_search(
		(PlannerInfo *) PG_GETARG_POINTER(0), linitial(args), lsecond(args),
		PG_GET_COLLATION(), PG_GETARG_INT32(3)));
}

void
setidx_estimate_function(SupportRequestSelectivity *request, SetidxTest test)
{
	SetidxPredicate clause = {.test = test, .collation = request->inputcollid};

	request->selectivity = DEFAULT_MATCH_SEL;
	if (list_length(request->args) != 3)
		return;
	clause.left = linitial(request->args);
	clause.right = lsecond(request->args);
	clause.bound = lthird(request->args);
	request->selectivity =
		request->is_join
			? setidx_clause_join(request->root, &clause, request->sjinfo)
			: setidx_clause_search(request->root, &clause, request->varRelid);
}
