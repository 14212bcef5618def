/*-------------------------------------------------------------------------
 *
 * catalog.c
 *	  Recognition of types, operators and clauses.
 *
 * The extension can be moved, dropped and created again, and anyone can reuse
 * its SQL names.  So a function is known by the C symbol behind it, which only
 * a superuser can choose, and a type by its input function.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "type/catalog.h"

#define INTARRAY_LIBRARY "$libdir/_int"

static const struct
{
	const char *symbol;
	SetidxRole role;
	const char *library; /* unless the symbol's prefix shows whose it is */
} known_functions[] = {
	{"setidx_intset_in", SETIDX_ROLE_INTSET_INPUT},
	{"setidx_intset_contained", SETIDX_ROLE_CONTAINED},
	{"setidx_intset_contains", SETIDX_ROLE_CONTAINS},
	{"setidx_intset_overlaps", SETIDX_ROLE_OVERLAPS},
	{"setidx_intset_eq", SETIDX_ROLE_EQUALS},
	{"setidx_intset_has_element", SETIDX_ROLE_HAS_ELEMENT},
	{"setidx_intset_element_of", SETIDX_ROLE_ELEMENT_OF},
	{"setidx_threshold_in", SETIDX_ROLE_THRESHOLD_INPUT},
	{"setidx_threshold_bind", SETIDX_ROLE_THRESHOLD_BIND},
	{"setidx_intset_meets_threshold", SETIDX_ROLE_MEETS_THRESHOLD},
	{"setidx_array_meets_threshold", SETIDX_ROLE_MEETS_THRESHOLD},
	{"setidx_intset_overlaps_by", SETIDX_ROLE_OVERLAPS_BY},
	{"setidx_array_overlaps_by", SETIDX_ROLE_OVERLAPS_BY},
	{"setidx_intset_jaccard", SETIDX_ROLE_JACCARD},
	{"setidx_array_jaccard", SETIDX_ROLE_JACCARD},

	/* These answer as the server's do, or raise an error on a NULL element. */
	{"_int_contained", SETIDX_ROLE_CONTAINED, INTARRAY_LIBRARY},
	{"_int_contains", SETIDX_ROLE_CONTAINS, INTARRAY_LIBRARY},
	{"_int_overlap", SETIDX_ROLE_OVERLAPS, INTARRAY_LIBRARY},
};

static const text *
procedure_text(HeapTuple procedure, AttrNumber column)
{
	bool isnull;
	Datum value = SysCacheGetAttr(PROCOID, procedure, column, &isnull);

	return isnull ? NULL : DatumGetTextPP(value);
}

static bool
text_is(const text *value, const char *string)
{
	return value != NULL && VARSIZE_ANY_EXHDR(value) == strlen(string) &&
		   memcmp(VARDATA_ANY(value), string, strlen(string)) == 0;
}

static SetidxRole
c_function_role(HeapTuple procedure)
{
	const text *symbol = procedure_text(procedure, Anum_pg_proc_prosrc);

	for (size_t i = 0; i < lengthof(known_functions); i++)
	{
		const char *library = known_functions[i].library;

		if (text_is(symbol, known_functions[i].symbol) &&
			(library == NULL ||
			 text_is(procedure_text(procedure, Anum_pg_proc_probin), library)))
			return known_functions[i].role;
	}
	return SETIDX_ROLE_NONE;
}

SetidxRole
setidx_function_role(Oid function)
{
	SetidxRole role = SETIDX_ROLE_NONE;
	HeapTuple procedure;

	switch (function)
	{
		case F_ARRAYOVERLAP:
			return SETIDX_ROLE_OVERLAPS;
		case F_ARRAYCONTAINS:
			return SETIDX_ROLE_CONTAINS;
		case F_ARRAYCONTAINED:
			return SETIDX_ROLE_CONTAINED;
		case F_ARRAY_EQ:
			return SETIDX_ROLE_EQUALS;
		default:
			break;
	}
	if (function < FirstNormalObjectId)
		return role;
	procedure = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	if (!HeapTupleIsValid(procedure))
		return role;
	if (((Form_pg_proc) GETSTRUCT(procedure))->prolang == ClanguageId)
		role = c_function_role(procedure);
	ReleaseSysCache(procedure);
	return role;
}

static SetidxRole
input_role(Oid type)
{
	while (type >= FirstNormalObjectId)
	{
		HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
		Oid input;

		if (!HeapTupleIsValid(tuple))
			break;
		input = ((Form_pg_type) GETSTRUCT(tuple))->typinput;
		type = ((Form_pg_type) GETSTRUCT(tuple))->typbasetype;
		ReleaseSysCache(tuple);
		if (!OidIsValid(type))
			return setidx_function_role(input);
	}
	return SETIDX_ROLE_NONE;
}

bool
setidx_type_is_intset(Oid type)
{
	return input_role(type) == SETIDX_ROLE_INTSET_INPUT;
}

