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
#include "stats/summary.h"

/* Describe an expression whose type an adapter supports. */
extern void setidx_profile_expr(PlannerInfo *root, Node *expr,
								SetidxProfile *profile);

/*
 * Look up distinct keys, which the adapter for "expr" made under that
 * collation.  This costs one hash probe for each key, and reads no index.
 */
extern SetidxKeyFrequencies setidx_profile_keys(PlannerInfo *root, Node *expr,
												Oid collation,
												const SetidxKey *keys,
												uint32 nkeys);

#endif /* SETIDX_STATS_PROFILE_H */
