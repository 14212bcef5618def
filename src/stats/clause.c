/*-------------------------------------------------------------------------
 *
 * clause.c
 *	  From a clause's expressions to statistics, and so to a selectivity.
 *
 * Anyone who may create an operator can have it call these estimators, so no
 * constant is read before its type is known.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "stats/clause.h"
#include "stats/column.h"

/* Where nothing is known.  The server guesses the same for arrays. */
#define GUESS 0.005
#define OVERLAP_GUESS 0.01
#define SEMI_JOIN_GUESS 0.5

/* Made-up statistics justify no estimate that is smaller, but for zero. */
#define LEAST_GUESS 0.0001

/* One side of a clause. */
typedef struct Operand
{
	Node *expr;
	VariableStatData variable;	/* its statistics tuple is released */
	const SetidxColumn *column; /* NULL if it is not a set */
} Operand;

static Selectivity
guess(SetidxTest test)
{
	return test == SETIDX_TEST_OVERLAPS ? OVERLAP_GUESS : GUESS;
}

static double
not_null(const SetidxColumn *column)
{
	return 1 - column->profile.null_fraction;
}

/* The share of sets that hold an element of which nothing is known. */
static double
mean_element_share(const SetidxColumn *column)
{
	return column->profile.mean_size / column->profile.distinct_elements;
}

/* Examine an expression.  Only one that varies with "relid" gets a column. */
static void
examine_operand(PlannerInfo *root, Node *expr, int relid, Oid collation,
				Operand *operand)
{
	operand->expr = expr;
	operand->column = NULL;
	examine_variable(root, expr, relid, &operand->variable);
	if (operand->variable.rel != NULL)
		operand->column =
			setidx_column_get(root, &operand->variable, collation);
	ReleaseVariableStats(operand->variable);
	operand->variable.statsTuple = NULL;
}

static bool
same_base_type(Node *a, Node *b)
{
	return exprType(a) == exprType(b) ||
		   getBaseType(exprType(a)) == getBaseType(exprType(b));
}

/* Read a constant that is not NULL, if it is an integer. */
static bool
read_integer(const Const *constant, int64 *value)
{
	switch (getBaseType(constant->consttype))
	{
		case INT2OID:
			*value = DatumGetInt16(constant->constvalue);
			return true;
		case INT4OID:
			*value = DatumGetInt32(constant->constvalue);
			return true;
		case INT8OID:
			*value = DatumGetInt64(constant->constvalue);
			return true;
		default:
			return false;
	}
}

/*
 * Put the clause as a condition on operand a or b.  Returns false if its
 * bound is not known until the query runs.
 */
static bool
make_condition(PlannerInfo *root, const SetidxPredicate *clause, bool on_a,
			   SetidxCondition *condition)
{
	/* No two Jaccard similarities of ordinary sets are nearer than this. */
	const double nudge = 1e-7;
	Const *bound;
	int64 count;

	*condition = (SetidxCondition){.test = clause->test, .column_first = on_a};
	if (clause->test == SETIDX_TEST_CONTAINS)
		*condition = (SetidxCondition){.test = SETIDX_TEST_CONTAINED,
									   .column_first = !on_a};
	if (clause->bound == NULL)
		return true;

	bound = (Const *) estimate_expression_value(root, (Node *) clause->bound);
	if (!IsA(bound, Const) || bound->constisnull)
		return false;
	if (read_integer(bound, &count))
		condition->bound = (double) count;
	else if (bound->consttype == FLOAT8OID)
		condition->bound = DatumGetFloat8(bound->constvalue);
	else
		return false;
	if (clause->exclusive)
		condition->bound += nudge;
	return isfinite(condition->bound);
}

static SetidxCondition
turn_round(SetidxCondition condition)
{
	condition.column_first = !condition.column_first;
	return condition;
}

/* Whether the column must hold all of the other operand. */
static bool
column_contains(const SetidxCondition *condition)
{
	return condition->test == SETIDX_TEST_CONTAINED &&
		   !condition->column_first;
}

