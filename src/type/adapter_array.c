/*-------------------------------------------------------------------------
 *
 * adapter_array.c
 *	  The adapter for array columns.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "type/adapter_routine.h"
#include "type/array.h"

typedef struct ArrayAdapter
{
	struct SetidxAdapter base;
	SetidxElementType element;
} ArrayAdapter;

static inline const SetidxElementType *
element_type_of(const struct SetidxAdapter *adapter)
{
	Assert(adapter->routine == &setidx_array_routine);
	return &((const ArrayAdapter *) adapter)->element;
}

static bool
array_recognizes(Oid type)
{
	return OidIsValid(get_base_element_type(type));
}

static bool
array_supports(Oid type)
{
	return setidx_element_type_supported(get_base_element_type(type));
}

static struct SetidxAdapter *
array_create_adapter(Oid type, Oid collation)
{
	ArrayAdapter *adapter = palloc0(sizeof(ArrayAdapter));
	SetidxElementType *element = &adapter->element;

	setidx_element_type_init(element, get_base_element_type(type), collation);
	adapter->base.routine = &setidx_array_routine;
	adapter->base.is_hashed = element->keying != SETIDX_KEYING_INTEGER;
	adapter->base.null_key_is_ambiguous =
		element->type->typlen == sizeof(SetidxKey);
	return &adapter->base;
}

static void
array_keys(const struct SetidxAdapter *adapter, Datum value, SetidxKeySet *set)
{
	setidx_array_keys(element_type_of(adapter), value, set);
}

static SetidxKey
array_element_key(const struct SetidxAdapter *adapter, Datum element)
{
	return setidx_element_key(element_type_of(adapter), element);
}

static uint32
array_count_distinct(const struct SetidxAdapter *adapter, Datum value)
{
	SetidxElements elements;

	setidx_array_elements(element_type_of(adapter), DatumGetArrayTypeP(value),
						  &elements);
	pfree(elements.set.keys);
	pfree(elements.values);
	return elements.set.nkeys;
}

static uint64
array_hash_version(const struct SetidxAdapter *adapter)
{
	return setidx_element_hash_version(element_type_of(adapter));
}

const SetidxAdapterRoutine setidx_array_routine = {
	.recognizes = array_recognizes,
	.supports = array_supports,
	.create = array_create_adapter,
	.keys = array_keys,
	.element_key = array_element_key,
	.count_distinct = array_count_distinct,
	.hash_version = array_hash_version,
};
