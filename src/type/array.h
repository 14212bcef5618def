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

#include "type/element.h"
#include "type/keyset.h"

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
