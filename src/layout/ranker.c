/*-------------------------------------------------------------------------
 *
 * ranker.c
 *	  Counting and ranking elements.
 *
 * A hash table counts and numbers the keys, and rows wait as those numbers.
 * If the table fills its budget, an epoch ends: its entries go to the host's
 * sorter, and it starts afresh, with numbers that carry on.  Sorting brings a
 * key's epochs together, and the ranks are then sorted back by number, so that
 * one epoch's are in memory at a time.  The ranks are the same either way.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/ranker.h"
#include "layout/bytes.h"
#include "layout/pair_sorter.h"

#define FIRST_SLOTS 256
#define SMALL_BYTES 262144
#define MAX_SLOTS (UINT32_C(1) << 30)

/* For the host's sorter: a key, its number and its count. */
#define ENTRY_BYTES 16

/* Marks the last of a key's numbers. */
#define LAST_NUMBER (UINT32_C(1) << 31)

typedef struct Slot
{
	SetidxKey key;
	uint32_t count;	 /* 0 if the slot is free */
	uint32_t number; /* in the order of arrival */
} Slot;

/* A row in the spool.  Its keys' numbers follow. */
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

	Slot *slots;
	uint32_t mask;

	/* The current epoch has "nused" numbers, from "first_number" on. */
	uint32_t first_number;
	uint32_t nused;
	uint32_t *epoch_ranks;

	/* With more than one epoch: */
	uint32_t epoch_size;
	SetidxSorter *entries;
	SetidxPairSorter ranks_by_number;

	uint32_t *ranks; /* of the row returned last */
	size_t ranks_capacity;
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

	uint64_t *sorted_slots; /* with one epoch */
	SetidxSpool numbers;	/* with more: those of each key in turn */
} Ranking;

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
		.ranks_by_number = setidx_pair_sorter(host, memory / 4, 0)};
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

/* The used slots in the order of their keys, as the values of pairs. */
static uint64_t *
sort_slots(const SetidxRanker *ranker)
{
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
	return sorted;
}

/* The host's sorter is much quicker on entries that are partly in order. */
static void
end_epoch(SetidxRanker *ranker)
{
	SetidxHost *host = ranker->host;
	uint64_t *sorted = sort_slots(ranker);

	if (ranker->entries == NULL)
	{
		ranker->entries = host->sorter_create(host, ranker->memory / 4);
		ranker->epoch_size = ranker->nused;
	}
	for (uint32_t i = 0; i < ranker->nused; i++)
	{
		Slot *slot = &ranker->slots[setidx_pair_value(sorted[i])];
		uint8_t entry[ENTRY_BYTES];

		host->poll(host);
		setidx_big_endian_put(entry, setidx_key_to_unsigned(slot->key), 8);
		setidx_big_endian_put(entry + 8, slot->number, 4);
		setidx_big_endian_put(entry + 12, slot->count, 4);
		host->sorter_put(ranker->entries, entry, sizeof(entry));
		slot->count = 0;
	}
	setidx_free(host, sorted);
	ranker->first_number += ranker->nused;
	ranker->nused = 0;
}

/* Make sure that the table has room for another key. */
static void
make_room(SetidxRanker *ranker)
{
	Slot *old = ranker->slots;
	size_t nslots = (size_t) ranker->mask + 1;
	size_t most_bytes = ranker->memory / 4;

	/* A small table is kept sparse, as collisions mispredict branches. */
	bool small =
		nslots * sizeof(Slot) < SETIDX_MIN(most_bytes / 2, SMALL_BYTES);

	if (ranker->nused < nslots / (small ? 8 : 2))
		return;
	if (2 * nslots > MAX_SLOTS || 2 * nslots * sizeof(Slot) > most_bytes)
	{
		end_epoch(ranker);
		return;
	}
	ranker->slots = setidx_alloc0(ranker->host, 2 * nslots * sizeof(Slot));
	ranker->mask = (uint32_t) (2 * nslots - 1);
	for (size_t i = 0; i < nslots; i++)
		if (old[i].count != 0)
			*find_slot(ranker->slots, ranker->mask, old[i].key) = old[i];
	setidx_free(ranker->host, old);
}

