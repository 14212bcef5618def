/*-------------------------------------------------------------------------
 *
 * profile.h
 *	  Figures about a column of sets, for the cost models of indexes and joins.
 *
 * These functions always give usable figures.  They are guesses where there
 * are no statistics, or the user may not see them.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_PROFILE_H
#define SETIDX_STATS_PROFILE_H

#include "nodes/pathnodes.h"

#include "core/base.h"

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

/* Describe an expression whose type an adapter supports. */
extern void setidx_profile_expr(PlannerInfo *root, Node *expr,
								SetidxProfile *profile);

/* A summary of the fractions of rows that hold each of some keys. */
typedef struct SetidxKeyFrequencies
{
	double sum;
	double smallest; /* 1 if there are no keys */
	double largest;	 /* 0 if there are no keys */
} SetidxKeyFrequencies;

/*
 * Look up distinct keys, which the adapter for "expr" made under that
 * collation.  This costs one hash probe for each key, and reads no index.
 */
extern SetidxKeyFrequencies setidx_profile_keys(PlannerInfo *root, Node *expr,
												Oid collation,
												const SetidxKey *keys,
												uint32 nkeys);

#endif /* SETIDX_STATS_PROFILE_H */
