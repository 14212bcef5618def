/*-------------------------------------------------------------------------
 *
 * sort.h
 *	  Sorting and searching 32-bit integers in memory.
 *
 * Anything that is sorted by an integer is sorted here, as pairs.  Only the
 * keys of a set have a sort of their own, setidx_keys_sort_unique().
 * Operators call that one with no host to allocate from, so it must work in
 * place.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SORT_H
#define SETIDX_SORT_H

#include "core/host.h"

/* A pair is a word with a key in its high half and a value in its low half. */
static inline uint64_t
setidx_pair(uint32_t key, uint32_t value)
{
	return (uint64_t) key << 32 | value;
}

static inline uint32_t
setidx_pair_key(uint64_t pair)
{
	return (uint32_t) (pair >> 32);
}

static inline uint32_t
setidx_pair_value(uint64_t pair)
{
	return (uint32_t) pair;
}

/*
 * Sort pairs by key; those with equal keys keep their order.  "scratch" has
 * room for as many pairs.  If it is NULL, the sort borrows that room from the
 * host when it needs any.
 */
extern void setidx_sort_pairs(SetidxHost *host, uint64_t *pairs,
							  uint64_t *scratch, size_t count);

/*
 * Sort distinct numbers below 2^31, with "scratch" as above.  Other input, as
 * damaged bytes can give, is harmless but need not come out in order.
 */
extern void setidx_sort_distinct(SetidxHost *host, uint32_t *numbers,
								 uint32_t *scratch, size_t count);

/*
 * The middle step of a counting sort.  Turn "count" sizes into the places
 * where each range ends, so that filling backwards with --ends[i] leaves the
 * starts. One more entry gets the total, which is returned.
 */
static inline uint32_t
setidx_sizes_to_ends(uint32_t *sizes, size_t count)
{
	uint32_t total = 0;

	for (size_t i = 0; i < count; i++)
		sizes[i] = total += sizes[i];
	return sizes[count] = total;
}

/*
 * Return the position of the first of the ascending numbers that is "sought"
 * or more, or their count if there is none.
 */
SETIDX_INLINE uint32_t
setidx_lower_bound(const uint32_t *numbers, uint32_t count, uint32_t sought)
{
	uint32_t low = 0;

	if (count == 0)
		return 0;
	for (; count > 1; count -= count / 2)
		low += numbers[low + count / 2 - 1] < sought ? count / 2 : 0;
	return low + (numbers[low] < sought);
}

/*
 * Return the position of "sought" among ascending numbers, or else their
 * count.
 */
SETIDX_INLINE uint32_t
setidx_position_of(const uint32_t *numbers, uint32_t count, uint32_t sought)
{
	uint32_t at = setidx_lower_bound(numbers, count, sought);

	return at < count && numbers[at] == sought ? at : count;
}

#endif /* SETIDX_SORT_H */
