/*-------------------------------------------------------------------------
 *
 * merge.c
 *	  Merging segments.
 *
 * A merge writes its output first, swaps it for the inputs in one WAL record,
 * and frees the inputs last.  If it fails at any point, the index is whole,
 * and only some pages are left for a sweep to find. policy.c decides who
 * merges when.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "store/lock.h"
#include "store/upkeep/merge.h"
#include "store/upkeep/merge_lists.h"
#include "store/upkeep/reclaim.h"
#include "store/rows.h"
#include "store/writer.h"

/*
 * A lighter segment counts as this heavy.  It costs a search as much, and tiny
 * segments should merge with each other whatever their exact weights.
 */
#define MIN_WEIGHT 4096

uint64
setidx_segment_weight(const SetidxSegmentEntry *entry)
{
	double live = 1.0 - (double) entry->ndead / Max(entry->nrows, 1);

	return Max(MIN_WEIGHT,
			   (uint64) (live * (double) (entry->nrows + entry->nkeys)));
}

static int
compare_weights(const void *a, const void *b)
{
	uint64 left = setidx_segment_weight(a);
	uint64 right = setidx_segment_weight(b);

	return (left > right) - (left < right);
}

static int
compare_ids(const void *a, const void *b)
{
	uint64 left = ((const SetidxSegmentEntry *) a)->id;
	uint64 right = ((const SetidxSegmentEntry *) b)->id;

	return (left > right) - (left < right);
}

static uint64
pages_of(const SetidxMergeInputs *inputs)
{
	uint64 npages = 0;

	for (uint32 i = 0; i < inputs->count; i++)
		npages += inputs->entries[i].npages;
	return npages;
}

void
setidx_merge_commit(Relation index, const SetidxMergeInputs *inputs,
					const SetidxSegmentEntry *output)
{
	SetidxMetaChange change =
		setidx_meta_change(index, GenericXLogStart(index));

	for (uint32 i = 0; i < inputs->count; i++)
		setidx_meta_retire(change.meta, inputs->entries[i].id);
	if (output != NULL)
		setidx_meta_add(change.meta, output);
	setidx_meta_commit(&change);

	if (output != NULL)
		setidx_unlock_segment(index, output->id);
	for (uint32 i = 0; i < inputs->count; i++)
		setidx_unlock_segment(index, inputs->entries[i].id);

	/*
	 * A small merge must not be left with freeing the inputs of a large one.
	 */
	setidx_reclaim_retired(index, pages_of(inputs) + SETIDX_FEW_PAGES);
}

static void
add_row(void *writer, const SetidxRow *row)
{
	setidx_writer_add(writer, row);
}

/* Dump the live rows of each input in turn into the writer. */
static void
merge_rows(SetidxWriter *writer, SetidxAccess *access,
		   const SetidxMergeInputs *inputs, size_t memory)
{
	for (uint32 i = 0; i < inputs->count; i++)
	{
		SetidxSegment *segment;

		if (inputs->entries[i].ndead == inputs->entries[i].nrows)
			continue;
		segment = setidx_segment_open(access, &inputs->entries[i]);
		setidx_segment_rows(segment, memory, add_row, writer);
		setidx_segment_close(segment);
	}
}

void
setidx_merge(Relation index, SetidxMergeInputs *inputs, size_t memory)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx merge", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	SetidxWriter *writer = setidx_writer_begin(index, memory - memory / 3);
	SetidxAccess access;
	SetidxSegmentEntry output;

	/* Reading the oldest first keeps the rows near the order of the heap. */
	qsort(inputs->entries, inputs->count, sizeof(output), compare_ids);
	setidx_access_init(&access, index, context);
	access.ring = setidx_ring_for(pages_of(inputs));
	if (!setidx_merge_lists(writer, &access, inputs->entries, inputs->count,
							memory))
		merge_rows(writer, &access, inputs, memory / 3);
	setidx_merge_commit(
		index, inputs, setidx_writer_finish(writer, &output) ? &output : NULL);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

/*
 * Lock the inputs without waiting.  Then read their entries again, because
 * rows may have been marked dead before we had the locks (invariant 5).
 *
 * Returns -1 on success.  Otherwise no lock is held, and the result is the
 * position of an input that is busy or no longer listed.
 */
