/*-------------------------------------------------------------------------
 *
 * ranker.c
 *	  Counting and ranking elements.
 *
 * While the distinct keys fit in a hash table, it counts and numbers them, and
 * rows wait as those numbers.  Otherwise all occurrences are sorted by key,
 * which counts them, and then sorted back by row with their ranks.  Both ways
 * give the same ranks.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/ranker.h"
#include "layout/bytes.h"
#include "layout/pair_sorter.h"

#define FIRST_SLOTS 256
#define SMALL_BYTES 262144
#define MAX_SLOTS (UINT32_C(1) << 30)

/* For the host's sorter: a key, then a row. */
#define OCCURRENCE_BYTES 12

typedef struct Slot
{
	SetidxKey key;
	uint32_t count;	 /* 0 if the slot is free */
	uint32_t number; /* in the order of arrival */
} Slot;

/* A row in the spool.  While there is a table, its keys' numbers follow. */
typedef struct RowHeader
{
	uint32_t id[2];
	uint32_t nkeys;
} RowHeader;

struct SetidxRanker
{
	SetidxHost *host;
	size_t memory;
	SetidxSpool rows;
	SetidxDictionaryFooter footer;

	/* With a table: */
	Slot *slots;
	uint32_t mask;
	uint32_t nused;
	uint32_t *ranks_by_number;

	/* Once the keys have outgrown it: */
	SetidxSorter *occurrences;
	SetidxPairSorter ranks_by_row;

	uint32_t *scratch; /* a row's numbers or ranks */
	size_t scratch_capacity;
};

/* What setidx_ranker_rank() works with. */
typedef struct Ranking
{
	SetidxRanker *ranker;
	SetidxSink *sink;
	SetidxElementOrder order;
	SetidxIntColumnWriter *keys;
	SetidxPairSorter by_order; /* the indexes */
	SetidxPairSorter by_index; /* the ranks */

	/* A watch holds its key's index until the rank is known. */
	SetidxWatch *watches;
	uint32_t nwatches;
	uint32_t watch;

	uint64_t *sorted_slots;	 /* with a table: pairs of a key's half and slot */
	SetidxSpool occurrences; /* without: rows by key, each key's last marked */
} Ranking;

#define LAST_OCCURRENCE (UINT32_C(1) << 31)

SetidxRanker *
setidx_ranker_begin(SetidxHost *host, size_t memory)
{
	SetidxRanker *ranker = setidx_alloc(host, sizeof(*ranker));

	*ranker = (SetidxRanker){
		.host = host,
		.memory = memory,
		.rows = setidx_spool(host, memory / 8 * 3),
		.slots = setidx_alloc0(host, FIRST_SLOTS * sizeof(Slot)),
		.mask = FIRST_SLOTS - 1,
		.ranks_by_row = setidx_pair_sorter(host, memory / 2, 0)};
	return ranker;
}

/* The key's slot, or the free one where it belongs. */
static inline Slot *
find_slot(Slot *slots, uint32_t mask, SetidxKey key)
{
	uint32_t at = (uint32_t) setidx_hash_key(key) & mask;

	while (slots[at].key != key && slots[at].count != 0)
		at = (at + 1) & mask;
	return &slots[at];
}

/* Make room for another key, unless that would break the budget. */
static bool
make_room(SetidxRanker *ranker)
{
	Slot *old = ranker->slots;
	size_t nslots = (size_t) ranker->mask + 1;
	size_t most_bytes = ranker->memory / 4;

	/* A small table is kept sparse, as collisions mispredict branches. */
	bool small =
		nslots * sizeof(Slot) < SETIDX_MIN(most_bytes / 2, SMALL_BYTES);

	if (ranker->nused < nslots / (small ? 8 : 2))
		return true;
	if (2 * nslots > MAX_SLOTS || 2 * nslots * sizeof(Slot) > most_bytes)
		return false;
	ranker->slots = setidx_alloc0(ranker->host, 2 * nslots * sizeof(Slot));
	ranker->mask = (uint32_t) (2 * nslots - 1);
	for (size_t i = 0; i < nslots; i++)
		if (old[i].count != 0)
			*find_slot(ranker->slots, ranker->mask, old[i].key) = old[i];
	setidx_free(ranker->host, old);
	return true;
}

