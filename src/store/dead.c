/*-------------------------------------------------------------------------
 *
 * dead.c
 *	  Marking rows of a segment as dead.
 *
 * This is the only way in which a row ever leaves the index.  Merges drop only
 * rows that were marked here.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "store/dead.h"

uint32
setidx_mark_dead(SetidxSegment *segment, uint32 ordinal, const uint8 *bits)
{
	Relation index = segment->access->index;
	SetidxPageTag tag =
		SETIDX_TAG(SETIDX_PAGE_DEAD_BITS, segment->entry.id, ordinal);
	BlockNumber blkno =
		setidx_segment_block(segment, SETIDX_SECTION_DEAD_BITS, ordinal);
	Buffer buffer = setidx_page_pin(index, blkno);
	GenericXLogState *wal = GenericXLogStart(index);
	SetidxMetaChange change;
	SetidxSegmentEntry *entry;
	Page page;
	uint8 *stored;
	uint32 count = 0;

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	setidx_page_verify(index, buffer, BufferGetPage(buffer));
	if (!setidx_page_is(BufferGetPage(buffer), tag))
		setidx_report_damage(index, blkno,
							 "a page is not the one that was linked");

	page = GenericXLogRegisterBuffer(wal, buffer, 0);
	stored = setidx_page_payload(page);
	for (size_t i = 0; i < setidx_page_used(page); i++)
	{
		count += pg_number_of_ones[bits[i] & ~stored[i]];
		stored[i] |= bits[i];
	}
	setidx_page_finish(page, setidx_page_used(page));

	/* One record changes both the bits and their count (invariant 7). */
	change = setidx_meta_change(index, wal);
	entry = setidx_meta_find(change.meta, segment->entry.id);
	if (entry == NULL)
		elog(ERROR, "locked segment " UINT64_FORMAT " is not listed",
			 segment->entry.id);
	entry->ndead += count;
	Assert(entry->ndead <= entry->nrows);
	setidx_meta_commit(&change);
	UnlockReleaseBuffer(buffer);
	return count;
}
