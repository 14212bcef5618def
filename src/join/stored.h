/*-------------------------------------------------------------------------
 *
 * stored.h
 *	  The stored rows of the present batch: their sets and their kept columns.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_STORED_H
#define SETIDX_JOIN_STORED_H

#include "join/algorithm/batch.h"
#include "join/input.h"

typedef struct SetidxJoinTable
{
	SetidxHost host; /* allocates in "context", and measures the peak */
	MemoryContext context;
	size_t limit;
	size_t peak_bytes; /* of the context's parent, with all its children */

	SetidxBatch batch;

	/* Packed rows: all of "stride" bytes, unless there are "offsets". */
	char *rows;
	size_t stride;
	size_t *offsets;
	size_t used;
	size_t capacity;
	size_t offsets_capacity;

	bool *matched; /* by row, if asked for */
	uint32 nmatched;
} SetidxJoinTable;

extern void setidx_stored_create(SetidxJoinTable *stored, MemoryContext parent,
								 size_t limit);

/* Free the rows, and begin a batch like "pattern", whose host is ignored. */
extern void setidx_stored_restart(SetidxJoinTable *stored,
								  const SetidxBatch *pattern,
								  double expected_elements);

/* Copy the row that the input has in hand, unless the batch is full. */
extern bool setidx_stored_add(SetidxJoinTable *stored,
							  const SetidxJoinInput *input);

extern void setidx_stored_finish(SetidxJoinTable *stored, bool track_matches);

/* Bring "peak_bytes" up to date. */
extern void setidx_stored_measure(SetidxJoinTable *stored);

static inline const char *
setidx_stored_row(const SetidxJoinTable *stored, uint32 row)
{
	return stored->rows +
		   (stored->offsets ? stored->offsets[row] : row * stored->stride);
}

#endif /* SETIDX_JOIN_STORED_H */
