/*-------------------------------------------------------------------------
 *
 * list_kernels.c
 *	  Scalar, AVX2, AVX-512 and NEON variants of the list kernels.
 *
 * Eight fields take as many bytes as a field has bits, so every group of eight
 * starts on a byte and is unpacked by the same shuffle and shifts.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/packed/list_kernels.h"
#include "core/simd.h"
#include "layout/packed/bitfield.h"
#include "core/sort.h"

#ifdef SETIDX_HAVE_X86
#include <immintrin.h>
#endif
#ifdef SETIDX_HAVE_NEON
#include <arm_neon.h>
#endif

/*
 * n * EVERY_BYTE + NEXT_BYTES is the lane of a byte shuffle that picks bytes n
 * to n + 3.
 */
#define EVERY_BYTE 0x01010101
#define NEXT_BYTES 0x03020100

/*
 * A vector search first finds the group of this many members that could have
 * the row, and then compares the row with all of them.
 */
#define STRETCH 16

/*
 * It is compiled twice, as the popcount instruction needs a target attribute.
 */
SETIDX_INLINE uint32_t
count_range(const uint64_t *a, const uint64_t *b, uint32_t first, uint32_t end)
{
	uint64_t bits = UINT64_MAX << (first % 64);
	uint32_t word = first / 64;
	uint32_t count = 0;

	for (; word < (end - 1) / 64; word++, bits = UINT64_MAX)
		count += (uint32_t) __builtin_popcountll(a[word] & b[word] & bits);
	bits &= UINT64_MAX >> (63 - (end - 1) % 64);
	return count + (uint32_t) __builtin_popcountll(a[word] & b[word] & bits);
}

SETIDX_INLINE uint32_t
count_marked_rows(const uint32_t *rows, uint32_t count, const uint64_t *marks,
				  uint32_t base)
{
	uint32_t marked = 0;

	for (uint32_t i = 0; i < count; i++)
		marked += marks[(rows[i] - base) / 64] >> (rows[i] % 64) & 1;
	return marked;
}

#ifdef SETIDX_HAVE_X86

SETIDX_TARGET_AVX2 static void
unpack_gaps_avx2(const uint8_t *fields, uint32_t width, uint32_t count,
				 uint32_t previous, uint32_t *rows)
{
	/* Shuffles stay within a half, so each half has a load of its own. */
	int w = (int) width;
	int odd = 4 * w % 8;
	__m256i bits = _mm256_setr_epi32(0, w, 2 * w, 3 * w, odd, odd + w,
									 odd + 2 * w, odd + 3 * w);
	__m256i shuffle =
		_mm256_add_epi32(_mm256_mullo_epi32(_mm256_srli_epi32(bits, 3),
											_mm256_set1_epi32(EVERY_BYTE)),
						 _mm256_set1_epi32(NEXT_BYTES));
	__m256i shifts = bits & _mm256_set1_epi32(7);
	__m256i mask = _mm256_set1_epi32((1 << w) - 1);
	__m256i carry = _mm256_set1_epi32((int) previous);

	for (uint32_t i = 0; i < count; i += 8, fields += width)
	{
		__m256i sums = _mm256_loadu2_m128i((const __m128i *) (fields + w / 2),
										   (const __m128i *) fields);
		__m256i low_total;

		sums = _mm256_srlv_epi32(_mm256_shuffle_epi8(sums, shuffle), shifts);
		sums = _mm256_add_epi32(sums & mask, _mm256_set1_epi32(1));
		sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 4));
		sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
		low_total = _mm256_shuffle_epi32(sums, 0xff);
		sums = _mm256_add_epi32(
			sums, _mm256_permute2x128_si256(low_total, low_total, 0x08));
		_mm256_storeu_si256((__m256i *) (rows + i),
							_mm256_add_epi32(sums, carry));
		carry = _mm256_add_epi32(
			carry, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
	}
}

SETIDX_TARGET_AVX512 static inline __m512i
lane_numbers(void)
{
	return _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14,
							 15);
}

