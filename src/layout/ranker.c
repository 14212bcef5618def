/*-------------------------------------------------------------------------
 *
 * ranker.c
 *	  Counting and ranking elements.
 *
 * While the distinct keys fit in a hash table, it counts them and then maps
 * them to ranks.  Otherwise all occurrences are sorted by key, which counts
 * them, and then sorted back by row with their ranks.  Both ways give the
 * same ranks.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/ranker.h"
#include "layout/bytes.h"
#include "layout/pair_sorter.h"

#define FIRST_SLOTS 256
#define MAX_SLOTS (UINT32_C(1) << 30)

/* For the host's sorter: a key, then a row. */
#define OCCURRENCE_BYTES 12

typedef struct Slot
{
	SetidxKey key;
	uint32_t count; /* 0 if the slot is free */
	uint32_t rank;
} Slot;

struct SetidxRanker
{
	SetidxHost *host;
	size_t memory;
	SetidxSpool rows;
	SetidxDictionaryFooter footer;

	Slot *slots; /* NULL once the keys have outgrown it */
	uint32_t mask;
	uint32_t nused;

	/* With no table: the ranks by row.  The rows have lost their keys. */
	SetidxPairSorter ranks_by_row;

	uint32_t next_row;
	uint32_t *ranks;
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
		.ranks_by_row = setidx_pair_sorter(host, memory / 2)};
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

/* Double the table, or drop it if that would break the budget. */
static void
grow_table(SetidxRanker *ranker)
{
	Slot *old = ranker->slots;
	size_t nslots = 2 * ((size_t) ranker->mask + 1);

	ranker->slots = NULL;
	if (nslots <= MAX_SLOTS && nslots * sizeof(Slot) <= ranker->memory / 4)
	{
		ranker->slots = setidx_alloc0(ranker->host, nslots * sizeof(Slot));
		ranker->mask = (uint32_t) nslots - 1;
		for (size_t i = 0; i < nslots / 2; i++)
			if (old[i].count != 0)
				*find_slot(ranker->slots, ranker->mask, old[i].key) = old[i];
	}
	setidx_free(ranker->host, old);
}

/* A small table is kept sparse, as a collision costs a mispredicted branch. */
static inline bool
table_is_full(const SetidxRanker *ranker)
{
	size_t bytes = ((size_t) ranker->mask + 1) * sizeof(Slot);

	return ranker->nused >
		   ranker->mask /
			   (bytes < SETIDX_MIN(ranker->memory / 8, 262144) ? 8 : 2);
}

void
setidx_ranker_add(SetidxRanker *ranker, SetidxInputRow row)
{
	ranker->host->poll(ranker->host);
	setidx_spool_put_row(&ranker->rows, row);
	ranker->footer.nrows++;
	ranker->footer.nentries += row.nkeys;

	for (uint32_t i = 0; i < row.nkeys && ranker->slots != NULL; i++)
	{
		Slot *slot = find_slot(ranker->slots, ranker->mask, row.keys[i]);

		if (SETIDX_LIKELY(slot->count++ != 0))
			continue;
		slot->key = row.keys[i];
		ranker->nused++;
		if (table_is_full(ranker))
			grow_table(ranker);
	}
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
}

/* Move the rows' keys to a sorter, and leave only their ids in the spool. */
static SetidxSorter *
sort_occurrences(SetidxRanker *ranker)
{
	SetidxHost *host = ranker->host;
	SetidxSorter *sorter = host->sorter_create(host, ranker->memory / 2);
	SetidxSpool ids = setidx_spool(host, ranker->memory / 16);
	SetidxInputRow row;

	for (uint32_t number = 0; setidx_spool_take_row(&ranker->rows, &row);
		 number++)
	{
		uint8_t occurrence[OCCURRENCE_BYTES];

		setidx_big_endian_put(occurrence + 8, number, 4);
		for (uint32_t i = 0; i < row.nkeys; i++)
		{
			setidx_big_endian_put(occurrence,
								  setidx_key_to_unsigned(row.keys[i]), 8);
			host->sorter_put(sorter, occurrence, sizeof(occurrence));
		}
		setidx_spool_put_row(&ids, (SetidxInputRow){.id = row.id});
	}
	setidx_spool_reset(&ranker->rows);
	setidx_spool_rewind(&ids);
	ranker->rows = ids;
	return sorter;
}

static void
note_keys_by_sorting(Ranking *ranking)
{
	SetidxHost *host = ranking->ranker->host;
	SetidxSorter *sorter = sort_occurrences(ranking->ranker);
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
		ranker->slots[setidx_pair_value(ranking->sorted_slots[index])].rank =
			rank;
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
	Ranking ranking = {
		.ranker = ranker,
		.sink = sink,
		.order = order,
		.keys = begin_column(ranker),
		.by_order = setidx_pair_sorter(host, ranker->memory / 4),
		.by_index = setidx_pair_sorter(host, ranker->memory / 4),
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
	setidx_spool_reset(&ranking.occurrences);
	setidx_pair_sorter_sort(&ranker->ranks_by_row);
	return ranker->footer;
}

static void
end_ranker(SetidxRanker *ranker)
{
	setidx_spool_reset(&ranker->rows);
	setidx_pair_sorter_end(&ranker->ranks_by_row);
	setidx_free(ranker->host, ranker->slots);
	setidx_free(ranker->host, ranker->ranks);
	setidx_free(ranker->host, ranker);
}

static inline void
reserve_ranks(SetidxRanker *ranker, size_t count)
{
	ranker->ranks =
		setidx_grow(ranker->host, ranker->ranks, &ranker->ranks_capacity,
					count, sizeof(uint32_t));
}

bool
setidx_ranker_next(SetidxRanker *ranker, SetidxRankedRow *row)
{
	SetidxInputRow stored;
	uint32_t count;
	uint32_t rank;

	if (!setidx_spool_take_row(&ranker->rows, &stored))
	{
		end_ranker(ranker);
		return false;
	}
	reserve_ranks(ranker, stored.nkeys);
	for (count = 0; count < stored.nkeys; count++)
		ranker->ranks[count] =
			find_slot(ranker->slots, ranker->mask, stored.keys[count])->rank;

	while (ranker->slots == NULL &&
		   setidx_pair_sorter_get_value(&ranker->ranks_by_row,
										ranker->next_row, &rank))
	{
		reserve_ranks(ranker, count + 1);
		ranker->ranks[count++] = rank;
	}
	ranker->next_row++;
	*row = (SetidxRankedRow){stored.id, count, ranker->ranks};
	return true;
}
