/*-------------------------------------------------------------------------
 *
 * sketch.h
 *	  Sketches: a quick, vectorised way to refuse sets that a probe cannot
 *	  contain.
 *
 * A sketch is the low bytes of four elements of a set.  It passes if the probe
 * has elements with all four low bytes.  The test is inline, as it mostly runs
 * on a few dozen sketches: see trie_subsets.c for how each variant gets
 * called.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_SKETCH_H
#define SETIDX_JOIN_SKETCH_H

#include "core/simd.h"

#ifdef SETIDX_HAVE_X86
#include <immintrin.h>
#endif
#ifdef SETIDX_HAVE_NEON
#include <arm_neon.h>
#endif

/* A test reads this many sketches, whether or not it needs them all. */
#define SETIDX_SKETCH_LANES 32

/* Low byte b is bit b / 32 of bytes[b % 32]. */
typedef struct SetidxSketchFilter
{
	uint8_t bytes[32];
} SetidxSketchFilter;

/* Returns a mask of those of SETIDX_SKETCH_LANES sketches that pass. */
typedef uint32_t (*SetidxSketchTest)(const SetidxSketchFilter *filter,
									 const uint32_t *sketches);

/* Takes the first four elements, and repeats the last if there are fewer. */
static inline uint32_t
setidx_sketch_make(const uint32_t *elements, uint32_t count)
{
	uint32_t sketch = 0;

	for (uint32_t i = 0; i < 4; i++)
		sketch = sketch << 8 | (uint8_t) elements[SETIDX_MIN(i, count - 1)];
	return sketch;
}

static inline void
setidx_sketch_filter_add(SetidxSketchFilter *filter, uint32_t element)
{
	filter->bytes[element % 32] |= 1 << ((uint8_t) element / 32);
}

/* For a byte shuffle that turns n into 1 << n. */
#define SETIDX_SKETCH_BITS 0x8040201008040201

#ifdef SETIDX_HAVE_X86

SETIDX_TARGET_AVX2 SETIDX_INLINE uint32_t
setidx_sketch_test_avx2(const SetidxSketchFilter *filter,
						const uint32_t *sketches)
{
	const __m128i *halves = (const __m128i *) filter->bytes;
	__m256i low = _mm256_broadcastsi128_si256(_mm_loadu_si128(halves));
	__m256i high = _mm256_broadcastsi128_si256(_mm_loadu_si128(halves + 1));
	__m256i bits = _mm256_set1_epi64x((int64_t) SETIDX_SKETCH_BITS);
	uint32_t passed = 0;

#pragma GCC unroll 4
	for (int i = 0; i < SETIDX_SKETCH_LANES; i += 8)
	{
		__m256i sought = _mm256_loadu_si256((const __m256i *) (sketches + i));
		__m256i place = sought & _mm256_set1_epi8(15);
		__m256i byte = _mm256_blendv_epi8(_mm256_shuffle_epi8(low, place),
										  _mm256_shuffle_epi8(high, place),
										  _mm256_slli_epi16(sought, 3));
		__m256i bit = _mm256_shuffle_epi8(bits, _mm256_srli_epi16(sought, 5) &
													_mm256_set1_epi8(7));
		__m256i none_missing =
			_mm256_cmpeq_epi32(bit & ~byte, _mm256_setzero_si256());

		passed |= (uint32_t) _mm256_movemask_ps((__m256) none_missing) << i;
	}
	return passed;
}

SETIDX_TARGET_AVX512 SETIDX_INLINE uint32_t
setidx_sketch_test_avx512(const SetidxSketchFilter *filter,
						  const uint32_t *sketches)
{
	__m512i bytes = _mm512_broadcast_i64x4(
		_mm256_loadu_si256((const __m256i *) filter->bytes));
	__m512i bits = _mm512_set1_epi64((int64_t) SETIDX_SKETCH_BITS);
	uint32_t passed = 0;

#pragma GCC unroll 2
	for (int i = 0; i < SETIDX_SKETCH_LANES; i += 16)
	{
		/* Both tables repeat, so the indexes' upper bits need no masking. */
		__m512i sought = _mm512_loadu_si512(sketches + i);
		__m512i byte = _mm512_permutexvar_epi8(sought, bytes);
		__m512i bit =
			_mm512_permutexvar_epi8(_mm512_srli_epi16(sought, 5), bits);

		passed |= (uint32_t) _mm512_testn_epi32_mask(bit, ~byte) << i;
	}
	return passed;
}

#endif

#ifdef SETIDX_HAVE_NEON

SETIDX_INLINE uint32_t
setidx_sketch_test_neon(const SetidxSketchFilter *filter,
						const uint32_t *sketches)
{
	const uint32x4_t lane_bits = {1, 2, 4, 8};
	uint8x16x2_t bytes = {
		{vld1q_u8(filter->bytes), vld1q_u8(filter->bytes + 16)}};
	uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(SETIDX_SKETCH_BITS));
	uint32_t passed = 0;

	for (int i = 0; i < SETIDX_SKETCH_LANES; i += 4)
	{
		uint8x16_t sought = vreinterpretq_u8_u32(vld1q_u32(sketches + i));
		uint8x16_t missing =
			vqtbl1q_u8(bits, sought >> 5) & ~vqtbl2q_u8(bytes, sought & 31);

		passed |=
			vaddvq_u32(vceqzq_u32(vreinterpretq_u32_u8(missing)) & lane_bits)
			<< i;
	}
	return passed;
}

#endif

#endif /* SETIDX_JOIN_SKETCH_H */
