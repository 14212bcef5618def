/*-------------------------------------------------------------------------
 *
 * inverter.c
 *	  A counting sort of rows by list, within a memory budget.
 *
 * An entry says that a row is in a list.  Entries arrive by row, so only the
 * list's number need be kept, with a bit to say where the next row starts.
 * Counting the entries of each list tells where it goes in the result, and one
 * pass then puts every row in its place.  If the entries do not fit in memory,
 * that is done for one run of them at a time.
 *
 * This takes half the memory of sorting pairs, and less than half the time.
 * But it needs a counter for each list.  If there are too many lists for that,
 * the pair sorter does the job instead.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/inverter.h"
#include "core/merger.h"
#include "layout/postings/pair_sorter.h"

/* This bit is set in the first entry of each row. */
#define STARTS_ROW (UINT32_C(1) << 31)

#define MAX_RUN_ENTRIES ((size_t) 1 << 28)

/* A run holds a list in records of at most this many rows. */
#define RECORD_ROWS 512

struct SetidxInverter
{
	SetidxHost *host;
	size_t memory;
	uint32_t nlists;

	/*
	 * The entries that are not yet sorted, and the number in each list.  A row
	 * that starts with no list gets an entry in list "nlists", which is never
	 * read.
	 */
	SetidxSpool entries;
	size_t max_entries;
	uint32_t *counts; /* NULL if the pair sorter is used instead */
	uint32_t row; /* the latest that was sorted or put in the pair sorter */

	/* After a sort, the rows by list.  counts[i] is then where list i ends. */
	uint32_t *sorted;
	size_t sorted_capacity;
	uint32_t next; /* the first of them that is not yet returned */

	SetidxMerger *merger;		   /* NULL unless there are runs */
	const SetidxRunRecord *record; /* from the merger */
	bool record_returned;

	SetidxPairSorter pairs;
};

SetidxInverter *
setidx_inverter_begin(SetidxHost *host, size_t memory, uint32_t nlists,
					  size_t expected)
{
	SetidxInverter *inverter = setidx_alloc(host, sizeof(*inverter));
	size_t count_bytes = ((size_t) nlists + 1) * sizeof(uint32_t);

	*inverter =
		(SetidxInverter){.host = host,
						 .memory = memory,
						 .nlists = nlists,
						 .entries = setidx_spool(host, SIZE_MAX),
						 .row = UINT32_MAX,
						 .pairs = setidx_pair_sorter(host, memory, expected)};
	if (count_bytes <= memory / 4 && nlists < STARTS_ROW)
	{
		/* An eighth of the budget is for the merger. */
		size_t affordable =
			(memory / 8 * 7 - count_bytes) / (2 * sizeof(uint32_t));

		inverter->counts = setidx_alloc0(host, count_bytes);
		inverter->max_entries = SETIDX_MIN(affordable, MAX_RUN_ENTRIES);
	}
	return inverter;
}

/* Move the entries to "sorted", and turn the counts into the lists' ends. */
static void
sort_entries(SetidxInverter *inverter)
{
	SetidxHost *host = inverter->host;
	uint32_t *positions = inverter->counts;
	uint32_t row = inverter->row;
	uint32_t total = 0;
	uint32_t *sorted;

	for (uint32_t list = 0; list <= inverter->nlists; list++)
	{
		uint32_t count = positions[list];

		positions[list] = total;
		total += count;
	}
	if (total >= inverter->sorted_capacity)
	{
		setidx_free(host, inverter->sorted);
		inverter->sorted_capacity = (size_t) total + total / 64 + 1;
		inverter->sorted =
			setidx_alloc(host, inverter->sorted_capacity * sizeof(uint32_t));
	}
	sorted = inverter->sorted;

	setidx_spool_rewind(&inverter->entries);
	while (inverter->entries.bytes > 0)
	{
		size_t bytes;
		const uint32_t *entries =
			setidx_spool_take_some(&inverter->entries, &bytes);

		host->poll(host);
		for (size_t i = 0; i < bytes / sizeof(uint32_t); i++)
		{
			row += entries[i] / STARTS_ROW;
			sorted[positions[entries[i] % STARTS_ROW]++] = row;
		}
	}
	setidx_spool_reset(&inverter->entries);
	inverter->row = row;
}

