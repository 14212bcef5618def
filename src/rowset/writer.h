/*-------------------------------------------------------------------------
 *
 * writer.h
 *	  Building a rowset from a stream of rows.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_WRITER_H
#define SETIDX_ROWSET_WRITER_H

#include "core/field.h"
#include "layout/layout.h"

typedef struct SetidxRowsetWriter SetidxRowsetWriter;

/*
 * Field 0 gets "layout", which must have postings unless every row is a lone
 * set of keys with no flag but NULL.  The options outlive the writer.
 *
 * "memory" is a budget as for a layout.  With several fields or with terms, a
 * budget under 2MB counts as 2MB.
 */
extern SetidxRowsetWriter *setidx_rowset_begin(
	SetidxHost *host, const SetidxLayout *layout,
	const SetidxLayoutOptions *options, size_t memory, SetidxSink *sink);

/*
 * Add a row, whose id is below 2^48.  All rows have fields of the same kinds.
 *
 * The sink is told the place of each row whose field 0 is not NULL.  The other
 * rows follow those, in the order in which they were added.
 */
extern void setidx_rowset_add(SetidxRowsetWriter *writer, uint64_t id,
							  const SetidxField *fields, uint32_t nfields);

/* Write the rest.  At least one row must have been added. */
extern void setidx_rowset_finish(SetidxRowsetWriter *writer);

#endif /* SETIDX_ROWSET_WRITER_H */
