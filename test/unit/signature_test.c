/*-------------------------------------------------------------------------
 *
 * signature_test.c
 *	  Signatures, subset enumeration and partitioning.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/partition.h"
#include "core/signature.h"
#include "core/subsets.h"
#include "harness.h"

typedef uint32_t (*Assign)(SetidxPartitioning, bool, uint32_t, uint32_t *);

static bool
near(double actual, double expected, double tolerance)
{
	return fabs(actual / expected - 1) <= tolerance;
}

static bool
model_passes(SetidxSignatureTest test, const uint64_t *stored,
			 const uint64_t *query, uint32_t words)
{
	bool within = true;
	bool contains = true;
	bool overlaps = false;

	for (uint32_t w = 0; w < words; w++)
	{
		within &= (stored[w] | query[w]) == query[w];
		contains &= (stored[w] | query[w]) == stored[w];
		overlaps |= (stored[w] & query[w]) != 0;
	}
	return (bool[]){within, contains, within && contains, overlaps}[test];
}

/* The slices are unaligned, and end where their memory does. */
static void
scans_agree_with_the_model(SetidxHost *host)
{
	for (int round = 0; round < 3000; round++)
	{
		SetidxSignatureTest test = (SetidxSignatureTest) (round % 4);
		uint32_t words = 1 + (uint32_t) round % 3;
		size_t count = test_random_below(70);
		uint8_t *memory = setidx_alloc(host, 1 + words * count * 8);
		uint64_t mask = UINT64_C(1) << 63 | UINT64_C(1)
												<< test_random_below(63);
		uint64_t query[3] = {test_random() & mask, test_random() & mask,
							 test_random() & mask};
		uint32_t expected[70];
		uint32_t hits[70];
		size_t nexpected = 0;

		for (size_t i = 0; i < count; i++)
		{
			uint64_t stored[3] = {test_random() & mask, test_random() & mask,
								  test_random() & mask};

			for (uint32_t w = 0; w < words; w++)
				setidx_store64(memory + 1 + 8 * (w * count + i), stored[w]);
			if (model_passes(test, stored, query, words))
				expected[nexpected++] = (uint32_t) i;
		}
		FOR_EACH_SIMD ()
		{
			CHECK_EQ(setidx_signature_scan(test, query, words, memory + 1,
										   count, count, hits),
					 nexpected);
			CHECK_BYTES(hits, expected, nexpected * sizeof(uint32_t));
		}
	}
}

static void
false_drops_follow_the_formulas(SetidxHost *host)
{
	SetidxCoding coding = {128, 2};
	int rounds = 20000;
	int subsets = 0;
	int overlaps = 0;

	for (int round = 0; round < rounds; round++)
	{
		TestSet small =
			test_random_set(host, (TestSetShape){2, 2, 1 << 30, 0, false});
		TestSet large =
			test_random_set(host, (TestSetShape){40, 40, 1 << 30, 0, false});
		uint64_t a[2];
		uint64_t b[2];

		setidx_signature_make(coding, small.keys, small.count, a);
		setidx_signature_make(coding, large.keys, large.count, b);
		subsets += model_passes(SETIDX_SIGNATURE_WITHIN, a, b, 2);
		overlaps += model_passes(SETIDX_SIGNATURE_OVERLAPS, a, b, 2);
	}
	CHECK(
		near(subsets, rounds * setidx_false_drop_subset(coding, 2, 40), 0.15));
	CHECK(near(overlaps, rounds * setidx_false_drop_overlap(coding, 2, 40),
			   0.02));

	/* Helmer's figures in sections 4.2.4 and 4.3.4. */
	CHECK(setidx_false_drop_equal((SetidxCoding){32, 1}, 50) < 1.4e-6);
	CHECK_EQ(setidx_signature_best_weight(144, 100), 1);

	coding = setidx_signature_choose(5, 40, 1e-6, 4096);
	CHECK(setidx_false_drop_subset(coding, 5, 40) <= 1e-6);
	CHECK(setidx_false_drop_subset(
			  (SetidxCoding){coding.bits - 64, coding.weight}, 5, 40) > 1e-6);
}

