/*-------------------------------------------------------------------------
 *
 * match.c
 *	  Recognizing an expression as one test of one of an index's columns.
 *
 * The server matches only the operators of a column's family.  This file also
 * matches their negators, the similarity functions, "x = ANY (column)" and
 * intarray's operators.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "index/match.h"
#include "type/predicate.h"

/*
 * Whether an expression has one value for a whole scan.  A sub-select is
 * refused because it hides any volatile function inside it.
 */
static bool
is_operand(const SetidxMatchTarget *target, Expr *expr)
{
	Node *node = (Node *) expr;

	if (IsA(node, Const) || IsA(node, Param))
		return true;
	return !bms_is_member((int) target->index->rel->relid,
						  pull_varnos(target->root, node)) &&
		   !contain_volatile_functions(node) && !contain_subplans(node);
}

/* Whether a test under that collation means what it does in the column's. */
static bool
collation_fits(const SetidxMatchTarget *target, int column, Oid collation)
{
	const SetidxAdapter *adapter = &target->columns->adapters[column];
	Oid own = target->index->indexcollations[column];

	if (!OidIsValid(own) || own == collation)
		return true;

	/* Under all deterministic collations, text is equal if its bytes are. */
	return adapter->element.keying == SETIDX_KEYING_BYTES &&
		   OidIsValid(collation) && get_collation_isdeterministic(collation);
}

/* The array under a cast that changes only the name of its elements' type. */
static Expr *
strip_array_relabel(Expr *expr)
{
	ArrayCoerceExpr *cast = (ArrayCoerceExpr *) expr;

	if (IsA(cast, ArrayCoerceExpr) && IsA(cast->elemexpr, RelabelType) &&
		IsA(((RelabelType *) cast->elemexpr)->arg, CaseTestExpr))
		return cast->arg;
	return expr;
}

/* The same, but only for a cast of varchar[] to text[]. */
static Expr *
strip_varchar_cast(Expr *expr)
{
	Expr *array = strip_array_relabel(expr);

	if (array != expr && exprType((Node *) expr) == TEXTARRAYOID &&
		get_base_element_type(exprType((Node *) array)) == VARCHAROID)
		return array;
	return expr;
}

/* Find the column that an expression is, and enter it in the match. */
static bool
match_column(const SetidxMatchTarget *target, Expr *expr, Oid collation,
			 SetidxMatch *match)
{
	for (int i = 0; i < target->columns->ncolumns; i++)
	{
		if (!match_index_to_operand((Node *) expr, i, target->index) ||
			!collation_fits(target, i, collation))
			continue;
		match->leaf.column = i;
		match->plain = !OidIsValid(target->index->indexcollations[i]) ||
					   target->index->indexcollations[i] == collation;

		/*
		 * The index never runs the column's expression, but its answers could
		 * tell what a function that is not leakproof made of a hidden row.
		 */
		match->leak_free = !contain_leaked_vars((Node *) expr);
		return true;
	}
	return false;
}

static const SetidxAdapter *
matched_adapter(const SetidxMatchTarget *target, const SetidxMatch *match)
{
	return &target->columns->adapters[match->leaf.column];
}

/* Match "column OP operand", where OP is in the column's operator family. */
static bool
match_member(const SetidxMatchTarget *target, Oid opno, Oid collation,
			 Expr *column, Expr *operand, SetidxMatch *match)
{
	SetidxLeaf *leaf = &match->leaf;
	Oid left_type;

	if (!OidIsValid(opno) || !match_column(target, column, collation, match))
		return false;
	leaf->strategy =
		get_op_opfamily_strategy(opno, target->index->opfamily[leaf->column]);
	if (leaf->strategy == SETIDX_STRATEGY_NONE || !is_operand(target, operand))
		return false;
	op_input_types(opno, &left_type, &leaf->operand_type);
	leaf->kind = SETIDX_LEAF_OPERATOR;
	match->operands[0] = operand;
	if (!setidx_column_is_set(target->columns, leaf->column))
		match->leak_free &= get_func_leakproof(get_opcode(opno));
	return true;
}

