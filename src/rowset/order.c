/*-------------------------------------------------------------------------
 *
 * order.c
 *	  An ordered search: the NULL rows, and before or after them the others.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/order.h"
#include "rowset/order_scalar.h"

struct SetidxOrderedSearch
{
	const SetidxRowset *rowset;
	const SetidxCondition *condition;
	const SetidxOrder *order;
	size_t memory;

	SetidxPosition position; /* its tier is the one being returned */
	bool tier_is_open;
	SetidxRowQueue *nulls;
	SetidxScalarSearch *scalars;
	const SetidxLayout *layout;
	SetidxNearest *nearest;
};

static bool
has_null_rows(const SetidxOrderedSearch *search)
{
	const SetidxRowset *rowset = search->rowset;

	if (search->order->field == 0)
		return rowset->nsets < rowset->nrows;
	return rowset->fields[search->order->field].flagged[SETIDX_FLAG_NULL] != 0;
}

/* The search's condition, for the rows where the field is NULL or is not. */
static const SetidxCondition *
restrict_to(const SetidxOrderedSearch *search, bool nulls)
{
	SetidxHost *host = search->rowset->reader->host;
	const SetidxCondition *parts[2] = {search->condition};

	if (!has_null_rows(search))
		return nulls ? &setidx_condition_false : search->condition;
	parts[1] =
		setidx_condition_flag(host, search->order->field, SETIDX_FLAG_NULL);
	if (!nulls)
		parts[1] = setidx_condition_not(host, parts[1]);
	return setidx_condition_and(host, parts, 2);
}

SetidxOrderedSearch *
setidx_order_begin(const SetidxRowset *rowset,
				   const SetidxCondition *condition, const SetidxOrder *order,
				   size_t memory)
{
	SetidxOrderedSearch *search =
		setidx_alloc(rowset->reader->host, sizeof(*search));
	bool by_scalar = order->kind != SETIDX_ORDER_NEAREST;

	setidx_rowset_field(rowset, order->field,
						by_scalar ? SETIDX_FIELD_SCALAR : order->sought.kind);
	*search = (SetidxOrderedSearch){.rowset = rowset,
									.condition = condition,
									.order = order,
									.memory = memory};
	if (!order->nulls_first || !has_null_rows(search))
		search->position.tier = SETIDX_TIER_VALUES;
	if (by_scalar)
		search->scalars = setidx_scalar_search_begin(
			rowset, restrict_to(search, false), order, memory);
	return search;
}

SetidxPosition
setidx_order_bound(SetidxOrderedSearch *search)
{
	SetidxPosition bound = search->position;

	if (bound.tier == SETIDX_TIER_VALUES && search->scalars != NULL)
		bound.rank = setidx_scalar_search_bound(search->scalars);
	return bound;
}

static void
begin_nearest(SetidxOrderedSearch *search)
{
	const SetidxRowset *rowset = search->rowset;
	const SetidxOrder *order = search->order;
	const SetidxCondition *condition =
		order->field == 0 ? search->condition : restrict_to(search, false);
	const uint64_t *allowed = NULL;
	SetidxNearestGoal goal = {.nkeys = order->sought.count,
							  .nunmatched = order->nunmatched,
							  .measure = order->measure};

	if (setidx_rowset_layout_rows(rowset, order->field) == 0)
		return;
	if (condition->kind != SETIDX_CONDITION_TRUE)
	{
		SetidxIterator *matches =
			setidx_iterator_open(rowset, condition, false);

		if (matches->most == 0)
			return;
		allowed = setidx_iterator_to_bits(rowset, matches);
	}
	goal.keys = setidx_rowset_keys(rowset, order->field, &order->sought);

	/* This verifies the number of rows, on which "allowed" relies. */
	setidx_rowset_postings(rowset, order->field);
	search->layout = setidx_rowset_use_layout(rowset, order->field);
	search->nearest = search->layout->nearest_begin(rowset->reader, &goal,
													allowed, search->memory);
}

static bool
next_value(SetidxOrderedSearch *search, uint32_t *row)
{
	double similarity;

	if (search->scalars != NULL)
		return setidx_scalar_search_next(search->scalars, row,
										 &search->position.rank);
	if (!search->tier_is_open)
		begin_nearest(search);
	if (search->nearest == NULL ||
		!search->layout->nearest_next(search->nearest, row, &similarity))
		return false;
	search->position.rank = setidx_rank_of_similarity(similarity);
	return true;
}

static bool
next_null(SetidxOrderedSearch *search, uint32_t *row)
{
	if (search->order->nulls_first !=
			(search->position.tier == SETIDX_TIER_NULLS_FIRST) ||
		!has_null_rows(search))
		return false;
	if (!search->tier_is_open)
		search->nulls = setidx_row_queue_begin(
			search->rowset,
			setidx_iterator_open(search->rowset, restrict_to(search, true),
								 false));
	return setidx_row_queue_next(search->nulls, row);
}

SetidxPosition
setidx_order_next(SetidxOrderedSearch *search, uint32_t *row)
{
	while (search->position.tier != SETIDX_TIER_END)
	{
		search->tier_is_open = search->position.tier == SETIDX_TIER_VALUES
								   ? next_value(search, row)
								   : next_null(search, row);
		if (search->tier_is_open)
			break;
		search->position = (SetidxPosition){search->position.tier + 1, 0};
	}
	return search->position;
}
