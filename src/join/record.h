/*-------------------------------------------------------------------------
 *
 * record.h
 *	  An input's row as a string of bytes, for a tape or a sort.
 *
 * A record is a header, the row's serial number if it has one, its packed
 * columns, and its keys, all in the number of bytes that the largest needs.
 * As it has the keys, no value is detoasted or hashed twice.  Writing and
 * reading may touch the eight bytes after a record.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_RECORD_H
#define SETIDX_JOIN_RECORD_H

#include "core/varint.h"
#include "join/input.h"

#define SETIDX_RECORD_ROW_BITS 27

typedef struct SetidxRecord
{
	uint32 nkeys;
	uint32 row_words : SETIDX_RECORD_ROW_BITS; /* of eight bytes */
	uint32 key_bytes_less_one : 3;
	uint32 collided : 1;
	uint32 has_serial : 1;
} SetidxRecord;

/* The header for the row in hand, with these keys in place of its own. */
static inline SetidxRecord
setidx_record_header(const SetidxJoinInput *input, const SetidxKey *keys,
					 uint32 nkeys)
{
	size_t row_words = (setidx_row_size(&input->row) + 7) / 8;
	uint64 bits = 1;

	if (unlikely(row_words >> SETIDX_RECORD_ROW_BITS != 0))
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("row is too large for a set join to put aside"),
						errdetail("The limit is 1GB.")));
	if (nkeys > 0)
		bits |= setidx_zigzag(keys[0]) | setidx_zigzag(keys[nkeys - 1]);
	return (SetidxRecord){nkeys, row_words, (setidx_bit_width(bits) - 1) / 8,
						  input->collided, input->is_preserved};
}

static inline size_t
setidx_record_row_offset(SetidxRecord header)
{
	return sizeof(header) + header.has_serial * sizeof(uint64);
}

static inline size_t
setidx_record_keys_offset(SetidxRecord header)
{
	return setidx_record_row_offset(header) + (size_t) header.row_words * 8;
}

static inline size_t
setidx_record_size(SetidxRecord header)
{
	return MAXALIGN(setidx_record_keys_offset(header) +
					(size_t) header.nkeys * (header.key_bytes_less_one + 1));
}

static inline uint64
setidx_record_serial(const SetidxRecord *record)
{
	Assert(record->has_serial);
	return *(const uint64 *) (record + 1);
}

static inline SetidxKey
setidx_record_key(SetidxRecord header, const char *record, uint32 place)
{
	size_t width = header.key_bytes_less_one + 1;
	const uint8 *keys =
		(const uint8 *) record + setidx_record_keys_offset(header);

	return setidx_unzigzag(setidx_load64(keys + place * width) &
						   UINT64_MAX >> (64 - 8 * width));
}

static inline void
setidx_record_write(SetidxRecord header, const SetidxJoinInput *input,
					const SetidxKey *keys, char *record)
{
	uint8 *to = (uint8 *) record + setidx_record_keys_offset(header);

	*(SetidxRecord *) record = header;
	if (header.has_serial)
		*(uint64 *) (record + sizeof(header)) = input->serial;
	setidx_row_pack(&input->row, record + setidx_record_row_offset(header));
	for (uint32 i = 0; i < header.nkeys;
		 i++, to += header.key_bytes_less_one + 1)
		setidx_store64(to, setidx_zigzag(keys[i]));
}

/* Put the record's row in the input's hand.  It may point into the record. */
static inline void
setidx_record_read(const char *record, SetidxJoinInput *input)
{
	SetidxRecord header = *(const SetidxRecord *) record;
	SetidxKey *keys;

	if (header.has_serial)
		input->serial = setidx_record_serial((const SetidxRecord *) record);
	setidx_row_unpack(&input->row, record + setidx_record_row_offset(header));
	if (unlikely(header.nkeys > input->set.capacity))
		setidx_keyset_reserve(&input->set, header.nkeys);
	keys = input->set.keys;
	for (uint32 i = 0; i < header.nkeys; i++)
		keys[i] = setidx_record_key(header, record, i);
	input->set.nkeys = header.nkeys;
	input->can_match = true;
	input->collided = header.collided;
}

#endif /* SETIDX_JOIN_RECORD_H */
