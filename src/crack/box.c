/*-------------------------------------------------------------------------
 *
 * box.c
 *	  The range test, in scalar and vector variants.
 *
 * Both the tree's partitioning and all filtering are built on it.
 *
 *-------------------------------------------------------------------------
 */
#include "crack/box.h"

#include "core/simd.h"

#ifdef SETIDX_HAVE_X86
#include <immintrin.h>
#endif
#ifdef SETIDX_HAVE_NEON
#include <arm_neon.h>
#endif

/*
 * Return a bit for each of 64 values that is from low to low + span.  One
 * unsigned comparison tests both ends.
 */
typedef uint64_t (*WordTest)(const void *values, uint64_t low, uint64_t span);

typedef struct WordTests
{
	WordTest wide;	 /* for int64_t */
	WordTest narrow; /* for uint32_t */
} WordTests;

bool
setidx_box_overlaps(const SetidxBox *a, const SetidxBox *b, uint32_t ncolumns)
{
	for (uint32_t c = 0; c < ncolumns; c++)
	{
		if (!setidx_range_overlaps(a->ranges[c], b->ranges[c]))
			return false;
	}
	return true;
}

bool
setidx_box_holds(const SetidxBox *box, const int64_t *point, uint32_t ncolumns)
{
	for (uint32_t c = 0; c < ncolumns; c++)
	{
		if (point[c] < box->ranges[c].low || point[c] > box->ranges[c].high)
			return false;
	}
	return true;
}

void
setidx_mask_fill(uint64_t *mask, size_t count)
{
	memset(mask, 0xff, count / 64 * sizeof(uint64_t));
	if (count % 64 != 0)
		mask[count / 64] = (UINT64_C(1) << (count % 64)) - 1;
}

SETIDX_INLINE uint64_t
test_values(const void *values, size_t width, size_t count, uint64_t low,
			uint64_t span)
{
	uint64_t bits = 0;

	for (size_t i = count; i-- > 0;)
	{
		uint64_t value = width == sizeof(uint32_t)
							 ? ((const uint32_t *) values)[i]
							 : ((const uint64_t *) values)[i];

		bits = bits * 2 + (value - low <= span);
	}
	return bits;
}

static uint64_t
test_wide_scalar(const void *values, uint64_t low, uint64_t span)
{
	return test_values(values, sizeof(int64_t), 64, low, span);
}

static uint64_t
test_narrow_scalar(const void *values, uint64_t low, uint64_t span)
{
	return test_values(values, sizeof(uint32_t), 64, low, span);
}

#ifdef SETIDX_HAVE_X86
SETIDX_TARGET_AVX2 static uint64_t
test_wide_avx2(const void *values, uint64_t low, uint64_t span)
{
	/* AVX2 compares signed numbers only, so both sides are moved by 2^63. */
	const uint64_t sign = UINT64_C(1) << 63;
	__m256i lows = _mm256_set1_epi64x((int64_t) (low ^ sign));
	__m256i spans = _mm256_set1_epi64x((int64_t) (span ^ sign));
	uint64_t outside = 0;

#pragma GCC unroll 16
	for (int i = 0; i < 16; i++)
	{
		__m256i some = _mm256_loadu_si256((const __m256i *) values + i);
		__m256i above =
			_mm256_cmpgt_epi64(_mm256_sub_epi64(some, lows), spans);

		outside |= (uint64_t) _mm256_movemask_pd(_mm256_castsi256_pd(above))
				   << (4 * i);
	}
	return ~outside;
}

SETIDX_TARGET_AVX2 static uint64_t
test_narrow_avx2(const void *values, uint64_t low, uint64_t span)
{
	__m256i lows = _mm256_set1_epi32((int32_t) low);
	__m256i spans = _mm256_set1_epi32((int32_t) span);
	uint64_t bits = 0;

#pragma GCC unroll 8
	for (int i = 0; i < 8; i++)
	{
		__m256i some = _mm256_sub_epi32(
			_mm256_loadu_si256((const __m256i *) values + i), lows);
		__m256i inside =
			_mm256_cmpeq_epi32(_mm256_min_epu32(some, spans), some);

		bits |= (uint64_t) _mm256_movemask_ps(_mm256_castsi256_ps(inside))
				<< (8 * i);
	}
	return bits;
}

