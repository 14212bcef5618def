/*-------------------------------------------------------------------------
 *
 * sighash.c
 *	  SignatureHashJoin (Helmer, sections 4.2.4 and 4.3.4).
 *
 * A stored set is hashed once, on the low bits of its signature.  A probe
 * visits the bucket of every subset, or superset, of its own partial
 * signature.  For equality the whole signature is folded into the key, and one
 * bucket is enough.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "core/subsets.h"
#include "join/algorithm/buckets.h"

/* Each bit of a partial signature acts as one of LSJ's hash functions. */
static SetidxFactors
containment_factors(const SetidxJoinShape *shape, SetidxJoinTuning tuning)
{
	double subset_bit = setidx_signature_density(
		tuning.coding, setidx_shape_subset_size(shape));
	double superset_bit = setidx_signature_density(
		tuning.coding, setidx_shape_superset_size(shape));
	SetidxFactors factors = {
		pow(1 - subset_bit * (1 - superset_bit), tuning.partial_bits), 1, 1};

	if (shape->rule.test == SETIDX_TEST_CONTAINED)
		factors.superset_copies = pow(1 + superset_bit, tuning.partial_bits);
	else
		factors.subset_copies = pow(2 - subset_bit, tuning.partial_bits);
	return factors;
}

/*
 * Helmer takes as many buckets as rows.  Vectors make comparing much cheaper
 * than visiting, which moves the optimum, so all widths up to his are tried.
 */
static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	SetidxJoinEstimate trial = {.tuning.coding = setidx_buckets_coding(shape)};
	double buckets = fmin(fmax(2 * shape->rows, 2),
						  setidx_batch_max_buckets((size_t) shape->memory));
	uint32_t widest = (uint32_t) fmin(log2(buckets), trial.tuning.coding.bits);

	for (uint32_t bits = 1; bits <= SETIDX_MAX(widest, 1); bits++)
	{
		SetidxFactors factors = {ldexp(1, -(int) bits), 1, 1};

		trial.tuning.partial_bits = bits;
		if (shape->rule.test != SETIDX_TEST_EQUALS)
			factors = containment_factors(shape, trial.tuning);
		setidx_buckets_estimate(shape, factors, &trial);
		if (bits == 1 || setidx_estimate_total(shape, &trial) <
							 setidx_estimate_total(shape, estimate))
			*estimate = trial;
	}
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return setidx_buckets_row_bytes(batch->tuning.coding, 1);
}

static uint64_t
fold(const uint64_t *signature, uint32_t words)
{
	uint64_t folded = 0;

	for (uint32_t w = 0; w < words; w++)
		folded = setidx_hash_key((SetidxKey) (folded ^ signature[w]));
	return folded;
}

static uint32_t
place(const SetidxPlacing *set, uint32_t *buckets)
{
	const SetidxJoinTuning *tuning = &set->batch->tuning;
	uint64_t mask = (UINT64_C(1) << tuning->partial_bits) - 1;
	uint64_t key = set->signature[0] & mask;
	SetidxSubsets keys;
	uint32_t count = 0;

	if (set->batch->rule.test == SETIDX_TEST_EQUALS)
		key =
			fold(set->signature, setidx_signature_words(tuning->coding.bits)) &
			mask;
	if (set->batch->rule.test == SETIDX_TEST_EQUALS || !set->is_probe)
	{
		buckets[0] = (uint32_t) key;
		return 1;
	}
	keys = set->is_superset ? setidx_subsets_of(key)
							: setidx_supersets_of(key, mask);
	while (setidx_subsets_next(&keys, &key))
		buckets[count++] = (uint32_t) key;
	return count;
}

static void
begin(SetidxBatch *batch, void *table)
{
	setidx_buckets_begin(batch, table, place);
}

const SetidxJoinMethod setidx_sighash_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.begin = begin,
	SETIDX_BUCKETS_METHOD,
};
