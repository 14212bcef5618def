/*-------------------------------------------------------------------------
 *
 * partition.c
 *	  The partitioning functions of PSJ, DCJ and LSJ, and their factors.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/partition.h"
#include "core/signature.h"
#include "core/subsets.h"

/* Signatures use the hash's high half; the low one is independent of it. */
static inline uint64_t
partition_hash(SetidxPartitioning scheme, SetidxKey key)
{
	return setidx_hash_key(key ^ (SetidxKey) scheme.salt << 31) << 32;
}

static inline int
levels_of(SetidxPartitioning scheme)
{
	return setidx_bit_width(scheme.count - 1);
}

uint32_t
setidx_partition_psj(SetidxPartitioning scheme, bool superset,
					 const SetidxKey *keys, size_t nkeys, uint8_t *seen,
					 uint32_t *partitions)
{
	uint32_t count = 0;

	if (!superset)
	{
		/*
		 * Any element will do.  A hash of the first and the last picks one at
		 * random, and picks the same one every time.
		 */
		uint64_t draw = setidx_hash_key(
			keys[0] ^ (SetidxKey) setidx_hash_key(keys[nkeys - 1]));

		keys += setidx_hash_below(draw, (uint32_t) nkeys);
		nkeys = 1;
	}
	for (size_t i = 0; i < nkeys && count < scheme.count; i++)
	{
		uint32_t partition =
			setidx_hash_below(partition_hash(scheme, keys[i]), scheme.count);

		partitions[count] = partition;
		count += !seen[partition];
		seen[partition] = 1;
	}
	for (uint32_t i = 0; i < count; i++)
		seen[partitions[i]] = 0;
	return count;
}

uint32_t
setidx_partition_fired(SetidxPartitioning scheme, const SetidxKey *keys,
					   size_t nkeys)
{
	uint32_t fired = 0;

	for (size_t i = 0; i < nkeys; i++)
	{
		uint32_t function = setidx_hash_below(partition_hash(scheme, keys[i]),
											  scheme.hash_range);

		fired |= UINT32_C(1)
				 << SETIDX_MIN(function, SETIDX_MAX_PARTITION_LEVELS);
	}
	return fired & (scheme.count - 1);
}

/*
 * DCJ splits each pair of partitions into a top and a bottom pair:
 *
 *	alpha:  top (R/h, S/h),          bottom (R/not h, S)
 *	beta:   top (R/not h, S/not h),  bottom (R, S/h)
 *
 * The top pair is split next by the same operator and the bottom pair by the
 * other, which divides the side that was just copied whole.  A partition's
 * number has bit i set if it took the bottom at step i, so the parity of the
 * number so far is the operator: even for alpha.
 */
static inline bool
takes_top(bool beta, bool fires)
{
	return fires != beta;
}

static inline bool
takes_bottom(bool superset, bool beta, bool fires)
{
	return superset ? fires || !beta : beta || !fires;
}

/*
 * Take one step of DCJ.  copies[0] and copies[1] are the expected copies of a
 * set in partitions that alpha and beta split next, and "fires" is the
 * probability that this step's hash function fires for it.
 */
static void
dcj_step(bool superset, double fires, double copies[2])
{
	double before[2] = {copies[0], copies[1]};

	copies[0] = copies[1] = 0;
	for (int beta = 0; beta < 2; beta++)
		for (int outcome = 0; outcome < 2; outcome++)
		{
			double share = before[beta] * (outcome ? fires : 1 - fires);

			copies[beta] += share * takes_top(beta, outcome);
			copies[!beta] += share * takes_bottom(superset, beta, outcome);
		}
}

uint32_t
setidx_partition_dcj(SetidxPartitioning scheme, bool superset, uint32_t fired,
					 uint32_t *partitions)
{
	uint32_t count = 1;

	if (partitions == NULL)
	{
		double copies[2] = {1, 0};

		for (uint32_t bit = 1; bit < scheme.count; bit *= 2)
			dcj_step(superset, (fired & bit) != 0, copies);
		return (uint32_t) (copies[0] + copies[1]);
	}

	partitions[0] = 0;
	for (uint32_t bit = 1; bit < scheme.count; bit *= 2)
	{
		bool fires = (fired & bit) != 0;

		for (uint32_t i = count; i-- > 0;)
		{
			bool beta = __builtin_parity(partitions[i]);

			if (!takes_top(beta, fires))
				partitions[i] |= bit;
			else if (takes_bottom(superset, beta, fires))
				partitions[count++] = partitions[i] | bit;
		}
	}
	return count;
}

uint32_t
setidx_partition_lsj(SetidxPartitioning scheme, bool superset, uint32_t fired,
					 uint32_t *partitions)
{
	SetidxSubsets lattice = superset ? setidx_subsets_of(fired)
									 : setidx_supersets_of(fired, fired);
	uint32_t count = 0;
	uint64_t partition;

	if (partitions == NULL)
		return superset ? UINT32_C(1) << __builtin_popcount(fired) : 1;
	while (setidx_subsets_next(&lattice, &partition))
		partitions[count++] = (uint32_t) partition;
	return count;
}

SetidxPartitioning
setidx_partition_optimal(uint32_t count, double subset_size,
						 double superset_size)
{
	SetidxPartitioning scheme = {.count = count};
	double lambda = superset_size / subset_size;
	double range = 1 / (1 - pow(lambda / (1 + lambda), 1 / subset_size));

	scheme.hash_range =
		(uint32_t) fmin(fmax(rint(range), levels_of(scheme) + 1), INT32_MAX);
	return scheme;
}

/* The chance that a given one of "range" hash values occurs in a set. */
static double
occurs(double range, double size)
{
	return 1 - pow(1 - 1 / range, size);
}

SetidxFactors
setidx_factors_psj(SetidxPartitioning scheme, double subset_size,
				   double superset_size)
{
	double reached = occurs(scheme.count, superset_size);

	return (SetidxFactors){reached, 1, scheme.count * reached};
}

SetidxFactors
setidx_factors_lsj(SetidxPartitioning scheme, double subset_size,
				   double superset_size)
{
	double subset_fires = occurs(scheme.hash_range, subset_size);
	double superset_fires = occurs(scheme.hash_range, superset_size);

	/* A function separates a pair if it fires for the subset alone. */
	return (SetidxFactors){
		pow(1 - subset_fires * (1 - superset_fires), levels_of(scheme)), 1,
		pow(1 + superset_fires, levels_of(scheme))};
}

static double
dcj_copies(SetidxPartitioning scheme, bool superset, double size)
{
	double fires = occurs(scheme.hash_range, size);
	double copies[2] = {1, 0};

	for (int level = 0; level < levels_of(scheme); level++)
		dcj_step(superset, fires, copies);
	return copies[0] + copies[1];
}

SetidxFactors
setidx_factors_dcj(SetidxPartitioning scheme, double subset_size,
				   double superset_size)
{
	return (SetidxFactors){
		setidx_factors_lsj(scheme, subset_size, superset_size).comparison,
		dcj_copies(scheme, false, subset_size),
		dcj_copies(scheme, true, superset_size)};
}
