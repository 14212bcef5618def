/*-------------------------------------------------------------------------
 *
 * policy.c
 *	  Deciding who seals and merges, and when.
 *
 * An insert must not pay for the size of the index.  It seals the log, and
 * does a merge only if that is small, or no larger than what its own statement
 * has inserted.  Larger merges go to a background worker, or wait for VACUUM.
 *
 * Segments cannot pile up for ever, as each slows every search and the
 * metapage can list only so many.  So if no worker can be had, or the workers
 * fall far behind, an insert does the cheapest merge there is, whatever its
 * size.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/guc.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"

#include "setidx.h"
#include "store/upkeep/attempt.h"
#include "store/upkeep/merge.h"
#include "store/upkeep/reclaim.h"
#include "store/upkeep/seal.h"
#include "store/segment.h"
#include "store/upkeep/policy.h"
#include "store/upkeep/worker.h"

/* Every search reads the whole log, so it is sealed once it is this long. */
#define LOG_PAGES (128 * 1024 / BLCKSZ)

/* Once the log is this long, inserts wait for a seal rather than outrun it. */
#define LOG_PAGES_TO_WAIT (16 * LOG_PAGES)

/*
 * The weight that an insert of one row may merge.  With a worker to hand
 * larger merges to, that is a few milliseconds of work, and without one a few
 * tens.
 */
#define BUDGET_WITH_WORKER 50000
#define BUDGET_ALONE 400000

/*
 * A cautious guess at the weight that a merge gets through in a millisecond.
 */
#define WEIGHT_PER_MS 2000

/* With this many segments, the workers cannot keep up, and inserts help. */
#define OVERRUN_SEGMENTS (SETIDX_MAX_SEGMENTS / 2)

/* VACUUM rewrites a segment once one of this many of its rows is dead. */
#define DEAD_ROW_RATIO 5

/* Rows count as coming and going if one of this many in the index is dead. */
#define CHURN_RATIO 20

/*
 * An index lighter than this is not kept in halves.  It takes a few megabytes,
 * and a second dictionary would cost more room than halving saves.
 */
#define LEAST_HALF 1000000

void
setidx_store_init(void)
{
	DefineCustomIntVariable(
		"setidx.merge_workers",
		"Sets how many background workers may merge index segments at once.",
		"With 0, inserts and VACUUM do all merges.", &setidx_merge_workers, 2,
		0, 1024, PGC_SUSET, 0, NULL, NULL, NULL);
}

/* Return the rule that allows merges of any size. */
static SetidxMergeRule
unlimited_rule(uint32 growth)
{
	return (SetidxMergeRule){.growth = growth,
							 .budget = SETIDX_MAX_WEIGHT,
							 .backstop = SETIDX_CROWDED_SEGMENTS,
							 .limit = SETIDX_MAX_WEIGHT};
}

/*
 * Return the heaviest merge that can be expected to end before
 * statement_timeout strikes.  A cancelled merge would fail its insert, waste
 * its work, and be tried again by the next insert.
 */
static uint64
weight_within_timeout(void)
{
	long remaining;

	if (!get_timeout_active(STATEMENT_TIMEOUT))
		return SETIDX_MAX_WEIGHT;
	remaining = TimestampDifferenceMilliseconds(
		GetCurrentTimestamp(), get_timeout_finish_time(STATEMENT_TIMEOUT));
	return Min((uint64) remaining * WEIGHT_PER_MS, SETIDX_MAX_WEIGHT);
}

/* Return the number of segments that are light enough to be merged at all. */
static uint32
count_mergeable(const SetidxMeta *meta)
{
	uint32 count = 0;

	for (uint32 i = 0; i < meta->nsegments; i++)
		count +=
			setidx_segment_weight(&meta->entries[i]) <= SETIDX_MAX_WEIGHT / 2;
	return count;
}

/* Is there a retired segment that is too large for an insert to free? */
static bool
has_large_retired(const SetidxMeta *meta)
{
	for (uint32 i = 0; i < meta->nretired; i++)
		if (meta->entries[meta->nsegments + i].npages > SETIDX_FEW_PAGES)
			return true;
	return false;
}

static void
merge_by_rule(Relation index, void *rule)
{
	setidx_merge_by_rule(index, rule);
}

/*
 * Do the merge that the rule calls for, if any.  The insert goes on if it runs
 * out of space.
 */
static void
try_merge(Relation index, SetidxMergeRule rule)
{
	if (setidx_merge_is_due(index, &rule))
		setidx_attempt(index, merge_by_rule, &rule);
}

static void
merge_within_budget(Relation index, uint64 budget)
{
	try_merge(index, (SetidxMergeRule){.growth = SETIDX_INSERT_GROWTH,
									   .budget = budget,
									   .backstop = UINT32_MAX,
									   .limit = weight_within_timeout()});
}

/* Do the cheapest merge there is, and the freeing that a worker would do. */
static void
merge_over_budget(Relation index)
{
	uint64 limit = weight_within_timeout();

	if (limit == SETIDX_MAX_WEIGHT)
	{
		setidx_reclaim_retired(index, UINT64_MAX);
		setidx_reclaim_if_many_orphans(index);
	}
	try_merge(index, (SetidxMergeRule){.growth = SETIDX_INSERT_GROWTH,
									   .backstop = 2,
									   .limit = limit});
}

