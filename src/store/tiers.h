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

	/* The weight that is cheap enough to merge now. */
	uint64_t budget;

	/* With this many segments, merge some even if it costs more. */
	uint32_t backstop;

	/* The weight that no segment may pass. */
	uint64_t limit;
} SetidxMergeRule;

/* Given ascending weights, how many of the lightest to merge: 0, or over 1. */
extern uint32_t setidx_tiers_choose(const SetidxMergeRule *rule,
									const uint64_t *weights, uint32_t count);

#endif /* SETIDX_TIERS_H */