/* Sort the entries, and move them to a new run. */
static void
write_run(SetidxInverter *inverter)
{
	uint32_t next = 0;

	if (inverter->merger == NULL)
		inverter->merger =
			setidx_merger_begin(inverter->host, inverter->memory / 8, NULL);
	sort_entries(inverter);
	for (uint32_t list = 0; list < inverter->nlists; list++)
		while (next < inverter->counts[list])
		{
			uint32_t count =
				SETIDX_MIN(inverter->counts[list] - next, RECORD_ROWS);
			uint32_t bytes = count * sizeof(uint32_t);

			inverter->host->poll(inverter->host);
			memcpy(setidx_merger_put(inverter->merger, list, bytes),
				   inverter->sorted + next, bytes);
			next += count;
		}
	setidx_merger_end_run(inverter->merger);
	memset(inverter->counts, 0,
		   ((size_t) inverter->nlists + 1) * sizeof(uint32_t));
}

/* Append entries, of which there are some, and set "flag" in the first. */
static inline void
put_entries(SetidxInverter *inverter, const uint32_t *lists, uint32_t count,
			uint32_t flag)
{
	uint32_t *counts = inverter->counts;
	uint32_t *entries;

	if (SETIDX_UNLIKELY(inverter->entries.allocated / sizeof(uint32_t) +
							count >
						inverter->max_entries))
		write_run(inverter);
	entries = setidx_spool_put(&inverter->entries, count * sizeof(uint32_t));
	for (uint32_t i = 0; i < count; i++, flag = 0)
	{
		SETIDX_ASSERT(lists[i] <= inverter->nlists);
		entries[i] = lists[i] | flag;
		counts[lists[i]]++;
	}
}

void
setidx_inverter_add_row(SetidxInverter *inverter, const uint32_t *lists,
						uint32_t count)
{
	if (inverter->counts == NULL)
	{
		inverter->row++;
		setidx_inverter_add(inverter, lists, count);
	}
	else if (count == 0)
		put_entries(inverter, &inverter->nlists, 1, STARTS_ROW);
	else
		put_entries(inverter, lists, count, STARTS_ROW);
}

void
setidx_inverter_add(SetidxInverter *inverter, const uint32_t *lists,
					uint32_t count)
{
	if (inverter->counts == NULL)
		for (uint32_t i = 0; i < count; i++)
			setidx_pair_sorter_put(&inverter->pairs, lists[i], inverter->row);
	else if (count > 0)
		put_entries(inverter, lists, count, 0);
}

void
setidx_inverter_sort(SetidxInverter *inverter)
{
	SetidxHost *host = inverter->host;

	if (inverter->counts == NULL)
	{
		setidx_pair_sorter_sort(&inverter->pairs);
		inverter->sorted = setidx_alloc(host, RECORD_ROWS * sizeof(uint32_t));
	}
	else if (inverter->merger == NULL)
		sort_entries(inverter);
	else
	{
		write_run(inverter);
		setidx_free(host, inverter->sorted);
		inverter->sorted = NULL;
		inverter->record = setidx_merger_next(inverter->merger);
	}
}

static uint32_t
get_from_merger(SetidxInverter *inverter, uint32_t list, const uint32_t **rows)
{
	if (inverter->record_returned)
		inverter->record = setidx_merger_next(inverter->merger);
	inverter->record_returned =
		inverter->record != NULL && inverter->record->key == list;
	if (!inverter->record_returned)
		return 0;
	*rows = inverter->record->data;
	return inverter->record->bytes / sizeof(uint32_t);
}

uint32_t
setidx_inverter_get(SetidxInverter *inverter, uint32_t list,
					const uint32_t **rows)
{
	uint32_t count = 0;

	SETIDX_ASSERT(list < inverter->nlists);
	if (inverter->merger != NULL)
		return get_from_merger(inverter, list, rows);
	*rows = inverter->sorted + inverter->next;
	if (inverter->counts != NULL)
	{
		count = inverter->counts[list] - inverter->next;
		inverter->next += count;
	}
	else
		while (count < RECORD_ROWS &&
			   setidx_pair_sorter_get_value(&inverter->pairs, list,
											&inverter->sorted[count]))
			count++;
	return count;
}

void
setidx_inverter_end(SetidxInverter *inverter)
{
	if (inverter->merger != NULL)
		setidx_merger_end(inverter->merger);
	setidx_pair_sorter_end(&inverter->pairs);
	setidx_free(inverter->host, inverter->counts);
	setidx_free(inverter->host, inverter->sorted);
	setidx_free(inverter->host, inverter);
}
