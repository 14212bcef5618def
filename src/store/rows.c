/*-------------------------------------------------------------------------
 *
 * rows.c
 *	  Going through all the live rows of a segment, with their fields.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "utils/memutils.h"

#include "compat.h"
#include "server_host.h"
#include "store/rows.h"
#include "store/writer.h"

#define BATCH_ROWS 256

/*
 * A rowset dumps its rows in the order of their numbers.  So we can look up
 * the dead bits and TIDs of the next rows ahead of time, a batch at once.
 */
typedef struct RowWalk
{
	SetidxSegment *segment;
	void (*visit)(void *state, const SetidxRow *row);
	void *state;
	uint32 next_row; /* the number of the row that we expect next */
	uint32 nlive;	 /* entries in the two arrays below */
	uint32 position; /* the first of them that is not yet visited */
	uint32 live_rows[BATCH_ROWS];
	ItemPointerData tids[BATCH_ROWS];
} RowWalk;

/* Find the live rows, and their TIDs, in the batch that starts at next_row. */
static void
look_ahead(RowWalk *walk)
{
	uint32 count =
		Min(BATCH_ROWS, walk->segment->entry.nrows - walk->next_row);

	Assert(walk->position == walk->nlive);
	vacuum_delay_point(false);
	for (uint32 i = 0; i < count; i++)
		walk->live_rows[i] = walk->next_row + i;
	walk->nlive = setidx_segment_live_tids(walk->segment, walk->live_rows,
										   count, walk->tids);
	walk->position = 0;
}

/* Give the next row its TID and pass it to the visitor, unless it is dead. */
static void
visit_fields(void *state, uint32_t number, const SetidxField *fields,
			 uint32_t nfields)
{
	RowWalk *walk = state;

	Assert(number == walk->next_row);
	if (number % BATCH_ROWS == 0)
		look_ahead(walk);
	if (walk->position < walk->nlive &&
		walk->live_rows[walk->position] == number)
	{
		SetidxRow row = {walk->tids[walk->position++], nfields, fields};

		walk->visit(walk->state, &row);
	}
	walk->next_row++;
}

void
setidx_segment_rows(SetidxSegment *segment, size_t memory,
					void (*visit)(void *state, const SetidxRow *row),
					void *state)
{
	RowWalk walk = {.segment = segment, .visit = visit, .state = state};
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx dump", ALLOCSET_DEFAULT_SIZES);

	setidx_rowset_dump(
		setidx_segment_rowset(segment, setidx_host_create(context)),
		Max(memory, SETIDX_MIN_MEMORY), visit_fields, &walk);
	MemoryContextDelete(context);
	setidx_segment_unpin(segment);
}
