/*-------------------------------------------------------------------------
 *
 * parse.h
 *	  Reading sets from outside: as people write them, and as drivers send
 *	  them.
 *
 * Both readers give keys in the order of the input, with any repeats.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PARSE_H
#define SETIDX_PARSE_H

#include "core/base.h"

typedef enum SetidxParseStatus
{
	SETIDX_PARSE_MORE,
	SETIDX_PARSE_DONE,

	/* The rest are errors. */
	SETIDX_PARSE_BLANK,
	SETIDX_PARSE_NULL,
	SETIDX_PARSE_NOT_INTEGER,
	SETIDX_PARSE_OVERFLOW,
	SETIDX_PARSE_MISSING_ELEMENT,
	SETIDX_PARSE_MIXED_SEPARATORS,
	SETIDX_PARSE_NESTED,
	SETIDX_PARSE_UNCLOSED,
	SETIDX_PARSE_UNOPENED,
	SETIDX_PARSE_TRAILING_TEXT
} SetidxParseStatus;

typedef struct SetidxParser
{
	SetidxParseStatus status;
	const char *at;	 /* after an error, the text at fault ... */
	size_t at_bytes; /* ... and its length */

	/* Private. */
	const char *opener; /* the opening bracket, or NULL */
	char separator;		/* ',', ';' or ' ' once one was seen */
} SetidxParser;

/* The text ends with a zero byte, in an encoding that extends ASCII. */
extern void setidx_parse_start(SetidxParser *parser, const char *text);

/*
 * Read up to "room" keys and return their number.  Call it again while the
 * status is SETIDX_PARSE_MORE.
 */
extern size_t setidx_parse_keys(SetidxParser *parser, SetidxKey *keys,
								size_t room);

/* The binary form: a four-byte count, then eight bytes a key, big-endian. */
#define SETIDX_WIRE_SIZE(nkeys) (4 + 8 * (size_t) (nkeys))

typedef enum SetidxWireStatus
{
	SETIDX_WIRE_OK,
	SETIDX_WIRE_TOO_MANY,
	SETIDX_WIRE_WRONG_SIZE
} SetidxWireStatus;

/* Check the count against the limit and the size, before memory is spent. */
extern SetidxWireStatus setidx_wire_check(const uint8_t *bytes, size_t size,
										  uint32_t *nkeys);
extern void setidx_wire_read(const uint8_t *bytes, SetidxKey *keys,
							 uint32_t nkeys);
extern void setidx_wire_write(uint8_t *bytes, const SetidxKey *keys,
							  uint32_t nkeys);

#endif /* SETIDX_PARSE_H */
