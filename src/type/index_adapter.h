/*-------------------------------------------------------------------------
 *
 * index_adapter.h
 *	  From a column's values to the fields that an index stores, and from tests
 *	  of the column to conditions on those fields.
 *
 * The adapter comes from setidx_adapter_init(), and may be of any kind.  All
 * results are in the current context or the builder's host, and may point into
 * the values that they were made from.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_ADAPTER_H
#define SETIDX_INDEX_ADAPTER_H

#include "type/adapter.h"

/* Whether the column is an intset, an array or jsonb, and not a scalar. */
static inline bool
setidx_adapter_is_set(const SetidxAdapter *adapter)
{
	return adapter->routine->test != NULL;
}

/* Whether the column is an intset or an array, which jaccard() takes. */
static inline bool
setidx_adapter_has_similarity(const SetidxAdapter *adapter)
{
	return adapter->routine->sought != NULL;
}

/* What an index stores for a value, which may be toasted. */
static inline SetidxField
setidx_adapter_field(const SetidxAdapter *adapter, Datum value, bool isnull)
{
	if (isnull)
		return (SetidxField){.kind = adapter->kind,
							 .flags = SETIDX_FLAG_BIT(SETIDX_FLAG_NULL)};
	return adapter->routine->field(adapter, value);
}

/* Read the operand of a similarity.  The column is an intset or an array. */
static inline SetidxSoughtSet
setidx_adapter_sought(const SetidxAdapter *adapter, Datum value)
{
	Assert(setidx_adapter_has_similarity(adapter));
	return adapter->routine->sought(adapter, value);
}

/*
 * The functions below return a condition that every matching row passes, and
 * that no NULL passes.  If other rows can pass too, they set builder->lossy.
 */

/* The rows that meet a criterion.  The column is a set. */
extern const SetidxCondition *setidx_adapter_test(
	const SetidxAdapter *adapter, const SetidxCriterion *criterion,
	SetidxConditionBuilder *builder);

/*
 * The rows where "column OPERATOR operand" is true for any of some operands,
 * of which none is NULL.  The operator is the member of the column's operator
 * family with that strategy and that type on its right.
 */
extern const SetidxCondition *setidx_adapter_search(
	const SetidxAdapter *adapter, SetidxStrategy strategy, Oid operand_type,
	const Datum *operands, int noperands, SetidxConditionBuilder *builder);

/* The rows where the column is not NULL. */
extern const SetidxCondition *setidx_builder_not_null(
	const SetidxConditionBuilder *builder);

/* Whether a test or a search is exact for every operand of that type. */
extern bool setidx_adapter_test_is_exact(const SetidxAdapter *adapter,
										 SetidxTest test, Oid operand_type);
extern bool setidx_adapter_search_is_exact(const SetidxAdapter *adapter,
										   SetidxStrategy strategy,
										   Oid operand_type);

#endif /* SETIDX_INDEX_ADAPTER_H */
