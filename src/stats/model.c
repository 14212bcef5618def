/*-------------------------------------------------------------------------
 *
 * model.c
 *	  The fraction of sets that pass a test, if their elements are independent.
 *
 * Suppose that a set holds each element by chance, as often as the column
 * does.  The probability Q(j) that it holds exactly j sought keys then follows
 * from their frequencies.  The number of its other elements has nearly a
 * Poisson distribution, with some mean L.  So a set that turns out to have n
 * elements holds j sought keys with a probability in proportion to
 *
 *		Q(j) * n! / (n - j)! / L^j
 *
 * Real sizes are seldom those that chance would give, so this is summed over
 * the sizes that ANALYZE saw.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "stats/model.h"

/* If more keys than this are sought, all get their mean frequency. */
#define MAX_EXACT_KEYS 64

/* These limits keep L, and every Q(j) of that many keys, above zero. */
#define MAX_FREQUENCY 0.9999
#define MIN_FREQUENCY 1e-9
#define MIN_OTHERS 0.001

/* A sum is scaled down when it passes this, so that it cannot overflow. */
#define RESCALE_ABOVE 1e200

/* The ratio Q(j) / Q(j - 1) / L, for each j from 1. */
typedef struct Ratios
{
	uint32 nkeys;
	double exact[MAX_EXACT_KEYS + 1];

	/* For more keys, Q is binomial, and this is its odds divided by L. */
	double mean_odds;
} Ratios;

/* Update Q, in "chances", for one more key, which makes "count" in all. */
static void
add_key(double *chances, uint32 count, double frequency)
{
	Assert(count >= 1 && count <= MAX_EXACT_KEYS);
	frequency = Max(Min(frequency, MAX_FREQUENCY), MIN_FREQUENCY);
	chances[count] = chances[count - 1] * frequency;
	for (uint32 j = count - 1; j > 0; j--)
		chances[j] += (chances[j - 1] - chances[j]) * frequency;
	chances[0] *= 1 - frequency;
}

static void
compute_ratios(const SetidxSetStats *stats, const SetidxSought *sought,
			   Ratios *ratios)
{
	double sum = setidx_sought_frequencies(stats, sought).sum;
	double others = Max(stats->profile.mean_size - sum, MIN_OTHERS);
	double *chances = ratios->exact;
	uint32 count = 0;

	ratios->nkeys = sought->nkeys;
	if (sought->nkeys > MAX_EXACT_KEYS)
	{
		double mean = Min(sum / sought->nkeys, MAX_FREQUENCY);

		ratios->mean_odds = mean / (1 - mean) / others;
		return;
	}

	chances[0] = 1;
	for (uint32 i = 0; sought->counted == NULL && i < sought->nfound; i++)
		if (sought->found[i] < stats->nlisted)
			add_key(chances, ++count, stats->frequencies[sought->found[i]]);
	for (; count < sought->nkeys; count++)
		add_key(chances, count + 1,
				sought->counted != NULL
					? sought->counted[count]
					: setidx_unlisted_frequency(stats, sought));
	for (uint32 j = count; j > 0; j--)
		chances[j] =
			chances[j - 1] > 0 ? chances[j] / (chances[j - 1] * others) : 0;
}

/* The chance that a set of this size holds at least "needed" sought keys. */
static double
chance_of_sharing(const Ratios *ratios, uint32 size, double needed)
{
	uint32 most = Min(size, ratios->nkeys);
	double term = 1;
	double total = 1;
	double passing = 0;

	if (needed <= 0)
		return 1;
	if (needed > most)
		return 0;

	/* The terms rise and then fall.  Stop when they no longer matter. */
	for (uint32 j = 1; j <= most && term * RESCALE_ABOVE > total; j++)
	{
		double ratio = ratios->nkeys <= MAX_EXACT_KEYS
						   ? ratios->exact[j]
						   : ratios->mean_odds * (ratios->nkeys - j + 1) / j;

		term *= ratio * (size - j + 1);
		total += term;
		if (j >= needed)
			passing += term;
		if (total > RESCALE_ABOVE)
		{
			term /= total;
			passing /= total;
			total = 1;
		}
	}
	return passing / total;
}

SetidxPrediction
setidx_model_predict(const SetidxSetStats *stats, const SetidxColumnTest *test,
					 const SetidxSought *sought)
{
	SetidxPrediction prediction = {0};
	Ratios ratios;

	compute_ratios(stats, sought, &ratios);
	for (int i = 0; i < stats->nsizes; i++)
	{
		const SetidxSizeClass *class = &stats->sizes[i];
		uint32 size = class->size;
		double fraction = class->fraction;

		CHECK_FOR_INTERRUPTS();

		/* Only one size in a class can be that of an equal set. */
		if (test->test == SETIDX_TEST_EQUALS)
		{
			if (sought->nkeys < class->least || sought->nkeys > class->most)
				continue;
			size = sought->nkeys;
			fraction /= class->most - class->least + 1;
		}

		fraction *= chance_of_sharing(
			&ratios, size,
			setidx_column_test_needs(test, size, sought->nkeys));
		if (stats->sample.nsets > 0 && class->least <= stats->sample.largest)
			prediction.sampled += fraction;
		else
			prediction.too_large += fraction;
	}
	return prediction;
}
