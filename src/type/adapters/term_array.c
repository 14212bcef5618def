/*-------------------------------------------------------------------------
 *
 * term_array.c
 *	  The adapter for arrays of text, varchar, bytea and uuid.
 *
 * Each element is stored as its bytes, so no test but "=" needs a recheck.  An
 * array's NULLs are stored as one more term, which only "=" ever seeks.  That
 * makes an array with a NULL contained in nothing, as the server has it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "type/adapter_routine.h"
#include "type/term.h"

static bool
recognizes(Oid type, Oid collation)
{
	Oid element = get_element_type(type);

	return OidIsValid(element) && setidx_type_has_terms(element, collation);
}

static void
init(SetidxAdapter *adapter, Oid collation)
{
	setidx_element_type_init(&adapter->element,
							 get_element_type(adapter->type), collation);
	adapter->kind = SETIDX_FIELD_TERMS;
	adapter->stores_elements = true;
}

/* The field of an array, with its flags, and with a term for its NULLs. */
static SetidxField
read_array(const SetidxAdapter *adapter, Datum value)
{
	const TypeCacheEntry *type = adapter->element.type;
	ArrayType *array = DatumGetArrayTypeP(value);
	int nitems = ARR_NDIM(array) == 1
					 ? ARR_DIMS(array)[0]
					 : ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	const char *data = ARR_DATA_PTR(array);
	const bits8 *present = ARR_NULLBITMAP(array);
	int count = nitems;
	bool has_digest = false;
	bool has_null;
	SetidxTerm *terms;
	SetidxField field;

	setidx_element_type_check(&adapter->element, ARR_ELEMTYPE(array));

	/* NULLs take no room among the data. */
	for (int i = 0; present != NULL && i < nitems; i++)
		count -= att_isnull(i, present);
	has_null = count < nitems;
	terms = setidx_terms_alloc(count + has_null);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		terms[i] =
			setidx_term_of_value(&adapter->element, PointerGetDatum(data));
		has_digest |= terms[i].tag != SETIDX_TERM_VALUE;
		data = att_addlength_pointer(data, type->typlen, data);
		data = (const char *) att_align_nominal(data, type->typalign);
	}
	if (has_null)
		terms[count] = setidx_term_make(SETIDX_TERM_NULL, "", 0);

	field = setidx_terms_to_field(terms, count + has_null);
	if (has_null)
		field.flags |= SETIDX_FLAG_BIT(SETIDX_FLAG_HAS_NULL);
	if (has_null || has_digest || field.count < (uint32) nitems)
		field.flags |= SETIDX_FLAG_BIT(SETIDX_FLAG_IRREGULAR);
	return field;
}

static SetidxSoughtSet
read_sought(const SetidxAdapter *adapter, Datum value)
{
	SetidxField field = read_array(adapter, value);
	SetidxTerm *terms = unconstify(SetidxTerm *, field.terms);
	SetidxSoughtSet sought = {
		.set = {.kind = SETIDX_FIELD_TERMS, .terms = terms}};

	for (uint32 i = 0; i < field.count; i++)
	{
		if (terms[i].tag == SETIDX_TERM_NULL)
			sought.nunmatched = 1;
		else
			terms[sought.set.count++] = terms[i];
	}
	return sought;
}

static bool
is_exact(const SetidxAdapter *adapter, SetidxTest test, Oid operand_type)
{
	/* Arrays are equal only if their order and their repeats are the same. */
	return test != SETIDX_TEST_EQUALS;
}

static const SetidxCondition *
test(const SetidxAdapter *adapter, const SetidxCriterion *criterion,
	 SetidxConditionBuilder *builder)
{
	SetidxSoughtSet sought = {0};
	SetidxQuery query;

	if (criterion->test == SETIDX_TEST_HAS_ELEMENT)
	{
		SetidxTerm *term = setidx_terms_alloc(1);

		*term = setidx_term_of_value(&adapter->element, criterion->operand);
		sought.set = setidx_terms_to_field(term, 1);
	}
	else if (criterion->test == SETIDX_TEST_EQUALS)
	{
		sought.set = read_array(adapter, criterion->operand);
		sought.set.flags = 0;
		builder->lossy = true;
	}
	else
		sought = read_sought(adapter, criterion->operand);

	query = setidx_criterion_query(criterion,
								   sought.set.count + sought.nunmatched);
	return setidx_condition_set(builder->host, builder->field, sought.set,
								query.kind, query.threshold);
}

const SetidxAdapterRoutine setidx_term_array_routine = {
	.recognizes = recognizes,
	.init = init,
	.field = read_array,
	.test = test,
	.is_exact = is_exact,
	.sought = read_sought,
};
