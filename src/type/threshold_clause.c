/*-------------------------------------------------------------------------
 *
 * threshold_clause.c
 *	  Rewriting a call of a threshold function as an index condition.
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
#include "type/strategy.h"
#include "type/threshold.h"
#include "type/threshold_clause.h"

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
	return OidIsValid(*opno) && setidx_function_binds_threshold(*binder);
}

List *
setidx_threshold_conditions(SupportRequestIndexCondition *request,
							SetidxTest test)
{
	FuncExpr *call = (FuncExpr *) request->node;
	bool commuted;
	Node *sought;
	Node *bound;
	Oid opno;
	Oid binder;
	Oid type;
	Const *template;
	Node *operand;

	if (!IsA(call, FuncExpr) || request->indexarg > 1 ||
		(request->indexarg == 1 && test == SETIDX_TEST_OVERLAPS_FRACTION) ||
		(OidIsValid(request->indexcollation) &&
		 request->indexcollation != call->inputcollid))
		return NIL;
	commuted = request->indexarg == 1 && !setidx_test_commute(&test);
	sought = list_nth(call->args, 1 - request->indexarg);
	bound = lthird(call->args);
	if (!is_pseudo_constant_for_index(request->root, sought, request->index) ||
		!is_pseudo_constant_for_index(request->root, bound, request->index) ||
		!find_threshold_operator(request, &opno, &binder))
		return NIL;

	type = get_func_rettype(binder);
	template =
		makeConst(type, -1, InvalidOid, -1,
				  PointerGetDatum(setidx_threshold_make(test, commuted, 0)),
				  false, false);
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
