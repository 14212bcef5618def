/*-------------------------------------------------------------------------
 *
 * keys.h
 *	  Kernels over sets of keys.
 *
 * Sets are strictly ascending and may be empty.  No kernel needs alignment,
 * reads past an end or allocates.  Where one set is far smaller, the time
 * follows the smaller one.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_KEYS_H
#define SETIDX_KEYS_H

#include "core/base.h"

/* The number of keys that are in both sets. */
extern size_t setidx_keys_count_common(const SetidxKey *a, size_t na,
									   const SetidxKey *b, size_t nb);

/* Whether every key of a is in b. */
extern bool setidx_keys_subset(const SetidxKey *a, size_t na,
							   const SetidxKey *b, size_t nb);

/* Whether some key is in both sets. */
extern bool setidx_keys_overlap(const SetidxKey *a, size_t na,
								const SetidxKey *b, size_t nb);

/*
 * Set algebra.  Each writes its result to "out" and returns the result's size.
 * "out" overlaps neither input.  It has room for na keys in the first two, and
 * for na + nb in the others.
 */
typedef size_t (*SetidxKeysCombineFn)(const SetidxKey *a, size_t na,
									  const SetidxKey *b, size_t nb,
									  SetidxKey *out);

extern size_t setidx_keys_intersect(const SetidxKey *a, size_t na,
									const SetidxKey *b, size_t nb,
									SetidxKey *out);
extern size_t setidx_keys_subtract(const SetidxKey *a, size_t na,
								   const SetidxKey *b, size_t nb,
								   SetidxKey *out);
extern size_t setidx_keys_union(const SetidxKey *a, size_t na,
								const SetidxKey *b, size_t nb, SetidxKey *out);
extern size_t setidx_keys_symmetric_difference(const SetidxKey *a, size_t na,
											   const SetidxKey *b, size_t nb,
											   SetidxKey *out);

/* Make a set of any keys, in place, and return its size. */
extern size_t setidx_keys_sort_unique(SetidxKey *keys, size_t nkeys);

/* The number of keys that are less than "sought". */
static inline size_t
setidx_keys_lower_bound(const SetidxKey *keys, size_t nkeys, SetidxKey sought)
{
	size_t low = 0;

	if (nkeys == 0)
		return 0;
	while (nkeys > 1)
	{
		size_t half = nkeys / 2;

		low += keys[low + half - 1] < sought ? half : 0;
		nkeys -= half;
	}
	return low + (keys[low] < sought);
}

static inline bool
setidx_keys_contain(const SetidxKey *keys, size_t nkeys, SetidxKey sought)
{
	size_t place = setidx_keys_lower_bound(keys, nkeys, sought);

	return place < nkeys && keys[place] == sought;
}

#endif /* SETIDX_KEYS_H */
