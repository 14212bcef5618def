/*-------------------------------------------------------------------------
 *
 * io.c
 *	  Text and binary input and output of intset.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "core/parse.h"
#include "type/intset.h"

/* How many keys are parsed between two checks for interrupts. */
#define PARSE_STEP 8192

/* An error message quotes at most this much of the input. */
#define QUOTED_BYTES 60

/* Characters that look like a space, a minus sign, a quote or nothing. */
static const struct
{
	pg_wchar code;
	const char *name;
} lookalikes[] = {
	{0x00A0, "no-break space"},
	{0x2007, "figure space"},
	{0x2009, "thin space"},
	{0x200B, "zero-width space"},
	{0x2013, "en dash"},
	{0x201C, "curly quotation mark"},
	{0x201D, "curly quotation mark"},
	{0x202F, "narrow no-break space"},
	{0x2212, "typographic minus sign"},
	{0x3000, "ideographic space"},
	{0xFEFF, "byte-order mark"},
	{0xFF0C, "full-width comma"},
};

static char *
excerpt(const char *text, size_t bytes)
{
	int kept = pg_mbcliplen(text, (int) bytes, QUOTED_BYTES);

	return psprintf("%.*s%s", kept, text, (size_t) kept < bytes ? "..." : "");
}

static int
character_position(const char *text, const char *at)
{
	return pg_mbstrlen_with_len(text, (int) (at - text)) + 1;
}

/*
 * If the faulty text has a character that is easily mistaken for another,
 * return a message that names it.  Otherwise return NULL.
 */
static char *
describe_lookalike(const char *text, const SetidxParser *parser)
{
	int encoding = GetDatabaseEncoding();
	const char *at = parser->at;
	const char *end = at + parser->at_bytes;
	pg_wchar code;

	while (at < end && !IS_HIGHBIT_SET(*at))
		at++;
	if (at == end)
		return NULL;
	if (pg_database_encoding_max_length() == 1 && *at == '\xa0')
		code = 0x00A0;
	else if ((encoding == PG_UTF8 || encoding == PG_SQL_ASCII) &&
			 pg_utf_mblen((const unsigned char *) at) <= end - at)
		code = utf8_to_unicode((const unsigned char *) at);
	else
		return NULL;
	for (size_t i = 0; i < lengthof(lookalikes); i++)
	{
		if (lookalikes[i].code == code)
			return psprintf("Unexpected %s (U+%04X) at character %d.",
							lookalikes[i].name, code,
							character_position(text, at));
	}
	return NULL;
}

static char *
describe_error(const char *text, const SetidxParser *parser)
{
	char *lookalike = describe_lookalike(text, parser);
	char *fault = excerpt(parser->at, parser->at_bytes);
	int position = character_position(text, parser->at);

	if (lookalike != NULL)
		return lookalike;
	switch (parser->status)
	{
		case SETIDX_PARSE_BLANK:
			return "The input is blank; the empty set is written {}.";
		case SETIDX_PARSE_NULL:
			return psprintf("A set cannot hold the NULL at character %d.",
							position);
		case SETIDX_PARSE_OVERFLOW:
			return psprintf(
				"Element \"%s\" at character %d is out of range for type bigint.",
				fault, position);
		case SETIDX_PARSE_MISSING_ELEMENT:
			return psprintf(
				"An element is missing before the \"%s\" at character %d.",
				fault, position);
		case SETIDX_PARSE_MIXED_SEPARATORS:
			return psprintf(
				"Separator \"%s\" at character %d differs from those before it.",
				fault, position);
		case SETIDX_PARSE_NESTED:
			return psprintf(
				"Sets cannot be nested, but another \"%s\" opens at character %d.",
				fault, position);
		case SETIDX_PARSE_UNCLOSED:
			return psprintf("The \"%s\" at character %d is never closed.",
							fault, position);
		case SETIDX_PARSE_UNOPENED:
			return psprintf(
				"The \"%s\" at character %d matches no opening bracket.",
				fault, position);
		case SETIDX_PARSE_TRAILING_TEXT:
			return psprintf(
				"Unexpected \"%s\" at character %d, after the closing bracket.",
				fault, position);
		default:
			return psprintf(
				"Element \"%s\" at character %d is not an integer.", fault,
				position);
	}
}

