/*-------------------------------------------------------------------------
 *
 * order.h
 *	  The rows of a rowset that a condition accepts, in the order of one field.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_ORDER_H
#define SETIDX_ROWSET_ORDER_H

#include "core/condition.h"
#include "rowset/position.h"
#include "rowset/rowset.h"

typedef struct SetidxOrderedSearch SetidxOrderedSearch;

/*
 * Prepare a search, which does no real work until a row is asked for.  The
 * condition and the order outlive it.  It takes about "memory" bytes, and may
 * take a bit for each row beside them.
 */
extern SetidxOrderedSearch *setidx_order_begin(
	const SetidxRowset *rowset, const SetidxCondition *condition,
	const SetidxOrder *order, size_t memory);

/*
 * Before the first row is asked for, return a position that no row precedes.
 */
extern SetidxPosition setidx_order_bound(SetidxOrderedSearch *search);

/*
 * Find the next row, and return its position.  After the last, the tier is
 * END.
 */
extern SetidxPosition setidx_order_next(SetidxOrderedSearch *search,
										uint32_t *row);

#endif /* SETIDX_ROWSET_ORDER_H */
