/*-------------------------------------------------------------------------
 *
 * order_scalar.h
 *	  The matching rows that have a scalar, in its order.  For order.c.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_ORDER_SCALAR_H
#define SETIDX_ROWSET_ORDER_SCALAR_H

#include "rowset/iterator.h"
#include "rowset/position.h"

/* Hands out an iterator's rows one by one. */
typedef struct SetidxRowQueue
{
	SetidxIterator *iterator;
	SetidxRun range;
	uint32_t at;
	uint32_t count;
	uint32_t rows[SETIDX_SEARCH_BATCH];
} SetidxRowQueue;

extern SetidxRowQueue *setidx_row_queue_begin(const SetidxRowset *rowset,
											  SetidxIterator *iterator);
extern bool setidx_row_queue_next(SetidxRowQueue *queue, uint32_t *row);

typedef struct SetidxScalarSearch SetidxScalarSearch;

/* The condition must reject the rows where the order's field is NULL. */
extern SetidxScalarSearch *setidx_scalar_search_begin(
	const SetidxRowset *rowset, const SetidxCondition *condition,
	const SetidxOrder *order, size_t memory);

/*
 * Before the first row is asked for, return a rank that no row's is less than.
 */
extern uint64_t setidx_scalar_search_bound(const SetidxScalarSearch *search);

extern bool setidx_scalar_search_next(SetidxScalarSearch *search,
									  uint32_t *row, uint64_t *rank);

#endif /* SETIDX_ROWSET_ORDER_SCALAR_H */
