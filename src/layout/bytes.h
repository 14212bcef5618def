/*-------------------------------------------------------------------------
 *
 * bytes.h
 *	  Integers as layouts store them: varints, bit fields and footers.
 *
 * All of them are little-endian.  Loads take eight bytes at a time, and so
 * lean on the reader's slack; stores need as much room to spare.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_BYTES_H
#define SETIDX_BYTES_H

#include "layout/layout.h"

#define SETIDX_VARINT_MAX 10

static inline uint8_t *
setidx_varint_put(uint8_t *to, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		*to++ = (uint8_t) (value | 0x80);
	*to++ = (uint8_t) value;
	return to;
}

/* Takes at most SETIDX_VARINT_MAX bytes, whatever they hold. */
SETIDX_INLINE uint64_t
setidx_varint_get(const uint8_t **from)
{
	uint8_t byte = *(*from)++;
	uint64_t value = byte & 0x7f;

	for (int shift = 7; byte >= 0x80 && shift < 64; shift += 7)
	{
		byte = *(*from)++;
		value |= (uint64_t) (byte & 0x7f) << shift;
	}
	return value;
}

static inline uint64_t
setidx_low_bits(uint32_t width)
{
	return width >= 64 ? UINT64_MAX : (UINT64_C(1) << width) - 1;
}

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

SETIDX_INLINE uint64_t
setidx_field_get(const uint8_t *fields, size_t index, uint32_t width)
{
	size_t bit = index * width;

	return (setidx_load64(fields + bit / 8) >> (bit % 8)) &
		   setidx_low_bits(width);
}

typedef struct SetidxFieldWriter
{
	uint8_t *to;
	uint64_t pending;
	uint32_t npending; /* below 8 */
} SetidxFieldWriter;

SETIDX_INLINE void
setidx_field_put(SetidxFieldWriter *writer, uint64_t value, uint32_t width)
{
	uint32_t whole = (writer->npending + width) / 8;

	writer->pending |= value << writer->npending;
	setidx_store64(writer->to, writer->pending);
	writer->to += whole;
	writer->pending = whole == 8 ? 0 : writer->pending >> (8 * whole);
	writer->npending = (writer->npending + width) % 8;
}

/* The byte after the last field. */
static inline uint8_t *
setidx_fields_end(const SetidxFieldWriter *writer)
{
	return writer->to + (writer->npending > 0);
}

/* For the host's sorter, whose order is that of memcmp(). */
static inline void
setidx_big_endian_put(uint8_t *to, uint64_t value, uint32_t bytes)
{
	for (; bytes > 0; value >>= 8)
		to[--bytes] = (uint8_t) value;
}

static inline uint64_t
setidx_big_endian_get(const uint8_t *from, uint32_t bytes)
{
	uint64_t value = 0;

	for (uint32_t i = 0; i < bytes; i++)
		value = value << 8 | from[i];
	return value;
}

/* Keys as unsigned numbers in the same order, and back. */
static inline uint64_t
setidx_key_to_unsigned(SetidxKey key)
{
	return (uint64_t) key ^ (UINT64_C(1) << 63);
}

static inline SetidxKey
setidx_key_from_unsigned(uint64_t value)
{
	return (SetidxKey) (value ^ (UINT64_C(1) << 63));
}

/*
 * The last word of every layout.  Raise it with any change to what a builder
 * writes, so that the check can tell which segments it can build again.
 */
#define SETIDX_LAYOUT_REVISION 1

/* A footer is a struct of nothing but uint64_t. */
static inline void
setidx_footer_write(SetidxSink *sink, const void *footer, size_t bytes)
{
	for (size_t i = 0; i < bytes / 8; i++)
	{
		uint8_t word[8];

		setidx_store64(word, ((const uint64_t *) footer)[i]);
		sink->write(sink, word, sizeof(word));
	}
}

/* Read the footer that has "behind" bytes after it. */
static inline void
setidx_footer_read(SetidxReader *reader, void *footer, size_t bytes,
				   size_t behind)
{
	const uint8_t *from =
		setidx_read(reader, reader->size - behind - bytes, bytes);

	for (size_t i = 0; i < bytes / 8; i++)
		((uint64_t *) footer)[i] = setidx_load64(from + 8 * i);
}

#endif /* SETIDX_BYTES_H */
