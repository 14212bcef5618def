/*-------------------------------------------------------------------------
 *
 * sort.h
 *	  Sorting and searching small integers in memory.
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

/* Sort by key, stably.  It takes as much memory again while it runs. */
extern void setidx_sort_pairs(SetidxHost *host, uint64_t *pairs, size_t count);

/* Sort numbers that are distinct. */
extern void setidx_sort_distinct(SetidxHost *host, uint32_t *numbers,
								 size_t count);

/* The place of the first of the ascending numbers that is "sought" or more. */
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

/* The place of "sought" among the ascending numbers, or else their count. */
SETIDX_INLINE uint32_t
setidx_position_of(const uint32_t *numbers, uint32_t count, uint32_t sought)
{
	uint32_t at = setidx_lower_bound(numbers, count, sought);

	return at < count && numbers[at] == sought ? at : count;
}

#endif /* SETIDX_SORT_H */
