/*-------------------------------------------------------------------------
 *
 * insert.c
 *	  Inserting a row.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/execnodes.h"
#include "storage/predicate.h"
#include "utils/memutils.h"

#include "store/method.h"
#include "store/upkeep/seal.h"
#include "store/upkeep/policy.h"

/* What the inserts of one statement share. */
typedef struct InsertState
{
	const SetidxIndexMethod *method;
	void *encoder;
	MemoryContext row_context;
	SetidxLogPosition tail;

	/* The weight of the rows that the statement has inserted so far. */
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

/* Give a row that is too large for the log a segment of its own. */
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
	SetidxAppendResult result;

	state->method->encode(state->encoder, values, isnull, &row);
	state->weight += 1 + setidx_fields_weight(row.fields, row.nfields);

	result = setidx_log_append(index, &row, &state->tail);
	if (result == SETIDX_TOO_LARGE_TO_APPEND)
		insert_as_segment(index, &row);

	/*
	 * A serializable search takes a predicate lock on the whole index before
	 * it reads.  The server checked for such locks before it called us, but a
	 * search that began since then has missed our row as well.  Any search
	 * that begins from now on will find it.
	 */
	CheckForSerializableConflictIn(index, NULL, InvalidBlockNumber);

	if (result != SETIDX_APPENDED)
		setidx_upkeep_after_insert(index, result == SETIDX_TOO_LARGE_TO_APPEND,
								   state->weight);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->row_context);
	return false;
}
