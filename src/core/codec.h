/*-------------------------------------------------------------------------
 *
 * codec.h
 *	  The stored form of a set, and what can be done without unpacking all of
 *	  it.
 *
 * The keys are cut into blocks of 128.  Numbers are little-endian, and nothing
 * is aligned.
 *
 * count		varint (7 bits a byte, low bits first); the empty set ends here
 * first key	varint, with the sign in the lowest bit (zigzag)
 * directory	for each block but the first: its first key (8 bytes), and its
 * 			distance from the start of the first block (4 bytes)
 * blocks		a width (1 byte), then for each key but the block's first the
 * 			number of integers skipped before it, in that many bits
 *
 * A width is the least that serves, except that those above 56 become 64.
 * Spare bits are zero.  So each set has one form, and equal sets have equal
 * bytes.  Tables hold this format: it must never change.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CODEC_H
#define SETIDX_CODEC_H

#include "core/keys.h"

#define SETIDX_MAX_KEYS 10000000
#define SETIDX_BLOCK_KEYS 128

/*
 * Return the size of a set's stored form, and write that form into exactly so
 * many bytes.  The set has at most SETIDX_MAX_KEYS keys.
 */
extern size_t setidx_codec_size(const SetidxKey *keys, size_t nkeys);
extern void setidx_codec_encode(const SetidxKey *keys, size_t nkeys,
								uint8_t *bytes, size_t size);

/* A stored set, ready for reading.  It points into the stored bytes. */
typedef struct SetidxPacked
{
	uint32_t nkeys;
	uint32_t nblocks;
	SetidxKey first; /* unless the set is empty */
	const uint8_t *start;
	const uint8_t *directory;
	const uint8_t *blocks;
	const uint8_t *end;
} SetidxPacked;

/*
 * Return false if the bytes lack the structure above.  Otherwise no function
 * here reads outside them, whatever else is wrong with them.
 */
extern bool setidx_packed_open(SetidxPacked *set, const uint8_t *bytes,
							   size_t size);

/* Write all keys, or those of one block; the latter returns their number. */
extern void setidx_packed_decode(const SetidxPacked *set, SetidxKey *keys);
extern size_t setidx_packed_decode_block(const SetidxPacked *set,
										 uint32_t block, SetidxKey *keys);

/*
 * Return the last block from "block" on whose first key is at most "key".  If
 * there is none, return "block".
 */
extern uint32_t setidx_packed_find_block(const SetidxPacked *set,
										 uint32_t block, SetidxKey key);

/*
 * These are the tests of keys.h, for stored sets.  They unpack only the blocks
 * that matter, and allocate nothing.
 */
extern bool setidx_packed_contains(const SetidxPacked *set, SetidxKey key);
extern bool setidx_packed_subset(const SetidxPacked *a, const SetidxPacked *b);
extern bool setidx_packed_overlap(const SetidxPacked *a,
								  const SetidxPacked *b);
extern uint32_t setidx_packed_count_common(const SetidxPacked *a,
										   const SetidxPacked *b);

/* Apply a kernel of set algebra; "out" has the room that the kernel asks. */
extern size_t setidx_packed_combine(const SetidxPacked *a,
									const SetidxPacked *b,
									SetidxKeysCombineFn kernel,
									SetidxKey *out);

/* Order sets by the first key in which they differ; a prefix comes first. */
extern int setidx_packed_compare(const SetidxPacked *a, const SetidxPacked *b);

#endif /* SETIDX_CODEC_H */
