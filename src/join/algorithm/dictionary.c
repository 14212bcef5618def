/*-------------------------------------------------------------------------
 *
 * dictionary.c
 *	  Numbers the distinct keys of a batch from 1 up.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/dictionary.h"

#define MAX_DIRECT (UINT32_C(1) << 20)
#define MIN_ENTRIES 16

/* The least power of two, and at least MIN_ENTRIES, that exceeds "value". */
static size_t
entries_above(uint64_t value)
{
	return (size_t) 1 << setidx_bit_width(value | (MIN_ENTRIES - 1));
}

void
setidx_dictionary_init(SetidxDictionary *dictionary, SetidxHost *host,
					   size_t memory)
{
	size_t limit = entries_above(memory / 32 / sizeof(uint32_t));

	*dictionary = (SetidxDictionary){
		.host = host,
		.direct = setidx_alloc0(host, MIN_ENTRIES * sizeof(uint32_t)),
		.ndirect = MIN_ENTRIES,
		.direct_limit = (uint32_t) SETIDX_MIN(limit, MAX_DIRECT),
		.slots = setidx_alloc0(host, MIN_ENTRIES * sizeof(uint32_t)),
		.nslots = MIN_ENTRIES};
}

/* Whether the ascending keys, of which there are some, are in [0, limit). */
static inline bool
all_below(const SetidxKey *keys, uint32_t nkeys, uint32_t limit)
{
	return keys[0] >= 0 && keys[nkeys - 1] < limit;
}

size_t
setidx_dictionary_bytes(const SetidxDictionary *dictionary,
						const SetidxKey *keys, uint32_t nkeys)
{
	size_t ndirect = dictionary->ndirect;
	size_t nslots = dictionary->nslots;

	if (nkeys > 0 && !all_below(keys, nkeys, dictionary->ndirect))
	{
		ndirect = dictionary->direct_limit;
		nslots = entries_above(2 * ((uint64_t) dictionary->nhashed + nkeys));
	}
	return (ndirect + nslots) * sizeof(uint32_t) +
		   ((size_t) dictionary->count + nkeys) * sizeof(SetidxKey) * 3 / 2;
}

/* The slot that has the key's number, or the free one where it belongs. */
static inline uint32_t *
find_slot(const SetidxDictionary *dictionary, SetidxKey key)
{
	size_t mask = dictionary->nslots - 1;
	size_t slot = setidx_hash_key(key) & mask;

	while (dictionary->slots[slot] != 0 &&
		   dictionary->keys[dictionary->slots[slot]] != key)
		slot = (slot + 1) & mask;
	return &dictionary->slots[slot];
}

static void
grow_slots(SetidxDictionary *dictionary)
{
	SetidxHost *host = dictionary->host;

	host->poll(host);
	setidx_free(host, dictionary->slots);
	dictionary->nslots *= 2;
	dictionary->slots =
		setidx_alloc0(host, dictionary->nslots * sizeof(uint32_t));
	for (uint32_t number = 1; number <= dictionary->count; number++)
		if ((uint64_t) dictionary->keys[number] >= dictionary->direct_limit)
			*find_slot(dictionary, dictionary->keys[number]) = number;
}

static void
grow_direct(SetidxDictionary *dictionary, SetidxKey key)
{
	uint32_t entries = (uint32_t) entries_above((uint64_t) key);

	dictionary->direct = dictionary->host->resize(
		dictionary->host, dictionary->direct, entries * sizeof(uint32_t));
	memset(dictionary->direct + dictionary->ndirect, 0,
		   (entries - dictionary->ndirect) * sizeof(uint32_t));
	dictionary->ndirect = entries;
}

static uint32_t
add_new_key(SetidxDictionary *dictionary, SetidxKey key)
{
	uint32_t *entry;

	if ((uint64_t) key < dictionary->direct_limit)
	{
		if (key >= dictionary->ndirect)
			grow_direct(dictionary, key);
		entry = &dictionary->direct[key];
	}
	else
	{
		if (2 * (size_t) ++dictionary->nhashed >= dictionary->nslots)
			grow_slots(dictionary);
		entry = find_slot(dictionary, key);
	}
	dictionary->keys = setidx_grow(
		dictionary->host, dictionary->keys, &dictionary->keys_capacity,
		(size_t) dictionary->count + 2, sizeof(SetidxKey));
	dictionary->keys[++dictionary->count] = key;
	return *entry = dictionary->count;
}

static inline uint32_t
find_key(const SetidxDictionary *dictionary, SetidxKey key)
{
	return (uint64_t) key < dictionary->ndirect ? dictionary->direct[key]
												: *find_slot(dictionary, key);
}

void
setidx_dictionary_add(SetidxDictionary *dictionary, const SetidxKey *keys,
					  uint32_t nkeys, uint32_t *numbers)
{
	for (uint32_t i = 0; i < nkeys; i++)
	{
		uint32_t number = find_key(dictionary, keys[i]);

		numbers[i] = SETIDX_LIKELY(number != 0)
						 ? number
						 : add_new_key(dictionary, keys[i]);
	}
}

uint32_t
setidx_dictionary_find(const SetidxDictionary *dictionary,
					   const SetidxKey *keys, uint32_t nkeys,
					   uint32_t *numbers)
{
	/* A copy, or each store to "numbers" would force a reload of the fields.
	 */
	const SetidxDictionary local = *dictionary;
	uint32_t known = 0;

	for (uint32_t i = 0; i < nkeys; i++)
	{
		uint32_t number = find_key(&local, keys[i]);

		numbers[known] = number;
		known += number != 0;
	}
	return known;
}

void
setidx_dictionary_renumber(SetidxDictionary *dictionary,
						   const uint32_t *renumbered)
{
	size_t capacity = (size_t) dictionary->count + 1;
	SetidxKey *keys =
		setidx_alloc(dictionary->host, capacity * sizeof(SetidxKey));

	for (uint32_t number = 1; number <= dictionary->count; number++)
	{
		SetidxKey key = dictionary->keys[number];

		keys[renumbered[number]] = key;
		if ((uint64_t) key < dictionary->ndirect)
			dictionary->direct[key] = renumbered[number];
	}
	for (size_t slot = 0; slot < dictionary->nslots; slot++)
		dictionary->slots[slot] = renumbered[dictionary->slots[slot]];

	setidx_free(dictionary->host, dictionary->keys);
	dictionary->keys = keys;
	dictionary->keys_capacity = capacity;
}
