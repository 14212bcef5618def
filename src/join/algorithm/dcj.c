/*-------------------------------------------------------------------------
 *
 * dcj.c
 *	  DivideConquerJoin (Melnik and Garcia-Molina).
 *
 * Each hash function doubles the partitions, by the operators alpha and beta
 * in turn, which copy supersets and subsets respectively.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/buckets.h"

static void
estimate(const SetidxShape *shape, SetidxEstimate *estimate)
{
	setidx_buckets_choose_partitions(shape, setidx_factors_dcj, true,
									 estimate);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	bool superset = batch->rule.relation == SETIDX_TEST_CONTAINS;

	return setidx_buckets_row_bytes(
		batch->tuning.coding,
		setidx_partition_dcj(
			batch->tuning.partitioning, superset,
			setidx_partition_fired(batch->tuning.partitioning, keys, nkeys),
			NULL));
}

static uint32_t
place(const SetidxPlacing *set, uint32_t *buckets)
{
	SetidxPartitioning scheme = set->batch->tuning.partitioning;

	return setidx_partition_dcj(
		scheme, set->is_superset,
		setidx_partition_fired(scheme, set->keys, set->nkeys), buckets);
}

static void *
build(SetidxBatch *batch)
{
	return setidx_buckets_build(batch, batch->tuning.partitioning.count,
								place);
}

const SetidxMethod setidx_dcj_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = SETIDX_BUCKETS_ELEMENT_BYTES,
	.build = build,
	.start = setidx_buckets_start,
	.next = setidx_buckets_next,
};
