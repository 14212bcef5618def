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

/* More rows than this, and by this factor, are no accident of sampling. */
#define SURPRISING_ROWS 100
#define SURPRISING_FACTOR 10

const RelOptInfo *setidx_feed_table;

/* A search of a column that is a set. */
typedef struct Search
{
	SetidxOperand column;
	SetidxColumnTest test;
	Oid collation;
	Node *value;	  /* the other operand, folded as far as it can be */
	bool plan_hinges; /* on the estimate: the query has a join or a LIMIT */
} Search;

/* "keys" are those of "value". */
static Selectivity
search_keys(const Search *search, const SetidxKey *keys,
			SetidxSoughtValue value)
{
	uint32 nkeys = value.nkeys;
	const SetidxSetStats *stats = search->column.stats;
	uint32 *found = palloc(nkeys * sizeof(uint32));
	SetidxSought sought = setidx_setstats_look_up(stats, keys, nkeys, found);
	SetidxIndexCounts counts = {.all_together = -1};
	double fraction;

	/*
	 * The model and the sample both miss that rare elements go together, or
	 * never do.  That does no harm to a scan, but can ruin a join or a feed.
	 */
	bool together = search->plan_hinges && nkeys > 1 &&
					setidx_column_test_is_superset(&search->test);

	/*
	 * An index's counts tell what statistics would, so they are used only
	 * where statistics may be.  They say little about subsets and equal sets.
	 */
	if (stats->profile.analyzed && (sought.nunlisted > 0 || together) &&
		nkeys <= SETIDX_MAX_COUNTED_KEYS &&
		search->column.rel != setidx_feed_table &&
		!setidx_column_test_is_subset(&search->test) &&
		search->test.test != SETIDX_TEST_EQUALS &&
		setidx_count_elements(&search->column, search->collation, &value,
							  together, &counts))
		sought.counted = counts.frequencies;

	fraction = counts.all_together >= 0
				   ? counts.all_together
				   : setidx_search_fraction(stats, &search->test, &sought);
	pfree(found);
	if (!stats->profile.analyzed && fraction > 0)
		fraction = Max(fraction, LEAST_GUESS);
	return fraction * setidx_not_null(stats);
}

static Selectivity
search_constant(const Search *search)
{
	const Const *constant = castNode(Const, search->value);
	bool is_superset = setidx_column_test_is_superset(&search->test);
	SetidxKeySet set;
	SetidxKey element;

	if (constant->constisnull)
		return 0;
	if (!setidx_same_base_type(search->column.expr, search->value))
	{
		if (is_superset &&
			setidx_type_is_intset(exprType(search->column.expr)) &&
			setidx_const_to_integer(constant, &element))
			return search_keys(
				search, &element,
				(SetidxSoughtValue){.element = &element, .nkeys = 1});
		return setidx_guess(search->test.test);
	}

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_keys(search->column.stats->adapter, constant->constvalue,
						&set);
	if (set.has_null && is_superset)
		return 0;
	return search_keys(
		search, set.keys,
		(SetidxSoughtValue){.set = constant->constvalue, .nkeys = set.nkeys});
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

/*
 * Returns false unless one operand is a column of sets and the other is not.
 */
static bool
parse_search(PlannerInfo *root, const SetidxPredicate *predicate, int relid,
			 Search *search)
{
	bool of_left = varies_with(root, predicate->left, relid);

	if (of_left == varies_with(root, predicate->right, relid) ||
		!setidx_column_test_make(root, predicate, of_left, &search->test))
		return false;
	search->collation = predicate->collation;
	search->plan_hinges = root->limit_tuples > 0 ||
						  bms_membership(root->all_baserels) == BMS_MULTIPLE;
	search->value = (Node *) (of_left ? predicate->right : predicate->left);
	if (!IsA(search->value, Const))
		search->value = estimate_expression_value(root, search->value);

	/* This comes last, as folding can run queries that evict statistics. */
	search->column = setidx_operand_examine(
		root, (Node *) (of_left ? predicate->left : predicate->right), relid,
		predicate->collation);
	return search->column.stats != NULL;
}

Selectivity
setidx_estimate_search(PlannerInfo *root, const SetidxPredicate *predicate,
					   int relid)
{
	Search search;

	if (!parse_search(root, predicate, relid, &search))
		return setidx_guess(predicate->test);
	if (IsA(search.value, Const))
		return search_constant(&search);

	/* Inside a nested loop, the value is a column of the outer relation. */
	if (relid != 0)
	{
		SetidxOperand outer = setidx_operand_examine(root, search.value, 0,
													 predicate->collation);
		const SetidxPairStats *pairs =
			setidx_operands_compare(&search.column, &outer, search.test);

		if (pairs != NULL)
			return pairs->fraction * setidx_not_null(search.column.stats) *
				   setidx_not_null(outer.stats);
	}
	return search_unknown(search.column.stats, &search.test);
}

bool
setidx_matches_are_recent(PlannerInfo *root, const SetidxPredicate *predicate,
						  Selectivity estimate)
{
	const SetidxSetStats *stats;
	SetidxKeyFrequencies keys;
	SetidxSought sought;
	SetidxKeySet set;
	Search search;

	if (!parse_search(root, predicate, 0, &search) ||
		!IsA(search.value, Const) || ((Const *) search.value)->constisnull ||
		!setidx_same_base_type(search.column.expr, search.value))
		return false;
	stats = search.column.stats;
	if (estimate * stats->nrows < SURPRISING_ROWS)
		return false;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_keys(stats->adapter, ((Const *) search.value)->constvalue,
						&set);
	sought = setidx_setstats_look_up(stats, set.keys, set.nkeys,
									 palloc(set.nkeys * sizeof(uint32)));
	keys = setidx_sought_frequencies(stats, &sought);

	/* These are the most that the statistics allow. */
	if (setidx_column_test_is_superset(&search.test))
		return estimate > SURPRISING_FACTOR * keys.smallest;
	return search.test.test == SETIDX_TEST_OVERLAPS &&
		   estimate > SURPRISING_FACTOR * keys.sum;
}

Selectivity
setidx_estimate_threshold(PlannerInfo *root, Node *column, Node *threshold,
						  Oid collation, int relid)
{
	Search search = {
		.test = {.test = SETIDX_TEST_OVERLAPS_BY, .column_first = true},
		.collation = collation};
	SetidxCriterion criterion;
	SetidxKeySet set;
	SetidxQuery query;

	if (!IsA(threshold, Const))
		threshold = estimate_expression_value(root, threshold);
	search.column = setidx_operand_examine(root, column, relid, collation);
	if (search.column.stats == NULL ||
		!setidx_type_is_threshold(exprType(threshold)))
		return SETIDX_CONTAINMENT_GUESS;
	if (!IsA(threshold, Const))
		return search_unknown(search.column.stats, &search.test);
	if (((Const *) threshold)->constisnull)
		return 0;

	setidx_keyset_init(&set, CurrentMemoryContext);
	criterion = setidx_strategy_criterion(SETIDX_STRATEGY_THRESHOLD,
										  ((Const *) threshold)->constvalue);
	setidx_adapter_criterion_query(search.column.stats->adapter, &criterion,
								   &set, &query);
	search.test.bound = query.threshold;
	if (query.kind == SETIDX_QUERY_WITHIN)
		search.test.test = SETIDX_TEST_MISSING_AT_MOST;
	return search_keys(
		&search, query.keys,
		(SetidxSoughtValue){.set = criterion.operand, .nkeys = query.nkeys});
}
