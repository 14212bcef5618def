/*-------------------------------------------------------------------------
 *
 * keytable.c
 *	  The hash table of plain C code, which numbers distinct keys.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keytable.h"

#define MAX_DIRECT (UINT32_C(1) << 20)
#define MIN_ENTRIES 16

/* The least power of two, and at least MIN_ENTRIES, that exceeds "value". */
static size_t
entries_above(uint64_t value)
{
	return (size_t) 1 << setidx_bit_width(value | (MIN_ENTRIES - 1));
}

void
setidx_keytable_init(SetidxKeyTable *table, SetidxHost *host, size_t memory)
{
	size_t limit = entries_above(memory / 32 / sizeof(uint32_t));

	*table = (SetidxKeyTable){
		.host = host,
		.direct = setidx_alloc0(host, MIN_ENTRIES * sizeof(uint32_t)),
		.ndirect = MIN_ENTRIES,
		.direct_limit = (uint32_t) SETIDX_MIN(limit, MAX_DIRECT),
		.slots = setidx_alloc0(host, MIN_ENTRIES * sizeof(uint32_t)),
		.nslots = MIN_ENTRIES};
}

void
setidx_keytable_free(SetidxKeyTable *table)
{
	setidx_free(table->host, table->keys);
	setidx_free(table->host, table->direct);
	setidx_free(table->host, table->slots);
}

/* Whether the ascending keys, of which there are some, are in [0, limit). */
static inline bool
all_below(const SetidxKey *keys, uint32_t nkeys, uint32_t limit)
{
	return keys[0] >= 0 && keys[nkeys - 1] < limit;
}

size_t
setidx_keytable_bytes(const SetidxKeyTable *table, const SetidxKey *keys,
					  uint32_t nkeys)
{
	size_t ndirect = table->ndirect;
	size_t nslots = table->nslots;

	if (nkeys > 0 && !all_below(keys, nkeys, table->ndirect))
	{
		ndirect = table->direct_limit;
		nslots = entries_above(2 * ((uint64_t) table->nhashed + nkeys));
	}
	return (ndirect + nslots) * sizeof(uint32_t) +
		   ((size_t) table->count + nkeys) * sizeof(SetidxKey) * 3 / 2;
}

/* The slot that has the key's number, or the free one where it belongs. */
static inline uint32_t *
find_slot(const SetidxKeyTable *table, SetidxKey key)
{
	size_t mask = table->nslots - 1;
	size_t slot = setidx_hash_key(key) & mask;

	while (table->slots[slot] != 0 && table->keys[table->slots[slot]] != key)
		slot = (slot + 1) & mask;
	return &table->slots[slot];
}

/* Double the hash table, and insert the hashed keys again. */
static void
grow_slots(SetidxKeyTable *table)
{
	SetidxHost *host = table->host;

	host->poll(host);
	setidx_free(host, table->slots);
	table->nslots *= 2;
	table->slots = setidx_alloc0(host, table->nslots * sizeof(uint32_t));
	for (uint32_t number = 1; number <= table->count; number++)
		if ((uint64_t) table->keys[number] >= table->direct_limit)
			*find_slot(table, table->keys[number]) = number;
}

/* Extend the array of small keys to include this one. */
static void
grow_direct(SetidxKeyTable *table, SetidxKey key)
{
	uint32_t entries = (uint32_t) entries_above((uint64_t) key);

	table->direct = table->host->resize(table->host, table->direct,
										entries * sizeof(uint32_t));
	memset(table->direct + table->ndirect, 0,
		   (entries - table->ndirect) * sizeof(uint32_t));
	table->ndirect = entries;
}

/* Give the next number to a key that the table lacks, and return it. */
static uint32_t
add_new_key(SetidxKeyTable *table, SetidxKey key)
{
	uint32_t *entry;

	if ((uint64_t) key < table->direct_limit)
	{
		if (key >= table->ndirect)
			grow_direct(table, key);
		entry = &table->direct[key];
	}
	else
	{
		if (2 * (size_t) ++table->nhashed >= table->nslots)
			grow_slots(table);
		entry = find_slot(table, key);
	}
	table->keys = setidx_grow(table->host, table->keys, &table->keys_capacity,
							  (size_t) table->count + 2, sizeof(SetidxKey));
	table->keys[++table->count] = key;
	return *entry = table->count;
}

static inline uint32_t
find_key(const SetidxKeyTable *table, SetidxKey key)
{
	return (uint64_t) key < table->ndirect ? table->direct[key]
										   : *find_slot(table, key);
}

void
setidx_keytable_add(SetidxKeyTable *table, const SetidxKey *keys,
					uint32_t nkeys, uint32_t *numbers)
{
	for (uint32_t i = 0; i < nkeys; i++)
	{
		uint32_t number = find_key(table, keys[i]);

		numbers[i] =
			SETIDX_LIKELY(number != 0) ? number : add_new_key(table, keys[i]);
	}
}

uint32_t
setidx_keytable_find(const SetidxKeyTable *table, const SetidxKey *keys,
					 uint32_t nkeys, uint32_t *numbers)
{
	/* Without a copy, each store to "numbers" would reload the fields. */
	const SetidxKeyTable local = *table;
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
setidx_keytable_renumber(SetidxKeyTable *table, const uint32_t *renumbered)
{
	size_t capacity = (size_t) table->count + 1;
	SetidxKey *keys = setidx_alloc(table->host, capacity * sizeof(SetidxKey));

	for (uint32_t number = 1; number <= table->count; number++)
	{
		SetidxKey key = table->keys[number];

		keys[renumbered[number]] = key;
		if ((uint64_t) key < table->ndirect)
			table->direct[key] = renumbered[number];
	}
	for (size_t slot = 0; slot < table->nslots; slot++)
		table->slots[slot] = renumbered[table->slots[slot]];

	setidx_free(table->host, table->keys);
	table->keys = keys;
	table->keys_capacity = capacity;
}
