/*-------------------------------------------------------------------------
 *
 * monotone.c
 *	  DivideConquerJoin and LatticeSetJoin (Melnik and Garcia-Molina).
 *
 * Both partition by monotone hash functions, and differ only in the partitions
 * to which the functions' results lead.  In DCJ each function doubles the
 * partitions, by the operators alpha and beta in turn, which copy supersets
 * and subsets respectively.  In LSJ a subset goes to the partition that its
 * results spell, and a superset to that one and all below it in the lattice.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/buckets.h"

static void
estimate_dcj(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	setidx_buckets_choose_partitions(shape, setidx_factors_dcj, true,
									 estimate);
}

static void
estimate_lsj(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	setidx_buckets_choose_partitions(shape, setidx_factors_lsj, true,
									 estimate);
}

/* Write the set's partitions unless "buckets" is NULL, and count them. */
static uint32_t
find_partitions(const SetidxBatch *batch, bool is_superset,
				const SetidxKey *keys, uint32_t nkeys, uint32_t *buckets)
{
	SetidxPartitioning scheme = batch->tuning.partitioning;
	uint32_t fired = setidx_partition_fired(scheme, keys, nkeys);

	return batch->method == &setidx_dcj_method
			   ? setidx_partition_dcj(scheme, is_superset, fired, buckets)
			   : setidx_partition_lsj(scheme, is_superset, fired, buckets);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	bool is_superset = batch->rule.test == SETIDX_TEST_CONTAINS;

	return setidx_buckets_row_bytes(
		batch->tuning.coding,
		find_partitions(batch, is_superset, keys, nkeys, NULL));
}

static uint32_t
place(const SetidxPlacing *set, uint32_t *buckets)
{
	return find_partitions(set->batch, set->is_superset, set->keys, set->nkeys,
						   buckets);
}

static void
begin(SetidxBatch *batch, void *table)
{
	setidx_buckets_begin(batch, table, place);
}

const SetidxJoinMethod setidx_dcj_method = {
	.scheme = SETIDX_ROUTE_DCJ,
	.estimate = estimate_dcj,
	.row_bytes = row_bytes,
	.begin = begin,
	SETIDX_BUCKETS_METHOD,
};

const SetidxJoinMethod setidx_lsj_method = {
	.scheme = SETIDX_ROUTE_LSJ,
	.estimate = estimate_lsj,
	.row_bytes = row_bytes,
	.begin = begin,
	SETIDX_BUCKETS_METHOD,
};
