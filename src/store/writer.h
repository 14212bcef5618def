/*-------------------------------------------------------------------------
 *
 * writer.h
 *	  Writing a new segment from a stream of rows.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_WRITER_H
#define SETIDX_WRITER_H

#include "store/log.h"

typedef struct SetidxWriter SetidxWriter;

/* maintenance_work_mem or autovacuum_work_mem, in bytes. */
extern size_t setidx_maintenance_memory(void);

/* The least that a layout can work in. */
#define SETIDX_MIN_MEMORY ((size_t) 1024 * 1024)

/* It lives in its own context, a child of the current one. */
extern SetidxWriter *setidx_writer_begin(Relation index, size_t memory);

extern void setidx_writer_add(SetidxWriter *writer, const SetidxRow *row);

/* Whether another row might take it past SETIDX_MAX_WEIGHT. */
extern bool setidx_writer_is_full(const SetidxWriter *writer);

/*
 * Write the rest, and free the writer.  Returns false if it got no row.
 * Otherwise the segment is whole and locked, for the caller to list.
 */
extern bool setidx_writer_finish(SetidxWriter *writer,
								 SetidxSegmentEntry *entry);

#endif /* SETIDX_WRITER_H */
