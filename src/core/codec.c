/*-------------------------------------------------------------------------
 *
 * codec.c
 *	  Packing and unpacking of the format that codec.h describes.
 *
 * Arithmetic on keys is unsigned, as a gap can exceed INT64_MAX.
 *
 *-------------------------------------------------------------------------
 */
#include "core/codec.h"
#include "core/simd.h"
#include "core/varint.h"

#ifdef SETIDX_HAVE_X86
#include <immintrin.h>
#endif

#define ENTRY_BYTES 12

/* One eight-byte load covers a gap this wide, whichever bit it starts at. */
#define MAX_PACKED_WIDTH 56

static inline size_t
count_blocks(size_t nkeys)
{
	return (nkeys + SETIDX_BLOCK_KEYS - 1) / SETIDX_BLOCK_KEYS;
}

static inline size_t
keys_in_block(size_t nkeys, size_t block)
{
	return SETIDX_MIN(nkeys - block * SETIDX_BLOCK_KEYS, SETIDX_BLOCK_KEYS);
}

static inline size_t
block_size(size_t nkeys, unsigned width)
{
	return 1 + ((nkeys - 1) * width + 7) / 8;
}

static inline uint64_t
gap_before(const SetidxKey *key)
{
	return (uint64_t) key[0] - (uint64_t) key[-1] - 1;
}

#ifdef SETIDX_HAVE_X86
/*
 * Return the OR of all gaps, given five keys or more.  The last load may
 * overlap the one before, which does not change an OR.
 */
SETIDX_TARGET_AVX2 static uint64_t
gap_bits_avx2(const SetidxKey *keys, size_t nkeys)
{
	__m256i bits = _mm256_setzero_si256();

	for (size_t i = 1; i < nkeys; i += 4)
	{
		const SetidxKey *four = keys + SETIDX_MIN(i, nkeys - 4);

		/* key - previous - 1 is key + ~previous. */
		bits |= _mm256_add_epi64(
			_mm256_loadu_si256((const __m256i *) four),
			~_mm256_loadu_si256((const __m256i *) (four - 1)));
	}
	return (uint64_t) (bits[0] | bits[1] | bits[2] | bits[3]);
}
#endif

static inline uint64_t
gap_bits(const SetidxKey *keys, size_t nkeys)
{
	uint64_t bits = 0;

#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2 && nkeys > 4)
		return gap_bits_avx2(keys, nkeys);
#endif
	for (size_t i = 1; i < nkeys; i++)
		bits |= gap_before(&keys[i]);
	return bits;
}

/* Return the width in bits that a block with these keys stores its gaps in. */
static inline unsigned
block_width(const SetidxKey *keys, size_t nkeys)
{
	unsigned width = (unsigned) setidx_bit_width(gap_bits(keys, nkeys));

	return width > MAX_PACKED_WIDTH ? 64 : width;
}

size_t
setidx_codec_size(const SetidxKey *keys, size_t nkeys)
{
	size_t nblocks = count_blocks(nkeys);
	size_t size = setidx_varint_size(nkeys);

	if (nkeys == 0)
		return size;
	size += setidx_varint_size(setidx_zigzag(keys[0])) +
			(nblocks - 1) * ENTRY_BYTES;
	for (size_t block = 0; block < nblocks; block++)
	{
		size_t count = keys_in_block(nkeys, block);

		size += block_size(
			count, block_width(keys + block * SETIDX_BLOCK_KEYS, count));
	}
	return size;
}

typedef struct BitWriter
{
	uint8_t *to;
	const uint8_t *end; /* of the value; stores may overrun up to here */
	uint64_t pending;	/* the bits that start at "to" */
	unsigned npending;
} BitWriter;

/*
 * Write gaps "step" at a time, for as long as they fit in a word and a whole
 * word can be stored.  Returns the position of the first key not written.
 */
SETIDX_INLINE size_t
pack_gaps(BitWriter *writer, const SetidxKey *keys, size_t next, size_t nkeys,
		  unsigned width, unsigned step)
{
	if (step * width > MAX_PACKED_WIDTH)
		return next;
	for (; next + step <= nkeys && writer->end - writer->to >= 8; next += step)
	{
		uint64_t gaps = 0;

#pragma GCC unroll 4
		for (unsigned i = step; i > 0; i--)
			gaps = gaps << width | gap_before(&keys[next + i - 1]);
		writer->pending |= gaps << writer->npending;
		writer->npending += step * width;
		setidx_store64(writer->to, writer->pending);
		writer->to += writer->npending / 8;
		writer->pending >>= writer->npending & ~7U;
		writer->npending %= 8;
	}
	return next;
}

