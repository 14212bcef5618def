/*-------------------------------------------------------------------------
 *
 * adapter.c
 *	  From a column of any supported type to sorted 64-bit keys.
 *
 * To the server's containment tests, an array's NULLs are an element that
 * matches nothing.  So an index stores NULL_KEY for them, and only a query for
 * equality asks for that key on their behalf.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "type/array.h"
#include "type/intset.h"
#include "type/threshold.h"

/* No hash and no narrower integer gives this key, but a 64-bit element can. */
#define NULL_KEY PG_INT64_MIN

struct SetidxAdapter
{
	bool is_array;
	SetidxElementType element; /* of an array */
};

static const SetidxAdapter intset_adapter = {.is_array = false};
const SetidxAdapter *const setidx_intset_adapter = &intset_adapter;

bool
setidx_adapter_supports(Oid type)
{
	Oid element = get_base_element_type(type);

	return OidIsValid(element) ? setidx_element_type_supported(element)
							   : setidx_type_is_intset(type);
}

SetidxAdapter *
setidx_adapter_create(Oid type, Oid collation)
{
	SetidxAdapter *adapter = palloc0(sizeof(SetidxAdapter));
	Oid element = get_base_element_type(type);

	adapter->is_array = OidIsValid(element);
	if (adapter->is_array)
		setidx_element_type_init(&adapter->element, element, collation);
	else if (!setidx_type_is_intset(type))
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("cannot treat type %s as a set", format_type_be(type)),
				 errdetail("Sets are intsets and arrays.")));
	return adapter;
}

bool
setidx_adapter_is_hashed(const SetidxAdapter *adapter)
{
	return adapter->is_array &&
		   adapter->element.keying != SETIDX_KEYING_INTEGER;
}

uint64
setidx_adapter_key_stamp(const SetidxAdapter *adapter)
{
	return adapter->is_array ? setidx_element_key_stamp(&adapter->element) : 0;
}

bool
setidx_adapter_keys_decide_equality(const SetidxAdapter *adapter)
{
	return !adapter->is_array;
}

void
setidx_adapter_keys(const SetidxAdapter *adapter, Datum value,
					SetidxKeySet *set)
{
	if (adapter->is_array)
		setidx_array_keys(&adapter->element, value, set);
	else
		setidx_intset_keys(value, set);
}

SetidxKey
setidx_adapter_element_key(const SetidxAdapter *adapter, Datum element)
{
	return adapter->is_array ? setidx_element_key(&adapter->element, element)
							 : DatumGetInt64(element);
}

uint32
setidx_adapter_collisions(const SetidxAdapter *adapter, Datum value,
						  const SetidxKeySet *set)
{
	SetidxElements elements;

	if (set->nmerged == 0 || !setidx_adapter_is_hashed(adapter))
		return 0;
	setidx_array_elements(&adapter->element, DatumGetArrayTypeP(value),
						  &elements);
	pfree(elements.set.keys);
	pfree(elements.values);
	return elements.set.nkeys - set->nkeys;
}

static bool
holds_null_key(const SetidxKeySet *set)
{
	return set->nkeys > 0 && set->keys[0] == NULL_KEY;
}

void
setidx_adapter_stored_keys(const SetidxAdapter *adapter, Datum value,
						   SetidxKeySet *set)
{
	setidx_adapter_keys(adapter, value, set);
	if (set->has_null && !holds_null_key(set))
	{
		setidx_keyset_reserve(set, (size_t) set->nkeys + 1);
		memmove(set->keys + 1, set->keys, set->nkeys * sizeof(SetidxKey));
		set->keys[0] = NULL_KEY;
		set->nkeys++;
	}
}

/* Set the kind and threshold of a query for "column @@ operand". */
static void
threshold_query(const SetidxAdapter *adapter, Datum operand, SetidxKeySet *set,
				SetidxQuery *query)
{
	const SetidxThreshold *threshold = DatumGetSetidxThreshold(operand);
	Datum sought = setidx_threshold_set(threshold);
	uint32 collisions;

	setidx_adapter_keys(adapter, sought, set);
	collisions = setidx_adapter_collisions(adapter, sought, set);
	*query = setidx_threshold_query(threshold->test, threshold->bound,
									set->nkeys + set->has_null + collisions);

	/* Elements that collide count once among the shared keys. */
	if (query->kind == SETIDX_QUERY_SHARING)
		query->threshold -= Min(query->threshold, collisions);
}

/* Whether a stored NULL, taken for an element, can let a row pass. */
static bool
null_key_misleads(const SetidxAdapter *adapter, const SetidxKeySet *set,
				  const SetidxQuery *query)
{
	if (!adapter->is_array ||
		adapter->element.type->typlen != sizeof(SetidxKey))
		return false;

	/* A row that holds both misses two elements, but only one key. */
	return holds_null_key(set) ||
		   (query->kind == SETIDX_QUERY_WITHIN && query->threshold > 0);
}

bool
setidx_adapter_query(const SetidxAdapter *adapter, SetidxStrategy strategy,
					 Datum operand, SetidxKeySet *set, SetidxQuery *query)
{
	*query = (SetidxQuery){.kind = SETIDX_QUERY_SHARING};
	switch (strategy)
	{
		case SETIDX_STRATEGY_OVERLAPS:
		case SETIDX_STRATEGY_DISTANCE:
			setidx_adapter_keys(adapter, operand, set);
			query->threshold = 1;
			break;
		case SETIDX_STRATEGY_CONTAINS:
			setidx_adapter_keys(adapter, operand, set);
			query->threshold = set->nkeys + set->has_null;
			break;
		case SETIDX_STRATEGY_CONTAINED:
			setidx_adapter_keys(adapter, operand, set);
			query->kind = SETIDX_QUERY_WITHIN;
			break;
		case SETIDX_STRATEGY_EQUALS:
			setidx_adapter_stored_keys(adapter, operand, set);
			query->kind = SETIDX_QUERY_EQUAL;
			break;
		case SETIDX_STRATEGY_HAS_ELEMENT:
			setidx_keyset_reserve(set, 1);
			set->keys[0] = setidx_adapter_element_key(adapter, operand);
			set->nkeys = query->threshold = 1;
			set->has_null = false;
			set->nmerged = 0;
			break;
		case SETIDX_STRATEGY_THRESHOLD:
			threshold_query(adapter, operand, set, query);
			break;
		default:
			elog(ERROR, "unrecognized strategy number: %d", strategy);
	}
	query->keys = set->keys;
	query->nkeys = set->nkeys;
	return setidx_adapter_is_hashed(adapter) ||
		   (adapter->is_array && query->kind == SETIDX_QUERY_EQUAL) ||
		   null_key_misleads(adapter, set, query);
}
