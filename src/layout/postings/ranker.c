/*-------------------------------------------------------------------------
 *
 * ranker.c
 *	  Counting and ranking elements.
 *
 * A key table numbers the keys, and the rows wait in a spool with those
 * numbers in place of their keys.
 *
 * When the table has filled its budget, a batch ends.  Its keys and their
 * counts become a sorted run, and a new table continues with the next numbers.
 * A key can thus have one number in each batch.  Merging the runs brings its
 * counts together.  The ranks are then sorted back by number, so that reading
 * the rows needs only one batch's ranks in memory at a time.  The ranks are
 * the same for any number of batches.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/ranker.h"
#include "core/keytable.h"
#include "layout/postings/pair_sorter.h"

/* A batch has one key for this many bytes of the budget, up to a limit. */
#define MEMORY_PER_KEY 128
#define MAX_BATCH_KEYS (UINT32_C(1) << 29)

/* The data of a record in the merger, whose key is the element's. */
typedef struct KeyCount
{
	uint32_t number;
	uint32_t count;
} KeyCount;

/* Marks the last of a key's numbers. */
#define LAST_NUMBER (UINT32_C(1) << 31)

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

	/* While rows are added: the current batch's keys, and their counts. */
	SetidxKeyTable table;
	uint32_t *counts; /* by the table's numbers */
	size_t counts_capacity;

	/* The current batch has "nused" numbers, from "first_number" on. */
	uint32_t first_number;
	uint32_t nused;
	uint32_t batch_size; /* every batch but the last has this many */
	uint32_t *batch_ranks;

	/* These two serve only if there is more than one batch. */
	SetidxMerger *entries;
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

	/* A request holds its key's index until the rank is known. */
	SetidxRankRequest *requests;
	uint32_t nrequests;
	uint32_t request;

	uint64_t *sorted_keys; /* with one batch */
	SetidxSpool numbers;   /* with more: those of each key in turn */
} Ranking;

SetidxRanker *
setidx_ranker_begin(SetidxHost *host, size_t memory)
{
	SetidxRanker *ranker = setidx_alloc(host, sizeof(*ranker));
	size_t affordable = SETIDX_MIN(memory / MEMORY_PER_KEY, MAX_BATCH_KEYS);

	/*
	 * The table doubles when its keys reach a power of two; stop just short.
	 */
	*ranker = (SetidxRanker){
		.host = host,
		.memory = memory,
		.rows = setidx_spool(host, memory / 8 * 3),
		.batch_size =
			(uint32_t) setidx_low_bits(setidx_bit_width(affordable) - 1),
		.ranks_by_number = setidx_pair_sorter(host, memory / 4, 0)};
	SETIDX_ASSERT(ranker->batch_size > 0);
	setidx_keytable_init(&ranker->table, host, memory / 2);
	return ranker;
}

/* Return pairs whose values are the table's numbers, in the order of keys. */
static uint64_t *
sort_keys(const SetidxRanker *ranker)
{
	const SetidxKey *keys = ranker->table.keys;
	uint32_t count = ranker->nused;
	uint64_t *sorted =
		setidx_alloc(ranker->host, (count + 1) * sizeof(uint64_t));

	/* A stable sort by the low half, and then one by the high half. */
	for (uint32_t number = 1; number <= count; number++)
		sorted[number - 1] = setidx_pair((uint32_t) keys[number], number);
	setidx_sort_pairs(ranker->host, sorted, NULL, count);
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t number = setidx_pair_value(sorted[i]);

		sorted[i] = setidx_pair(
			(uint32_t) (setidx_key_to_unsigned(keys[number]) >> 32), number);
	}
	setidx_sort_pairs(ranker->host, sorted, NULL, count);
	return sorted;
}

static void
free_table(SetidxRanker *ranker)
{
	setidx_keytable_free(&ranker->table);
	setidx_free(ranker->host, ranker->counts);
	ranker->counts = NULL;
	ranker->counts_capacity = 0;
}

/* Move the table's keys to a new run, and free the table. */
static void
end_batch(SetidxRanker *ranker)
{
	SetidxHost *host = ranker->host;
	uint64_t *sorted = sort_keys(ranker);

	if (ranker->entries == NULL)
		ranker->entries = setidx_merger_begin(host, ranker->memory / 4, NULL);
	for (uint32_t i = 0; i < ranker->nused; i++)
	{
		uint32_t number = setidx_pair_value(sorted[i]);
		KeyCount *entry = setidx_merger_put(
			ranker->entries,
			setidx_key_to_unsigned(ranker->table.keys[number]),
			sizeof(KeyCount));

		host->poll(host);
		*entry = (KeyCount){ranker->first_number + number - 1,
							ranker->counts[number]};
	}
	setidx_merger_end_run(ranker->entries);
	setidx_free(host, sorted);
	free_table(ranker);
	ranker->first_number += ranker->nused;
	ranker->nused = 0;
}

