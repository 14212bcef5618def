/*-------------------------------------------------------------------------
 *
 * record.c
 *	  Encoding and decoding the records of the pending log.
 *
 *-------------------------------------------------------------------------
 */
#include "core/record.h"
#include "core/varint.h"

#define KIND_BITS 2

/*
 * The encoders return the end of what they wrote, which the caller must
 * compare with "end", or NULL if they have already passed that.
 */

static uint8_t *
encode_keys(const SetidxField *set, uint8_t *to, const uint8_t *end)
{
	uint64_t previous = 0;

	for (uint32_t i = 0; i < set->count; i++)
	{
		if (to > end)
			return NULL;
		to = setidx_varint_put(
			to, setidx_zigzag((int64_t) ((uint64_t) set->keys[i] - previous)));
		previous = (uint64_t) set->keys[i];
	}
	return to;
}

static uint8_t *
encode_terms(const SetidxField *set, uint8_t *to, const uint8_t *end)
{
	for (const SetidxTerm *term = set->terms; term < set->terms + set->count;
		 term++)
	{
		if (end - to < (ptrdiff_t) term->length)
			return NULL;
		*to++ = term->tag;
		to = setidx_varint_put(to, term->length);
		if (term->length > 0)
			memcpy(to, term->bytes, term->length);
		to += term->length;
	}
	return to;
}

static uint8_t *
encode_field(const SetidxField *field, uint8_t *to, const uint8_t *end)
{
	*to++ = (uint8_t) (field->flags << KIND_BITS | field->kind);
	if (setidx_field_is_null(field))
		return to;
	if (field->kind == SETIDX_FIELD_SCALAR)
		return setidx_varint_put(to, setidx_zigzag(field->scalar));
	to = setidx_varint_put(to, field->count);
	if (field->count == 0)
		return to;
	return field->kind == SETIDX_FIELD_KEYS ? encode_keys(field, to, end)
											: encode_terms(field, to, end);
}

uint8_t *
setidx_record_encode(const SetidxField *fields, uint32_t nfields, uint8_t *to,
					 size_t room, bool *is_long)
{
	const uint8_t *end = to + room;
	bool is_lone_set = nfields == 1 && fields->kind == SETIDX_FIELD_KEYS;

	*is_long = !is_lone_set || fields->flags != 0;
	if (!*is_long)
		to = encode_keys(fields, to, end);
	else if (!is_lone_set || !setidx_field_is_null(fields))
		for (uint32_t i = 0; i < nfields && to != NULL && to <= end; i++)
			to = encode_field(&fields[i], to, end);
	return to != NULL && to <= end ? to : NULL;
}

/* What is left of a record, and of the arrays for its elements. */
typedef struct Decoder
{
	const uint8_t *from;
	const uint8_t *end;
	SetidxKey *keys;
	SetidxTerm *terms;
} Decoder;

/* Add the next key, which is the one before plus a difference. */
static inline bool
decode_key(Decoder *decoder, uint64_t *key)
{
	uint64_t difference;

	if (!setidx_varint_get_before(&decoder->from, decoder->end, &difference))
		return false;
	*key += (uint64_t) setidx_unzigzag(difference);
	*decoder->keys++ = (SetidxKey) *key;
	return true;
}

static bool
decode_keys(Decoder *decoder, SetidxField *set)
{
	uint64_t key = 0;

	set->keys = decoder->keys;
	for (uint32_t i = 0; i < set->count; i++)
		if (!decode_key(decoder, &key) ||
			(i > 0 && set->keys[i] <= set->keys[i - 1]))
			return false;
	return true;
}

static bool
decode_terms(Decoder *decoder, SetidxField *set)
{
	set->terms = decoder->terms;
	for (uint32_t i = 0; i < set->count; i++)
	{
		SetidxTerm *term = decoder->terms;
		uint64_t length;

		if (decoder->from == decoder->end)
			return false;
		term->tag = *decoder->from++;
		if (!setidx_varint_get_before(&decoder->from, decoder->end, &length) ||
			length > SETIDX_TERM_MAX_BYTES ||
			length > (uint64_t) (decoder->end - decoder->from))
			return false;
		term->bytes = decoder->from;
		term->length = (uint32_t) length;
		if (i > 0 && setidx_term_compare(term - 1, term) >= 0)
			return false;
		decoder->from += length;
		decoder->terms++;
	}
	return true;
}

static bool
decode_field(Decoder *decoder, SetidxField *field)
{
	uint8_t header = *decoder->from++;
	uint64_t number;

	*field = (SetidxField){.kind = header % (1 << KIND_BITS),
						   .flags = header >> KIND_BITS};
	if (field->kind > SETIDX_FIELD_SCALAR ||
		field->flags >= SETIDX_FLAG_BIT(SETIDX_NFLAGS))
		return false;
	if (setidx_field_is_null(field))
		return field->flags == SETIDX_FLAG_BIT(SETIDX_FLAG_NULL);
	if (!setidx_varint_get_before(&decoder->from, decoder->end, &number))
		return false;
	if (field->kind == SETIDX_FIELD_SCALAR)
	{
		field->scalar = setidx_unzigzag(number);
		return true;
	}
	if (number > (uint64_t) (decoder->end - decoder->from))
		return false;
	field->count = (uint32_t) number;
	return field->kind == SETIDX_FIELD_KEYS ? decode_keys(decoder, field)
											: decode_terms(decoder, field);
}

bool
setidx_record_decode(SetidxRecord *record, const uint8_t *from,
					 const uint8_t *end, bool is_long)
{
	size_t bytes = (size_t) (end - from);
	Decoder decoder = {.from = from, .end = end};

	/* A key takes a byte at least, and a term two. */
	decoder.keys = record->keys =
		setidx_grow(record->host, record->keys, &record->keys_capacity, bytes,
					sizeof(SetidxKey));
	record->nfields = 1;
	record->fields[0] =
		(SetidxField){.kind = SETIDX_FIELD_KEYS, .keys = record->keys};
	if (!is_long)
	{
		/*
		 * These keys need not ascend, as crackkd keeps a point's coordinates
		 * so.
		 */
		for (uint64_t key = 0; decoder.from < end; record->fields[0].count++)
			if (!decode_key(&decoder, &key))
				return false;
		return true;
	}
	if (bytes == 0)
	{
		record->fields[0].flags = SETIDX_FLAG_BIT(SETIDX_FLAG_NULL);
		return true;
	}

	decoder.terms = record->terms =
		setidx_grow(record->host, record->terms, &record->terms_capacity,
					bytes / 2 + 1, sizeof(SetidxTerm));
	for (record->nfields = 0; decoder.from < end; record->nfields++)
		if (record->nfields == SETIDX_MAX_FIELDS ||
			!decode_field(&decoder, &record->fields[record->nfields]))
			return false;
	return record->fields[0].kind != SETIDX_FIELD_SCALAR;
}
