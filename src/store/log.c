/*-------------------------------------------------------------------------
 *
 * log.c
 *	  The pending log: a chain of pages that inserts append to.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/log.h"

/* Where the fields of a record start.  The format is described in log.h. */
#define RECORD_TID_OFFSET 2
#define RECORD_SIGNATURE_OFFSET 8
#define RECORD_HEADER_BYTES 16
#define RECORD_LONG_FLAG 0x8000

#define LOG_TAG(sequence) SETIDX_TAG(SETIDX_PAGE_LOG, sequence, 0)

/*
 * Encode a row into "record", which must have room for a page's payload and
 * SETIDX_RECORD_SLACK.  Returns the record's length, or 0 if it would not fit
 * on a page.
 */
static size_t
encode_record(const SetidxRow *row, uint8 *record)
{
	bool is_long;
	uint8 *end = setidx_record_encode(
		row->fields, row->nfields, record + RECORD_HEADER_BYTES,
		SETIDX_PAYLOAD_BYTES - RECORD_HEADER_BYTES, &is_long);
	uint16 length;

	if (end == NULL)
		return 0;
	length = (end - record) | (is_long ? RECORD_LONG_FLAG : 0);
	memcpy(record, &length, sizeof(length));
	memcpy(record + RECORD_TID_OFFSET, &row->tid, sizeof(row->tid));
	setidx_store64(record + RECORD_SIGNATURE_OFFSET,
				   setidx_field_signature(&row->fields[0]));
	return end - record;
}

/*
 * Return the last page of the log, pinned and locked exclusively.
 *
 * "tail" is where the caller last saw the end of the log, or all zeros.  A
 * right guess saves reading the metapage.  A wrong one is corrected before we
 * return.
 */
static Buffer
lock_tail(Relation index, SetidxLogPosition *tail)
{
	for (;;)
	{
		SetidxMeta meta;

		if (tail->sequence != 0)
		{
			Buffer buffer = setidx_page_pin(index, tail->blkno);
			Page page = BufferGetPage(buffer);

			LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
			if (setidx_page_is(page, LOG_TAG(tail->sequence)) &&
				setidx_page_trailer(page)->link == InvalidBlockNumber)
				return buffer;
			UnlockReleaseBuffer(buffer);
		}

		CHECK_FOR_INTERRUPTS();
		setidx_meta_read(index, &meta);

		/*
		 * The tail's link and the metapage change in one record, so the
		 * metapage must have moved on from a page that is no longer the tail.
		 */
		if (meta.log_tail.sequence == tail->sequence)
			setidx_report_damage(
				index, meta.log_tail.blkno,
				"the pending log does not end where it should");
		*tail = meta.log_tail;
	}
}

/*
 * Link an empty page after the tail, which the caller has locked, and record
 * it in the metapage.  The old tail is released, and the new one is returned
 * locked exclusively.
 */
static Buffer
add_tail(Relation index, Buffer old_buffer, SetidxLogPosition *tail)
{
	Buffer buffer = setidx_page_allocate(index);
	GenericXLogState *wal = GenericXLogStart(index);
	Page old_page = GenericXLogRegisterBuffer(wal, old_buffer, 0);
	Page page =
		GenericXLogRegisterBuffer(wal, buffer, GENERIC_XLOG_FULL_IMAGE);
	SetidxMetaChange change = setidx_meta_change(index, wal);

	Assert(change.meta->log_tail.sequence == tail->sequence);
	tail->sequence++;
	tail->blkno = BufferGetBlockNumber(buffer);
	setidx_page_init(page, LOG_TAG(tail->sequence), InvalidBlockNumber);
	setidx_page_finish(page, 0);
	setidx_page_set_link(old_page, tail->blkno);
	change.meta->log_tail = *tail;
	setidx_meta_commit(&change);
	UnlockReleaseBuffer(old_buffer);
	return buffer;
}

SetidxAppendResult
setidx_log_append(Relation index, const SetidxRow *row,
				  SetidxLogPosition *tail)
{
	uint8 record[SETIDX_PAYLOAD_BYTES + SETIDX_RECORD_SLACK];
	size_t bytes = encode_record(row, record);
	Buffer buffer;
	bool full;

	if (bytes == 0)
		return SETIDX_TOO_LARGE_TO_APPEND;

	buffer = lock_tail(index, tail);
	full =
		setidx_page_used(BufferGetPage(buffer)) + bytes > SETIDX_PAYLOAD_BYTES;
	if (full)
		buffer = add_tail(index, buffer, tail);
	setidx_page_append(index, buffer, record, bytes);
	UnlockReleaseBuffer(buffer);
	return full ? SETIDX_APPENDED_ON_NEW_PAGE : SETIDX_APPENDED;
}

