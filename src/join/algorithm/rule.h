/*-------------------------------------------------------------------------
 *
 * rule.h
 *	  The condition of a join, in terms of sizes of sets.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_RULE_H
#define SETIDX_JOIN_RULE_H

#include <math.h>

#include "core/query.h"
#include "core/test.h"

/* What must hold of a stored set, the test's "a", and the probe, its "b". */
typedef struct SetidxJoinRule
{
	SetidxTest test;
	double bound;
} SetidxJoinRule;

/* Whether two sets of these sizes match, if they share that many elements. */
static inline bool
setidx_rule_accepts(SetidxJoinRule rule, uint32_t stored, uint32_t probe,
					uint32_t shared)
{
	switch (rule.test)
	{
		case SETIDX_TEST_CONTAINED:
			return shared == stored;
		case SETIDX_TEST_CONTAINS:
			return shared == probe;
		case SETIDX_TEST_EQUALS:
			return shared == stored && shared == probe;
		case SETIDX_TEST_OVERLAPS:
			return shared > 0;
		case SETIDX_TEST_OVERLAPS_BY:
			return shared >= rule.bound;
		default:
			SETIDX_ASSERT(rule.test == SETIDX_TEST_JACCARD);
			return setidx_jaccard_of_counts(stored, probe, shared) >=
				   rule.bound;
	}
}

/*
 * Whether the rule is about overlap or similarity, and not about all of a set.
 */
static inline bool
setidx_rule_is_overlap(SetidxJoinRule rule)
{
	return rule.test == SETIDX_TEST_OVERLAPS ||
		   setidx_test_has_bound(rule.test);
}

/*
 * The length of a set's prefix, for a rule about overlap; 0 if nothing can
 * match the set.
 *
 * Put all sets' elements in one order.  If a set of n elements must share t
 * with a partner, then the first that they share is among its first n - t + 1.
 * With "for_larger", only partners of at least the set's size count, which
 * must share more.
 */
static inline uint32_t
setidx_rule_prefix(SetidxJoinRule rule, uint32_t size, bool for_larger)
{
	double guess = rule.test == SETIDX_TEST_OVERLAPS ? 1 : rule.bound;
	uint32_t needed;

	SETIDX_ASSERT(setidx_rule_is_overlap(rule));
	if (size == 0 || !setidx_rule_accepts(rule, size, size, size))
		return 0;
	if (rule.test == SETIDX_TEST_JACCARD && rule.bound > 0)
		guess *= for_larger ? 2.0 * size / (1 + rule.bound) : size;

	/* Start below the answer, and let the rule itself settle the rounding. */
	needed = guess > 2 ? (uint32_t) guess - 1 : 1;
	while (
		!setidx_rule_accepts(rule, for_larger ? size : needed, size, needed))
		needed++;
	return size - needed + 1;
}

#endif /* SETIDX_JOIN_RULE_H */
