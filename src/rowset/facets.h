/*-------------------------------------------------------------------------
 *
 * facets.h
 *	  Counting the rows that hold each element, among chosen rows.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_FACETS_H
#define SETIDX_ROWSET_FACETS_H

#include "rowset/rowset.h"

/*
 * Takes an element, as a set of one, and a count that is not 0.  The element
 * lasts for the call, which must not read the rowset.
 */
typedef void (*SetidxFacetVisitor)(void *state, const SetidxField *element,
								   uint32_t count);

/*
 * For each element of a set field, count the rows of the window that hold it
 * and whose bit is set in "marks".  The bits count from the window's first
 * row, which is a multiple of 64.
 */
extern void setidx_rowset_facets(const SetidxRowset *rowset, uint32_t field,
								 SetidxRun window, const uint64_t *marks,
								 SetidxFacetVisitor visit, void *state);

/* What that costs at most, roughly in nanoseconds. */
extern double setidx_rowset_facets_cost(const SetidxRowset *rowset,
										uint32_t field);

#endif /* SETIDX_ROWSET_FACETS_H */
