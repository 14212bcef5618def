/*-------------------------------------------------------------------------
 *
 * keyset.c
 *	  A growable buffer for the keys of one value.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "type/keyset.h"

void
setidx_keyset_reserve(SetidxKeySet *set, size_t nkeys)
{
	size_t capacity;

	if (nkeys <= set->capacity && set->keys != NULL)
		return;
	capacity = Max(Max(nkeys, 16), set->capacity + (size_t) set->capacity / 2);
	if (set->keys == NULL)
		set->keys =
			MemoryContextAllocHuge(set->context, capacity * sizeof(SetidxKey));
	else
		set->keys = repalloc_huge(set->keys, capacity * sizeof(SetidxKey));
	set->capacity = (uint32) capacity;
}