SETIDX_TARGET_AVX512 static void
unpack_gaps_avx512(const uint8_t *fields, uint32_t width, uint32_t count,
				   uint32_t previous, uint32_t *rows)
{
	__m512i zero = _mm512_setzero_si512();
	__m512i bits =
		_mm512_mullo_epi32(lane_numbers(), _mm512_set1_epi32((int) width));
	__m512i shuffle =
		_mm512_add_epi32(_mm512_mullo_epi32(_mm512_srli_epi32(bits, 3),
											_mm512_set1_epi32(EVERY_BYTE)),
						 _mm512_set1_epi32(NEXT_BYTES));
	__m512i shifts = bits & _mm512_set1_epi32(7);
	__m512i mask = _mm512_set1_epi32((1 << width) - 1);
	__m512i carry = _mm512_set1_epi32((int) previous);

	for (uint32_t i = 0; i < count; i += 16, fields += 2 * (size_t) width)
	{
		size_t bytes = setidx_fields_bytes(SETIDX_MIN(count - i, 16), width);
		__m512i sums =
			_mm512_maskz_loadu_epi8(_bzhi_u64(UINT64_MAX, bytes), fields);

		sums =
			_mm512_srlv_epi32(_mm512_permutexvar_epi8(shuffle, sums), shifts);
		sums = _mm512_add_epi32(sums & mask, _mm512_set1_epi32(1));
		sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 15));
		sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 14));
		sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 12));
		sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 8));
		_mm512_storeu_si512(rows + i, _mm512_add_epi32(sums, carry));
		carry = _mm512_add_epi32(
			carry, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), sums));
	}
}

SETIDX_TARGET_AVX512 static uint32_t
list_bits_avx512(const uint64_t *words, uint32_t nwords, uint32_t base,
				 uint32_t *rows)
{
	const __m512i numbers = _mm512_add_epi8(
		_mm512_mullo_epi32(lane_numbers(), _mm512_set1_epi32(4 * EVERY_BYTE)),
		_mm512_set1_epi32(NEXT_BYTES));
	uint32_t count = 0;

	for (uint32_t w = 0; w < nwords; w++, base += 64)
	{
		__m512i set = _mm512_maskz_compress_epi8(words[w], numbers);
		uint32_t at = count;

		count += (uint32_t) __builtin_popcountll(words[w]);
		do
		{
			_mm512_storeu_si512(
				rows + at, _mm512_add_epi32(_mm512_cvtepu8_epi32(
												_mm512_castsi512_si128(set)),
											_mm512_set1_epi32((int) base)));
			set = _mm512_alignr_epi32(set, set, 4);
			at += 16;
		} while (at < count);
	}
	return count;
}

SETIDX_TARGET_AVX512 static uint32_t
keep_viable_avx512(uint32_t *rows, uint32_t *hits, uint32_t *needed,
				   uint32_t count, uint32_t chances)
{
	__m512i more = _mm512_set1_epi32((int) chances);
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i += 16)
	{
		__m512i row = _mm512_loadu_si512(rows + i);
		__m512i hit = _mm512_loadu_si512(hits + i);
		__m512i need = _mm512_loadu_si512(needed + i);
		__mmask16 keep = _mm512_mask_cmpge_epu32_mask(
			(__mmask16) _bzhi_u32(0xffff, SETIDX_MIN(count - i, 16)),
			_mm512_add_epi32(hit, more), need);

		_mm512_storeu_si512(rows + kept,
							_mm512_maskz_compress_epi32(keep, row));
		_mm512_storeu_si512(hits + kept,
							_mm512_maskz_compress_epi32(keep, hit));
		_mm512_storeu_si512(needed + kept,
							_mm512_maskz_compress_epi32(keep, need));
		kept += (uint32_t) __builtin_popcount(keep);
	}
	return kept;
}

/* Store the lanes of a vector in the given order. */
SETIDX_TARGET_AVX2 SETIDX_INLINE void
store_lanes(uint32_t *to, __m128i lanes, __m128i order)
{
	_mm_storeu_ps((float *) to, _mm_permutevar_ps((__m128) lanes, order));
}

