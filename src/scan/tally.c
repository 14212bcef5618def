/*-------------------------------------------------------------------------
 *
 * tally.c
 *	  Summing counts by element, in bounded memory.
 *
 * The sums are kept in a hash table.  Once that is full, the elements in it
 * go on being summed there, and those are mostly the common ones.  Any other
 * goes to a sort, which at the end brings the parts of its sum together.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "compat.h"
#include "scan/tally.h"
#include "server_host.h"
#include "type/adapter.h"

#define FIRST_SUMS 64

/*
 * An element: the key of an integer, or the bytes of any other without a
 * header.
 */
typedef struct Bytes
{
	const char *data;
	uint32 length;
} Bytes;

typedef struct Sum
{
	Bytes element;
	int64 count;
	uint32 hash;
	char status;
} Sum;

#define SH_PREFIX sums
#define SH_ELEMENT_TYPE Sum
#define SH_KEY_TYPE Bytes
#define SH_KEY element
#define SH_HASH_KEY(table, key)                                               \
	hash_bytes((const unsigned char *) (key).data, (int) (key).length)
#define SH_EQUAL(table, a, b)                                                 \
	((a).length == (b).length && memcmp((a).data, (b).data, (a).length) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(table, sum) (sum)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct SetidxTally
{
	Oid set_type;
	Oid element_type;
	bool is_intset;
	int16 element_length;
	bool element_by_value;
	char element_alignment;

	/* The number of rows, or of NULL elements. */
	int64 unnamed;
	bool has_returned_unnamed;

	int64 bar;
	int64 greatest_in_table;
	int64 all_spilled; /* the sum of the counts in the sort */

	SetidxHost *host;
	MemoryContext table_context;
	sums_hash *table; /* NULL while it is empty */
	sums_iterator iterator;
	bool is_full;

	/* A string of the sort is an element's length, its bytes and a count. */
	SetidxSorter *sorter;
	const uint8 *next_string;

	/* Holds a string for the sort, and later the element that was returned. */
	char *buffer;
	size_t buffer_capacity;
};

SetidxTally *
setidx_tally_create(Oid set_type, Oid element_type)
{
	SetidxTally *tally = palloc0(sizeof(SetidxTally));

	tally->set_type = set_type;
	tally->element_type = element_type;
	if (!OidIsValid(set_type))
		return tally;

	tally->is_intset = !OidIsValid(get_base_element_type(set_type));
	get_typlenbyvalalign(element_type, &tally->element_length,
						 &tally->element_by_value, &tally->element_alignment);
	tally->host = setidx_host_create(CurrentMemoryContext);
	tally->table_context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx facets", 0, ALLOCSET_SMALL_INITSIZE,
		work_mem >= 4096 ? 128 * 1024 : ALLOCSET_SMALL_MAXSIZE);
	return tally;
}

SetidxTally *
setidx_tally_create_like(const SetidxTally *tally)
{
	return setidx_tally_create(tally->set_type, tally->element_type);
}

void
setidx_tally_reset(SetidxTally *tally)
{
	if (tally->table != NULL)
		MemoryContextReset(tally->table_context);
	tally->table = NULL;
	tally->is_full = false;
	if (tally->sorter != NULL)
		tally->host->sorter_close(tally->sorter);
	tally->sorter = NULL;
	tally->next_string = NULL;
	tally->unnamed = tally->bar = tally->greatest_in_table =
		tally->all_spilled = 0;
	tally->has_returned_unnamed = false;
}

static char *
reserve_buffer(SetidxTally *tally, size_t bytes)
{
	return tally->buffer = setidx_grow(tally->host, tally->buffer,
									   &tally->buffer_capacity, bytes, 1);
}

static void
spill(SetidxTally *tally, Bytes element, int64 count)
{
	SetidxHost *host = tally->host;
	size_t bytes = sizeof(element.length) + element.length + sizeof(count);
	char *string = reserve_buffer(tally, bytes);

	if (tally->sorter == NULL)
		tally->sorter =
			host->sorter_create(host, (size_t) work_mem * 1024 / 4);
	memcpy(string, &element.length, sizeof(element.length));
	memcpy(string + sizeof(element.length), element.data, element.length);
	memcpy(string + sizeof(element.length) + element.length, &count,
		   sizeof(count));
	host->sorter_put(tally->sorter, string, bytes);
	tally->all_spilled += count;
}