void
setidx_log_close_tail(Relation index)
{
	SetidxLogPosition tail = {0};
	Buffer buffer = lock_tail(index, &tail);

	if (setidx_page_used(BufferGetPage(buffer)) > 0)
		buffer = add_tail(index, buffer, &tail);
	UnlockReleaseBuffer(buffer);
}

void
setidx_log_replace_tail(Relation index)
{
	SetidxLogPosition tail = {0};
	Buffer buffer = lock_tail(index, &tail);

	UnlockReleaseBuffer(add_tail(index, buffer, &tail));
}

void
setidx_log_free(Relation index, SetidxLogPosition from, uint64 to)
{
	for (; from.sequence < to; from.sequence++)
	{
		Buffer buffer = setidx_page_pin(index, from.blkno);
		Page page = BufferGetPage(buffer);

		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
		if (!setidx_page_is(page, LOG_TAG(from.sequence)))
		{
			/*
			 * VACUUM has freed this page as an orphan, so its link is lost.
			 * That VACUUM or the next one will free the remaining pages.
			 */
			UnlockReleaseBuffer(buffer);
			return;
		}
		from.blkno = setidx_page_trailer(page)->link;
		setidx_page_free(index, buffer);
	}
}

void
setidx_log_begin(SetidxLogReader *reader, SetidxAccess *access,
				 SetidxLogPosition from, uint64 to)
{
	Assert(from.sequence <= to);
	*reader = (SetidxLogReader){.access = access,
								.next_page = from,
								.end_sequence = to,
								.record.host = access->host};
}

/* Copy the next page into the reader.  Returns false after the last one. */
static bool
load_next_page(SetidxLogReader *reader)
{
	Page page;

	if (reader->next_page.sequence >= reader->end_sequence)
		return false;
	reader->blkno = reader->next_page.blkno;
	setidx_slot_load(reader->access, &reader->slot, reader->blkno,
					 LOG_TAG(reader->next_page.sequence));
	page = reader->slot.page;
	reader->next_page.sequence++;
	reader->next_page.blkno = setidx_page_trailer(page)->link;
	reader->next_record = setidx_page_payload(page);
	reader->page_end = reader->next_record + setidx_page_used(page);
	return true;
}

static SETIDX_NORETURN void
bad_record(SetidxLogReader *reader)
{
	setidx_report_damage(reader->access->index, reader->blkno,
						 "the pending log has an invalid record");
}

bool
setidx_log_next(SetidxLogReader *reader, SetidxLogFilter filter,
				SetidxRow *row)
{
	uint64 fixed_bits = filter.required | filter.forbidden;

	do
	{
		const uint8 *record = reader->next_record;

		while (record != reader->page_end)
		{
			uint16 length;
			size_t bytes;
			uint64 signature;

			/*
			 * It is safe to read the length before checking it: even at the
			 * very end of the payload, the page's trailer follows.
			 */
			memcpy(&length, record, sizeof(length));
			bytes = length & ~RECORD_LONG_FLAG;
			if (bytes < RECORD_HEADER_BYTES ||
				bytes > (size_t) (reader->page_end - record))
				bad_record(reader);

			signature = setidx_load64(record + RECORD_SIGNATURE_OFFSET);
			if ((signature & fixed_bits) == filter.required &&
				(filter.some_of == 0 || (signature & filter.some_of) != 0))
			{
				memcpy(&row->tid, record + RECORD_TID_OFFSET,
					   sizeof(row->tid));
				if (!ItemPointerIsValid(&row->tid) ||
					!setidx_record_decode(
						&reader->record, record + RECORD_HEADER_BYTES,
						record + bytes, (length & RECORD_LONG_FLAG) != 0))
					bad_record(reader);
				row->nfields = reader->record.nfields;
				row->fields = reader->record.fields;
				reader->signature = signature;
				reader->next_record = record + bytes;
				return true;
			}
			record += bytes;
		}
		reader->next_record = record;
	} while (load_next_page(reader));
	return false;
}