/* Match a parsed test of two sets, either of which may be the column. */
static bool
match_predicate(const SetidxMatchTarget *target,
				const SetidxPredicate *predicate, SetidxMatch *match)
{
	SetidxLeaf *leaf = &match->leaf;
	Expr *operand = predicate->right;

	leaf->test = predicate->test;
	leaf->commuted = false;
	if (!match_column(target, strip_varchar_cast(predicate->left),
					  predicate->collation, match))
	{
		if (!match_column(target, strip_varchar_cast(predicate->right),
						  predicate->collation, match))
			return false;
		operand = predicate->left;
		leaf->commuted = !setidx_test_commute(&leaf->test);
	}
	if ((leaf->commuted && leaf->test != SETIDX_TEST_MISSING_AT_MOST) ||
		!setidx_adapter_has_similarity(matched_adapter(target, match)) ||
		!is_operand(target, operand) ||
		(predicate->bound != NULL && !is_operand(target, predicate->bound)))
		return false;
	leaf->kind = SETIDX_LEAF_SET_TEST;
	leaf->exclusive = predicate->exclusive;
	match->operands[0] = operand;
	match->operands[1] = predicate->bound;
	return true;
}

/* Match intarray's "column @@ query". */
static bool
match_query_int(const SetidxMatchTarget *target, Oid opno, Expr *column,
				Expr *query, SetidxMatch *match)
{
	if (!OidIsValid(opno) ||
		!match_column(target, column, InvalidOid, match) ||
		matched_adapter(target, match)->type != INT4ARRAYOID ||
		!setidx_function_matches_query_int(get_opcode(opno)) ||
		!is_operand(target, query))
		return false;
	match->leaf.kind = SETIDX_LEAF_QUERY_INT;
	match->operands[0] = query;
	return true;
}

/* Match "left OP right", where "call" gives all but the operator. */
static bool
match_operator(const SetidxMatchTarget *target, Oid opno, const OpExpr *call,
			   SetidxMatch *match)
{
	Expr *left = linitial(call->args);
	Expr *right = lsecond(call->args);
	Oid collation = call->inputcollid;
	Oid function;
	SetidxPredicate predicate;
	bool found;

	if (match_member(target, opno, collation, left, right, match) ||
		match_member(target, get_commutator(opno), collation, right, left,
					 match))
		return true;

	function = get_opcode(opno);
	if (setidx_predicate_recognize_call(function, call->args, collation,
										&predicate) ||
		setidx_predicate_recognize_count(function, call->args, &predicate))
		found = match_predicate(target, &predicate, match);
	else
		found =
			match_query_int(target, opno, left, right, match) ||
			match_query_int(target, get_commutator(opno), right, left, match);
	match->plain = false;
	return found;
}

/* An operator that is false where this one is true, and NULL where it is. */
static Oid
strict_negator(Oid opno)
{
	Oid negator = get_negator(opno);

	/* A negator that was only named, and never defined, has no function. */
	if (OidIsValid(negator) && OidIsValid(get_opcode(negator)) &&
		op_strict(opno))
		return negator;
	return InvalidOid;
}

static bool
match_operator_or_negator(const SetidxMatchTarget *target, const OpExpr *call,
						  SetidxMatch *match)
{
	Oid negator;

	if (list_length(call->args) != 2)
		return false;
	if (match_operator(target, call->opno, call, match))
		return true;
	negator = strict_negator(call->opno);
	if (!OidIsValid(negator) || !match_operator(target, negator, call, match))
		return false;
	match->leaf.wanted = SETIDX_IS_FALSE;
	match->plain = false;
	return true;
}

static bool
is_integer_equality(Oid function)
{
	switch (function)
	{
		case F_INT2EQ:
		case F_INT24EQ:
		case F_INT28EQ:
		case F_INT42EQ:
		case F_INT4EQ:
		case F_INT48EQ:
		case F_INT82EQ:
		case F_INT84EQ:
		case F_INT8EQ:
			return true;
		default:
			return false;
	}
}