static Selectivity
search_keys(const SetidxColumn *column, const SetidxCondition *condition,
			const SetidxKey *keys, uint32 nkeys)
{
	double share = setidx_search_share(column, condition, keys, nkeys);

	if (!column->profile.analyzed && share > 0)
		share = Max(share, LEAST_GUESS);
	return share * not_null(column);
}

static Selectivity
search_constant(const Operand *operand, const SetidxCondition *condition,
				const Const *constant)
{
	SetidxKeySet set;
	SetidxKey element;

	if (constant->constisnull)
		return 0;
	if (!same_base_type(operand->expr, (Node *) constant))
	{
		if (column_contains(condition) && read_integer(constant, &element))
			return search_keys(operand->column, condition, &element, 1);
		return guess(condition->test);
	}

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_keys(operand->column->adapter, constant->constvalue, &set);
	if (set.has_null && column_contains(condition))
		return 0;
	return search_keys(operand->column, condition, set.keys, set.nkeys);
}

/*
 * For a parameter.  As the server does for "=", take every value to be sought
 * equally often: the few that are everywhere do not rule out an index.
 */
static Selectivity
search_unknown(const SetidxColumn *column, const SetidxCondition *condition)
{
	double share = Min(mean_element_share(column), GUESS);

	if (!column->profile.analyzed)
		return guess(condition->test);
	if (condition->test == SETIDX_TEST_EQUALS)
		share = 1 / (column->nrows * column->profile.distinct_fraction);
	else if (condition->test == SETIDX_TEST_OVERLAPS)
		share *= OVERLAP_GUESS / GUESS;
	else if (condition->test == SETIDX_TEST_CONTAINED &&
			 condition->column_first)
		share += column->profile.empty_fraction;
	return Min(share, 1) * not_null(column);
}

/* Whether two operands have the statistics for comparing their sets. */
static bool
can_compare(const Operand *a, const Operand *b)
{
	return a->column != NULL && b->column != NULL &&
		   a->column->profile.analyzed && b->column->profile.analyzed &&
		   same_base_type(a->expr, b->expr);
}

/* The share of pairs that pass "condition", which is on a; or else -1. */
static Selectivity
compare_columns(const Operand *a, const Operand *b, SetidxCondition condition)
{
	const SetidxColumn *column = a->column;
	const SetidxColumn *probes = b->column;

	if (!can_compare(a, b))
		return -1;

	/*
	 * A few small sets can make most of a containment join.  A sample may miss
	 * them where the model does not, so the larger side gives the probes.
	 */
	if (probes->sample.nsets == 0 ||
		(column_contains(&condition) && column->sample.nsets > 0))
	{
		column = b->column;
		probes = a->column;
		condition = turn_round(condition);
	}
	if (probes->sample.nsets == 0)
		return -1;
	return setidx_pair_share(column, &condition, probes) * not_null(column) *
		   not_null(probes);
}

Selectivity
setidx_clause_search(PlannerInfo *root, const SetidxPredicate *clause,
					 int relid)
{
	Operand a;
	Operand b;
	Operand *searched;
	Node *other;
	SetidxCondition condition;

	examine_operand(root, (Node *) clause->left, relid, clause->collation, &a);
	examine_operand(root, (Node *) clause->right, relid, clause->collation,
					&b);
	searched = a.variable.rel != NULL ? &a : &b;
	if ((a.variable.rel != NULL) == (b.variable.rel != NULL) ||
		!make_condition(root, clause, searched == &a, &condition))
		return guess(clause->test);

	other = searched == &a ? (Node *) clause->right : (Node *) clause->left;
	if (!IsA(other, Const))
		other = estimate_expression_value(root, other);

	/* Folding can run a function whose own queries evict the column. */
	examine_operand(root, searched->expr, relid, clause->collation, searched);
	if (searched->column == NULL)
		return guess(clause->test);
	if (IsA(other, Const))
		return search_constant(searched, &condition, (Const *) other);

	/* In a nested loop, the other operand is the outer relation's column. */
	if (relid != 0)
	{
		Operand outer;
		Selectivity selectivity;

		examine_operand(root, other, 0, clause->collation, &outer);
		selectivity = compare_columns(searched, &outer, condition);
		if (selectivity >= 0)
			return selectivity;
	}
	return search_unknown(searched->column, &condition);
}