/* Write a block, and return its end. */
static uint8_t *
encode_block(const SetidxKey *keys, size_t nkeys, uint8_t *to,
			 const uint8_t *end)
{
	unsigned width = block_width(keys, nkeys);
	BitWriter writer = {.to = to + 1, .end = end};
	size_t i = 1;

	*to = (uint8_t) width;
	if (width == 0)
		return writer.to;
	if (width == 64)
	{
		for (; i < nkeys; i++, writer.to += 8)
			setidx_store64(writer.to, gap_before(&keys[i]));
		return writer.to;
	}
	i = pack_gaps(&writer, keys, i, nkeys, width, 4);
	i = pack_gaps(&writer, keys, i, nkeys, width, 2);
	i = pack_gaps(&writer, keys, i, nkeys, width, 1);

	/* What is left of the value fits in one word. */
	for (; i < nkeys; i++, writer.npending += width)
		writer.pending |= gap_before(&keys[i]) << writer.npending;
	for (unsigned bit = 0; bit < writer.npending; bit += 8)
		*writer.to++ = (uint8_t) (writer.pending >> bit);
	return writer.to;
}

void
setidx_codec_encode(const SetidxKey *keys, size_t nkeys, uint8_t *bytes,
					size_t size)
{
	size_t nblocks = count_blocks(nkeys);
	uint8_t *entry = setidx_varint_put(bytes, nkeys);
	uint8_t *blocks;
	uint8_t *to;

	SETIDX_ASSERT(nkeys <= SETIDX_MAX_KEYS);
	if (nkeys == 0)
		return;
	entry = setidx_varint_put(entry, setidx_zigzag(keys[0]));
	to = blocks = entry + (nblocks - 1) * ENTRY_BYTES;
	for (size_t block = 0; block < nblocks; block++)
	{
		const SetidxKey *first = keys + block * SETIDX_BLOCK_KEYS;

		if (block > 0)
		{
			/* The second store overwrites the first one's low half. */
			setidx_store64(entry + 4, (uint64_t) (to - blocks) << 32);
			setidx_store64(entry, (uint64_t) *first);
			entry += ENTRY_BYTES;
		}
		to =
			encode_block(first, keys_in_block(nkeys, block), to, bytes + size);
	}
}

static inline SetidxKey
block_first_key(const SetidxPacked *set, size_t block)
{
	if (block == 0)
		return set->first;
	return (SetidxKey) setidx_load64(set->directory +
									 (block - 1) * ENTRY_BYTES);
}

static inline size_t
block_offset(const SetidxPacked *set, size_t block)
{
	if (block == 0)
		return 0;
	return setidx_load64(set->directory + (block - 1) * ENTRY_BYTES + 4) >> 32;
}

bool
setidx_packed_open(SetidxPacked *set, const uint8_t *bytes, size_t size)
{
	const uint8_t *end = bytes + size;
	uint64_t nkeys;
	uint64_t first = 0;
	size_t directory_size;
	size_t offset = 0;

	set->start = bytes;
	set->end = end;
	if (!setidx_varint_get_before(&bytes, end, &nkeys) ||
		nkeys > SETIDX_MAX_KEYS ||
		(nkeys > 0 && !setidx_varint_get_before(&bytes, end, &first)))
		return false;
	set->nkeys = (uint32_t) nkeys;
	set->nblocks = (uint32_t) count_blocks(nkeys);
	set->first = setidx_unzigzag(first);
	directory_size = (size_t) (set->nblocks - (nkeys > 0)) * ENTRY_BYTES;
	if (directory_size > (size_t) (end - bytes))
		return false;
	set->directory = bytes;
	set->blocks = bytes + directory_size;
	size = (size_t) (end - set->blocks);

	for (size_t block = 0; block < set->nblocks; block++)
	{
		size_t stated = block_offset(set, block);
		unsigned width;

		if (stated != offset || stated >= size)
			return false;
		width = set->blocks[stated];
		if (width > MAX_PACKED_WIDTH && width != 64)
			return false;
		offset = stated + block_size(keys_in_block(nkeys, block), width);
	}
	return offset == size;
}

