/*-------------------------------------------------------------------------
 *
 * parse_test.c
 *	  The text and binary forms of a set.  sql/intset_io.sql has the messages.
 *
 *-------------------------------------------------------------------------
 */
#include <stdio.h>

#include "core/parse.h"
#include "harness.h"

#define MAX_KEYS 64

/* Parse a copy that ends with its zero byte, "step" keys at a time. */
static size_t
parse(SetidxHost *host, SetidxParser *parser, const char *text, size_t step,
	  SetidxKey *keys)
{
	size_t bytes = strlen(text) + 1;
	size_t count = 0;

	setidx_parse_start(parser, memcpy(setidx_alloc(host, bytes), text, bytes));
	while (parser->status == SETIDX_PARSE_MORE)
		count += setidx_parse_keys(parser, keys + count, step);
	return count;
}

static void
reads_random_spellings(SetidxHost *host)
{
	static const char *const brackets[][2] = {
		{"{", "}"}, {" [ ", "\t]\r\n"}, {"", ""}, {"\xef\xbb\xbf{", "}"}};
	static const char *const separators[] = {",",  " , ",  ";",	 " ",
											 "\t", "\r\n", ",\n"};
	static const char *const quotes[] = {"", "", "\""};

	for (int round = 0; round < 3000; round++)
	{
		const char *const *bracket =
			brackets[test_random_below(LENGTH_OF(brackets))];
		const char *separator =
			separators[test_random_below(LENGTH_OF(separators))];
		size_t nkeys = 1 + test_random_below(MAX_KEYS - 1);
		SetidxKey written[MAX_KEYS];
		SetidxKey read[MAX_KEYS];
		char text[MAX_KEYS * 40];
		char *at = text + sprintf(text, "%s", bracket[0]);
		SetidxParser parser;

		for (size_t i = 0; i < nkeys; i++)
		{
			const char *quote = quotes[test_random_below(LENGTH_OF(quotes))];

			written[i] = (SetidxKey) test_random() >> test_random_below(64);
			if (test_random_below(20) == 0)
				written[i] = written[i] < 0 ? INT64_MIN : INT64_MAX;
			at += sprintf(
				at, i % 5 == 4 ? "%s%+025" PRId64 "%s%s" : "%s%" PRId64 "%s%s",
				quote, written[i], quote,
				i + 1 < nkeys || round % 2 ? separator : "");
		}
		sprintf(at, "%s", bracket[1]);
		CHECK_EQ(parse(host, &parser, text, 1 + test_random_below(9), read),
				 nkeys);
		CHECK_MSG(parser.status == SETIDX_PARSE_DONE, "refused %s", text);
		CHECK_BYTES(read, written, nkeys * sizeof(SetidxKey));
	}
}

static void
names_each_fault(SetidxHost *host)
{
	static const struct
	{
		const char *text;
		SetidxParseStatus status;
		const char *fault;
	} cases[] = {
		{" \n", SETIDX_PARSE_BLANK, ""},
		{"[1,nUlL]", SETIDX_PARSE_NULL, "nUlL"},
		{"1,nul", SETIDX_PARSE_NOT_INTEGER, "nul"},
		{"-", SETIDX_PARSE_NOT_INTEGER, "-"},
		{"--1", SETIDX_PARSE_NOT_INTEGER, "--1"},
		{"0x10", SETIDX_PARSE_NOT_INTEGER, "0x10"},
		{"\"1", SETIDX_PARSE_NOT_INTEGER, "\"1"},
		{"\"\"", SETIDX_PARSE_NOT_INTEGER, "\"\""},
		{"\"1,2\",3", SETIDX_PARSE_NOT_INTEGER, "\"1,2\""},
		{"\"1\"\"2\"", SETIDX_PARSE_NOT_INTEGER, "\"1\"\"2\""},
		{"9223372036854775808", SETIDX_PARSE_OVERFLOW, "9223372036854775808"},
		{"-9223372036854775809", SETIDX_PARSE_OVERFLOW,
		 "-9223372036854775809"},
		{"18446744073709551617", SETIDX_PARSE_OVERFLOW,
		 "18446744073709551617"},
		{"{,}", SETIDX_PARSE_MISSING_ELEMENT, ","},
		{"1;;", SETIDX_PARSE_MISSING_ELEMENT, ";"},
		{"1,5;2,5", SETIDX_PARSE_MIXED_SEPARATORS, ";"},
		{"1,2 3", SETIDX_PARSE_MIXED_SEPARATORS, " "},
		{"1,[2]", SETIDX_PARSE_NESTED, "["},
		{"{", SETIDX_PARSE_UNCLOSED, "{"},
		{"[1}", SETIDX_PARSE_UNOPENED, "}"},
		{"{1}}", SETIDX_PARSE_UNOPENED, "}"},
		{"{1},{2}", SETIDX_PARSE_TRAILING_TEXT, ",{2}"},
	};

	for (size_t i = 0; i < LENGTH_OF(cases); i++)
	{
		SetidxKey keys[MAX_KEYS];
		SetidxParser parser;

		parse(host, &parser, cases[i].text, MAX_KEYS, keys);
		CHECK_MSG(parser.status == cases[i].status, "status %d for %s",
				  parser.status, cases[i].text);
		CHECK_EQ(parser.at_bytes, strlen(cases[i].fault));
		CHECK_BYTES(parser.at, cases[i].fault, parser.at_bytes);
	}
}

/* Drivers rely on these bytes. */
static void
keeps_the_binary_format(SetidxHost *host)
{
	static const uint8_t golden[] = "\x00\x00\x00\x02"
									"\xff\xff\xff\xff\xff\xff\xff\xfe"
									"\x01\x02\x03\x04\x05\x06\x07\x08";
	const SetidxKey keys[] = {-2, 0x0102030405060708};
	uint8_t bytes[SETIDX_WIRE_SIZE(2)];
	SetidxKey read[2];
	uint32_t nkeys;

	setidx_wire_write(bytes, keys, 2);
	CHECK_BYTES(bytes, golden, sizeof(golden) - 1);
	CHECK_EQ(setidx_wire_check(bytes, sizeof(bytes), &nkeys), SETIDX_WIRE_OK);
	setidx_wire_read(bytes, read, nkeys);
	CHECK_BYTES(read, keys, sizeof(keys));

	for (size_t size = 0; size <= sizeof(golden); size++)
		CHECK_EQ(setidx_wire_check(golden, size, &nkeys),
				 size == sizeof(bytes) ? SETIDX_WIRE_OK
									   : SETIDX_WIRE_WRONG_SIZE);
	CHECK_EQ(setidx_wire_check(golden + 4, 4, &nkeys), SETIDX_WIRE_TOO_MANY);
}

int
main(void)
{
	RUN_TEST(reads_random_spellings);
	RUN_TEST(names_each_fault);
	RUN_TEST(keeps_the_binary_format);
	return test_finish();
}
