/*-------------------------------------------------------------------------
 *
 * intset.c
 *	  The adapter for intset, whose elements are their own keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "type/adapters/keys.h"
#include "type/catalog.h"
#include "type/intset.h"

const SetidxAdapter setidx_shared_intset_adapter = {
	.routine = &setidx_intset_routine,
	.kind = SETIDX_FIELD_KEYS,
	.keys_decide_equality = true,
	.stores_elements = true,
};

static bool
recognizes(Oid type, Oid collation)
{
	return setidx_type_is_intset(type);
}

static void
init(SetidxAdapter *adapter, Oid collation)
{
	Oid type = adapter->type;

	*adapter = setidx_shared_intset_adapter;
	adapter->type = type;
}

static void
read_keys(const SetidxAdapter *adapter, Datum value, SetidxKeySet *set)
{
	setidx_intset_keys(value, set);
}

static SetidxKey
element_key(const SetidxAdapter *adapter, Datum element)
{
	return DatumGetInt64(element);
}

const SetidxAdapterRoutine setidx_intset_routine = {
	.recognizes = recognizes,
	.init = init,
	.field = setidx_key_set_field,
	.test = setidx_key_set_test,
	.is_exact = setidx_key_set_is_exact,
	.sought = setidx_key_set_sought,
	.keys = read_keys,
	.element_key = element_key,
};
