/*-------------------------------------------------------------------------
 *
 * tids.h
 *	  A column of TIDs, packed in groups of 128 rows.
 *
 * Within a group, a TID is stored as its block's distance from the group's
 * lowest block, followed by its offset number.  Both take as few bits as the
 * group needs.  A directory of the groups ends the column.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TIDS_H
#define SETIDX_TIDS_H

#include "storage/itemptr.h"

#include "layout/layout.h"

#define SETIDX_TID_GROUP_ROWS 128

/* Turn a TID into the 64-bit id that a layout keeps with a row in a build. */
static inline uint64
setidx_tid_to_id(const ItemPointerData *tid)
{
	return (uint64) ItemPointerGetBlockNumberNoCheck(tid) << 16 |
		   ItemPointerGetOffsetNumberNoCheck(tid);
}

/* To begin a column, set "host" and "sink", and leave the rest as zeros. */
typedef struct SetidxTidWriter
{
	SetidxHost *host;
	SetidxSink *sink;
	uint32 nrows;
	uint64 group[SETIDX_TID_GROUP_ROWS];
	uint8 *directory;
	size_t directory_bytes;
	size_t directory_capacity;
} SetidxTidWriter;

/* Append the TID whose id is given. */
extern void setidx_tids_add(SetidxTidWriter *writer, uint64 id);

/* Write the last group and the directory. */
extern void setidx_tids_finish(SetidxTidWriter *writer);

/*
 * Both readers read the same bytes.  There are two so that each can keep its
 * own page while we alternate between the directory and the groups.
 */
typedef struct SetidxTidColumn
{
	SetidxReader *directory;
	SetidxReader *groups;
	uint32 nrows;
} SetidxTidColumn;

/*
 * Look up the TIDs of "rows".  The column's first TID belongs to the row
 * numbered "first_row".  The lookup is fastest when the rows ascend.
 */
extern void setidx_tids_get(const SetidxTidColumn *column, uint32 first_row,
							const uint32 *rows, uint32 nrows,
							ItemPointerData *tids);

#endif /* SETIDX_TIDS_H */
