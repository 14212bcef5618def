/*-------------------------------------------------------------------------
 *
 * cache.h
 *	  The decoded statistics of an expression that the planner has examined.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_CACHE_H
#define SETIDX_STATS_CACHE_H

#include "utils/selfuncs.h"

#include "stats/setstats.h"

/* The setting setidx.statistics_memory, in kilobytes. */
extern int setidx_statistics_memory;

/*
 * Return the statistics of an examined expression, or NULL if its type is not
 * a set.  They are guesses unless the user may read every row of the column.
 *
 * The result belongs to the cache.  It stays valid across one more call, so
 * that a join can hold both of its columns, but not across two.
 */
extern const SetidxSetStats *setidx_setstats_get(PlannerInfo *root,
												 VariableStatData *variable,
												 Oid collation);

#endif /* SETIDX_STATS_CACHE_H */
