/*-------------------------------------------------------------------------
 *
 * row_sorter.c
 *	  A radix sort of strings in memory, and a merge of runs if they do not
 * fit.
 *
 * Both compare symbols: a rank plus one, and 0 past the end of the string.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/trie/row_sorter.h"
#include "core/merger.h"
#include "core/sort.h"

/* In the arena, a row is its size, the halves of its id, and its ranks. */
#define HEADER_WORDS 3

#define PREFETCH_ROWS 8

/* A range of entries whose rows agree on their first "depth" symbols. */
typedef struct TiedRange
{
	uint32_t first;
	uint32_t count;
	uint32_t depth;
} TiedRange;

/*
 * Beyond the arena, a row takes its entry, a second entry as scratch for the
 * sort, and at most half a TiedRange, since a range has at least two rows.
 */
#define ROW_BYTES (2 * sizeof(uint64_t) + sizeof(TiedRange) / 2)

/* This keeps a place in the arena within 32 bits. */
#define MAX_RUN_BYTES (UINT64_C(1) << 33)

struct SetidxRowSorter
{
	SetidxHost *host;
	uint32_t symbol_bits;
	size_t memory;

	/* The rows in memory, and the next of them to return. */
	uint32_t nrows;
	uint32_t max_rows;
	uint32_t next;

	uint32_t *arena;
	size_t arena_words;
	size_t max_words;
	uint64_t *entries; /* pairs of some symbols and a place in the arena */

	SetidxMerger *merger; /* NULL unless there are runs */
};

SetidxRowSorter *
setidx_row_sorter_begin(SetidxHost *host, size_t memory,
						const SetidxDictionaryFooter *dictionary)
{
	SetidxRowSorter *sorter = setidx_alloc(host, sizeof(*sorter));
	uint64_t words = dictionary->nrows * HEADER_WORDS + dictionary->nentries;
	uint64_t bytes = words * sizeof(uint32_t) + dictionary->nrows * ROW_BYTES;

	/* An eighth of the budget is for the merger. */
	uint64_t nruns = bytes / SETIDX_MIN(memory / 8 * 7, MAX_RUN_BYTES) + 1;

	*sorter = (SetidxRowSorter){
		.host = host,
		.symbol_bits = (uint32_t) setidx_bit_width(dictionary->nelements | 1),
		.memory = memory,
		.max_rows = (uint32_t) (dictionary->nrows / nruns + 1),
		.max_words = words / nruns + 1};
	sorter->arena = setidx_alloc(host, sorter->max_words * sizeof(uint32_t));
	sorter->entries = setidx_alloc(host, sorter->max_rows * sizeof(uint64_t));
	return sorter;
}

/* Pack "nsymbols" symbols of a row in the arena's form, from "first" on. */
static inline uint64_t
pack_symbols(const SetidxRowSorter *sorter, const uint32_t *row,
			 uint32_t first, uint32_t nsymbols)
{
	uint64_t key = 0;

	for (uint32_t at = first; at < first + nsymbols; at++)
		key = key << sorter->symbol_bits |
			  (at < row[0] ? row[HEADER_WORDS + at] + 1 : 0);
	return key;
}