/* Whether one more element might take the table past its half of work_mem. */
static bool
has_filled_memory(const SetidxTally *tally)
{
	const sums_hash *table = tally->table;
	size_t bytes = MemoryContextMemAllocated(tally->table_context, false);

	if (table->members >= table->grow_threshold)
		bytes += 2 * table->size * sizeof(Sum);
	return bytes > (size_t) work_mem * 1024 / 2;
}

static void
add_bytes(SetidxTally *tally, Bytes element, int64 count)
{
	bool found = true;
	Sum *sum;

	if (tally->table == NULL)
		tally->table = sums_create(tally->table_context, FIRST_SUMS, NULL);
	sum = tally->is_full ? sums_lookup(tally->table, element)
						 : sums_insert(tally->table, element, &found);
	if (sum == NULL)
	{
		spill(tally, element, count);
		return;
	}
	if (!found)
	{
		sum->count = 0;
		sum->element.data =
			memcpy(MemoryContextAlloc(tally->table_context, element.length),
				   element.data, element.length);
		tally->is_full = has_filled_memory(tally);
	}
	sum->count += count;
	tally->greatest_in_table = Max(tally->greatest_in_table, sum->count);
}

static inline void
add_key(SetidxTally *tally, SetidxKey key, int64 count)
{
	add_bytes(tally, (Bytes){(const char *) &key, sizeof(key)}, count);
}

void
setidx_tally_add_rows(SetidxTally *tally, int64 count)
{
	Assert(!OidIsValid(tally->set_type));
	tally->unnamed += count;
}

/* Whether elements are kept as keys.  The others are varlenas and uuids. */
static inline bool
has_keys(const SetidxTally *tally)
{
	return tally->element_length > 0 &&
		   tally->element_length <= (int) sizeof(SetidxKey);
}

void
setidx_tally_add_stored(SetidxTally *tally, const SetidxField *element,
						int64 count)
{
	if (has_keys(tally) != (element->kind == SETIDX_FIELD_KEYS) ||
		(!has_keys(tally) && tally->element_length > 0 &&
		 element->terms->length != (uint32) tally->element_length))
		ereport(
			ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg(
				 "an index holds an element that is not of its column's type"),
			 errhint("Rebuild the index with REINDEX.")));
	if (has_keys(tally))
		add_key(tally, element->keys[0], count);
	else
		add_bytes(tally,
				  (Bytes){(const char *) element->terms->bytes,
						  element->terms->length},
				  count);
}

static SetidxKey
key_of_datum(Datum element, int length)
{
	switch (length)
	{
		case sizeof(int8):
			return (int8) DatumGetChar(element);
		case sizeof(int16):
			return DatumGetInt16(element);
		case sizeof(int32):
			return DatumGetInt32(element);
		default:
			return DatumGetInt64(element);
	}
}

static Datum
datum_of_key(SetidxKey key, int length)
{
	switch (length)
	{
		case sizeof(int8):
			return CharGetDatum((char) key);
		case sizeof(int16):
			return Int16GetDatum((int16) key);
		case sizeof(int32):
			return Int32GetDatum((int32) key);
		default:
			return Int64GetDatum(key);
	}
}

void
setidx_tally_add_element(SetidxTally *tally, Datum element, bool isnull,
						 int64 count)
{
	if (isnull)
		tally->unnamed += count;
	else if (has_keys(tally))
		add_key(tally, key_of_datum(element, tally->element_length), count);
	else if (tally->element_length > 0)
		add_bytes(tally,
				  (Bytes){DatumGetPointer(element), tally->element_length},
				  count);
	else
	{
		struct varlena *value = PG_DETOAST_DATUM_PACKED(element);

		add_bytes(tally, (Bytes){VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)},
				  count);
	}
}

