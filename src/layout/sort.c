/*-------------------------------------------------------------------------
 *
 * sort.c
 *	  Radix sort, and what beats it on a handful of items.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/sort.h"

#define FEW_PAIRS 24
#define FEW_NUMBERS 64
#define MAX_DIGIT_BITS 12

static void
insertion_sort(uint64_t *pairs, size_t count)
{
	for (size_t i = 1; i < count; i++)
	{
		uint64_t pair = pairs[i];
		uint64_t bound = pair | UINT32_MAX;
		size_t at = i;

		for (; at > 0 && pairs[at - 1] > bound; at--)
			pairs[at] = pairs[at - 1];
		pairs[at] = pair;
	}
}

static void
distribute(const uint64_t *from, uint64_t *to, size_t count, int shift,
		   int bits)
{
	uint32_t places[1 << MAX_DIGIT_BITS];
	uint32_t mask = (UINT32_C(1) << bits) - 1;
	uint32_t place = 0;

	memset(places, 0, sizeof(uint32_t) << bits);
	for (size_t i = 0; i < count; i++)
		places[(from[i] >> shift) & mask]++;
	for (uint32_t digit = 0; digit <= mask; digit++)
	{
		uint32_t members = places[digit];

		places[digit] = place;
		place += members;
	}
	for (size_t i = 0; i < count; i++)
		to[places[(from[i] >> shift) & mask]++] = from[i];
}

void
setidx_sort_pairs(SetidxHost *host, uint64_t *pairs, size_t count)
{
	uint64_t varying = 0;
	bool sorted = true;
	uint64_t *scratch;
	uint64_t *from = pairs;
	int shift;
	int bits;
	int passes;

	if (count <= FEW_PAIRS)
	{
		insertion_sort(pairs, count);
		return;
	}
	for (size_t i = 1; i < count; i++)
	{
		varying |= pairs[i] ^ pairs[0];
		sorted &= pairs[i - 1] <= (pairs[i] | UINT32_MAX);
	}
	if (sorted)
		return;

	/* Cut the bits that vary into digits, no wider than the count repays. */
	shift = 32 + __builtin_ctz(setidx_pair_key(varying));
	bits = SETIDX_MIN(setidx_bit_width(count) + 1, MAX_DIGIT_BITS);
	passes = (setidx_bit_width(varying) - shift + bits - 1) / bits;
	bits = (setidx_bit_width(varying) - shift + passes - 1) / passes;

	scratch = setidx_alloc(host, count * sizeof(uint64_t));
	for (; passes > 0; passes--, shift += bits)
	{
		uint64_t *to = from == pairs ? scratch : pairs;

		host->poll(host);
		distribute(from, to, count, shift, bits);
		from = to;
	}
	if (from != pairs)
		memcpy(pairs, from, count * sizeof(uint64_t));
	setidx_free(host, scratch);
}

/* Four numbers; the compiler maps it to whatever the baseline processor has.
 */
typedef int32_t Quad __attribute__((vector_size(16)));

/* A number's place is the count of smaller ones: no branch to mispredict. */
static void
counting_sort(uint32_t *numbers, size_t count)
{
	int32_t copies[FEW_NUMBERS];

	for (size_t i = 0; i < count; i++)
		copies[i] = (int32_t) (numbers[i] ^ UINT32_C(0x80000000));
	for (size_t i = 0; i < count; i += 4)
	{
		Quad quad = {0};
		Quad smaller = {0};

		for (int lane = 0; lane < 4; lane++)
			quad[lane] = copies[SETIDX_MIN(i + lane, count - 1)];
		for (size_t j = 0; j < count; j++)
			smaller -= copies[j] < quad;
		for (int lane = 0; lane < 4; lane++)
			numbers[smaller[lane]] =
				(uint32_t) quad[lane] ^ UINT32_C(0x80000000);
	}
}

void
setidx_sort_distinct(SetidxHost *host, uint32_t *numbers, size_t count)
{
	uint64_t *pairs;

	if (count <= FEW_NUMBERS)
	{
		counting_sort(numbers, count);
		return;
	}
	pairs = setidx_alloc(host, count * sizeof(uint64_t));
	for (size_t i = 0; i < count; i++)
		pairs[i] = setidx_pair(numbers[i], 0);
	setidx_sort_pairs(host, pairs, count);
	for (size_t i = 0; i < count; i++)
		numbers[i] = setidx_pair_key(pairs[i]);
	setidx_free(host, pairs);
}
