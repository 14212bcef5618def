/*-------------------------------------------------------------------------
 *
 * sort.c
 *	  A radix sort, and the quadratic sorts that beat it on a few items.
 *
 *-------------------------------------------------------------------------
 */
#include "core/sort.h"

/* Up to these counts, the quadratic sorts are used. */
#define FEW_PAIRS 24
#define FEW_NUMBERS 64

#define MAX_DIGIT_BITS 12

/* Four lanes are what every supported processor has. */
typedef int32_t Lanes __attribute__((vector_size(16)));

#define NLANES 4

/*
 * The radix sort is written once, for items of either width.  It is always
 * inlined with a constant "width", so the tests of that cost nothing.
 */
SETIDX_INLINE uint64_t
item_at(const void *items, size_t i, size_t width)
{
	return width == sizeof(uint64_t) ? ((const uint64_t *) items)[i]
									 : ((const uint32_t *) items)[i];
}

SETIDX_INLINE uint32_t
key_at(const void *items, size_t i, size_t width)
{
	uint64_t item = item_at(items, i, width);

	return width == sizeof(uint64_t) ? setidx_pair_key(item) : (uint32_t) item;
}

/* Copy the items in the order of one digit of their keys, stably. */
SETIDX_INLINE void
distribute(const void *from, void *to, size_t count, size_t width, int shift,
		   int bits)
{
	uint32_t ends[(1 << MAX_DIGIT_BITS) + 1];
	uint32_t mask = (UINT32_C(1) << bits) - 1;
	int item_shift = width == sizeof(uint64_t) ? shift + 32 : shift;

	memset(ends, 0, sizeof(uint32_t) << bits);
	for (size_t i = 0; i < count; i++)
		ends[item_at(from, i, width) >> item_shift & mask]++;
	setidx_sizes_to_ends(ends, (size_t) mask + 1);
	for (size_t i = count; i-- > 0;)
	{
		uint64_t item = item_at(from, i, width);
		uint32_t place = --ends[item >> item_shift & mask];

		if (width == sizeof(uint64_t))
			((uint64_t *) to)[place] = item;
		else
			((uint32_t *) to)[place] = (uint32_t) item;
	}
}

/* Sort by each digit in turn, from the least significant. */
SETIDX_INLINE void
radix_sort(SetidxHost *host, void *items, void *scratch, size_t count,
		   size_t width)
{
	uint32_t first = key_at(items, 0, width);
	uint32_t varying = 0;
	size_t nsorted = 1;
	void *borrowed = NULL;
	void *from = items;
	int shift;
	int bits;
	int passes;

	SETIDX_ASSERT(count <= UINT32_MAX);
	while (nsorted < count &&
		   key_at(items, nsorted - 1, width) <= key_at(items, nsorted, width))
		nsorted++;
	if (nsorted == count)
		return;

	/*
	 * Cut the bits that vary into digits of one width.  A digit with many more
	 * values than there are items would cost more than the pass that it saves.
	 */
	for (size_t i = 1; i < count; i++)
		varying |= key_at(items, i, width) ^ first;
	shift = __builtin_ctz(varying);
	bits = SETIDX_MIN(setidx_bit_width(count) + 1, MAX_DIGIT_BITS);
	passes = (setidx_bit_width(varying) - shift + bits - 1) / bits;
	bits = (setidx_bit_width(varying) - shift + passes - 1) / passes;

	if (scratch == NULL)
		scratch = borrowed = setidx_alloc(host, count * width);
	for (; passes > 0; passes--, shift += bits)
	{
		void *to = from == items ? scratch : items;

		host->poll(host);
		distribute(from, to, count, width, shift, bits);
		from = to;
	}
	if (from != items)
		memcpy(items, from, count * width);
	if (borrowed != NULL)
		setidx_free(host, borrowed);
}

/* Not inlined, so that a short sort does not set up its large stack frame. */
static __attribute__((noinline)) void
radix_sort_pairs(SetidxHost *host, uint64_t *pairs, uint64_t *scratch,
				 size_t count)
{
	radix_sort(host, pairs, scratch, count, sizeof(*pairs));
}

static __attribute__((noinline)) void
radix_sort_numbers(SetidxHost *host, uint32_t *numbers, uint32_t *scratch,
				   size_t count)
{
	radix_sort(host, numbers, scratch, count, sizeof(*numbers));
}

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

void
setidx_sort_pairs(SetidxHost *host, uint64_t *pairs, uint64_t *scratch,
				  size_t count)
{
	if (count > FEW_PAIRS)
		radix_sort_pairs(host, pairs, scratch, count);
	else
		insertion_sort(pairs, count);
}

/*
 * A number's place is the count of smaller ones.  That takes more comparisons
 * than insertion, but they are made in vectors, with no branch to mispredict.
 * The comparisons are signed: a number of 2^31 or more would sort first.
 */
static void
rank_sort(uint32_t *numbers, size_t count)
{
	int32_t copy[FEW_NUMBERS + 2 * NLANES];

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
setidx_sort_distinct(SetidxHost *host, uint32_t *numbers, uint32_t *scratch,
					 size_t count)
{
	if (count > FEW_NUMBERS)
		radix_sort_numbers(host, numbers, scratch, count);
	else if (count > 1)
		rank_sort(numbers, count);
}
