/*-------------------------------------------------------------------------
 *
 * recent.c
 *	  Finding a page again in the buffer where this backend last saw it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "compat.h"
#include "core/base.h"
#include "store/recent.h"

/* Enough for 256MB of pages. Neighbouring blocks have neighbouring entries. */
#define NENTRIES 32768

/*
 * ReadRecentBuffer() does not raise a buffer's usage count, which is what
 * keeps a page from being evicted.  So one pin in some goes the ordinary way.
 * And after we have seen a page evicted, all of them do for a while.
 */
#define PINS_PER_ORDINARY_PIN 16
#define ORDINARY_PINS_AFTER_EVICTION 4096

typedef struct Entry
{
	Buffer buffer;
	uint32 hash; /* of the file, the block and the tag */
} Entry;

static Entry entries[NENTRIES];
static uint32 npins;
static uint32 ordinary_pins_due;

static inline Entry *
entry_of(Relation index, BlockNumber blkno)
{
	return &entries[(setidx_hash_key(SETIDX_REL_FILE_NUMBER(index)) + blkno) %
					NENTRIES];
}

static inline uint32
hash_of(Relation index, BlockNumber blkno, SetidxPageTag tag)
{
	uint64 place = setidx_hash_key(
		(SetidxKey) ((uint64) SETIDX_REL_FILE_NUMBER(index) << 32 | blkno));

	return (uint32) setidx_hash_key(
		(SetidxKey) (place ^ (tag.owner << 36) ^
					 ((uint64) tag.kind << 32 | tag.ordinal)));
}

Buffer
setidx_recent_pin(Relation index, BlockNumber blkno, SetidxPageTag tag)
{
	Entry *entry = entry_of(index, blkno);

	if (ordinary_pins_due > 0)
	{
		ordinary_pins_due--;
		return InvalidBuffer;
	}
	if (++npins % PINS_PER_ORDINARY_PIN == 0 ||
		entry->buffer == InvalidBuffer ||
		entry->hash != hash_of(index, blkno, tag))
		return InvalidBuffer;
	if (!ReadRecentBuffer(SETIDX_REL_LOCATOR(index), MAIN_FORKNUM, blkno,
						  entry->buffer))
	{
		entry->buffer = InvalidBuffer;
		ordinary_pins_due = ORDINARY_PINS_AFTER_EVICTION;
		return InvalidBuffer;
	}
	pgstat_count_buffer_read(index);
	pgstat_count_buffer_hit(index);
	return entry->buffer;
}

void
setidx_recent_note(Relation index, BlockNumber blkno, SetidxPageTag tag,
				   Buffer buffer)
{
	if (!BufferIsLocal(buffer))
		*entry_of(index, blkno) = (Entry){buffer, hash_of(index, blkno, tag)};
}

void
setidx_recent_forget(void)
{
	memset(entries, 0, sizeof(entries));
}