static inline uint32_t *
reserve_scratch(SetidxRanker *ranker, size_t count)
{
	ranker->scratch =
		setidx_grow(ranker->host, ranker->scratch, &ranker->scratch_capacity,
					count, sizeof(uint32_t));
	return ranker->scratch;
}

/* Count the keys and spool the row, or return false if the table is full. */
static bool
add_to_table(SetidxRanker *ranker, RowHeader header, const SetidxKey *keys)
{
	size_t bytes = header.nkeys * sizeof(uint32_t);
	uint32_t *numbers = reserve_scratch(ranker, header.nkeys);
	RowHeader *spooled;

	for (uint32_t i = 0; i < header.nkeys; i++)
	{
		Slot *slot = find_slot(ranker->slots, ranker->mask, keys[i]);

		if (SETIDX_LIKELY(slot->count++ != 0))
		{
			numbers[i] = slot->number;
			continue;
		}
		slot->key = keys[i];
		slot->number = numbers[i] = ranker->nused++;
		if (!make_room(ranker))
			return false;
	}
	spooled = setidx_spool_put(&ranker->rows, sizeof(header) + bytes);
	*spooled = header;
	memcpy(spooled + 1, numbers, bytes);
	return true;
}

static void
put_header(SetidxSpool *rows, RowHeader header)
{
	*(RowHeader *) setidx_spool_put(rows, sizeof(header)) = header;
}

static RowHeader
take_header(SetidxSpool *rows)
{
	rows->host->poll(rows->host);
	return *(const RowHeader *) setidx_spool_take(rows, sizeof(RowHeader));
}

static void
put_occurrence(SetidxRanker *ranker, SetidxKey key, uint64_t row)
{
	uint8_t occurrence[OCCURRENCE_BYTES];

	setidx_big_endian_put(occurrence, setidx_key_to_unsigned(key), 8);
	setidx_big_endian_put(occurrence + 8, row, 4);
	ranker->host->sorter_put(ranker->occurrences, occurrence,
							 sizeof(occurrence));
}

/* Move the keys of the rows so far to a sorter. */
static void
abandon_table(SetidxRanker *ranker)
{
	SetidxHost *host = ranker->host;
	SetidxKey *keys = setidx_alloc(host, ranker->nused * sizeof(SetidxKey));
	SetidxSpool numbered = ranker->rows;

	for (uint32_t i = 0; i <= ranker->mask; i++)
		if (ranker->slots[i].count != 0)
			keys[ranker->slots[i].number] = ranker->slots[i].key;
	setidx_free(host, ranker->slots);
	ranker->slots = NULL;
	ranker->occurrences = host->sorter_create(host, ranker->memory / 2);
	ranker->rows = setidx_spool(host, ranker->memory / 16);

	setidx_spool_rewind(&numbered);
	for (uint32_t row = 0; numbered.bytes > 0; row++)
	{
		RowHeader header = take_header(&numbered);
		const uint32_t *numbers =
			setidx_spool_take(&numbered, header.nkeys * sizeof(uint32_t));

		put_header(&ranker->rows, header);
		for (uint32_t i = 0; i < header.nkeys; i++)
			put_occurrence(ranker, keys[numbers[i]], row);
	}
	setidx_spool_reset(&numbered);
	setidx_free(host, keys);
}

void
setidx_ranker_add(SetidxRanker *ranker, uint64_t id, const SetidxKey *keys,
				  uint32_t nkeys)
{
	RowHeader header = {{(uint32_t) id, (uint32_t) (id >> 32)}, nkeys};

	ranker->host->poll(ranker->host);
	if (ranker->slots != NULL && !add_to_table(ranker, header, keys))
		abandon_table(ranker);
	if (ranker->slots == NULL)
	{
		put_header(&ranker->rows, header);
		for (uint32_t i = 0; i < nkeys; i++)
			put_occurrence(ranker, keys[i], ranker->footer.nrows);
	}
	ranker->footer.nrows++;
	ranker->footer.nentries += nkeys;
}

