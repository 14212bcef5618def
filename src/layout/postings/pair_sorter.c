/*-------------------------------------------------------------------------
 *
 * pair_sorter.c
 *	  Radix-sorted runs, and their merge.
 *
 * A record of a run holds the values of one key, so the merge moves all of
 * them in one step.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/pair_sorter.h"

#define FIRST_PAIRS 256
#define MAX_PAIRS ((size_t) 1 << 27)

/* A record has at most this many values.  A refill fetches twice as many. */
#define RECORD_VALUES 256
#define REFILL_PAIRS ((size_t) 2 * RECORD_VALUES)

bool
setidx_pair_sorter_refill(SetidxPairSorter *sorter)
{
	const SetidxRunRecord *record;
	size_t count = 0;

	sorter->host->poll(sorter->host);
	while (sorter->merger != NULL && count + RECORD_VALUES <= REFILL_PAIRS &&
		   (record = setidx_merger_next(sorter->merger)) != NULL)
	{
		const uint32_t *values = record->data;

		for (size_t i = 0; i < record->bytes / sizeof(uint32_t); i++)
			sorter->pairs[count++] =
				setidx_pair((uint32_t) record->key, values[i]);
	}
	sorter->next = 0;
	sorter->count = count;
	return count > 0;
}

/* Sort the pairs in memory, and move them to a new run. */
static void
write_run(SetidxPairSorter *sorter)
{
	const uint64_t *pairs = sorter->pairs;
	const uint64_t *end = pairs + sorter->count;

	if (sorter->merger == NULL)
		sorter->merger =
			setidx_merger_begin(sorter->host, sorter->memory / 8, NULL);
	setidx_sort_pairs(sorter->host, sorter->pairs, NULL, sorter->count);
	while (pairs < end)
	{
		uint32_t key = setidx_pair_key(*pairs);
		uint32_t count = 1;
		uint32_t *values;

		while (count < RECORD_VALUES && pairs + count < end &&
			   setidx_pair_key(pairs[count]) == key)
			count++;
		values =
			setidx_merger_put(sorter->merger, key, count * sizeof(uint32_t));
		for (uint32_t i = 0; i < count; i++)
			values[i] = setidx_pair_value(*pairs++);
	}
	setidx_merger_end_run(sorter->merger);
	sorter->count = 0;
}

void
setidx_pair_sorter_make_room(SetidxPairSorter *sorter)
{
	/*
	 * Seven eighths of the budget are for the pairs and for as much scratch
	 * space.  The rest is for the merger.
	 */
	size_t most =
		SETIDX_MIN(sorter->memory / 16 * 7 / sizeof(uint64_t), MAX_PAIRS);

	if (sorter->capacity < most)
	{
		size_t wanted =
			SETIDX_MAX(2 * sorter->capacity + FIRST_PAIRS, sorter->expected);

		sorter->capacity = SETIDX_MIN(wanted, most);
		sorter->pairs = sorter->host->resize(
			sorter->host, sorter->pairs, sorter->capacity * sizeof(uint64_t));
		return;
	}
	write_run(sorter);
}

void
setidx_pair_sorter_sort(SetidxPairSorter *sorter)
{
	if (sorter->merger == NULL)
	{
		setidx_sort_pairs(sorter->host, sorter->pairs, NULL, sorter->count);
		return;
	}
	write_run(sorter);
	sorter->capacity = REFILL_PAIRS;
	sorter->pairs = sorter->host->resize(sorter->host, sorter->pairs,
										 REFILL_PAIRS * sizeof(uint64_t));
}

void
setidx_pair_sorter_end(SetidxPairSorter *sorter)
{
	setidx_free(sorter->host, sorter->pairs);
	if (sorter->merger != NULL)
		setidx_merger_end(sorter->merger);
}
