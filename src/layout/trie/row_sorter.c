/*-------------------------------------------------------------------------
 *
 * row_sorter.c
 *	  A radix sort of strings in memory, or the host's sorter if they do not
 *	  fit.
 *
 * Both compare symbols: a rank plus one, and 0 past the end of the string.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/trie/row_sorter.h"
#include "core/sort.h"

/* In the arena, a row is its size, the halves of its id, and its ranks. */
#define HEADER_WORDS 3

/* For the host's sorter, a row's symbols are followed by these. */
#define SERIAL_BYTES 4
#define ID_BYTES 7

#define PREFETCH_ROWS 8

/* A range of entries whose rows agree on their first "depth" symbols. */
typedef struct TiedRange
{
	uint32_t first;
	uint32_t count;
	uint32_t depth;
} TiedRange;

struct SetidxRowSorter
{
	SetidxHost *host;
	uint32_t symbol_bits;
	uint32_t nrows;
	uint32_t next;

	uint32_t *arena;
	size_t arena_words;
	uint64_t *entries; /* pairs of some symbols and a place in the arena */

	SetidxSorter *external;
	uint8_t *string;
	size_t string_capacity;
};

SetidxRowSorter *
setidx_row_sorter_begin(SetidxHost *host, size_t memory,
						const SetidxDictionaryFooter *dictionary)
{
	SetidxRowSorter *sorter = setidx_alloc0(host, sizeof(*sorter));
	uint64_t words = dictionary->nrows * HEADER_WORDS + dictionary->nentries;

	sorter->host = host;
	sorter->symbol_bits =
		(uint32_t) setidx_bit_width(dictionary->nelements | 1);

	/*
	 * Sort in memory if all this fits: the arena, and for each row its entry,
	 * a second entry as scratch for the sort, and half a TiedRange, since a
	 * range has at least two rows.
	 */
	if (words <= UINT32_MAX &&
		words * sizeof(uint32_t) +
				dictionary->nrows *
					(2 * sizeof(uint64_t) + sizeof(TiedRange) / 2) <=
			memory)
	{
		sorter->arena = setidx_alloc(host, words * sizeof(uint32_t));
		sorter->entries =
			setidx_alloc(host, dictionary->nrows * sizeof(uint64_t));
	}
	else
		sorter->external = host->sorter_create(host, memory);
	return sorter;
}

static inline uint32_t
symbol_bytes(const SetidxRowSorter *sorter)
{
	return (sorter->symbol_bits + 7) / 8;
}

/*
 * Pass a row to the host's sorter, as a string whose memcmp() order is the
 * trie's.  Its serial number keeps equal rows in their order.
 */
static void
put_external(SetidxRowSorter *sorter, const SetidxRankedRow *row)
{
	uint32_t width = symbol_bytes(sorter);
	size_t bytes = ((size_t) row->count + 1) * width + SERIAL_BYTES + ID_BYTES;
	uint8_t *to;

	sorter->string = setidx_grow(sorter->host, sorter->string,
								 &sorter->string_capacity, bytes, 1);
	to = sorter->string;
	for (uint32_t i = 0; i <= row->count; i++, to += width)
		setidx_big_endian_put(to, i < row->count ? row->ranks[i] + 1 : 0,
							  width);
	setidx_big_endian_put(to, sorter->nrows, SERIAL_BYTES);
	setidx_big_endian_put(to + SERIAL_BYTES, row->id, ID_BYTES);
	sorter->host->sorter_put(sorter->external, sorter->string, bytes);
}

void
setidx_row_sorter_put(SetidxRowSorter *sorter, const SetidxRankedRow *row)
{
	if (sorter->external != NULL)
		put_external(sorter, row);
	else
	{
		uint32_t *to = sorter->arena + sorter->arena_words;

		to[0] = row->count;
		to[1] = (uint32_t) row->id;
		to[2] = (uint32_t) (row->id >> 32);
		memcpy(to + HEADER_WORDS, row->ranks, row->count * sizeof(uint32_t));
		sorter->entries[sorter->nrows] = sorter->arena_words;
		sorter->arena_words += HEADER_WORDS + row->count;
	}
	sorter->nrows++;
}

