/*-------------------------------------------------------------------------
 *
 * writer.h
 *	  Writing a new segment from a stream of rows.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_WRITER_H
#define SETIDX_WRITER_H

#include "rowset/merge.h"
#include "store/log.h"
#include "store/segment.h"

typedef struct SetidxWriter SetidxWriter;

/*
 * Return maintenance_work_mem, or autovacuum_work_mem if it applies, in bytes.
 */
extern size_t setidx_maintenance_memory(void);

/* The least memory that a layout needs to build or dump its rows. */
#define SETIDX_MIN_MEMORY ((size_t) 1024 * 1024)

/*
 * Begin a segment that is built within "memory" bytes, and spills to temporary
 * files beyond that.  The writer has a memory context of its own, under the
 * current one.  Nothing is written before the first row.
 */
extern SetidxWriter *setidx_writer_begin(Relation index, size_t memory);

/* Add a row.  The writer copies what it needs. */
extern void setidx_writer_add(SetidxWriter *writer, const SetidxRow *row);

/*
 * Instead of adding rows: add the TID of each live row of some rowsets, in
 * order, and then merge those rowsets within "memory" bytes.
 */
extern void setidx_writer_add_tid(SetidxWriter *writer,
								  const ItemPointerData *tid, bool is_null);
extern void setidx_writer_merge(SetidxWriter *writer,
								const SetidxMergeInput *inputs, uint32 ninputs,
								size_t memory);

/* Would another row risk taking the segment past SETIDX_MAX_WEIGHT? */
extern bool setidx_writer_is_full(const SetidxWriter *writer);

/*
 * Write the rest of the segment, and free the writer.  Returns false if there
 * were no rows.  Otherwise "entry" describes a complete segment, whose lock we
 * hold.  The caller must list it in the metapage and then unlock it.
 */
extern bool setidx_writer_finish(SetidxWriter *writer,
								 SetidxSegmentEntry *entry);

/*
 * Write a copy of a segment under a new id, with the same dead bits.  The
 * caller must hold the segment's lock.  "entry" is as setidx_writer_finish()
 * leaves it.
 */
extern void setidx_writer_copy(SetidxSegment *segment,
							   SetidxSegmentEntry *entry);

#endif /* SETIDX_WRITER_H */
