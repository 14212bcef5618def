/*-------------------------------------------------------------------------
 *
 * bitfield.h
 *	  Arrays of unsigned integers that all take the same number of bits.
 *
 * Fields fill each byte from its low bit.  A load takes eight bytes at a time,
 * so it relies on the reader's slack, and a store needs as much spare room.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_BITFIELD_H
#define SETIDX_BITFIELD_H

#include "core/base.h"

/* The number of bytes needed to write value; 1 for 0. */
static inline uint32_t
setidx_byte_width(uint64_t value)
{
	return (uint32_t) (setidx_bit_width(value | 1) + 7) / 8;
}

/* Bit fields are up to this wide, or else 64 bits wide. */
#define SETIDX_FIELD_MAX_BITS 56

static inline size_t
setidx_fields_bytes(size_t count, uint32_t width)
{
	return (count * width + 7) / 8;
}

/* Return the field at "index" of an array of fields that are "width" bits. */
SETIDX_INLINE uint64_t
setidx_field_get(const uint8_t *fields, size_t index, uint32_t width)
{
	size_t bit = index * width;

	return (setidx_load64(fields + bit / 8) >> (bit % 8)) &
		   setidx_low_bits(width);
}

/* To begin an array, set "to" and zero the rest. */
typedef struct SetidxFieldWriter
{
	uint8_t *to;
	uint64_t pending;
	uint32_t npending; /* bits in "pending"; below 8 */
} SetidxFieldWriter;

/* Append a field.  The value must fit in "width" bits. */
SETIDX_INLINE void
setidx_field_put(SetidxFieldWriter *writer, uint64_t value, uint32_t width)
{
	uint32_t whole = (writer->npending + width) / 8;

	SETIDX_ASSERT(value <= setidx_low_bits(width));
	SETIDX_ASSERT(writer->npending + width <= 64);
	writer->pending |= value << writer->npending;
	setidx_store64(writer->to, writer->pending);
	writer->to += whole;
	writer->pending = whole == 8 ? 0 : writer->pending >> (8 * whole);
	writer->npending = (writer->npending + width) % 8;
}

/* Return the byte after the last field that was written. */
static inline uint8_t *
setidx_fields_end(const SetidxFieldWriter *writer)
{
	return writer->to + (writer->npending > 0);
}

#endif /* SETIDX_BITFIELD_H */
