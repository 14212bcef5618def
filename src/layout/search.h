/*-------------------------------------------------------------------------
 *
 * search.h
 *	  What every kind of search starts with.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SEARCH_H
#define SETIDX_SEARCH_H

#include "layout/layout.h"

/* Each kind of search has this as the first member of its state. */
struct SetidxSearch
{
	/* As search_next(), with "wanted" from 1 to SETIDX_SEARCH_BATCH. */
	uint32_t (*next)(SetidxSearch *search, uint32_t from, uint32_t wanted,
					 uint32_t *rows);
};

/* The search_next() of every layout. */
static inline uint32_t
setidx_search_next(SetidxSearch *search, uint32_t from, uint32_t wanted,
				   uint32_t *rows)
{
	wanted = SETIDX_MIN(wanted, SETIDX_SEARCH_BATCH);
	return search->next(search, from, SETIDX_MAX(wanted, 1), rows);
}

#endif /* SETIDX_SEARCH_H */
