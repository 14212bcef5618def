/*-------------------------------------------------------------------------
 *
 * buckets_cost.c
 *	  Choosing signatures and partitions, and predicting their time.
 *
 * The model is Melnik's: time goes into comparing signatures and into placing
 * copies.  False drops, by Helmer's formulas, are added to it.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "core/simd.h"
#include "join/algorithm/buckets.h"

/* The formulas assume uniform elements; real ones drop falsely far more. */
#define WANTED_FALSE_DROP 1e-4
#define WANTED_OVERLAP_FALSE_DROP 0.05

#define MAX_CHOSEN_BITS 16384
#define MAX_OVERLAP_BITS 2048

/* Setting more bits than this for an element takes long and gains little. */
#define MAX_WEIGHT 6

/* Beyond the cache, a scan slows down by up to this factor. */
#define CACHE_BYTES 2e6
#define MEMORY_SLOWDOWN 4

#define PLACE_TIME 12.0 /* to store a copy */
#define VISIT_TIME 30.0 /* to open a bucket */

double
setidx_shape_subset_size(const SetidxJoinShape *shape)
{
	return shape->rule.test == SETIDX_TEST_CONTAINED ? shape->stored_size
													 : shape->probe_size;
}

double
setidx_shape_superset_size(const SetidxJoinShape *shape)
{
	return shape->rule.test == SETIDX_TEST_CONTAINED ? shape->probe_size
													 : shape->stored_size;
}

static double
false_drop(const SetidxJoinShape *shape, SetidxCoding coding)
{
	if (shape->rule.test == SETIDX_TEST_EQUALS)
		return setidx_false_drop_equal(coding, shape->stored_size);
	if (shape->rule.test == SETIDX_TEST_OVERLAPS)
		return setidx_false_drop_overlap(coding, shape->stored_size,
										 shape->probe_size);

	/* Sizes vary, and it is the small subsets that drop falsely. */
	return setidx_false_drop_subset(
		coding, fmax(setidx_shape_subset_size(shape) / 2, 1),
		setidx_shape_superset_size(shape));
}

SetidxCoding
setidx_buckets_coding(const SetidxJoinShape *shape)
{
	double superset_size = setidx_shape_superset_size(shape);
	SetidxCoding coding = {shape->signature_bits, 1};

	if (shape->rule.test == SETIDX_TEST_OVERLAPS)
	{
		/* Any common bit passes, so the fewer are set the better. */
		if (coding.bits == 0)
			for (coding.bits = 64; coding.bits < MAX_OVERLAP_BITS;
				 coding.bits *= 2)
				if (false_drop(shape, coding) < WANTED_OVERLAP_FALSE_DROP)
					break;
		return coding;
	}
	if (coding.bits == 0)
		coding = setidx_signature_choose(setidx_shape_subset_size(shape) / 2,
										 superset_size, WANTED_FALSE_DROP,
										 MAX_CHOSEN_BITS);

	/* Narrower than this, too many signatures are all ones. */
	if (shape->signature_bits == 0)
		coding.bits = (uint32_t) fmax(
			coding.bits,
			fmin(64 * ceil(superset_size / log(2.0) / 64), MAX_CHOSEN_BITS));
	coding.weight = SETIDX_MIN(
		setidx_signature_best_weight(coding.bits, superset_size), MAX_WEIGHT);
	return coding;
}

/*
 * The time to compare one signature.  Several are compared at once, word by
 * word, until all of them have failed.
 */
static double
compare_time(const SetidxJoinShape *shape, SetidxCoding coding)
{
	double words = setidx_signature_words(coding.bits);
	double word_time = setidx_simd == SETIDX_SIMD_SCALAR ? 1.0 : 0.25;
	double passes_word =
		pow(fmax(false_drop(shape, coding), 1e-30), 1 / words);

	if (shape->rule.test == SETIDX_TEST_OVERLAPS)
		return word_time * words;
	return word_time *
		   fmin(words, 1 + log(16.0) / fmax(-log(passes_word), 1e-3));
}

/* A scan runs at the speed of the memory that its table lies in. */
static double
cache_factor(double table_bytes)
{
	return fmin(fmax(sqrt(table_bytes / CACHE_BYTES), 1), MEMORY_SLOWDOWN);
}

void
setidx_buckets_estimate(const SetidxJoinShape *shape, SetidxFactors factors,
						SetidxJoinEstimate *estimate)
{
	SetidxCoding coding = estimate->tuning.coding;
	bool stores_subsets = shape->rule.test == SETIDX_TEST_CONTAINED;
	double copies =
		stores_subsets ? factors.subset_copies : factors.superset_copies;
	double visits =
		stores_subsets ? factors.superset_copies : factors.subset_copies;
	double element_time = 1 + 4.0 * coding.weight;
	double compared = shape->rows * factors.comparison;
	double drops = shape->matches + compared * false_drop(shape, coding);

	estimate->row_bytes =
		copies * (double) setidx_buckets_row_bytes(coding, 1);
	estimate->build_time =
		2 * element_time * shape->stored_size +
		copies * (PLACE_TIME + 2.0 * setidx_signature_words(coding.bits));
	estimate->probe_time =
		element_time * shape->probe_size + visits * VISIT_TIME +
		compared * compare_time(shape, coding) *
			cache_factor(shape->rows * estimate->row_bytes) +
		drops * setidx_shape_verify_time(shape);
}

double
setidx_estimate_total(const SetidxJoinShape *shape,
					  const SetidxJoinEstimate *estimate)
{
	/*
	 * A table that outgrows memory is split into batches, and every probe
	 * meets each.
	 */
	double parts =
		fmax(shape->rows * estimate->row_bytes / (shape->memory / 2), 1);

	return shape->rows * estimate->build_time +
		   shape->probes * estimate->probe_time * parts;
}

void
setidx_buckets_choose_partitions(const SetidxJoinShape *shape,
								 SetidxFactors (*factors)(SetidxPartitioning,
														  double, double),
								 bool has_hash_functions,
								 SetidxJoinEstimate *estimate)
{
	double subset_size = setidx_shape_subset_size(shape);
	double superset_size = setidx_shape_superset_size(shape);
	SetidxJoinEstimate trial = {.tuning.coding = setidx_buckets_coding(shape)};
	uint32_t last = setidx_batch_max_buckets((size_t) shape->memory);
	uint32_t first = 1;

	if (shape->partitions > 0)
	{
		last = SETIDX_MIN(shape->partitions, last);
		first = has_hash_functions
					? UINT32_C(1) << (setidx_bit_width(last / 2))
					: last;
	}
	for (uint32_t count = first; count <= last; count *= 2)
	{
		SetidxPartitioning scheme = {.count = count};

		if (has_hash_functions)
			scheme =
				setidx_partition_optimal(count, subset_size, superset_size);
		trial.tuning.partitioning = scheme;
		setidx_buckets_estimate(
			shape, factors(scheme, subset_size, superset_size), &trial);
		if (count == first || setidx_estimate_total(shape, &trial) <
								  setidx_estimate_total(shape, estimate))
			*estimate = trial;
	}
}
