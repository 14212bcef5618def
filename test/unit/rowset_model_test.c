/*-------------------------------------------------------------------------
 *
 * rowset_model_test.c
 *	  Rowsets of random tables give the rows that a naive evaluation does.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "rowset/rowset.h"
#include "rowset_fixture.h"

#define SMALL_MEMORY ((size_t) 1 << 20)
#define LARGE_MEMORY ((size_t) 64 << 20)

static const TestVariant *
random_variant(bool has_postings)
{
	for (;;)
	{
		const TestVariant *variant =
			&test_variants[test_random_below(test_nvariants)];

		if (variant->layout->has_postings == has_postings)
			return variant;
	}
}

/* Build the table, then check it, dump it and search it. */
static void
exercise(const TestVariant *variant, uint32_t nrows,
		 const TestFieldShape *shapes, uint32_t nfields, int nsearches)
{
	SetidxHost *host = test_host_create();
	size_t memory = test_random_below(2) == 0 ? SMALL_MEMORY : LARGE_MEMORY;
	TestTable table = test_random_table(host, nrows, shapes, nfields);
	TestRowset built = test_rowset_build(host, variant, &table, memory);
	TestTable dumped = test_rowset_dump(host, &built, memory);
	TestReader reader;

	for (uint32_t row = 0; row < nrows; row++)
		CHECK(test_rows_equal(test_table_row(&dumped, row),
							  test_table_row(&built.table, row), nfields));
	test_reader_open(&reader, host, built.bytes, built.size, 1000);
	setidx_rowset_check(
		setidx_rowset_open(&reader.reader, built.layout, nrows, built.nsets),
		memory);
	test_rowset_agrees(&built, nsearches);
	test_host_destroy(host);
}

static void
exercise_random_shapes(uint32_t nrows, int nsearches)
{
	static const uint32_t counts[] = {1, 2, 2, 3, 4, SETIDX_MAX_FIELDS};
	uint32_t nfields = counts[test_random_below(LENGTH_OF(counts))];
	TestFieldShape shapes[SETIDX_MAX_FIELDS];

	for (uint32_t i = 0; i < nfields; i++)
		shapes[i] = test_random_field_shape(i > 0);
	exercise(random_variant(true), nrows, shapes, nfields, nsearches);
}

static void
tiny_tables(SetidxHost *host)
{
	static const uint32_t sizes[] = {1, 2, 3, 63, 64, 65, 128, 257};

	for (int turn = 0; turn < 12; turn++)
		for (size_t i = 0; i < LENGTH_OF(sizes); i++)
			exercise_random_shapes(sizes[i], 15);
}

static void
small_tables(SetidxHost *host)
{
	for (int turn = 0; turn < 10; turn++)
		exercise_random_shapes(500 + (uint32_t) test_random_below(3000), 25);
}

/*
 * It has several of the largest windows, more buckets than a range takes lists
 * from, and more matches than an ordered search lists or sorts at once.
 */
static void
a_large_table(SetidxHost *host)
{
	static const TestFieldShape shapes[] = {
		{SETIDX_FIELD_KEYS, {0, 3, 200, 2}, 0, 1, 1},
		{SETIDX_FIELD_SCALAR, {.domain = 270}, TEST_SCALARS_RANDOM},
		{SETIDX_FIELD_SCALAR, {.domain = 500}, TEST_SCALARS_RISING, 2},
		{SETIDX_FIELD_SCALAR,
		 {.domain = 100000, .skew = 6},
		 TEST_SCALARS_EXTREME}};

	exercise(random_variant(true), 90000, shapes, LENGTH_OF(shapes), 25);
}

/* A lone set of keys is stored as format 1 stored it, in any layout. */
static void
bare_layouts(SetidxHost *host)
{
	for (int turn = 0; turn < 8; turn++)
	{
		TestFieldShape shape = {SETIDX_FIELD_KEYS, {0, 6, 40, 1}};
		TestTable table = test_random_table(host, 300, &shape, 1);
		const TestVariant *variant = random_variant(turn % 2 == 0);
		TestRowset built =
			test_rowset_build(host, variant, &table, SMALL_MEMORY);
		TestSet sets[300];
		TestImage image;

		for (uint32_t row = 0; row < table.nrows; row++)
			sets[row] = (TestSet){(SetidxKey *) table.fields[row].keys,
								  table.fields[row].count};
		image =
			test_image_build(host, variant, sets, table.nrows, SMALL_MEMORY);
		CHECK_EQ(built.size, image.sink.size);
		CHECK_BYTES(built.bytes, image.bytes, built.size);

		shape.null_percent = turn < 2 ? 100 : 10;
		exercise(variant, 300, &shape, 1, 20);
	}
}

int
main(void)
{
	RUN_TEST(tiny_tables);
	RUN_TEST(small_tables);
	RUN_TEST(a_large_table);
	RUN_TEST(bare_layouts);
	return test_finish();
}
