/*-------------------------------------------------------------------------
 *
 * tid_sort.c
 *	  Putting TIDs in the order of their blocks.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "core/sort.h"
#include "store/tid_sort.h"

static bool
blocks_ascend(const ItemPointerData *tids, uint32 count)
{
	for (uint32 i = 1; i < count; i++)
		if (ItemPointerGetBlockNumber(&tids[i]) <
			ItemPointerGetBlockNumber(&tids[i - 1]))
			return false;
	return true;
}

void
setidx_sort_tids(SetidxHost *host, ItemPointerData *tids, uint32 count)
{
	uint64_t *pairs;

	if (blocks_ascend(tids, count))
		return;
	pairs = setidx_alloc(host, count * sizeof(*pairs));
	for (uint32 i = 0; i < count; i++)
		pairs[i] = setidx_pair(ItemPointerGetBlockNumber(&tids[i]),
							   ItemPointerGetOffsetNumber(&tids[i]));
	setidx_sort_pairs(host, pairs, NULL, count);
	for (uint32 i = 0; i < count; i++)
		ItemPointerSet(&tids[i], setidx_pair_key(pairs[i]),
					   (OffsetNumber) setidx_pair_value(pairs[i]));
	setidx_free(host, pairs);
}
