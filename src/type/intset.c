/*-------------------------------------------------------------------------
 *
 * intset.c
 *	  Between intset datums and keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "type/intset.h"

/* A bag with fewer keys grows without dropping its repeats first. */
#define MIN_COMPACTED_KEYS 1024

static bool
check_size(size_t nkeys, Node *escontext)
{
	if (nkeys > SETIDX_MAX_KEYS)
		ereturn(escontext, false,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("intset cannot hold more than %d elements",
						SETIDX_MAX_KEYS)));
	return true;
}

void
setidx_intset_report_damage(void)
{
	ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
					errmsg("stored intset value is corrupt")));
}

void
setidx_intset_report_null(int position)
{
	ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("intset cannot hold a null element"),
					errdetail("Element %d is null.", position)));
}

Datum
setidx_intset_make(const SetidxKey *keys, size_t nkeys)
{
	struct varlena *value;
	size_t size;

	check_size(nkeys, NULL);
	size = setidx_codec_size(keys, nkeys);
	value = palloc(VARHDRSZ + size);
	SET_VARSIZE(value, VARHDRSZ + size);
	setidx_codec_encode(keys, nkeys, (uint8 *) VARDATA(value), size);
	return PointerGetDatum(value);
}

void
setidx_intset_keys(Datum datum, SetidxKeySet *set)
{
	SetidxIntset value;

	setidx_intset_open(&value, datum);
	setidx_keyset_reserve(set, value.packed.nkeys);
	setidx_packed_decode(&value.packed, set->keys);
	set->nkeys = value.packed.nkeys;
	set->has_null = false;
	set->nmerged = 0;
	setidx_intset_close(&value);
}

static bool
compact_bag(SetidxKeySet *bag, Node *escontext)
{
	CHECK_FOR_INTERRUPTS();
	bag->nkeys = (uint32) setidx_keys_sort_unique(bag->keys, bag->nkeys);
	return check_size(bag->nkeys, escontext);
}

SetidxKey *
setidx_bag_extend(SetidxKeySet *bag, size_t extra, Node *escontext)
{
	if (bag->nkeys + extra > bag->capacity || bag->keys == NULL)
	{
		if (bag->nkeys >= MIN_COMPACTED_KEYS && !compact_bag(bag, escontext))
			return NULL;

		/*
		 * Double the room, so that the cost of each sort is spread over many
		 * keys.
		 */
		setidx_keyset_reserve(bag, 2 * (size_t) bag->nkeys + extra);
	}
	return bag->keys + bag->nkeys;
}

Datum
setidx_bag_to_intset(SetidxKeySet *bag, Node *escontext)
{
	if (!compact_bag(bag, escontext))
		return (Datum) 0;
	return setidx_intset_make(bag->keys, bag->nkeys);
}
