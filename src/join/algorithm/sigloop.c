/*-------------------------------------------------------------------------
 *
 * sigloop.c
 *	  SignatureLoopJoin: Helmer's nested loop over signatures.
 *
 * There is one bucket, so each probe is compared with every stored signature.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/buckets.h"

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	estimate->tuning.coding = setidx_buckets_coding(shape);
	setidx_buckets_estimate(shape, (SetidxFactors){1, 1, 1}, estimate);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return setidx_buckets_row_bytes(batch->tuning.coding, 1);
}

static uint32_t
place(const SetidxPlacing *set, uint32_t *buckets)
{
	buckets[0] = 0;
	return 1;
}

static void
begin(SetidxBatch *batch, void *table)
{
	setidx_buckets_begin(batch, table, place);
}

const SetidxJoinMethod setidx_sigloop_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.begin = begin,
	SETIDX_BUCKETS_METHOD,
};
