/*-------------------------------------------------------------------------
 *
 * buckets.h
 *	  Signatures in buckets: the table of all five signature joins.
 *
 * They differ only in the buckets that a stored set goes to and that a probe
 * visits.  A visit compares the probe's signature with all in the bucket, and
 * then the sets of those that pass.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_BUCKETS_H
#define SETIDX_JOIN_BUCKETS_H

#include "join/algorithm/batch.h"

typedef struct SetidxBuckets SetidxBuckets;

/* A set that is looking for its buckets. */
typedef struct SetidxPlacing
{
	const SetidxBatch *batch;
	bool is_probe;
	bool is_superset;	   /* it is on that side of a containment */
	const SetidxKey *keys; /* in any order */
	uint32_t nkeys;
	const uint64_t *signature;
	uint8_t *seen; /* a zero for each bucket, to be left so */
} SetidxPlacing;

/* Write the set's buckets, each once, and return how many there are. */
typedef uint32_t (*SetidxPlace)(const SetidxPlacing *set, uint32_t *buckets);

/* A method's "build", "start" and "next". */
extern void *setidx_buckets_build(SetidxBatch *batch, uint32_t nbuckets,
								  SetidxPlace place);
extern void setidx_buckets_start(void *table);
extern uint32_t setidx_buckets_next(void *table, const uint32_t **rows);

/* Its "element_bytes", and its "row_bytes" for a set in that many buckets. */
#define SETIDX_BUCKETS_ELEMENT_BYTES sizeof(SetidxKey)

static inline size_t
setidx_buckets_row_bytes(SetidxCoding coding, size_t copies)
{
	return copies * (setidx_signature_words(coding.bits) * sizeof(uint64_t) +
					 sizeof(uint32_t));
}

/* The mean sizes of the sets on each side of a containment. */
extern double setidx_shape_subset_size(const SetidxJoinShape *shape);
extern double setidx_shape_superset_size(const SetidxJoinShape *shape);

/* The coding that the user demands, or else that the false drops call for. */
extern SetidxCoding setidx_buckets_coding(const SetidxJoinShape *shape);

/* Fill in all but the tuning, from which it takes the coding. */
extern void setidx_buckets_estimate(const SetidxJoinShape *shape,
									SetidxFactors factors,
									SetidxJoinEstimate *estimate);

/* The time for a whole batch, by which to choose among tunings. */
extern double setidx_estimate_total(const SetidxJoinShape *shape,
									const SetidxJoinEstimate *estimate);

/*
 * A method's "estimate" for a partitioning scheme.  As Melnik does, it tries
 * each power of two.  A demanded count is rounded down to one if the scheme
 * has hash functions.
 */
extern void setidx_buckets_choose_partitions(
	const SetidxJoinShape *shape,
	SetidxFactors (*factors)(SetidxPartitioning, double, double),
	bool has_hash_functions, SetidxJoinEstimate *estimate);

#endif /* SETIDX_JOIN_BUCKETS_H */
