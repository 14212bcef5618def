/*-------------------------------------------------------------------------
 *
 * merger.c
 *	  Sorted runs in temporary files, and their merge through a heap.
 *
 * Runs are merged in tiers, so that few files are open: once there are enough
 * runs of one tier, they become one run of the next.
 *
 *-------------------------------------------------------------------------
 */
#include "core/merger.h"

#define RUN_BUFFER_BYTES 4096

/*
 * The memory allowed for each run of a merge.  A run needs its own buffer and
 * the host's, and the runs of several tiers are open at once.
 */
#define MEMORY_PER_RUN 32768
#define MIN_MERGE_ORDER 4
#define MAX_MERGE_ORDER 128

#define RECORDS_PER_POLL 256

/* It precedes a record's data in a run, and needs only their alignment. */
typedef struct RecordHeader
{
	uint32_t key[2];
	uint32_t bytes;
} RecordHeader;

typedef struct Run
{
	SetidxSpool spool;
	SetidxRunRecord head; /* during a merge, its least record that is left */
	uint32_t tier;		  /* how many merges its records have been through */
} Run;

/* A copy of the key spares most comparisons a visit to the run. */
typedef struct HeapEntry
{
	uint64_t key;
	Run *run;
} HeapEntry;

struct SetidxMerger
{
	SetidxHost *host;
	SetidxMergerCompare compare;
	uint32_t order; /* how many runs of one tier are merged into one */
	SetidxSpool current;

	Run *runs; /* oldest first, so their tiers never rise */
	size_t runs_capacity;
	uint32_t nruns;

	HeapEntry *heap; /* NULL unless a merge is under way */
	uint32_t nheap;
	uint32_t nreturned;
};

SetidxMerger *
setidx_merger_begin(SetidxHost *host, size_t memory,
					SetidxMergerCompare compare)
{
	SetidxMerger *merger = setidx_alloc(host, sizeof(*merger));
	size_t order = SETIDX_MIN(memory / MEMORY_PER_RUN, MAX_MERGE_ORDER);

	*merger =
		(SetidxMerger){.host = host,
					   .compare = compare,
					   .order = (uint32_t) SETIDX_MAX(order, MIN_MERGE_ORDER),
					   .current = setidx_spool(host, RUN_BUFFER_BYTES)};
	return merger;
}

static inline size_t
padded(uint32_t bytes)
{
	return ((size_t) bytes + 3) / 4 * 4;
}

void *
setidx_merger_put(SetidxMerger *merger, uint64_t key, uint32_t bytes)
{
	RecordHeader *header =
		setidx_spool_put(&merger->current, sizeof(*header) + padded(bytes));

	/* Leave no padding undefined, as it may be written to a file. */
	((uint32_t *) (header + 1))[(ptrdiff_t) (padded(bytes) / 4) - 1] = 0;
	*header = (RecordHeader){{(uint32_t) key, (uint32_t) (key >> 32)}, bytes};
	return header + 1;
}

/* Fetch a run's next head, or close the run and return false. */
static inline bool
advance(Run *run)
{
	const RecordHeader *header;

	if (run->spool.bytes == 0)
	{
		setidx_spool_reset(&run->spool);
		return false;
	}
	header = setidx_spool_take(&run->spool, sizeof(*header));
	run->head.key = (uint64_t) header->key[1] << 32 | header->key[0];
	run->head.bytes = header->bytes;
	run->head.data = setidx_spool_take(&run->spool, padded(run->head.bytes));
	return true;
}

/* Of two equal records, the one from the older run comes first. */
static inline bool
precedes(const SetidxMerger *merger, HeapEntry a, HeapEntry b)
{
	int order = 0;

	if (SETIDX_LIKELY(a.key != b.key))
		return a.key < b.key;
	if (merger->compare != NULL)
		order = merger->compare(&a.run->head, &b.run->head);
	return order != 0 ? order < 0 : a.run < b.run;
}

