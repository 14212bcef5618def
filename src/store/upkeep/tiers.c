/*-------------------------------------------------------------------------
 *
 * tiers.c
 *	  Which segments to merge.  Plain C.
 *
 *-------------------------------------------------------------------------
 */
#include "store/upkeep/tiers.h"

uint32_t
setidx_tiers_choose(const SetidxMergeRule *rule, const uint64_t *weights,
					uint32_t count)
{
	/* Each of the first three is a number of the lightest segments, or 0. */
	uint32_t affordable = 0; /* the most that grow enough within budget */
	uint32_t cheapest = 0;	 /* the fewest that grow enough */
	uint32_t fitting = 0;	 /* the most that stay within the limit */
	uint32_t mergeable = 0;	 /* how many are light enough to have a partner */
	uint64_t total = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		mergeable += weights[i] <= rule->limit / 2;
		total += weights[i];
		if (i == 0 || total > rule->limit)
			continue;
		fitting = i + 1;
		if (total < rule->growth * weights[i])
			continue;
		if (total <= rule->budget)
			affordable = i + 1;
		if (cheapest == 0)
			cheapest = i + 1;
	}

	if (affordable > 0 || mergeable < rule->backstop)
		return affordable;
	return cheapest > 0 ? cheapest : SETIDX_MIN(fitting, rule->growth);
}
