/*-------------------------------------------------------------------------
 *
 * array.h
 *	  Arrays as sets.  For this folder; others go through adapter.h.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ARRAY_H
#define SETIDX_ARRAY_H

#include "utils/array.h"
#include "utils/typcache.h"

#include "type/keyset.h"

/* How an element becomes a key.  Indexes store keys: none may ever change. */
typedef enum SetidxKeying
{
	SETIDX_KEYING_INTEGER, /* its value, as a signed integer of its width */
	SETIDX_KEYING_BYTES, /* the type's 32-bit hash, known to be of its bytes */
	SETIDX_KEYING_HASH	 /* the type's 32-bit hash, by calling it */
} SetidxKeying;

typedef struct SetidxElementType
{
	TypeCacheEntry *type; /* lasts as long as the backend */
	Oid collation;
	SetidxKeying keying;
} SetidxElementType;

/* Whether the type has an equality and a hash function that agree. */
extern bool setidx_element_type_supported(Oid type);

/* An unsupported type is an error. */
extern void setidx_element_type_init(SetidxElementType *element, Oid type,
									 Oid collation);

extern SetidxKey setidx_element_key(const SetidxElementType *element,
									Datum value);

/* As setidx_adapter_hash_version(). */
extern uint64 setidx_element_hash_version(const SetidxElementType *element);

/* Copy aligned integers of 1, 2, 4 or 8 bytes. */
extern void setidx_widen_integers(const char *data, int width, size_t count,
								  SetidxKey *keys);

/* As setidx_adapter_keys(). */
extern void setidx_array_keys(const SetidxElementType *element, Datum datum,
							  SetidxKeySet *set);

/* An array's distinct elements, where hashes alone are not enough. */
typedef struct SetidxElements
{
	SetidxKeySet set; /* different elements with one hash repeat their key */
	Datum *values;	  /* in the same order; NULL if the keys are integers */
} SetidxElements;

/* The result is in the current context, and points into the array. */
extern void setidx_array_elements(const SetidxElementType *element,
								  ArrayType *array, SetidxElements *elements);

extern uint32 setidx_elements_count_common(const SetidxElementType *element,
										   const SetidxElements *a,
										   const SetidxElements *b);

#endif /* SETIDX_ARRAY_H */
