/*-------------------------------------------------------------------------
 *
 * search.h
 *	  The fraction of a column's sets that pass a test against one set.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_SEARCH_H
#define SETIDX_STATS_SEARCH_H

#include "stats/model.h"

/* What the model and the sample say about the same sets, or pairs of sets. */
typedef struct SetidxEvidence
{
	SetidxPrediction predicted;
	double mcv_fraction; /* the total frequency of the MCVs that pass */
	double hits;		 /* the number of random sampled sets that pass */
	double hit_weight;	 /* the fraction that one hit stands for */
	double unsampled;	 /* the part of the whole that is not in the sample */
} SetidxEvidence;

/* Ask the model and the sample, and add the steps that it took to *work. */
extern SetidxEvidence setidx_evidence_gather(const SetidxSetStats *stats,
											 const SetidxColumnTest *test,
											 const SetidxSought *sought,
											 uint64 *work);

/* The model's figure if the sample agrees with it, or else the sample's. */
extern double setidx_evidence_weigh(const SetidxEvidence *evidence);

/* The part of a column for which its sample has no row of its own. */
extern double setidx_unsampled_fraction(const SetidxSetStats *stats);

extern double setidx_search_fraction(const SetidxSetStats *stats,
									 const SetidxColumnTest *test,
									 const SetidxSought *sought);

#endif /* SETIDX_STATS_SEARCH_H */
