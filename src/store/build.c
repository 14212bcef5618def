/*-------------------------------------------------------------------------
 *
 * build.c
 *	  CREATE INDEX and REINDEX.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "store/method.h"
#include "store/seal.h"

#define PHASE_SCAN_TABLE 2
#define PHASE_WRITE_SEGMENT 3

typedef struct BuildState
{
	const SetidxIndexMethod *method;
	void *encoder;
	MemoryContext row_context;
	SetidxWriter *writer;
	int64 nrows;
} BuildState;

char *
setidx_build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case PHASE_SCAN_TABLE:
			return "scanning table";
		case PHASE_WRITE_SEGMENT:
			return "sorting and writing";
		default:
			return NULL;
	}
}

static void
write_segment(Relation index, BuildState *state)
{
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE,
								 PHASE_WRITE_SEGMENT);
	setidx_publish(index, state->writer);
}

static void
begin_segment(Relation index, BuildState *state)
{
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE,
								 PHASE_SCAN_TABLE);
	state->writer = setidx_writer_begin(index, setidx_maintenance_memory());
}

/* Rows that are not "alive" may yet be seen by old snapshots. */
static void
add_tuple(Relation index, ItemPointer tid, Datum *values, bool *isnull,
		  bool alive, void *build_state)
{
	BuildState *state = build_state;
	MemoryContext caller = MemoryContextSwitchTo(state->row_context);
	SetidxRow row = {.tid = *tid};

	state->method->encode(state->encoder, values, isnull, &row);
	MemoryContextSwitchTo(caller);

	if (setidx_writer_is_full(state->writer))
	{
		write_segment(index, state);
		begin_segment(index, state);
	}
	setidx_writer_add(state->writer, &row);
	MemoryContextReset(state->row_context);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE,
								 ++state->nrows);
}

IndexBuildResult *
setidx_build(Relation heap, Relation index, struct IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx build", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	BuildState state = {.method = setidx_method_of(index)};

	setidx_meta_create(index, MAIN_FORKNUM, state.method->format,
					   setidx_hash_version(index));
	state.encoder = state.method->encoder_create(index);
	state.row_context = AllocSetContextCreate(context, "setidx build row",
											  ALLOCSET_DEFAULT_SIZES);

	/* From the first block, as rows in the heap's order pack best. */
	begin_segment(index, &state);
	result->heap_tuples = table_index_build_scan(
		heap, index, info, false, true, add_tuple, &state, NULL);
	result->index_tuples = (double) state.nrows;
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, state.nrows);
	write_segment(index, &state);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return result;
}

void
setidx_build_empty(Relation index)
{
	setidx_meta_create(index, INIT_FORKNUM, setidx_method_of(index)->format,
					   setidx_hash_version(index));
}
