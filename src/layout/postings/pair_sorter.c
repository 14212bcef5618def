/*-------------------------------------------------------------------------
 *
 * pair_sorter.c
 *	  Radix-sorted runs, and their merge.
 *
 * The host's sorter would treat each pair as a string of its own, which costs
 * many times as much.  Here a merge moves all the pairs of one key from a run
 * in one step.
 *
 * Runs are merged in tiers, so that few files are open: once there are enough
 * runs of one tier, they become one run of the next.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/pair_sorter.h"
#include "core/spool.h"

#define FIRST_PAIRS 256
#define MAX_PAIRS ((size_t) 1 << 27)
#define RUN_BUFFER_BYTES 4096
#define MERGE_PAIRS (RUN_BUFFER_BYTES / sizeof(uint64_t))

/*
 * The memory allowed for each run of a merge.  A run needs its own buffer and
 * the host's, and the runs of several tiers are open at once.
 */
#define MEMORY_PER_RUN 65536
#define MIN_MERGE_ORDER 4
#define MAX_MERGE_ORDER 128

struct SetidxPairRun
{
	SetidxSpool spool;
	uint64_t head; /* while merging, its next pair */
	uint32_t tier; /* how many merges its pairs have been through */
};

static void
append_pairs(SetidxSpool *spool, const uint64_t *pairs, size_t count)
{
	for (size_t done = 0; done < count; done += MERGE_PAIRS)
	{
		size_t bytes = SETIDX_MIN(count - done, MERGE_PAIRS) * sizeof(*pairs);

		memcpy(setidx_spool_put(spool, bytes), pairs + done, bytes);
	}
}

/* Fetch a run's next head, or close the run and return false. */
static inline bool
advance(SetidxPairRun *run)
{
	if (run->spool.bytes == 0)
	{
		setidx_spool_reset(&run->spool);
		return false;
	}
	run->head =
		*(const uint64_t *) setidx_spool_take(&run->spool, sizeof(uint64_t));
	return true;
}

/* Replace the least entry of the heap, and restore the heap's order. */
static void
replace_top(SetidxPairSorter *sorter, uint64_t entry)
{
	uint64_t *heap = sorter->heap;
	uint32_t at = 0;

	for (uint32_t child = 1; child < sorter->nheap; child = 2 * at + 1)
	{
		child += child + 1 < sorter->nheap && heap[child + 1] < heap[child];
		if (entry <= heap[child])
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = entry;
}

/*
 * Begin to merge the runs from "first_run" on.  The heap orders equal keys by
 * the number of their run, which keeps the sort stable.
 */
static void
begin_merge(SetidxPairSorter *sorter, uint32_t first_run)
{
	sorter->heap = sorter->host->resize(sorter->host, sorter->heap,
										sorter->nruns * sizeof(uint64_t));
	sorter->nheap = 0;
	for (uint32_t i = first_run; i < sorter->nruns; i++)
	{
		SetidxPairRun *run = &sorter->runs[i];

		setidx_spool_rewind(&run->spool);
		if (advance(run))
			sorter->heap[sorter->nheap++] =
				setidx_pair(setidx_pair_key(run->head), i);
	}
	/* A sorted array is a heap. */
	setidx_sort_pairs(sorter->host, sorter->heap, NULL, sorter->nheap);
}

bool
setidx_pair_sorter_refill(SetidxPairSorter *sorter)
{
	size_t room = SETIDX_MIN(sorter->capacity, MERGE_PAIRS);
	size_t count = 0;

	sorter->host->poll(sorter->host);
	while (sorter->nheap > 0 && count < room)
	{
		uint32_t key = setidx_pair_key(sorter->heap[0]);
		uint32_t number = setidx_pair_value(sorter->heap[0]);
		SetidxPairRun *run = &sorter->runs[number];
		bool more;

		do
		{
			sorter->pairs[count++] = run->head;
			more = advance(run);
		} while (more && setidx_pair_key(run->head) == key && count < room);

		replace_top(sorter,
					more ? setidx_pair(setidx_pair_key(run->head), number)
						 : sorter->heap[--sorter->nheap]);
	}
	sorter->next = 0;
	sorter->count = count;
	return count > 0;
}

/* Sort the pairs in memory, and move them to a new run. */
static void
write_run(SetidxPairSorter *sorter)
{
	SetidxPairRun run = {setidx_spool(sorter->host, RUN_BUFFER_BYTES), 0, 0};

	setidx_sort_pairs(sorter->host, sorter->pairs, NULL, sorter->count);
	append_pairs(&run.spool, sorter->pairs, sorter->count);
	sorter->count = 0;
	sorter->runs =
		setidx_grow(sorter->host, sorter->runs, &sorter->runs_capacity,
					sorter->nruns + 1, sizeof(SetidxPairRun));
	sorter->runs[sorter->nruns++] = run;
}

/* Merge the newest runs for as long as enough of them are of one tier. */
static void
merge_full_tiers(SetidxPairSorter *sorter)
{
	size_t affordable = sorter->memory / MEMORY_PER_RUN;
	uint32_t order = (uint32_t) SETIDX_MAX(
		SETIDX_MIN(affordable, MAX_MERGE_ORDER), MIN_MERGE_ORDER);

	while (sorter->nruns >= order &&
		   sorter->runs[sorter->nruns - order].tier ==
			   sorter->runs[sorter->nruns - 1].tier)
	{
		uint32_t first = sorter->nruns - order;
		SetidxPairRun merged = {setidx_spool(sorter->host, RUN_BUFFER_BYTES),
								0, sorter->runs[first].tier + 1};

		begin_merge(sorter, first);
		while (setidx_pair_sorter_refill(sorter))
			append_pairs(&merged.spool, sorter->pairs, sorter->count);
		sorter->runs[first] = merged;
		sorter->nruns = first + 1;
	}
}

void
setidx_pair_sorter_make_room(SetidxPairSorter *sorter)
{
	/*
	 * Seven eighths of the budget are for the pairs and for as much scratch
	 * space.  The rest is for the buffers of the runs.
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
	merge_full_tiers(sorter);
}

void
setidx_pair_sorter_sort(SetidxPairSorter *sorter)
{
	if (sorter->nruns == 0)
	{
		setidx_sort_pairs(sorter->host, sorter->pairs, NULL, sorter->count);
		return;
	}
	write_run(sorter);
	sorter->capacity = MERGE_PAIRS;
	sorter->pairs =
		sorter->host->resize(sorter->host, sorter->pairs, RUN_BUFFER_BYTES);
	begin_merge(sorter, 0);
}

void
setidx_pair_sorter_end(SetidxPairSorter *sorter)
{
	setidx_free(sorter->host, sorter->pairs);
	setidx_free(sorter->host, sorter->runs);
	setidx_free(sorter->host, sorter->heap);
}
