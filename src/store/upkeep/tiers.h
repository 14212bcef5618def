/*-------------------------------------------------------------------------
 *
 * tiers.h
 *	  Which segments to merge.  Plain C.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TIERS_H
#define SETIDX_TIERS_H

#include "core/base.h"

typedef struct SetidxMergeRule
{
	/*
	 * A merge must make a segment this many times as heavy as its heaviest
	 * input.  So a row is rewritten only log(index / log) / log(growth) times.
	 */
	uint32_t growth;

	/* A merge of up to this weight is done as soon as it is possible. */
	uint64_t budget;

	/*
	 * With this many segments, the cheapest merge is done even if over budget.
	 */
	uint32_t backstop;

	/* No merge may be heavier than this, whatever the other fields say. */
	uint64_t limit;
} SetidxMergeRule;

/*
 * Given the weights of all segments in ascending order, return how many of the
 * lightest to merge.  The result is never 1.
 */
extern uint32_t setidx_tiers_choose(const SetidxMergeRule *rule,
									const uint64_t *weights, uint32_t count);

#endif /* SETIDX_TIERS_H */