static int
error_code(SetidxParseStatus status)
{
	if (status == SETIDX_PARSE_OVERFLOW)
		return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
	return ERRCODE_INVALID_TEXT_REPRESENTATION;
}

PG_FUNCTION_INFO_V1(setidx_intset_in);
Datum
setidx_intset_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	size_t bytes = strlen(text);
	size_t step = Min(bytes / 2 + 1, PARSE_STEP);
	SetidxParser parser;
	SetidxKeySet bag;
	Datum result;

	setidx_keyset_init(&bag, CurrentMemoryContext);
	setidx_parse_start(&parser, text);
	while (parser.status == SETIDX_PARSE_MORE)
	{
		SetidxKey *keys = setidx_bag_extend(&bag, step, fcinfo->context);

		if (keys == NULL)
			return (Datum) 0;
		CHECK_FOR_INTERRUPTS();
		bag.nkeys += setidx_parse_keys(&parser, keys, step);
	}
	if (parser.status != SETIDX_PARSE_DONE)
		ereturn(fcinfo->context, (Datum) 0,
				(errcode(error_code(parser.status)),
				 errmsg("invalid input syntax for type intset: \"%s\"",
						excerpt(text, bytes)),
				 errdetail_internal("%s", describe_error(text, &parser))));
	result = setidx_bag_to_intset(&bag, fcinfo->context);
	pfree(bag.keys);
	return result;
}

char *
setidx_intset_format(Datum datum, char opener, char closer)
{
	SetidxIntset set;
	StringInfoData text;

	setidx_intset_open(&set, datum);
	initStringInfo(&text);
	appendStringInfoChar(&text, opener);
	for (uint32 block = 0; block < set.packed.nblocks; block++)
	{
		SetidxKey keys[SETIDX_BLOCK_KEYS];
		size_t nkeys = setidx_packed_decode_block(&set.packed, block, keys);

		CHECK_FOR_INTERRUPTS();
		enlargeStringInfo(&text, (int) nkeys * (MAXINT8LEN + 1));
		for (size_t i = 0; i < nkeys; i++)
		{
			if (text.len > 1)
				text.data[text.len++] = ',';
			text.len += pg_lltoa(keys[i], text.data + text.len);
		}
	}
	appendStringInfoChar(&text, closer);
	setidx_intset_close(&set);
	return text.data;
}

PG_FUNCTION_INFO_V1(setidx_intset_out);
Datum
setidx_intset_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(setidx_intset_format(PG_GETARG_DATUM(0), '{', '}'));
}

PG_FUNCTION_INFO_V1(setidx_intset_recv);
Datum
setidx_intset_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	const uint8 *bytes = (const uint8 *) message->data + message->cursor;
	int size = message->len - message->cursor;
	uint32 nkeys;
	SetidxWireStatus status = setidx_wire_check(bytes, size, &nkeys);
	SetidxKey *keys;
	Datum result;

	if (status != SETIDX_WIRE_OK)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				 errmsg("invalid binary input for type intset"),
				 status == SETIDX_WIRE_TOO_MANY
					 ? errdetail("It counts %u elements, but the limit is %d.",
								 nkeys, SETIDX_MAX_KEYS)
					 : errdetail(
						   "It has %d bytes, but a count of %u calls for %zu.",
						   size, nkeys, SETIDX_WIRE_SIZE(nkeys))));
	message->cursor = message->len;
	keys = palloc(nkeys * sizeof(SetidxKey));
	setidx_wire_read(bytes, keys, nkeys);
	result = setidx_intset_make(keys, setidx_keys_sort_unique(keys, nkeys));
	pfree(keys);
	return result;
}

PG_FUNCTION_INFO_V1(setidx_intset_send);
Datum
setidx_intset_send(PG_FUNCTION_ARGS)
{
	SetidxKeySet set;
	bytea *message;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_intset_keys(PG_GETARG_DATUM(0), &set);
	message = palloc(VARHDRSZ + SETIDX_WIRE_SIZE(set.nkeys));
	SET_VARSIZE(message, VARHDRSZ + SETIDX_WIRE_SIZE(set.nkeys));
	setidx_wire_write((uint8 *) VARDATA(message), set.keys, set.nkeys);
	pfree(set.keys);
	PG_RETURN_BYTEA_P(message);
}