/* Put an entry in the heap at position "at", or as far below as it belongs. */
static inline void
sift_down(SetidxMerger *merger, uint32_t at, HeapEntry entry)
{
	HeapEntry *heap = merger->heap;
	uint32_t count = merger->nheap;

	for (uint32_t child = 2 * at + 1; child < count; child = 2 * at + 1)
	{
		child += child + 1 < count &&
				 precedes(merger, heap[child + 1], heap[child]);
		if (!precedes(merger, heap[child], entry))
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = entry;
}

/* Begin to merge the runs from "first" on, and return their least record. */
static const SetidxRunRecord *
begin_merge(SetidxMerger *merger, uint32_t first)
{
	merger->heap = setidx_alloc(merger->host, (merger->nruns - first + 1) *
												  sizeof(HeapEntry));
	merger->nheap = 0;
	for (uint32_t i = first; i < merger->nruns; i++)
	{
		Run *run = &merger->runs[i];

		if (advance(run))
			merger->heap[merger->nheap++] = (HeapEntry){run->head.key, run};
	}
	for (uint32_t at = merger->nheap / 2; at-- > 0;)
		sift_down(merger, at, merger->heap[at]);
	return merger->nheap > 0 ? &merger->heap[0].run->head : NULL;
}

const SetidxRunRecord *
setidx_merger_next(SetidxMerger *merger)
{
	Run *run;

	if (merger->heap == NULL)
	{
		SETIDX_ASSERT(merger->current.bytes == 0);
		return begin_merge(merger, 0);
	}
	if (merger->nheap == 0)
		return NULL;
	if (++merger->nreturned % RECORDS_PER_POLL == 0)
		merger->host->poll(merger->host);

	/* The top of the heap is the record that was returned last. */
	run = merger->heap[0].run;
	sift_down(merger, 0,
			  advance(run) ? (HeapEntry){run->head.key, run}
						   : merger->heap[--merger->nheap]);
	return merger->nheap > 0 ? &merger->heap[0].run->head : NULL;
}

/* Add the current run to the others. */
static void
keep_current_run(SetidxMerger *merger, uint32_t tier)
{
	setidx_spool_rewind(&merger->current);
	merger->runs =
		setidx_grow(merger->host, merger->runs, &merger->runs_capacity,
					merger->nruns + 1, sizeof(Run));
	merger->runs[merger->nruns++] =
		(Run){.spool = merger->current, .tier = tier};
	merger->current = setidx_spool(merger->host, RUN_BUFFER_BYTES);
}

/* Replace the runs from "first" on by one run of the next tier. */
static void
merge_tier(SetidxMerger *merger, uint32_t first)
{
	uint32_t tier = merger->runs[first].tier;

	for (const SetidxRunRecord *record = begin_merge(merger, first);
		 record != NULL; record = setidx_merger_next(merger))
		memcpy(setidx_merger_put(merger, record->key, record->bytes),
			   record->data, record->bytes);
	setidx_free(merger->host, merger->heap);
	merger->heap = NULL;
	merger->nruns = first;
	keep_current_run(merger, tier + 1);
}

void
setidx_merger_end_run(SetidxMerger *merger)
{
	SETIDX_ASSERT(merger->heap == NULL);
	if (merger->current.bytes == 0)
		return;
	keep_current_run(merger, 0);
	while (merger->nruns >= merger->order &&
		   merger->runs[merger->nruns - merger->order].tier ==
			   merger->runs[merger->nruns - 1].tier)
		merge_tier(merger, merger->nruns - merger->order);
}

void
setidx_merger_end(SetidxMerger *merger)
{
	for (uint32_t i = 0; i < merger->nruns; i++)
		setidx_spool_reset(&merger->runs[i].spool);
	setidx_spool_reset(&merger->current);
	setidx_free(merger->host, merger->runs);
	setidx_free(merger->host, merger->heap);
	setidx_free(merger->host, merger);
}