bool
setidx_type_is_threshold(Oid type)
{
	return input_role(type) == SETIDX_ROLE_THRESHOLD_INPUT;
}

SetidxStrategy
setidx_operator_strategy(Oid opno, bool column_on_left)
{
	switch (setidx_function_role(get_opcode(opno)))
	{
		case SETIDX_ROLE_OVERLAPS:
			return SETIDX_STRATEGY_OVERLAPS;
		case SETIDX_ROLE_CONTAINS:
			return column_on_left ? SETIDX_STRATEGY_CONTAINS
								  : SETIDX_STRATEGY_CONTAINED;
		case SETIDX_ROLE_CONTAINED:
			return column_on_left ? SETIDX_STRATEGY_CONTAINED
								  : SETIDX_STRATEGY_CONTAINS;
		case SETIDX_ROLE_EQUALS:
			return SETIDX_STRATEGY_EQUALS;
		case SETIDX_ROLE_HAS_ELEMENT:
			return column_on_left ? SETIDX_STRATEGY_HAS_ELEMENT
								  : SETIDX_STRATEGY_NONE;
		case SETIDX_ROLE_ELEMENT_OF:
			return column_on_left ? SETIDX_STRATEGY_NONE
								  : SETIDX_STRATEGY_HAS_ELEMENT;
		case SETIDX_ROLE_MEETS_THRESHOLD:
			return column_on_left ? SETIDX_STRATEGY_THRESHOLD
								  : SETIDX_STRATEGY_NONE;
		default:
			return SETIDX_STRATEGY_NONE;
	}
}

/* Finish a predicate whose sets are the first two of "args". */
static bool
take_operands(SetidxPredicate *predicate, SetidxPredicateKind kind, List *args,
			  bool swap, Oid collation)
{
	Oid left_type = exprType(linitial(args));
	Oid right_type = exprType(lsecond(args));

	predicate->kind = kind;
	predicate->left = list_nth(args, swap ? 1 : 0);
	predicate->right = list_nth(args, swap ? 0 : 1);
	predicate->type = getBaseType(left_type);
	predicate->collation = collation;
	return setidx_adapter_supports(left_type) &&
		   get_base_element_type(left_type) ==
			   get_base_element_type(right_type);
}

/* Recognise "greater >= lesser", or ">", where the greater is jaccard(). */
static bool
recognize_jaccard(SetidxPredicate *predicate, Expr *greater, Expr *lesser,
				  bool exclusive)
{
	FuncExpr *call = (FuncExpr *) greater;

	if (!IsA(call, FuncExpr) ||
		setidx_function_role(call->funcid) != SETIDX_ROLE_JACCARD)
		return false;
	predicate->bound = lesser;
	predicate->exclusive = exclusive;
	return take_operands(predicate, SETIDX_PREDICATE_JACCARD, call->args,
						 false, call->inputcollid);
}

bool
setidx_predicate_recognize(Expr *clause, SetidxPredicate *predicate)
{
	Oid function;
	List *args;
	Oid collation;

	if (IsA(clause, OpExpr))
	{
		set_opfuncid((OpExpr *) clause);
		function = ((OpExpr *) clause)->opfuncid;
		args = ((OpExpr *) clause)->args;
	}
	else if (IsA(clause, FuncExpr))
	{
		function = ((FuncExpr *) clause)->funcid;
		args = ((FuncExpr *) clause)->args;
	}
	else
		return false;

	*predicate = (SetidxPredicate){0};
	if (function == F_FLOAT8GE || function == F_FLOAT8GT)
		return recognize_jaccard(predicate, linitial(args), lsecond(args),
								 function == F_FLOAT8GT);
	if (function == F_FLOAT8LE || function == F_FLOAT8LT)
		return recognize_jaccard(predicate, lsecond(args), linitial(args),
								 function == F_FLOAT8LT);

	collation = exprInputCollation((Node *) clause);
	switch (setidx_function_role(function))
	{
		case SETIDX_ROLE_CONTAINED:
			return take_operands(predicate, SETIDX_PREDICATE_CONTAINED, args,
								 false, collation);
		case SETIDX_ROLE_CONTAINS:
			return take_operands(predicate, SETIDX_PREDICATE_CONTAINED, args,
								 true, collation);
		case SETIDX_ROLE_EQUALS:
			return take_operands(predicate, SETIDX_PREDICATE_EQUALS, args,
								 false, collation);
		case SETIDX_ROLE_OVERLAPS:
			return take_operands(predicate, SETIDX_PREDICATE_OVERLAPS, args,
								 false, collation);
		case SETIDX_ROLE_OVERLAPS_BY:
			predicate->bound = lthird(args);
			return take_operands(predicate, SETIDX_PREDICATE_OVERLAPS_BY, args,
								 false, collation);
		default:
			return false;
	}
}
