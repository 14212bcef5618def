/*-------------------------------------------------------------------------
 *
 * search.h
 *	  The rows that pass all of a scan's conditions.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SEARCH_H
#define SETIDX_SEARCH_H

#include "store/matcher.h"

/* A scan's keys, ANDed.  NULL rows pass only if there is no query. */
typedef struct SetidxConditions
{
	const SetidxLayout *layout;
	bool sets_pass;
	bool nulls_pass;
	int nqueries;
	SetidxQuery *queries;
} SetidxConditions;

/* Both live in the current context, and keep what they are given. */
extern SetidxMatcher *setidx_search_create(const SetidxConditions *conditions);

/* The same rows by rising distance from the keys, NULL rows last. */
extern SetidxSource *setidx_nearest_create(const SetidxConditions *conditions,
										   const SetidxKey *keys,
										   uint32 nkeys);

#endif /* SETIDX_SEARCH_H */
