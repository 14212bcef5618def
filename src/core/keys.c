/*-------------------------------------------------------------------------
 *
 * keys.c
 *	  Kernels that look for the keys of one set in another.
 *
 * They are all one loop, which compares a few keys of each set with each other
 * and steps past the group that ends first.  The compiler makes a copy of it
 * for each goal and each kind of vector.  Sets of very different sizes are
 * searched instead.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keys.h"
#include "core/simd.h"

#ifdef SETIDX_HAVE_X86
#include <immintrin.h>
#endif
#ifdef SETIDX_HAVE_NEON
#include <arm_neon.h>
#endif

/* Searching beats merging once one set is this many times the other. */
#define SEARCH_RATIO 32

/* What to do about the keys of a that are in b, and what to return. */
typedef enum Goal
{
	COUNT_FOUND,  /* their number */
	ANY_FOUND,	  /* 0 if there are none */
	ANY_MISSING,  /* 0 if they are all of a */
	WRITE_FOUND,  /* their number, having written them */
	WRITE_MISSING /* the same for the other keys of a */
} Goal;

/*
 * Return a bit for each key of group a that is in group b.  Each group has
 * from 1 to "lanes" keys.
 */
typedef unsigned (*MatchFn)(const SetidxKey *a, size_t na, const SetidxKey *b,
							size_t nb);

/* Write the keys whose bit is set and count them.  "out" has room for all. */
typedef size_t (*SelectFn)(const SetidxKey *keys, size_t nkeys,
						   unsigned chosen, SetidxKey *out);

/*
 * Merge the sets in groups of "lanes" keys.  Each step compares the current
 * groups with each other, and moves past the one that ends first.
 */
SETIDX_INLINE size_t
merge_groups(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
			 size_t nb, SetidxKey *out, size_t lanes, MatchFn match,
			 SelectFn select)
{
	size_t result = 0;
	unsigned found = 0; /* in a's current group, so far */

	while (na > 0 && nb > 0)
	{
		size_t group_a = SETIDX_MIN(na, lanes);
		size_t group_b = SETIDX_MIN(nb, lanes);
		unsigned all = (1U << group_a) - 1;
		unsigned hits = match(a, group_a, b, group_b) & all;

		/*
		 * These are masks of all ones or all zeros, because a branch on them
		 * would often be mispredicted.
		 */
		size_t a_ends = -(size_t) (a[group_a - 1] <= b[group_b - 1] ||
								   (goal >= ANY_MISSING && nb == group_b));
		size_t b_ends = -(size_t) (b[group_b - 1] <= a[group_a - 1]);

		found |= hits;
		if (goal == COUNT_FOUND)
			result += lanes == 1 ? hits : (size_t) __builtin_popcount(hits);
		else if (goal == ANY_FOUND || goal == ANY_MISSING)
		{
			if ((goal == ANY_FOUND ? hits : ~found & all & a_ends) != 0)
				return 1;
		}
		else
			result +=
				select(a, group_a,
					   (goal == WRITE_FOUND ? found : ~found) & all & a_ends,
					   out + result);
		found &= ~a_ends;
		a += group_a & a_ends;
		na -= group_a & a_ends;
		b += group_b & b_ends;
		nb -= group_b & b_ends;
	}
	if (goal == ANY_MISSING)
		return na;
	if (goal == WRITE_MISSING && na > 0)
	{
		memcpy(out + result, a, na * sizeof(SetidxKey));
		result += na;
	}
	return result;
}

/* Turn the goal into a constant, so that each gets a loop of its own. */
SETIDX_INLINE size_t
merge_for_goal(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
			   size_t nb, SetidxKey *out, size_t lanes, MatchFn match,
			   SelectFn select)
{
#define MERGE(goal) merge_groups(goal, a, na, b, nb, out, lanes, match, select)
	switch (goal)
	{
		case COUNT_FOUND:
			return MERGE(COUNT_FOUND);
		case ANY_FOUND:
			return MERGE(ANY_FOUND);
		case ANY_MISSING:
			return MERGE(ANY_MISSING);
		case WRITE_FOUND:
			return MERGE(WRITE_FOUND);
		default:
			return MERGE(WRITE_MISSING);
	}
#undef MERGE
}

