/*-------------------------------------------------------------------------
 *
 * sort.h
 *	  The integer sorts that building a join table needs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_SORT_H
#define SETIDX_JOIN_SORT_H

#include "core/host.h"

/* An item to sort: a key, and a number that goes with it. */
static inline uint64_t
setidx_item_make(uint32_t key, uint32_t value)
{
	return (uint64_t) key << 32 | value;
}

static inline uint32_t
setidx_item_key(uint64_t item)
{
	return (uint32_t) (item >> 32);
}

static inline uint32_t
setidx_item_value(uint64_t item)
{
	return (uint32_t) item;
}

/*
 * Sort items stably by their keys, none of which exceeds "largest".  "scratch"
 * needs room for as many.
 */
extern void setidx_sort_items(SetidxHost *host, uint64_t *items,
							  uint64_t *scratch, size_t count,
							  uint32_t largest);

/* The same for distinct numbers, which must be below 2^31. */
extern void setidx_sort_numbers(SetidxHost *host, uint32_t *numbers,
								uint32_t *scratch, size_t count,
								uint32_t largest);

/* The first place in ascending "numbers" that holds "sought" or more. */
static inline uint32_t
setidx_numbers_search(const uint32_t *numbers, uint32_t count, uint32_t sought)
{
	uint32_t low = 0;

	/* Written so that it compiles to conditional moves. */
	while (count > 1)
	{
		uint32_t half = count / 2;

		low += numbers[low + half - 1] < sought ? half : 0;
		count -= half;
	}
	return low + (count == 1 && numbers[low] < sought);
}

/*
 * Counting sort's middle step.  Turn "count" sizes into the places where each
 * range ends, so that filling backwards with --ends[i] leaves the starts.  One
 * more entry gets the total, which is returned.
 */
static inline uint32_t
setidx_sizes_to_ends(uint32_t *sizes, size_t count)
{
	uint32_t total = 0;

	for (size_t i = 0; i < count; i++)
		sizes[i] = total += sizes[i];
	return sizes[count] = total;
}

#endif /* SETIDX_JOIN_SORT_H */
