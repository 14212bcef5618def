/*-------------------------------------------------------------------------
 *
 * array.h
 *	  Reading an array as a set of keys.
 *
 * Only this folder uses it.  Other code goes through adapter.h.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ARRAY_H
#define SETIDX_ARRAY_H

#include "utils/array.h"

#include "type/element.h"
#include "type/keyset.h"

/* Copy aligned integers of 1, 2, 4 or 8 bytes into keys. */
extern void setidx_widen_integers(const char *data, int width, size_t count,
								  SetidxKey *keys);

/* Replace the contents of "set" with the keys of an array, toasted or not. */
extern void setidx_array_keys(const SetidxElementType *element, Datum datum,
							  SetidxKeySet *set);

/*
 * An array's distinct elements.  Unlike a set of keys, this keeps apart
 * different elements that have the same hash.
 */
typedef struct SetidxElements
{
	SetidxKeySet set; /* different elements with one hash repeat their key */
	Datum *values;	  /* in the same order; NULL if the keys are integers */
} SetidxElements;

/*
 * Find them.  The result is in the current context, and points into the array.
 */
extern void setidx_array_elements(const SetidxElementType *element,
								  ArrayType *array, SetidxElements *elements);

/* How many elements two arrays share, by the type's own equality. */
extern uint32 setidx_elements_count_common(const SetidxElementType *element,
										   const SetidxElements *a,
										   const SetidxElements *b);

#endif /* SETIDX_ARRAY_H */
