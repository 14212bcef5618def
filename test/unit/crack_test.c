/*-------------------------------------------------------------------------
 *
 * crack_test.c
 *	  The column layout and the cracking KD-tree, against a loop over the
 *	  points.
 *
 *-------------------------------------------------------------------------
 */
#include <setjmp.h>

#include "crack/kdtree.h"
#include "harness.h"
#include "layout_fixture.h"

#define BLOCK_BYTES 8000
#define MEMORY (1 << 20)
#define DOMAIN 1000000

typedef enum Spread
{
	SPREAD_UNIFORM,
	SPREAD_ASCENDING,
	SPREAD_FEW_VALUES,
	SPREAD_CONSTANT,
	SPREAD_MOSTLY_NULL,
	SPREAD_ALL_NULL,
	SPREAD_EVERY_MAGNITUDE,
	SPREAD_WIDEST_NARROW,
	SPREAD_NARROWEST_WIDE,
	SPREAD_NEAR_NULL,
	SPREAD_EXTREMES
} Spread;

#define NSPREADS (SPREAD_EXTREMES + 1)

typedef struct Table
{
	SetidxHost *host;
	uint32_t ncolumns;
	uint32_t nrows;
	TestSet *points;
	TestImage image;
	TestReader reader;
	SetidxKdTree *tree;
	SetidxColumnCursor rest;
	SetidxBox box; /* the next query */
} Table;

static int64_t
random_value(Spread spread, uint32_t row)
{
	static const int64_t extremes[] = {
		INT64_MIN,	   INT64_MIN + 1,	 -1, 0, 254, 255, 256,
		INT64_MAX - 1, SETIDX_CRACK_NULL};

	switch (spread)
	{
		case SPREAD_UNIFORM:
			return (int64_t) test_random_below(DOMAIN);
		case SPREAD_ASCENDING:
			return row;
		case SPREAD_FEW_VALUES:
			return (int64_t) test_random_below(4) * 85;
		case SPREAD_CONSTANT:
			return 7;
		case SPREAD_MOSTLY_NULL:
			return test_random_below(10) > 0
					   ? SETIDX_CRACK_NULL
					   : (int64_t) test_random_below(255);
		case SPREAD_ALL_NULL:
			return SETIDX_CRACK_NULL;
		case SPREAD_EVERY_MAGNITUDE:
			return (int64_t) test_random() >> test_random_below(64);
		case SPREAD_WIDEST_NARROW:
		case SPREAD_NARROWEST_WIDE:
			if (test_random_below(5) == 0)
				return SETIDX_CRACK_NULL;
			return (int64_t) (test_random_below(2) * (UINT32_MAX - 3) +
							  test_random_below(
								  spread == SPREAD_WIDEST_NARROW ? 3 : 4)) -
				   9;
		case SPREAD_NEAR_NULL:
			return SETIDX_CRACK_NULL - (int64_t) test_random_below(5);
		default:
			return extremes[test_random_below(LENGTH_OF(extremes))];
	}
}

static SetidxReader *
open_reader(Table *table)
{
	return test_reader_open(&table->reader, table->host, table->image.bytes,
							table->image.sink.size, BLOCK_BYTES);
}

/* Column c has the spread first + c * step. */
static Table *
make_table(SetidxHost *host, uint32_t ncolumns, uint32_t nrows, Spread first,
		   int step)
{
	static const TestVariant columns = {
		"columns", &setidx_columns_layout, {0}};
	Table *table = setidx_alloc0(host, sizeof(Table));
	int64_t *values = setidx_alloc(host, sizeof(int64_t) * ncolumns * nrows);

	*table = (Table){host, ncolumns, nrows,
					 setidx_alloc(host, nrows * sizeof(TestSet))};
	for (uint32_t row = 0; row < nrows; row++)
	{
		table->points[row] = (TestSet){values, ncolumns};
		for (uint32_t c = 0; c < ncolumns; c++)
			*values++ = random_value((first + c * step) % NSPREADS, row);
	}
	table->image =
		test_image_build(host, &columns, table->points, nrows, MEMORY);
	table->rest = setidx_columns_open(open_reader(table));
	return table;
}

