/*-------------------------------------------------------------------------
 *
 * array.c
 *	  Arrays as sets.
 *
 * Elements are equal when the server's array operators say so: by the default
 * equality of their type, under the collation at hand.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "core/keys.h"
#include "type/array.h"

#define TYPE_FUNCTIONS (TYPECACHE_EQ_OPR_FINFO | TYPECACHE_HASH_PROC_FINFO)

/* An element's hash and its place in the array fit one key together. */
#define PLACE_BITS 31

bool
setidx_element_type_supported(Oid type)
{
	TypeCacheEntry *entry = lookup_type_cache(type, TYPE_FUNCTIONS);

	return OidIsValid(entry->eq_opr_finfo.fn_oid) &&
		   OidIsValid(entry->hash_proc_finfo.fn_oid);
}

static SetidxKeying
choose_keying(const TypeCacheEntry *type, Oid collation)
{
	switch (type->eq_opr_finfo.fn_oid)
	{
		case F_CHAREQ:
		case F_DATE_EQ:
		case F_ENUM_EQ:
		case F_INT2EQ:
		case F_INT4EQ:
		case F_INT8EQ:
		case F_OIDEQ:
		case F_TIME_EQ:
		case F_TIMESTAMP_EQ:
		case F_TIMESTAMPTZ_EQ:
			return SETIDX_KEYING_INTEGER;
		default:
			break;
	}
	if (type->hash_proc_finfo.fn_oid == F_HASHTEXT && OidIsValid(collation) &&
		get_collation_isdeterministic(collation))
		return SETIDX_KEYING_BYTES;
	return SETIDX_KEYING_HASH;
}

void
setidx_element_type_init(SetidxElementType *element, Oid type, Oid collation)
{
	if (!setidx_element_type_supported(type))
		ereport(
			ERROR,
			(errcode(ERRCODE_UNDEFINED_FUNCTION),
			 errmsg("cannot treat an array of type %s as a set",
					format_type_be(type)),
			 errdetail("The element type has no default hash operator class."),
			 errhint(
				 "Cast the array to one of a hashable type, such as text[].")));
	element->type = lookup_type_cache(type, TYPE_FUNCTIONS);
	element->collation = collation;
	element->keying = choose_keying(element->type, collation);
}

static inline SetidxKey
hash_element(const SetidxElementType *element, Datum value)
{
	struct varlena *text = (struct varlena *) DatumGetPointer(value);

	if (element->keying == SETIDX_KEYING_BYTES &&
		!VARATT_IS_COMPRESSED(text) && !VARATT_IS_EXTERNAL(text))
		return hash_bytes((const unsigned char *) VARDATA_ANY(text),
						  (int) VARSIZE_ANY_EXHDR(text));
	return DatumGetUInt32(FunctionCall1Coll(&element->type->hash_proc_finfo,
											element->collation, value));
}

SetidxKey
setidx_element_key(const SetidxElementType *element, Datum value)
{
	if (element->keying != SETIDX_KEYING_INTEGER)
		return hash_element(element, value);
	switch (element->type->typlen)
	{
		case 1:
			return (int8) DatumGetChar(value);
		case 2:
			return DatumGetInt16(value);
		case 4:
			return DatumGetInt32(value);
		default:
			return DatumGetInt64(value);
	}
}

/* Mix in the places of the attributes of each row type within "type". */
static uint64
stamp_row_types(Oid type, uint64 stamp)
{
	TupleDesc desc;

	check_stack_depth();
	type = getBaseType(type);
	if (type_is_array(type))
		return stamp_row_types(get_element_type(type), stamp);
	if (type_is_range(type))
		return stamp_row_types(get_range_subtype(type), stamp);
	if (type_is_multirange(type))
		return stamp_row_types(get_multirange_range(type), stamp);
	if (get_typtype(type) != TYPTYPE_COMPOSITE)
		return stamp;

	desc = lookup_rowtype_tupdesc(type, -1);
	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(desc, i);

		if (!attribute->attisdropped)
			stamp = stamp_row_types(
				attribute->atttypid,
				setidx_hash_key((SetidxKey) stamp ^ attribute->attnum));
	}
	ReleaseTupleDesc(desc);
	return setidx_hash_key((SetidxKey) stamp) | 1;
}

uint64
setidx_element_hash_version(const SetidxElementType *element)
{
	if (element->keying != SETIDX_KEYING_HASH)
		return 0;
	return stamp_row_types(element->type->type_id, 0);
}

void
setidx_widen_integers(const char *data, int width, size_t count,
					  SetidxKey *keys)
{
#define WIDEN(type)                                                           \
	for (size_t i = 0; i < count; i++)                                        \
	keys[i] = (SetidxKey) ((const type *) data)[i]
	if (width == 4)
		WIDEN(int32);
	else if (width == 8)
		WIDEN(int64);
	else if (width == 2)
		WIDEN(int16);
	else
		WIDEN(int8);
#undef WIDEN
}

/*
 * Give each non-NULL element its key, in the array's order.  Unless "values"
 * is NULL, it gets an array of the hashed elements.
 */
