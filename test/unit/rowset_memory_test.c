/*-------------------------------------------------------------------------
 *
 * rowset_memory_test.c
 *	  Rowsets of many distinct terms are built, read and checked within a
 * budget.
 *
 * SETIDX_TEST_SCALE multiplies the rows.  At 25, each case has millions of
 * terms.
 *
 *-------------------------------------------------------------------------
 */
#include <stdlib.h>

#include "harness.h"
#include "rowset/rowset.h"
#include "rowset/writer.h"
#include "rowset_fixture.h"

#define MEMORY ((size_t) 2 << 20)
#define TERMS_PER_ROW 3
#define TERM_BYTES 40

/* Rows are made again from their number whenever they are needed. */
typedef struct Row
{
	SetidxField fields[SETIDX_MAX_FIELDS];
	SetidxTerm terms[SETIDX_MAX_FIELDS][TERMS_PER_ROW];
	uint8_t bytes[SETIDX_MAX_FIELDS][TERMS_PER_ROW][TERM_BYTES];
} Row;

typedef struct Case
{
	const SetidxLayout *layout;
	uint32_t nrows;
	uint32_t nfields;
	uint64_t
		sum; /* of the hashes of the rows that were added, less those read */
} Case;

/* Even fields have terms, nearly all distinct, and odd ones have scalars. */
static void
make_row(Row *row, uint32_t number, uint32_t nfields)
{
	for (uint32_t f = 0; f < nfields; f++)
	{
		SetidxField *field = &row->fields[f];
		uint64_t bits = setidx_hash_key((SetidxKey) number << 8 | f);

		*field = (SetidxField){.kind = f % 2 == 0 ? SETIDX_FIELD_TERMS
												  : SETIDX_FIELD_SCALAR};
		if (bits % 50 == 0)
			field->flags = SETIDX_FLAG_BIT(SETIDX_FLAG_NULL);
		else if (f % 2 == 1)
			field->scalar = (SetidxKey) bits;
		else
		{
			/* Each row's first term is one of a few, which every batch has. */
			for (uint32_t t = 0; t < TERMS_PER_ROW; t++)
			{
				uint32_t length =
					t == 0 ? 8 : 9 + (bits >> 8 * t) % (TERM_BYTES - 9);

				memset(row->bytes[f][t], 'x', TERM_BYTES);
				setidx_store64(row->bytes[f][t] + length - 8,
							   t == 0 ? bits % 100
									  : setidx_hash_key((SetidxKey) bits ^ t));
				row->terms[f][t] = (SetidxTerm){row->bytes[f][t], length};
			}
			field->count =
				setidx_terms_sort_unique(row->terms[f], TERMS_PER_ROW);
			field->terms = row->terms[f];
			field->flags = bits % 2 << SETIDX_FLAG_IRREGULAR;
		}
	}
}

static void
ignore_place(SetidxSink *sink, uint64_t id)
{
}

static void
subtract_row(void *state, uint32_t row, const SetidxField *fields,
			 uint32_t nfields)
{
	((Case *) state)->sum -= setidx_fields_hash(fields, nfields);
}

/* Check the peak since the last call, and that "kept" bytes are left. */
static void
check_usage(SetidxHost *host, size_t kept, const char *step)
{
	TestHostUsage *usage = test_host_usage(host);

	CHECK_MSG(usage->peak_bytes <= MEMORY, "%s took %zu bytes", step,
			  usage->peak_bytes);
	CHECK_MSG(usage->bytes <= kept, "%s kept %zu bytes", step, usage->bytes);
	usage->peak_bytes = usage->bytes;
}

static void
run_case(SetidxHost *image_host, Case test)
{
	static const SetidxLayoutOptions options = {0};
	const char *scale = getenv("SETIDX_TEST_SCALE");
	SetidxHost *host = test_host_create();
	TestImage image = test_image_create(image_host);
	SetidxRowsetWriter *writer;
	SetidxRowset *rowset;
	TestReader reader;
	uint32_t nsets = 0;

	test.nrows *= scale != NULL ? (uint32_t) strtoul(scale, NULL, 10) : 1;
	image.sink.place = ignore_place;
	writer =
		setidx_rowset_begin(host, test.layout, &options, MEMORY, &image.sink);
	for (uint32_t number = 0; number < test.nrows; number++)
	{
		Row row;

		make_row(&row, number, test.nfields);
		setidx_rowset_add(writer, number, row.fields, test.nfields);
		test.sum += setidx_fields_hash(row.fields, test.nfields);
		nsets += !setidx_field_is_null(row.fields);
	}
	setidx_rowset_finish(writer);
	check_usage(host, 0, "the build");

	test_reader_open(&reader, host, image.bytes, image.sink.size, 256);
	rowset =
		setidx_rowset_open(&reader.reader, test.layout, test.nrows, nsets);
	setidx_rowset_check(rowset, MEMORY);
	check_usage(host, 16384, "the check");
	setidx_rowset_dump(rowset, MEMORY, subtract_row, &test);
	check_usage(host, 16384, "the dump");
	CHECK_EQ(test.sum, 0);
	test_host_destroy(host);
}

static void
one_field(SetidxHost *host)
{
	run_case(host, (Case){&setidx_inverted_layout, 60000, 1});
}

static void
two_fields_in_a_trie(SetidxHost *host)
{
	run_case(host, (Case){&setidx_trie_layout, 50000, 2});
}

static void
all_fields(SetidxHost *host)
{
	run_case(host, (Case){&setidx_inverted_layout, 20000, SETIDX_MAX_FIELDS});
}

int
main(void)
{
	RUN_TEST(one_field);
	RUN_TEST(two_fields_in_a_trie);
	RUN_TEST(all_fields);
	return test_finish();
}
