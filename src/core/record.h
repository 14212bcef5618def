/*-------------------------------------------------------------------------
 *
 * record.h
 *	  A row's fields as a string of bytes, for the pending log.
 *
 * A record has a short and a long form, and whoever stores it must keep which.
 * The short form is for a lone field of keys with no flags.  It is each key's
 * difference from the one before, as a zigzag varint.
 *
 * The long form gives each field as a byte, with its flags above its kind, and
 * then, unless it is NULL:
 *
 *	a scalar	as a zigzag varint;
 *	keys		as their count, and then as in the short form;
 *	terms		as their count, and then the tag, length and bytes of each.
 *
 * An empty long form is a lone field of keys that is NULL.  That and the short
 * form are all that format 1 has.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CORE_RECORD_H
#define SETIDX_CORE_RECORD_H

#include "core/field.h"
#include "core/host.h"

/* An encoder may write this many bytes past its room. */
#define SETIDX_RECORD_SLACK 32

/*
 * Encode the fields at "to", and return the byte after them, or NULL if they
 * take more than "room" bytes.
 */
extern uint8_t *setidx_record_encode(const SetidxField *fields,
									 uint32_t nfields, uint8_t *to,
									 size_t room, bool *is_long);

/*
 * A decoded record.  Start with "host" set and zeros in the rest, and reuse
 * it.
 */
typedef struct SetidxRecord
{
	SetidxHost *host;
	uint32_t nfields;
	SetidxField fields[SETIDX_MAX_FIELDS];

	SetidxKey *keys;
	size_t keys_capacity;
	SetidxTerm *terms;
	size_t terms_capacity;
} SetidxRecord;

/*
 * Decode the bytes up to "end", or return false if they are not a record.  Its
 * terms point into those bytes.
 */
extern bool setidx_record_decode(SetidxRecord *record, const uint8_t *from,
								 const uint8_t *end, bool is_long);

#endif /* SETIDX_CORE_RECORD_H */
