/*-------------------------------------------------------------------------
 *
 * tiers.c
 *	  Which segments to merge.  Plain C.
 *
 *-------------------------------------------------------------------------
 */
#include "store/tiers.h"

uint32_t
setidx_tiers_choose(const SetidxMergeRule *rule, const uint64_t *weights,
					uint32_t count)
{
	uint32_t affordable = 0;
	uint32_t cheapest = 0;
	uint32_t fitting = 0;
	uint32_t mergeable = 0;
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