void
setidx_tally_add_set(SetidxTally *tally, Datum set)
{
	SetidxKeySet keys;
	Datum *elements;
	bool *isnull;
	int count;

	if (tally->is_intset)
	{
		setidx_keyset_init(&keys, CurrentMemoryContext);
		setidx_adapter_keys(setidx_intset_adapter, set, &keys);
		for (uint32 i = 0; i < keys.nkeys; i++)
		{
			CHECK_FOR_INTERRUPTS();
			add_key(tally, keys.keys[i], 1);
		}
		return;
	}

	deconstruct_array(DatumGetArrayTypeP(set), tally->element_type,
					  tally->element_length, tally->element_by_value,
					  tally->element_alignment, &elements, &isnull, &count);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		setidx_tally_add_element(tally, elements[i], isnull[i], 1);
	}
}

int64
setidx_tally_greatest(const SetidxTally *tally)
{
	return Max(tally->greatest_in_table, tally->all_spilled);
}

void
setidx_tally_set_bar(SetidxTally *tally, int64 bar)
{
	tally->bar = bar;
}

/* Make a Datum of an element, in the buffer if it is passed by reference. */
static Datum
datum_of_bytes(SetidxTally *tally, Bytes element)
{
	size_t header = tally->element_length < 0 ? VARHDRSZ : 0;
	char *copy = reserve_buffer(tally, header + element.length);

	memcpy(copy + header, element.data, element.length);
	if (has_keys(tally))
		return datum_of_key(*(SetidxKey *) copy, tally->element_length);
	if (header > 0)
		SET_VARSIZE(copy, header + element.length);
	return PointerGetDatum(copy);
}

static Bytes
element_of_string(const uint8 *string)
{
	Bytes element = {.data = (const char *) string + sizeof(element.length)};

	memcpy(&element.length, string, sizeof(element.length));
	return element;
}

static bool
next_of_sort(SetidxTally *tally, Datum *datum, int64 *count)
{
	Bytes element;
	Bytes first;
	size_t bytes;

	if (tally->next_string == NULL)
		return false;
	element = first = element_of_string(tally->next_string);
	*datum = datum_of_bytes(tally, element);
	first.data = tally->buffer + (tally->element_length < 0 ? VARHDRSZ : 0);
	*count = 0;
	do
	{
		int64 part;

		CHECK_FOR_INTERRUPTS();
		memcpy(&part, element.data + element.length, sizeof(part));
		*count += part;
		tally->next_string = tally->host->sorter_get(tally->sorter, &bytes);
		if (tally->next_string == NULL)
			break;
		element = element_of_string(tally->next_string);
	} while (element.length == first.length &&
			 memcmp(element.data, first.data, first.length) == 0);
	return true;
}

static bool
next_of_table(SetidxTally *tally, Datum *datum, int64 *count)
{
	Sum *sum = tally->table != NULL
				   ? sums_iterate(tally->table, &tally->iterator)
				   : NULL;

	if (sum == NULL)
		return false;
	*datum = datum_of_bytes(tally, sum->element);
	*count = sum->count;
	return true;
}

static void
begin_reading(SetidxTally *tally)
{
	size_t bytes;

	if (tally->sorter != NULL)
		tally->next_string = tally->host->sorter_get(tally->sorter, &bytes);
	if (tally->table != NULL)
		sums_start_iterate(tally->table, &tally->iterator);
}

bool
setidx_tally_next(SetidxTally *tally, Datum *element, bool *isnull,
				  int64 *count)
{
	*element = (Datum) 0;
	*isnull = false;
	if (!tally->has_returned_unnamed)
	{
		tally->has_returned_unnamed = true;
		begin_reading(tally);
		if (tally->unnamed > 0 || !OidIsValid(tally->set_type))
		{
			*isnull = true;
			*count = tally->unnamed;
			return true;
		}
	}

	while (next_of_sort(tally, element, count) ||
		   next_of_table(tally, element, count))
		if (*count >= tally->bar)
			return true;
	return false;
}

void
setidx_tally_move(SetidxTally *from, SetidxTally *to)
{
	Datum element;
	bool isnull;
	int64 count;

	while (setidx_tally_next(from, &element, &isnull, &count))
	{
		CHECK_FOR_INTERRUPTS();
		setidx_tally_add_element(to, element, isnull, count);
	}
	setidx_tally_reset(from);
}