SETIDX_TARGET_AVX2 static uint32_t
keep_viable_avx2(uint32_t *rows, uint32_t *hits, uint32_t *needed,
				 uint32_t count, uint32_t chances)
{
	/* For each mask of four lanes, the numbers of those that are set. */
	static const uint32_t orders[16][4] = {
		{0, 0, 0, 0}, {0, 0, 0, 0}, {1, 0, 0, 0}, {0, 1, 0, 0},
		{2, 0, 0, 0}, {0, 2, 0, 0}, {1, 2, 0, 0}, {0, 1, 2, 0},
		{3, 0, 0, 0}, {0, 3, 0, 0}, {1, 3, 0, 0}, {0, 1, 3, 0},
		{2, 3, 0, 0}, {0, 2, 3, 0}, {1, 2, 3, 0}, {0, 1, 2, 3}};
	__m128i more = _mm_set1_epi32((int) chances);
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i += 4)
	{
		__m128i row = _mm_loadu_si128((const __m128i *) (rows + i));
		__m128i hit = _mm_loadu_si128((const __m128i *) (hits + i));
		__m128i need = _mm_loadu_si128((const __m128i *) (needed + i));
		__m128i most = _mm_add_epi32(hit, more);
		__m128i viable = _mm_cmpeq_epi32(_mm_max_epu32(most, need), most);
		uint32_t keep = _bzhi_u32((uint32_t) _mm_movemask_ps((__m128) viable),
								  SETIDX_MIN(count - i, 4));
		__m128i order = _mm_loadu_si128((const __m128i *) orders[keep]);

		store_lanes(rows + kept, row, order);
		store_lanes(hits + kept, hit, order);
		store_lanes(needed + kept, need, order);
		kept += (uint32_t) __builtin_popcount(keep);
	}
	return kept;
}

SETIDX_TARGET_AVX2 static void
count_bits_avx2(const uint64_t *words, uint32_t nwords, uint32_t *counters)
{
	const __m256i lane_bits = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
	const uint8_t *bytes = (const uint8_t *) words;

	for (size_t i = 0; i < nwords * sizeof(uint64_t); i++)
	{
		__m256i *at = (__m256i *) counters + i;
		__m256i set = _mm256_cmpeq_epi32(
			_mm256_set1_epi8((char) bytes[i]) & lane_bits, lane_bits);

		_mm256_storeu_si256(at, _mm256_sub_epi32(_mm256_loadu_si256(at), set));
	}
}

SETIDX_TARGET_AVX2 static void
probe_members_avx2(const uint32_t *members, const uint32_t *rows,
				   uint32_t count, uint32_t *hits)
{
	const int *m = (const int *) members;
	__m256i lasts = _mm256_setr_epi32(m[15], m[31], m[47], m[63], m[79], m[95],
									  m[111], m[127]);

	for (uint32_t i = 0; i < count; i++)
	{
		__m256i row = _mm256_set1_epi32((int) rows[i]);
		size_t before = (size_t) __builtin_popcount(
			_mm256_movemask_ps((__m256) _mm256_cmpgt_epi32(row, lasts)));
		const __m256i *stretch = (const __m256i *) (m + before * STRETCH);
		__m256i same =
			_mm256_cmpeq_epi32(row, _mm256_loadu_si256(stretch)) |
			_mm256_cmpeq_epi32(row, _mm256_loadu_si256(stretch + 1));

		hits[i] += _mm256_movemask_epi8(same) != 0;
	}
}

SETIDX_TARGET_AVX2 static uint32_t
count_range_avx2(const uint64_t *a, const uint64_t *b, uint32_t first,
				 uint32_t end)
{
	return count_range(a, b, first, end);
}

SETIDX_TARGET_AVX2 static uint32_t
count_marked_rows_avx2(const uint32_t *rows, uint32_t count,
					   const uint64_t *marks, uint32_t base)
{
	uint32_t marked = 0;
	uint32_t i = 0;

	for (; i + 8 <= count; i += 8)
	{
		__m256i bits =
			_mm256_sub_epi32(_mm256_loadu_si256((const __m256i *) (rows + i)),
							 _mm256_set1_epi32((int) base));
		__m256i halves = _mm256_i32gather_epi32((const int *) marks,
												_mm256_srli_epi32(bits, 5), 4);

		/* Shift each row's bit into the sign. */
		halves = _mm256_sllv_epi32(halves, ~bits & _mm256_set1_epi32(31));
		marked +=
			(uint32_t) __builtin_popcount(_mm256_movemask_ps((__m256) halves));
	}
	return marked + count_marked_rows(rows + i, count - i, marks, base);
}

#endif

#ifdef SETIDX_HAVE_NEON