static void
load_tree(Table *table, uint32_t nrows)
{
	void *memory = setidx_alloc(
		table->host,
		setidx_kdtree_bytes(setidx_kdtree_row_bytes(&table->rest), nrows));

	table->tree =
		setidx_kdtree_load(memory, &table->reader.reader, &table->rest, nrows);
	CHECK_EQ(table->rest.row, nrows);
}

/* Mostly a stored value. */
static int64_t
random_bound(const Table *table, uint32_t column)
{
	if (test_random_below(6) == 0)
		return random_value(test_random_below(NSPREADS), 0);
	return table->points[test_random_below(table->nrows)].keys[column];
}

/* Bound about three columns. */
static void
choose_box(Table *table)
{
	for (uint32_t c = 0; c < table->ncolumns; c++)
	{
		int64_t a = random_bound(table, c);
		int64_t b = random_bound(table, c);
		SetidxBoxRange choices[] = {{SETIDX_MIN(a, b), SETIDX_MAX(a, b)},
									{INT64_MIN, a},
									{a, INT64_MAX},
									{a, a}};

		table->box.ranges[c] =
			test_random_below(table->ncolumns) < 3
				? choices[test_random_below(LENGTH_OF(choices))]
				: SETIDX_RANGE_ALL;
	}
}

static SetidxRowBitmap
search(Table *table)
{
	SetidxRowBitmap found;

	setidx_rowbitmap_init(&found, table->host, table->rest.nrows);
	if (table->tree != NULL)
		setidx_kdtree_search(table->tree, table->host, &table->box, &found);
	setidx_columns_search(&table->reader.reader, &table->rest, &table->box,
						  &found);
	return found;
}

static void
check_search(Table *table)
{
	SetidxRowBitmap found = search(table);
	uint32_t next;

	for (uint32_t row = 0; row < table->nrows; row++)
	{
		if (setidx_box_holds(&table->box, table->points[row].keys,
							 table->ncolumns))
		{
			CHECK_EQ(setidx_rowbitmap_take(&found, &next, 1), 1);
			CHECK_EQ(next, row);
		}
	}
	CHECK_EQ(setidx_rowbitmap_take(&found, &next, 1), 0);
}

static void
range_kernel_agrees_with_comparisons(SetidxHost *host)
{
	FOR_EACH_SIMD ()
		for (size_t count = 1; count <= 200; count++)
		{
			int64_t *values = setidx_alloc(host, count * sizeof(int64_t));
			Spread spread =
				count % 2 == 0 ? SPREAD_EXTREMES : SPREAD_EVERY_MAGNITUDE;
			int64_t a = random_value(spread, 0);
			int64_t b = random_value(spread, 0);
			SetidxBoxRange range = {SETIDX_MIN(a, b), SETIDX_MAX(a, b)};
			uint64_t before = test_random();
			uint64_t mask[4] = {0};
			uint64_t expected[4] = {0};

			for (size_t i = 0; i < count; i++)
			{
				values[i] = random_value(spread, 0);
				expected[i / 64] |= (uint64_t) (range.low <= values[i] &&
												values[i] <= range.high)
									<< (i % 64);
			}
			setidx_mask_fill(mask, count);
			mask[0] &= before;
			expected[0] &= before;
			CHECK_EQ(setidx_mask_keep_range(mask, values, count, range),
					 (expected[0] | expected[1] | expected[2] | expected[3]) !=
						 0);
			CHECK_BYTES(mask, expected, sizeof(mask));
		}
}