/* Key the entries by the next "nsymbols" symbols, and sort them. */
static void
sort_tie(SetidxRowSorter *sorter, TiedRange tie, uint32_t nsymbols)
{
	uint64_t *entries = sorter->entries + tie.first;

	for (uint32_t i = 0; i < tie.count; i++)
	{
		uint32_t place = setidx_pair_value(entries[i]);
		const uint32_t *row = sorter->arena + place;
		uint64_t key = 0;

		for (uint32_t at = tie.depth; at < tie.depth + nsymbols; at++)
			key = key << sorter->symbol_bits |
				  (at < row[0] ? row[HEADER_WORDS + at] + 1 : 0);
		entries[i] = setidx_pair((uint32_t) key, place);
	}
	setidx_sort_pairs(sorter->host, entries, NULL, tie.count);
}

/*
 * Sort by as many leading symbols as fit in 32 bits.  Then sort each range
 * that is still tied by the next symbols, and so on.
 */
static void
sort_arena(SetidxRowSorter *sorter)
{
	SetidxHost *host = sorter->host;
	const uint64_t *entries = sorter->entries;
	uint32_t nsymbols = 32 / sorter->symbol_bits;
	size_t capacity = 0;
	TiedRange *ties = setidx_grow(host, NULL, &capacity, 1, sizeof(TiedRange));
	size_t nties = 1;

	ties[0] = (TiedRange){0, sorter->nrows, 0};
	while (nties > 0)
	{
		TiedRange tie = ties[--nties];

		host->poll(host);
		sort_tie(sorter, tie, nsymbols);
		for (uint32_t i = tie.first, end; i < tie.first + tie.count; i = end)
		{
			uint32_t key = setidx_pair_key(entries[i]);

			for (end = i + 1; end < tie.first + tie.count &&
							  setidx_pair_key(entries[end]) == key;)
				end++;

			/*
			 * If the last symbol is 0, the strings have ended and are equal.
			 */
			if (end - i > 1 &&
				(key & setidx_low_bits(sorter->symbol_bits)) != 0)
			{
				ties = setidx_grow(host, ties, &capacity, nties + 1,
								   sizeof(TiedRange));
				ties[nties++] = (TiedRange){i, end - i, tie.depth + nsymbols};
			}
		}
	}
	setidx_free(host, ties);
}

/*
 * Get a row from the host's sorter.  The arena is otherwise unused in this
 * case, so it holds the row's ranks.
 */
static void
get_external(SetidxRowSorter *sorter, SetidxRankedRow *row)
{
	uint32_t width = symbol_bytes(sorter);
	size_t bytes;
	const uint8_t *from = sorter->host->sorter_get(sorter->external, &bytes);

	row->id = setidx_big_endian_get(from + bytes - ID_BYTES, ID_BYTES);
	row->count = (uint32_t) ((bytes - SERIAL_BYTES - ID_BYTES) / width - 1);
	sorter->arena =
		setidx_grow(sorter->host, sorter->arena, &sorter->arena_words,
					row->count, sizeof(uint32_t));
	row->ranks = sorter->arena;
	for (uint32_t i = 0; i < row->count; i++, from += width)
		row->ranks[i] = (uint32_t) setidx_big_endian_get(from, width) - 1;
}

static void
get_from_arena(SetidxRowSorter *sorter, SetidxRankedRow *row)
{
	uint32_t ahead =
		SETIDX_MIN(sorter->next + PREFETCH_ROWS, sorter->nrows - 1);
	uint32_t *from;

	if (sorter->next == 0)
		sort_arena(sorter);
	__builtin_prefetch(sorter->arena +
					   setidx_pair_value(sorter->entries[ahead]));
	from = sorter->arena + setidx_pair_value(sorter->entries[sorter->next]);
	*row = (SetidxRankedRow){(uint64_t) from[2] << 32 | from[1], from[0],
							 from + HEADER_WORDS};
}

bool
setidx_row_sorter_get(SetidxRowSorter *sorter, SetidxRankedRow *row)
{
	SetidxHost *host = sorter->host;

	host->poll(host);
	if (sorter->next < sorter->nrows)
	{
		if (sorter->external != NULL)
			get_external(sorter, row);
		else
			get_from_arena(sorter, row);
		sorter->next++;
		return true;
	}
	if (sorter->external != NULL)
		host->sorter_close(sorter->external);
	setidx_free(host, sorter->arena);
	setidx_free(host, sorter->entries);
	setidx_free(host, sorter->string);
	setidx_free(host, sorter);
	return false;
}
