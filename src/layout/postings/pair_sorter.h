/*-------------------------------------------------------------------------
 *
 * pair_sorter.h
 *	  A stable sort by key of any number of pairs, within a memory budget.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PAIR_SORTER_H
#define SETIDX_PAIR_SORTER_H

#include "core/merger.h"
#include "core/sort.h"

typedef struct SetidxPairSorter
{
	SetidxHost *host;
	size_t memory;
	size_t expected;

	/*
	 * While pairs are put, this has those that are not yet in a run.  After
	 * sorting, it has the next ones to get.
	 */
	uint64_t *pairs;
	size_t capacity;
	size_t count;
	size_t next;

	SetidxMerger *merger; /* NULL unless there are runs */
} SetidxPairSorter;

/*
 * Make a sorter, without allocating yet.  "expected" is a guess at the number
 * of pairs, or 0.
 */
static inline SetidxPairSorter
setidx_pair_sorter(SetidxHost *host, size_t memory, size_t expected)
{
	return (SetidxPairSorter){
		.host = host, .memory = memory, .expected = expected};
}

/* These are the slow paths of putting and getting. */
extern void setidx_pair_sorter_make_room(SetidxPairSorter *sorter);
extern bool setidx_pair_sorter_refill(SetidxPairSorter *sorter);

static inline void
setidx_pair_sorter_put(SetidxPairSorter *sorter, uint32_t key, uint32_t value)
{
	if (SETIDX_UNLIKELY(sorter->count == sorter->capacity))
		setidx_pair_sorter_make_room(sorter);
	sorter->pairs[sorter->count++] = setidx_pair(key, value);
}

/* Call this once, after the last pair is put and before the first is got. */
extern void setidx_pair_sorter_sort(SetidxPairSorter *sorter);

/* Get the next pair, if one is left. */
static inline bool
setidx_pair_sorter_get(SetidxPairSorter *sorter, uint64_t *pair)
{
	if (SETIDX_UNLIKELY(sorter->next == sorter->count) &&
		!setidx_pair_sorter_refill(sorter))
		return false;
	*pair = sorter->pairs[sorter->next++];
	return true;
}

/*
 * If the next pair has this key, get its value.  Otherwise leave the pair, and
 * return false.
 */
static inline bool
setidx_pair_sorter_get_value(SetidxPairSorter *sorter, uint32_t key,
							 uint32_t *value)
{
	uint64_t pair;

	if (!setidx_pair_sorter_get(sorter, &pair))
		return false;
	if (setidx_pair_key(pair) != key)
	{
		sorter->next--;
		return false;
	}
	*value = setidx_pair_value(pair);
	return true;
}

/* Release its memory, once every pair has been got. */
extern void setidx_pair_sorter_end(SetidxPairSorter *sorter);

#endif /* SETIDX_PAIR_SORTER_H */
