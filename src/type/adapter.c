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

#include "utils/builtins.h"

#include "type/adapter.h"
#include "type/adapter_routine.h"
#include "type/threshold.h"

/* No hash and no narrower integer gives this key, but a 64-bit element can. */
#define NULL_KEY PG_INT64_MIN

static const SetidxAdapterRoutine *const routines[] = {
	&setidx_array_routine,
	&setidx_intset_routine,
};

const SetidxAdapter *const setidx_intset_adapter =
	&setidx_shared_intset_adapter;

/* The routine for a type's kind of column, or NULL if the type is no set. */
static const SetidxAdapterRoutine *
find_routine(Oid type)
{
	for (size_t i = 0; i < lengthof(routines); i++)
		if (routines[i]->recognizes(type))
			return routines[i];
	return NULL;
}

bool
setidx_adapter_supports(Oid type)
{
	const SetidxAdapterRoutine *routine = find_routine(type);

	return routine != NULL &&
		   (routine->supports == NULL || routine->supports(type));
}

SetidxAdapter *
setidx_adapter_create(Oid type, Oid collation)
{
	const SetidxAdapterRoutine *routine = find_routine(type);

	if (routine == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("cannot treat type %s as a set", format_type_be(type)),
				 errdetail("Sets are intsets and arrays.")));
	return routine->create(type, collation);
}

bool
setidx_adapter_is_hashed(const SetidxAdapter *adapter)
{
	return adapter->is_hashed;
}

uint64
setidx_adapter_hash_version(const SetidxAdapter *adapter)
{
	if (adapter->routine->hash_version == NULL)
		return 0;
	return adapter->routine->hash_version(adapter);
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

/* Set the kind and threshold of the query for a test that has a bound. */
static void
threshold_query(const SetidxAdapter *adapter, const SetidxCriterion *criterion,
				SetidxKeySet *set, SetidxQuery *query)
{
	uint32 collisions;

	setidx_adapter_keys(adapter, criterion->operand, set);
	collisions = setidx_adapter_collisions(adapter, criterion->operand, set);
	*query = setidx_threshold_query(criterion->test, criterion->commuted,
									criterion->bound,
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
	if (!adapter->null_key_is_ambiguous)
		return false;

	/* A row that holds both misses two elements, but only one key. */
	return holds_null_key(set) ||
		   (query->kind == SETIDX_QUERY_WITHIN && query->threshold > 0);
}

bool
setidx_adapter_criterion_query(const SetidxAdapter *adapter,
							   const SetidxCriterion *criterion,
							   SetidxKeySet *set, SetidxQuery *query)
{
	Datum operand = criterion->operand;

	Assert(!criterion->commuted ||
		   criterion->test == SETIDX_TEST_MISSING_AT_MOST);
	*query = (SetidxQuery){.kind = SETIDX_QUERY_SHARING};
	switch (criterion->test)
	{
		case SETIDX_TEST_OVERLAPS:
			setidx_adapter_keys(adapter, operand, set);
			query->threshold = 1;
			break;
		case SETIDX_TEST_CONTAINS:
			setidx_adapter_keys(adapter, operand, set);
			query->threshold = set->nkeys + set->has_null;
			break;
		case SETIDX_TEST_CONTAINED:
			setidx_adapter_keys(adapter, operand, set);
			query->kind = SETIDX_QUERY_WITHIN;
			break;
		case SETIDX_TEST_EQUALS:
			setidx_adapter_stored_keys(adapter, operand, set);
			query->kind = SETIDX_QUERY_EQUAL;
			break;
		case SETIDX_TEST_HAS_ELEMENT:
			setidx_keyset_reserve(set, 1);
			set->keys[0] = setidx_adapter_element_key(adapter, operand);
			set->nkeys = query->threshold = 1;
			set->has_null = false;
			set->nmerged = 0;
			break;
		case SETIDX_TEST_OVERLAPS_BY:
		case SETIDX_TEST_OVERLAPS_FRACTION:
		case SETIDX_TEST_MISSING_AT_MOST:
			threshold_query(adapter, criterion, set, query);
			break;
		default:
			elog(ERROR, "set test %d has no query", (int) criterion->test);
	}
	query->keys = set->keys;
	query->nkeys = set->nkeys;
	return adapter->is_hashed ||
		   (!adapter->keys_decide_equality &&
			query->kind == SETIDX_QUERY_EQUAL) ||
		   null_key_misleads(adapter, set, query);
}
