/*-------------------------------------------------------------------------
 *
 * parse.c
 *	  The text form of a set.
 *
 * A list of decimal integers, each perhaps in double quotes, and all perhaps
 * in braces or square brackets.  Commas, semicolons or spaces separate them,
 * but one value keeps to one of the three: "1,5;2,5" and "1 000, 2 000" were
 * not meant as four integers.  A line end separates in any value.
 *
 *-------------------------------------------------------------------------
 */
#include "core/parse.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Up to this many digits, a magnitude cannot overflow a uint64_t. */
#define MAX_DIGITS 19

static inline bool
is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool
is_opener(char c)
{
	return c == '{' || c == '[';
}

static inline bool
is_closer(char c)
{
	return c == '}' || c == ']';
}

static inline bool
is_separator(char c)
{
	return c == ',' || c == ';';
}

static inline bool
ends_element(char c)
{
	return is_separator(c) || is_closer(c) || is_space(c) || c == '\0';
}

static inline const char *
skip_spaces(const char *at)
{
	while (is_space(*at))
		at++;
	return at;
}

static void
fail(SetidxParser *parser, SetidxParseStatus status, const char *at,
	 size_t bytes)
{
	parser->status = status;
	parser->at = at;
	parser->at_bytes = bytes;
}

static bool
spells_null(const char *word, size_t bytes)
{
	for (size_t i = 0; i < bytes && i < 4; i++)
	{
		if ((word[i] | 0x20) != "null"[i])
			return false;
	}
	return bytes == 4;
}

/* Report why the text at "at" is not a valid element. */
static void
fail_element(SetidxParser *parser, const char *at)
{
	const char *closing_quote = *at == '"' ? strchr(at + 1, '"') : NULL;
	size_t bytes = closing_quote ? (size_t) (closing_quote - at) : 0;

	while (!ends_element(at[bytes]))
		bytes++;
	if (is_opener(*at))
		fail(parser, SETIDX_PARSE_NESTED, at, 1);
	else if (bytes == 0)
		fail(parser, SETIDX_PARSE_MISSING_ELEMENT, at, 1);
	else if (spells_null(at, bytes))
		fail(parser, SETIDX_PARSE_NULL, at, bytes);
	else
		fail(parser, SETIDX_PARSE_NOT_INTEGER, at, bytes);
}

/*
 * Finish a list that ends at "at", with a closing bracket or the end of the
 * text.  The brackets must match, and nothing may follow them.
 */
static void
finish(SetidxParser *parser, const char *at)
{
	const char *opener = parser->opener;

	if (*at == '\0' && opener != NULL)
		fail(parser, SETIDX_PARSE_UNCLOSED, opener, 1);
	else if (*at == '\0')
		parser->status = SETIDX_PARSE_DONE;
	else if (opener == NULL || (*opener == '{') != (*at == '}'))
		fail(parser, SETIDX_PARSE_UNOPENED, at, 1);
	else
	{
		at = skip_spaces(at + 1);
		if (*at == '\0')
			parser->status = SETIDX_PARSE_DONE;
		else if (is_closer(*at))
			fail(parser, SETIDX_PARSE_UNOPENED, at, 1);
		else
			fail(parser, SETIDX_PARSE_TRAILING_TEXT, at, strlen(at));
	}
}

/* Return the end of the element at "start", or NULL after an error. */
static inline const char *
read_element(SetidxParser *parser, const char *start, SetidxKey *key)
{
	bool quoted = *start == '"';
	const char *at = quoted ? skip_spaces(start + 1) : start;
	bool negative = *at == '-';
	bool valid;
	const char *digits;
	uint64_t magnitude = 0;
	bool overflow;

	if (negative || *at == '+')
		at++;
	valid = is_digit(*at);
	while (*at == '0')
		at++;
	for (digits = at; is_digit(*at); at++)
		magnitude = magnitude * 10 + (uint64_t) (*at - '0');
	overflow = at - digits > MAX_DIGITS ||
			   magnitude > (uint64_t) INT64_MAX + negative;
	if (quoted)
	{
		at = skip_spaces(at);
		valid = valid && *at++ == '"';
	}
	if (!valid || !ends_element(*at))
		fail_element(parser, start);
	else if (overflow)
		fail(parser, SETIDX_PARSE_OVERFLOW, start, (size_t) (at - start));
	else
	{
		*key = (SetidxKey) (negative ? -magnitude : magnitude);
		return at;
	}
	return NULL;
}

/*
 * Skip a separator.  Returns the start of the next element or the end of the
 * list, or NULL after an error.
 */
static inline const char *
read_separator(SetidxParser *parser, const char *start)
{
	const char *at = skip_spaces(start);
	size_t spaces = (size_t) (at - start);
	char separator = ' ';

	if (is_separator(*at))
	{
		separator = *at;
		start = at;
		at = skip_spaces(at + 1);
	}
	else if (*at == '\0' || is_closer(*at) || memchr(start, '\n', spaces) ||
			 memchr(start, '\r', spaces))
		return at;
	if (parser->separator != separator && parser->separator != '\0')
	{
		fail(parser, SETIDX_PARSE_MIXED_SEPARATORS, start, 1);
		return NULL;
	}
	parser->separator = separator;
	return at;
}

void
setidx_parse_start(SetidxParser *parser, const char *text)
{
	const char *at = text;

	if (strncmp(at, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
		at += strlen(BYTE_ORDER_MARK);
	at = skip_spaces(at);
	*parser = (SetidxParser){.status = SETIDX_PARSE_MORE, .at = at};
	if (*at == '\0')
		fail(parser, SETIDX_PARSE_BLANK, text, 0);
	else if (is_opener(*at))
	{
		parser->opener = at;
		parser->at = skip_spaces(at + 1);
	}
}

size_t
setidx_parse_keys(SetidxParser *parser, SetidxKey *keys, size_t room)
{
	const char *at = parser->at;
	size_t count = 0;

	if (parser->status != SETIDX_PARSE_MORE)
		return 0;
	while (*at != '\0' && !is_closer(*at))
	{
		if (count == room)
		{
			parser->at = at;
			return count;
		}
		at = read_element(parser, at, &keys[count]);
		if (at != NULL)
			at = read_separator(parser, at);
		if (at == NULL)
			return count;
		count++;
	}
	finish(parser, at);
	return count;
}
