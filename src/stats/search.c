/*-------------------------------------------------------------------------
 *
 * search.c
 *	  Weighing the model against the sample, for one sought set.
 *
 * The model works for a search of any rarity, but does not know that some
 * elements go together.  The sample knows that, but says nothing of a search
 * that is too rare to match a sampled set.  So the model stands until the
 * sample refutes it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "stats/search.h"

/*
 * The sample refutes the model if it has this many standard deviations more
 * hits, or this many fewer, than were predicted.  The second takes more
 * evidence, as an estimate that is too low does more harm.
 */
#define DEVIATIONS_UP 1.5
#define DEVIATIONS_DOWN 2.5

/* About what the model takes for one prediction, in the sample's steps. */
#define MODEL_WORK 300

double
setidx_unsampled_fraction(const SetidxSetStats *stats)
{
	const SetidxSample *sample = &stats->sample;

	if (sample->random_weight == 0)
		return sample->random_fraction;
	return Max(1 - 1 / (sample->random_weight * stats->nrows), 0);
}

SetidxEvidence
setidx_evidence_gather(const SetidxSetStats *stats,
					   const SetidxColumnTest *test,
					   const SetidxSought *sought, uint64 *work)
{
	SetidxSampleCount count =
		setidx_sample_count(&stats->sample, test, sought);

	*work += count.work + sought->nkeys + MODEL_WORK;
	return (SetidxEvidence){.predicted =
								setidx_model_predict(stats, test, sought),
							.mcv_fraction = count.mcv_fraction,
							.hits = count.hits,
							.hit_weight = stats->sample.random_weight,
							.unsampled = setidx_unsampled_fraction(stats)};
}

double
setidx_evidence_weigh(const SetidxEvidence *evidence)
{
	/* This is the part that the random sets of the sample speak for. */
	double fraction =
		Max(evidence->predicted.sampled - evidence->mcv_fraction, 0);

	if (evidence->hit_weight > 0)
	{
		/*
		 * The square root of a Poisson count has a standard deviation of one
		 * half.  That shrinks to nothing as the sample nears the whole table.
		 */
		double deviation = sqrt(evidence->unsampled) / 2;
		double excess =
			sqrt(evidence->hits) - sqrt(fraction / evidence->hit_weight);

		if (excess < -DEVIATIONS_DOWN * deviation)
			fraction = (evidence->hits + deviation) * evidence->hit_weight;
		else if (excess > DEVIATIONS_UP * deviation)
			fraction = (evidence->hits - deviation) * evidence->hit_weight;
	}
	else
		fraction = Min(fraction, evidence->unsampled);
	return Min(
		evidence->mcv_fraction + fraction + evidence->predicted.too_large, 1);
}

double
setidx_search_fraction(const SetidxSetStats *stats,
					   const SetidxColumnTest *test,
					   const SetidxSought *sought)
{
	bool needs_all = setidx_column_test_is_superset(test);
	bool needs_any = test->test == SETIDX_TEST_OVERLAPS;
	SetidxKeyFrequencies keys = setidx_sought_frequencies(stats, sought);
	SetidxEvidence evidence;
	uint64 work = 0;
	double fraction;

	/*
	 * The keys' frequencies were counted in far more rows than the sample has,
	 * so they overrule it.  For one key they are the whole answer.
	 */
	if (sought->nkeys == 1 && (needs_all || needs_any))
		return keys.sum;
	evidence = setidx_evidence_gather(stats, test, sought, &work);
	fraction = setidx_evidence_weigh(&evidence);
	if (sought->nunlisted > 0 && sought->counted == NULL)
		return fraction;
	if (needs_all)
		return Min(fraction, keys.smallest);
	if (needs_any)
		return Min(Max(fraction, keys.largest), keys.sum);
	return fraction;
}
