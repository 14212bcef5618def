/*-------------------------------------------------------------------------
 *
 * keys_test.c
 *	  The set kernels, plain and over stored sets, against the naive model.
 *
 *-------------------------------------------------------------------------
 */
#include "core/codec.h"
#include "harness.h"
#include "pairs.h"

#define ROUNDS 2000

static const struct
{
	SetidxKeysCombineFn kernel;
	bool only_a;
	bool both;
	bool only_b;
} algebra[] = {
	{setidx_keys_intersect, false, true, false},
	{setidx_keys_subtract, true, false, false},
	{setidx_keys_union, true, true, true},
	{setidx_keys_symmetric_difference, true, false, true},
};

static SetidxPacked
pack(SetidxHost *host, TestSet set)
{
	size_t size = setidx_codec_size(set.keys, set.count);
	uint8_t *bytes = setidx_alloc(host, size);
	SetidxPacked packed;

	setidx_codec_encode(set.keys, set.count, bytes, size);
	CHECK(setidx_packed_open(&packed, bytes, size));
	return packed;
}

static int
naive_order(TestSet a, TestSet b)
{
	for (uint32_t i = 0; i < a.count && i < b.count; i++)
	{
		if (a.keys[i] != b.keys[i])
			return a.keys[i] < b.keys[i] ? -1 : 1;
	}
	return a.count < b.count ? -1 : a.count > b.count;
}

static void
check_tests(SetidxHost *host, TestSet a, TestSet b)
{
	uint32_t common = test_set_common(a, b);
	SetidxPacked packed_a = pack(host, a);
	SetidxPacked packed_b = pack(host, b);

	FOR_EACH_SIMD ()
	{
		uint32_t found = 0;

		CHECK_EQ(setidx_keys_count_common(a.keys, a.count, b.keys, b.count),
				 common);
		CHECK_EQ(setidx_keys_subset(a.keys, a.count, b.keys, b.count),
				 common == a.count);
		CHECK_EQ(setidx_keys_overlap(a.keys, a.count, b.keys, b.count),
				 common > 0);
		CHECK_EQ(setidx_packed_count_common(&packed_a, &packed_b), common);
		CHECK_EQ(setidx_packed_subset(&packed_a, &packed_b),
				 common == a.count);
		CHECK_EQ(setidx_packed_overlap(&packed_a, &packed_b), common > 0);
		CHECK_EQ(setidx_packed_compare(&packed_a, &packed_b),
				 naive_order(a, b));
		for (uint32_t i = 0; i < a.count; i++)
			found += setidx_packed_contains(&packed_b, a.keys[i]);
		CHECK_EQ(found, common);
	}
}

static void
check_algebra(SetidxHost *host, TestSet a, TestSet b)
{
	SetidxPacked packed_a = pack(host, a);
	SetidxPacked packed_b = pack(host, b);

	for (size_t op = 0; op < LENGTH_OF(algebra); op++)
	{
		TestSet expected =
			test_set_parts(host, a, b, algebra[op].only_a, algebra[op].both,
						   algebra[op].only_b);
		size_t bytes = expected.count * sizeof(SetidxKey);
		size_t room =
			(a.count + (algebra[op].only_b ? b.count : 0)) * sizeof(SetidxKey);
		SetidxKey *out = setidx_alloc(host, room);

		FOR_EACH_SIMD ()
		{
			memset(out, 0x55, room);
			CHECK_EQ(algebra[op].kernel(a.keys, a.count, b.keys, b.count, out),
					 expected.count);
			CHECK_BYTES(out, expected.keys, bytes);
			memset(out, 0x55, room);
			CHECK_EQ(setidx_packed_combine(&packed_a, &packed_b,
										   algebra[op].kernel, out),
					 expected.count);
			CHECK_BYTES(out, expected.keys, bytes);
		}
		setidx_free(host, out);
		setidx_free(host, expected.keys);
	}
}

static void
check_random_pairs(SetidxHost *host,
				   void (*check)(SetidxHost *, TestSet, TestSet))
{
	for (int round = 0; round < ROUNDS; round++)
	{
		TestSet a;
		TestSet b;

		test_random_pair(host, &a, &b);
		check(host, a, b);
		check(host, b, a);
	}
}

static void
tests_agree_with_the_model(SetidxHost *host)
{
	check_random_pairs(host, check_tests);
}

static void
algebra_agrees_with_the_model(SetidxHost *host)
{
	check_random_pairs(host, check_algebra);
}

static void
sorts_and_drops_repeats(SetidxHost *host)
{
	for (int round = 0; round < ROUNDS / 2; round++)
	{
		size_t count = test_random_below(UINT64_C(2) << test_random_below(13));
		SetidxKey *input = setidx_alloc(host, count * sizeof(SetidxKey));
		SetidxKey *keys = setidx_alloc(host, count * sizeof(SetidxKey));
		uint64_t shift = test_random_below(64);
		TestSet expected;

		/*
		 * Every third round mixes all magnitudes, for the deepest recursion.
		 */
		for (size_t i = 0; i < count; i++)
			input[i] = (SetidxKey) test_random() >>
					   (round % 3 ? shift : test_random_below(64));
		expected = test_set_of(host, input, count);
		FOR_EACH_SIMD ()
		{
			memcpy(keys, input, count * sizeof(SetidxKey));
			CHECK_EQ(setidx_keys_sort_unique(keys, count), expected.count);
			CHECK_BYTES(keys, expected.keys,
						expected.count * sizeof(SetidxKey));
		}
	}
}

int
main(void)
{
	RUN_TEST(tests_agree_with_the_model);
	RUN_TEST(algebra_agrees_with_the_model);
	RUN_TEST(sorts_and_drops_repeats);
	return test_finish();
}