SETIDX_INLINE unsigned
match_scalar(const SetidxKey *a, size_t na, const SetidxKey *b, size_t nb)
{
	return a[0] == b[0];
}

SETIDX_INLINE size_t
select_scalar(const SetidxKey *keys, size_t nkeys, unsigned chosen,
			  SetidxKey *out)
{
	size_t count = 0;

	for (size_t i = 0; i < nkeys; i++)
	{
		out[count] = keys[i];
		count += (chosen >> i) & 1;
	}
	return count;
}

static size_t
merge_scalar(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
			 size_t nb, SetidxKey *out)
{
	return merge_for_goal(goal, a, na, b, nb, out, 1, match_scalar,
						  select_scalar);
}

/* A short group is filled up with its last key, which changes no match. */
#define PADDED(keys, nkeys, i) ((keys)[SETIDX_MIN((size_t) (i), (nkeys) -1)])

#ifdef SETIDX_HAVE_X86

SETIDX_TARGET_AVX2 SETIDX_INLINE __m256i
load_avx2(const SetidxKey *keys, size_t nkeys)
{
	if (SETIDX_LIKELY(nkeys == 4))
		return _mm256_loadu_si256((const __m256i *) keys);
	return _mm256_setr_epi64x(keys[0], PADDED(keys, nkeys, 1), keys[nkeys - 1],
							  keys[nkeys - 1]);
}

SETIDX_TARGET_AVX2 SETIDX_INLINE unsigned
match_avx2(const SetidxKey *a, size_t na, const SetidxKey *b, size_t nb)
{
	__m256i group = load_avx2(a, na);
	__m256i other = load_avx2(b, nb);
	__m256i swapped = _mm256_permute4x64_epi64(other, 0x4e);
	__m256i near =
		_mm256_cmpeq_epi64(group, other) |
		_mm256_cmpeq_epi64(group, _mm256_shuffle_epi32(other, 0x4e));
	__m256i far =
		_mm256_cmpeq_epi64(group, swapped) |
		_mm256_cmpeq_epi64(group, _mm256_shuffle_epi32(swapped, 0x4e));

	return (unsigned) _mm256_movemask_pd(_mm256_castsi256_pd(near | far));
}

SETIDX_TARGET_AVX2 static size_t
merge_avx2(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
		   size_t nb, SetidxKey *out)
{
	return merge_for_goal(goal, a, na, b, nb, out, 4, match_avx2,
						  select_scalar);
}

SETIDX_TARGET_AVX512 SETIDX_INLINE unsigned
match_avx512(const SetidxKey *a, size_t na, const SetidxKey *b, size_t nb)
{
	__m512i group = _mm512_maskz_loadu_epi64(_bzhi_u32(0xff, na), a);
	__mmask8 differs = 0xff;

	if (SETIDX_LIKELY(nb == 8))
	{
#pragma GCC unroll 8
		for (int i = 0; i < 8; i++)
			differs = _mm512_mask_cmpneq_epi64_mask(differs, group,
													_mm512_set1_epi64(b[i]));
	}
	else
	{
		for (size_t i = 0; i < nb; i++)
			differs = _mm512_mask_cmpneq_epi64_mask(differs, group,
													_mm512_set1_epi64(b[i]));
	}
	return ~(unsigned) differs;
}

SETIDX_TARGET_AVX512 SETIDX_INLINE size_t
select_avx512(const SetidxKey *keys, size_t nkeys, unsigned chosen,
			  SetidxKey *out)
{
	__mmask8 present = _bzhi_u32(0xff, nkeys);
	__m512i group = _mm512_maskz_loadu_epi64(present, keys);

	_mm512_mask_storeu_epi64(out, present,
							 _mm512_maskz_compress_epi64(chosen, group));
	return (size_t) __builtin_popcount(chosen);
}

SETIDX_TARGET_AVX512 static size_t
merge_avx512(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
			 size_t nb, SetidxKey *out)
{
	return merge_for_goal(goal, a, na, b, nb, out, 8, match_avx512,
						  select_avx512);
}

