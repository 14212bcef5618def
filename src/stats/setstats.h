/*-------------------------------------------------------------------------
 *
 * setstats.h
 *	  The statistics of a column of sets, decoded from pg_statistic.
 *
 * Every fraction and frequency here is of the sets that are not NULL.  The
 * frequency of an element is the fraction of those sets that hold it.  Only
 * this folder includes this file.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_SETSTATS_H
#define SETIDX_STATS_SETSTATS_H

#include "access/htup.h"

#include "stats/keymap.h"
#include "stats/sample.h"
#include "stats/summary.h"
#include "type/adapter.h"

/* The sets whose sizes lie in a narrow range. */
typedef struct SetidxSizeClass
{
	uint32 size;  /* their mean size */
	uint32 least; /* the range includes both ends */
	uint32 most;
	double fraction;
} SetidxSizeClass;

/*
 * The keys that the statistics know are numbered, and such a number is called
 * an element.  The first "nlisted" are the most common elements, for which
 * ANALYZE listed a frequency.  The rest appear only in the sample.
 */
typedef struct SetidxSetStats
{
	uint64 serial; /* unique among all that this process has decoded */
	SetidxProfile profile;
	SetidxAdapter *adapter;
	double nrows; /* the number of sets in the whole column */

	uint32 nelements;
	uint32 nlisted;
	SetidxKey *keys;	 /* for each element */
	float4 *frequencies; /* for each element */

	/* From key to element.  If it is NULL, "keys" is ascending instead. */
	setidx_keymap_hash *elements;

	double unlisted_frequency; /* of a typical key that is not listed */
	double unlisted_total;	   /* the sum of all such keys' frequencies */

	SetidxSizeClass *sizes; /* ascending */
	int nsizes;

	SetidxSample sample;
} SetidxSetStats;

/* What to decode, and how. */
typedef struct SetidxStatsSource
{
	HeapTuple tuple; /* of pg_statistic, or NULL to make guesses */
	Oid type;		 /* the column's base type */
	Oid collation;
	double nrows;	  /* the table's, if the tuple names none; else 0 */
	bool with_sample; /* if false, an intset's large sample is left out */
} SetidxStatsSource;

/* The result is allocated in the current memory context. */
extern SetidxSetStats *setidx_setstats_decode(const SetidxStatsSource *source);

/* A relation's pg_class.reltuples, or 0 if that is unknown. */
extern double setidx_recorded_rows(Oid relid);

/*
 * Look up distinct keys, which may be in any order.  The result points to
 * "found", which must have room for "nkeys" numbers.
 */
extern SetidxSought setidx_setstats_look_up(const SetidxSetStats *stats,
											const SetidxKey *keys,
											uint32 nkeys, uint32 *found);

/* The frequency to assume for each sought key that is not listed. */
static inline double
setidx_unlisted_frequency(const SetidxSetStats *stats,
						  const SetidxSought *sought)
{
	Assert(sought->nunlisted > 0);

	/* A long list of keys cannot cover more than all the unlisted ones do. */
	return Min(stats->unlisted_frequency,
			   stats->unlisted_total / sought->nunlisted);
}

extern SetidxKeyFrequencies setidx_sought_frequencies(
	const SetidxSetStats *stats, const SetidxSought *sought);

#endif /* SETIDX_STATS_SETSTATS_H */
