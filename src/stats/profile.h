/*-------------------------------------------------------------------------
 *
 * profile.h
 *	  What the planner knows about the sets that an expression yields.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PROFILE_H
#define SETIDX_PROFILE_H

#include "nodes/pathnodes.h"

typedef struct SetidxProfile
{
	bool analyzed; /* false if all the figures below are guesses */
	double null_fraction;
	double empty_fraction;	  /* of the non-NULL sets, as are the rest */
	double mean_size;		  /* elements in a set */
	double distinct_elements; /* in the whole column */
	double distinct_fraction; /* different sets over all sets */

	/* The share of sets that hold an element drawn from a random set. */
	double element_share;

	/* The same for the rarest element of that set. */
	double rarest_element_share;
} SetidxProfile;

/* Describe an intset or array expression.  It always gives usable figures. */
extern void setidx_profile_expr(PlannerInfo *root, Node *expr,
								SetidxProfile *profile);

#endif /* SETIDX_PROFILE_H */
