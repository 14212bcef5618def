/*-------------------------------------------------------------------------
 *
 * element.h
 *	  How the elements of an array are compared, and how they become keys.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ELEMENT_H
#define SETIDX_ELEMENT_H

#include "common/hashfn.h"
#include "utils/typcache.h"

#include "compat.h"
#include "core/base.h"

/*
 * How an element becomes a key.  Indexes store keys, so the key of a value may
 * change only together with its type's hash version.
 */
typedef enum SetidxKeying
{
	/* The key is the value, as a signed integer of the type's width. */
	SETIDX_KEYING_INTEGER,

	/* The key is the type's 32-bit hash, which is known to be of its bytes. */
	SETIDX_KEYING_BYTES,

	/* The key is the 32-bit hash that the type's hash function returns. */
	SETIDX_KEYING_HASH,

	/*
	 * The server hashes a name by its bytes, even under a collation that makes
	 * different bytes equal.  There the key is the hash of the name as text.
	 */
	SETIDX_KEYING_NAME,

	/*
	 * Every element has the key 0, because the type holds such a name or has
	 * lost its hash function.  That is slow, but it is never wrong.
	 */
	SETIDX_KEYING_CONSTANT
} SetidxKeying;

typedef struct SetidxElementType
{
	TypeCacheEntry *type; /* lasts as long as the backend */
	Oid collation;
	SetidxKeying keying;

	/* False once ALTER TYPE has added an attribute with no hash function. */
	bool is_hashable;

	/* As setidx_adapter_hash_version(), when this struct was filled in. */
	uint64 hash_version;
} SetidxElementType;

/* Whether the type has an equality and a hash function that agree. */
extern bool setidx_element_type_supported(Oid type);

/* Describe a type.  Raises an error if it is not supported. */
extern void setidx_element_type_init(SetidxElementType *element, Oid type,
									 Oid collation);

/*
 * The same for a column that has an index already.  A composite type that has
 * lost its hash function is accepted, and "is_hashable" is then false.
 */
extern void setidx_element_type_init_indexed(SetidxElementType *element,
											 Oid type, Oid collation);

/* Raise the error for a type that is not supported. */
pg_noreturn extern void setidx_element_type_refuse(Oid type);

/* Raise an error unless values of type "actual" can be read as "element". */
extern void setidx_element_type_check(const SetidxElementType *element,
									  Oid actual);

/* Whether the type's equality is leakproof. */
extern bool setidx_element_type_is_leakproof(const SetidxElementType *element);

/* The key of a non-NULL element, which may be toasted. */
extern SetidxKey setidx_element_key(const SetidxElementType *element,
									Datum value);

/* The same for a hashed type, with the common case inline. */
static inline SetidxKey
setidx_element_hash(const SetidxElementType *element, Datum value)
{
	struct varlena *text = (struct varlena *) DatumGetPointer(value);

	if (element->keying == SETIDX_KEYING_BYTES &&
		!VARATT_IS_COMPRESSED(text) && !VARATT_IS_EXTERNAL(text))
		return hash_bytes((const unsigned char *) VARDATA_ANY(text),
						  (int) VARSIZE_ANY_EXHDR(text));
	return setidx_element_key(element, value);
}

#endif /* SETIDX_ELEMENT_H */
