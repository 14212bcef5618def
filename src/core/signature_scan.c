/*-------------------------------------------------------------------------
 *
 * signature_scan.c
 *	  Testing many signatures against one.
 *
 * Every test looks for a "witness" bit, word by word.  For overlap a witness
 * accepts the signature; for the other tests it refuses it.
 *
 *-------------------------------------------------------------------------
 */
#include "core/signature.h"
#include "core/simd.h"

#ifdef SETIDX_HAVE_X86
#include <immintrin.h>
#endif
#ifdef SETIDX_HAVE_NEON
#include <arm_neon.h>
#endif

typedef struct Scan
{
	const uint64_t *query;
	uint32_t words;
	const uint8_t *slices;
	size_t slice_bytes;
	size_t count;
	uint32_t *hits;
} Scan;

/*
 * The witness bits of a test.  This works on words and, through the compiler's
 * vector operators, on vectors of words.
 */
#define WITNESS(test, stored, query)                                          \
	((test) == SETIDX_SIGNATURE_WITHIN	   ? (stored) & ~(query)              \
	 : (test) == SETIDX_SIGNATURE_CONTAINS ? (query) & ~(stored)              \
	 : (test) == SETIDX_SIGNATURE_EQUALS   ? (stored) ^ (query)               \
										   : (stored) & (query))

/* Call an inline variant with a constant test, so that WITNESS folds. */
#define SPECIALISE(variant, scan, test)                                       \
	((test) == SETIDX_SIGNATURE_WITHIN                                        \
		 ? variant(scan, SETIDX_SIGNATURE_WITHIN)                             \
	 : (test) == SETIDX_SIGNATURE_CONTAINS                                    \
		 ? variant(scan, SETIDX_SIGNATURE_CONTAINS)                           \
	 : (test) == SETIDX_SIGNATURE_EQUALS                                      \
		 ? variant(scan, SETIDX_SIGNATURE_EQUALS)                             \
		 : variant(scan, SETIDX_SIGNATURE_OVERLAPS))

static inline const uint8_t *
word_address(Scan scan, uint32_t word, size_t signature)
{
	return scan.slices + word * scan.slice_bytes +
		   signature * sizeof(uint64_t);
}

/*
 * Record the verdicts on the "lanes" signatures from "first" on; "clear" has a
 * bit for each that had no witness.  Returns the new number of hits.
 */
SETIDX_INLINE size_t
record(Scan scan, SetidxSignatureTest test, size_t nhits, size_t first,
	   uint32_t lanes, uint32_t clear)
{
	uint32_t passed = clear;

	if (test == SETIDX_SIGNATURE_OVERLAPS)
		passed ^= (uint32_t) ((UINT64_C(1) << lanes) - 1);
	for (; passed != 0; passed &= passed - 1)
		scan.hits[nhits++] = (uint32_t) first + __builtin_ctz(passed);
	return nhits;
}

/* Test the signatures from "first" on, one at a time. */
SETIDX_INLINE size_t
scan_rest(Scan scan, SetidxSignatureTest test, size_t first, size_t nhits)
{
	for (size_t i = first; i < scan.count; i++)
	{
		uint64_t witness = 0;

		for (uint32_t w = 0; w < scan.words && witness == 0; w++)
			witness = WITNESS(test, setidx_load64(word_address(scan, w, i)),
							  scan.query[w]);
		nhits = record(scan, test, nhits, i, 1, witness == 0);
	}
	return nhits;
}

SETIDX_INLINE size_t
scan_scalar(Scan scan, SetidxSignatureTest test)
{
	return scan_rest(scan, test, 0, 0);
}

#ifdef SETIDX_HAVE_X86