/* Key the entries by the next "nsymbols" symbols, and sort them. */
static void
sort_tie(SetidxRowSorter *sorter, TiedRange tie, uint32_t nsymbols)
{
	uint64_t *entries = sorter->entries + tie.first;

	for (uint32_t i = 0; i < tie.count; i++)
	{
		uint32_t place = setidx_pair_value(entries[i]);
		uint64_t key =
			pack_symbols(sorter, sorter->arena + place, tie.depth, nsymbols);

		if (i + PREFETCH_ROWS < tie.count)
			__builtin_prefetch(sorter->arena +
							   setidx_pair_value(entries[i + PREFETCH_ROWS]));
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

/* Return the next row of the sorted arena. */
static inline uint32_t *
next_in_arena(SetidxRowSorter *sorter)
{
	uint32_t ahead =
		SETIDX_MIN(sorter->next + PREFETCH_ROWS, sorter->nrows - 1);
	const uint32_t *later =
		sorter->arena + setidx_pair_value(sorter->entries[ahead]);

	/* A row often spans two cache lines. */
	__builtin_prefetch(later);
	__builtin_prefetch((const char *) later + 48);
	sorter->host->poll(sorter->host);
	return sorter->arena + setidx_pair_value(sorter->entries[sorter->next++]);
}

static int
compare_rows(const SetidxRunRecord *a, const SetidxRunRecord *b)
{
	const uint32_t *left = a->data;
	const uint32_t *right = b->data;
	uint32_t end = HEADER_WORDS + SETIDX_MIN(left[0], right[0]);

	for (uint32_t i = HEADER_WORDS; i < end; i++)
		if (left[i] != right[i])
			return left[i] < right[i] ? -1 : 1;
	return (left[0] > right[0]) - (left[0] < right[0]);
}

/* Sort the arena, and move its rows to a new run. */
static void
write_run(SetidxRowSorter *sorter)
{
	uint32_t nsymbols = 64 / sorter->symbol_bits;

	if (sorter->merger == NULL)
		sorter->merger = setidx_merger_begin(sorter->host, sorter->memory / 8,
											 compare_rows);
	sort_arena(sorter);
	while (sorter->next < sorter->nrows)
	{
		const uint32_t *row = next_in_arena(sorter);
		uint32_t bytes = (HEADER_WORDS + row[0]) * sizeof(uint32_t);

		memcpy(setidx_merger_put(sorter->merger,
								 pack_symbols(sorter, row, 0, nsymbols),
								 bytes),
			   row, bytes);
	}
	setidx_merger_end_run(sorter->merger);
	sorter->nrows = sorter->next = 0;
	sorter->arena_words = 0;
}

void
setidx_row_sorter_put(SetidxRowSorter *sorter, const SetidxRankedRow *row)
{
	size_t words = HEADER_WORDS + (size_t) row->count;
	uint32_t *to;

	if (sorter->nrows == sorter->max_rows ||
		sorter->arena_words + words > sorter->max_words)
	{
		write_run(sorter);
		if (words > sorter->max_words)
		{
			sorter->max_words = words;
			sorter->arena = sorter->host->resize(sorter->host, sorter->arena,
												 words * sizeof(uint32_t));
		}
	}
	to = sorter->arena + sorter->arena_words;
	to[0] = row->count;
	to[1] = (uint32_t) row->id;
	to[2] = (uint32_t) (row->id >> 32);
	memcpy(to + HEADER_WORDS, row->ranks, row->count * sizeof(uint32_t));
	sorter->entries[sorter->nrows++] = sorter->arena_words;
	sorter->arena_words += words;
}

/* Return the next row in the arena's form, or NULL after the last. */
static uint32_t *
next_row(SetidxRowSorter *sorter)
{
	const SetidxRunRecord *record;

	if (sorter->merger == NULL)
	{
		if (sorter->next == 0)
			sort_arena(sorter);
		return sorter->next < sorter->nrows ? next_in_arena(sorter) : NULL;
	}
	if (sorter->nrows > 0)
		write_run(sorter);
	record = setidx_merger_next(sorter->merger);
	return record != NULL ? (uint32_t *) record->data : NULL;
}

bool
setidx_row_sorter_get(SetidxRowSorter *sorter, SetidxRankedRow *row)
{
	SetidxHost *host = sorter->host;
	uint32_t *from = next_row(sorter);

	if (from != NULL)
	{
		*row = (SetidxRankedRow){(uint64_t) from[2] << 32 | from[1], from[0],
								 from + HEADER_WORDS};
		return true;
	}
	if (sorter->merger != NULL)
		setidx_merger_end(sorter->merger);
	setidx_free(host, sorter->arena);
	setidx_free(host, sorter->entries);
	setidx_free(host, sorter);
	return false;
}
