/*-------------------------------------------------------------------------
 *
 * layout_parts_test.c
 *	  Lists, columns and the sorters, at sizes that small layouts never
 *	  reach.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "layout/footer.h"
#include "layout/packed/column.h"
#include "layout/packed/list.h"
#include "layout/postings/inverter.h"
#include "layout/postings/pair_sorter.h"
#include "layout_fixture.h"

#define TINY_MEMORY 16384
#define LIST_ROWS 3000
#define WINDOW_ROWS 256

/* Readers expect a footer after all else. */
static SetidxReader *
open_image(TestReader *reader, TestImage *image)
{
	uint64_t footer[2] = {0};

	setidx_footer_write(&image->sink, footer, sizeof(footer));
	return test_reader_open(reader, image->host, image->bytes,
							image->sink.size, 333);
}

/* Rows whose gaps have up to "width" bits, in runs of "run" on average. */
static uint32_t
random_rows(uint32_t *rows, uint32_t width, uint32_t run)
{
	uint32_t count = 0;

	for (uint64_t row = test_random_below(100);
		 count < LIST_ROWS && row < SETIDX_LAYOUT_MAX_ROWS; row++)
	{
		rows[count++] = (uint32_t) row;
		if (test_random_below(run) == 0)
			row += test_random_below(UINT64_C(1) << width);
	}
	return count;
}

static void
check_read(SetidxListCursor cursor, const uint32_t *rows, uint32_t count)
{
	uint32_t batch[100 + SETIDX_ROWS_SLACK];
	uint32_t from = 0;
	uint32_t done = 0;

	cursor.chunk->owner = NULL;
	for (uint32_t got;
		 (got = setidx_list_read(&cursor, &from, 100, batch)) > 0; done += got)
	{
		CHECK(done + got <= count);
		CHECK_BYTES(batch, rows + done, got * sizeof(uint32_t));
	}
	CHECK_EQ(done, count);
}

static void
check_probe(SetidxListCursor cursor, const uint32_t *rows, uint32_t count)
{
	cursor.chunk->owner = NULL;
	for (uint32_t i = 0; i < count;
		 i += 2 + (uint32_t) test_random_below(1 << test_random_below(11)))
	{
		uint32_t asked[2] = {rows[i], rows[i] + 1};
		uint32_t hits[2] = {5, 5};

		setidx_list_probe(&cursor, asked, 2, hits);
		CHECK_EQ(hits[0], 6);
		CHECK_EQ(hits[1], 5 + (i + 1 < count && rows[i + 1] == asked[1]));
	}
}

static void
check_sweep(SetidxListCursor cursor, const uint32_t *rows, uint32_t count)
{
	uint32_t done = 0;

	cursor.chunk->owner = NULL;
	for (uint32_t next = 0; next != SETIDX_NO_ROW && done < 500;)
	{
		SetidxRun window = {next / 64 * 64, next / 64 * 64 + WINDOW_ROWS};
		uint64_t marks[WINDOW_ROWS / 64] = {0};
		uint32_t counters[WINDOW_ROWS] = {0};

		next = setidx_list_sweep(&cursor, window, marks, counters);
		for (uint32_t i = 0; i < WINDOW_ROWS; i++)
		{
			bool member = done < count && rows[done] == window.first + i;

			CHECK(counters[i] == member &&
				  (marks[i / 64] >> i % 64 & 1) == member);
			done += member;
		}
	}
	CHECK(done >= SETIDX_MIN(count, 500));
}

/* Windows of any length, some skipped, with marks that are dense or sparse. */
static void
check_count_marked(SetidxListCursor cursor, const uint32_t *rows,
				   uint32_t count)
{
	SetidxHost *host = cursor.reader->host;

	cursor.chunk->owner = NULL;
	for (uint32_t done = 0, turn = 0; done < count && turn < 40; turn++)
	{
		uint32_t length =
			1 + (uint32_t) test_random_below(1 << test_random_below(15));
		SetidxRun window = {rows[done] / 64 * 64,
							rows[done] / 64 * 64 + length};
		size_t nwords = (length + 63) / 64;
		uint64_t *marks = setidx_alloc(host, nwords * sizeof(uint64_t));
		uint32_t expected = 0;

		for (size_t i = 0; i < nwords; i++)
			marks[i] =
				turn % 2 || test_random_below(50) == 0 ? test_random() : 0;
		for (; done < count && rows[done] < window.first + nwords * 64; done++)
			expected +=
				rows[done] < window.end &&
				marks[(rows[done] - window.first) / 64] >> rows[done] % 64 & 1;
		CHECK_EQ(setidx_list_count_marked(&cursor, window, marks), expected);
		setidx_free(host, marks);
	}
}

static void
lists_of_every_width(SetidxHost *host)
{
	uint32_t *rows = setidx_alloc(host, LIST_ROWS * sizeof(uint32_t));

	for (uint32_t width = 0; width <= 30; width++)
		for (uint32_t run = 1; run <= 64; run *= 8)
		{
			TestImage image = test_image_create(host);
			SetidxListWriter *writer =
				setidx_list_writer(host, 64, &image.sink);
			uint32_t count = random_rows(rows, width, run);
			SetidxListCursor cursor;
			SetidxChunk chunk;
			TestReader reader;
			uint64_t address;

			for (uint32_t i = 0; i < count / 2; i++)
				setidx_list_add(writer, rows[i]);
			setidx_list_add_rows(writer, rows + count / 2, count - count / 2);
			address = setidx_list_finish(writer);
			cursor = setidx_list_open(open_image(&reader, &image), address,
									  rows[count - 1] + 1);
			cursor.chunk = &chunk;
			CHECK_EQ(cursor.length, count);
			FOR_EACH_SIMD ()
			{
				check_read(cursor, rows, count);
				check_probe(cursor, rows, count);
				check_sweep(cursor, rows, count);
				check_count_marked(cursor, rows, count);
			}
		}
}

