/*-------------------------------------------------------------------------
 *
 * jsonb.c
 *	  The adapter for jsonb.
 *
 * A value is stored as a set of terms, with these tags:
 *
 *   VALUE         a string in the top-level array
 *   ELEMENT       any other scalar in the top-level array
 *   LONE_STRING   a string that is the whole value
 *   LONE_OTHER    any other scalar that is the whole value
 *   KEY           a key of the top-level object
 *   PAIR          such a key together with its value, if that is a scalar
 *   PATH          a hash of a scalar further down, and of the way to it
 *   SHAPE         "o" for an object, "s" for a lone scalar, and "n" for a
 *                 value that has another array or object inside it
 *
 * If a contains b, then a has all the terms of b, except that an array also
 * contains its scalars as lone values.  The converse holds if either value is
 * flat, that is, has no "n".  So only an operand that is not flat needs a
 * recheck, whatever the rows hold.
 *
 * A flat array of strings, the common case, has just the terms of a text[].
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/jsonb.h"

#include "type/adapter_routine.h"
#include "type/term.h"

#define SHAPE_OBJECT "o"
#define SHAPE_SCALAR "s"
#define SHAPE_NESTED "n"

/* The terms of one value, in any order and maybe with repeats. */
typedef struct TermList
{
	SetidxTerm *terms;
	size_t count;
	size_t capacity;
	bool is_nested;
} TermList;

/* What the terms of a value are wanted for. */
typedef enum Purpose
{
	/* To store it, or to find the rows that it contains. */
	ALL_TERMS,

	/* To find the rows that contain it: leave out terms that others imply. */
	DECISIVE_TERMS
} Purpose;

static TermList
make_list(size_t capacity)
{
	return (TermList){.terms = setidx_terms_alloc(capacity),
					  .capacity = capacity};
}

static void
append_term(TermList *list, SetidxTerm term)
{
	if (list->count == list->capacity)
	{
		list->capacity = 2 * list->capacity + 8;
		list->terms =
			repalloc_huge(list->terms, list->capacity * sizeof(SetidxTerm));
	}
	list->terms[list->count++] = term;
}

static void
append_shape(TermList *list, const char *shape)
{
	append_term(list, setidx_term_make(SETIDX_TERM_JSON_SHAPE, shape, 1));
}

/* The term of a scalar.  Equal numbers, such as 1 and 1.0, get one term. */
static SetidxTerm
scalar_term(const JsonbValue *scalar, bool is_lone)
{
	const char *spelling;

	if (scalar->type == jbvString)
		return setidx_term_make(
			is_lone ? SETIDX_TERM_JSON_LONE_STRING : SETIDX_TERM_VALUE,
			scalar->val.string.val, scalar->val.string.len);
	if (scalar->type == jbvNumeric)
		spelling = numeric_normalize(scalar->val.numeric);
	else if (scalar->type == jbvBool)
		spelling = scalar->val.boolean ? "t" : "f";
	else
	{
		Assert(scalar->type == jbvNull);
		spelling = "n";
	}
	return setidx_term_make(is_lone ? SETIDX_TERM_JSON_LONE_OTHER
									: SETIDX_TERM_JSON_ELEMENT,
							spelling, strlen(spelling));
}

static SetidxTerm
key_term(const JsonbValue *key)
{
	return setidx_term_make(SETIDX_TERM_JSON_KEY, key->val.string.val,
							key->val.string.len);
}

/* The bytes are both tags, the key's length in two bytes, key and value. */
static SetidxTerm
pair_term(SetidxTerm key, SetidxTerm value)
{
	const size_t header = 4;
	size_t length = header + key.length + value.length;
	uint8 *bytes = palloc(length);

	bytes[0] = key.tag;
	bytes[1] = value.tag;
	setidx_big_endian_put(bytes + 2, key.length, 2);
	memcpy(bytes + header, key.bytes, key.length);
	memcpy(bytes + header + key.length, value.bytes, value.length);
	return setidx_term_make(SETIDX_TERM_JSON_PAIR, (const char *) bytes,
							length);
}

/* The hash of a path with one more key or scalar at its end. */
static uint64
extend_path(uint64 path, SetidxTerm step)
{
	return setidx_hash_key((SetidxKey) path) ^ setidx_term_hash(&step);
}

