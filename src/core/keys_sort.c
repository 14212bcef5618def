/*-------------------------------------------------------------------------
 *
 * keys_sort.c
 *	  From keys in any order, with repeats, to a set.
 *
 * Up to 64 keys are sorted by rank: a key's position is the number of smaller
 * keys, and counting those takes no branch that depends on the data.  More
 * keys are first distributed into buckets by their leading bits, in place.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keys.h"
#include "core/simd.h"

#ifdef SETIDX_HAVE_X86
#include <immintrin.h>
#endif

#define MAX_RANKED 64 /* the bits in a word */
#define MIN_RADIX_BITS 4
#define MAX_RADIX_BITS 8

/*
 * Each of these stores every key at its rank and returns the ranks in use.
 * Repeats share a rank, and leave the following ones unused.
 */
static uint64_t
rank_scalar(const SetidxKey *keys, size_t nkeys, SetidxKey *ranked)
{
	uint64_t used = 0;

	for (size_t i = 0; i < nkeys; i++)
	{
		size_t rank = 0;

		for (size_t j = 0; j < nkeys; j++)
			rank += keys[j] < keys[i];
		ranked[rank] = keys[i];
		used |= UINT64_C(1) << rank;
	}
	return used;
}

#ifdef SETIDX_HAVE_X86
SETIDX_TARGET_AVX2 static uint64_t
rank_avx2(const SetidxKey *keys, size_t nkeys, SetidxKey *ranked)
{
	uint64_t used = 0;

	/* The last group of four overlaps the one before it. */
	for (size_t next = 0; next < nkeys; next += 4)
	{
		const SetidxKey *four = keys + SETIDX_MIN(next, nkeys - 4);
		__m256i group = _mm256_loadu_si256((const __m256i *) four);
		__m256i counts = _mm256_setzero_si256();
		uint64_t ranks[4];

		for (size_t j = 0; j < nkeys; j++)
			counts -= _mm256_cmpgt_epi64(group, _mm256_set1_epi64x(keys[j]));
		_mm256_storeu_si256((__m256i *) ranks, counts);
		for (int i = 0; i < 4; i++)
		{
			ranked[ranks[i]] = four[i];
			used |= UINT64_C(1) << ranks[i];
		}
	}
	return used;
}
#endif

static size_t
sort_by_rank(SetidxKey *keys, size_t nkeys)
{
	SetidxKey ranked[MAX_RANKED];
	uint64_t used;
	size_t count = 0;

#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2 && nkeys >= 4)
		used = rank_avx2(keys, nkeys, ranked);
	else
#endif
		used = rank_scalar(keys, nkeys, ranked);
	for (; used != 0; used &= used - 1)
		keys[count++] = ranked[__builtin_ctzll(used)];
	return count;
}

/*
 * Distribute the keys into buckets, sort each, and return the number of
 * distinct keys.  Each level of recursion takes at least MIN_RADIX_BITS off
 * the keys' range, so there are at most 16 levels.
 */
static size_t
sort_by_radix(SetidxKey *keys, size_t nkeys)
{
	size_t next[1 << MAX_RADIX_BITS];
	size_t end[1 << MAX_RADIX_BITS];
	int bits =
		SETIDX_MIN(MIN_RADIX_BITS + setidx_bit_width(nkeys / (2 * MAX_RANKED)),
				   MAX_RADIX_BITS);
	size_t nbuckets = (size_t) 1 << bits;
	SetidxKey least = keys[0];
	SetidxKey greatest = keys[0];
	int shift;
	size_t start = 0;
	size_t count = 0;

	for (size_t i = 1; i < nkeys; i++)
	{
		least = SETIDX_MIN(least, keys[i]);
		greatest = SETIDX_MAX(greatest, keys[i]);
	}
	if (least == greatest)
		return 1;
	shift = setidx_bit_width((uint64_t) greatest - (uint64_t) least);
	shift = SETIDX_MAX(shift - bits, 0);
#define BUCKET(key) (((uint64_t) (key) - (uint64_t) least) >> shift)

	memset(end, 0, nbuckets * sizeof(size_t));
	for (size_t i = 0; i < nkeys; i++)
		end[BUCKET(keys[i])]++;
	for (size_t bucket = 0; bucket < nbuckets; bucket++)
	{
		next[bucket] = bucket == 0 ? 0 : end[bucket - 1];
		end[bucket] += next[bucket];
	}

	/*
	 * Every swap puts one key in its bucket for good.  The key that comes back
	 * waits for a later sweep, so that no swap depends on the one before.
	 */
	for (size_t placed = 0; placed < nkeys;)
	{
		for (size_t bucket = 0; bucket < nbuckets; bucket++)
		{
			for (size_t i = next[bucket]; i < end[bucket]; i++, placed++)
			{
				SetidxKey key = keys[i];
				size_t place = next[BUCKET(key)]++;

				keys[i] = keys[place];
				keys[place] = key;
			}
		}
	}
#undef BUCKET

	for (size_t bucket = 0; bucket < nbuckets; bucket++)
	{
		size_t kept =
			setidx_keys_sort_unique(keys + start, end[bucket] - start);

		if (count != start)
			memmove(keys + count, keys + start, kept * sizeof(SetidxKey));
		count += kept;
		start = end[bucket];
	}
	return count;
}

size_t
setidx_keys_sort_unique(SetidxKey *keys, size_t nkeys)
{
	size_t ascending = 1;

	while (ascending < nkeys && keys[ascending - 1] < keys[ascending])
		ascending++;
	if (ascending >= nkeys)
		return nkeys;
	return nkeys <= MAX_RANKED ? sort_by_rank(keys, nkeys)
							   : sort_by_radix(keys, nkeys);
}
