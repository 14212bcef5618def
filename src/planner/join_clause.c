/*-------------------------------------------------------------------------
 *
 * join_clause.c
 *	  Recognising the conditions of set joins, and describing their
 *	  operands.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_opfamily_d.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type_d.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "planner/join_clause.h"

/*
 * Nothing is known of a jsonb column's scalars but the bytes that they take.
 */
#define JSONB_SCALAR_BYTES 14.0
#define JSONB_DEFAULT_SCALARS 4.0
#define JSONB_DISTINCT_SCALARS 2000.0

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

/* Recognise "x = ANY (array)", where "=" is the equality that arrays use. */
static bool
recognize_any(ScalarArrayOpExpr *clause, SetidxPredicate *predicate,
			  SetidxOperandKind *left_kind)
{
	Expr *left = linitial(clause->args);
	Expr *right = lsecond(clause->args);
	Oid left_type;
	Oid element_type;

	/* The server turns a list of expressions into conditions of its own. */
	if (!clause->useOr || IsA(right, Const) || IsA(right, ArrayExpr))
		return false;
	left_type = getBaseType(exprType((Node *) left));
	element_type = get_base_element_type(exprType((Node *) right));
	*predicate =
		(SetidxPredicate){.test = SETIDX_TEST_CONTAINED,
						  .left = left,
						  .right = right,
						  .type = getBaseType(exprType((Node *) right)),
						  .collation = clause->inputcollid};

	if (is_integer(left_type) && is_integer(element_type))
	{
		*left_kind = SETIDX_OPERAND_INTEGER;
		return clause->opno == get_opfamily_member(INTEGER_BTREE_FAM_OID,
												   left_type, element_type,
												   BTEqualStrategyNumber);
	}
	*left_kind = SETIDX_OPERAND_ELEMENT;
	return left_type == element_type && element_type != RECORDOID &&
		   setidx_adapter_supports(predicate->type) &&
		   clause->opno ==
			   lookup_type_cache(element_type, TYPECACHE_EQ_OPR)->eq_opr;
}

static bool
recognize_jsonb(Oid function, List *args, SetidxPredicate *predicate)
{
	bool contains = function == F_JSONB_CONTAINS;

	if (!contains && function != F_JSONB_CONTAINED)
		return false;
	*predicate = (SetidxPredicate){.test = SETIDX_TEST_CONTAINED,
								   .left = list_nth(args, contains),
								   .right = list_nth(args, !contains),
								   .type = JSONBOID};
	return true;
}

bool
setidx_join_clause_recognize(Expr *clause, SetidxPredicate *predicate,
							 SetidxOperandKind *left_kind)
{
	if (IsA(clause, ScalarArrayOpExpr))
		return recognize_any((ScalarArrayOpExpr *) clause, predicate,
							 left_kind);

	*left_kind = SETIDX_OPERAND_SET;
	if (!setidx_predicate_recognize(clause, predicate))
	{
		/* That call has filled in an operator's function. */
		*left_kind = SETIDX_OPERAND_JSONB;
		return IsA(clause, OpExpr) &&
			   recognize_jsonb(((OpExpr *) clause)->opfuncid,
							   ((OpExpr *) clause)->args, predicate);
	}
	if (predicate->test == SETIDX_TEST_HAS_ELEMENT)
	{
		Expr *element = predicate->right;

		predicate->test = SETIDX_TEST_CONTAINED;
		predicate->right = predicate->left;
		predicate->left = element;
		*left_kind = SETIDX_OPERAND_INTEGER;
		return is_integer(getBaseType(exprType((Node *) element)));
	}
	return predicate->test != SETIDX_TEST_OVERLAPS_FRACTION &&
		   predicate->test != SETIDX_TEST_MISSING_AT_MOST;
}

void
setidx_join_clause_profile(PlannerInfo *root, Expr *operand,
						   SetidxOperandKind kind, SetidxProfile *profile)
{
	VariableStatData variable;
	bool is_guess = true;

	if (kind == SETIDX_OPERAND_SET)
	{
		setidx_profile_expr(root, (Node *) operand, profile);
		return;
	}

	*profile = (SetidxProfile){.mean_size = 1, .distinct_fraction = 1};
	examine_variable(root, (Node *) operand, 0, &variable);
	if (kind != SETIDX_OPERAND_JSONB)
		profile->distinct_elements =
			get_variable_numdistinct(&variable, &is_guess);
	else
	{
		profile->distinct_elements = JSONB_DISTINCT_SCALARS;
		profile->mean_size = JSONB_DEFAULT_SCALARS;
		if (HeapTupleIsValid(variable.statsTuple))
			profile->mean_size =
				Max(((Form_pg_statistic) GETSTRUCT(variable.statsTuple))
							->stawidth /
						JSONB_SCALAR_BYTES,
					1);
	}
	ReleaseVariableStats(variable);

	profile->analyzed = !is_guess;
	profile->element_share =
		Min(profile->mean_size / profile->distinct_elements, 1);
	profile->rarest_element_share = 1 / profile->distinct_elements;
}