/* Append a PATH for every scalar inside a container that "path" leads to. */
static void
append_paths(TermList *list, JsonbContainer *container, uint64 path)
{
	JsonbIterator *iterator = JsonbIteratorInit(container);
	uint64 item_path = setidx_hash_key((SetidxKey) path);
	JsonbIteratorToken token;
	JsonbValue item;

	check_stack_depth();
	while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE)
	{
		CHECK_FOR_INTERRUPTS();
		if (token == WJB_KEY)
			item_path = extend_path(path, key_term(&item));
		if (token != WJB_ELEM && token != WJB_VALUE)
			continue;
		if (item.type == jbvBinary)
			append_paths(list, item.val.binary.data, item_path);
		else
		{
			uint8 *hash = palloc(sizeof(uint64));

			setidx_store64(hash,
						   extend_path(item_path, scalar_term(&item, false)));
			append_term(list,
						setidx_term_make(SETIDX_TERM_JSON_PATH,
										 (const char *) hash, sizeof(uint64)));
		}
	}
}

static void
append_object(TermList *list, Jsonb *object, Purpose purpose)
{
	JsonbIterator *iterator = JsonbIteratorInit(&object->root);
	SetidxTerm key = {.bytes = (const uint8 *) ""};
	JsonbIteratorToken token;
	JsonbValue item;

	while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE)
	{
		size_t before = list->count;

		CHECK_FOR_INTERRUPTS();
		if (token == WJB_KEY)
			key = key_term(&item);
		if (token != WJB_VALUE)
			continue;
		if (item.type == jbvBinary)
		{
			list->is_nested = true;
			append_paths(list, item.val.binary.data, extend_path(0, key));
		}
		else
			append_term(list, pair_term(key, scalar_term(&item, false)));
		if (purpose == ALL_TERMS || list->count == before)
			append_term(list, key);
	}
	if (purpose == ALL_TERMS || list->count == 0)
		append_shape(list, SHAPE_OBJECT);
}

/* Append the terms of an array's items.  A lone scalar is in an array too. */
static void
append_items(TermList *list, Jsonb *array, bool as_lone)
{
	JsonbIterator *iterator = JsonbIteratorInit(&array->root);
	JsonbIteratorToken token;
	JsonbValue item;

	while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE)
	{
		CHECK_FOR_INTERRUPTS();
		if (token != WJB_ELEM)
			continue;
		if (item.type != jbvBinary)
			append_term(list, scalar_term(&item, as_lone));
		else if (!as_lone)
		{
			list->is_nested = true;
			append_paths(list, item.val.binary.data, 0);
		}
	}
}

static TermList
list_terms(Jsonb *value, Purpose purpose)
{
	TermList list = make_list(JB_ROOT_COUNT(value) + 1);

	if (JB_ROOT_IS_OBJECT(value))
		append_object(&list, value, purpose);
	else
		append_items(&list, value, JB_ROOT_IS_SCALAR(value));
	if (purpose == ALL_TERMS && JB_ROOT_IS_SCALAR(value))
		append_shape(&list, SHAPE_SCALAR);
	if (list.is_nested && (purpose == ALL_TERMS || list.count == 0))
		append_shape(&list, SHAPE_NESTED);
	return list;
}

static SetidxField
read_field(const SetidxAdapter *adapter, Datum value)
{
	TermList list = list_terms(DatumGetJsonbP(value), ALL_TERMS);

	return setidx_terms_to_field(list.terms, list.count);
}

static const SetidxCondition *
has_any(SetidxConditionBuilder *builder, TermList list)
{
	return setidx_condition_set(builder->host, builder->field,
								setidx_terms_to_field(list.terms, list.count),
								SETIDX_QUERY_SHARING, 1);
}

static const SetidxCondition *
has_all(SetidxConditionBuilder *builder, TermList list)
{
	SetidxField set = setidx_terms_to_field(list.terms, list.count);

	return setidx_condition_set(builder->host, builder->field, set,
								SETIDX_QUERY_SHARING, set.count);
}

/* column @> operand */
static const SetidxCondition *
contains(SetidxConditionBuilder *builder, Jsonb *operand)
{
	TermList list = list_terms(operand, DECISIVE_TERMS);
	const SetidxCondition *parts[2];

	if (JB_ROOT_IS_SCALAR(operand))
	{
		append_items(&list, operand, false);
		return has_any(builder, list);
	}
	builder->lossy |= list.is_nested;
	if (list.count > 0)
		return has_all(builder, list);

	/* Every array contains [], and arrays are known by what they are not. */
	append_shape(&list, SHAPE_OBJECT);
	append_shape(&list, SHAPE_SCALAR);
	parts[0] = setidx_condition_not(
		builder->host, setidx_condition_flag(builder->host, builder->field,
											 SETIDX_FLAG_NULL));
	parts[1] = setidx_condition_not(builder->host, has_any(builder, list));
	return setidx_condition_and(builder->host, parts, 2);
}