static void
unpack_gaps_neon(const uint8_t *fields, uint32_t width, uint32_t count,
				 uint32_t previous, uint32_t *rows)
{
	const uint32x4_t zero = vdupq_n_u32(0);
	const uint32x4_t starts = {0, width, 2 * width, 3 * width};
	uint32x4_t carry = vdupq_n_u32(previous);

	for (uint32_t i = 0; i < count; i += 4)
	{
		uint32x4_t bits = starts + i * width % 8;
		uint32x4_t shuffle = (bits >> 3) * EVERY_BYTE + NEXT_BYTES;
		uint32x4_t sums = vreinterpretq_u32_u8(vqtbl1q_u8(
			vld1q_u8(fields + i * width / 8), vreinterpretq_u8_u32(shuffle)));

		sums = ((sums >> (bits & 7)) & ((UINT32_C(1) << width) - 1)) + 1;
		sums += vextq_u32(zero, sums, 3);
		sums += vextq_u32(zero, sums, 2);
		vst1q_u32(rows + i, sums + carry);
		carry += vdupq_laneq_u32(sums, 3);
	}
}

#endif

void
setidx_unpack_gaps(const uint8_t *fields, uint32_t width, uint32_t count,
				   uint32_t previous, uint32_t *rows)
{
	SETIDX_ASSERT(width <= SETIDX_NARROW_GAP_BITS);
#ifdef SETIDX_HAVE_X86
	if (setidx_simd == SETIDX_SIMD_AVX512)
		unpack_gaps_avx512(fields, width, count, previous, rows);
	else if (setidx_simd == SETIDX_SIMD_AVX2)
		unpack_gaps_avx2(fields, width, count, previous, rows);
	else
#endif
#ifdef SETIDX_HAVE_NEON
		if (setidx_simd == SETIDX_SIMD_NEON)
		unpack_gaps_neon(fields, width, count, previous, rows);
	else
#endif
		for (uint32_t i = 0; i < count; i++)
		{
			previous += (uint32_t) setidx_field_get(fields, i, width) + 1;
			rows[i] = previous;
		}
}

uint32_t
setidx_list_bits(const uint64_t *words, uint32_t nwords, uint32_t base,
				 uint32_t *rows)
{
	uint32_t count = 0;

#ifdef SETIDX_HAVE_X86
	if (setidx_simd == SETIDX_SIMD_AVX512)
		return list_bits_avx512(words, nwords, base, rows);
#endif
	for (uint32_t w = 0; w < nwords; w++, base += 64)
		for (uint64_t word = words[w]; word != 0; word &= word - 1)
			rows[count++] = base + (uint32_t) __builtin_ctzll(word);
	return count;
}

uint32_t
setidx_keep_viable(uint32_t *rows, uint32_t *hits, uint32_t *needed,
				   uint32_t count, uint32_t chances)
{
	uint32_t kept = 0;

#ifdef SETIDX_HAVE_X86
	if (setidx_simd == SETIDX_SIMD_AVX512)
		return keep_viable_avx512(rows, hits, needed, count, chances);
	if (setidx_simd == SETIDX_SIMD_AVX2)
		return keep_viable_avx2(rows, hits, needed, count, chances);
#endif
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t hit = hits[i];
		uint32_t need = needed[i];

		rows[kept] = rows[i];
		hits[kept] = hit;
		needed[kept] = need;
		kept += hit + chances >= need;
	}
	return kept;
}

void
setidx_count_bits(const uint64_t *words, uint32_t nwords, uint32_t *counters)
{
#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2)
	{
		count_bits_avx2(words, nwords, counters);
		return;
	}
#endif
	for (uint32_t w = 0; w < nwords; w++, counters += 64)
		for (uint64_t word = words[w]; word != 0; word &= word - 1)
			counters[__builtin_ctzll(word)]++;
}

void
setidx_probe_members(const uint32_t *members, const uint32_t *rows,
					 uint32_t count, uint32_t *hits)
{
#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2)
	{
		probe_members_avx2(members, rows, count, hits);
		return;
	}
#endif
	for (uint32_t i = 0; i < count; i++)
		hits[i] +=
			members[setidx_lower_bound(members, SETIDX_CHUNK_ROWS, rows[i])] ==
			rows[i];
}

uint32_t
setidx_count_range(const uint64_t *a, const uint64_t *b, uint32_t first,
				   uint32_t end)
{
	SETIDX_ASSERT(first < end);
#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2)
		return count_range_avx2(a, b, first, end);
#endif
	return count_range(a, b, first, end);
}

uint32_t
setidx_count_marked_rows(const uint32_t *rows, uint32_t count,
						 const uint64_t *marks, uint32_t base)
{
#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2)
		return count_marked_rows_avx2(rows, count, marks, base);
#endif
	return count_marked_rows(rows, count, marks, base);
}