/* Number and count keys that the current batch has room for. */
static inline void
count_keys(SetidxRanker *ranker, const SetidxKey *keys, uint32_t nkeys,
		   uint32_t *numbers)
{
	uint32_t offset = ranker->first_number - 1;
	uint32_t *counts;

	setidx_keytable_add(&ranker->table, keys, nkeys, numbers);
	if (ranker->table.count > ranker->nused)
	{
		ranker->counts =
			setidx_grow(ranker->host, ranker->counts, &ranker->counts_capacity,
						(size_t) ranker->table.count + 1, sizeof(uint32_t));
		while (ranker->nused < ranker->table.count)
			ranker->counts[++ranker->nused] = 0;
	}
	counts = ranker->counts;
	for (uint32_t i = 0; i < nkeys; i++)
	{
		counts[numbers[i]]++;
		numbers[i] += offset;
	}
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
	for (uint32_t done = 0, part; done < nkeys; done += part)
	{
		if (ranker->nused == ranker->batch_size)
		{
			end_batch(ranker);
			setidx_keytable_init(&ranker->table, ranker->host,
								 ranker->memory / 2);
		}
		part = SETIDX_MIN(nkeys - done, ranker->batch_size - ranker->nused);
		count_keys(ranker, keys + done, part, numbers + done);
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

	for (; ranking->request < ranking->nrequests &&
		   ranking->requests[ranking->request].key <= key;
		 ranking->request++)
		if (ranking->requests[ranking->request].key == key)
			ranking->requests[ranking->request].rank = index;
}

/* Pass each key to note_key(), when there is only one batch. */
static void
note_keys_of_table(Ranking *ranking)
{
	SetidxRanker *ranker = ranking->ranker;

	ranking->sorted_keys = sort_keys(ranker);
	for (uint32_t i = 0; i < ranker->nused; i++)
	{
		uint32_t number = setidx_pair_value(ranking->sorted_keys[i]);

		note_key(ranking, ranker->table.keys[number], ranker->counts[number]);
	}
	free_table(ranker);
}

/*
 * Pass each key to note_key(), with its counts added up over all batches, and
 * spool the numbers that it had in them.
 */
static void
note_keys_of_batches(Ranking *ranking)
{
	SetidxRanker *ranker = ranking->ranker;
	const SetidxRunRecord *next;
	uint32_t count = 0;

	end_batch(ranker);
	for (next = setidx_merger_next(ranker->entries); next != NULL;)
	{
		uint64_t key = next->key;
		const KeyCount *entry = next->data;
		uint32_t *number =
			setidx_spool_put(&ranking->numbers, sizeof(*number));

		*number = entry->number;
		count += entry->count;
		next = setidx_merger_next(ranker->entries);
		if (next == NULL || next->key != key)
		{
			*number |= LAST_NUMBER;
			note_key(ranking, setidx_key_from_unsigned(key), count);
			count = 0;
		}
	}
	setidx_merger_end(ranker->entries);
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
	SetidxRankRequest *requests = ranking->requests;
	uint32_t number = 0;

	while (ranking->request < ranking->nrequests &&
		   requests[ranking->request].rank == SETIDX_NO_RANK)
		ranking->request++;
	if (ranking->request < ranking->nrequests &&
		requests[ranking->request].rank == index)
		requests[ranking->request++].rank = rank;

	if (ranking->sorted_keys != NULL)
	{
		number = setidx_pair_value(ranking->sorted_keys[index]);
		ranker->batch_ranks[number - 1] = rank;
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

/* Write the column of ranks by index, and return its address. */
static uint64_t
write_ranks(Ranking *ranking)
{
	SetidxIntColumnWriter *ranks = begin_column(ranking->ranker);
	uint64_t pair;

	ranking->request = 0;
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
				   SetidxRankRequest *requests, uint32_t nrequests,
				   SetidxSink *sink)
{
	SetidxHost *host = ranker->host;
	bool one_batch = ranker->entries == NULL;
	Ranking ranking = {.ranker = ranker,
					   .sink = sink,
					   .order = order,
					   .keys = begin_column(ranker),
					   .by_order = setidx_pair_sorter(host, ranker->memory / 4,
													  ranker->nused),
					   .by_index = setidx_pair_sorter(host, ranker->memory / 4,
													  ranker->nused),
					   .requests = requests,
					   .nrequests = nrequests,
					   .numbers = setidx_spool(host, ranker->memory / 16)};

	for (uint32_t i = 0; i < nrequests; i++)
		requests[i].rank = SETIDX_NO_RANK;
	setidx_spool_rewind(&ranker->rows);
	if (one_batch)
		note_keys_of_table(&ranking);
	else
		note_keys_of_batches(&ranking);
	ranker->batch_ranks = setidx_alloc(
		host, ((one_batch ? ranker->nused : ranker->batch_size) + 1) *
				  sizeof(uint32_t));
	ranker->first_number = 0;

	ranker->footer.keys = setidx_int_column_finish(ranking.keys, sink);
	ranker->footer.indexes = write_indexes(&ranking);
	ranker->footer.ranks = write_ranks(&ranking);

	setidx_free(host, ranking.sorted_keys);
	setidx_spool_reset(&ranking.numbers);
	setidx_pair_sorter_sort(&ranker->ranks_by_number);
	return ranker->footer;
}

static void
end_ranker(SetidxRanker *ranker)
{
	setidx_spool_reset(&ranker->rows);
	setidx_pair_sorter_end(&ranker->ranks_by_number);
	setidx_free(ranker->host, ranker->batch_ranks);
	setidx_free(ranker->host, ranker->ranks);
	setidx_free(ranker->host, ranker);
}

/* Load the ranks of the next batch's numbers. */
static void
load_next_batch(SetidxRanker *ranker)
{
	uint64_t pair;

	ranker->first_number += ranker->nused;
	ranker->nused = 0;
	while (ranker->nused < ranker->batch_size &&
		   setidx_pair_sorter_get(&ranker->ranks_by_number, &pair))
		ranker->batch_ranks[ranker->nused++] = setidx_pair_value(pair);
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
			load_next_batch(ranker);
		row->ranks[i] = ranker->batch_ranks[numbers[i] - ranker->first_number];
	}
	return true;
}
