/*-------------------------------------------------------------------------
 *
 * rowset_merge_test.c
 *	  A merge by parts writes the bytes that a build from the live rows does.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "rowset/merge.h"
#include "rowset_fixture.h"

#define MEMORY ((size_t) 2 << 20)
#define MAX_INPUTS 6

static const TestVariant inverted = {"inverted", &setidx_inverted_layout};

typedef struct Inputs
{
	uint32_t count;
	TestRowset built[MAX_INPUTS];
	TestReader readers[MAX_INPUTS];
	SetidxMergeInput inputs[MAX_INPUTS];
	TestTable live; /* the rows that a merge should keep */
} Inputs;

/* Kill some rows of an input, and append the others to the live ones. */
static const uint64_t *
kill_rows(SetidxHost *host, const TestTable *table, TestTable *kept)
{
	static const uint32_t percents[] = {0, 0, 1, 50, 95, 100};
	uint32_t percent = percents[test_random_below(LENGTH_OF(percents))];
	uint64_t *live =
		setidx_alloc0(host, (table->nrows / 64 + 1) * sizeof(uint64_t));

	for (uint32_t row = 0; row < table->nrows; row++)
		if (test_random_below(100) >= percent || kept->nrows == 0)
		{
			live[row / 64] |= UINT64_C(1) << row % 64;
			memcpy(test_table_row(kept, kept->nrows++),
				   test_table_row(table, row),
				   table->nfields * sizeof(SetidxField));
		}
	return percent == 0 ? NULL : live;
}

static void
open_input(SetidxHost *host, Inputs *all, uint32_t i)
{
	const TestRowset *built = &all->built[i];

	all->inputs[i].rowset =
		setidx_rowset_open(test_reader_open(&all->readers[i], host,
											built->bytes, built->size, 300),
						   built->layout, built->table.nrows, built->nsets);
}

static void
make_inputs(SetidxHost *host, Inputs *all, uint32_t most_rows,
			const TestFieldShape *shapes, uint32_t nfields)
{
	all->live = (TestTable){.nfields = nfields};
	all->live.fields = setidx_alloc(host, (size_t) all->count * most_rows *
											  nfields * sizeof(SetidxField));
	for (uint32_t i = 0; i < all->count; i++)
	{
		uint32_t nrows =
			most_rows - (uint32_t) test_random_below(most_rows) * (i % 2);
		TestTable table = test_random_table(host, nrows, shapes, nfields);

		all->built[i] = test_rowset_build(host, &inverted, &table, MEMORY);
		all->inputs[i].live =
			kill_rows(host, &all->built[i].table, &all->live);
		open_input(host, all, i);
	}
}

static void
compare_with_build(uint32_t ninputs, uint32_t most_rows,
				   const TestFieldShape *shapes, uint32_t nfields)
{
	SetidxHost *host = test_host_create();
	SetidxHost *own_host = test_host_create();
	TestImage merged = test_image_create(host);
	Inputs all = {ninputs};
	TestRowset rebuilt;
	uint64_t weight;

	make_inputs(host, &all, most_rows, shapes, nfields);
	CHECK(setidx_rowset_can_merge(all.inputs, ninputs, MEMORY));
	weight = setidx_rowset_merge(own_host, all.inputs, ninputs, MEMORY,
								 &merged.sink);
	CHECK_EQ(test_host_usage(own_host)->bytes, 0);
	CHECK(test_host_usage(own_host)->peak_bytes <= MEMORY);

	rebuilt = test_rowset_build(host, &inverted, &all.live, MEMORY);
	CHECK_EQ(merged.sink.size, rebuilt.size);
	if (rebuilt.size > 0)
		CHECK_BYTES(merged.bytes, rebuilt.bytes, rebuilt.size);
	for (uint32_t row = 0; row < all.live.nrows; row++)
		weight -=
			setidx_fields_weight(test_table_row(&all.live, row), nfields);
	CHECK_EQ(weight, 0);
	test_host_destroy(own_host);
	test_host_destroy(host);
}

static void
random_tables(SetidxHost *host)
{
	static const uint32_t sizes[] = {1, 2, 64, 64, 200, 1000};

	for (int turn = 0; turn < 90; turn++)
	{
		uint32_t nfields = 1 + (uint32_t) test_random_below(4);
		TestFieldShape shapes[SETIDX_MAX_FIELDS];

		for (uint32_t i = 0; i < nfields; i++)
			shapes[i] = test_random_field_shape(i > 0);
		setidx_simd = turn % 5 == 0 ? SETIDX_SIMD_SCALAR : setidx_simd_best();
		compare_with_build(1 + (uint32_t) test_random_below(MAX_INPUTS),
						   sizes[turn % LENGTH_OF(sizes)], shapes, nfields);
	}
}

/* Its lists have chunks of every kind, and its spools go to files. */
static void
a_large_table(SetidxHost *host)
{
	static const TestFieldShape shapes[] = {
		{SETIDX_FIELD_KEYS, {1, 4, 3000, 4}, 0, 1, 50},
		{SETIDX_FIELD_SCALAR, {.domain = 500}, TEST_SCALARS_RISING, 2},
		{SETIDX_FIELD_KEYS, {1, 1, 1}}};

	compare_with_build(5, 40000, shapes, LENGTH_OF(shapes));
}

static void
what_cannot_be_merged(SetidxHost *host)
{
	static const TestFieldShape shape = {SETIDX_FIELD_KEYS, {10, 10, 1 << 30}};
	static const TestVariant trie = {"trie", &setidx_trie_layout};
	Inputs all = {2};

	make_inputs(host, &all, 4000, &shape, 1);
	CHECK(!setidx_rowset_can_merge(all.inputs, 2, MEMORY));
	CHECK(setidx_rowset_can_merge(all.inputs, 2, 4 * MEMORY));

	all.built[0] = test_rowset_build(host, &trie, &all.built[0].table, MEMORY);
	open_input(host, &all, 0);
	CHECK(!setidx_rowset_can_merge(all.inputs, 1, 4 * MEMORY));
}

int
main(void)
{
	RUN_TEST(random_tables);
	RUN_TEST(a_large_table);
	RUN_TEST(what_cannot_be_merged);
	return test_finish();
}
