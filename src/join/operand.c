/*-------------------------------------------------------------------------
 *
 * operand.c
 *	  The keys of sets, of single elements and of jsonb values.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/jsonb.h"

#include "core/keys.h"
#include "join/operand.h"

static void
append_key(SetidxKeySet *set, SetidxKey key)
{
	if (set->nkeys == set->capacity)
		setidx_keyset_reserve(set, 2 * (size_t) set->nkeys + 1);
	set->keys[set->nkeys++] = key;
}

/* Equal numbers, such as 1 and 1.0, have one hash. */
static uint64
extend_path(uint64 path, const JsonbValue *scalar)
{
	uint64 hash = 0;

	JsonbHashScalarValueExtended(scalar, &hash, 0);
	return setidx_hash_key((SetidxKey) (path + hash));
}

/*
 * Append a key for each scalar inside a container to which "path" leads.  An
 * array adds nothing to the path, since it contains its scalars as lone
 * values.
 */
static void
append_jsonb_keys(SetidxKeySet *set, JsonbContainer *container, uint64 path)
{
	JsonbIterator *iterator = JsonbIteratorInit(container);
	uint64 item_path = path;
	JsonbIteratorToken token;
	JsonbValue item;

	check_stack_depth();
	while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE)
	{
		CHECK_FOR_INTERRUPTS();
		if (token == WJB_KEY)
			item_path = extend_path(path, &item);
		else if (token != WJB_ELEM && token != WJB_VALUE)
			continue;
		else if (item.type == jbvBinary)
			append_jsonb_keys(set, item.val.binary.data, item_path);
		else
			append_key(set, (SetidxKey) extend_path(item_path, &item));
	}
}

void
setidx_operand_keys(const SetidxOperand *operand, Datum value,
					SetidxKeySet *set)
{
	if (likely(operand->kind == SETIDX_OPERAND_SET))
	{
		setidx_adapter_keys(operand->adapter, value, set);
		return;
	}

	set->nkeys = 0;
	if (operand->kind == SETIDX_OPERAND_ELEMENT)
		append_key(set, setidx_adapter_element_key(operand->adapter, value));
	else if (operand->kind == SETIDX_OPERAND_INTEGER)
		append_key(set, operand->integer_bytes == sizeof(int16)
							? DatumGetInt16(value)
						: operand->integer_bytes == sizeof(int32)
							? DatumGetInt32(value)
							: DatumGetInt64(value));
	else
	{
		append_jsonb_keys(set, &DatumGetJsonbP(value)->root, 0);
		set->nkeys = (uint32) setidx_keys_sort_unique(set->keys, set->nkeys);
	}
}
