/*-------------------------------------------------------------------------
 *
 * summary.h
 *	  The few figures that sum up a column of sets, or some of its elements.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_SUMMARY_H
#define SETIDX_STATS_SUMMARY_H

typedef struct SetidxProfile
{
	bool analyzed; /* false if all the figures below are guesses */
	double null_fraction;
	double empty_fraction;	  /* of the non-NULL sets, as are the rest */
	double mean_size;		  /* elements in a set */
	double distinct_elements; /* in the whole column */
	double distinct_fraction; /* different sets over all sets */

	/* The fraction of sets that hold an element drawn from a random set. */
	double element_share;

	/* The same for the rarest element of that set. */
	double rarest_element_share;
} SetidxProfile;

/* A summary of the fractions of rows that hold each of some keys. */
typedef struct SetidxKeyFrequencies
{
	double sum;
	double smallest; /* 1 if there are no keys */
	double largest;	 /* 0 if there are no keys */
} SetidxKeyFrequencies;

#endif /* SETIDX_STATS_SUMMARY_H */
