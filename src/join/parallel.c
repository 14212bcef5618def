/*-------------------------------------------------------------------------
 *
 * parallel.c
 *	  Shared memory of a parallel set join: its one build, and its workers'
 *	  counts.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "storage/condition_variable.h"
#include "storage/spin.h"
#include "utils/wait_event.h"

#include "join/parallel.h"

typedef enum BuildState
{
	BUILD_UNCLAIMED,
	BUILD_RUNNING,
	BUILD_IN_MEMORY,
	BUILD_ON_DISK
} BuildState;

struct SetidxSharedJoin
{
	slock_t mutex; /* protects the next three */
	SetidxJoinUsage usage;
	BuildState build;
	dsa_pointer image;
	ConditionVariable published;
	dsm_handle segment; /* a worker is not told which one this lies in */

	/* A SetidxSharedSpill follows. */
};

static SetidxSharedSpill *
spill_of(SetidxSharedJoin *shared)
{
	return (SetidxSharedSpill *) ((char *) shared + MAXALIGN(sizeof(*shared)));
}

SetidxSharedSpill *
setidx_join_shared_spill(SetidxJoinState *state)
{
	return spill_of(state->shared);
}

static dsa_area *
query_area(const SetidxJoinState *state)
{
	Assert(state->node.ss.ps.state->es_query_dsa != NULL);
	return state->node.ss.ps.state->es_query_dsa;
}

Size
setidx_join_estimate_dsm(CustomScanState *node, ParallelContext *pcxt)
{
	return MAXALIGN(sizeof(SetidxSharedJoin)) +
		   offsetof(SetidxSharedSpill, probe_tapes) +
		   (pcxt->nworkers + 1) * sizeof(dsa_pointer);
}

static void
begin_run(SetidxSharedJoin *shared)
{
	SetidxSharedSpill *spill = spill_of(shared);

	shared->build = BUILD_UNCLAIMED;
	shared->image = InvalidDsaPointer;
	pg_atomic_init_u32(&spill->nprocesses, 0);
	pg_atomic_init_u32(&spill->next_partition, 0);
	pg_atomic_init_u32(&spill->has_collision, false);
	BarrierInit(&spill->barrier, 0);
}

void
setidx_join_initialize_dsm(CustomScanState *node, ParallelContext *pcxt,
						   void *coordinate)
{
	SetidxSharedJoin *shared = coordinate;

	/* Without a segment there are no workers, and the join runs alone. */
	if (pcxt->seg == NULL)
		return;
	memset(shared, 0, setidx_join_estimate_dsm(node, pcxt));
	SpinLockInit(&shared->mutex);
	ConditionVariableInit(&shared->published);
	shared->segment = dsm_segment_handle(pcxt->seg);
	SharedFileSetInit(&spill_of(shared)->files, pcxt->seg);
	begin_run(shared);
	((SetidxJoinState *) node)->shared = shared;
}

/* The workers of the last run have ended, and those of the next not begun. */
void
setidx_join_reinitialize_dsm(CustomScanState *node, ParallelContext *pcxt,
							 void *coordinate)
{
	SetidxJoinState *state = (SetidxJoinState *) node;
	SetidxSharedJoin *shared = state->shared;
	SetidxSharedSpill *spill;

	if (shared == NULL)
		return;
	spill = spill_of(shared);
	setidx_join_end_spill(state);
	SharedFileSetDeleteAll(&spill->files);
	if (DsaPointerIsValid(shared->image))
		dsa_free(query_area(state), shared->image);
	for (int i = 0; i <= pcxt->nworkers; i++)
	{
		if (DsaPointerIsValid(spill->probe_tapes[i]))
			dsa_free(query_area(state), spill->probe_tapes[i]);
		spill->probe_tapes[i] = InvalidDsaPointer;
	}
	begin_run(shared);
}

void
setidx_join_initialize_worker(CustomScanState *node, shm_toc *toc,
							  void *coordinate)
{
	SetidxSharedJoin *shared = coordinate;

	SharedFileSetAttach(&spill_of(shared)->files,
						dsm_find_mapping(shared->segment));
	((SetidxJoinState *) node)->shared = shared;
}

