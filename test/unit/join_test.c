/*-------------------------------------------------------------------------
 *
 * join_test.c
 *	  Every join method against the naive model, within its memory; and
 *	  every way to partition.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "core/keys.h"
#include "harness.h"
#include "join/algorithm/batch.h"

#define NSTORED 700
#define NPROBES 40
#define NTWINS 80

typedef struct Sets
{
	TestSet stored[NSTORED];
	TestSet probes[NPROBES];
	uint32_t shared[NPROBES][NSTORED];
	uint32_t twins_shared[NTWINS][NSTORED]; /* for the first stored sets */
} Sets;

/* The probes that a memo has answered, in all tests so far. */
static uint64_t nrepeats;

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
	for (int p = 0; p < NTWINS; p++)
		for (int i = 0; i < NSTORED; i++)
			sets->twins_shared[p][i] =
				test_set_common(sets->stored[p], sets->stored[i]);
	return sets;
}

/* The sets that a batch holds: "count" of the stored ones, from "first" on. */
typedef struct Part
{
	const Sets *sets;
	uint32_t first;
	uint32_t count;
} Part;

/* Search for one set, and add the rows that should match it to "totals". */
static void
check_probe(SetidxBatch *batch, Part part, TestSet probe,
			const uint32_t *shared, SetidxBatchTally *tally, uint64_t *totals)
{
	TestSet other = part.sets->probes[test_random_below(NPROBES)];
	bool by_rows = batch->use != SETIDX_USE_COUNT && tally == NULL;
	uint8_t times[NSTORED] = {0};
	const uint32_t *rows = NULL;
	uint32_t expected = 0;

	/* A search that is left unfinished must not disturb the next. */
	if (test_random_below(16) == 0)
	{
		setidx_batch_probe(batch, other.keys, other.count);
		if (by_rows)
			setidx_batch_next(batch, &rows);
	}

	setidx_batch_probe(batch, probe.keys, probe.count);
	for (uint32_t count;
		 by_rows && (count = setidx_batch_next(batch, &rows)) > 0;)
		for (uint32_t i = 0; i < count; i++)
			times[rows[i]]++;
	for (uint32_t row = 0; row < part.count; row++)
	{
		uint32_t set = part.first + row;
		bool matches = model_matches(batch->rule, part.sets->stored[set].count,
									 probe.count, shared[set]);

		expected += matches;
		totals[row] += matches;
		if (by_rows && times[row] != matches)
			CHECK_MSG(false, "test %d: got set %u %d times", batch->rule.test,
					  set, times[row]);
	}
	if (!by_rows)
		CHECK(expected == (tally ? setidx_batch_tally(batch, tally)
								 : setidx_batch_count(batch)));
}

/*
 * The probes come twice, for the memo.  A similarity first gets stored sets as
 * probes, which makes it prepare for a self-join.
 */
static void
check_probes(SetidxBatch *batch, Part part)
{
	const Sets *sets = part.sets;
	SetidxHost *host = test_host_create();
	SetidxBatch copy = {.host = host, .nadded = batch->nadded};
	bool tallies = batch->use == SETIDX_USE_ALL && test_random_below(2);
	uint64_t totals[NSTORED] = {0};
	SetidxBatchTally tally;

	setidx_batch_tally_init(&copy, &tally);
	for (int p = 0; setidx_test_has_bound(batch->rule.test) && p < NTWINS; p++)
		check_probe(batch, part, sets->stored[p], sets->twins_shared[p],
					tallies ? &tally : NULL, totals);
	for (int p = 0; p < 2 * NPROBES; p++)
		check_probe(batch, part, sets->probes[p % NPROBES],
					sets->shared[p % NPROBES], tallies ? &tally : NULL,
					totals);
	setidx_batch_tally_finish(batch, &tally);
	CHECK(!tallies ||
		  memcmp(tally.counts, totals, part.count * sizeof(uint64_t)) == 0);
	test_host_destroy(host);
}

/* Search an image of the batch, after the batch itself has been freed. */
static void
check_image(SetidxBatch *batch, SetidxBatch reader, Part part)
{
	SetidxHost *host = reader.host = test_host_create();
	SetidxImage image = {0};

	setidx_batch_share(batch, &image);
	image = (SetidxImage){.base = setidx_alloc(host, image.used)};
	setidx_batch_share(batch, &image);
	test_host_destroy(batch->host);

	image = (SetidxImage){.base = image.base, .reading = true};
	setidx_batch_share(&reader, &image);
	check_probes(&reader, part);
	test_host_destroy(host);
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
							 .use = test_random_below(SETIDX_USE_COUNT + 1)};
		SetidxBatch reader = batch;
		uint32_t end = first;

		setidx_batch_init(&batch, (double) test_random_below(10000), memory);
		while (end < NSTORED &&
			   setidx_batch_add(&batch, sets->stored[end].keys,
								sets->stored[end].count, memory))
			end++;
		setidx_batch_build(&batch, memory);
		if (test_random_below(3) == 0)
		{
			check_image(&batch, reader, (Part){sets, first, end - first});
			first = end;
			continue;
		}
		check_probes(&batch, (Part){sets, first, end - first});
		CHECK_MSG(test_host_usage(host)->peak_bytes <= memory ||
					  batch.nadded == 1,
				  "%zu bytes in use, of %zu",
				  test_host_usage(host)->peak_bytes, memory);
		test_host_destroy(host);
		first = end;
	}
	nrepeats += counters.repeats;
}

