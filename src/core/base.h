/*-------------------------------------------------------------------------
 *
 * base.h
 *	  Types and macros that all plain C code shares.
 *
 * Nothing in core or layout includes a PostgreSQL header.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_BASE_H
#define SETIDX_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* An element of a set.  A set is an array of strictly ascending keys. */
typedef int64_t SetidxKey;

#define SETIDX_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SETIDX_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SETIDX_LIKELY(x) __builtin_expect((x) != 0, 1)
#define SETIDX_UNLIKELY(x) __builtin_expect((x) != 0, 0)
#define SETIDX_INLINE static inline __attribute__((always_inline))
#define SETIDX_NORETURN __attribute__((noreturn))

/*
 * The Assert() of plain C code.  It is live in unit tests, fuzz targets and
 * builds for a server with assertions.  It is for our own mistakes: what
 * damaged bytes can cause needs a real test.
 */
#ifdef SETIDX_ASSERTIONS
#undef NDEBUG
#include <assert.h>
#define SETIDX_ASSERT(condition) assert(condition)
#else
#define SETIDX_ASSERT(condition) ((void) sizeof(!(condition)))
#endif

/* The number of bits needed to write value; 0 for 0. */
static inline int
setidx_bit_width(uint64_t value)
{
	return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

/* A word whose lowest "width" bits are set. */
static inline uint64_t
setidx_low_bits(uint32_t width)
{
	return width >= 64 ? UINT64_MAX : (UINT64_C(1) << width) - 1;
}

/* Map keys to unsigned numbers in the same order, and back. */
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

/* Load or store eight little-endian bytes, at any alignment. */
static inline uint64_t
setidx_load64(const uint8_t *from)
{
	uint64_t value;

	memcpy(&value, from, sizeof(value));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	value = __builtin_bswap64(value);
#endif
	return value;
}

static inline void
setidx_store64(uint8_t *to, uint64_t value)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	value = __builtin_bswap64(value);
#endif
	memcpy(to, &value, sizeof(value));
}

/*
 * A one-to-one hash in which every bit of the result depends on every bit of
 * the key.  Stored signatures are made from it, so it must never change.
 */
static inline uint64_t
setidx_hash_key(SetidxKey key)
{
	uint64_t bits = (uint64_t) key + UINT64_C(0x9e3779b97f4a7c15);

	bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
	return bits ^ (bits >> 31);
}

#endif /* SETIDX_BASE_H */
