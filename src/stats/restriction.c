/*-------------------------------------------------------------------------
 *
 * restriction.c
 *	  The selectivity of a search: a column against a value.
 *
 * The operands may be of any type, so no constant is read before its type has
 * been checked.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "stats/estimate.h"
#include "stats/index_counts.h"
#include "stats/operand.h"
#include "stats/search.h"
#include "type/catalog.h"

/* Guessed statistics justify no smaller estimate, unless it is zero. */
#define LEAST_GUESS 0.0001

/* "value" is the set that has these keys, or 0 if there is only one element.
 */
static Selectivity
search_keys(const SetidxOperand *column, const SetidxColumnTest *test,
			const SetidxKey *keys, uint32 nkeys, Datum value, Oid collation)
{
	const SetidxSetStats *stats = column->stats;
	uint32 *found = palloc(nkeys * sizeof(uint32));
	SetidxSought sought = setidx_setstats_look_up(stats, keys, nkeys, found);
	double counted[SETIDX_MAX_COUNTED_KEYS];
	double fraction;

	/*
	 * An index's counts tell what statistics would, so they are used only
	 * where statistics may be.  Few subsets hold an unlisted key, however
	 * common it is.
	 */
	if (stats->profile.analyzed && sought.nunlisted > 0 &&
		nkeys <= SETIDX_MAX_COUNTED_KEYS &&
		!setidx_column_test_is_subset(test) &&
		test->test != SETIDX_TEST_EQUALS &&
		setidx_count_unlisted(column, collation, keys, nkeys, value, counted))
		sought.counted = counted;

	fraction = setidx_search_fraction(stats, test, &sought);
	pfree(found);
	if (!stats->profile.analyzed && fraction > 0)
		fraction = Max(fraction, LEAST_GUESS);
	return fraction * setidx_not_null(stats);
}

static Selectivity
search_constant(const SetidxOperand *column, const SetidxColumnTest *test,
				const Const *constant, Oid collation)
{
	SetidxKeySet set;
	SetidxKey element;

	if (constant->constisnull)
		return 0;
	if (!setidx_same_base_type(column->expr, (Node *) constant))
	{
		if (setidx_column_test_is_superset(test) &&
			setidx_type_is_intset(exprType(column->expr)) &&
			setidx_const_to_integer(constant, &element))
			return search_keys(column, test, &element, 1, 0, collation);
		return setidx_guess(test->test);
	}

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_keys(column->stats->adapter, constant->constvalue, &set);
	if (set.has_null && setidx_column_test_is_superset(test))
		return 0;
	return search_keys(column, test, set.keys, set.nkeys, constant->constvalue,
					   collation);
}

/*
 * For a parameter or a subquery's result.
 *
 * Applications ask for common elements more often than for rare ones, so the
 * mean frequency of an element would be far too low: it would have a feed
 * fetch and sort half the table.  But one plan must serve rare elements too.
 * The server's own guess lies between the two, and keeping to it means that a
 * statement gets the same kind of plan as it would with GIN.
 */
static Selectivity
search_unknown(const SetidxSetStats *stats, const SetidxColumnTest *test)
{
	double fraction = setidx_guess(test->test);

	if (!stats->profile.analyzed)
		return fraction;
	if (test->test == SETIDX_TEST_EQUALS)
		fraction = 1 / (stats->nrows * stats->profile.distinct_fraction);
	else if (setidx_column_test_is_subset(test))
		fraction += stats->profile.empty_fraction;
	return Min(fraction, 1) * setidx_not_null(stats);
}

/* Whether an expression has a column of relation "relid", or of any if 0. */
static bool
varies_with(PlannerInfo *root, Expr *expr, int relid)
{
	Relids relids;

	if (IsA(expr, Const))
		return false;
	if (IsA(expr, Var))
		return relid == 0 || ((Var *) expr)->varno == relid;
	relids = pull_varnos(root, (Node *) expr);
	return relid == 0 ? !bms_is_empty(relids) : bms_is_member(relid, relids);
}

Selectivity
setidx_estimate_search(PlannerInfo *root, const SetidxPredicate *predicate,
					   int relid)
{
	bool of_left = varies_with(root, predicate->left, relid);
	Node *value = (Node *) (of_left ? predicate->right : predicate->left);
	SetidxOperand column;
	SetidxColumnTest test;

	if (of_left == varies_with(root, predicate->right, relid) ||
		!setidx_column_test_make(root, predicate, of_left, &test))
		return setidx_guess(predicate->test);
	if (!IsA(value, Const))
		value = estimate_expression_value(root, value);

	column = setidx_operand_examine(
		root, (Node *) (of_left ? predicate->left : predicate->right), relid,
		predicate->collation);
	if (column.stats == NULL)
		return setidx_guess(predicate->test);
	if (IsA(value, Const))
		return search_constant(&column, &test, (Const *) value,
							   predicate->collation);

	/* Inside a nested loop, the value is a column of the outer relation. */
	if (relid != 0)
	{
		SetidxOperand outer =
			setidx_operand_examine(root, value, 0, predicate->collation);
		const SetidxPairStats *pairs =
			setidx_operands_compare(&column, &outer, test);

		if (pairs != NULL)
			return pairs->fraction * setidx_not_null(column.stats) *
				   setidx_not_null(outer.stats);
	}
	return search_unknown(column.stats, &test);
}

Selectivity
setidx_estimate_threshold(PlannerInfo *root, Node *expr, Node *threshold,
						  Oid collation, int relid)
{
	SetidxColumnTest test = {.test = SETIDX_TEST_OVERLAPS_BY,
							 .column_first = true};
	SetidxOperand column;
	SetidxCriterion criterion;
	SetidxKeySet set;
	SetidxQuery query;

	if (!IsA(threshold, Const))
		threshold = estimate_expression_value(root, threshold);
	column = setidx_operand_examine(root, expr, relid, collation);
	if (column.stats == NULL || !setidx_type_is_threshold(exprType(threshold)))
		return SETIDX_CONTAINMENT_GUESS;
	if (!IsA(threshold, Const))
		return search_unknown(column.stats, &test);
	if (((Const *) threshold)->constisnull)
		return 0;

	criterion = setidx_strategy_criterion(SETIDX_STRATEGY_THRESHOLD,
										  ((Const *) threshold)->constvalue);
	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_criterion_query(column.stats->adapter, &criterion, &set,
								   &query);
	test.bound = query.threshold;
	if (query.kind == SETIDX_QUERY_WITHIN)
		test.test = SETIDX_TEST_MISSING_AT_MOST;
	return search_keys(&column, &test, query.keys, query.nkeys,
					   criterion.operand, collation);
}
