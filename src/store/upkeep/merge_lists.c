/*-------------------------------------------------------------------------
 *
 * merge_lists.c
 *	  Merging segments list by list, where their layout allows it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "compat.h"
#include "server_host.h"
#include "store/upkeep/merge_lists.h"

#define BATCH_ROWS 256

/*
 * All inputs are open at once, and each pins its root, a map page and some of
 * its layout.  Together they may pin a sixteenth of the buffers.
 */
static bool
can_pin(Relation index, uint32 ninputs)
{
	uint32 nbuffers =
		RelationUsesLocalBuffers(index) ? num_temp_buffers : NBuffers;

	return ninputs <= 2 ||
		   ninputs * (SETIDX_LAYOUT_SLOTS + 2) <= nbuffers / 16;
}

/*
 * Pass the TIDs of a segment's live rows to the writer.  Returns a bit for
 * each of those rows, or NULL if no row is dead.
 */
static uint64 *
copy_tids(SetidxWriter *writer, SetidxSegment *segment, SetidxHost *host)
{
	uint32 nrows = segment->entry.nrows;
	uint64 *live = NULL;

	if (segment->entry.ndead > 0)
		live = setidx_alloc0(host, (nrows / 64 + 1) * sizeof(uint64));
	for (uint32 first = 0; first < nrows; first += BATCH_ROWS)
	{
		uint32 count = Min(BATCH_ROWS, nrows - first);
		uint32 rows[BATCH_ROWS];
		ItemPointerData tids[BATCH_ROWS];

		vacuum_delay_point(false);
		for (uint32 i = 0; i < count; i++)
			rows[i] = first + i;
		count = setidx_segment_live_tids(segment, rows, count, tids);
		for (uint32 i = 0; i < count; i++)
		{
			setidx_writer_add_tid(writer, &tids[i], rows[i] >= segment->nsets);
			if (live != NULL)
				live[rows[i] / 64] |= UINT64CONST(1) << rows[i] % 64;
		}
	}
	setidx_segment_unpin(segment);
	return live;
}

bool
setidx_merge_lists(SetidxWriter *writer, SetidxAccess *access,
				   const SetidxSegmentEntry *entries, uint32 count,
				   size_t memory)
{
	SetidxSegment *segments[SETIDX_MAX_SEGMENTS];
	SetidxMergeInput inputs[SETIDX_MAX_SEGMENTS];
	MemoryContext context;
	SetidxHost *host;
	uint32 ninputs = 0;
	bool possible;

	if (!can_pin(access->index, count))
		return false;
	context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx merge inputs", ALLOCSET_DEFAULT_SIZES);
	host = setidx_host_create(context);
	for (uint32 i = 0; i < count; i++)
		if (entries[i].ndead < entries[i].nrows)
		{
			segments[ninputs] = setidx_segment_open(access, &entries[i]);
			inputs[ninputs].rowset =
				setidx_segment_rowset(segments[ninputs], host);
			ninputs++;
		}

	possible = ninputs > 0 && setidx_rowset_can_merge(inputs, ninputs, memory);
	if (possible)
	{
		for (uint32 i = 0; i < ninputs; i++)
			inputs[i].live = copy_tids(writer, segments[i], host);
		setidx_writer_merge(writer, inputs, ninputs, memory);
		elog(DEBUG1, "merged %u segments list by list", ninputs);
	}
	for (uint32 i = 0; i < ninputs; i++)
		setidx_segment_close(segments[i]);
	MemoryContextDelete(context);
	return possible;
}
