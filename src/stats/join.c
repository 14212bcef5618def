/*-------------------------------------------------------------------------
 *
 * join.c
 *	  The selectivity of a join on a test of two sets.
 *
 * The statistics of two columns say nothing about which rows belong together.
 * Yet one table's sets are often copied from the other's, and a key beside the
 * set test then pairs each set with its copy.  An estimate of one row, where
 * there are thousands, puts whole scans inside nested loops.  So an estimate
 * here goes below the server's guess only as far as the evidence carries it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
#include "nodes/nodeFuncs.h"
#include "utils/selfuncs.h"

#include "stats/estimate.h"
#include "stats/operand.h"

#define SEMI_JOIN_GUESS 0.5

/*
 * An anti join is taken to keep this fraction of its rows at least, if other
 * conditions decide which sets they meet.
 */
#define LEAST_UNMATCHED 0.1

static double
distinct_values(PlannerInfo *root, Node *expr)
{
	VariableStatData variable;
	bool is_default;
	double count;

	examine_variable(root, expr, 0, &variable);
	count = get_variable_numdistinct(&variable, &is_default);
	ReleaseVariableStats(variable);
	return count;
}

static Selectivity
equality_selectivity(PlannerInfo *root, Node *a, Node *b)
{
	double of_a = distinct_values(root, a);
	double of_b = distinct_values(root, b);

	return 1 / Max(of_a, of_b);
}

/* A member of the class that comes from "side" and not from "other". */
static Node *
member_from(const EquivalenceClass *class, Relids side, Relids other)
{
	ListCell *cell;

	foreach (cell, class->ec_members)
	{
		EquivalenceMember *member = lfirst(cell);

		if (bms_overlap(member->em_relids, side) &&
			!bms_overlap(member->em_relids, other))
			return (Node *) member->em_expr;
	}
	return NULL;
}

/*
 * The fraction of pairs that the most selective equality between two sides
 * lets through, or 1 if there is none.  An estimator is not told the other
 * clauses of its join, so they are looked for where the planner keeps them.
 */
static Selectivity
key_selectivity(PlannerInfo *root, Relids left, Relids right)
{
	Selectivity least = 1;
	ListCell *cell;

	foreach (cell, root->eq_classes)
	{
		EquivalenceClass *class = lfirst(cell);
		Node *a;
		Node *b;

		if (!class->ec_has_const &&
			(a = member_from(class, left, right)) != NULL &&
			(b = member_from(class, right, left)) != NULL)
			least = fmin(least, equality_selectivity(root, a, b));
	}

	/* The equalities of outer and anti joins are in no equivalence class. */
	for (int i = -1; (i = bms_next_member(right, i)) >= 0;)
	{
		RelOptInfo *rel = root->simple_rel_array[i];

		foreach (cell, rel != NULL ? rel->joininfo : NIL)
		{
			RestrictInfo *qual = lfirst_node(RestrictInfo, cell);

			if (qual->can_join && qual->mergeopfamilies != NIL &&
				bms_overlap(qual->clause_relids, left))
				least = fmin(
					least, equality_selectivity(root, get_leftop(qual->clause),
												get_rightop(qual->clause)));
		}
	}
	return least;
}

/*
 * The fraction of sets that hold an element of which nothing is known, or -1.
 */
static Selectivity
compare_with_element(const SetidxOperand *set, const SetidxOperand *element,
					 SetidxColumnTest test)
{
	const SetidxSetStats *stats = set->stats;

	if (stats == NULL || !stats->profile.analyzed || element->stats != NULL ||
		!setidx_column_test_is_superset(&test))
		return -1;
	return stats->profile.mean_size / stats->profile.distinct_elements *
		   setidx_not_null(stats);
}

