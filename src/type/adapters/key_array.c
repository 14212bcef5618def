/*-------------------------------------------------------------------------
 *
 * key_array.c
 *	  The adapter for arrays whose elements become integers or hashes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "utils/lsyscache.h"

#include "type/adapters/keys.h"
#include "type/array.h"

static bool
recognizes(Oid type, Oid collation)
{
	return OidIsValid(get_element_type(type));
}

static void
init(SetidxAdapter *adapter, Oid collation)
{
	SetidxElementType *element = &adapter->element;

	setidx_element_type_init_indexed(element, get_element_type(adapter->type),
									 collation);
	adapter->kind = SETIDX_FIELD_KEYS;
	adapter->is_hashed = element->keying != SETIDX_KEYING_INTEGER;
	adapter->null_key_is_ambiguous =
		element->type->typlen == sizeof(SetidxKey);
	adapter->stores_elements = adapter->stores_flags && !adapter->is_hashed &&
							   element->type->typbyval;
}

/*
 * Convert an integer of any width to the type of the array's elements, which
 * are integers too.  Returns false if it does not fit.
 */
static bool
convert_integer(const SetidxElementType *element, Oid type, Datum *value)
{
	int width = element->type->typlen;
	int64 number = type == INT2OID	 ? DatumGetInt16(*value)
				   : type == INT4OID ? DatumGetInt32(*value)
									 : DatumGetInt64(*value);

	Assert(element->keying == SETIDX_KEYING_INTEGER);
	*value = width == 2	  ? Int16GetDatum((int16) number)
			 : width == 4 ? Int32GetDatum((int32) number)
						  : Int64GetDatum(number);
	return setidx_element_key(element, *value) == number;
}

static const SetidxCondition *
test(const SetidxAdapter *adapter, const SetidxCriterion *criterion,
	 SetidxConditionBuilder *builder)
{
	SetidxCriterion converted = *criterion;
	Oid type = criterion->operand_type;

	/* "x = ANY (column)" compares integers of different widths. */
	if (criterion->test == SETIDX_TEST_HAS_ELEMENT &&
		(type == INT2OID || type == INT4OID || type == INT8OID) &&
		!convert_integer(&adapter->element, type, &converted.operand))
		return &setidx_condition_false;
	return setidx_key_set_test(adapter, &converted, builder);
}

static void
read_keys(const SetidxAdapter *adapter, Datum value, SetidxKeySet *set)
{
	setidx_array_keys(&adapter->element, value, set);
}

static SetidxKey
element_key(const SetidxAdapter *adapter, Datum element)
{
	return setidx_element_key(&adapter->element, element);
}

static uint32
count_distinct(const SetidxAdapter *adapter, Datum value)
{
	SetidxElements elements;

	Assert(adapter->is_hashed);
	setidx_array_elements(&adapter->element, DatumGetArrayTypeP(value),
						  &elements);
	pfree(elements.set.keys);
	pfree(elements.values);
	return elements.set.nkeys;
}

const SetidxAdapterRoutine setidx_key_array_routine = {
	.recognizes = recognizes,
	.init = init,
	.field = setidx_key_set_field,
	.test = test,
	.is_exact = setidx_key_set_is_exact,
	.sought = setidx_key_set_sought,
	.keys = read_keys,
	.element_key = element_key,
	.count_distinct = count_distinct,
};
