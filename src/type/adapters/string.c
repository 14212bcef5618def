/*-------------------------------------------------------------------------
 *
 * string.c
 *	  The adapter for text, varchar and uuid, which can only be tested for
 *	  equality.
 *
 * A value is stored as a set of one term.  Under a nondeterministic collation,
 * equal strings can differ in their bytes, so it is a set of one hash instead.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"

#include "core/keys.h"
#include "type/adapter_routine.h"
#include "type/term.h"

static bool
recognizes(Oid type, Oid collation)
{
	return type == TEXTOID || type == VARCHAROID || type == UUIDOID;
}

static void
init(SetidxAdapter *adapter, Oid collation)
{
	setidx_element_type_init(&adapter->element, adapter->type, collation);
	adapter->is_hashed = !setidx_type_has_terms(adapter->type, collation);
	adapter->kind =
		adapter->is_hashed ? SETIDX_FIELD_KEYS : SETIDX_FIELD_TERMS;
}

static SetidxField
set_of_hashes(const SetidxAdapter *adapter, const Datum *values, int count)
{
	SetidxKey *keys = palloc(count * sizeof(SetidxKey));

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		keys[i] = setidx_element_key(&adapter->element, values[i]);
	}
	return (SetidxField){.kind = SETIDX_FIELD_KEYS,
						 .count =
							 (uint32) setidx_keys_sort_unique(keys, count),
						 .keys = keys};
}

static SetidxField
set_of_values(const SetidxAdapter *adapter, const Datum *values, int count)
{
	SetidxTerm *terms;

	if (adapter->is_hashed)
		return set_of_hashes(adapter, values, count);
	terms = setidx_terms_alloc(count);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		terms[i] = setidx_term_of_value(&adapter->element, values[i]);
	}
	return setidx_terms_to_field(terms, count);
}

static SetidxField
read_field(const SetidxAdapter *adapter, Datum value)
{
	return set_of_values(adapter, &value, 1);
}

static const SetidxCondition *
compare(const SetidxAdapter *adapter, SetidxStrategy strategy,
		Oid operand_type, const Datum *operands, int noperands,
		SetidxConditionBuilder *builder)
{
	if (strategy != SETIDX_STRATEGY_EQUALS ||
		!recognizes(operand_type, InvalidOid))
		elog(ERROR, "cannot compare a string with type %u by strategy %d",
			 operand_type, strategy);
	builder->lossy |= adapter->is_hashed;
	return setidx_condition_set(builder->host, builder->field,
								set_of_values(adapter, operands, noperands),
								SETIDX_QUERY_SHARING, 1);
}

static bool
is_exact(const SetidxAdapter *adapter, SetidxTest test, Oid operand_type)
{
	return !adapter->is_hashed;
}

const SetidxAdapterRoutine setidx_string_routine = {
	.recognizes = recognizes,
	.init = init,
	.field = read_field,
	.compare = compare,
	.is_exact = is_exact,
};
