/*-------------------------------------------------------------------------
 *
 * pairs.c
 *	  How the sets of two columns match each other.
 *
 * A join is estimated as the mean of many searches of one column, for sets
 * from the other column's sample.  Those sets are called probes.  This takes
 * up to a few milliseconds, so the results are remembered, in a form that does
 * not depend on how many rows a query's conditions leave.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "stats/pairs.h"
#include "stats/search.h"

/* Probes are taken until there are this many, and this much work is done. */
#define MIN_PROBES 200
#define ENOUGH_WORK 1000000

#define REMEMBERED_JOINS 32

typedef struct RememberedJoin
{
	uint64 searched; /* the serial numbers of the two columns' statistics */
	uint64 probes;
	SetidxColumnTest test;
	SetidxPairStats pairs;
} RememberedJoin;

/*
 * Sums over the probes so far, each weighted by the sets that it stands for.
 */
typedef struct Totals
{
	double weight;
	SetidxEvidence evidence; /* but its "hits" are not weighted */
	double hit_fraction;
	double own_fraction; /* from rows that meet themselves in a self-join */
} Totals;

static void
add_to_totals(Totals *totals, const SetidxEvidence *one, double weight)
{
	SetidxEvidence *all = &totals->evidence;

	totals->weight += weight;
	totals->hit_fraction += weight * one->hits * one->hit_weight;
	all->hits += one->hits;
	all->mcv_fraction += weight * one->mcv_fraction;
	all->predicted.sampled += weight * one->predicted.sampled;
	all->predicted.too_large += weight * one->predicted.too_large;
}

static void
add_to_class(SetidxPairStats *pairs, double fraction, bool witnessed,
			 double weight)
{
	double place = fraction > 0 ? -log2(fraction) : SETIDX_MATCH_CLASSES;
	SetidxMatchClass *class =
		&pairs->classes[(int) Min(place, SETIDX_MATCH_CLASSES - 1)];

	Assert(fraction <= 1);
	class->weight += (float4) weight;
	class->witnessed += witnessed ? (float4) weight : 0;
	class->matches += (float4) (weight * fraction);
}

/* Weigh the evidence of all probes together, which resolves far more. */
static void
conclude(const SetidxSetStats *searched, const SetidxSetStats *probes,
		 Totals *totals, SetidxPairStats *pairs)
{
	SetidxEvidence *all = &totals->evidence;

	all->mcv_fraction /= totals->weight;
	all->predicted.sampled /= totals->weight;
	all->predicted.too_large /= totals->weight;
	all->hit_weight = all->hits > 0
						  ? totals->hit_fraction / totals->weight / all->hits
						  : searched->sample.random_weight / pairs->nprobes;
	all->unsampled = Max(setidx_unsampled_fraction(searched),
						 1 - pairs->nprobes / probes->nrows);

	pairs->fraction = Min(
		setidx_evidence_weigh(all) + totals->own_fraction / totals->weight, 1);
	pairs->resolved =
		all->hits > 0 || all->mcv_fraction > 0 || all->unsampled < 0.01;
	pairs->nrows = searched->nrows;
}

static SetidxPairStats
compare(const SetidxSetStats *searched, const SetidxColumnTest *test,
		const SetidxSetStats *probes)
{
	const SetidxSample *sample = &probes->sample;
	SetidxKey *keys = palloc(sample->largest * sizeof(SetidxKey));
	uint32 *found = palloc(sample->largest * sizeof(uint32));
	uint64 step = setidx_spreading_step(sample->nsets);
	SetidxPairStats pairs = {0};
	Totals totals = {0};
	uint64 work = 0;

	while (pairs.nprobes < sample->nsets &&
		   (pairs.nprobes < MIN_PROBES || work < ENOUGH_WORK))
	{
		uint32 set = (uint32) (pairs.nprobes++ * step % sample->nsets);
		const uint32 *members =
			&sample->members.items[sample->members.starts[set]];
		uint32 size = setidx_sample_list_length(&sample->members, set);
		double weight = setidx_sample_weight(sample, set);
		SetidxSought sought;
		SetidxEvidence evidence;
		bool meets_itself;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < size; i++)
			keys[i] = probes->keys[members[i]];
		sought = setidx_setstats_look_up(searched, keys, size, found);
		evidence = setidx_evidence_gather(searched, test, &sought, &work);

		/* In a self-join, a set that finds itself stands for one row only. */
		meets_itself = searched == probes && set >= sample->nmcvs &&
					   size >= setidx_column_test_needs(test, size, size);
		if (meets_itself)
		{
			evidence.hits--;
			totals.own_fraction += weight / searched->nrows;
		}
		add_to_totals(&totals, &evidence, weight);
		add_to_class(&pairs, setidx_evidence_weigh(&evidence),
					 meets_itself || evidence.hits > 0, weight);
	}
	conclude(searched, probes, &totals, &pairs);
	pfree(keys);
	pfree(found);
	return pairs;
}

const SetidxPairStats *
setidx_pairs_compare(const SetidxSetStats *searched,
					 const SetidxColumnTest *test,
					 const SetidxSetStats *probes)
{
	static RememberedJoin joins[REMEMBERED_JOINS];
	static int oldest = 0;
	RememberedJoin *join;
	SetidxPairStats pairs;

	Assert(probes->sample.nsets > 0);
	for (join = joins; join < joins + REMEMBERED_JOINS; join++)
		if (join->searched == searched->serial &&
			join->probes == probes->serial && join->test.test == test->test &&
			join->test.bound == test->bound &&
			join->test.column_first == test->column_first)
			return &join->pairs;

	pairs = compare(searched, test, probes);
	join = &joins[oldest];
	oldest = (oldest + 1) % REMEMBERED_JOINS;
	*join = (RememberedJoin){searched->serial, probes->serial, *test, pairs};
	return &join->pairs;
}

double
setidx_pairs_matched(const SetidxPairStats *pairs, double nrows)
{
	/* A match that the sample shows is certain, unless its row is left out. */
	double witness_absent = Max(1 - nrows / pairs->nrows, 0);
	double unmatched = 0;
	double total = 0;

	for (int i = 0; i < SETIDX_MATCH_CLASSES; i++)
	{
		const SetidxMatchClass *class = &pairs->classes[i];
		double no_match;

		if (class->weight <= 0)
			continue;
		no_match = pow(Max(1.0 - class->matches / class->weight, 0), nrows);
		unmatched += class->witnessed * Min(no_match, witness_absent) +
					 (class->weight - class->witnessed) * no_match;
		total += class->weight;
	}
	return total > 0 ? Max(1 - unmatched / total, 0) : 0;
}
