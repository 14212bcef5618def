/*-------------------------------------------------------------------------
 *
 * index_adapter.c
 *	  From tests of a column to conditions on the field that an index stores.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "type/index_adapter.h"

const SetidxCondition *
setidx_builder_not_null(const SetidxConditionBuilder *builder)
{
	return setidx_condition_not(
		builder->host, setidx_condition_flag(builder->host, builder->field,
											 SETIDX_FLAG_NULL));
}

/*
 * Where a key can stand for several elements, a row may seem to share more and
 * to be smaller than it is, and so seem more similar.  It seems less similar
 * only if two of the sought elements have the same key.
 */
static const SetidxCondition *
similar_rows(const SetidxAdapter *adapter, const SetidxCriterion *criterion,
			 SetidxConditionBuilder *builder)
{
	SetidxSoughtSet sought =
		setidx_adapter_sought(adapter, criterion->operand);

	if (!setidx_adapter_test_is_exact(adapter, SETIDX_TEST_JACCARD,
									  InvalidOid))
		builder->lossy = true;
	if (sought.ncollisions > 0)
		return setidx_builder_not_null(builder);
	return setidx_condition_jaccard(builder->host, builder->field, sought.set,
									sought.nunmatched, criterion->bound);
}

const SetidxCondition *
setidx_adapter_test(const SetidxAdapter *adapter,
					const SetidxCriterion *criterion,
					SetidxConditionBuilder *builder)
{
	Assert(setidx_adapter_is_set(adapter));
	if (criterion->test == SETIDX_TEST_JACCARD)
		return similar_rows(adapter, criterion, builder);
	return adapter->routine->test(adapter, criterion, builder);
}

const SetidxCondition *
setidx_adapter_search(const SetidxAdapter *adapter, SetidxStrategy strategy,
					  Oid operand_type, const Datum *operands, int noperands,
					  SetidxConditionBuilder *builder)
{
	const SetidxCondition **choices;

	if (noperands == 0)
		return &setidx_condition_false;
	if (!setidx_adapter_is_set(adapter))
		return adapter->routine->compare(adapter, strategy, operand_type,
										 operands, noperands, builder);

	choices =
		setidx_alloc(builder->host, noperands * sizeof(SetidxCondition *));
	for (int i = 0; i < noperands; i++)
	{
		SetidxCriterion criterion =
			setidx_strategy_criterion(strategy, operands[i]);

		CHECK_FOR_INTERRUPTS();
		if (strategy != SETIDX_STRATEGY_THRESHOLD)
			criterion.operand_type = operand_type;
		choices[i] = setidx_adapter_test(adapter, &criterion, builder);
	}
	return setidx_condition_or(builder->host, choices, noperands);
}

bool
setidx_adapter_test_is_exact(const SetidxAdapter *adapter, SetidxTest test,
							 Oid operand_type)
{
	return adapter->routine->is_exact(adapter, test, operand_type);
}

bool
setidx_adapter_search_is_exact(const SetidxAdapter *adapter,
							   SetidxStrategy strategy, Oid operand_type)
{
	SetidxTest test = setidx_adapter_is_set(adapter)
						  ? setidx_strategy_test(strategy)
						  : SETIDX_TEST_EQUALS;

	return setidx_adapter_test_is_exact(adapter, test, operand_type);
}
