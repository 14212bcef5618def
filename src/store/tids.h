/*-------------------------------------------------------------------------
 *
 * tids.h
 *	  A column of TIDs, packed in groups of 128 rows.
 *
 * Within a group, each TID is its block's distance from the lowest block, then
 * its offset, both in as few bits as the group needs.  A directory of the
 * groups ends the column.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TIDS_H
#define SETIDX_TIDS_H

#include "storage/itemptr.h"

#include "layout/layout.h"

#define SETIDX_TID_GROUP_ROWS 128

/* A TID as the id that a layout carries through a build. */
static inline uint64
setidx_tid_to_id(const ItemPointerData *tid)
{
	return (uint64) ItemPointerGetBlockNumberNoCheck(tid) << 16 |
		   ItemPointerGetOffsetNumberNoCheck(tid);
}

/* Start with "host" and "sink" set, and zeros in the rest. */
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

extern void setidx_tids_add(SetidxTidWriter *writer, uint64 id);
extern void setidx_tids_finish(SetidxTidWriter *writer);

/* Two readers of the same bytes, so that each keeps to its own pages. */
typedef struct SetidxTidColumn
{
	SetidxReader *directory;
	SetidxReader *groups;
	uint32 nrows;
} SetidxTidColumn;

/* Look up "rows", each less "first_row".  Ascending rows go fastest. */
extern void setidx_tids_get(const SetidxTidColumn *column, uint32 first_row,
							const uint32 *rows, uint32 nrows,
							ItemPointerData *tids);

#endif /* SETIDX_TIDS_H */
