/*-------------------------------------------------------------------------
 *
 * rows.c
 *	  Going through all the live rows of a segment, with their keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "utils/memutils.h"

#include "compat.h"
#include "server_host.h"
#include "store/method.h"
#include "store/rows.h"
#include "store/writer.h"

#define BATCH_ROWS 256

/*
 * A layout dumps its rows in the order of their numbers.  So we can look up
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
next_row(RowWalk *walk, SetidxRow *row)
{
	if (walk->next_row % BATCH_ROWS == 0)
		look_ahead(walk);
	if (walk->position < walk->nlive &&
		walk->live_rows[walk->position] == walk->next_row)
	{
		row->tid = walk->tids[walk->position++];
		walk->visit(walk->state, row);
	}
	walk->next_row++;
}

static SETIDX_NORETURN void
miscounted(SetidxSegment *segment)
{
	setidx_report_damage(segment->access->index, segment->entry.root,
						 "a layout does not have the rows of its segment");
}

/* The callback of the layout's dump. */
static void
visit_set(void *state, uint32_t number, const SetidxKey *keys, uint32_t nkeys)
{
	RowWalk *walk = state;
	SetidxRow row = {.keys = keys, .nkeys = nkeys};

	if (number != walk->next_row || number >= walk->segment->nsets)
		miscounted(walk->segment);
	next_row(walk, &row);
}

void
setidx_segment_rows(SetidxSegment *segment, size_t memory,
					void (*visit)(void *state, const SetidxRow *row),
					void *state)
{
	RowWalk walk = {.segment = segment, .visit = visit, .state = state};
	SetidxRow null_row = {.isnull = true};

	if (segment->nsets > 0)
	{
		MemoryContext context = AllocSetContextCreate(
			CurrentMemoryContext, "setidx dump", ALLOCSET_DEFAULT_SIZES);

		setidx_method_of(segment->access->index)
			->layout->dump(
				setidx_segment_layout(segment, setidx_host_create(context)),
				Max(memory, SETIDX_MIN_MEMORY), visit_set, &walk);
		MemoryContextDelete(context);
	}
	if (walk.next_row != segment->nsets)
		miscounted(segment);
	while (walk.next_row < segment->entry.nrows)
		next_row(&walk, &null_row);
	setidx_segment_unpin(segment);
}
