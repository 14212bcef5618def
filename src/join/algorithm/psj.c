/*-------------------------------------------------------------------------
 *
 * psj.c
 *	  PartitionSetJoin (Ramasamy et al., as Melnik describes it).
 *
 * A subset goes to the partition of one of its elements, and a superset to the
 * partitions of all of its own.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/buckets.h"

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	setidx_buckets_choose_partitions(shape, setidx_factors_psj, false,
									 estimate);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	uint32_t copies = SETIDX_MIN(nkeys, batch->tuning.partitioning.count);

	return setidx_buckets_row_bytes(
		batch->tuning.coding,
		batch->rule.test == SETIDX_TEST_CONTAINED ? 1 : copies);
}

static uint32_t
place(const SetidxPlacing *set, uint32_t *buckets)
{
	return setidx_partition_psj(set->batch->tuning.partitioning,
								set->is_superset, set->keys, set->nkeys,
								set->seen, buckets);
}

static void
begin(SetidxBatch *batch, void *table)
{
	setidx_buckets_begin(batch, table, place);
}

const SetidxJoinMethod setidx_psj_method = {
	.scheme = SETIDX_ROUTE_PSJ,
	.estimate = estimate,
	.row_bytes = row_bytes,
	.begin = begin,
	SETIDX_BUCKETS_METHOD,
};