/* column <@ operand */
static const SetidxCondition *
contained(SetidxConditionBuilder *builder, Jsonb *operand)
{
	TermList list;
	const SetidxCondition *parts[2];

	if (JB_ROOT_IS_SCALAR(operand))
		return has_any(builder, list_terms(operand, DECISIVE_TERMS));

	list = list_terms(operand, ALL_TERMS);
	builder->lossy |= list.is_nested;
	if (JB_ROOT_IS_ARRAY(operand))
	{
		append_items(&list, operand, true);
		append_shape(&list, SHAPE_SCALAR);
	}
	parts[0] = setidx_condition_set(
		builder->host, builder->field,
		setidx_terms_to_field(list.terms, list.count), SETIDX_QUERY_WITHIN, 0);
	if (JB_ROOT_IS_ARRAY(operand))
		return parts[0];

	/* [] has no terms at all, yet no object contains it. */
	list = make_list(1);
	append_shape(&list, SHAPE_OBJECT);
	parts[1] = has_any(builder, list);
	return setidx_condition_and(builder->host, parts, 2);
}

/*
 * column ?| keys, or column ?& keys.  The server skips the NULLs among them.
 *
 * A string is found as an array's element, as a lone value or as an object's
 * key.  A row has only one of these shapes, so it has all of n keys if it has
 * n of their 3n terms.
 */
static const SetidxCondition *
has_keys(SetidxConditionBuilder *builder, const Datum *keys,
		 const bool *isnull, int nkeys, bool all)
{
	static const SetidxTermTag tags[] = {
		SETIDX_TERM_VALUE, SETIDX_TERM_JSON_LONE_STRING, SETIDX_TERM_JSON_KEY};
	TermList list = make_list(lengthof(tags) * nkeys);
	SetidxField set;

	for (int i = 0; i < nkeys; i++)
	{
		const text *key;

		CHECK_FOR_INTERRUPTS();
		if (isnull[i])
			continue;
		key = DatumGetTextPP(keys[i]);
		for (size_t t = 0; t < lengthof(tags); t++)
			append_term(&list, setidx_term_make(tags[t], VARDATA_ANY(key),
												VARSIZE_ANY_EXHDR(key)));
	}
	set = setidx_terms_to_field(list.terms, list.count);
	return setidx_condition_set(builder->host, builder->field, set,
								SETIDX_QUERY_SHARING,
								all ? set.count / lengthof(tags) : 1);
}

static const SetidxCondition *
test(const SetidxAdapter *adapter, const SetidxCriterion *criterion,
	 SetidxConditionBuilder *builder)
{
	Datum operand = criterion->operand;

	if (criterion->operand_type == TEXTOID)
	{
		const bool isnull = false;

		return has_keys(builder, &operand, &isnull, 1, false);
	}
	if (criterion->operand_type == TEXTARRAYOID)
	{
		Datum *keys;
		bool *isnull;
		int nkeys;

		deconstruct_array(DatumGetArrayTypeP(operand), TEXTOID, -1, false,
						  TYPALIGN_INT, &keys, &isnull, &nkeys);
		return has_keys(builder, keys, isnull, nkeys,
						criterion->test == SETIDX_TEST_CONTAINS);
	}
	if (criterion->test == SETIDX_TEST_CONTAINS)
		return contains(builder, DatumGetJsonbP(operand));
	if (criterion->test == SETIDX_TEST_CONTAINED)
		return contained(builder, DatumGetJsonbP(operand));
	elog(ERROR, "jsonb has no set test %d", (int) criterion->test);
}

static bool
is_exact(const SetidxAdapter *adapter, SetidxTest test, Oid operand_type)
{
	return operand_type == TEXTOID || operand_type == TEXTARRAYOID;
}

static bool
recognizes(Oid type, Oid collation)
{
	return type == JSONBOID;
}

static void
init(SetidxAdapter *adapter, Oid collation)
{
	adapter->kind = SETIDX_FIELD_TERMS;
}

const SetidxAdapterRoutine setidx_jsonb_routine = {
	.recognizes = recognizes,
	.init = init,
	.field = read_field,
	.test = test,
	.is_exact = is_exact,
};
