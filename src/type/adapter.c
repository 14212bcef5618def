/*-------------------------------------------------------------------------
 *
 * adapter.c
 *	  From an intset or an array to sorted 64-bit keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "type/adapter.h"

/* Every kind of column.  The first that recognizes a type serves it. */
static const SetidxAdapterRoutine *const routines[] = {
	&setidx_term_array_routine, &setidx_key_array_routine,
	&setidx_intset_routine,		&setidx_jsonb_routine,
	&setidx_number_routine,		&setidx_string_routine,
};

const SetidxAdapter *const setidx_intset_adapter =
	&setidx_shared_intset_adapter;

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
	SetidxAdapter *adapter = palloc(sizeof(SetidxAdapter));

	/* Format 1 is the one that stores every set as keys. */
	setidx_adapter_init(adapter, type, collation, 1);
	setidx_adapter_require_hash(adapter);
	return adapter;
}

void
setidx_adapter_init(SetidxAdapter *adapter, Oid type, Oid collation,
					uint32 format)
{
	Oid base_type = getBaseType(type);

	for (size_t i = 0; i < lengthof(routines); i++)
	{
		const SetidxAdapterRoutine *routine = routines[i];

		if ((format > 1 || routine->keys != NULL) &&
			routine->recognizes(base_type, collation))
		{
			*adapter = (SetidxAdapter){.routine = routine,
									   .type = base_type,
									   .stores_flags = format > 1};
			routine->init(adapter, collation);
			return;
		}
	}
	ereport(ERROR,
			(errcode(ERRCODE_DATATYPE_MISMATCH),
			 errmsg("cannot treat type %s as a set", format_type_be(type)),
			 errdetail("Sets are intsets and arrays.")));
}

bool
setidx_adapter_has_lost_hash(const SetidxAdapter *adapter)
{
	return adapter->is_hashed && !adapter->element.is_hashable;
}

void
setidx_adapter_require_hash(const SetidxAdapter *adapter)
{
	if (setidx_adapter_has_lost_hash(adapter))
		setidx_element_type_refuse(adapter->element.type->type_id);
}

bool
setidx_adapter_is_hashed(const SetidxAdapter *adapter)
{
	return adapter->is_hashed;
}

uint64
setidx_adapter_hash_version(const SetidxAdapter *adapter)
{
	return adapter->element.hash_version;
}

bool
setidx_adapter_keys_decide_equality(const SetidxAdapter *adapter)
{
	return adapter->keys_decide_equality;
}

void
setidx_adapter_keys(const SetidxAdapter *adapter, Datum value,
					SetidxKeySet *set)
{
	adapter->routine->keys(adapter, value, set);
}

SetidxKey
setidx_adapter_element_key(const SetidxAdapter *adapter, Datum element)
{
	return adapter->routine->element_key(adapter, element);
}

uint32
setidx_adapter_collisions(const SetidxAdapter *adapter, Datum value,
						  const SetidxKeySet *set)
{
	if (set->nmerged == 0 || !adapter->is_hashed)
		return 0;
	return adapter->routine->count_distinct(adapter, value) - set->nkeys;
}

static bool
holds_null_key(const SetidxKeySet *set)
{
	return set->nkeys > 0 && set->keys[0] == SETIDX_NULL_KEY;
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
		set->keys[0] = SETIDX_NULL_KEY;
		set->nkeys++;
	}
}

/*
 * Whether a row can pass the query only because its NULLs have the same key as
 * the least 64-bit element.
 */
static bool
null_key_misleads(const SetidxAdapter *adapter, const SetidxKeySet *set,
				  const SetidxQuery *query)
{
	if (!adapter->null_key_is_ambiguous)
		return false;

	/*
	 * A query that seeks the key finds rows with NULLs.  And a row that holds
	 * both the element and a NULL seems to miss one element where it misses
	 * two.
	 */
	return holds_null_key(set) ||
		   (query->kind == SETIDX_QUERY_WITHIN && query->threshold > 0);
}

bool
setidx_adapter_criterion_query(const SetidxAdapter *adapter,
							   const SetidxCriterion *criterion,
							   SetidxKeySet *set, SetidxQuery *query)
{
	Datum operand = criterion->operand;
	uint32 collisions = 0;

	if (criterion->test == SETIDX_TEST_HAS_ELEMENT)
	{
		setidx_keyset_reserve(set, 1);
		set->keys[0] = setidx_adapter_element_key(adapter, operand);
		set->nkeys = 1;
		set->has_null = false;
		set->nmerged = 0;
	}
	else if (criterion->test == SETIDX_TEST_EQUALS)
		setidx_adapter_stored_keys(adapter, operand, set);
	else
		setidx_adapter_keys(adapter, operand, set);
	if (setidx_test_has_bound(criterion->test))
		collisions = setidx_adapter_collisions(adapter, operand, set);

	*query = setidx_criterion_query(criterion,
									set->nkeys + set->has_null + collisions);

	/* Elements that collide count only once among the shared keys. */
	if (query->kind == SETIDX_QUERY_SHARING)
		query->threshold -= Min(query->threshold, collisions);
	query->keys = set->keys;
	query->nkeys = set->nkeys;
	return adapter->is_hashed ||
		   (!adapter->keys_decide_equality &&
			query->kind == SETIDX_QUERY_EQUAL) ||
		   null_key_misleads(adapter, set, query);
}
