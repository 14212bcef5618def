/*-------------------------------------------------------------------------
 *
 * join_test.c
 *	  Every join method against the naive model, within its memory.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "harness.h"
#include "join/algorithm/batch.h"

#define NSTORED 700
#define NPROBES 60

typedef struct Sets
{
	TestSet stored[NSTORED];
	TestSet probes[NPROBES];
	uint32_t shared[NPROBES][NSTORED];
} Sets;

/* The test's own reading of each relation. */
static bool
model_matches(SetidxJoinRule rule, uint32_t stored, uint32_t probe,
			  uint32_t shared)
{
	bool verdicts[SETIDX_NTESTS] = {
		[SETIDX_TEST_CONTAINED] = stored == shared,
		[SETIDX_TEST_CONTAINS] = probe == shared,
		[SETIDX_TEST_EQUALS] = stored + probe == 2 * shared,
		[SETIDX_TEST_OVERLAPS] = shared != 0,
		[SETIDX_TEST_OVERLAPS_BY] = shared >= rule.bound,
		[SETIDX_TEST_JACCARD] =
			(stored + probe == 0
				 ? 1
				 : shared / (double) (stored + probe - shared)) >= rule.bound};

	return verdicts[rule.test];
}

/* A copy of the set with a few elements dropped and a few drawn anew. */
static TestSet
near_set(SetidxHost *host, TestSet set, TestSetShape shape)
{
	SetidxKey *keys = setidx_alloc(host, (set.count + 2) * sizeof(SetidxKey));
	uint64_t kept_of_8 = test_random_below(2) ? 8 : test_random_below(8);
	size_t count = 0;
	TestSet extra;

	shape.min_draws = 0;
	shape.max_draws = 2 * (uint32_t) test_random_below(2);
	extra = test_random_set(host, shape);
	for (uint32_t i = 0; i < set.count; i++)
		if (test_random_below(8) < kept_of_8)
			keys[count++] = set.keys[i];
	for (uint32_t i = 0; i < extra.count; i++)
		keys[count++] = extra.keys[i];
	return test_set_of(host, keys, count);
}

static Sets *
make_sets(SetidxHost *host, TestSetShape shape)
{
	Sets *sets = setidx_alloc(host, sizeof(Sets));

	for (int i = 0; i < NSTORED; i++)
		sets->stored[i] =
			i % 3 == 2
				? near_set(host, sets->stored[test_random_below(i)], shape)
				: test_random_set(host, shape);
	for (int p = 0; p < NPROBES; p++)
	{
		sets->probes[p] =
			near_set(host, sets->stored[test_random_below(NSTORED)], shape);
		for (int i = 0; i < NSTORED; i++)
			sets->shared[p][i] =
				test_set_common(sets->probes[p], sets->stored[i]);
	}
	return sets;
}

/* The batch holds the stored sets from "first" on. */
static void
check_probe(SetidxBatch *batch, const Sets *sets, uint32_t first, int p)
{
	TestSet probe = sets->probes[p];
	TestSet other = sets->probes[test_random_below(NPROBES)];
	uint8_t times[NSTORED] = {0};
	const uint32_t *rows = NULL;

	/* A search that is left unfinished must not disturb the next. */
	setidx_batch_probe(batch, other.keys, other.count);
	setidx_batch_next(batch, &rows);

	setidx_batch_probe(batch, probe.keys, probe.count);
	for (uint32_t count; (count = setidx_batch_next(batch, &rows)) > 0;)
		for (uint32_t i = 0; i < count; i++)
			times[rows[i]]++;
	for (uint32_t row = 0; row < batch->nadded; row++)
		CHECK_MSG(times[row] == model_matches(batch->rule,
											  sets->stored[first + row].count,
											  probe.count,
											  sets->shared[p][first + row]),
				  "relation %d: probe %d got set %u %d times",
				  batch->rule.test, p, first + row, times[row]);
}

