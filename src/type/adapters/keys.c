/*-------------------------------------------------------------------------
 *
 * keys.c
 *	  The callbacks that all sets which are stored as keys have in common.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "type/adapter.h"
#include "type/adapters/keys.h"

static SetidxField
field_of_keys(const SetidxKeySet *set)
{
	return (SetidxField){
		.kind = SETIDX_FIELD_KEYS, .count = set->nkeys, .keys = set->keys};
}

SetidxField
setidx_key_set_field(const SetidxAdapter *adapter, Datum value)
{
	SetidxKeySet set;
	SetidxField field;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_stored_keys(adapter, value, &set);
	field = field_of_keys(&set);
	if (adapter->stores_flags && set.has_null)
		field.flags |= SETIDX_FLAG_BIT(SETIDX_FLAG_HAS_NULL);
	if (adapter->stores_flags && (set.has_null || set.nmerged > 0))
		field.flags |= SETIDX_FLAG_BIT(SETIDX_FLAG_IRREGULAR);
	return field;
}

const SetidxCondition *
setidx_key_set_test(const SetidxAdapter *adapter,
					const SetidxCriterion *criterion,
					SetidxConditionBuilder *builder)
{
	SetidxKeySet set;
	SetidxQuery query;

	setidx_keyset_init(&set, CurrentMemoryContext);
	if (setidx_adapter_criterion_query(adapter, criterion, &set, &query))
		builder->lossy = true;
	return setidx_condition_set(builder->host, builder->field,
								field_of_keys(&set), query.kind,
								query.threshold);
}

bool
setidx_key_set_is_exact(const SetidxAdapter *adapter, SetidxTest test,
						Oid operand_type)
{
	return !adapter->is_hashed && !adapter->null_key_is_ambiguous &&
		   (test != SETIDX_TEST_EQUALS || adapter->keys_decide_equality);
}

SetidxSoughtSet
setidx_key_set_sought(const SetidxAdapter *adapter, Datum value)
{
	SetidxKeySet set;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_keys(adapter, value, &set);
	return (SetidxSoughtSet){
		.set = field_of_keys(&set),
		.nunmatched = set.has_null,
		.ncollisions = setidx_adapter_collisions(adapter, value, &set)};
}
