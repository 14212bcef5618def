/*-------------------------------------------------------------------------
 *
 * model.h
 *	  The fraction of a column's sets that pass a test, if elements are
 *	  independent.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_MODEL_H
#define SETIDX_STATS_MODEL_H

#include "stats/setstats.h"

/* The two parts add up to the whole prediction. */
typedef struct SetidxPrediction
{
	double sampled;	  /* from sets of the sizes that the sample covers */
	double too_large; /* from larger sets, about which it says nothing */
} SetidxPrediction;

extern SetidxPrediction setidx_model_predict(const SetidxSetStats *stats,
											 const SetidxColumnTest *test,
											 const SetidxSought *sought);

#endif /* SETIDX_STATS_MODEL_H */
