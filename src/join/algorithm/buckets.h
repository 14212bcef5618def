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

/* A set whose buckets are to be found. */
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

/* The table.  Its fields are private to buckets.c. */
typedef struct SetidxBuckets
{
	SetidxSignatureTest test;
	uint32_t words; /* of a signature */

	/* An entry is a row and its signature; a bucket is a range of entries. */
	uint32_t count;
	uint32_t *starts;
	uint32_t *rows;
	uint8_t *slices;
	uint32_t nentries;

	SetidxBatch *batch;
	SetidxPlace place;

	/* The set that was placed last: the probe, once the table is built. */
	uint64_t *signature;
	uint8_t *seen;
	uint32_t *buckets;
	uint32_t nbuckets;

	uint32_t visited;
	uint32_t entry;
	uint32_t end;
	uint32_t found[SETIDX_MAX_STEP];
} SetidxBuckets;

/* A method's "begin" passes its way of placing sets to this. */
extern void setidx_buckets_begin(SetidxBatch *batch, SetidxBuckets *table,
								 SetidxPlace place);

extern void setidx_buckets_build(SetidxBatch *batch, void *space);
extern void setidx_buckets_share(const SetidxBatch *batch, void *space,
								 SetidxImage *image);
extern void setidx_buckets_start(void *table);
extern uint32_t setidx_buckets_next(void *table, const uint32_t **rows);

/* The members of a SetidxJoinMethod that all signature joins have alike. */
#define SETIDX_BUCKETS_METHOD                                                 \
	.element_bytes = sizeof(SetidxKey), .table_size = sizeof(SetidxBuckets),  \
	.build = setidx_buckets_build, .share = setidx_buckets_share,             \
	.start = setidx_buckets_start, .next = setidx_buckets_next

/* A method's "row_bytes", for a set that goes to that many buckets. */
static inline size_t
setidx_buckets_row_bytes(SetidxCoding coding, size_t copies)
{
	return copies * (setidx_signature_words(coding.bits) * sizeof(uint64_t) +
					 sizeof(uint32_t));
}

/* The mean sizes of the sets on each side of a containment. */
extern double setidx_shape_subset_size(const SetidxJoinShape *shape);
extern double setidx_shape_superset_size(const SetidxJoinShape *shape);

/* The coding that the user demands, or else one with few false drops. */
extern SetidxCoding setidx_buckets_coding(const SetidxJoinShape *shape);

/* Complete an estimate whose tuning has been chosen. */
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
