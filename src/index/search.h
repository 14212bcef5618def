/*-------------------------------------------------------------------------
 *
 * search.h
 *	  The rows of an index that a condition accepts, as sources for a cursor.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_SEARCH_H
#define SETIDX_INDEX_SEARCH_H

#include "rowset/order.h"
#include "store/matcher.h"

/*
 * The signatures that a record of the log must have for the condition to
 * accept it.
 */
extern SetidxLogFilter setidx_condition_log_filter(
	const SetidxCondition *condition);

/*
 * These two live in the current context, and keep what they are given.  The
 * first gives the rows in no particular order.
 */
extern SetidxSource *setidx_search_create(const SetidxCondition *condition);

/*
 * ordered.c. For an order by nearness, a row's distance is 1 less its
 * similarity.
 */
extern SetidxSource *setidx_ordered_create(const SetidxCondition *condition,
										   const SetidxOrder *order);

#endif /* SETIDX_INDEX_SEARCH_H */
