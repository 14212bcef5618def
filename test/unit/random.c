/*-------------------------------------------------------------------------
 *
 * random.c
 *	  Seeded random numbers and sets, the same on every platform.
 *
 *-------------------------------------------------------------------------
 */
#include <stdlib.h>

#include "random.h"

static uint64_t counter;

void
test_seed(uint64_t seed)
{
	counter = setidx_hash_key((SetidxKey) seed);
}

uint64_t
test_random(void)
{
	return setidx_hash_key((SetidxKey) counter++);
}

uint64_t
test_random_below(uint64_t bound)
{
	return test_random() % bound;
}

static SetidxKey
draw_key(TestSetShape shape)
{
	uint64_t draw = test_random_below(shape.domain);

	for (int i = 0; i < shape.skew; i++)
		draw = test_random_below(draw + 1);
	if (!shape.scatter)
		return (SetidxKey) draw;
	if (draw < 2)
		return draw == 0 ? INT64_MIN : INT64_MAX;
	return (SetidxKey) setidx_hash_key((SetidxKey) draw);
}

TestSet
test_random_set(SetidxHost *host, TestSetShape shape)
{
	size_t draws = shape.min_draws +
				   test_random_below(shape.max_draws - shape.min_draws + 1);
	SetidxKey *keys = setidx_alloc(host, draws * sizeof(SetidxKey));
	TestSet set;

	for (size_t i = 0; i < draws; i++)
		keys[i] = draw_key(shape);
	set = test_set_of(host, keys, draws);
	setidx_free(host, keys);
	return set;
}

static int
compare_keys(const void *left, const void *right)
{
	SetidxKey a = *(const SetidxKey *) left;
	SetidxKey b = *(const SetidxKey *) right;

	return (a > b) - (a < b);
}

TestSet
test_set_of(SetidxHost *host, const SetidxKey *keys, size_t count)
{
	TestSet set = {setidx_alloc(host, count * sizeof(SetidxKey)), 0};

	if (count == 0)
		return set;
	memcpy(set.keys, keys, count * sizeof(SetidxKey));
	qsort(set.keys, count, sizeof(SetidxKey), compare_keys);
	for (size_t i = 0; i < count; i++)
	{
		if (set.count == 0 || set.keys[i] != set.keys[set.count - 1])
			set.keys[set.count++] = set.keys[i];
	}
	set.keys = host->resize(host, set.keys, set.count * sizeof(SetidxKey));
	return set;
}

uint32_t
test_set_common(TestSet a, TestSet b)
{
	uint32_t common = 0;
	uint32_t j = 0;

	for (uint32_t i = 0; i < a.count; i++)
	{
		while (j < b.count && b.keys[j] < a.keys[i])
			j++;
		common += j < b.count && b.keys[j] == a.keys[i];
	}
	return common;
}
