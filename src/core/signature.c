/*-------------------------------------------------------------------------
 *
 * signature.c
 *	  Code words, and the formulas that choose their width and weight.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "core/signature.h"

static inline void
set_bit(uint64_t *signature, uint32_t bit)
{
	signature[bit / 64] |= UINT64_C(1) << (bit % 64);
}

/* Draw bits from the key's chain of hashes until enough are distinct. */
void
setidx_signature_add(SetidxCoding coding, SetidxKey key, uint64_t *signature)
{
	uint32_t chosen[SETIDX_SIGNATURE_MAX_WEIGHT];
	uint32_t nchosen = 0;
	uint64_t seed = setidx_hash_key(key);
	uint64_t hash = seed;

	SETIDX_ASSERT(coding.weight >= 1 && coding.weight <= coding.bits);
	SETIDX_ASSERT(coding.weight <= SETIDX_SIGNATURE_MAX_WEIGHT);
	for (uint64_t draw = 1;; draw++)
	{
		uint32_t bit = setidx_hash_below(hash, coding.bits);
		bool repeated = false;

		for (uint32_t i = 0; i < nchosen; i++)
			repeated |= chosen[i] == bit;
		if (!repeated)
		{
			set_bit(signature, bit);
			chosen[nchosen++] = bit;
			if (nchosen == coding.weight)
				return;
		}
		hash = setidx_hash_key((SetidxKey) (seed + draw));
	}
}

void
setidx_signature_make(SetidxCoding coding, const SetidxKey *keys, size_t nkeys,
					  uint64_t *signature)
{
	memset(signature, 0,
		   setidx_signature_words(coding.bits) * sizeof(uint64_t));
	for (size_t i = 0; i < nkeys; i++)
	{
		if (coding.weight == 1)
			set_bit(signature,
					setidx_hash_below(setidx_hash_key(keys[i]), coding.bits));
		else
			setidx_signature_add(coding, keys[i], signature);
	}
}

double
setidx_signature_density(SetidxCoding coding, double size)
{
	return 1.0 - pow(1.0 - (double) coding.weight / coding.bits, size);
}

double
setidx_false_drop_subset(SetidxCoding coding, double subset_size,
						 double superset_size)
{
	/* Code words that coincide are tested once, so count distinct bits. */
	return pow(setidx_signature_density(coding, superset_size),
			   coding.bits * setidx_signature_density(coding, subset_size));
}

static double
log_binomial(double n, double k)
{
	return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1);
}

double
setidx_false_drop_equal(SetidxCoding coding, double size)
{
	return exp(-log_binomial(
		coding.bits, coding.bits * setidx_signature_density(coding, size)));
}

double
setidx_false_drop_overlap(SetidxCoding coding, double size_a, double size_b)
{
	/* The scan asks for one common bit, so only the formula's j = 0 counts. */
	return 1.0 - pow(1.0 - setidx_signature_density(coding, size_b),
					 coding.bits * setidx_signature_density(coding, size_a));
}

uint32_t
setidx_signature_best_weight(uint32_t bits, double superset_size)
{
	double weight = rint(bits * log(2.0) / SETIDX_MAX(superset_size, 1.0));

	weight = SETIDX_MIN(weight, SETIDX_SIGNATURE_MAX_WEIGHT);
	return (uint32_t) SETIDX_MAX(weight, 1.0);
}

SetidxCoding
setidx_signature_choose(double subset_size, double superset_size,
						double false_drop, uint32_t max_bits)
{
	SetidxCoding coding = {.bits = 64};

	for (;;)
	{
		/* Steps of a word at first, and of an eighth later. */
		uint32_t wider = coding.bits + 64 * (1 + coding.bits / 512);

		coding.weight =
			setidx_signature_best_weight(coding.bits, superset_size);
		if (wider > max_bits ||
			setidx_false_drop_subset(coding, SETIDX_MAX(subset_size, 1.0),
									 superset_size) <= false_drop)
			return coding;
		coding.bits = wider;
	}
}
