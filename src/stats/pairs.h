/*-------------------------------------------------------------------------
 *
 * pairs.h
 *	  How the sets of two columns match each other.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_PAIRS_H
#define SETIDX_STATS_PAIRS_H

#include "stats/setstats.h"

/* Class c has the probes that match about one set in 2^c. */
#define SETIDX_MATCH_CLASSES 40

typedef struct SetidxMatchClass
{
	float4 weight;	  /* the fraction of all probes that are in the class */
	float4 witnessed; /* the part of "weight" that has a match in the sample */
	float4 matches;	  /* the sum of weight times fraction matched */
} SetidxMatchClass;

/* The result of searching one column for the sampled sets of another. */
typedef struct SetidxPairStats
{
	double fraction; /* of all pairs, that pass */
	bool resolved; /* the samples show a pair that passes, or hold all pairs */
	uint32 nprobes; /* how many sets were sought */
	double nrows;	/* in the column that was searched */
	SetidxMatchClass classes[SETIDX_MATCH_CLASSES];
} SetidxPairStats;

/*
 * Compare two columns; "probes" must have a sample.  The result is valid until
 * the next call.  Asking again about the same columns and test is quick.
 */
extern const SetidxPairStats *setidx_pairs_compare(
	const SetidxSetStats *searched, const SetidxColumnTest *test,
	const SetidxSetStats *probes);

/* The fraction of probes that have a match among "nrows" searched sets. */
extern double setidx_pairs_matched(const SetidxPairStats *pairs, double nrows);

#endif /* SETIDX_STATS_PAIRS_H */
