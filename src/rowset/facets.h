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

#define SETIDX_FACETS_MAX_TOP 1024

typedef struct SetidxFacetsGoal
{
	uint32_t field;

	/*
	 * The chosen rows.  The bits count from the window's first row, a multiple
	 * of 64.
	 */
	SetidxRun window;
	const uint64_t *marks;

	/*
	 * If "top" is not 0, the caller wants only that many of the commonest
	 * elements, after adding to each up to "most_elsewhere" rows that are not
	 * in this rowset.
	 */
	uint32_t top;
	uint64_t most_elsewhere;

	size_t memory;
	SetidxFacetVisitor visit;
	void *state;
} SetidxFacetsGoal;

/*
 * For each element of a set field, count the chosen rows that hold it.
 *
 * Returns a count that at least "top" elements have reached, or 0.  An element
 * may be left out if it cannot reach that count.
 */
extern uint32_t setidx_rowset_facets(const SetidxRowset *rowset,
									 const SetidxFacetsGoal *goal);

/* What that costs at most, roughly in nanoseconds. */
extern double setidx_rowset_facets_cost(const SetidxRowset *rowset,
										uint32_t field);

#endif /* SETIDX_ROWSET_FACETS_H */
