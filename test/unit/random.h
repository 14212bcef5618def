/*-------------------------------------------------------------------------
 *
 * random.h
 *	  Seeded random numbers and sets, and the naive model of a set.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TEST_RANDOM_H
#define SETIDX_TEST_RANDOM_H

#include "core/host.h"

/* The array is exactly as long as the set, so ASan sees a read past it. */
typedef struct TestSet
{
	SetidxKey *keys;
	uint32_t count;
} TestSet;

/* A set is the distinct results of min_draws to max_draws draws. */
typedef struct TestSetShape
{
	uint32_t min_draws;
	uint32_t max_draws;
	uint64_t domain; /* draws are below it */
	int skew;		 /* 0 is uniform; 1, 2, ... favour small draws more */
	bool scatter;	 /* spread keys over all of int64, both ends included */
} TestSetShape;

extern void test_seed(uint64_t seed);
extern uint64_t test_random(void);

/* From 0 to bound - 1; bound is not 0. */
extern uint64_t test_random_below(uint64_t bound);

extern TestSet test_random_set(SetidxHost *host, TestSetShape shape);

/* The set of these keys, which come in any order and may repeat. */
extern TestSet test_set_of(SetidxHost *host, const SetidxKey *keys,
						   size_t count);

/* The size of the intersection, found with no code of the product. */
extern uint32_t test_set_common(TestSet a, TestSet b);

#endif /* SETIDX_TEST_RANDOM_H */
