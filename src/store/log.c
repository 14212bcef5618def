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
#define RECORD_NULL_FLAG 0x8000
#define MAX_VARINT_BYTES 10

#define LOG_TAG(sequence) SETIDX_TAG(SETIDX_PAGE_LOG, sequence, 0)

uint64
setidx_log_signature(const SetidxKey *keys, uint32 nkeys)
{
	uint64 signature = 0;

	for (uint32 i = 0; i < nkeys; i++)
		signature |= UINT64_C(1) << (setidx_hash_key(keys[i]) >> 58);
	return signature;
}

/*
 * Encode a row into "record", which must have room for a page's payload and
 * one more varint.  Returns the record's length, or 0 if it would not fit on a
 * page.
 */
static size_t
encode_record(const SetidxRow *row, uint8 *record)
{
	size_t bytes = RECORD_HEADER_BYTES;
	uint64 previous = 0;
	uint16 length;

	for (uint32 i = 0; i < row->nkeys; i++)
	{
		uint64 step = (uint64) row->keys[i] - previous;
		uint64 zigzag = (step << 1) ^ (0 - (step >> 63));

		for (; zigzag >= 0x80; zigzag >>= 7)
			record[bytes++] = (uint8) (zigzag | 0x80);
		record[bytes++] = (uint8) zigzag;
		if (bytes > SETIDX_PAYLOAD_BYTES)
			return 0;
		previous = (uint64) row->keys[i];
	}

	length = bytes | (row->isnull ? RECORD_NULL_FLAG : 0);
	memcpy(record, &length, sizeof(length));
	memcpy(record + RECORD_TID_OFFSET, &row->tid, sizeof(row->tid));
	setidx_store64(record + RECORD_SIGNATURE_OFFSET,
				   setidx_log_signature(row->keys, row->nkeys));
	return bytes;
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
	uint8 record[SETIDX_PAYLOAD_BYTES + MAX_VARINT_BYTES];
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
	*reader = (SetidxLogReader){
		.access = access, .next_page = from, .end_sequence = to};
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

/*
 * Decode the varints between "from" and "end" into the reader's array of keys,
 * and point the row at it.
 */
static void
decode_keys(SetidxLogReader *reader, const uint8 *from, const uint8 *end,
			SetidxRow *row)
{
	uint64 key = 0;
	uint32 nkeys = 0;

	/* Every key takes at least one byte. */
	reader->keys =
		setidx_grow(reader->access->host, reader->keys, &reader->keys_capacity,
					end - from, sizeof(SetidxKey));
	while (from < end)
	{
		uint64 zigzag = *from & 0x7F;

		for (int shift = 7; *from++ >= 0x80; shift += 7)
		{
			if (from == end || shift >= 64)
				bad_record(reader);
			zigzag |= (uint64) (*from & 0x7F) << shift;
		}
		key += (zigzag >> 1) ^ (0 - (zigzag & 1));
		reader->keys[nkeys++] = (SetidxKey) key;
	}
	row->keys = reader->keys;
	row->nkeys = nkeys;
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
			bytes = length & ~RECORD_NULL_FLAG;
			if (bytes < RECORD_HEADER_BYTES ||
				bytes > (size_t) (reader->page_end - record))
				bad_record(reader);

			signature = setidx_load64(record + RECORD_SIGNATURE_OFFSET);
			if ((signature & fixed_bits) == filter.required &&
				(filter.some_of == 0 || (signature & filter.some_of) != 0))
			{
				memcpy(&row->tid, record + RECORD_TID_OFFSET,
					   sizeof(row->tid));
				if (!ItemPointerIsValid(&row->tid))
					bad_record(reader);
				row->isnull = (length & RECORD_NULL_FLAG) != 0;
				reader->signature = signature;
				reader->next_record = record + bytes;
				decode_keys(reader, record + RECORD_HEADER_BYTES,
							reader->next_record, row);
				return true;
			}
			record += bytes;
		}
		reader->next_record = record;
	} while (load_next_page(reader));
	return false;
}
