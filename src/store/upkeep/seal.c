/*-------------------------------------------------------------------------
 *
 * seal.c
 *	  Adding segments: from the pending log, or from a writer.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/guc.h"
#include "utils/memutils.h"

#include "store/lock.h"
#include "store/upkeep/merge.h"
#include "store/upkeep/reclaim.h"
#include "store/upkeep/seal.h"

/* One byte can be a new key, and the parts of a build divide their budget. */
#define MEMORY_PER_LOG_BYTE 1024

/*
 * List the writer's segment, if it has rows.  If "log_head" is given, the same
 * record moves the head of the log there, so that the rows are never in both
 * places or in neither (invariant 1).
 */
static void
publish(Relation index, SetidxWriter *writer,
		const SetidxLogPosition *log_head)
{
	SetidxSegmentEntry entry;
	bool has_rows = setidx_writer_finish(writer, &entry);
	SetidxMetaChange change;

	if (!has_rows && log_head == NULL)
		return;
	for (;;)
	{
		change = setidx_meta_change(index, GenericXLogStart(index));
		if (!has_rows || change.meta->nsegments < SETIDX_MAX_SEGMENTS)
			break;
		setidx_meta_abandon(&change);
		setidx_merge_for_room(index);
	}
	if (has_rows)
		setidx_meta_add(change.meta, &entry);
	if (log_head != NULL)
	{
		change.meta->log_head.sequence = log_head->sequence;
		change.meta->log_head.blkno = log_head->blkno;
	}
	setidx_meta_commit(&change);
	if (has_rows)
		setidx_unlock_segment(index, entry.id);
}

void
setidx_publish(Relation index, SetidxWriter *writer)
{
	publish(index, writer, NULL);
}

/*
 * VACUUM cannot mark rows without a seal, so temp_file_limit must not stop
 * one. Under such a limit, a seal gets a budget that no log of its length can
 * exceed. It uses only what its rows need, which is a few megabytes for a log
 * of the usual length.
 */
static size_t
seal_memory(const SetidxMeta *meta)
{
	size_t memory = setidx_maintenance_memory();

	if (temp_file_limit >= 0)
		memory = Max(memory, Min(setidx_meta_log_pages(meta) * BLCKSZ *
									 MEMORY_PER_LOG_BYTE,
								 SIZE_MAX / 2));
	return memory;
}

/*
 * Write a segment of the rows on the log's full pages, as "meta" shows them.
 */
static void
seal(Relation index, const SetidxMeta *meta)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx seal", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	SetidxWriter *writer = setidx_writer_begin(index, seal_memory(meta));
	SetidxAccess access;
	SetidxLogReader log;
	SetidxRow row;

	setidx_access_init(&access, index, context);
	setidx_log_begin(&log, &access, meta->log_head, meta->log_tail.sequence);
	while (setidx_log_next(&log, SETIDX_EVERY_RECORD, &row))
		setidx_writer_add(writer, &row);
	publish(index, writer, &meta->log_tail);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

bool
setidx_seal_full_pages(Relation index, bool wait)
{
	SetidxMeta meta;

	if (wait)
		setidx_lock_log(index);
	else if (!setidx_try_lock_log(index))
		return false;

	/* The lock keeps the head where it is.  The tail may move on. */
	setidx_meta_read(index, &meta);
	if (setidx_meta_log_pages(&meta) > 1)
		seal(index, &meta);
	setidx_unlock_log(index);

	setidx_log_free(index, meta.log_head, meta.log_tail.sequence);
	setidx_reclaim_retired(index, SETIDX_FEW_PAGES);
	return true;
}

void
setidx_seal_all(Relation index)
{
	setidx_log_close_tail(index);
	setidx_seal_full_pages(index, true);
}
