/*-------------------------------------------------------------------------
 *
 * threshold.c
 *	  The operand of @@, in which a threshold test reaches an index.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "type/threshold.h"

static const char *
test_name(const SetidxThreshold *threshold)
{
	if (threshold->test == SETIDX_TEST_OVERLAPS_BY)
		return "overlaps_by";
	if (threshold->test == SETIDX_TEST_OVERLAPS_FRACTION)
		return "overlaps_fraction";
	Assert(threshold->test == SETIDX_TEST_MISSING_AT_MOST);
	return threshold->commuted ? "lacking_at_most" : "missing_at_most";
}

/*
 * Return the least count for which count / size, as a float8, reaches the
 * fraction.
 */
static uint32
count_for_fraction(float8 fraction, uint32 size)
{
	uint32 count;

	if (!(fraction >= 0 && fraction <= 1))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("fraction %s is not between 0 and 1",
							   float8out_internal(fraction))));

	/* Rounding up would not do: 0.28 * 25 comes out just above 7. */
	count = (uint32) (fraction * size);
	while (count < size && (float8) count / size < fraction)
		count++;
	return count;
}

SetidxQuery
setidx_threshold_query(SetidxTest test, bool commuted, float8 bound,
					   uint32 size)
{
	SetidxQuery query = {.kind = SETIDX_QUERY_SHARING};

	if (test == SETIDX_TEST_OVERLAPS_FRACTION)
		query.threshold = count_for_fraction(bound, size);
	else if (test == SETIDX_TEST_OVERLAPS_BY)
		query.threshold = (uint32) Max(bound, 0);
	else if (bound < 0)
		query.threshold = size + 1; /* which no set passes */
	else if (commuted)
		query.threshold = size - (uint32) Min(bound, size);
	else
	{
		query.kind = SETIDX_QUERY_WITHIN;
		query.threshold = (uint32) bound;
	}
	return query;
}

SetidxThreshold *
setidx_threshold_make(SetidxTest test, bool commuted, size_t set_bytes)
{
	size_t size = MAXALIGN(sizeof(SetidxThreshold)) + set_bytes;
	SetidxThreshold *threshold = palloc0(size);

	SET_VARSIZE(threshold, size);
	threshold->test = test;
	threshold->commuted = commuted;
	return threshold;
}

/* Fill a template with a set and a bound, which is an int4 or a float8. */
PG_FUNCTION_INFO_V1(setidx_threshold_bind);
Datum
setidx_threshold_bind(PG_FUNCTION_ARGS)
{
	const SetidxThreshold *template =
		DatumGetSetidxThreshold(PG_GETARG_DATUM(0));
	struct varlena *set = PG_DETOAST_DATUM(PG_GETARG_DATUM(1));
	SetidxThreshold *threshold = setidx_threshold_make(
		template->test, template->commuted, VARSIZE(set));

	threshold->bound = template->test == SETIDX_TEST_OVERLAPS_FRACTION
						   ? PG_GETARG_FLOAT8(2)
						   : PG_GETARG_INT32(2);
	threshold->set_type = get_fn_expr_argtype(fcinfo->flinfo, 1);
	memcpy(DatumGetPointer(setidx_threshold_set(threshold)), set,
		   VARSIZE(set));
	PG_RETURN_POINTER(threshold);
}

PG_FUNCTION_INFO_V1(setidx_threshold_in);
Datum
setidx_threshold_in(PG_FUNCTION_ARGS)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 errmsg("cannot accept a value of type setidx_threshold"),
		 errhint(
			 "Call overlaps_by(), overlaps_fraction() or missing_at_most().")));
}

/* For EXPLAIN. */
PG_FUNCTION_INFO_V1(setidx_threshold_out);
Datum
setidx_threshold_out(PG_FUNCTION_ARGS)
{
	const SetidxThreshold *threshold =
		DatumGetSetidxThreshold(PG_GETARG_DATUM(0));
	const char *name = test_name(threshold);
	Oid output;
	bool is_varlena;

	if (!OidIsValid(threshold->set_type))
		PG_RETURN_CSTRING(pstrdup(name));
	getTypeOutputInfo(threshold->set_type, &output, &is_varlena);
	PG_RETURN_CSTRING(psprintf(
		"%s %s %s", name,
		OidOutputFunctionCall(output, setidx_threshold_set(threshold)),
		float8out_internal(threshold->bound)));
}
