/*-------------------------------------------------------------------------
 *
 * partition.h
 *	  Partitioning for containment joins (Melnik and Garcia-Molina).
 *
 * A scheme sends each subset and each superset to some partitions, such that a
 * subset and any superset of it meet in exactly one, and other pairs in at
 * most one.  DCJ and LSJ decide by monotone boolean hash functions: function i
 * fires if an element of the set hashes to i, of "hash_range" values.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_PARTITION_H
#define SETIDX_JOIN_PARTITION_H

#include "core/base.h"

#define SETIDX_MAX_PARTITION_LEVELS 16
#define SETIDX_MAX_PARTITIONS (1 << SETIDX_MAX_PARTITION_LEVELS)

typedef struct SetidxPartitioning
{
	uint32_t count;		 /* for DCJ and LSJ, a power of two */
	uint32_t hash_range; /* for DCJ and LSJ, at least log2(count) and 1 */
	uint32_t salt;		 /* schemes with different salts hash independently */
} SetidxPartitioning;

/* The comparison factor, and the mean number of partitions that get a set. */
typedef struct SetidxFactors
{
	double comparison;
	double subset_copies;
	double superset_copies;
} SetidxFactors;

/*
 * Each of these three writes the partitions of a set, each once, and returns
 * how many there are.  PSJ needs a set that is not empty, and a zeroed byte
 * for each partition in "seen", which it leaves zeroed.  The others take the
 * result of setidx_partition_fired(); with NULL for "partitions" they only
 * count.
 */
extern uint32_t setidx_partition_psj(SetidxPartitioning scheme, bool superset,
									 const SetidxKey *keys, size_t nkeys,
									 uint8_t *seen, uint32_t *partitions);
extern uint32_t setidx_partition_dcj(SetidxPartitioning scheme, bool superset,
									 uint32_t fired, uint32_t *partitions);
extern uint32_t setidx_partition_lsj(SetidxPartitioning scheme, bool superset,
									 uint32_t fired, uint32_t *partitions);

/* Bit i says whether hash function i fires for the set. */
extern uint32_t setidx_partition_fired(SetidxPartitioning scheme,
									   const SetidxKey *keys, size_t nkeys);

/* The scheme whose hash functions spare DCJ and LSJ the most comparisons. */
extern SetidxPartitioning setidx_partition_optimal(uint32_t count,
												   double subset_size,
												   double superset_size);

/* The paper's Table 7, for sets of those sizes with uniform elements. */
extern SetidxFactors setidx_factors_psj(SetidxPartitioning scheme,
										double subset_size,
										double superset_size);
extern SetidxFactors setidx_factors_dcj(SetidxPartitioning scheme,
										double subset_size,
										double superset_size);
extern SetidxFactors setidx_factors_lsj(SetidxPartitioning scheme,
										double subset_size,
										double superset_size);

#endif /* SETIDX_JOIN_PARTITION_H */
