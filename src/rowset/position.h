/*-------------------------------------------------------------------------
 *
 * position.h
 *	  An order of rows, and the position of a row in it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_POSITION_H
#define SETIDX_ROWSET_POSITION_H

#include "core/field.h"
#include "core/query.h"

typedef enum SetidxOrderKind
{
	SETIDX_ORDER_ASCENDING, /* by a scalar */
	SETIDX_ORDER_DESCENDING,
	SETIDX_ORDER_NEAREST /* by a set's falling similarity to another */
} SetidxOrderKind;

typedef struct SetidxOrder
{
	SetidxOrderKind kind;
	uint32_t field;
	bool nulls_first;

	/* For the nearest, as in a condition: */
	SetidxMeasure measure;
	SetidxField sought;
	uint32_t nunmatched;

	/* How many rows the caller expects to need.  It may ask for any number. */
	uint32_t wanted;
} SetidxOrder;

/*
 * Where a row comes in an order.  Positions from any rowsets can be compared.
 */
typedef struct SetidxPosition
{
	enum
	{
		SETIDX_TIER_NULLS_FIRST,
		SETIDX_TIER_VALUES,
		SETIDX_TIER_NULLS_LAST,
		SETIDX_TIER_END
	} tier;
	uint64_t rank; /* among the values; less comes first */
} SetidxPosition;

static inline bool
setidx_position_precedes(SetidxPosition a, SetidxPosition b)
{
	return a.tier != b.tier ? a.tier < b.tier : a.rank < b.rank;
}

static inline uint64_t
setidx_rank_of_scalar(const SetidxOrder *order, SetidxKey value)
{
	uint64_t rank = setidx_key_to_unsigned(value);

	return order->kind == SETIDX_ORDER_DESCENDING ? ~rank : rank;
}

/* In an order by nearness, ranks stand for similarities. */
extern uint64_t setidx_rank_of_similarity(double similarity);
extern double setidx_similarity_of_rank(uint64_t rank);

/* The position of a row that is not in a rowset. */
extern SetidxPosition setidx_position_of_fields(const SetidxOrder *order,
												const SetidxField *fields);

#endif /* SETIDX_ROWSET_POSITION_H */