/* Take the next distinct key, in ascending order. */
static void
note_key(Ranking *ranking, SetidxKey key, uint32_t count)
{
	SetidxDictionaryFooter *footer = &ranking->ranker->footer;
	uint32_t index = (uint32_t) footer->nelements++;
	uint32_t order = count;

	if (ranking->order == SETIDX_ORDER_FREQUENT_FIRST)
		order = (uint32_t) footer->nrows - count;
	else if (ranking->order == SETIDX_ORDER_VALUE)
		order = 0;
	setidx_int_column_add(ranking->keys, setidx_key_to_unsigned(key));
	setidx_pair_sorter_put(&ranking->by_order, order, index);

	for (; ranking->watch < ranking->nwatches &&
		   ranking->watches[ranking->watch].key <= key;
		 ranking->watch++)
		if (ranking->watches[ranking->watch].key == key)
			ranking->watches[ranking->watch].rank = index;
}

static void
note_keys_of_table(Ranking *ranking)
{
	SetidxRanker *ranker = ranking->ranker;
	const Slot *slots = ranker->slots;
	uint64_t *sorted =
		setidx_alloc(ranker->host, (ranker->nused + 1) * sizeof(uint64_t));
	uint32_t count = 0;

	/* A stable sort by the low half, and then one by the high half. */
	for (uint32_t i = 0; i <= ranker->mask; i++)
	{
		sorted[count] = setidx_pair((uint32_t) slots[i].key, i);
		count += slots[i].count != 0;
	}
	setidx_sort_pairs(ranker->host, sorted, count);
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t at = setidx_pair_value(sorted[i]);

		sorted[i] = setidx_pair(
			(uint32_t) (setidx_key_to_unsigned(slots[at].key) >> 32), at);
	}
	setidx_sort_pairs(ranker->host, sorted, count);

	for (uint32_t i = 0; i < count; i++)
	{
		const Slot *slot = &slots[setidx_pair_value(sorted[i])];

		note_key(ranking, slot->key, slot->count);
	}
	ranking->sorted_slots = sorted;
	ranker->ranks_by_number =
		setidx_alloc(ranker->host, ((size_t) count + 1) * sizeof(uint32_t));
}

static void
note_keys_by_sorting(Ranking *ranking)
{
	SetidxHost *host = ranking->ranker->host;
	SetidxSorter *sorter = ranking->ranker->occurrences;
	size_t bytes;
	const uint8_t *next = host->sorter_get(sorter, &bytes);

	for (uint32_t count = 1; next != NULL; count++)
	{
		uint64_t key = setidx_big_endian_get(next, 8);
		uint32_t *row = setidx_spool_put(&ranking->occurrences, sizeof(*row));

		host->poll(host);
		*row = (uint32_t) setidx_big_endian_get(next + 8, 4);
		next = host->sorter_get(sorter, &bytes);
		if (next == NULL || setidx_big_endian_get(next, 8) != key)
		{
			*row |= LAST_OCCURRENCE;
			note_key(ranking, setidx_key_from_unsigned(key), count);
			count = 0;
		}
	}
	host->sorter_close(sorter);
	setidx_spool_rewind(&ranking->occurrences);
}

static SetidxIntColumnWriter *
begin_column(const SetidxRanker *ranker)
{
	return setidx_int_column_begin(ranker->host, ranker->memory / 32);
}

/* Hand out the ranks, and write the column of indexes by rank. */
static uint64_t
write_indexes(Ranking *ranking)
{
	SetidxIntColumnWriter *indexes = begin_column(ranking->ranker);
	uint64_t pair;

	setidx_pair_sorter_sort(&ranking->by_order);
	for (uint32_t rank = 0; setidx_pair_sorter_get(&ranking->by_order, &pair);
		 rank++)
	{
		setidx_int_column_add(indexes, setidx_pair_value(pair));
		setidx_pair_sorter_put(&ranking->by_index, setidx_pair_value(pair),
							   rank);
	}
	setidx_pair_sorter_end(&ranking->by_order);
	return setidx_int_column_finish(indexes, ranking->sink);
}