static void
code_kernel_agrees_with_comparisons(SetidxHost *host)
{
	static const uint32_t edges[] = {
		0, 1, INT32_MAX, UINT32_C(1) << 31, UINT32_MAX - 1, UINT32_MAX};

	FOR_EACH_SIMD ()
		for (size_t count = 1; count <= 200; count++)
		{
			uint32_t *codes = setidx_alloc(host, count * sizeof(uint32_t));
			size_t low = test_random_below(LENGTH_OF(edges));
			SetidxBoxRange range = {
				edges[low],
				edges[low + test_random_below(LENGTH_OF(edges) - low)]};
			uint64_t mask[4];

			for (size_t i = 0; i < count; i++)
				codes[i] = edges[test_random_below(LENGTH_OF(edges))];
			setidx_mask_fill(mask, count);
			setidx_mask_keep_codes(mask, codes, count, range);
			for (size_t i = 0; i < count; i++)
				CHECK_EQ((mask[i / 64] >> (i % 64)) & 1,
						 range.low <= codes[i] && codes[i] <= range.high);
		}
}

static void
compare_row(void *state, uint32_t row, const SetidxKey *keys, uint32_t nkeys)
{
	Table *table = state;

	CHECK_EQ(row, table->rest.row++);
	CHECK_EQ(nkeys, table->ncolumns);
	CHECK_BYTES(keys, table->points[row].keys, nkeys * sizeof(SetidxKey));
}

static void
layout_gives_back_its_rows(SetidxHost *host)
{
	static const uint32_t sizes[] = {1, 63, 1023, 1024, 1025, 3000};

	for (size_t i = 0; i < LENGTH_OF(sizes); i++)
	{
		Table *table = make_table(host, 16 - 3 * i, sizes[i], i, 1);

		setidx_columns_layout.check(&table->reader.reader, MEMORY,
									table->nrows);
		setidx_columns_layout.dump(&table->reader.reader, MEMORY, compare_row,
								   table);
		CHECK_EQ(table->rest.row, table->nrows);
	}
}

/* With all, some and none of the rows in a tree. */
static void
searches_agree_with_a_scan(SetidxHost *host)
{
	static const uint32_t widths[] = {1, 2, 3, 8, 16};
	static const uint32_t cached[] = {12345, 12345, 8192, 0};
	size_t round = 0;

	FOR_EACH_SIMD ()
		for (Spread spread = 0; spread < NSPREADS; spread++, round++)
		{
			Table *table = make_table(host, widths[round % LENGTH_OF(widths)],
									  12345, spread, (int) (round % 3));
			uint32_t ncached = cached[test_random_below(LENGTH_OF(cached))];

			if (ncached > 0)
				load_tree(table, ncached);
			for (int query = 0; query < 60; query++)
			{
				choose_box(table);
				check_search(table);
			}
		}
}

static void
search_until_cancelled(SetidxHost *host, void *table)
{
	search(table);
}

static void
tree_survives_a_cancelled_search(SetidxHost *host)
{
	Table *table = make_table(host, 3, 40000, SPREAD_UNIFORM, 0);
	int cancelled = 0;

	load_tree(table, table->nrows);
	for (size_t polls = 1; polls <= 40; polls++)
	{
		choose_box(table);
		cancelled +=
			test_host_cancel(host, polls, search_until_cancelled, table);
	}
	CHECK(cancelled > 20);
	for (int query = 0; query < 20; query++)
	{
		choose_box(table);
		check_search(table);
	}
}

/* The paper's claim: only what a query touches is cut, and at its bounds. */
static void
cuts_fall_on_the_bounds(SetidxHost *host)
{
	Table *table = make_table(host, 2, 100000, SPREAD_UNIFORM, 0);
	SetidxKdTreeStats first;

	load_tree(table, table->nrows);
	table->box.ranges[0] = (SetidxBoxRange){DOMAIN / 3, DOMAIN * 2 / 3};
	table->box.ranges[1] = (SetidxBoxRange){DOMAIN / 2, INT64_MAX};
	check_search(table);
	first = setidx_kdtree_stats(table->tree);
	CHECK_EQ(first.pieces, 4);
	check_search(table);
	CHECK_EQ(setidx_kdtree_stats(table->tree).rows_partitioned,
			 first.rows_partitioned);
}

