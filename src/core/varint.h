/*-------------------------------------------------------------------------
 *
 * varint.h
 *	  Integers in as few bytes as their size needs.
 *
 * A varint has seven bits to a byte, low bits first, and sets the high bit of
 * every byte but its last.  Tables and indexes hold varints, so this format
 * must never change.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_VARINT_H
#define SETIDX_VARINT_H

#include "core/base.h"

/* No varint is longer. */
#define SETIDX_VARINT_MAX 10

static inline size_t
setidx_varint_size(uint64_t value)
{
	return (size_t) (setidx_bit_width(value | 1) + 6) / 7;
}

/* Write a varint, and return the byte after it. */
static inline uint8_t *
setidx_varint_put(uint8_t *to, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		*to++ = (uint8_t) (value | 0x80);
	*to++ = (uint8_t) value;
	return to;
}

/*
 * Read a varint, and move *from past it.  This takes at most SETIDX_VARINT_MAX
 * bytes, whatever they hold, and that many must be readable.
 */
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

/*
 * The same, for bytes that have no readable room after "end".  Returns false
 * if the varint is cut off there, or is too long.
 */
SETIDX_INLINE bool
setidx_varint_get_before(const uint8_t **from, const uint8_t *end,
						 uint64_t *value)
{
	*value = 0;
	for (int shift = 0; shift < 64 && *from < end; shift += 7)
	{
		uint8_t byte = *(*from)++;

		*value |= (uint64_t) (byte & 0x7f) << shift;
		if (byte < 0x80)
			return true;
	}
	return false;
}

/* Move the sign to the lowest bit, to keep small negative numbers short. */
static inline uint64_t
setidx_zigzag(int64_t value)
{
	return (uint64_t) value << 1 ^ (value < 0 ? UINT64_MAX : 0);
}

static inline int64_t
setidx_unzigzag(uint64_t value)
{
	return (int64_t) (value >> 1 ^ (0 - (value & 1)));
}

#endif /* SETIDX_VARINT_H */
