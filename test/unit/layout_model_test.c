/*-------------------------------------------------------------------------
 *
 * layout_model_test.c
 *	  Every layout against a naive model, on seeded sets of many shapes.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "layout_fixture.h"

#define SMALL_MEMORY ((size_t) 1 << 20)
#define AMPLE_MEMORY ((size_t) 1 << 28)

typedef struct Table
{
	TestSet *sets;
	uint32_t count;
	TestSetShape shape;
} Table;

/* A query's keys, and how many of them each set of the table has. */
typedef struct Probe
{
	TestSet set;
	uint32_t *shared;
} Probe;

static Table
random_table(SetidxHost *host, uint32_t count, TestSetShape shape)
{
	Table table = {setidx_alloc(host, count * sizeof(TestSet)), count, shape};

	for (uint32_t i = 0; i < count; i++)
		table.sets[i] = test_random_set(host, shape);
	return table;
}

static TestSet
any_row(const Table *table)
{
	return table->sets[test_random_below(table->count)];
}

static TestSet
union_of(SetidxHost *host, TestSet a, TestSet b)
{
	SetidxKey *keys = setidx_alloc(host, ((size_t) a.count + b.count + 1) *
											 sizeof(SetidxKey));

	memcpy(keys, a.keys, a.count * sizeof(SetidxKey));
	memcpy(keys + a.count, b.keys, b.count * sizeof(SetidxKey));
	return test_set_of(host, keys, (size_t) a.count + b.count);
}

static Probe
make_probe(SetidxHost *host, const Table *table, uint32_t number)
{
	Probe probe = {any_row(table),
				   setidx_alloc(host, table->count * sizeof(uint32_t))};
	TestSetShape large = table->shape;

	large.min_draws = large.max_draws =
		(uint32_t) SETIDX_MIN(large.domain, 6000);
	if (number == 0)
		probe.set.count = 0;
	else if (number == 1)
		probe.set = test_random_set(host, large);
	else if (number % 4 == 0)
		probe.set = test_random_set(host, table->shape);
	else if (number % 4 == 1)
		probe.set.count = SETIDX_MIN(probe.set.count, 1 + number / 4 % 3);
	else if (number % 4 == 2)
		probe.set = union_of(host, union_of(host, probe.set, any_row(table)),
							 any_row(table));
	for (uint32_t i = 0; i < table->count; i++)
		probe.shared[i] = test_set_common(table->sets[i], probe.set);
	return probe;
}

/* Rows may be missing only where the caller let the search skip them. */
static void
check_search(const TestImage *image, SetidxReader *reader, const Probe *probe,
			 SetidxQueryKind kind, uint32_t threshold)
{
	SetidxQuery query = {kind, threshold, probe->set.count, probe->set.keys};
	SetidxSearch *search = image->layout->search_begin(reader, &query);
	bool skipping = test_random_below(4) == 0;
	uint32_t rows[SETIDX_SEARCH_BATCH];
	uint32_t row = 0;
	uint32_t from = 0;

	for (uint32_t count = 1; count > 0;)
	{
		uint32_t wanted = UINT32_C(1) << test_random_below(12);

		if (skipping)
			from = SETIDX_MAX(from, row) +
				   (uint32_t) test_random_below(image->nrows / 8 + 1);
		count = search == NULL
					? 0
					: image->layout->search_next(search, from, wanted, rows);
		for (uint32_t i = 0; count == 0 ? row < image->nrows : i < count;
			 row++)
		{
			bool returned = i < count && rows[i] == row;
			uint32_t set;
			bool accepted;

			CHECK(row < image->nrows);
			set = image->set_of_row[row];
			accepted = setidx_query_accepts(&query, image->sets[set].count,
											probe->shared[set]);
			CHECK_MSG(returned == accepted || (accepted && row < from),
					  "kind %d, threshold %u of %u: row %u is %s", kind,
					  threshold, query.nkeys, row,
					  returned ? "wrong" : "lost");
			i += returned;
		}
	}
}

static void
check_searches(const TestImage *image, SetidxReader *reader,
			   const Probe *probe)
{
	uint32_t size = probe->set.count;
	uint32_t thresholds[] = {0, 1, 2, size / 2, size - 1, size, size + 1};

	check_search(image, reader, probe, SETIDX_QUERY_EQUAL, 0);
	check_search(image, reader, probe, SETIDX_QUERY_WITHIN, 0);
	check_search(image, reader, probe, SETIDX_QUERY_SHARING, 1);
	check_search(image, reader, probe, SETIDX_QUERY_SHARING, size);
	check_search(image, reader, probe, SETIDX_QUERY_WITHIN,
				 thresholds[test_random_below(LENGTH_OF(thresholds))]);
	check_search(image, reader, probe, SETIDX_QUERY_SHARING,
				 thresholds[test_random_below(LENGTH_OF(thresholds))]);
}