SETIDX_TARGET_AVX2 SETIDX_INLINE size_t
scan_avx2(Scan scan, SetidxSignatureTest test)
{
	size_t nhits = 0;
	size_t i = 0;

	for (; i + 8 <= scan.count; i += 8)
	{
		uint32_t clear = 0xff;

		for (uint32_t w = 0; w < scan.words && clear != 0; w++)
		{
			const __m256i *stored = (const __m256i *) word_address(scan, w, i);
			__m256i query = _mm256_set1_epi64x((int64_t) scan.query[w]);
			__m256i low = WITNESS(test, _mm256_loadu_si256(stored), query);
			__m256i high =
				WITNESS(test, _mm256_loadu_si256(stored + 1), query);

			clear &= _mm256_movemask_pd((__m256d) (low == 0)) |
					 _mm256_movemask_pd((__m256d) (high == 0)) << 4;
		}
		nhits = record(scan, test, nhits, i, 8, clear);
	}
	return scan_rest(scan, test, i, nhits);
}

SETIDX_TARGET_AVX2 static size_t
dispatch_avx2(Scan scan, SetidxSignatureTest test)
{
	return SPECIALISE(scan_avx2, scan, test);
}

/* Masked loads touch no lane past the end, so the tail needs no other code. */
SETIDX_TARGET_AVX512 SETIDX_INLINE size_t
scan_avx512(Scan scan, SetidxSignatureTest test)
{
	size_t nhits = 0;

	for (size_t i = 0; i < scan.count; i += 16)
	{
		uint32_t lanes = (uint32_t) SETIDX_MIN(scan.count - i, 16);
		uint32_t present = (UINT32_C(1) << lanes) - 1;
		uint32_t clear = present;

		for (uint32_t w = 0; w < scan.words && clear != 0; w++)
		{
			const uint8_t *stored = word_address(scan, w, i);
			__m512i query = _mm512_set1_epi64((int64_t) scan.query[w]);
			__m512i low = _mm512_maskz_loadu_epi64(present, stored);
			__m512i high = _mm512_maskz_loadu_epi64(present >> 8, stored + 64);

			low = WITNESS(test, low, query);
			high = WITNESS(test, high, query);
			clear &= _mm512_kunpackb(_mm512_testn_epi64_mask(high, high),
									 _mm512_testn_epi64_mask(low, low));
		}
		nhits = record(scan, test, nhits, i, lanes, clear);
	}
	return nhits;
}

SETIDX_TARGET_AVX512 static size_t
dispatch_avx512(Scan scan, SetidxSignatureTest test)
{
	return SPECIALISE(scan_avx512, scan, test);
}

#endif

#ifdef SETIDX_HAVE_NEON

SETIDX_INLINE size_t
scan_neon(Scan scan, SetidxSignatureTest test)
{
	const uint32x4_t lane_bits = {1, 2, 4, 8};
	size_t nhits = 0;
	size_t i = 0;

	for (; i + 4 <= scan.count; i += 4)
	{
		uint32_t clear = 0xf;

		for (uint32_t w = 0; w < scan.words && clear != 0; w++)
		{
			const uint8_t *stored = word_address(scan, w, i);
			uint64x2_t query = vdupq_n_u64(scan.query[w]);
			uint64x2_t low = vreinterpretq_u64_u8(vld1q_u8(stored));
			uint64x2_t high = vreinterpretq_u64_u8(vld1q_u8(stored + 16));

			low = vceqzq_u64(WITNESS(test, low, query));
			high = vceqzq_u64(WITNESS(test, high, query));
			clear &= vaddvq_u32(vcombine_u32(vmovn_u64(low), vmovn_u64(high)) &
								lane_bits);
		}
		nhits = record(scan, test, nhits, i, 4, clear);
	}
	return scan_rest(scan, test, i, nhits);
}

#endif

size_t
setidx_signature_scan(SetidxSignatureTest test, const uint64_t *query,
					  uint32_t words, const uint8_t *slices, size_t stride,
					  size_t count, uint32_t *hits)
{
	Scan scan = {query, words, slices, stride * sizeof(uint64_t), count, hits};

#ifdef SETIDX_HAVE_X86
	if (setidx_simd == SETIDX_SIMD_AVX512)
		return dispatch_avx512(scan, test);
	if (setidx_simd == SETIDX_SIMD_AVX2)
		return dispatch_avx2(scan, test);
#endif
#ifdef SETIDX_HAVE_NEON
	if (setidx_simd == SETIDX_SIMD_NEON)
		return SPECIALISE(scan_neon, scan, test);
#endif
	return SPECIALISE(scan_scalar, scan, test);
}