/* Pass the next key's rank on to wherever setidx_ranker_next() will look. */
static void
assign_rank(Ranking *ranking, uint32_t index, uint32_t rank)
{
	SetidxRanker *ranker = ranking->ranker;
	SetidxWatch *watches = ranking->watches;
	uint32_t row = 0;

	while (ranking->watch < ranking->nwatches &&
		   watches[ranking->watch].rank == SETIDX_NO_RANK)
		ranking->watch++;
	if (ranking->watch < ranking->nwatches &&
		watches[ranking->watch].rank == index)
		watches[ranking->watch++].rank = rank;

	if (ranker->slots != NULL)
	{
		uint32_t slot = setidx_pair_value(ranking->sorted_slots[index]);

		ranker->ranks_by_number[ranker->slots[slot].number] = rank;
		return;
	}
	while ((row & LAST_OCCURRENCE) == 0)
	{
		row = *(const uint32_t *) setidx_spool_take(&ranking->occurrences,
													sizeof(row));
		setidx_pair_sorter_put(&ranker->ranks_by_row, row & ~LAST_OCCURRENCE,
							   rank);
	}
}

static uint64_t
write_ranks(Ranking *ranking)
{
	SetidxIntColumnWriter *ranks = begin_column(ranking->ranker);
	uint64_t pair;

	ranking->watch = 0;
	setidx_pair_sorter_sort(&ranking->by_index);
	while (setidx_pair_sorter_get(&ranking->by_index, &pair))
	{
		setidx_int_column_add(ranks, setidx_pair_value(pair));
		assign_rank(ranking, setidx_pair_key(pair), setidx_pair_value(pair));
	}
	setidx_pair_sorter_end(&ranking->by_index);
	return setidx_int_column_finish(ranks, ranking->sink);
}

SetidxDictionaryFooter
setidx_ranker_rank(SetidxRanker *ranker, SetidxElementOrder order,
				   SetidxWatch *watches, uint32_t nwatches, SetidxSink *sink)
{
	SetidxHost *host = ranker->host;
	Ranking ranking = {.ranker = ranker,
					   .sink = sink,
					   .order = order,
					   .keys = begin_column(ranker),
					   .by_order = setidx_pair_sorter(host, ranker->memory / 4,
													  ranker->nused),
					   .by_index = setidx_pair_sorter(host, ranker->memory / 4,
													  ranker->nused),
					   .watches = watches,
					   .nwatches = nwatches,
					   .occurrences = setidx_spool(host, ranker->memory / 8)};

	for (uint32_t i = 0; i < nwatches; i++)
		watches[i].rank = SETIDX_NO_RANK;
	setidx_spool_rewind(&ranker->rows);
	if (ranker->slots != NULL)
		note_keys_of_table(&ranking);
	else
		note_keys_by_sorting(&ranking);

	ranker->footer.keys = setidx_int_column_finish(ranking.keys, sink);
	ranker->footer.indexes = write_indexes(&ranking);
	ranker->footer.ranks = write_ranks(&ranking);

	setidx_free(host, ranking.sorted_slots);
	setidx_free(host, ranker->slots);
	setidx_spool_reset(&ranking.occurrences);
	setidx_pair_sorter_sort(&ranker->ranks_by_row);
	return ranker->footer;
}

static void
end_ranker(SetidxRanker *ranker)
{
	setidx_spool_reset(&ranker->rows);
	setidx_pair_sorter_end(&ranker->ranks_by_row);
	setidx_free(ranker->host, ranker->ranks_by_number);
	setidx_free(ranker->host, ranker->scratch);
	setidx_free(ranker->host, ranker);
}

bool
setidx_ranker_next(SetidxRanker *ranker, SetidxRankedRow *row)
{
	RowHeader header;
	uint32_t *ranks;

	if (ranker->rows.bytes == 0)
	{
		end_ranker(ranker);
		return false;
	}
	header = take_header(&ranker->rows);
	ranks = reserve_scratch(ranker, header.nkeys);
	if (ranker->ranks_by_number != NULL)
	{
		const uint32_t *numbers =
			setidx_spool_take(&ranker->rows, header.nkeys * sizeof(uint32_t));

		for (uint32_t i = 0; i < header.nkeys; i++)
			ranks[i] = ranker->ranks_by_number[numbers[i]];
	}
	else
	{
		uint64_t pair;

		for (uint32_t i = 0;
			 i < header.nkeys &&
			 setidx_pair_sorter_get(&ranker->ranks_by_row, &pair);
			 i++)
			ranks[i] = setidx_pair_value(pair);
	}
	*row = (SetidxRankedRow){(uint64_t) header.id[1] << 32 | header.id[0],
							 header.nkeys, ranks};
	return true;
}
