/*-------------------------------------------------------------------------
 *
 * clause.c
 *	  From a clause of a query to a condition on an index's fields.
 *
 * Compiling pushes every NOT down to the leaves, by passing down the outcome
 * that is wanted of each part.  What is left has only AND and OR, so a part
 * that the index cannot test may be taken as true without losing a row.
 *
 * In a program, a leaf is a list of integers, and an AND or an OR is a list of
 * its BoolExprType and then its parts.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/value.h"
#include "utils/memutils.h"

#include "index/clause.h"
#include "index/match.h"
#include "server_host.h"

/* How deep ANDs and ORs may nest.  One level is left to AND the clauses. */
#define MAX_NESTING (SETIDX_CONDITION_MAX_DEPTH - SETIDX_LEAF_MAX_DEPTH - 1)

/* The places in a leaf's list. */
typedef enum LeafSlot
{
	SLOT_KIND,
	SLOT_VALUE,
	SLOT_IS_NOT,
	SLOT_COLUMN,
	SLOT_STRATEGY,
	SLOT_OPERAND_TYPE,
	SLOT_TEST,
	SLOT_COMMUTED,
	SLOT_EXCLUSIVE,
	SLOT_FIRST_OPERAND,
	NSLOTS
} LeafSlot;

typedef struct Compiler
{
	SetidxMatchTarget target;
	List *operands;
	SetidxClause clause; /* its flags cover the parts that were kept so far */
	bool tests_column;
} Compiler;

typedef struct Binder
{
	SetidxHost *host;
	const SetidxColumns *columns;
	SetidxOperands operands;
	bool *recheck;
} Binder;

static Node *
write_leaf(const SetidxLeaf *leaf, int first_operand)
{
	const int slots[NSLOTS] = {
		[SLOT_KIND] = (int) leaf->kind,
		[SLOT_VALUE] = leaf->wanted.value,
		[SLOT_IS_NOT] = leaf->wanted.is_not,
		[SLOT_COLUMN] = leaf->column,
		[SLOT_STRATEGY] = (int) leaf->strategy,
		[SLOT_OPERAND_TYPE] = (int) leaf->operand_type,
		[SLOT_TEST] = (int) leaf->test,
		[SLOT_COMMUTED] = leaf->commuted,
		[SLOT_EXCLUSIVE] = leaf->exclusive,
		[SLOT_FIRST_OPERAND] = first_operand,
	};
	List *list = NIL;

	for (int i = 0; i < NSLOTS; i++)
		list = lappend_int(list, slots[i]);
	return (Node *) list;
}

static SetidxLeaf
read_leaf(const List *list)
{
	Assert(list_length(list) == NSLOTS);
	return (SetidxLeaf){
		.kind = list_nth_int(list, SLOT_KIND),
		.wanted.value = list_nth_int(list, SLOT_VALUE),
		.wanted.is_not = list_nth_int(list, SLOT_IS_NOT),
		.column = list_nth_int(list, SLOT_COLUMN),
		.strategy = list_nth_int(list, SLOT_STRATEGY),
		.operand_type = (Oid) list_nth_int(list, SLOT_OPERAND_TYPE),
		.test = list_nth_int(list, SLOT_TEST),
		.commuted = list_nth_int(list, SLOT_COMMUTED),
		.exclusive = list_nth_int(list, SLOT_EXCLUSIVE),
	};
}

/*
 * Most operands of a jsonb or a bigint[] need no recheck, so constants are
 * tried.  That will not do for a scalar, where it depends on the time zone.
 */