/* Add up the gaps that start at "gaps", to give the keys after keys[0]. */
static void
unpack_scalar(const SetidxPacked *set, const uint8_t *gaps, unsigned width,
			  SetidxKey *keys, size_t nkeys)
{
	uint64_t mask = width == 64 ? UINT64_MAX : (UINT64_C(1) << width) - 1;
	uint64_t key = (uint64_t) keys[0];
	size_t size = (size_t) (set->end - gaps);
	size_t bit = 0;
	size_t i = 1;
	uint64_t rest = 0;

	for (; i < nkeys && bit / 8 + 8 <= size; i++, bit += width)
	{
		key += ((setidx_load64(gaps + bit / 8) >> (bit % 8)) & mask) + 1;
		keys[i] = (SetidxKey) key;
	}
	if (i == nkeys)
		return;

	/* Fewer than eight bytes are left of the value. */
	if (set->end - set->start >= 8)
		rest = setidx_load64(set->end - 8) >> 1 >> (63 - (size * 8 - bit));
	else
	{
		for (size_t byte = 0; byte < size; byte++)
			rest |= (uint64_t) gaps[byte] << (8 * byte);
	}
	for (; i < nkeys; i++, rest >>= width)
	{
		key += (rest & mask) + 1;
		keys[i] = (SetidxKey) key;
	}
}

#ifdef SETIDX_HAVE_X86
/* The widest gap that a four-byte lane covers, at whichever bit it starts. */
#define MAX_AVX2_WIDTH 25

/* Fewer keys do not repay the set-up. */
#define MIN_AVX2_KEYS 20

/*
 * Shuffle the 16 bytes at that offset of the value.  A load that would pass
 * its end is moved back, so the value must be that long.
 */
SETIDX_TARGET_AVX2 SETIDX_INLINE __m128i
load_shuffled(const SetidxPacked *set, size_t at, __m128i shuffle)
{
	size_t last = (size_t) (set->end - set->start) - sizeof(__m128i);

	if (SETIDX_UNLIKELY(at > last))
	{
		shuffle = _mm_add_epi8(shuffle, _mm_set1_epi8((char) (at - last)));
		at = last;
	}
	return _mm_shuffle_epi8(
		_mm_loadu_si128((const __m128i *) (set->start + at)), shuffle);
}

/* Give each of eight lanes the sum of those up to it. */
SETIDX_TARGET_AVX2 SETIDX_INLINE __m256i
running_sums(__m256i lanes)
{
	__m256i lower_half;

	lanes = _mm256_add_epi32(lanes, _mm256_slli_si256(lanes, 4));
	lanes = _mm256_add_epi32(lanes, _mm256_slli_si256(lanes, 8));
	lower_half = _mm256_permute2x128_si256(lanes, lanes, 0x08);
	return _mm256_add_epi32(lanes, _mm256_shuffle_epi32(lower_half, 0xff));
}

/*
 * This and the next write all keys of a block, eight at a time.  Eight gaps
 * take "width" whole bytes, so one shuffle serves every round.
 */
SETIDX_TARGET_AVX2 static void
unpack_avx2(const SetidxPacked *set, SetidxKey first, const uint8_t *gaps,
			unsigned width, SetidxKey *keys, size_t nkeys)
{
	const __m256i bits =
		_mm256_mullo_epi16(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
						   _mm256_set1_epi32((int) width));
	const __m256i shuffle =
		_mm256_add_epi8(_mm256_mullo_epi32(_mm256_srli_epi32(bits, 3),
										   _mm256_set1_epi32(0x01010101)),
						_mm256_set1_epi32(0x03020100));
	const __m128i upper_shuffle =
		_mm_sub_epi8(_mm256_extracti128_si256(shuffle, 1),
					 _mm_set1_epi8((char) (width / 2)));
	const __m256i shifts = bits & _mm256_set1_epi32(7);
	const __m256i mask = _mm256_set1_epi32((1 << width) - 1);
	__m256i base = _mm256_set1_epi64x(first);

	for (size_t i = 0, at = (size_t) (gaps - set->start);; i += 8, at += width)
	{
		__m256i bytes = _mm256_setr_m128i(
			load_shuffled(set, at, _mm256_castsi256_si128(shuffle)),
			load_shuffled(set, at + width / 2, upper_shuffle));
		__m256i steps = _mm256_add_epi32(
			_mm256_srlv_epi32(bytes, shifts) & mask, _mm256_set1_epi32(1));
		__m256i sums = running_sums(steps);
		__m256i offsets = _mm256_sub_epi32(sums, steps);
		__m256i lower = _mm256_add_epi64(
			base, _mm256_cvtepu32_epi64(_mm256_castsi256_si128(offsets)));
		__m256i upper = _mm256_add_epi64(
			base, _mm256_cvtepu32_epi64(_mm256_extracti128_si256(offsets, 1)));

		if (nkeys - i <= 8)
		{
			__m256i left = _mm256_set1_epi64x((int64_t) (nkeys - i));

			_mm256_maskstore_epi64((long long *) keys + i,
								   left > _mm256_setr_epi64x(0, 1, 2, 3),
								   lower);
			_mm256_maskstore_epi64((long long *) keys + i + 4,
								   left > _mm256_setr_epi64x(4, 5, 6, 7),
								   upper);
			return;
		}
		_mm256_storeu_si256((__m256i *) (keys + i), lower);
		_mm256_storeu_si256((__m256i *) (keys + i + 4), upper);
		base = _mm256_add_epi64(
			base, _mm256_permute4x64_epi64(_mm256_srli_epi64(sums, 32), 0xff));
	}
}

