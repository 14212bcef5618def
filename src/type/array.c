/*-------------------------------------------------------------------------
 *
 * array.c
 *	  Reading an array as a set of keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "core/keys.h"
#include "type/array.h"

/*
 * To sort elements by hash, each hash is shifted left by this many bits, and
 * the element's place in the array is put below it.
 */
#define PLACE_BITS 31

void
setidx_widen_integers(const char *data, int width, size_t count,
					  SetidxKey *keys)
{
#define WIDEN(type)                                                           \
	for (size_t i = 0; i < count; i++)                                        \
	keys[i] = (SetidxKey) ((const type *) data)[i]
	Assert(width == 1 || width == 2 || width == 4 || width == 8);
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
 * Give each non-NULL element its key, in the array's order.  If the elements
 * are hashed and "values" is not NULL, *values is set to an array of them.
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

	setidx_element_type_check(element, ARR_ELEMTYPE(array));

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
		set->keys[i] = setidx_element_hash(element, value);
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

	/*
	 * Most stored arrays have a short header and are not aligned.  Copy such
	 * an array to the stack, which saves an allocation.
	 */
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

	/* Sort by hash, and then compare only the elements with equal hashes. */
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
