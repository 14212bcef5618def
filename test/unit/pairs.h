/*-------------------------------------------------------------------------
 *
 * pairs.h
 *	  Random pairs of sets that are related in every way a kernel cares about.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PAIRS_H
#define SETIDX_PAIRS_H

#include "random.h"

/*
 * The sets are of like or very unlike sizes, dense or sparse, anywhere in the
 * 64-bit range; a may be a subset of b, nearly one, or unrelated.
 */
extern void test_random_pair(SetidxHost *host, TestSet *a, TestSet *b);

/*
 * The keys in a alone, in both and in b alone, as far as they are asked for.
 */
extern TestSet test_set_parts(SetidxHost *host, TestSet a, TestSet b,
							  bool only_a, bool both, bool only_b);

#endif /* SETIDX_PAIRS_H */