static void
check_method(const SetidxJoinMethod *method, SetidxJoinShape shape,
			 const Sets *sets)
{
	size_t memory = (size_t) shape.memory;
	SetidxJoinEstimate estimate = {0};
	SetidxJoinCounters counters = {0};

	method->estimate(&shape, &estimate);
	CHECK(isfinite(estimate.row_bytes + estimate.build_time +
				   estimate.probe_time));
	for (uint32_t first = 0; first < NSTORED;)
	{
		SetidxHost *host = test_host_create();
		SetidxBatch batch = {.host = host,
							 .method = method,
							 .rule = shape.rule,
							 .tuning = estimate.tuning,
							 .counters = &counters,
							 .wants_one = test_random_below(2)};
		uint32_t end = first;

		setidx_batch_init(&batch, (double) test_random_below(10000), memory);
		while (end < NSTORED &&
			   setidx_batch_add(&batch, sets->stored[end].keys,
								sets->stored[end].count, memory))
			end++;
		setidx_batch_build(&batch, memory);
		for (int p = 0; p < NPROBES; p++)
			check_probe(&batch, sets, first, p);
		CHECK_MSG(test_host_usage(host)->peak_bytes <= memory ||
					  batch.nadded == 1,
				  "%zu bytes in use, of %zu",
				  test_host_usage(host)->peak_bytes, memory);
		test_host_destroy(host);
		first = end;
	}
}

static void
check_algorithms(SetidxHost *host, TestSetShape set_shape)
{
	static const SetidxJoinRule rules[] = {
		{SETIDX_TEST_CONTAINED, 0},		{SETIDX_TEST_CONTAINS, 0},
		{SETIDX_TEST_EQUALS, 0},		{SETIDX_TEST_OVERLAPS, 0},
		{SETIDX_TEST_OVERLAPS_BY, 0},	{SETIDX_TEST_OVERLAPS_BY, 2},
		{SETIDX_TEST_OVERLAPS_BY, 7},	{SETIDX_TEST_JACCARD, 0.1},
		{SETIDX_TEST_JACCARD, 1.0 / 3}, {SETIDX_TEST_JACCARD, 0.8},
		{SETIDX_TEST_JACCARD, 1}};
	const Sets *sets = make_sets(host, set_shape);
	double size = fmax((set_shape.min_draws + set_shape.max_draws) / 2.0, 1);

	for (size_t i = 0; i < LENGTH_OF(rules) * SETIDX_NALGORITHMS; i++)
	{
		SetidxJoinShape shape = {.rule = rules[i / SETIDX_NALGORITHMS],
								 .rows = NSTORED,
								 .probes = 1e5,
								 .stored_size = size,
								 .probe_size = size,
								 .distinct_elements =
									 (double) set_shape.domain,
								 .element_share = 0.1,
								 .rarest_share = 0.01,
								 .memory = 1 << 24};
		const SetidxJoinMethod *method =
			setidx_algorithms[i % SETIDX_NALGORITHMS].methods[shape.rule.test];

		if (method == NULL)
			continue;
		FOR_EACH_SIMD ()
			check_method(method, shape, sets);
		shape.memory = 40000 + 1000 * size;
		shape.partitions = 1 + (uint32_t) test_random_below(100);
		shape.signature_bits = 1 + (uint32_t) test_random_below(200);
		check_method(method, shape, sets);
	}
}

static void
few_elements(SetidxHost *host)
{
	check_algorithms(host, (TestSetShape){0, 8, 12, 0, false});
}

static void
skewed_elements(SetidxHost *host)
{
	check_algorithms(host, (TestSetShape){0, 12, 3000, 3, false});
}

static void
scattered_keys(SetidxHost *host)
{
	check_algorithms(host, (TestSetShape){1, 6, 100000, 2, true});
}

static void
large_sets(SetidxHost *host)
{
	check_algorithms(host, (TestSetShape){1, 300, 1500, 1, false});
}

int
main(void)
{
	RUN_TEST(few_elements);
	RUN_TEST(skewed_elements);
	RUN_TEST(scattered_keys);
	RUN_TEST(large_sets);
	return test_finish();
}
