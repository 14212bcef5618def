/*-------------------------------------------------------------------------
 *
 * model.c
 *	  The share of sets that pass a test, if their elements are independent.
 *
 * Let a set hold each element by chance, as often as the column does.  It
 * holds j keys of the probe with a probability Q(j) that follows from their
 * shares.  The number of its other elements is near to Poisson, with a mean
 * L.  A set that turns out to have n elements therefore shares j with a
 * probability in proportion to
 *
 * 	Q(j) * n! / (n - j)! / L^j
 *
 * Real sizes are seldom what chance would give, so this is summed over the
 * sizes that ANALYZE saw.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "stats/column.h"

/* The keys of a longer probe are all given their mean share. */
#define MAX_EXACT_KEYS 64

/* These keep every Q(j) of that many keys, and L, from being zero. */
#define MAX_SHARE 0.9999
#define MIN_OTHERS 0.001

#define RESCALE_ABOVE 1e200

/* Q(j) / Q(j - 1) / L for each j from 1. */
typedef struct Ratios
{
	uint32 nkeys;
	double exact[MAX_EXACT_KEYS + 1];
	double mean_odds; /* over L, for a longer probe */
} Ratios;

/* Update Q for a probe that grows to "count" keys. */
static void
add_key(double *chances, uint32 count, double share)
{
	share = Min(share, MAX_SHARE);
	chances[count] = chances[count - 1] * share;
	for (uint32 j = count - 1; j > 0; j--)
		chances[j] += (chances[j - 1] - chances[j]) * share;
	chances[0] *= 1 - share;
}

static void
compute_ratios(const SetidxColumn *column, const SetidxProbe *probe,
			   Ratios *ratios)
{
	uint32 nrare;
	double rare_share = setidx_probe_rare_share(column, probe, &nrare);
	double sum = nrare * rare_share;
	double *chances = ratios->exact;
	double others;
	uint32 count = 0;

	for (uint32 i = 0; i < probe->nfound; i++)
		if (probe->found[i] < column->ncommon)
			sum += column->shares[probe->found[i]];
	others = Max(column->profile.mean_size - sum, MIN_OTHERS);

	ratios->nkeys = probe->nkeys;
	if (probe->nkeys > MAX_EXACT_KEYS)
	{
		double share = Min(sum / probe->nkeys, MAX_SHARE);

		ratios->mean_odds = share / (1 - share) / others;
		return;
	}

	chances[0] = 1;
	for (uint32 i = 0; i < probe->nfound; i++)
		if (probe->found[i] < column->ncommon)
			add_key(chances, ++count, column->shares[probe->found[i]]);
	while (count < probe->nkeys)
		add_key(chances, ++count, rare_share);
	for (uint32 j = count; j > 0; j--)
		chances[j] =
			chances[j - 1] > 0 ? chances[j] / (chances[j - 1] * others) : 0;
}

/* The chance that a set of this size shares at least "needed" keys. */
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

	/* The terms rise, then fall; those that no longer count are left out. */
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
setidx_model_predict(const SetidxColumn *column,
					 const SetidxCondition *condition,
					 const SetidxProbe *probe)
{
	SetidxPrediction prediction = {0};
	Ratios ratios;

	compute_ratios(column, probe, &ratios);
	for (int i = 0; i < column->nsizes; i++)
	{
		const SetidxSizeClass *class = &column->sizes[i];
		uint32 size = class->size;
		double share = class->share;

		CHECK_FOR_INTERRUPTS();

		/* Only one size of a class can be equal to the probe's. */
		if (condition->test == SETIDX_TEST_EQUALS)
		{
			if (probe->nkeys < class->least || probe->nkeys > class->most)
				continue;
			size = probe->nkeys;
			share /= class->most - class->least + 1;
		}

		share *= chance_of_sharing(
			&ratios, size,
			setidx_condition_needs(condition, size, probe->nkeys));
		if (column->sample.nsets > 0 && class->least <= column->sample.largest)
			prediction.sampled += share;
		else
			prediction.too_large += share;
	}
	return prediction;
}
