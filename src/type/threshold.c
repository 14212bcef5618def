/*-------------------------------------------------------------------------
 *
 * threshold.c
 *	  Threshold tests as index conditions: the operand, and the planner
 *	  support.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "type/catalog.h"
#include "type/threshold.h"

static const char *const test_names[] = {
	[SETIDX_THRESHOLD_SHARED] = "overlaps_by",
	[SETIDX_THRESHOLD_FRACTION] = "overlaps_fraction",
	[SETIDX_THRESHOLD_MISSING] = "missing_at_most",
	[SETIDX_THRESHOLD_LACKING] = "lacking_at_most",
};

/* The least count whose share of "size", as a float8, reaches the fraction. */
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
setidx_threshold_query(SetidxThresholdTest test, float8 bound, uint32 size)
{
	SetidxQuery query = {.kind = SETIDX_QUERY_SHARING};

	if (test == SETIDX_THRESHOLD_FRACTION)
		query.threshold = count_for_fraction(bound, size);
	else if (test == SETIDX_THRESHOLD_SHARED)
		query.threshold = (uint32) Max(bound, 0);
	else if (bound < 0)
		query.threshold = size + 1; /* which no set passes */
	else if (test == SETIDX_THRESHOLD_LACKING)
		query.threshold = size - (uint32) Min(bound, size);
	else
	{
		query.kind = SETIDX_QUERY_WITHIN;
		query.threshold = (uint32) bound;
	}
	return query;
}

static SetidxThreshold *
make_threshold(SetidxThresholdTest test, size_t set_bytes)
{
	size_t size = MAXALIGN(sizeof(SetidxThreshold)) + set_bytes;
	SetidxThreshold *threshold = palloc0(size);

	SET_VARSIZE(threshold, size);
	threshold->test = test;
	return threshold;
}

/* Fill a template with a set and a bound, which is an int4 or a float8. */
PG_FUNCTION_INFO_V1(setidx_threshold_bind);
Datum
setidx_threshold_bind(PG_FUNCTION_ARGS)
{
	SetidxThresholdTest test =
		DatumGetSetidxThreshold(PG_GETARG_DATUM(0))->test;
	struct varlena *set = PG_DETOAST_DATUM(PG_GETARG_DATUM(1));
	SetidxThreshold *threshold = make_threshold(test, VARSIZE(set));

	threshold->bound = test == SETIDX_THRESHOLD_FRACTION ? PG_GETARG_FLOAT8(2)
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
	const char *name = test_names[threshold->test];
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

/*
 * Find "@@" for the function's kind of set in the index's operator family,
 * and the function that makes its operand, which lies in the same schema.
 */
static bool
find_threshold_operator(const SupportRequestIndexCondition *request, Oid *opno,
						Oid *binder)
{
	Oid schema = get_func_namespace(request->funcid);
	Oid signature[3];
	Oid *declared;
	int nargs;

	get_func_signature(request->funcid, &declared, &nargs);
	signature[0] = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid,
								   CStringGetDatum("setidx_threshold"),
								   ObjectIdGetDatum(schema));
	signature[1] = declared[1];
	signature[2] = declared[2];
	*opno = get_opfamily_member(request->opfamily, declared[0], signature[0],
								SETIDX_STRATEGY_THRESHOLD);
	*binder = GetSysCacheOid3(
		PROCNAMEARGSNSP, Anum_pg_proc_oid,
		CStringGetDatum("setidx_threshold_bind"),
		PointerGetDatum(buildoidvector(signature, lengthof(signature))),
		ObjectIdGetDatum(schema));
	return OidIsValid(*opno) &&
		   setidx_function_role(*binder) == SETIDX_ROLE_THRESHOLD_BIND;
}

List *
setidx_threshold_conditions(SupportRequestIndexCondition *request,
							SetidxThresholdTest test)
{
	FuncExpr *call = (FuncExpr *) request->node;
	Node *sought;
	Node *bound;
	Oid opno;
	Oid binder;
	Oid type;
	Const *template;
	Node *operand;

	if (!IsA(call, FuncExpr) || request->indexarg > 1 ||
		(request->indexarg == 1 && test == SETIDX_THRESHOLD_FRACTION) ||
		(OidIsValid(request->indexcollation) &&
		 request->indexcollation != call->inputcollid))
		return NIL;
	if (request->indexarg == 1 && test == SETIDX_THRESHOLD_MISSING)
		test = SETIDX_THRESHOLD_LACKING;
	sought = list_nth(call->args, 1 - request->indexarg);
	bound = lthird(call->args);
	if (!is_pseudo_constant_for_index(request->root, sought, request->index) ||
		!is_pseudo_constant_for_index(request->root, bound, request->index) ||
		!find_threshold_operator(request, &opno, &binder))
		return NIL;

	type = get_func_rettype(binder);
	template =
		makeConst(type, -1, InvalidOid, -1,
				  PointerGetDatum(make_threshold(test, 0)), false, false);
	operand = (Node *) makeFuncExpr(
		binder, type, list_make3(template, sought, bound), InvalidOid,
		call->inputcollid, COERCE_EXPLICIT_CALL);
	if (IsA(sought, Const) && IsA(bound, Const))
		operand = eval_const_expressions(request->root, operand);
	request->lossy = false;
	return list_make1(make_opclause(
		opno, BOOLOID, false, list_nth(call->args, request->indexarg),
		(Expr *) operand, InvalidOid, call->inputcollid));
}