static void
columns_of_every_width(SetidxHost *host)
{
	for (uint32_t width = 0; width <= 64; width++)
	{
		TestImage image = test_image_create(host);
		SetidxIntColumnWriter *writer = setidx_int_column_begin(host, 256);
		const uint32_t positions[] = {0, 3, 255, 256, 699};
		uint64_t gathered[LENGTH_OF(positions)];
		uint64_t values[700];
		SetidxIntColumn column;
		TestReader reader;
		uint64_t address;

		for (size_t i = 0; i < LENGTH_OF(values); i++)
		{
			values[i] = ~(test_random() & setidx_low_bits(width));
			setidx_int_column_add(writer, values[i]);
		}
		address = setidx_int_column_finish(writer, &image.sink);
		column = setidx_int_column_open(open_image(&reader, &image), address,
										LENGTH_OF(values));
		for (size_t i = LENGTH_OF(values); i-- > 0;)
			CHECK_EQ(setidx_int_column_get(&column, i), values[i]);
		setidx_int_column_gather64(&column, positions, LENGTH_OF(positions),
								   gathered);
		for (size_t i = 0; i < LENGTH_OF(positions); i++)
			CHECK_EQ(gathered[i], values[positions[i]]);
	}
}

/* The larger counts make several tiers of runs. */
static void
pairs_sort_stably(SetidxHost *host)
{
	for (uint32_t count = 1; count < 100000; count *= 5)
		for (uint32_t bits = 2; bits <= 32; bits += 10)
		{
			SetidxPairSorter sorter = setidx_pair_sorter(host, TINY_MEMORY, 0);
			uint32_t *keys = setidx_alloc(host, count * sizeof(uint32_t));
			uint32_t got = 0;

			for (uint32_t i = 0; i < count; i++)
			{
				keys[i] = (uint32_t) (test_random() >> (64 - bits));
				setidx_pair_sorter_put(&sorter, keys[i], i);
			}
			setidx_pair_sorter_sort(&sorter);
			for (uint64_t pair, last = 0;
				 setidx_pair_sorter_get(&sorter, &pair); last = pair)
			{
				CHECK(got++ == 0 || pair > last);
				CHECK_EQ(setidx_pair_key(pair), keys[setidx_pair_value(pair)]);
			}
			CHECK_EQ(got, count);
			setidx_pair_sorter_end(&sorter);
		}
}

/* Row r is in list l if this says so.  Some rows are in none. */
static bool
is_in_list(uint32_t row, uint32_t list, uint32_t nlists)
{
	return row % 7 != 3 &&
		   (list == 1 ||
			setidx_hash_key((SetidxKey) row << 32 | list) % nlists < 3);
}

/* In memory, with tiers of runs, and with too many lists to count. */
static void
inverter_at_any_budget(SetidxHost *host)
{
	static const struct
	{
		uint32_t nrows;
		uint32_t nlists;
		size_t memory;
		bool spills;
	} cases[] = {{3000, 50, 1 << 20, false},
				 {20000, 50, TINY_MEMORY, true},
				 {700, 1500, TINY_MEMORY, true}};

	for (size_t c = 0; c < LENGTH_OF(cases); c++)
	{
		uint32_t nlists = cases[c].nlists;
		TestHostUsage before = *test_host_usage(host);
		SetidxInverter *inverter =
			setidx_inverter_begin(host, cases[c].memory, nlists, 0);

		for (uint32_t row = 0; row < cases[c].nrows; row++)
		{
			uint32_t lists[64];
			uint32_t count = 0;

			for (uint32_t list = 0; list < nlists; list++)
				if (is_in_list(row, list, nlists))
					lists[count++] = list;
			setidx_inverter_add_row(inverter, lists, count / 2);
			setidx_inverter_add(inverter, lists + count / 2,
								count - count / 2);
		}
		setidx_inverter_sort(inverter);
		for (uint32_t list = 0; list < nlists; list++)
		{
			const uint32_t *rows = NULL;
			uint32_t left = 0;

			for (uint32_t row = 0; row < cases[c].nrows; row++)
			{
				if (!is_in_list(row, list, nlists))
					continue;
				if (left == 0)
					left = setidx_inverter_get(inverter, list, &rows);
				CHECK(left-- > 0 && *rows++ == row);
			}
			CHECK(left == 0 &&
				  setidx_inverter_get(inverter, list, &rows) == 0);
		}
		setidx_inverter_end(inverter);
		CHECK_EQ(test_host_usage(host)->bytes, before.bytes);
		CHECK_EQ(test_host_usage(host)->file_bytes > before.file_bytes,
				 cases[c].spills);
	}
}

int
main(void)
{
	RUN_TEST(lists_of_every_width);
	RUN_TEST(columns_of_every_width);
	RUN_TEST(pairs_sort_stably);
	RUN_TEST(inverter_at_any_budget);
	return test_finish();
}
