/*-------------------------------------------------------------------------
 *
 * lsj.c
 *	  LatticeSetJoin (Melnik and Garcia-Molina).
 *
 * A subset goes to the partition that its hash functions spell, and a superset
 * to that one and to all below it in the lattice.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/buckets.h"

static void
estimate(const SetidxShape *shape, SetidxEstimate *estimate)
{
	setidx_buckets_choose_partitions(shape, setidx_factors_lsj, true,
									 estimate);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	bool superset = batch->rule.relation == SETIDX_TEST_CONTAINS;

	return setidx_buckets_row_bytes(
		batch->tuning.coding,
		setidx_partition_lsj(
			batch->tuning.partitioning, superset,
			setidx_partition_fired(batch->tuning.partitioning, keys, nkeys),
			NULL));
}

static uint32_t
place(const SetidxPlacing *set, uint32_t *buckets)
{
	SetidxPartitioning scheme = set->batch->tuning.partitioning;

	return setidx_partition_lsj(
		scheme, set->is_superset,
		setidx_partition_fired(scheme, set->keys, set->nkeys), buckets);
}

static void *
build(SetidxBatch *batch)
{
	return setidx_buckets_build(batch, batch->tuning.partitioning.count,
								place);
}

const SetidxMethod setidx_lsj_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = SETIDX_BUCKETS_ELEMENT_BYTES,
	.build = build,
	.start = setidx_buckets_start,
	.next = setidx_buckets_next,
};