static void
read_elements(const SetidxElementType *element, ArrayType *array,
			  SetidxKeySet *set, Datum **values)
{
	const TypeCacheEntry *type = element->type;
	int nitems = ARR_NDIM(array) == 1
					 ? ARR_DIMS(array)[0]
					 : ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	const char *data = ARR_DATA_PTR(array);
	const bits8 *present = ARR_NULLBITMAP(array);
	int count = nitems;

	if (ARR_ELEMTYPE(array) != type->type_id)
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("cannot compare arrays of different element types")));

	/* NULLs take no room among the data. */
	for (int i = 0; present != NULL && i < nitems; i++)
		count -= att_isnull(i, present);
	setidx_keyset_reserve(set, count);
	set->nkeys = count;
	set->has_null = count < nitems;
	if (element->keying == SETIDX_KEYING_INTEGER)
	{
		setidx_widen_integers(data, type->typlen, count, set->keys);
		return;
	}
	if (values != NULL)
		*values = palloc(count * sizeof(Datum));
	for (int i = 0; i < count; i++)
	{
		Datum value = fetch_att(data, type->typbyval, type->typlen);
		const char *end = att_addlength_pointer(data, type->typlen, data);

		CHECK_FOR_INTERRUPTS();
		set->keys[i] = hash_element(element, value);
		if (values != NULL)
			(*values)[i] = value;
		if (set->lexicon != NULL)
			setidx_lexicon_add(set->lexicon, (uint32) set->keys[i], data,
							   end - data);
		data = (const char *) att_align_nominal(end, type->typalign);
	}
}

void
setidx_array_keys(const SetidxElementType *element, Datum datum,
				  SetidxKeySet *set)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);
	union
	{
		ArrayType array;
		int64 alignment;
		char bytes[VARHDRSZ + VARATT_SHORT_MAX];
	} small;
	ArrayType *array = &small.array;
	uint32 count;

	/* Most stored arrays are short and unaligned: spare them an allocation. */
	if (VARATT_IS_SHORT(value) && !VARATT_IS_EXTERNAL(value))
	{
		memcpy(small.bytes + VARHDRSZ, VARDATA_SHORT(value),
			   VARSIZE_ANY_EXHDR(value));
		SET_VARSIZE(array, VARHDRSZ + VARSIZE_ANY_EXHDR(value));
	}
	else
		array = DatumGetArrayTypeP(datum);
	read_elements(element, array, set, NULL);
	count = set->nkeys;
	set->nkeys = (uint32) setidx_keys_sort_unique(set->keys, count);
	set->nmerged = count - set->nkeys;
	if (array != &small.array && PointerGetDatum(array) != datum)
		pfree(array);
}

/* Whether "value" is among the elements from "from" on that have that key. */
static bool
find_element(const SetidxElementType *element, const SetidxElements *elements,
			 uint32 from, SetidxKey key, Datum value)
{
	for (uint32 i = from;
		 i < elements->set.nkeys && elements->set.keys[i] == key; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (DatumGetBool(FunctionCall2Coll(&element->type->eq_opr_finfo,
										   element->collation,
										   elements->values[i], value)))
			return true;
	}
	return false;
}

void
setidx_array_elements(const SetidxElementType *element, ArrayType *array,
					  SetidxElements *elements)
{
	SetidxKeySet *set = &elements->set;
	Datum *values = NULL;
	uint32 count;
	uint32 same_key = 0; /* where the elements with the latest key start */

	setidx_keyset_init(set, CurrentMemoryContext);
	elements->values = NULL;
	read_elements(element, array, set, &values);
	count = set->nkeys;
	if (values == NULL)
	{
		set->nkeys = (uint32) setidx_keys_sort_unique(set->keys, count);
		return;
	}

	for (uint32 i = 0; i < count; i++)
		set->keys[i] = set->keys[i] << PLACE_BITS | i;
	setidx_keys_sort_unique(set->keys, count);
	elements->values = palloc(count * sizeof(Datum));
	set->nkeys = 0;
	for (uint32 i = 0; i < count; i++)
	{
		SetidxKey key = set->keys[i] >> PLACE_BITS;
		Datum value = values[set->keys[i] - (key << PLACE_BITS)];

		if (set->keys[same_key] != key)
			same_key = set->nkeys;
		if (find_element(element, elements, same_key, key, value))
			continue;
		set->keys[set->nkeys] = key;
		elements->values[set->nkeys++] = value;
	}
	pfree(values);
}

uint32
setidx_elements_count_common(const SetidxElementType *element,
							 const SetidxElements *a, const SetidxElements *b)
{
	uint32 count = 0;

	if (element->keying == SETIDX_KEYING_INTEGER)
		return (uint32) setidx_keys_count_common(a->set.keys, a->set.nkeys,
												 b->set.keys, b->set.nkeys);
	for (uint32 i = 0; i < a->set.nkeys; i++)
	{
		SetidxKey key = a->set.keys[i];
		size_t from = setidx_keys_lower_bound(b->set.keys, b->set.nkeys, key);

		count += find_element(element, b, (uint32) from, key, a->values[i]);
	}
	return count;
}
