/*-------------------------------------------------------------------------
 *
 * log.h
 *	  The pending log: a chain of pages that inserts append to.
 *
 * A record is its length (2 bytes; the top bit marks a NULL row), a TID (6), a
 * signature of the keys (8), and each key's difference from the one before, as
 * a zigzag varint.  No record spans pages.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LOG_H
#define SETIDX_LOG_H

#include "storage/itemptr.h"

#include "store/access.h"
#include "store/meta.h"

/* What an index holds for a heap tuple: NULL, or any sequence of keys. */
typedef struct SetidxRow
{
	ItemPointerData tid;
	bool isnull;
	uint32 nkeys;
	const SetidxKey *keys;
} SetidxRow;

/* One bit for each key.  It rules most records out without decoding them. */
extern uint64 setidx_log_signature(const SetidxKey *keys, uint32 nkeys);

typedef enum SetidxAppendResult
{
	SETIDX_APPENDED,
	SETIDX_APPENDED_ON_NEW_PAGE,
	SETIDX_TOO_LARGE_TO_APPEND
} SetidxAppendResult;

/* "tail" remembers where the last append went; start with all zeros. */
extern SetidxAppendResult setidx_log_append(Relation index,
											const SetidxRow *row,
											SetidxLogPosition *tail);

/* Start a new tail page, unless the present one is empty. */
extern void setidx_log_close_tail(Relation index);

/* Free the pages from "from" up to "to", which the metapage has dropped. */
extern void setidx_log_free(Relation index, SetidxLogPosition from, uint64 to);

/* Reads records in order.  It holds no pin between calls. */
typedef struct SetidxLogReader
{
	SetidxAccess *access;
	SetidxLogPosition next_page;
	uint64 end_sequence;
	BlockNumber blkno; /* these two are of the last record */
	uint64 signature;
	SetidxPageSlot slot;
	const uint8 *next_record;
	const uint8 *page_end;
	SetidxKey *keys;
	size_t keys_capacity;
} SetidxLogReader;

/* Prepare to read from page "from" up to, but not, the one numbered "to". */
extern void setidx_log_begin(SetidxLogReader *reader, SetidxAccess *access,
							 SetidxLogPosition from, uint64 to);

/* Which records a reader wants, by their signatures alone. */
typedef struct SetidxLogFilter
{
	uint64 required;  /* all of these bits */
	uint64 forbidden; /* none of these */
	uint64 some_of;	  /* at least one of these, unless there are none */
} SetidxLogFilter;

#define SETIDX_EVERY_RECORD ((SetidxLogFilter){0})

/* Decode the next record that passes; its keys last until the next call. */
extern bool setidx_log_next(SetidxLogReader *reader, SetidxLogFilter filter,
							SetidxRow *row);

#endif /* SETIDX_LOG_H */
