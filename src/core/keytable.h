/*-------------------------------------------------------------------------
 *
 * keytable.h
 *	  The hash table of plain C code, which numbers distinct keys.
 *
 * Keys are numbered from 1 in their order of arrival.  A caller keeps what it
 * knows about them in arrays of its own, indexed by number.  Number 0 stands
 * for a key that the table lacks.
 *
 * Small keys that are not negative, which are the usual kind, index an array
 * and are never hashed.  Code that runs only in the server uses simplehash or
 * dynahash instead.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_KEYTABLE_H
#define SETIDX_KEYTABLE_H

#include "core/host.h"

typedef struct SetidxKeyTable
{
	SetidxHost *host;
	uint32_t count;
	SetidxKey *keys; /* by number */
	size_t keys_capacity;

	uint32_t *direct; /* by key */
	uint32_t ndirect;
	uint32_t direct_limit; /* keys from here on are hashed */

	uint32_t *slots; /* open addressing, at most half full */
	size_t nslots;
	uint32_t nhashed;
} SetidxKeyTable;

/*
 * Make an empty table.  The array for small keys takes at most a sixteenth of
 * "memory".  The rest of the table grows with the keys that are added.
 */
extern void setidx_keytable_init(SetidxKeyTable *table, SetidxHost *host,
								 size_t memory);

/* Free its memory.  It can then be initialised again. */
extern void setidx_keytable_free(SetidxKeyTable *table);

/* A bound on the memory in use once this ascending set has been added. */
extern size_t setidx_keytable_bytes(const SetidxKeyTable *table,
									const SetidxKey *keys, uint32_t nkeys);

/* Write the number of each key of an ascending set, adding new keys. */
extern void setidx_keytable_add(SetidxKeyTable *table, const SetidxKey *keys,
								uint32_t nkeys, uint32_t *numbers);

/*
 * Write the numbers of the keys that are known, and return how many there are.
 * "numbers" needs room for one more than that.
 */
extern uint32_t setidx_keytable_find(const SetidxKeyTable *table,
									 const SetidxKey *keys, uint32_t nkeys,
									 uint32_t *numbers);

/* Change each number n to renumbered[n], a permutation that keeps 0. */
extern void setidx_keytable_renumber(SetidxKeyTable *table,
									 const uint32_t *renumbered);

#endif /* SETIDX_KEYTABLE_H */
