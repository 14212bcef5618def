/*-------------------------------------------------------------------------
 *
 * sort.c
 *	  Radix sorts, with quadratic ones for short input.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/sort.h"

#define SHORT_ITEMS 24
#define SHORT_NUMBERS 64
#define MAX_DIGIT_BITS 11

/* Four lanes are what every supported processor has. */
typedef int32_t Lanes __attribute__((vector_size(16)));

#define NLANES 4

/* Digits of equal width, with not many more values than there are items. */
static int
digit_bits(size_t count, int key_bits)
{
	int widest = SETIDX_MIN(setidx_bit_width(count) + 1, MAX_DIGIT_BITS);
	int passes = (key_bits + widest - 1) / widest;

	return passes == 0 ? 1 : (key_bits + passes - 1) / passes;
}

/* The body of a least-significant-digit sort on the bits from "low_bit" up. */
#define RADIX_SORT(type, host, values, scratch, count, low_bit, largest)      \
	do                                                                        \
	{                                                                         \
		typedef type Value;                                                   \
		int key_bits = setidx_bit_width(largest);                             \
		int bits = digit_bits(count, key_bits);                               \
		uint32_t mask = (UINT32_C(1) << bits) - 1;                            \
		uint32_t ends[(1 << MAX_DIGIT_BITS) + 1];                             \
		Value *from = (values);                                               \
		Value *to = (scratch);                                                \
                                                                              \
		for (int shift = (low_bit); shift < (low_bit) + key_bits;             \
			 shift += bits)                                                   \
		{                                                                     \
			Value *emptied = from;                                            \
                                                                              \
			(host)->poll(host);                                               \
			memset(ends, 0, (mask + 1) * sizeof(uint32_t));                   \
			for (size_t i = 0; i < (count); i++)                              \
				ends[from[i] >> shift & mask]++;                              \
			setidx_sizes_to_ends(ends, mask + 1);                             \
			for (size_t i = (count); i-- > 0;)                                \
				to[--ends[from[i] >> shift & mask]] = from[i];                \
			from = to;                                                        \
			to = emptied;                                                     \
		}                                                                     \
		if (from != (values))                                                 \
			memcpy(values, from, (count) * sizeof(type));                     \
	} while (0)

void
setidx_sort_items(SetidxHost *host, uint64_t *items, uint64_t *scratch,
				  size_t count, uint32_t largest)
{
	if (count > SHORT_ITEMS)
	{
		RADIX_SORT(uint64_t, host, items, scratch, count, 32, largest);
		return;
	}
	for (size_t i = 1; i < count; i++)
	{
		uint64_t item = items[i];
		size_t place = i;

		for (; place > 0 &&
			   setidx_item_key(items[place - 1]) > setidx_item_key(item);
			 place--)
			items[place] = items[place - 1];
		items[place] = item;
	}
}

/*
 * A number's place is the count of smaller ones.  That takes more comparisons
 * than insertion, but in vectors and with no branch to mispredict.
 */
static void
sort_by_counting(uint32_t *numbers, size_t count)
{
	int32_t copy[SHORT_NUMBERS + 2 * NLANES];

	for (size_t i = 0; i < count; i++)
		copy[i] = (int32_t) numbers[i];
	memset(copy + count, 0, 2 * sizeof(Lanes));
	for (size_t first = 0; first < count; first += 2 * NLANES)
	{
		Lanes mine[2];
		Lanes smaller[2] = {{0}, {0}};
		int32_t places[2 * NLANES];

		memcpy(mine, copy + first, sizeof(mine));
		for (size_t i = 0; i < count; i++)
		{
			smaller[0] -= mine[0] > copy[i];
			smaller[1] -= mine[1] > copy[i];
		}
		memcpy(places, smaller, sizeof(places));
		for (size_t i = 0; i < 2 * NLANES && first + i < count; i++)
			numbers[places[i]] = (uint32_t) copy[first + i];
	}
}

void
setidx_sort_numbers(SetidxHost *host, uint32_t *numbers, uint32_t *scratch,
					size_t count, uint32_t largest)
{
	if (count > SHORT_NUMBERS)
		RADIX_SORT(uint32_t, host, numbers, scratch, count, 0, largest);
	else if (count > 1)
		sort_by_counting(numbers, count);
}
