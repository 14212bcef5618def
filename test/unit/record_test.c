/*-------------------------------------------------------------------------
 *
 * record_test.c
 *	  The records of the pending log, and the hashes that it stores.
 *
 *-------------------------------------------------------------------------
 */
#include <stdlib.h>

#include "core/record.h"
#include "harness.h"
#include "rowset_fixture.h"

#define ROOM 200000

/*
 * The buffer is just as large as the contract asks, so ASan sees an overrun.
 */
static uint8_t *
encode(SetidxHost *host, const SetidxField *fields, uint32_t nfields,
	   size_t room, size_t *bytes, bool *is_long)
{
	uint8_t *buffer = setidx_alloc(host, room + SETIDX_RECORD_SLACK);
	uint8_t *end =
		setidx_record_encode(fields, nfields, buffer, room, is_long);

	if (end == NULL)
	{
		setidx_free(host, buffer);
		return NULL;
	}
	*bytes = (size_t) (end - buffer);
	return host->resize(host, buffer, *bytes);
}

static void
check_row(SetidxRecord *record, const SetidxField *row, uint32_t nfields)
{
	SetidxHost *host = record->host;
	size_t bytes = 0;
	size_t again;
	bool is_long;
	uint8_t *encoded = encode(host, row, nfields, ROOM, &bytes, &is_long);

	CHECK(setidx_record_decode(record, encoded, encoded + bytes, is_long));
	CHECK_EQ(record->nfields, nfields);
	CHECK(test_rows_equal(record->fields, row, nfields));
	CHECK_EQ(setidx_fields_hash(record->fields, nfields),
			 setidx_fields_hash(row, nfields));

	/* A record needs exactly its own size. */
	CHECK(encode(host, row, nfields, bytes, &again, &is_long) != NULL);
	if (bytes == 0)
		return;
	CHECK(encode(host, row, nfields, bytes - 1, &again, &is_long) == NULL);
	CHECK(encode(host, row, nfields, test_random_below(bytes), &again,
				 &is_long) == NULL);

	/* A record that is cut short is refused, or is another row. */
	if (setidx_record_decode(record, encoded,
							 encoded + test_random_below(bytes), is_long))
		CHECK(record->nfields != nfields ||
			  !test_rows_equal(record->fields, row, nfields));
}

static void
rows_come_back(SetidxHost *host)
{
	SetidxRecord record = {host};

	for (int turn = 0; turn < 120; turn++)
	{
		uint32_t nfields =
			turn % 2 == 0
				? 1
				: 1 + (uint32_t) test_random_below(SETIDX_MAX_FIELDS);
		TestFieldShape shapes[SETIDX_MAX_FIELDS];
		TestTable table;

		for (uint32_t i = 0; i < nfields; i++)
			shapes[i] = test_random_field_shape(i > 0);
		table = test_random_table(host, 10, shapes, nfields);
		for (uint32_t row = 0; row < table.nrows; row++)
			check_row(&record, test_table_row(&table, row), nfields);
	}
}

static void
check_bytes(SetidxHost *host, const SetidxField *fields, uint32_t nfields,
			bool expect_long, const char *expected, size_t expected_bytes)
{
	size_t bytes = 0;
	bool is_long;
	uint8_t *encoded = encode(host, fields, nfields, ROOM, &bytes, &is_long);

	CHECK_EQ(is_long, expect_long);
	CHECK_EQ(bytes, expected_bytes);
	CHECK_BYTES(encoded, expected, bytes);
}

/* These are worked out from the description in record.h. */
static void
the_bytes_stay_the_same(SetidxHost *host)
{
	static const SetidxKey keys[] = {-1, 2, 66};
	static const SetidxTerm terms[] = {{(const uint8_t *) "", 0, 0},
									   {(const uint8_t *) "ab", 2, 3}};
	const SetidxField lone = {SETIDX_FIELD_KEYS, 0, 3, .keys = keys};
	const SetidxField fields[] = {
		{SETIDX_FIELD_KEYS, SETIDX_FLAG_BIT(SETIDX_FLAG_NULL)},
		{SETIDX_FIELD_TERMS, SETIDX_FLAG_BIT(SETIDX_FLAG_IRREGULAR), 2,
		 .terms = terms},
		{SETIDX_FIELD_SCALAR, .scalar = -3},
		lone};

	check_bytes(host, &lone, 1, false, "\1\6\200\1", 4);
	check_bytes(host, fields, 1, true, "", 0);
	check_bytes(host, fields, 4, true, "\4\21\2\0\0\3\2ab\2\5\0\3\1\6\200\1",
				17);
}