/* Every allowed row comes once, with its similarity, and none rises. */
static void
check_nearest(const TestImage *image, SetidxReader *reader, const Probe *probe)
{
	size_t words = image->nrows / 64 + 1;
	uint64_t *allowed = setidx_alloc(reader->host, words * sizeof(uint64_t));
	uint64_t *unseen = setidx_alloc0(reader->host, words * sizeof(uint64_t));
	bool filtered = test_random_below(2) == 0;
	SetidxNearest *nearest;
	SetidxNearestGoal goal = {.keys = probe->set.keys,
							  .nkeys = probe->set.count,
							  .nunmatched = test_random_below(4) == 0 ? 2 : 0,
							  .measure = test_random_below(2) == 0
											 ? SETIDX_MEASURE_JACCARD
											 : SETIDX_MEASURE_OVERLAP};
	double last = UINT32_MAX;
	uint32_t last_row = 0;
	double similarity;
	uint32_t row;

	for (row = 0; row < image->nrows; row++)
		if (!filtered || test_random_below(3) == 0)
			unseen[row / 64] |= UINT64_C(1) << (row % 64);
	memcpy(allowed, unseen, words * sizeof(uint64_t));
	nearest =
		image->layout->nearest_begin(reader, &goal, filtered ? allowed : NULL,
									 SETIDX_MAX(16384, 4 * image->nrows));
	for (; image->layout->nearest_next(nearest, &row, &similarity);
		 last = similarity, last_row = row)
	{
		uint32_t set = image->set_of_row[row];

		CHECK(unseen[row / 64] >> (row % 64) & 1);
		unseen[row / 64] ^= UINT64_C(1) << (row % 64);
		CHECK(similarity < last || (similarity == last && row > last_row));
		if (goal.measure == SETIDX_MEASURE_OVERLAP)
			CHECK(similarity == probe->shared[set]);
		else
			CHECK(similarity ==
				  setidx_jaccard_of_counts(image->sets[set].count,
										   goal.nkeys + goal.nunmatched,
										   probe->shared[set]));
	}
	for (size_t i = 0; i < words; i++)
		CHECK_EQ(unseen[i], 0);
}

typedef struct DumpCheck
{
	const TestImage *image;
	uint32_t nrows;
} DumpCheck;

static void
check_dumped_row(void *state, uint32_t row, const SetidxKey *keys,
				 uint32_t nkeys)
{
	DumpCheck *dump = state;
	TestSet set = dump->image->sets[dump->image->set_of_row[row]];

	CHECK_EQ(row, dump->nrows++);
	CHECK_EQ(nkeys, set.count);
	CHECK_BYTES(keys, set.keys, nkeys * sizeof(SetidxKey));
}

/* Returns the most memory that either took. */
static size_t
check_dump_and_check(const TestImage *image)
{
	SetidxHost *host = test_host_create();
	DumpCheck dump = {image, 0};
	TestReader reader;
	size_t peak;

	test_reader_open(&reader, host, image->bytes, image->sink.size, 8100);
	image->layout->dump(&reader.reader, SMALL_MEMORY, check_dumped_row, &dump);
	CHECK_EQ(dump.nrows, image->nrows);
	image->layout->check(&reader.reader, SMALL_MEMORY, image->nrows);
	peak = test_host_usage(host)->peak_bytes;
	test_host_destroy(host);
	return peak;
}

static void
check_probes(const TestImage *image, const Probe *probes, uint32_t nprobes)
{
	static const uint32_t block_sizes[] = {7, 64, 500, 8100};

	for (uint32_t i = 0; i < nprobes; i++)
	{
		SetidxHost *host = test_host_create();
		TestReader reader;

		do
			setidx_simd = (SetidxSimd) test_random_below(SETIDX_SIMD_LEVELS);
		while (!setidx_simd_supported(setidx_simd));
		test_reader_open(
			&reader, host, image->bytes, image->sink.size,
			block_sizes[test_random_below(LENGTH_OF(block_sizes))]);
		check_searches(image, &reader.reader, &probes[i]);
		if (image->layout->nearest_begin != NULL && i % 3 == 0)
			check_nearest(image, &reader.reader, &probes[i]);
		test_host_destroy(host);
	}
}

