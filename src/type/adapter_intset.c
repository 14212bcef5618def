/*-------------------------------------------------------------------------
 *
 * adapter_intset.c
 *	  The adapter for intset columns, whose elements are their own keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "type/adapter_routine.h"
#include "type/catalog.h"
#include "type/intset.h"

const struct SetidxAdapter setidx_shared_intset_adapter = {
	.routine = &setidx_intset_routine, .keys_decide_equality = true};

static struct SetidxAdapter *
intset_create_adapter(Oid type, Oid collation)
{
	struct SetidxAdapter *adapter = palloc(sizeof(struct SetidxAdapter));

	*adapter = setidx_shared_intset_adapter;
	return adapter;
}

static void
intset_keys(const struct SetidxAdapter *adapter, Datum value,
			SetidxKeySet *set)
{
	setidx_intset_keys(value, set);
}

static SetidxKey
intset_element_key(const struct SetidxAdapter *adapter, Datum element)
{
	return DatumGetInt64(element);
}

const SetidxAdapterRoutine setidx_intset_routine = {
	.recognizes = setidx_type_is_intset,
	.create = intset_create_adapter,
	.keys = intset_keys,
	.element_key = intset_element_key,
};