static void
enumerations_are_complete(SetidxHost *host)
{
	SetidxSubsets top = setidx_subsets_of(UINT64_C(1) << 63);
	uint64_t word;

	for (uint64_t base = 0; base < 256; base++)
	{
		SetidxSubsets subsets = setidx_subsets_of(base);
		SetidxSubsets supersets = setidx_supersets_of(base, 255);

		for (uint64_t other = 0; other < 256; other++)
		{
			CHECK((other & ~base) != 0 ||
				  (setidx_subsets_next(&subsets, &word) && word == other));
			CHECK((base & ~other) != 0 ||
				  (setidx_subsets_next(&supersets, &word) && word == other));
		}
		CHECK(!setidx_subsets_next(&subsets, &word) &&
			  !setidx_subsets_next(&supersets, &word));
	}
	CHECK(setidx_subsets_next(&top, &word) &&
		  setidx_subsets_next(&top, &word));
	CHECK(word == UINT64_C(1) << 63 && !setidx_subsets_next(&top, &word));
}

/* In how many partitions a subset and a superset with these firings meet. */
static uint32_t
meetings(Assign assign, SetidxPartitioning scheme, uint32_t subset,
		 uint32_t superset)
{
	uint32_t a[64];
	uint32_t b[64];
	uint32_t na = assign(scheme, false, subset, a);
	uint32_t nb = assign(scheme, true, superset, b);
	uint32_t count = 0;

	CHECK_EQ(assign(scheme, false, subset, NULL), na);
	CHECK_EQ(assign(scheme, true, superset, NULL), nb);
	for (uint32_t i = 0; i < na * nb; i++)
		count += a[i / nb] == b[i % nb];
	return count;
}

static void
pairs_meet_once(SetidxHost *host)
{
	SetidxPartitioning scheme = {64, 10};

	for (uint32_t subset = 0; subset < 64; subset++)
		for (uint32_t superset = 0; superset < 64; superset++)
		{
			CHECK_EQ(meetings(setidx_partition_dcj, scheme, subset, superset),
					 (subset & ~superset) == 0);
			CHECK_EQ(meetings(setidx_partition_lsj, scheme, subset, superset),
					 (subset & ~superset) == 0);
		}
}

/* Melnik's Table 4 and Figure 2: 8 comparisons, 14 sets written. */
static void
dcj_follows_the_worked_example(SetidxHost *host)
{
	static const uint32_t r[] = {4, 1, 2, 1};
	static const uint32_t s[] = {4, 5, 2, 3};
	SetidxPartitioning scheme = {8, 3};
	uint32_t comparisons = 0;
	uint32_t copies = 0;

	for (int i = 0; i < 4; i++)
	{
		copies += setidx_partition_dcj(scheme, false, r[i], NULL) +
				  setidx_partition_dcj(scheme, true, s[i], NULL);
		for (int j = 0; j < 4; j++)
			comparisons += meetings(setidx_partition_dcj, scheme, r[i], s[j]);
	}
	CHECK_EQ(comparisons, 8);
	CHECK_EQ(copies, 14);
}

/* The figures of his sections 3 and 4. */
static void
factors_match_the_paper(SetidxHost *host)
{
	SetidxPartitioning scheme = setidx_partition_optimal(128, 1000, 1000);
	SetidxFactors psj = setidx_factors_psj(scheme, 1000, 1000);
	SetidxFactors dcj = setidx_factors_dcj(scheme, 1000, 1000);

	CHECK_EQ(setidx_partition_optimal(128, 50, 100).hash_range, 124);
	CHECK(near(dcj.comparison, 0.13, 0.03));
	CHECK(near((psj.subset_copies + psj.superset_copies) / 2, 64.5, 0.01));
	CHECK(near((dcj.subset_copies + dcj.superset_copies) / 2, 64.5 / 16.7,
			   0.02));
	CHECK(near(
		setidx_factors_psj((SetidxPartitioning){64, 0}, 10, 10).comparison,
		0.15, 0.03));
}

int
main(void)
{
	RUN_TEST(scans_agree_with_the_model);
	RUN_TEST(false_drops_follow_the_formulas);
	RUN_TEST(enumerations_are_complete);
	RUN_TEST(pairs_meet_once);
	RUN_TEST(dcj_follows_the_worked_example);
	RUN_TEST(factors_match_the_paper);
	return test_finish();
}