/* Match "x OP ANY (column)", where OP is the equality of the elements. */
static bool
match_element(const SetidxMatchTarget *target, Oid opno,
			  const ScalarArrayOpExpr *call, SetidxMatch *match)
{
	Expr *element = linitial(call->args);
	const TypeCacheEntry *type;
	Oid function;
	Oid right_type;

	if (!match_column(target, strip_array_relabel(lsecond(call->args)),
					  call->inputcollid, match) ||
		!is_operand(target, element))
		return false;
	Assert(setidx_column_is_set(target->columns, match->leaf.column));
	type = matched_adapter(target, match)->element.type;
	function = get_opcode(opno);
	if (is_integer_equality(function) &&
		is_integer_equality(type->eq_opr_finfo.fn_oid))
		op_input_types(opno, &match->leaf.operand_type, &right_type);
	else if (function == type->eq_opr_finfo.fn_oid)
		match->leaf.operand_type = InvalidOid;
	else
		return false;
	match->leaf.kind = SETIDX_LEAF_ELEMENT;
	match->operands[0] = element;
	return true;
}

/* "x OP ALL (a)" is true where "x NEGATOR ANY (a)" is false. */
static bool
match_any_or_all(const SetidxMatchTarget *target,
				 const ScalarArrayOpExpr *call, SetidxMatch *match)
{
	Oid opno = call->useOr ? call->opno : strict_negator(call->opno);

	if (!OidIsValid(opno))
		return false;
	if (match_member(target, opno, call->inputcollid, linitial(call->args),
					 lsecond(call->args), match))
		match->leaf.kind = SETIDX_LEAF_OPERATOR_ANY;
	else if (!match_element(target, opno, call, match))
		return false;
	match->leaf.wanted.value = call->useOr;
	match->plain = false;
	return true;
}

static bool
match_null_test(const SetidxMatchTarget *target, const NullTest *test,
				SetidxMatch *match)
{
	if (test->argisrow)
		return false;

	/* No collation matters here, so each column is offered its own. */
	for (int i = 0; i < target->columns->ncolumns; i++)
	{
		if (!match_column(target, test->arg, target->index->indexcollations[i],
						  match))
			continue;
		match->leaf.kind = SETIDX_LEAF_IS_NULL;
		match->leaf.wanted.value = test->nulltesttype == IS_NULL;
		match->plain = true;
		return true;
	}
	return false;
}

static bool
match_test(const SetidxMatchTarget *target, Expr *expr, SetidxMatch *match)
{
	SetidxPredicate predicate;

	switch (nodeTag(expr))
	{
		case T_OpExpr:
			return match_operator_or_negator(target, (OpExpr *) expr, match);
		case T_ScalarArrayOpExpr:
			return match_any_or_all(target, (ScalarArrayOpExpr *) expr, match);
		case T_NullTest:
			return match_null_test(target, (NullTest *) expr, match);
		case T_FuncExpr:
			if (!setidx_predicate_recognize(expr, &predicate) ||
				!match_predicate(target, &predicate, match))
				return false;

			/* Only the threshold functions have a support function. */
			match->plain &=
				predicate.bound != NULL &&
				strip_varchar_cast(predicate.left) == predicate.left &&
				strip_varchar_cast(predicate.right) == predicate.right;
			return true;
		default:
			return false;
	}
}

bool
setidx_match_leaf(const SetidxMatchTarget *target, Expr *expr,
				  SetidxMatch *match)
{
	const SetidxAdapter *adapter;

	*match = (SetidxMatch){.leaf.wanted = SETIDX_IS_TRUE};
	if (match_column(target, expr, InvalidOid, match))
	{
		match->leaf.kind = SETIDX_LEAF_COLUMN;
		match->plain = false;
		return matched_adapter(target, match)->type == BOOLOID;
	}
	if (!match_test(target, expr, match))
	{
		*match = (SetidxMatch){
			.leaf = {.kind = SETIDX_LEAF_OPERAND, .wanted = SETIDX_IS_TRUE},
			.operands = {expr},
			.leak_free = true};
		return is_operand(target, expr);
	}

	/*
	 * The array operators are not leakproof only because an element's equality
	 * may not be.  Tests of intset and jsonb run no code but ours.
	 */
	adapter = matched_adapter(target, match);
	if (match->leaf.kind != SETIDX_LEAF_IS_NULL &&
		adapter->element.type != NULL)
		match->leak_free &=
			setidx_element_type_is_leakproof(&adapter->element);
	return true;
}