/* Cutting at the bounds alone would partition each row 250 times. */
static void
a_sweep_does_not_degrade_it(SetidxHost *host)
{
	for (int direction = 0; direction < 2; direction++)
	{
		Table *table = make_table(host, 1, 200000, SPREAD_UNIFORM, 0);
		SetidxKdTreeStats stats;

		load_tree(table, table->nrows);
		for (int64_t step = 0; step < 500; step++)
		{
			int64_t low =
				(direction == 0 ? step : 499 - step) * (DOMAIN / 500);

			table->box.ranges[0] =
				(SetidxBoxRange){low, low + DOMAIN / 500 - 1};
			search(table);
		}
		stats = setidx_kdtree_stats(table->tree);
		CHECK(stats.rows_partitioned < UINT64_C(12) * table->nrows);
		CHECK(stats.rows_filtered < UINT64_C(5) * table->nrows);
	}
}

static void
capacity_is_within_the_budget(SetidxHost *host)
{
	for (int i = 0; i < 1000; i++)
	{
		size_t row_bytes = 8 + 4 * test_random_below(32);
		size_t bytes = test_random_below(UINT64_C(2) << test_random_below(32));
		uint32_t nrows = setidx_kdtree_capacity(row_bytes, bytes);

		CHECK(nrows == 0 || setidx_kdtree_bytes(row_bytes, nrows) <= bytes);
		CHECK(setidx_kdtree_bytes(row_bytes, nrows + SETIDX_CRACK_GROUP_ROWS) >
			  bytes);
	}
}

static void
crack_and_search(Table *table)
{
	table->rest = setidx_columns_open(&table->reader.reader);
	if (table->rest.ncolumns != table->ncolumns)
		return;
	table->tree = NULL;
	search(table);
	load_tree(table, table->rest.nrows);
	search(table);
}

static void
check_layout(Table *table)
{
	setidx_columns_layout.check(&table->reader.reader, MEMORY, table->nrows);
}

static bool
reports_damage(Table *table, void (*use)(Table *table))
{
	static jmp_buf on_damage;

	open_reader(table);
	table->reader.on_damage = &on_damage;
	if (setjmp(on_damage) != 0)
		return true;
	use(table);
	return false;
}

/* The sanitizers watch the searches. */
static void
every_flipped_bit_fails_the_check(SetidxHost *host)
{
	Table *table = make_table(host, 3, 1100, SPREAD_UNIFORM, 2);
	size_t size = table->image.sink.size;

	CHECK(!reports_damage(table, check_layout));
	for (size_t at = 0; at < size; at += at < 64 || at > size - 500 ? 1 : 37)
	{
		uint8_t flip = 1 << test_random_below(8);

		table->image.bytes[at] ^= flip;
		choose_box(table);
		reports_damage(table, crack_and_search);
		CHECK_MSG(reports_damage(table, check_layout), "byte %zu", at);
		table->image.bytes[at] ^= flip;
	}
}

int
main(void)
{
	RUN_TEST(range_kernel_agrees_with_comparisons);
	RUN_TEST(code_kernel_agrees_with_comparisons);
	RUN_TEST(layout_gives_back_its_rows);
	RUN_TEST(searches_agree_with_a_scan);
	RUN_TEST(tree_survives_a_cancelled_search);
	RUN_TEST(cuts_fall_on_the_bounds);
	RUN_TEST(a_sweep_does_not_degrade_it);
	RUN_TEST(capacity_is_within_the_budget);
	RUN_TEST(every_flipped_bit_fails_the_check);
	return test_finish();
}