/* Whether a pair that has met in a partition is reported there. */
static bool
matches_in(const SetidxRouter *router, uint32_t partition, TestSet stored,
		   TestSet probe)
{
	uint64_t least = UINT64_MAX;

	if (!model_matches(router->rule, stored.count, probe.count,
					   test_set_common(stored, probe)))
		return false;
	if (!setidx_rule_is_overlap(router->rule))
		return true;
	for (uint32_t i = 0; i < stored.count; i++)
		if (setidx_keys_contain(probe.keys, probe.count, stored.keys[i]))
			least = SETIDX_MIN(least, setidx_router_rank_in(
										  router, stored.keys[i], partition));
	return least % 2 == 0;
}

#define NPARTITIONS 64

/* Write a set's copy for each partition; those that it lacks get NULL keys. */
static SetidxRoute
route_set(SetidxRouter *router, bool is_probe, TestSet set, TestSet *copies)
{
	SetidxRoute route =
		setidx_router_route(router, is_probe, set.keys, set.count);

	for (uint32_t i = 0; i < NPARTITIONS; i++)
		copies[i] = route == SETIDX_ROUTE_BROADCAST ? set : (TestSet){0};
	for (uint32_t i = 0;
		 route == SETIDX_ROUTE_PARTITIONS && i < router->npartitions; i++)
	{
		uint32_t count;
		const SetidxKey *keys;
		bool wanted =
			setidx_router_copy(router, router->partitions[i], &keys, &count);
		SetidxKey *kept =
			setidx_alloc(router->host, (count + 1) * sizeof(SetidxKey));

		if (wanted)
			copies[router->partitions[i]] = (TestSet){
				.keys = memcpy(kept, keys, count * sizeof(SetidxKey)),
				.count = count};
	}
	return route;
}

/* Each matching pair must be found in one partition, or be kept apart. */
static void
check_routes(SetidxRouteScheme scheme, SetidxJoinRule rule, const Sets *sets)
{
	SetidxHost *host = test_host_create();
	TestSet(*stored)[NPARTITIONS] =
		setidx_alloc(host, NSTORED * sizeof(*stored));
	bool apart[NSTORED];
	SetidxRouter router;

	setidx_router_init(&router, host, scheme, rule,
					   16 << test_random_below(10));
	for (int i = 0; i < NSTORED; i++)
		setidx_router_count(&router, sets->stored[i].keys,
							sets->stored[i].count);
	setidx_router_begin(&router, (SetidxPartitioning){NPARTITIONS, 20, 1});
	for (int i = 0; i < NSTORED; i++)
		apart[i] = route_set(&router, false, sets->stored[i], stored[i]) ==
				   SETIDX_ROUTE_APART;

	for (int p = 0; p < NPROBES / 2; p++)
	{
		TestSet probe[NPARTITIONS];

		if (route_set(&router, true, sets->probes[p], probe) ==
			SETIDX_ROUTE_APART)
			continue;
		for (int i = 0; i < NSTORED; i++)
		{
			int times = 0;

			for (uint32_t k = 0; k < NPARTITIONS; k++)
				times += stored[i][k].keys != NULL && probe[k].keys != NULL &&
						 matches_in(&router, k, stored[i][k], probe[k]);
			if (times !=
				(!apart[i] &&
				 model_matches(rule, sets->stored[i].count,
							   sets->probes[p].count, sets->shared[p][i])))
				CHECK_MSG(false,
						  "scheme %d, test %d: probe %d met set %d %d times",
						  scheme, rule.test, p, i, times);
		}
	}
	test_host_destroy(host);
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

	for (size_t i = 0; i < LENGTH_OF(rules); i++)
	{
		bool containment = rules[i].test == SETIDX_TEST_CONTAINED ||
						   rules[i].test == SETIDX_TEST_CONTAINS;

		if (setidx_rule_accepts(rules[i], 1, 1, 0))
			continue;
		for (int scheme = 0; scheme <= (containment ? SETIDX_ROUTE_LSJ : 0);
			 scheme++)
			check_routes(scheme, rules[i], sets);
	}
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

static void
memo_was_used(SetidxHost *host)
{
	CHECK(nrepeats > 1000);
}

int
main(void)
{
	RUN_TEST(few_elements);
	RUN_TEST(skewed_elements);
	RUN_TEST(scattered_keys);
	RUN_TEST(large_sets);
	RUN_TEST(memo_was_used);
	return test_finish();
}