void
setidx_ranker_add(SetidxRanker *ranker, uint64_t id, const SetidxKey *keys,
				  uint32_t nkeys)
{
	RowHeader *header = setidx_spool_put(
		&ranker->rows, sizeof(RowHeader) + nkeys * sizeof(uint32_t));
	uint32_t *numbers = (uint32_t *) (header + 1);

	ranker->host->poll(ranker->host);
	*header = (RowHeader){{(uint32_t) id, (uint32_t) (id >> 32)}, nkeys};
	for (uint32_t i = 0; i < nkeys; i++)
	{
		Slot *slot = find_slot(ranker->slots, ranker->mask, keys[i]);

		if (SETIDX_LIKELY(slot->count++ != 0))
		{
			numbers[i] = slot->number;
			continue;
		}
		slot->key = keys[i];
		slot->number = numbers[i] = ranker->first_number + ranker->nused++;
		make_room(ranker);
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
	const SetidxRanker *ranker = ranking->ranker;

	ranking->sorted_slots = sort_slots(ranker);
	for (uint32_t i = 0; i < ranker->nused; i++)
	{
		const Slot *slot =
			&ranker->slots[setidx_pair_value(ranking->sorted_slots[i])];

		note_key(ranking, slot->key, slot->count);
	}
}

static void
note_keys_of_epochs(Ranking *ranking)
{
	SetidxRanker *ranker = ranking->ranker;
	SetidxHost *host = ranker->host;
	const uint8_t *next;
	uint32_t count = 0;
	size_t bytes;

	end_epoch(ranker);
	setidx_free(host, ranker->slots);
	ranker->slots = NULL;

	for (next = host->sorter_get(ranker->entries, &bytes); next != NULL;)
	{
		uint64_t key = setidx_big_endian_get(next, 8);
		uint32_t *number =
			setidx_spool_put(&ranking->numbers, sizeof(*number));

		host->poll(host);
		*number = (uint32_t) setidx_big_endian_get(next + 8, 4);
		count += (uint32_t) setidx_big_endian_get(next + 12, 4);
		next = host->sorter_get(ranker->entries, &bytes);
		if (next == NULL || setidx_big_endian_get(next, 8) != key)
		{
			*number |= LAST_NUMBER;
			note_key(ranking, setidx_key_from_unsigned(key), count);
			count = 0;
		}
	}
	host->sorter_close(ranker->entries);
	setidx_spool_rewind(&ranking->numbers);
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
	uint32_t number = 0;

	while (ranking->watch < ranking->nwatches &&
		   watches[ranking->watch].rank == SETIDX_NO_RANK)
		ranking->watch++;
	if (ranking->watch < ranking->nwatches &&
		watches[ranking->watch].rank == index)
		watches[ranking->watch++].rank = rank;

	if (ranker->slots != NULL)
	{
		uint32_t slot = setidx_pair_value(ranking->sorted_slots[index]);

		ranker->epoch_ranks[ranker->slots[slot].number] = rank;
		return;
	}
	while ((number & LAST_NUMBER) == 0)
	{
		number = *(const uint32_t *) setidx_spool_take(&ranking->numbers,
													   sizeof(number));
		setidx_pair_sorter_put(&ranker->ranks_by_number, number & ~LAST_NUMBER,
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
					   .numbers = setidx_spool(host, ranker->memory / 16)};

	for (uint32_t i = 0; i < nwatches; i++)
		watches[i].rank = SETIDX_NO_RANK;
	setidx_spool_rewind(&ranker->rows);
	if (ranker->entries == NULL)
		note_keys_of_table(&ranking);
	else
		note_keys_of_epochs(&ranking);
	ranker->epoch_ranks = setidx_alloc(
		host, (ranker->epoch_size + ranker->nused + 1) * sizeof(uint32_t));
	ranker->first_number = 0;

	ranker->footer.keys = setidx_int_column_finish(ranking.keys, sink);
	ranker->footer.indexes = write_indexes(&ranking);
	ranker->footer.ranks = write_ranks(&ranking);

	setidx_free(host, ranking.sorted_slots);
	setidx_free(host, ranker->slots);
	setidx_spool_reset(&ranking.numbers);
	setidx_pair_sorter_sort(&ranker->ranks_by_number);
	return ranker->footer;
}

static void
end_ranker(SetidxRanker *ranker)
{
	setidx_spool_reset(&ranker->rows);
	setidx_pair_sorter_end(&ranker->ranks_by_number);
	setidx_free(ranker->host, ranker->epoch_ranks);
	setidx_free(ranker->host, ranker->ranks);
	setidx_free(ranker->host, ranker);
}

static void
load_next_epoch(SetidxRanker *ranker)
{
	uint64_t pair;

	ranker->first_number += ranker->nused;
	ranker->nused = 0;
	while (ranker->nused < ranker->epoch_size &&
		   setidx_pair_sorter_get(&ranker->ranks_by_number, &pair))
		ranker->epoch_ranks[ranker->nused++] = setidx_pair_value(pair);
}

bool
setidx_ranker_next(SetidxRanker *ranker, SetidxRankedRow *row)
{
	RowHeader header;
	const uint32_t *numbers;

	if (ranker->rows.bytes == 0)
	{
		end_ranker(ranker);
		return false;
	}
	ranker->host->poll(ranker->host);
	header =
		*(const RowHeader *) setidx_spool_take(&ranker->rows, sizeof(header));
	numbers =
		setidx_spool_take(&ranker->rows, header.nkeys * sizeof(uint32_t));
	ranker->ranks =
		setidx_grow(ranker->host, ranker->ranks, &ranker->ranks_capacity,
					header.nkeys, sizeof(uint32_t));
	*row = (SetidxRankedRow){(uint64_t) header.id[1] << 32 | header.id[0],
							 header.nkeys, ranker->ranks};
	for (uint32_t i = 0; i < header.nkeys; i++)
	{
		if (SETIDX_UNLIKELY(numbers[i] - ranker->first_number >=
							ranker->nused))
			load_next_epoch(ranker);
		row->ranks[i] = ranker->epoch_ranks[numbers[i] - ranker->first_number];
	}
	return true;
}