/* The fraction of pairs that pass "test", which is a test of "a"; or -1. */
static Selectivity
pair_selectivity(const SetidxOperand *a, const SetidxOperand *b,
				 SetidxColumnTest test, Selectivity key)
{
	const SetidxPairStats *pairs = setidx_operands_compare(a, b, test);
	Selectivity selectivity;
	Selectivity if_copied;

	if (pairs == NULL)
		return fmax(
			compare_with_element(a, b, test),
			compare_with_element(b, a, setidx_column_test_commute(test)));

	selectivity = pairs->fraction * setidx_not_null(a->stats) *
				  setidx_not_null(b->stats);
	if (pairs->resolved && key == 1)
		return selectivity;

	/* With this, each row of the smaller table finds one match. */
	if_copied = 1 / (key * Max(a->stats->nrows, b->stats->nrows));
	return fmax(selectivity, fmin(if_copied, setidx_guess(test.test)));
}

/*
 * The rows on the right of a semi join, as the server's estimators see them.
 */
static double
right_rows(PlannerInfo *root, const SetidxOperand *right,
		   SpecialJoinInfo *join)
{
	RelOptInfo *joined = find_join_rel(root, join->min_righthand);

	return joined != NULL ? Min(right->rel->rows, joined->rows)
						  : right->rel->rows;
}

/*
 * The fraction of left rows with a match.  "test" is a test of "right".
 *
 * The server multiplies the fractions that a semi join's clauses match each on
 * its own.  But one and the same row must pass them all.  So beside a key, a
 * set meets only the rows that have its key, and not the whole right side.
 */
static Selectivity
matched_selectivity(PlannerInfo *root, const SetidxOperand *left,
					const SetidxOperand *right, SetidxColumnTest test,
					SpecialJoinInfo *join, Selectivity key)
{
	double nrows = Max(right_rows(root, right, join) * key, 1);
	bool restricted = key < 1 || right->rel->baserestrictinfo != NIL;
	double least_unmatched = LEAST_UNMATCHED;
	Selectivity matched;

	if (setidx_operands_comparable(left, right) &&
		left->stats->sample.nsets > 0)
	{
		const SetidxPairStats *pairs =
			setidx_pairs_compare(right->stats, &test, left->stats);

		matched = setidx_not_null(left->stats) *
				  setidx_pairs_matched(
					  pairs, Max(nrows * setidx_not_null(right->stats), 1));
		if (!pairs->resolved || key < 1)
			matched = fmax(matched, setidx_guess(test.test));

		/* What none of n samples shows may still be true of 3 in n. */
		if (!restricted)
			least_unmatched = Min(3.0 / pairs->nprobes, LEAST_UNMATCHED);
	}
	else
	{
		Selectivity pairs = pair_selectivity(right, left, test, key);

		matched = pairs < 0 ? SEMI_JOIN_GUESS : 1 - pow(1 - pairs, nrows);
	}
	return join->jointype == JOIN_ANTI ? Min(matched, 1 - least_unmatched)
									   : matched;
}

Selectivity
setidx_estimate_join(PlannerInfo *root, const SetidxPredicate *predicate,
					 SpecialJoinInfo *join)
{
	bool semi = join != NULL &&
				(join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI);
	Selectivity guess = semi ? SEMI_JOIN_GUESS : setidx_guess(predicate->test);
	SetidxColumnTest test;
	SetidxOperand a;
	SetidxOperand b;
	Selectivity key;
	Selectivity pairs;

	if (!setidx_column_test_make(root, predicate, true, &test))
		return guess;
	a = setidx_operand_examine(root, (Node *) predicate->left, 0,
							   predicate->collation);
	b = setidx_operand_examine(root, (Node *) predicate->right, 0,
							   predicate->collation);
	if (a.rel == NULL || b.rel == NULL)
		return guess;

	if (semi)
	{
		key = key_selectivity(root, join->min_lefthand, join->min_righthand);
		if (bms_is_subset(a.rel->relids, join->syn_righthand))
			return matched_selectivity(root, &b, &a, test, join, key);
		return matched_selectivity(
			root, &a, &b, setidx_column_test_commute(test), join, key);
	}
	key = key_selectivity(root, a.rel->relids, b.rel->relids);
	pairs = pair_selectivity(&a, &b, test, key);
	return pairs < 0 ? guess : pairs;
}
