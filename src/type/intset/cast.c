/*-------------------------------------------------------------------------
 *
 * cast.c
 *	  Casts between intset and integer arrays or JSON.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/numeric.h"

#include "type/array.h"
#include "type/intset.h"

/* This serves int2[], int4[] and int8[], with any number of dimensions. */
PG_FUNCTION_INFO_V1(setidx_intset_from_array);
Datum
setidx_intset_from_array(PG_FUNCTION_ARGS)
{
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(0);
	size_t count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	int width = ARR_ELEMTYPE(array) == INT2OID	 ? 2
				: ARR_ELEMTYPE(array) == INT4OID ? 4
												 : 8;
	const bits8 *present = ARR_NULLBITMAP(array);
	SetidxKeySet bag;

	for (size_t i = 0; present != NULL && i < count; i++)
	{
		if (att_isnull(i, present))
			setidx_intset_report_null((int) i + 1);
	}
	setidx_keyset_init(&bag, CurrentMemoryContext);
	for (size_t done = 0; done < count;)
	{
		size_t step = Min(count - done, SETIDX_MAX_KEYS + 1);

		setidx_widen_integers(ARR_DATA_PTR(array) + done * width, width, step,
							  setidx_bag_extend(&bag, step, NULL));
		bag.nkeys += step;
		done += step;
	}
	return setidx_bag_to_intset(&bag, NULL);
}

static Datum
to_array(Datum datum, Oid type, int width, char alignment)
{
	SetidxKey greatest = PG_INT64_MAX >> (64 - BITS_PER_BYTE * width);
	SetidxKeySet set;
	Datum *elements;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_intset_keys(datum, &set);
	elements = palloc(set.nkeys * sizeof(Datum));
	for (uint32 i = 0; i < set.nkeys; i++)
	{
		SetidxKey key = set.keys[i];

		if (key > greatest || key < -greatest - 1)
			ereport(ERROR,
					(errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
					 errmsg("intset element %lld is out of range for type %s",
							(long long) key, format_type_be(type))));
		elements[i] =
			width == 8 ? Int64GetDatum(key) : Int32GetDatum((int32) key);
	}
	PG_RETURN_ARRAYTYPE_P(construct_array(elements, (int) set.nkeys, type,
										  width, width < 8 || FLOAT8PASSBYVAL,
										  alignment));
}

PG_FUNCTION_INFO_V1(setidx_intset_to_int2_array);
Datum
setidx_intset_to_int2_array(PG_FUNCTION_ARGS)
{
	return to_array(PG_GETARG_DATUM(0), INT2OID, 2, TYPALIGN_SHORT);
}

PG_FUNCTION_INFO_V1(setidx_intset_to_int4_array);
Datum
setidx_intset_to_int4_array(PG_FUNCTION_ARGS)
{
	return to_array(PG_GETARG_DATUM(0), INT4OID, 4, TYPALIGN_INT);
}

PG_FUNCTION_INFO_V1(setidx_intset_to_int8_array);
Datum
setidx_intset_to_int8_array(PG_FUNCTION_ARGS)
{
	return to_array(PG_GETARG_DATUM(0), INT8OID, 8, TYPALIGN_DOUBLE);
}

static SETIDX_NORETURN void
report_bad_json(int sqlstate, int position, const char *fault)
{
	ereport(ERROR, (errcode(sqlstate),
					errmsg("cannot cast this JSON array to type intset"),
					errdetail("Element %d is %s.", position, fault)));
}

/*
 * Strings of digits count too, as they do in the text form: JavaScript has no
 * other way to write a large integer.
 */
static SetidxKey
json_element_key(const JsonbValue *element, int position)
{
	char *text;
	char *end;
	SetidxKey key;

	if (element->type == jbvNull)
		setidx_intset_report_null(position);
	if (element->type == jbvNumeric)
		text = numeric_normalize(element->val.numeric);
	else if (element->type == jbvString)
		text = pnstrdup(element->val.string.val, element->val.string.len);
	else
		report_bad_json(ERRCODE_INVALID_PARAMETER_VALUE, position,
						"not an integer");
	errno = 0;
	key = strtoi64(text, &end, 10);
	if (end == text || *end != '\0')
		report_bad_json(ERRCODE_INVALID_PARAMETER_VALUE, position,
						"not an integer");
	if (errno == ERANGE)
		report_bad_json(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE, position,
						"out of range for type bigint");
	pfree(text);
	return key;
}

PG_FUNCTION_INFO_V1(setidx_intset_from_jsonb);
Datum
setidx_intset_from_jsonb(PG_FUNCTION_ARGS)
{
	Jsonb *json = PG_GETARG_JSONB_P(0);
	JsonbIterator *iterator = JsonbIteratorInit(&json->root);
	JsonbValue element;
	SetidxKeySet bag;
	int position = 0;

	if (!JB_ROOT_IS_ARRAY(json) || JB_ROOT_IS_SCALAR(json))
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("cannot cast JSON to type intset unless it is an array")));
	setidx_keyset_init(&bag, CurrentMemoryContext);
	JsonbIteratorNext(&iterator, &element, true);
	while (JsonbIteratorNext(&iterator, &element, true) == WJB_ELEM)
	{
		CHECK_FOR_INTERRUPTS();
		setidx_bag_add(&bag, json_element_key(&element, ++position));
	}
	return setidx_bag_to_intset(&bag, NULL);
}

PG_FUNCTION_INFO_V1(setidx_intset_to_jsonb);
Datum
setidx_intset_to_jsonb(PG_FUNCTION_ARGS)
{
	JsonbValue array = {.type = jbvArray};
	SetidxKeySet set;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_intset_keys(PG_GETARG_DATUM(0), &set);
	array.val.array.nElems = (int) set.nkeys;
	array.val.array.elems = palloc(set.nkeys * sizeof(JsonbValue));
	for (uint32 i = 0; i < set.nkeys; i++)
	{
		CHECK_FOR_INTERRUPTS();
		array.val.array.elems[i].type = jbvNumeric;
		array.val.array.elems[i].val.numeric = int64_to_numeric(set.keys[i]);
	}
	PG_RETURN_JSONB_P(JsonbValueToJsonb(&array));
}

PG_FUNCTION_INFO_V1(setidx_intset_from_json);
Datum
setidx_intset_from_json(PG_FUNCTION_ARGS)
{
	char *json = text_to_cstring(PG_GETARG_TEXT_PP(0));

	return DirectFunctionCall1(
		setidx_intset_from_jsonb,
		DirectFunctionCall1(jsonb_in, CStringGetDatum(json)));
}

/*
 * to_json() and its like look for this cast.  Without it they give a string.
 */
PG_FUNCTION_INFO_V1(setidx_intset_to_json);
Datum
setidx_intset_to_json(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(
		cstring_to_text(setidx_intset_format(PG_GETARG_DATUM(0), '[', ']')));
}