static void
add_usage(SetidxJoinUsage *total, const SetidxJoinUsage *part)
{
	total->counters.matches += part->counters.matches;
	total->counters.refused += part->counters.refused;
	total->counters.repeats += part->counters.repeats;
	total->counters.sets += part->counters.sets;
	total->counters.copies += part->counters.copies;
	total->counters.pairs += part->counters.pairs;
	total->counters.comparisons += part->counters.comparisons;
	total->rechecks += part->rechecks;
	total->failed_rechecks += part->failed_rechecks;
	total->builds += part->builds;
	total->spills += part->spills;
	total->stored_rows += part->stored_rows;
	total->probe_rows += part->probe_rows;
	total->copies += part->copies;
	total->disk_partitions =
		Max(total->disk_partitions, part->disk_partitions);
	total->batches = Max(total->batches, part->batches);
	total->memory_bytes = Max(total->memory_bytes, part->memory_bytes);
	total->disk_bytes = Max(total->disk_bytes, part->disk_bytes);
}

/* A worker hands in its usage, and the leader takes what has come. */
void
setidx_join_shutdown(CustomScanState *node)
{
	SetidxJoinState *state = (SetidxJoinState *) node;
	SetidxSharedJoin *shared = state->shared;

	if (shared == NULL)
		return;
	setidx_join_drop_run(state);
	setidx_join_end_spill(state);
	SpinLockAcquire(&shared->mutex);
	if (IsParallelWorker())
		add_usage(&shared->usage, &state->usage);
	else
		add_usage(&state->usage, &shared->usage);
	SpinLockRelease(&shared->mutex);

	/* The segment is about to go, and the table may lie in it. */
	state->shared = NULL;
	state->keeps_table = false;
	state->step = SETIDX_STEP_DONE;
}

bool
setidx_join_claim_build(SetidxJoinState *state)
{
	SetidxSharedJoin *shared = state->shared;
	bool is_first;

	SpinLockAcquire(&shared->mutex);
	is_first = shared->build == BUILD_UNCLAIMED;
	if (is_first)
		shared->build = BUILD_RUNNING;
	SpinLockRelease(&shared->mutex);
	return is_first;
}

/* List all that a process knows after it has read the build input. */
static void
share_build(SetidxJoinState *state, SetidxImage *image)
{
	SetidxLexicon *lexicon = state->lexicon;

	if (lexicon != NULL)
	{
		/* A lexicon is one chunk, whose only pointer is to its own slots. */
		uint32 *slots = lexicon->slots;

		setidx_image_struct(image, lexicon, lexicon->capacity);
		lexicon->slots = slots;
	}
	if (state->spill != NULL)
		setidx_spill_share(state->spill, image);
	else
		setidx_join_table_share(&state->table, image);
}

void
setidx_join_publish_build(SetidxJoinState *state)
{
	SetidxSharedJoin *shared = state->shared;
	SetidxImage image = {0};
	dsa_pointer pointer;

	share_build(state, &image);
	pointer =
		dsa_allocate_extended(query_area(state), image.used, DSA_ALLOC_HUGE);
	image = (SetidxImage){.base = dsa_get_address(query_area(state), pointer)};
	share_build(state, &image);

	SpinLockAcquire(&shared->mutex);
	Assert(shared->build == BUILD_RUNNING);
	shared->image = pointer;
	shared->build = state->spill != NULL ? BUILD_ON_DISK : BUILD_IN_MEMORY;
	SpinLockRelease(&shared->mutex);
	ConditionVariableBroadcast(&shared->published);
}

/*
 * The builder returns no row before it publishes, as the inner input is never
 * preserved.  So it cannot be waiting for the leader to take one.
 */
bool
setidx_join_await_build(SetidxJoinState *state)
{
	SetidxSharedJoin *shared = state->shared;
	BuildState build;

	for (;;)
	{
		SpinLockAcquire(&shared->mutex);
		build = shared->build;
		SpinLockRelease(&shared->mutex);
		if (build != BUILD_RUNNING)
			break;
		ConditionVariableSleep(&shared->published, PG_WAIT_EXTENSION);
	}
	ConditionVariableCancelSleep();
	Assert(build != BUILD_UNCLAIMED);
	return build == BUILD_ON_DISK;
}

void
setidx_join_adopt_build(SetidxJoinState *state)
{
	SetidxImage image = {
		.base = dsa_get_address(query_area(state), state->shared->image),
		.reading = true};

	share_build(state, &image);
}
