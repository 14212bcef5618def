/*-------------------------------------------------------------------------
 *
 * subsets.h
 *	  Vance and Maier's enumeration of the subsets or supersets of a word.
 *
 * A step takes constant time, and the words come in ascending order.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SUBSETS_H
#define SETIDX_SUBSETS_H

#include "core/base.h"

typedef struct SetidxSubsets
{
	uint64_t fixed;	  /* the bits that every word has */
	uint64_t varying; /* the bits that take every combination */
	uint64_t next;
	bool done;
} SetidxSubsets;

/* Every subset of "word", from 0 to "word" itself. */
static inline SetidxSubsets
setidx_subsets_of(uint64_t word)
{
	return (SetidxSubsets){.varying = word};
}

/* Every superset of "word" within "universe", which must contain it. */
static inline SetidxSubsets
setidx_supersets_of(uint64_t word, uint64_t universe)
{
	return (SetidxSubsets){.fixed = word, .varying = universe & ~word};
}

/* Fetch the next word, or return false after the last. */
static inline bool
setidx_subsets_next(SetidxSubsets *subsets, uint64_t *word)
{
	if (subsets->done)
		return false;
	*word = subsets->fixed | subsets->next;

	/* Subtracting the mask adds one, with the carry crossing its gaps. */
	subsets->next = subsets->varying & (subsets->next - subsets->varying);
	subsets->done = subsets->next == 0;
	return true;
}

#endif /* SETIDX_SUBSETS_H */
