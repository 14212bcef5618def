/*-------------------------------------------------------------------------
 *
 * predicate.c
 *	  The parser of clauses about two sets.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "type/adapter.h"
#include "type/catalog.h"
#include "type/predicate.h"

/*
 * Fill in a predicate whose operands are the first two of "args", and return
 * whether an adapter can read them.
 */
static bool
take_operands(SetidxPredicate *predicate, SetidxTest test, bool commuted,
			  List *args, Oid collation)
{
	Oid left_type;
	Oid right_type;

	if (test == SETIDX_TEST_CONTAINS)
	{
		test = SETIDX_TEST_CONTAINED;
		commuted = !commuted;
	}
	predicate->test = test;
	predicate->left = list_nth(args, commuted ? 1 : 0);
	predicate->right = list_nth(args, commuted ? 0 : 1);
	predicate->collation = collation;

	left_type = exprType((Node *) predicate->left);
	right_type = exprType((Node *) predicate->right);
	predicate->type = getBaseType(left_type);
	return setidx_adapter_supports(left_type) &&
		   get_base_element_type(left_type) ==
			   get_base_element_type(right_type);
}

/* Recognize "greater >= lesser", or ">", where the greater is jaccard(). */
static bool
recognize_jaccard(SetidxPredicate *predicate, Expr *greater, Expr *lesser,
				  bool exclusive)
{
	FuncExpr *call = (FuncExpr *) greater;
	SetidxTest test;
	bool commuted;

	if (!IsA(call, FuncExpr) ||
		!setidx_function_test(call->funcid, &test, &commuted) ||
		test != SETIDX_TEST_JACCARD)
		return false;
	predicate->bound = lesser;
	predicate->exclusive = exclusive;
	return take_operands(predicate, test, commuted, call->args,
						 call->inputcollid);
}

bool
setidx_predicate_recognize_call(Oid function, List *args, Oid collation,
								SetidxPredicate *predicate)
{
	SetidxTest test;
	bool commuted;

	*predicate = (SetidxPredicate){0};
	if (list_length(args) < 2)
		return false;
	if (function == F_FLOAT8GE || function == F_FLOAT8GT)
		return recognize_jaccard(predicate, linitial(args), lsecond(args),
								 function == F_FLOAT8GT);
	if (function == F_FLOAT8LE || function == F_FLOAT8LT)
		return recognize_jaccard(predicate, lsecond(args), linitial(args),
								 function == F_FLOAT8LT);

	/* jaccard() is a test only within one of the comparisons above. */
	if (!setidx_function_test(function, &test, &commuted) ||
		test == SETIDX_TEST_JACCARD ||
		list_length(args) != (setidx_test_has_bound(test) ? 3 : 2))
		return false;
	if (setidx_test_has_bound(test))
		predicate->bound = lthird(args);
	return take_operands(predicate, test, commuted, args, collation);
}

bool
setidx_predicate_recognize(Expr *clause, SetidxPredicate *predicate)
{
	if (IsA(clause, OpExpr))
	{
		OpExpr *call = (OpExpr *) clause;

		set_opfuncid(call);
		return setidx_predicate_recognize_call(call->opfuncid, call->args,
											   call->inputcollid, predicate);
	}
	if (IsA(clause, FuncExpr))
	{
		FuncExpr *call = (FuncExpr *) clause;

		return setidx_predicate_recognize_call(call->funcid, call->args,
											   call->inputcollid, predicate);
	}
	return false;
}

bool
setidx_predicate_recognize_count(Oid function, List *args,
								 SetidxPredicate *predicate)
{
	bool count_is_left = function == F_INT4GE || function == F_INT4GT;
	FuncExpr *call;

	if (!count_is_left && function != F_INT4LE && function != F_INT4LT)
		return false;
	call = list_nth(args, count_is_left ? 0 : 1);
	if (!IsA(call, FuncExpr) || !setidx_function_counts_overlap(call->funcid))
		return false;
	*predicate = (SetidxPredicate){
		.bound = list_nth(args, count_is_left ? 1 : 0),
		.exclusive = function == F_INT4GT || function == F_INT4LT};
	return take_operands(predicate, SETIDX_TEST_OVERLAPS_BY, false, call->args,
						 call->inputcollid);
}
