/*-------------------------------------------------------------------------
 *
 * position.c
 *	  The position of a single row in an order.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/position.h"

/* Doubles that are not negative are in the order of their bits. */
uint64_t
setidx_rank_of_similarity(double similarity)
{
	uint64_t bits;

	memcpy(&bits, &similarity, sizeof(bits));
	return ~bits;
}

double
setidx_similarity_of_rank(uint64_t rank)
{
	uint64_t bits = ~rank;
	double similarity;

	memcpy(&similarity, &bits, sizeof(bits));
	return similarity;
}

SetidxPosition
setidx_position_of_fields(const SetidxOrder *order, const SetidxField *fields)
{
	const SetidxField *field = &fields[order->field];
	SetidxPosition position = {SETIDX_TIER_VALUES, 0};

	if (setidx_field_is_null(field))
		position.tier = order->nulls_first ? SETIDX_TIER_NULLS_FIRST
										   : SETIDX_TIER_NULLS_LAST;
	else if (order->kind != SETIDX_ORDER_NEAREST)
		position.rank = setidx_rank_of_scalar(order, field->scalar);
	else
		position.rank = setidx_rank_of_similarity(setidx_measure_of_counts(
			order->measure, field->count,
			order->sought.count + order->nunmatched,
			setidx_fields_count_common(field, &order->sought)));
	return position;
}
