/*-------------------------------------------------------------------------
 *
 * keyset.h
 *	  A growable buffer for the keys of one value.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_KEYSET_H
#define SETIDX_KEYSET_H

#include "core/base.h"
#include "type/lexicon.h"

/*
 * The keys of one value.  The buffer can be reused from value to value, and
 * grows as needed.
 */
typedef struct SetidxKeySet
{
	SetidxKey *keys; /* strictly ascending; NULL elements have none */
	uint32 nkeys;
	bool has_null;	/* an array with a NULL element */
	uint32 nmerged; /* elements that gave the same key as another */
	uint32 capacity;
	MemoryContext context;	/* where "keys" is allocated */
	SetidxLexicon *lexicon; /* if not NULL, it is shown each hashed element */
} SetidxKeySet;

static inline void
setidx_keyset_init(SetidxKeySet *set, MemoryContext context)
{
	*set = (SetidxKeySet){.context = context};
}

/* Make room for that many keys in all, keeping those that are there. */
extern void setidx_keyset_reserve(SetidxKeySet *set, size_t nkeys);

#endif /* SETIDX_KEYSET_H */
