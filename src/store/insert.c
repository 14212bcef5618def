/*-------------------------------------------------------------------------
 *
 * insert.c
 *	  Inserting a row, and the small upkeep that goes with it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/execnodes.h"
#include "utils/memutils.h"

#include "store/merge.h"
#include "store/method.h"

/* Every search reads the whole log, so it is sealed past this size. */
#define LOG_PAGES (128 * 1024 / BLCKSZ)

/* Past this, inserts wait for a seal rather than outrun it. */
#define LOG_PAGES_TO_WAIT (16 * LOG_PAGES)

/* The weight that a lone insert may merge: some tens of milliseconds. */
#define MERGE_BUDGET 400000

/* Kept for the length of a statement. */
typedef struct InsertState
{
	const SetidxIndexMethod *method;
	void *encoder;
	MemoryContext row_context;
	SetidxLogPosition tail;

	/* What the statement has inserted; it may merge as much again. */
	uint64 weight;
} InsertState;

static InsertState *
insert_state(Relation index, IndexInfo *info)
{
	if (info->ii_AmCache == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(info->ii_Context);
		InsertState *state = palloc0(sizeof(InsertState));

		state->method = setidx_method_of(index);
		state->encoder = state->method->encoder_create(index);
		state->row_context = AllocSetContextCreate(
			info->ii_Context, "setidx insert", ALLOCSET_DEFAULT_SIZES);
		info->ii_AmCache = state;
		MemoryContextSwitchTo(caller);
	}
	return info->ii_AmCache;
}

/* Return whether it may have made a segment. */
static bool
seal_if_long(Relation index)
{
	SetidxMeta meta;

	setidx_meta_read(index, &meta);
	if (setidx_meta_log_pages(&meta) <= LOG_PAGES)
		return false;
	setidx_seal_full_pages(index,
						   setidx_meta_log_pages(&meta) > LOG_PAGES_TO_WAIT);
	return true;
}

static void
insert_as_segment(Relation index, const SetidxRow *row)
{
	SetidxWriter *writer =
		setidx_writer_begin(index, setidx_maintenance_memory());

	setidx_writer_add(writer, row);
	setidx_publish(index, writer);
}

bool
setidx_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid,
			  Relation heap, IndexUniqueCheck unique, bool unchanged,
			  IndexInfo *info)
{
	InsertState *state = insert_state(index, info);
	MemoryContext caller = MemoryContextSwitchTo(state->row_context);
	SetidxRow row = {.tid = *tid};
	bool new_segment = false;

	state->method->encode(state->encoder, values, isnull, &row);
	state->weight += 1 + row.nkeys;

	switch (setidx_log_append(index, &row, &state->tail))
	{
		case SETIDX_APPENDED:
			break;
		case SETIDX_APPENDED_ON_NEW_PAGE:
			new_segment = seal_if_long(index);
			break;
		case SETIDX_TOO_LARGE_TO_APPEND:
			insert_as_segment(index, &row);
			new_segment = true;
			break;
	}
	if (new_segment)
		setidx_merge_small(index, MERGE_BUDGET + state->weight);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->row_context);
	return false;
}