/* The share of pairs that pass a test between a set and one element, or -1. */
static Selectivity
compare_with_element(const Operand *set, const Operand *element,
					 SetidxCondition condition)
{
	if (set->column == NULL || !set->column->profile.analyzed ||
		element->column != NULL || !column_contains(&condition))
		return -1;
	return mean_element_share(set->column) * not_null(set->column);
}

/* The rows on the right of a semi join, as the server's estimators see them.
 */
static double
right_rows(PlannerInfo *root, const Operand *right, SpecialJoinInfo *join)
{
	RelOptInfo *joined = find_join_rel(root, join->min_righthand);
	double rows = right->variable.rel->rows;

	return Max(joined != NULL ? Min(rows, joined->rows) : rows, 1);
}

Selectivity
setidx_clause_join(PlannerInfo *root, const SetidxPredicate *clause,
				   SpecialJoinInfo *join)
{
	bool semi = join != NULL &&
				(join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI);
	Operand a;
	Operand b;
	Operand *left;
	Operand *right;
	SetidxCondition condition;
	Selectivity pairs;

	if (!make_condition(root, clause, true, &condition))
		return semi ? SEMI_JOIN_GUESS : guess(clause->test);
	examine_operand(root, (Node *) clause->left, 0, clause->collation, &a);
	examine_operand(root, (Node *) clause->right, 0, clause->collation, &b);
	if (a.variable.rel == NULL || b.variable.rel == NULL)
		return semi ? SEMI_JOIN_GUESS : guess(clause->test);

	right = semi && bms_is_subset(a.variable.rel->relids, join->syn_righthand)
				? &a
				: &b;
	left = right == &a ? &b : &a;
	if (right == &b)
		condition = turn_round(condition);

	if (semi && can_compare(left, right) && left->column->sample.nsets > 0)
		return not_null(left->column) *
			   setidx_matched_share(right->column, &condition, left->column,
									right_rows(root, right, join) *
										not_null(right->column));

	pairs = compare_columns(right, left, condition);
	if (pairs < 0)
		pairs = compare_with_element(right, left, condition);
	if (pairs < 0)
		pairs = compare_with_element(left, right, turn_round(condition));
	if (pairs < 0)
		return semi ? SEMI_JOIN_GUESS : guess(clause->test);
	return semi ? 1 - pow(1 - pairs, right_rows(root, right, join)) : pairs;
}

Selectivity
setidx_threshold_search(PlannerInfo *root, Node *column, Node *threshold,
						Oid collation, int relid)
{
	Operand operand;
	SetidxKeySet set;
	SetidxQuery query;
	SetidxCondition condition = {.column_first = true};

	if (!IsA(threshold, Const))
		threshold = estimate_expression_value(root, threshold);
	examine_operand(root, column, relid, collation, &operand);
	if (operand.column == NULL ||
		!setidx_type_is_threshold(exprType(threshold)))
		return GUESS;

	condition.test = SETIDX_TEST_OVERLAPS_BY;
	if (!IsA(threshold, Const))
		return search_unknown(operand.column, &condition);
	if (((Const *) threshold)->constisnull)
		return 0;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_query(operand.column->adapter, SETIDX_STRATEGY_THRESHOLD,
						 ((Const *) threshold)->constvalue, &set, &query);
	condition.bound = query.threshold;
	if (query.kind == SETIDX_QUERY_WITHIN)
		condition.test = SETIDX_TEST_MISSING_AT_MOST;
	return search_keys(operand.column, &condition, query.keys, query.nkeys);
}
