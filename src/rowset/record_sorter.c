/*-------------------------------------------------------------------------
 *
 * record_sorter.c
 *	  A radix sort of the records' places, and a merge of runs if need be.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/record_sorter.h"
#include "core/merger.h"
#include "core/sort.h"

/*
 * Beyond its words, a record takes its length, an entry, and scratch for that.
 */
#define RECORD_BYTES (sizeof(uint32_t) + 2 * sizeof(uint64_t))

/* This keeps a place in the arena within 32 bits. */
#define MAX_RUN_BYTES (UINT64_C(1) << 33)

#define PREFETCH_RECORDS 8

struct SetidxRecordSorter
{
	SetidxHost *host;
	size_t memory;

	uint32_t *arena; /* each record is its length and then its words */
	size_t nwords;
	size_t max_words;

	uint64_t *entries; /* pairs of a key and a place in the arena */
	size_t count;
	size_t max_count;
	size_t next; /* the first entry that is not yet returned */

	SetidxMerger *merger; /* NULL unless there are runs */
};

SetidxRecordSorter *
setidx_record_sorter_begin(SetidxHost *host, size_t memory, uint64_t nrecords,
						   uint64_t nwords)
{
	SetidxRecordSorter *sorter = setidx_alloc(host, sizeof(*sorter));
	uint64_t bytes = nwords * sizeof(uint32_t) + nrecords * RECORD_BYTES;

	/* An eighth of the budget is for the merger. */
	uint64_t nruns = bytes / SETIDX_MIN(memory / 8 * 7, MAX_RUN_BYTES) + 1;

	*sorter =
		(SetidxRecordSorter){.host = host,
							 .memory = memory,
							 .max_words = (nwords + nrecords) / nruns + 1,
							 .max_count = nrecords / nruns + 1};
	sorter->arena = setidx_alloc(host, sorter->max_words * sizeof(uint32_t));
	sorter->entries = setidx_alloc(host, sorter->max_count * sizeof(uint64_t));
	return sorter;
}

/* Return the next record of the arena, sorting it first if need be. */
static inline const uint32_t *
next_in_arena(SetidxRecordSorter *sorter)
{
	size_t ahead =
		SETIDX_MIN(sorter->next + PREFETCH_RECORDS, sorter->count - 1);

	if (sorter->next == 0)
		setidx_sort_pairs(sorter->host, sorter->entries, NULL, sorter->count);
	sorter->host->poll(sorter->host);
	__builtin_prefetch(sorter->arena +
					   setidx_pair_value(sorter->entries[ahead]));
	return sorter->arena + setidx_pair_value(sorter->entries[sorter->next++]);
}

static void
write_run(SetidxRecordSorter *sorter)
{
	if (sorter->merger == NULL)
		sorter->merger =
			setidx_merger_begin(sorter->host, sorter->memory / 8, NULL);
	while (sorter->next < sorter->count)
	{
		const uint32_t *record = next_in_arena(sorter);
		uint32_t key = setidx_pair_key(sorter->entries[sorter->next - 1]);
		uint32_t bytes = record[0] * sizeof(uint32_t);

		memcpy(setidx_merger_put(sorter->merger, key, bytes), record + 1,
			   bytes);
	}
	setidx_merger_end_run(sorter->merger);
	sorter->count = sorter->next = sorter->nwords = 0;
}

uint32_t *
setidx_record_sorter_put(SetidxRecordSorter *sorter, uint32_t key,
						 uint32_t nwords)
{
	uint32_t *record;

	if (sorter->count == sorter->max_count ||
		sorter->nwords + nwords >= sorter->max_words)
	{
		write_run(sorter);
		if (nwords >= sorter->max_words)
		{
			sorter->max_words = (size_t) nwords + 1;
			sorter->arena =
				sorter->host->resize(sorter->host, sorter->arena,
									 sorter->max_words * sizeof(uint32_t));
		}
	}
	record = sorter->arena + sorter->nwords;
	record[0] = nwords;
	sorter->entries[sorter->count++] =
		setidx_pair(key, (uint32_t) sorter->nwords);
	sorter->nwords += 1 + (size_t) nwords;
	return record + 1;
}

const uint32_t *
setidx_record_sorter_get(SetidxRecordSorter *sorter, uint32_t *nwords)
{
	SetidxHost *host = sorter->host;

	if (sorter->merger != NULL)
	{
		const SetidxRunRecord *record;

		if (sorter->count > 0)
			write_run(sorter);
		if ((record = setidx_merger_next(sorter->merger)) != NULL)
		{
			*nwords = record->bytes / sizeof(uint32_t);
			return record->data;
		}
		setidx_merger_end(sorter->merger);
	}
	else if (sorter->next < sorter->count)
	{
		const uint32_t *record = next_in_arena(sorter);

		*nwords = record[0];
		return record + 1;
	}
	setidx_free(host, sorter->arena);
	setidx_free(host, sorter->entries);
	setidx_free(host, sorter);
	return NULL;
}