static void
malformed_records_are_refused(SetidxHost *host)
{
	static const struct
	{
		const char *bytes;
		size_t size;
	} cases[] = {{"\3", 1},						 /* an unknown kind */
				 {"\40\0", 2},					 /* an unknown flag */
				 {"\14", 1},					 /* NULL with another flag */
				 {"\2\0", 2},					 /* a scalar for field 0 */
				 {"\0\2\2\0", 4},				 /* a repeated key */
				 {"\0\377\377\377\377\17\2", 7}, /* more keys than bytes */
				 {"\1\2\0\1b\0\1a", 8},			 /* terms out of order */
				 {"\1\1\0\2a", 5},				 /* a term that is cut off */
				 {"\4\4\4\4\4\4\4\4\4", 9}};	 /* nine fields */
	SetidxRecord record = {host};

	for (size_t i = 0; i < LENGTH_OF(cases); i++)
	{
		const uint8_t *bytes = (const uint8_t *) cases[i].bytes;

		CHECK_MSG(
			!setidx_record_decode(&record, bytes, bytes + cases[i].size, true),
			"case %zu was accepted", i);
	}
}

/*
 * The log stores signatures of terms, so this is the definition of their hash.
 */
static void
the_hash_of_a_term_stays_the_same(SetidxHost *host)
{
	for (uint32_t length = 0; length < 40; length++)
	{
		uint8_t *bytes = setidx_alloc(host, length);
		uint64_t hash = (uint64_t) length << 8 | 7;
		uint32_t whole = length / 8 * 8;

		for (uint32_t i = 0; i < length; i++)
			bytes[i] = (uint8_t) test_random();
		for (uint32_t i = 0; i < whole; i += 8)
			hash =
				setidx_hash_key((SetidxKey) hash) ^ setidx_load64(bytes + i);
		hash = setidx_hash_key((SetidxKey) hash) ^
			   setidx_big_endian_get(bytes + whole, length - whole);
		CHECK_EQ(setidx_term_hash(&(SetidxTerm){bytes, length, 7}),
				 setidx_hash_key((SetidxKey) hash));
	}
}

static int
compare_terms(const void *a, const void *b)
{
	return setidx_term_compare(a, b);
}

/* Bytes of 0 and 255 make many terms that begin alike, or end in zeros. */
static void
terms_are_sorted_as_they_compare(SetidxHost *host)
{
	for (uint32_t round = 0; round < 600; round++)
	{
		SetidxTerm terms[100];
		SetidxTerm expected[100];
		uint32_t count = round % 100;
		uint32_t ndistinct = 0;

		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t length = test_random() % 12;
			uint8_t *bytes = setidx_alloc(host, SETIDX_MAX(length, 1));

			for (uint32_t j = 0; j < length; j++)
				bytes[j] = test_random() % (2 + round / 100) == 0 ? 255 : 0;
			terms[i] = expected[i] =
				(SetidxTerm){bytes, length, test_random() % 2 * 200};
		}
		qsort(expected, count, sizeof(SetidxTerm), compare_terms);
		for (uint32_t i = 0; i < count; i++)
			if (i == 0 ||
				compare_terms(&expected[i], &expected[ndistinct - 1]) != 0)
				expected[ndistinct++] = expected[i];

		CHECK_EQ(setidx_terms_sort_unique(terms, count), ndistinct);
		for (uint32_t i = 0; i < ndistinct; i++)
			CHECK_EQ(compare_terms(&terms[i], &expected[i]), 0);
	}
}

int
main(void)
{
	RUN_TEST(rows_come_back);
	RUN_TEST(the_bytes_stay_the_same);
	RUN_TEST(malformed_records_are_refused);
	RUN_TEST(the_hash_of_a_term_stays_the_same);
	RUN_TEST(terms_are_sorted_as_they_compare);
	return test_finish();
}