/* A segment has been added: do a small merge, and delegate the large ones. */
static void
merge_or_delegate(Relation index, uint64 own_weight)
{
	SetidxMergeRule any_size = unlimited_rule(SETIDX_INSERT_GROWTH);
	bool has_worker = setidx_worker_can_serve(index);
	SetidxMeta meta;

	/* No subtransaction can start then.  The next insert will catch up. */
	if (IsInParallelMode())
		return;

	merge_within_budget(
		index, own_weight + (has_worker ? BUDGET_WITH_WORKER : BUDGET_ALONE));
	setidx_meta_read(index, &meta);
	if (!setidx_merge_is_due(index, &any_size) && !has_large_retired(&meta))
		return;

	if (has_worker && !setidx_worker_request(index))
	{
		has_worker = false;
		merge_within_budget(index, own_weight + BUDGET_ALONE);
		setidx_meta_read(index, &meta);
	}
	if (count_mergeable(&meta) >=
		(has_worker ? OVERRUN_SEGMENTS : SETIDX_CROWDED_SEGMENTS))
		merge_over_budget(index);
}

/* Seal the log if it is long enough, and return whether we did. */
static bool
seal_if_long(Relation index)
{
	SetidxMeta meta;
	uint64 npages;

	setidx_meta_read(index, &meta);
	npages = setidx_meta_log_pages(&meta);
	return npages > LOG_PAGES &&
		   setidx_seal_full_pages(index, npages > LOG_PAGES_TO_WAIT);
}

void
setidx_upkeep_after_insert(Relation index, bool added_segment,
						   uint64 own_weight)
{
	if (added_segment || seal_if_long(index))
		merge_or_delegate(index, own_weight);
}

static void
seal_unless_busy(Relation index, void *sealed)
{
	setidx_log_close_tail(index);
	*(bool *) sealed = setidx_seal_full_pages(index, false);
}

bool
setidx_upkeep_seal_early(Relation index)
{
	bool sealed = false;

	/* Merge first, so that the new segment is still there for our caller. */
	merge_or_delegate(index, 0);
	return setidx_attempt(index, seal_unless_busy, &sealed) && sealed;
}

/* What VACUUM's merges have learned so far. */
typedef struct VacuumMerges
{
	uint64 limit;  /* the heaviest merge that is worth trying */
	uint64 weight; /* of the merge in progress */
} VacuumMerges;

static void
merge_and_note_weight(Relation index, SetidxMergeInputs *inputs,
					  VacuumMerges *merges)
{
	merges->weight = inputs->weight;
	setidx_merge(index, inputs, setidx_maintenance_memory());
}

/* Merge segments of like weight, into segments no heavier than "limit". */
static void
merge_alike(Relation index, uint64 limit, VacuumMerges *merges)
{
	SetidxMergeRule rule = unlimited_rule(SETIDX_VACUUM_GROWTH);
	SetidxMergeInputs inputs;
	SetidxMeta meta;

	rule.limit = Min(Min(limit, merges->limit), SETIDX_MAX_WEIGHT);

	/* Inserts may bring new segments for ever, so the loop needs a bound. */
	setidx_meta_read(index, &meta);
	for (uint32 i = 0;
		 i < meta.nsegments && setidx_merge_choose(index, &rule, &inputs); i++)
		merge_and_note_weight(index, &inputs, merges);
}

/*
 * The same for an index whose rows come and go, where we mind the file's size.
 *
 * A merge needs room for its output beside its inputs.  VACUUM rewrites every
 * segment of such an index again and again, so we let none grow past half of
 * the index.  We also begin with the small segments.  They take the most room
 * for their rows, and what they free can hold the next output.
 */
static void
merge_alike_in_little_room(Relation index, const SetidxMeta *meta,
						   VacuumMerges *merges)
{
	uint64 weight = 0;

	for (uint32 i = 0; i < meta->nsegments; i++)
		weight += setidx_segment_weight(&meta->entries[i]);
	for (uint32 share = 8; share >= 2; share /= 2)
		merge_alike(index, Max(weight, 2 * LEAST_HALF) / share, merges);
}

/* Merge segments of like weight, and rewrite those with many dead rows. */
static void
merge_for_vacuum(Relation index, void *state)
{
	VacuumMerges *merges = state;
	SetidxMergeInputs inputs;
	SetidxMeta meta;
	SetidxTotals totals;

	setidx_meta_read(index, &meta);
	totals = setidx_meta_totals(&meta);
	if (totals.ndead * CHURN_RATIO >= totals.nrows)
		merge_alike_in_little_room(index, &meta, merges);
	else
		merge_alike(index, SETIDX_MAX_WEIGHT, merges);

	setidx_meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nsegments; i++)
	{
		const SetidxSegmentEntry *entry = &meta.entries[i];

		if ((uint64) entry->ndead * DEAD_ROW_RATIO >= entry->nrows &&
			setidx_segment_weight(entry) <= merges->limit &&
			setidx_merge_choose_one(index, entry, &inputs))
			merge_and_note_weight(index, &inputs, merges);
	}
}

bool
setidx_upkeep_merge_for_vacuum(Relation index)
{
	VacuumMerges merges = {.limit = UINT64_MAX};

	if (setidx_attempt(index, merge_for_vacuum, &merges))
		return true;

	/* Much lighter merges may still fit, and they keep the segments few. */
	setidx_reclaim_if_many_orphans(index);
	merges.limit = merges.weight / SETIDX_INSERT_GROWTH;
	setidx_attempt(index, merge_for_vacuum, &merges);
	return false;
}