static void
check_table(SetidxHost *host, Table table, uint32_t nprobes)
{
	Probe *probes = setidx_alloc(host, nprobes * sizeof(Probe));

	for (uint32_t i = 0; i < nprobes; i++)
		probes[i] = make_probe(host, &table, i);
	for (size_t v = 0; v < test_nvariants; v++)
	{
		TestImage image = test_image_build(host, &test_variants[v], table.sets,
										   table.count, AMPLE_MEMORY);

		check_dump_and_check(&image);
		check_probes(&image, probes, nprobes);
	}
}

static void
tiny_tables(SetidxHost *host)
{
	for (uint32_t count = 1; count < 200; count += 1 + count / 3)
		check_table(host,
					random_table(host, count, (TestSetShape){0, count % 7, 9}),
					8);
}

static void
dense_sets(SetidxHost *host)
{
	check_table(host, random_table(host, 10000, (TestSetShape){0, 12, 20, 1}),
				12);
}

static void
skewed_sets(SetidxHost *host)
{
	check_table(host, random_table(host, 6000, (TestSetShape){1, 12, 500, 3}),
				16);
}

static void
keys_from_end_to_end(SetidxHost *host)
{
	check_table(host,
				random_table(host, 3000, (TestSetShape){0, 6, 5000, 1, true}),
				12);
}

static void
large_sets(SetidxHost *host)
{
	check_table(host, random_table(host, 30, (TestSetShape){0, 4000, 9000, 1}),
				8);
}

/* Runs of equal rows, and sets that are each a prefix of the next. */
static void
repeats_and_chains(SetidxHost *host)
{
	Table table = random_table(host, 9000, (TestSetShape){0, 5, 60});
	TestSet chain = test_random_set(host, (TestSetShape){300, 300, 400});

	for (uint32_t i = 1; i < table.count; i++)
		if (test_random_below(i < 5000 ? 300 : 4) != 0)
			table.sets[i] = table.sets[i - 1];
	for (uint32_t i = 0; i <= chain.count; i++)
		table.sets[7000 + i] = (TestSet){chain.keys, i};
	check_table(host, table, 12);
}

/*
 * Too many rows and distinct keys for the budget: every spool and sorter
 * spills, nodes have groups of groups, and the walk's filter is inexact.
 */
static void
budget_holds_and_changes_no_byte(SetidxHost *host)
{
	static const size_t variants[] = {3, 4, 6, 7};
	Table table = random_table(host, 40000, (TestSetShape){1, 5, 400000, 1});
	Probe probes[4];
	size_t most_bytes;

	/* One row has more distinct keys than the ranker holds at once. */
	table.sets[777] =
		test_random_set(host, (TestSetShape){9000, 9000, 400000});

	/* Copies of the largest set come on top of the budget. */
	most_bytes = SMALL_MEMORY + 2 * sizeof(SetidxKey) * table.sets[777].count;
	for (uint32_t i = 0; i < LENGTH_OF(probes); i++)
		probes[i] = make_probe(host, &table, i);
	for (size_t v = 0; v < LENGTH_OF(variants); v++)
	{
		const TestVariant *variant = &test_variants[variants[v]];
		TestImage ample = test_image_build(host, variant, table.sets,
										   table.count, AMPLE_MEMORY);
		TestImage small = test_image_build(host, variant, table.sets,
										   table.count, SMALL_MEMORY);

		CHECK(ample.peak_bytes > 2 * SMALL_MEMORY);
		CHECK_MSG(small.peak_bytes <= most_bytes, "%s took %zu bytes",
				  variant->name, small.peak_bytes);
		CHECK_EQ(small.sink.size, ample.sink.size);
		CHECK_BYTES(small.bytes, ample.bytes, ample.sink.size);
		CHECK_BYTES(small.set_of_row, ample.set_of_row,
					table.count * sizeof(uint32_t));
		CHECK(check_dump_and_check(&small) <= most_bytes);
		check_probes(&small, probes, LENGTH_OF(probes));
	}
}

int
main(void)
{
	RUN_TEST(tiny_tables);
	RUN_TEST(dense_sets);
	RUN_TEST(skewed_sets);
	RUN_TEST(keys_from_end_to_end);
	RUN_TEST(large_sets);
	RUN_TEST(repeats_and_chains);
	RUN_TEST(budget_holds_and_changes_no_byte);
	return test_finish();
}