static int
lock_inputs(Relation index, SetidxMergeInputs *inputs)
{
	SetidxMeta meta;
	uint32 nlocked = 0;
	uint32 nfound = 0;

	while (nlocked < inputs->count &&
		   setidx_try_lock_segment(index, inputs->entries[nlocked].id))
		nlocked++;

	setidx_meta_read(index, &meta);
	inputs->weight = 0;
	for (; nfound < nlocked; nfound++)
	{
		SetidxSegmentEntry *listed =
			setidx_meta_find(&meta, inputs->entries[nfound].id);

		if (listed == NULL)
			break;
		inputs->entries[nfound] = *listed;
		inputs->weight += setidx_segment_weight(listed);
	}
	if (nfound == inputs->count)
		return -1;

	for (uint32 i = 0; i < nlocked; i++)
		setidx_unlock_segment(index, inputs->entries[i].id);
	return (int) nfound;
}

static void
read_lightest_first(Relation index, SetidxMeta *meta)
{
	setidx_meta_read(index, meta);
	qsort(meta->entries, meta->nsegments, sizeof(SetidxSegmentEntry),
		  compare_weights);
}

/* Return how many of the sorted segments, from the first, the rule merges. */
static uint32
count_to_merge(const SetidxMeta *meta, const SetidxMergeRule *rule)
{
	uint64 weights[SETIDX_MAX_SEGMENTS];

	for (uint32 i = 0; i < meta->nsegments; i++)
		weights[i] = setidx_segment_weight(&meta->entries[i]);
	return setidx_tiers_choose(rule, weights, meta->nsegments);
}

bool
setidx_merge_is_due(Relation index, const SetidxMergeRule *rule)
{
	SetidxMeta meta;

	read_lightest_first(index, &meta);
	return count_to_merge(&meta, rule) > 0;
}

bool
setidx_merge_choose(Relation index, const SetidxMergeRule *rule,
					SetidxMergeInputs *inputs)
{
	SetidxMeta meta;

	read_lightest_first(index, &meta);
	while ((inputs->count = count_to_merge(&meta, rule)) > 0)
	{
		int busy;

		memcpy(inputs->entries, meta.entries,
			   inputs->count * sizeof(SetidxSegmentEntry));
		busy = lock_inputs(index, inputs);
		if (busy < 0)
			return true;

		/* Choose again, as if the busy segment were not there. */
		meta.nsegments--;
		memmove(&meta.entries[busy], &meta.entries[busy + 1],
				(meta.nsegments - busy) * sizeof(SetidxSegmentEntry));
	}
	return false;
}

bool
setidx_merge_choose_one(Relation index, const SetidxSegmentEntry *entry,
						SetidxMergeInputs *inputs)
{
	inputs->count = 1;
	inputs->entries[0] = *entry;
	return lock_inputs(index, inputs) < 0;
}

bool
setidx_merge_by_rule(Relation index, const SetidxMergeRule *rule)
{
	SetidxMergeInputs inputs;

	if (!setidx_merge_choose(index, rule, &inputs))
		return false;
	setidx_merge(index, &inputs, setidx_maintenance_memory());
	return true;
}

void
setidx_merge_all(Relation index)
{
	SetidxMeta meta;
	SetidxMergeInputs inputs;

	setidx_lock_all_segments(index, &meta);
	for (uint32 i = 0; i < meta.nsegments;)
	{
		inputs.count = 0;
		inputs.weight = 0;
		do
		{
			inputs.weight += setidx_segment_weight(&meta.entries[i]);
			inputs.entries[inputs.count++] = meta.entries[i++];
		} while (i < meta.nsegments &&
				 inputs.weight + setidx_segment_weight(&meta.entries[i]) <=
					 SETIDX_MAX_WEIGHT);
		setidx_merge(index, &inputs, setidx_maintenance_memory());
	}
}

void
setidx_merge_for_room(Relation index)
{
	SetidxMergeRule cheapest = {.growth = SETIDX_VACUUM_GROWTH,
								.backstop = 2,
								.limit = SETIDX_MAX_WEIGHT};
	SetidxMeta meta;

	CHECK_FOR_INTERRUPTS();
	if (setidx_merge_by_rule(index, &cheapest))
		return;

	read_lightest_first(index, &meta);
	if (meta.nsegments < SETIDX_MAX_SEGMENTS)
		return;
	if (setidx_segment_weight(&meta.entries[1]) > SETIDX_MAX_WEIGHT / 2)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("index \"%s\" cannot hold more rows",
							   RelationGetRelationName(index)),
						errhint("Partition the table.")));

	/*
	 * The two lightest could be merged, so someone else must have one locked.
	 */
	for (int i = 0; i < 2; i++)
	{
		setidx_lock_segment(index, meta.entries[i].id);
		setidx_unlock_segment(index, meta.entries[i].id);
	}
}
