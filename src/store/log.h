/*-------------------------------------------------------------------------
 *
 * log.h
 *	  The pending log: a chain of pages that inserts append to.
 *
 * An insert only appends a record here, which is why it is cheap.  Every
 * search reads the whole log, so once the log has grown it is sealed: its rows
 * are rewritten as a segment.
 *
 * A record holds its own length (2 bytes, of which the top bit marks the long
 * form), a TID (6 bytes), the signature of field 0 (8 bytes), and then the
 * fields as core/record.h describes.  A record never spans pages.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LOG_H
#define SETIDX_LOG_H

#include "storage/itemptr.h"

#include "core/record.h"
#include "store/access.h"
#include "store/meta.h"

/* What an index holds for a heap tuple. */
typedef struct SetidxRow
{
	ItemPointerData tid;
	uint32 nfields;
	const SetidxField *fields;
} SetidxRow;

typedef enum SetidxAppendResult
{
	SETIDX_APPENDED,
	SETIDX_APPENDED_ON_NEW_PAGE,
	SETIDX_TOO_LARGE_TO_APPEND
} SetidxAppendResult;

/*
 * Append a row to the log, unless its record is larger than a page.  The
 * caller must hold no buffer lock.
 *
 * "tail" remembers where the last append went, to save reading the metapage.
 * Set it to all zeros before the first call.
 */
extern SetidxAppendResult setidx_log_append(Relation index,
											const SetidxRow *row,
											SetidxLogPosition *tail);

/*
 * Start a new tail page, unless the present one is empty.  Afterwards, all
 * earlier rows are on pages that no longer change and can be sealed.
 */
extern void setidx_log_close_tail(Relation index);

/* The same even if the tail is empty, so that a seal frees its block. */
extern void setidx_log_replace_tail(Relation index);

/*
 * Free the pages from "from" up to, but not including, the one whose sequence
 * number is "to".  The metapage must have dropped them already.
 */
extern void setidx_log_free(Relation index, SetidxLogPosition from, uint64 to);

/*
 * Reads records in the order of their insertion.  It works on copies of the
 * pages, so it holds no pin between calls.
 */
typedef struct SetidxLogReader
{
	SetidxAccess *access;
	SetidxLogPosition next_page;
	uint64 end_sequence;
	BlockNumber blkno; /* where the last record was found */
	uint64 signature;  /* of the last record */
	SetidxPageSlot slot;
	const uint8 *next_record;
	const uint8 *page_end;
	SetidxRecord record;
} SetidxLogReader;

/*
 * Prepare to read the pages from "from" up to, but not including, the one
 * whose sequence number is "to".
 */
extern void setidx_log_begin(SetidxLogReader *reader, SetidxAccess *access,
							 SetidxLogPosition from, uint64 to);

/*
 * The bits that the signature of a record must have, or lack, to be read. This
 * lets a search skip most records without decoding them.
 */
typedef struct SetidxLogFilter
{
	uint64 required;  /* all of these bits */
	uint64 forbidden; /* none of these */
	uint64 some_of;	  /* at least one of these; 0 sets no condition */
} SetidxLogFilter;

#define SETIDX_EVERY_RECORD ((SetidxLogFilter){0})

/*
 * Decode the next record that passes the filter, or return false at the end.
 * The row's fields are valid until the next call.
 */
extern bool setidx_log_next(SetidxLogReader *reader, SetidxLogFilter filter,
							SetidxRow *row);

#endif /* SETIDX_LOG_H */
