/*-------------------------------------------------------------------------
 *
 * load.c
 *	  Scanning a table into new segments, alone or as part of a parallel build.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/tableam.h"
#include "commands/progress.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "store/load.h"
#include "store/method.h"
#include "store/upkeep/seal.h"

/* The shared count of rows is updated once for this many. */
#define REPORT_ROWS 1024

typedef struct LoadState
{
	const SetidxLoad *load;
	const SetidxIndexMethod *method;
	void *encoder;
	MemoryContext row_context;
	SetidxWriter *writer;
	uint32 unreported_rows;
} LoadState;

/* Only the leader of a parallel build has a progress report. */
static void
report(int counter, int64 value)
{
	if (!IsParallelWorker())
		pgstat_progress_update_param(counter, value);
}

static void
report_rows(LoadState *state)
{
	uint64 total =
		pg_atomic_add_fetch_u64(state->load->nrows, state->unreported_rows);

	state->unreported_rows = 0;
	report(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) total);
}

static void
begin_segment(LoadState *state)
{
	report(PROGRESS_CREATEIDX_SUBPHASE, SETIDX_PHASE_SCAN_TABLE);
	state->writer =
		setidx_writer_begin(state->load->index, state->load->memory);
}

static void
write_segment(LoadState *state)
{
	report_rows(state);
	report(PROGRESS_CREATEIDX_SUBPHASE, SETIDX_PHASE_WRITE_SEGMENT);
	setidx_publish(state->load->index, state->writer);
}

/*
 * The table scan's callback.  We index tuples that are not "alive" too,
 * because an old snapshot may still see them.
 */
static void
add_tuple(Relation index, ItemPointer tid, Datum *values, bool *isnull,
		  bool alive, void *load_state)
{
	LoadState *state = load_state;
	MemoryContext caller = MemoryContextSwitchTo(state->row_context);
	SetidxRow row = {.tid = *tid};

	state->method->encode(state->encoder, values, isnull, &row);
	MemoryContextSwitchTo(caller);

	if (setidx_writer_is_full(state->writer))
	{
		write_segment(state);
		begin_segment(state);
	}
	setidx_writer_add(state->writer, &row);
	MemoryContextReset(state->row_context);
	if (++state->unreported_rows == REPORT_ROWS)
		report_rows(state);
}

double
setidx_load_table(const SetidxLoad *load)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx build", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	LoadState state = {.load = load, .method = setidx_method_of(load->index)};
	double ntuples;

	/*
	 * Rows pack best in the order of the heap, so a scan of our own starts at
	 * the first block.  The server insists on "allow_sync" for a parallel
	 * scan, but takes the scan as it is.
	 */
	bool allow_sync = load->scan != NULL;

	state.encoder = state.method->encoder_create(load->index);
	state.row_context = AllocSetContextCreate(context, "setidx build row",
											  ALLOCSET_DEFAULT_SIZES);
	begin_segment(&state);
	ntuples = table_index_build_scan(load->heap, load->index, load->info,
									 allow_sync, !IsParallelWorker(),
									 add_tuple, &state, load->scan);
	if (load->scan == NULL)
		report(
			PROGRESS_CREATEIDX_TUPLES_TOTAL,
			(int64) (pg_atomic_read_u64(load->nrows) + state.unreported_rows));
	write_segment(&state);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return ntuples;
}
