/*-------------------------------------------------------------------------
 *
 * sample.h
 *	  A sample of a column's sets, indexed for counting those that pass a test.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_SAMPLE_H
#define SETIDX_STATS_SAMPLE_H

#include "stats/sought.h"

/* Lists of numbers.  List i is items[starts[i]] up to items[starts[i + 1]]. */
typedef struct SetidxSampleLists
{
	uint32 *starts;
	uint32 *items;
} SetidxSampleLists;

/*
 * The first "nmcvs" sets are the column's most common values, whose
 * frequencies ANALYZE has measured.  The others are random, and stand for the
 * remaining sets of the column that are no larger than "largest".
 */
typedef struct SetidxSample
{
	uint32 nsets;
	uint32 nmcvs;
	float4 *mcv_frequencies;
	double random_fraction; /* of the column, for all the random sets */
	double random_weight;	/* for each of them; 0 if there are none */
	uint32 largest;

	SetidxSampleLists members; /* for each set, its elements */
	SetidxSampleLists holders; /* for each element, the sets that hold it */

	/*
	 * List 0 has the empty sets, and list e + 1 the sets whose rarest element
	 * is e.
	 */
	SetidxSampleLists by_rarest;

	/* Scratch space.  The first two are all zeros between calls. */
	bool *marked;	 /* for each element */
	uint32 *shared;	 /* for each set */
	uint32 *touched; /* set numbers */
} SetidxSample;

typedef struct SetidxSampleCount
{
	double mcv_fraction; /* the total frequency of the MCVs that pass */
	uint32 hits;		 /* the number of random sets that pass */
	uint32 work;		 /* roughly how many steps the count took */
} SetidxSampleCount;

/* Given "members", build the other lists in the current memory context. */
extern void setidx_sample_index(SetidxSample *sample, uint32 nelements);

extern SetidxSampleCount setidx_sample_count(const SetidxSample *sample,
											 const SetidxColumnTest *test,
											 const SetidxSought *sought);

static inline uint32
setidx_sample_list_length(const SetidxSampleLists *lists, uint32 list)
{
	return lists->starts[list + 1] - lists->starts[list];
}

/* The fraction of the column that one sampled set stands for. */
static inline double
setidx_sample_weight(const SetidxSample *sample, uint32 set)
{
	Assert(set < sample->nsets);
	return set < sample->nmcvs ? sample->mcv_frequencies[set]
							   : sample->random_weight;
}

#endif /* SETIDX_STATS_SAMPLE_H */
