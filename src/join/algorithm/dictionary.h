/*-------------------------------------------------------------------------
 *
 * dictionary.h
 *	  Numbers the distinct keys of a batch from 1 up.
 *
 * Small keys that are not negative, the usual kind, index an array.  The rest
 * go to a hash table.  Number 0 stands for a key that the dictionary lacks.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_DICTIONARY_H
#define SETIDX_JOIN_DICTIONARY_H

#include "core/host.h"

typedef struct SetidxDictionary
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
} SetidxDictionary;

/* The array takes at most a sixteenth of "memory". */
extern void setidx_dictionary_init(SetidxDictionary *dictionary,
								   SetidxHost *host, size_t memory);

/* A bound on the memory in use once this ascending set has been added. */
extern size_t setidx_dictionary_bytes(const SetidxDictionary *dictionary,
									  const SetidxKey *keys, uint32_t nkeys);

/* Write the number of each key of an ascending set, adding new keys. */
extern void setidx_dictionary_add(SetidxDictionary *dictionary,
								  const SetidxKey *keys, uint32_t nkeys,
								  uint32_t *numbers);

/*
 * Write the numbers of the keys that are known, and return how many there are.
 * "numbers" needs room for one more than that.
 */
extern uint32_t setidx_dictionary_find(const SetidxDictionary *dictionary,
									   const SetidxKey *keys, uint32_t nkeys,
									   uint32_t *numbers);

/* Change each number n to renumbered[n], a permutation that keeps 0. */
extern void setidx_dictionary_renumber(SetidxDictionary *dictionary,
									   const uint32_t *renumbered);

#endif /* SETIDX_JOIN_DICTIONARY_H */