static bool
match_is_exact(const SetidxColumns *columns, const SetidxMatch *match)
{
	const SetidxAdapter *adapter = &columns->adapters[match->leaf.column];
	Datum values[lengthof(match->operands)] = {0};
	bool isnull[lengthof(match->operands)] = {0};
	bool recheck = false;
	MemoryContext scratch;
	MemoryContext caller;

	if (setidx_leaf_is_exact(columns, &match->leaf))
		return true;
	if (!setidx_adapter_is_set(adapter) || adapter->is_hashed)
		return false;
	for (int i = 0; i < setidx_leaf_noperands(&match->leaf); i++)
	{
		const Const *constant = (const Const *) match->operands[i];

		if (!IsA(constant, Const))
			return false;
		values[i] = constant->constvalue;
		isnull[i] = constant->constisnull;
	}

	scratch = AllocSetContextCreate(CurrentMemoryContext, "setidx clause",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	setidx_leaf_bind(setidx_host_create(scratch), columns, &match->leaf,
					 values, isnull, &recheck);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return !recheck;
}

static Node *
compile_leaf(Compiler *compiler, Expr *expr, SetidxOutcome wanted)
{
	const SetidxColumns *columns = compiler->target.columns;
	SetidxClause *clause = &compiler->clause;
	int first_operand = list_length(compiler->operands);
	SetidxMatch match;
	SetidxLeaf *leaf = &match.leaf;

	if (!setidx_match_leaf(&compiler->target, expr, &match))
		return NULL;

	/* The expression may be the negation of the leaf's test. */
	leaf->wanted.value = leaf->wanted.value == wanted.value;
	leaf->wanted.is_not = wanted.is_not;

	for (int i = 0; i < setidx_leaf_noperands(leaf); i++)
		compiler->operands = lappend(compiler->operands, match.operands[i]);
	clause->exact = clause->exact && match_is_exact(columns, &match);
	clause->leak_free &= match.leak_free;
	clause->plain &= match.plain;
	if (leaf->kind != SETIDX_LEAF_OPERAND)
	{
		compiler->tests_column = true;
		clause->tests_set |= setidx_column_is_set(columns, leaf->column);
	}
	return write_leaf(leaf, first_operand);
}

static Node *compile(Compiler *compiler, Expr *expr, SetidxOutcome wanted,
					 int nesting);

/* An AND can do without some of its parts, but an OR needs them all. */
static Node *
compile_parts(Compiler *compiler, BoolExprType type, List *parts,
			  SetidxOutcome wanted, int nesting)
{
	Compiler before = *compiler;
	int noperands = list_length(compiler->operands);
	List *program = list_make1(makeInteger((int) type));
	ListCell *cell;

	foreach (cell, parts)
	{
		Node *part = compile(compiler, lfirst(cell), wanted, nesting);

		if (part != NULL)
			program = lappend(program, part);
		else if (type == AND_EXPR)
			compiler->clause.complete = false;
		else
		{
			before.operands = list_truncate(compiler->operands, noperands);
			*compiler = before;
			return NULL;
		}
	}
	return list_length(program) > 1 ? (Node *) program : NULL;
}

/*
 * Return a program for the rows where "expr" has the wanted outcome, or NULL
 * if the index can rule out no row.
 */
static Node *
compile(Compiler *compiler, Expr *expr, SetidxOutcome wanted, int nesting)
{
	/* This holds for IS TRUE and for IS NOT FALSE. */
	bool is_positive = wanted.value != wanted.is_not;

	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	if (IsA(expr, RestrictInfo))
		return compile(compiler, ((RestrictInfo *) expr)->clause, wanted,
					   nesting);
	if (!IsA(expr, BoolExpr) && !IsA(expr, BooleanTest))
		return compile_leaf(compiler, expr, wanted);

	compiler->clause.plain = false;
	if (IsA(expr, BooleanTest))
	{
		BooleanTest *test = (BooleanTest *) expr;
		BoolTestType type = test->booltesttype;

		if (type == IS_UNKNOWN || type == IS_NOT_UNKNOWN)
			return NULL;

		/*
		 * Such a test is never NULL, so it is either wanted or its opposite.
		 */
		wanted.value = type == IS_TRUE || type == IS_NOT_TRUE;
		wanted.is_not =
			(type == IS_NOT_TRUE || type == IS_NOT_FALSE) == is_positive;
		return compile(compiler, test->arg, wanted, nesting);
	}
	if (is_notclause(expr))
	{
		wanted.value = !wanted.value;
		return compile(compiler, get_notclausearg(expr), wanted, nesting);
	}
	if (nesting == MAX_NESTING)
		return NULL;
	return compile_parts(
		compiler, is_andclause(expr) == is_positive ? AND_EXPR : OR_EXPR,
		((BoolExpr *) expr)->args, wanted, nesting + 1);
}

bool
setidx_clause_compile(PlannerInfo *root, IndexOptInfo *index,
					  const SetidxColumns *columns, Expr *clause,
					  List **operands, SetidxClause *result)
{
	int noperands = list_length(*operands);
	Compiler compiler = {.target = {root, index, columns},
						 .operands = *operands,
						 .clause = {.complete = true,
									.exact = true,
									.leak_free = true,
									.plain = true}};
	Node *program = compile(&compiler, clause, SETIDX_IS_TRUE, 0);

	if (program == NULL || !compiler.tests_column)
	{
		*operands = list_truncate(compiler.operands, noperands);
		return false;
	}
	*operands = compiler.operands;
	*result = compiler.clause;
	result->program = program;
	return true;
}

static const SetidxCondition *
bind_leaf(const Binder *binder, const List *program)
{
	SetidxLeaf leaf = read_leaf(program);
	int first = list_nth_int(program, SLOT_FIRST_OPERAND);
	int count = setidx_leaf_noperands(&leaf);
	Datum *values = palloc(count * sizeof(Datum));
	bool *isnull = palloc(count * sizeof(bool));

	for (int i = 0; i < count; i++)
		values[i] = binder->operands.compute(binder->operands.state, first + i,
											 &isnull[i]);
	return setidx_leaf_bind(binder->host, binder->columns, &leaf, values,
							isnull, binder->recheck);
}

/* Combine the programs of a list, from the one at "first" to its end. */
static const SetidxCondition *
bind_parts(const Binder *binder, BoolExprType type, const List *programs,
		   int first)
{
	const SetidxCondition **parts =
		palloc(list_length(programs) * sizeof(SetidxCondition *));
	uint32 nparts = 0;
	ListCell *cell;

	for_each_from (cell, programs, first)
	{
		const List *program = lfirst(cell);
		const SetidxCondition *part;

		CHECK_FOR_INTERRUPTS();
		if (IsA(program, IntList))
			part = bind_leaf(binder, program);
		else
			part = bind_parts(binder, intVal(linitial(program)), program, 1);
		if (part->kind == (type == AND_EXPR ? SETIDX_CONDITION_FALSE
											: SETIDX_CONDITION_TRUE))
			return part;
		parts[nparts++] = part;
	}
	return type == AND_EXPR ? setidx_condition_and(binder->host, parts, nparts)
							: setidx_condition_or(binder->host, parts, nparts);
}

const SetidxCondition *
setidx_clauses_bind(SetidxHost *host, const SetidxColumns *columns,
					List *programs, SetidxOperands operands, bool *recheck)
{
	Binder binder = {host, columns, operands, recheck};

	return bind_parts(&binder, AND_EXPR, programs, 0);
}
