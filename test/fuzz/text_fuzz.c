/*-------------------------------------------------------------------------
 *
 * text_fuzz.c
 *	  The text parser on any bytes.
 *
 * What it accepts must be the numbers that strtoll() finds there, and a fault
 * that it names must lie within the text.
 *
 *-------------------------------------------------------------------------
 */
#include <errno.h>
#include <stdlib.h>

#include "core/parse.h"
#include "harness.h"

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define NUMBER_START "+-0123456789"

static void
check_numbers(char *text, const SetidxKey *keys, size_t nkeys)
{
	for (size_t i = 0; i < nkeys; i++)
	{
		text += strcspn(text, NUMBER_START);
		CHECK(*text != '\0');
		errno = 0;
		CHECK_EQ(strtoll(text, &text, 10), keys[i]);
		CHECK(errno == 0 && strchr(",;]}\" \t\n\v\f\r", *text) != NULL);
	}
	CHECK(strpbrk(text, NUMBER_START) == NULL);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *) data, size);
	size_t length = strlen(text);
	SetidxKey *keys = malloc((length / 2 + 1) * sizeof(SetidxKey));
	size_t nkeys = 0;
	SetidxParser parser;

	setidx_parse_start(&parser, text);
	while (parser.status == SETIDX_PARSE_MORE)
		nkeys += setidx_parse_keys(&parser, keys + nkeys, 1 + size % 5);
	if (parser.status == SETIDX_PARSE_DONE)
		check_numbers(text, keys, nkeys);
	else
		CHECK(parser.at >= text &&
			  parser.at + parser.at_bytes <= text + length);
	free(keys);
	free(text);
	return 0;
}
