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

/* The number of bits needed to write value; 0 for 0. */
static inline int
setidx_bit_width(uint64_t value)
{
	return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

/* Eight little-endian bytes, at any alignment. */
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