SETIDX_TARGET_AVX512 static uint64_t
test_wide_avx512(const void *values, uint64_t low, uint64_t span)
{
	__m512i lows = _mm512_set1_epi64((int64_t) low);
	__m512i spans = _mm512_set1_epi64((int64_t) span);
	uint64_t bits = 0;

#pragma GCC unroll 8
	for (int i = 0; i < 64; i += 8)
	{
		__m512i some = _mm512_loadu_si512((const int64_t *) values + i);

		bits |= (uint64_t) _mm512_cmple_epu64_mask(
					_mm512_sub_epi64(some, lows), spans)
				<< i;
	}
	return bits;
}

SETIDX_TARGET_AVX512 static uint64_t
test_narrow_avx512(const void *values, uint64_t low, uint64_t span)
{
	__m512i lows = _mm512_set1_epi32((int32_t) low);
	__m512i spans = _mm512_set1_epi32((int32_t) span);
	uint64_t bits = 0;

#pragma GCC unroll 4
	for (int i = 0; i < 64; i += 16)
	{
		__m512i some = _mm512_loadu_si512((const uint32_t *) values + i);

		bits |= (uint64_t) _mm512_cmple_epu32_mask(
					_mm512_sub_epi32(some, lows), spans)
				<< i;
	}
	return bits;
}
#endif

#ifdef SETIDX_HAVE_NEON
static uint64_t
test_wide_neon(const void *values, uint64_t low, uint64_t span)
{
	uint64x2_t lows = vdupq_n_u64(low);
	uint64x2_t spans = vdupq_n_u64(span);
	uint64x2_t places = vcombine_u64(vcreate_u64(1), vcreate_u64(2));
	uint64x2_t bits = vdupq_n_u64(0);

	for (int i = 0; i < 64; i += 2)
	{
		uint64x2_t some = vld1q_u64((const uint64_t *) values + i);

		bits =
			vbslq_u64(places, vcleq_u64(vsubq_u64(some, lows), spans), bits);
		places = vshlq_n_u64(places, 2);
	}
	return vaddvq_u64(bits);
}

static uint64_t
test_narrow_neon(const void *values, uint64_t low, uint64_t span)
{
	static const uint32_t first_places[] = {1, 2, 4, 8};
	uint32x4_t lows = vdupq_n_u32((uint32_t) low);
	uint32x4_t spans = vdupq_n_u32((uint32_t) span);
	uint64_t word = 0;

	for (int half = 0; half < 64; half += 32)
	{
		uint32x4_t places = vld1q_u32(first_places);
		uint32x4_t bits = vdupq_n_u32(0);

		for (int i = half; i < half + 32; i += 4)
		{
			uint32x4_t some = vld1q_u32((const uint32_t *) values + i);

			bits = vbslq_u32(places, vcleq_u32(vsubq_u32(some, lows), spans),
							 bits);
			places = vshlq_n_u32(places, 4);
		}
		word |= (uint64_t) vaddvq_u32(bits) << half;
	}
	return word;
}
#endif

static WordTests
choose_word_tests(void)
{
#ifdef SETIDX_HAVE_X86
	if (setidx_simd == SETIDX_SIMD_AVX512)
		return (WordTests){test_wide_avx512, test_narrow_avx512};
	if (setidx_simd == SETIDX_SIMD_AVX2)
		return (WordTests){test_wide_avx2, test_narrow_avx2};
#endif
#ifdef SETIDX_HAVE_NEON
	if (setidx_simd == SETIDX_SIMD_NEON)
		return (WordTests){test_wide_neon, test_narrow_neon};
#endif
	return (WordTests){test_wide_scalar, test_narrow_scalar};
}

SETIDX_INLINE bool
keep(uint64_t *mask, const void *values, size_t width, size_t count,
	 SetidxBoxRange range, WordTest test_word)
{
	uint64_t low = (uint64_t) range.low;
	uint64_t span = (uint64_t) range.high - low;
	uint64_t left = 0;

	for (size_t first = 0; first < count; first += 64, mask++)
	{
		const char *some = (const char *) values + first * width;

		if (*mask == 0)
			continue;
		*mask &= count - first >= 64
					 ? test_word(some, low, span)
					 : test_values(some, width, count - first, low, span);
		left |= *mask;
	}
	return left != 0;
}

bool
setidx_mask_keep_range(uint64_t *mask, const int64_t *values, size_t count,
					   SetidxBoxRange range)
{
	return keep(mask, values, sizeof(*values), count, range,
				choose_word_tests().wide);
}

bool
setidx_mask_keep_codes(uint64_t *mask, const uint32_t *codes, size_t count,
					   SetidxBoxRange range)
{
	return keep(mask, codes, sizeof(*codes), count, range,
				choose_word_tests().narrow);
}