SETIDX_TARGET_AVX512 static void
unpack_avx512(SetidxKey first, const uint8_t *gaps, unsigned width,
			  SetidxKey *keys, size_t nkeys)
{
	const __m512i zero = _mm512_setzero_si512();
	const __m512i bits = _mm512_mul_epu32(
		_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), _mm512_set1_epi64(width));
	const __m512i shuffle = _mm512_add_epi8(
		_mm512_multishift_epi64_epi8(_mm512_set1_epi8(3), bits),
		_mm512_set1_epi64(0x0706050403020100));
	const __m512i shifts = bits & _mm512_set1_epi64(7);
	const __m512i mask = _mm512_set1_epi64((INT64_C(1) << width) - 1);
	__m512i base = _mm512_set1_epi64(first);
	size_t size = block_size(nkeys, width) - 1;

	for (size_t i = 0, at = 0; i < nkeys; i += 8, at += width)
	{
		__m512i bytes = _mm512_maskz_loadu_epi8(
			_bzhi_u64(UINT64_MAX, SETIDX_MIN(size - at, 64)), gaps + at);
		__m512i steps =
			_mm512_srlv_epi64(_mm512_permutexvar_epi8(shuffle, bytes), shifts);
		__m512i sums;

		steps = _mm512_add_epi64(steps & mask, _mm512_set1_epi64(1));
		sums = _mm512_add_epi64(steps, _mm512_alignr_epi64(steps, zero, 7));
		sums = _mm512_add_epi64(sums, _mm512_alignr_epi64(sums, zero, 6));
		sums = _mm512_add_epi64(sums, _mm512_alignr_epi64(sums, zero, 4));
		_mm512_mask_storeu_epi64(
			keys + i, _bzhi_u32(0xff, nkeys - i),
			_mm512_add_epi64(base, _mm512_sub_epi64(sums, steps)));
		base = _mm512_add_epi64(
			base, _mm512_permutexvar_epi64(_mm512_set1_epi64(7), sums));
	}
}
#endif

size_t
setidx_packed_decode_block(const SetidxPacked *set, uint32_t block,
						   SetidxKey *keys)
{
	const uint8_t *bytes = set->blocks + block_offset(set, block);
	size_t nkeys = keys_in_block(set->nkeys, block);
	SetidxKey first = block_first_key(set, block);
	unsigned width = bytes[0];

	SETIDX_ASSERT(block < set->nblocks);
#ifdef SETIDX_HAVE_X86
	if (setidx_simd == SETIDX_SIMD_AVX512 && width <= MAX_PACKED_WIDTH)
	{
		unpack_avx512(first, bytes + 1, width, keys, nkeys);
		return nkeys;
	}
	if (setidx_simd >= SETIDX_SIMD_AVX2 && width <= MAX_AVX2_WIDTH &&
		nkeys >= MIN_AVX2_KEYS &&
		set->end - set->start >= (ptrdiff_t) sizeof(__m128i))
	{
		unpack_avx2(set, first, bytes + 1, width, keys, nkeys);
		return nkeys;
	}
#endif
	keys[0] = first;
	unpack_scalar(set, bytes + 1, width, keys, nkeys);
	return nkeys;
}

void
setidx_packed_decode(const SetidxPacked *set, SetidxKey *keys)
{
	for (uint32_t block = 0; block < set->nblocks; block++)
		keys += setidx_packed_decode_block(set, block, keys);
}

uint32_t
setidx_packed_find_block(const SetidxPacked *set, uint32_t block,
						 SetidxKey key)
{
	uint32_t count = set->nblocks - block;

	if (count <= 1 || block_first_key(set, block + 1) > key)
		return block;
	while (count > 1)
	{
		uint32_t half = count / 2;

		block += block_first_key(set, block + half) <= key ? half : 0;
		count -= half;
	}
	return block;
}