#endif /* SETIDX_HAVE_X86 */

#ifdef SETIDX_HAVE_NEON

SETIDX_INLINE unsigned
match_neon(const SetidxKey *a, size_t na, const SetidxKey *b, size_t nb)
{
	int64x2_t low = {a[0], PADDED(a, na, 1)};
	int64x2_t high = {PADDED(a, na, 2), a[na - 1]};
	uint32x4_t lane_bits = {1, 2, 4, 8};
	uint64x2_t low_hits = vdupq_n_u64(0);
	uint64x2_t high_hits = vdupq_n_u64(0);

#pragma GCC unroll 4
	for (int i = 0; i < 4; i++)
	{
		int64x2_t key = vdupq_n_s64(PADDED(b, nb, i));

		low_hits |= vceqq_s64(low, key);
		high_hits |= vceqq_s64(high, key);
	}
	return vaddvq_u32(vmovn_high_u64(vmovn_u64(low_hits), high_hits) &
					  lane_bits);
}

static size_t
merge_neon(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
		   size_t nb, SetidxKey *out)
{
	return merge_for_goal(goal, a, na, b, nb, out, 4, match_neon,
						  select_scalar);
}

#endif /* SETIDX_HAVE_NEON */

/* Meet the goal by a binary search of b for each key of a. */
static size_t
search_each(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
			size_t nb, SetidxKey *out)
{
	bool wanted = goal != ANY_MISSING && goal != WRITE_MISSING;
	size_t result = 0;

	for (size_t i = 0; i < na; i++)
	{
		if (setidx_keys_contain(b, nb, a[i]) != wanted)
			continue;
		if (goal == ANY_FOUND || goal == ANY_MISSING)
			return 1;
		if (goal != COUNT_FOUND)
			out[result] = a[i];
		result++;
	}
	return result;
}

/*
 * Meet the goal with the quickest method for these sizes and this processor.
 */
SETIDX_INLINE size_t
find_keys(Goal goal, const SetidxKey *a, size_t na, const SetidxKey *b,
		  size_t nb, SetidxKey *out)
{
	bool symmetric = goal != ANY_MISSING && goal != WRITE_MISSING;

	if (nb / SEARCH_RATIO > na)
		return search_each(goal, a, na, b, nb, out);
	if (symmetric && na / SEARCH_RATIO > nb)
		return search_each(goal, b, nb, a, na, out);
#ifdef SETIDX_HAVE_X86
	if (setidx_simd == SETIDX_SIMD_AVX512)
		return merge_avx512(goal, a, na, b, nb, out);
	if (setidx_simd == SETIDX_SIMD_AVX2)
		return merge_avx2(goal, a, na, b, nb, out);
#endif
#ifdef SETIDX_HAVE_NEON
	if (setidx_simd == SETIDX_SIMD_NEON)
		return merge_neon(goal, a, na, b, nb, out);
#endif
	return merge_scalar(goal, a, na, b, nb, out);
}

size_t
setidx_keys_count_common(const SetidxKey *a, size_t na, const SetidxKey *b,
						 size_t nb)
{
	return find_keys(COUNT_FOUND, a, na, b, nb, NULL);
}

bool
setidx_keys_subset(const SetidxKey *a, size_t na, const SetidxKey *b,
				   size_t nb)
{
	return na <= nb && find_keys(ANY_MISSING, a, na, b, nb, NULL) == 0;
}

bool
setidx_keys_overlap(const SetidxKey *a, size_t na, const SetidxKey *b,
					size_t nb)
{
	return find_keys(ANY_FOUND, a, na, b, nb, NULL) != 0;
}

size_t
setidx_keys_intersect(const SetidxKey *a, size_t na, const SetidxKey *b,
					  size_t nb, SetidxKey *out)
{
	return find_keys(WRITE_FOUND, a, na, b, nb, out);
}

size_t
setidx_keys_subtract(const SetidxKey *a, size_t na, const SetidxKey *b,
					 size_t nb, SetidxKey *out)
{
	return find_keys(WRITE_MISSING, a, na, b, nb, out);
}
