/*-------------------------------------------------------------------------
 *
 * pairs.c
 *	  Random pairs of sets, and the naive model of set algebra.
 *
 *-------------------------------------------------------------------------
 */
#include "pairs.h"

static TestSet
random_sample(SetidxHost *host, TestSet set)
{
	SetidxKey *keys = setidx_alloc(host, (set.count + 1) * sizeof(SetidxKey));
	uint64_t one_in = UINT64_C(1) << test_random_below(8);
	size_t count = 0;

	for (uint32_t i = 0; i < set.count; i++)
	{
		if (test_random_below(one_in) == 0)
			keys[count++] = set.keys[i];
	}
	if (count > 0 && test_random_below(3) == 0)
		keys[test_random_below(count)] ^= 1;
	return test_set_of(host, keys, count);
}

void
test_random_pair(SetidxHost *host, TestSet *a, TestSet *b)
{
	TestSetShape shape = {.max_draws = 1U << test_random_below(11)};

	shape.domain = (uint64_t) shape.max_draws
				   << test_random_below(test_random_below(2) ? 4 : 53);
	shape.skew = (int) test_random_below(3);
	shape.scatter = test_random_below(4) == 0;
	*b = test_random_set(host, shape);
	if (test_random_below(3) == 0)
		shape.max_draws = 1U << test_random_below(11);
	*a = test_random_below(2) ? test_random_set(host, shape)
							  : random_sample(host, *b);
}

TestSet
test_set_parts(SetidxHost *host, TestSet a, TestSet b, bool only_a, bool both,
			   bool only_b)
{
	SetidxKey *keys =
		setidx_alloc(host, (a.count + b.count + 1) * sizeof(SetidxKey));
	size_t count = 0;

	for (uint32_t i = 0, j = 0; i < a.count || j < b.count;)
	{
		bool in_a = j == b.count || (i < a.count && a.keys[i] <= b.keys[j]);
		bool in_b = i == a.count || (j < b.count && b.keys[j] <= a.keys[i]);

		if (in_a && in_b ? both : in_a ? only_a : only_b)
			keys[count++] = in_a ? a.keys[i] : b.keys[j];
		i += in_a;
		j += in_b;
	}
	return (TestSet){keys, (uint32_t) count};
}
