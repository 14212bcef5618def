/*-------------------------------------------------------------------------
 *
 * signature.h
 *	  Superimposed coding (Helmer, section 2.1).
 *
 * Each key has a code word of "bits" bits, exactly "weight" of them set, and a
 * set's signature is the OR of its code words.  Sets that are equal, nested or
 * overlapping have signatures that are so too; the converse fails now and
 * then, which is a false drop.  Indexes store signatures: the coding must
 * never change.
 *
 * Bit i of a signature is bit i % 64 of word i / 64.  Spare bits are zero.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SIGNATURE_H
#define SETIDX_SIGNATURE_H

#include "core/base.h"

#define SETIDX_SIGNATURE_MAX_BITS 65536
#define SETIDX_SIGNATURE_MAX_WEIGHT 64

typedef struct SetidxCoding
{
	uint32_t bits;	 /* 1 to SETIDX_SIGNATURE_MAX_BITS */
	uint32_t weight; /* 1 to the lesser of "bits" and the maximum weight */
} SetidxCoding;

static inline uint32_t
setidx_signature_words(uint32_t bits)
{
	return (bits + 63) / 64;
}

/* Map a hash evenly to 0 .. range - 1, by its high half. */
static inline uint32_t
setidx_hash_below(uint64_t hash, uint32_t range)
{
	return (uint32_t) (((hash >> 32) * range) >> 32);
}

/* OR the key's code word into "signature". */
extern void setidx_signature_add(SetidxCoding coding, SetidxKey key,
								 uint64_t *signature);

/* Overwrite "signature" with that of the keys. */
extern void setidx_signature_make(SetidxCoding coding, const SetidxKey *keys,
								  size_t nkeys, uint64_t *signature);

/* How a stored signature s must relate to the query's, q. */
typedef enum SetidxSignatureTest
{
	SETIDX_SIGNATURE_WITHIN,   /* every bit of s is in q */
	SETIDX_SIGNATURE_CONTAINS, /* every bit of q is in s */
	SETIDX_SIGNATURE_EQUALS,
	SETIDX_SIGNATURE_OVERLAPS /* they share a bit */
} SetidxSignatureTest;

/*
 * Test "count" stored signatures.  Writes the numbers of those that pass to
 * "hits", ascending, and returns how many; "hits" needs room for "count".
 *
 * The signatures are sliced by word, so that a vector holds the same word of
 * several and most are refused without reading the rest: word w of signature
 * i is the eight little-endian bytes (setidx_store64) at "slices" +
 * 8 * (w * stride + i), at any alignment.
 */
extern size_t setidx_signature_scan(SetidxSignatureTest test,
									const uint64_t *query, uint32_t words,
									const uint8_t *slices, size_t stride,
									size_t count, uint32_t *hits);

/* The expected fraction of a signature's bits that are set (formula 2.2). */
extern double setidx_signature_density(SetidxCoding coding, double size);

/*
 * The chance that the signatures of unrelated sets of the given sizes pass a
 * test: Helmer's formulas 2.3 to 2.6.
 */
extern double setidx_false_drop_subset(SetidxCoding coding, double subset_size,
									   double superset_size);
extern double setidx_false_drop_equal(SetidxCoding coding, double size);
extern double setidx_false_drop_overlap(SetidxCoding coding, double size_a,
										double size_b);

/* The weight that sets half the bits for sets of that size (formula 2.9). */
extern uint32_t setidx_signature_best_weight(uint32_t bits,
											 double superset_size);

/*
 * The narrowest coding, in whole words and of at most "max_bits" (64 or more),
 * whose false drop probability for containment is at most "false_drop".
 */
extern SetidxCoding setidx_signature_choose(double subset_size,
											double superset_size,
											double false_drop,
											uint32_t max_bits);

#endif /* SETIDX_SIGNATURE_H */
