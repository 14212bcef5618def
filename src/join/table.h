/*-------------------------------------------------------------------------
 *
 * table.h
 *	  The stored rows of the present batch: their sets and their kept
 *	  columns.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_TABLE_H
#define SETIDX_JOIN_TABLE_H

#include "join/algorithm/batch.h"
#include "join/input.h"

/* What is to be known of each stored row, besides its set and its columns. */
typedef struct SetidxRowExtras
{
	bool matched;
	bool serials;
	bool tally;
} SetidxRowExtras;

typedef struct SetidxJoinTable
{
	SetidxHost host; /* allocates in "context", and measures the peak */
	MemoryContext context;
	size_t peak_bytes; /* of the context's parent, with all its children */

	size_t limit;
	SetidxRowExtras extras;
	SetidxBatch batch;

	/* Packed rows: all of "stride" bytes, unless there are "offsets". */
	char *rows;
	size_t stride;
	size_t *offsets;
	size_t used;
	size_t capacity;
	size_t offsets_capacity;

	/* The extras, by row. */
	bool *matched;
	uint32 nmatched;
	uint64 *serials;
	size_t serials_capacity;
	SetidxBatchTally tally;
} SetidxJoinTable;

extern void setidx_join_table_create(SetidxJoinTable *table,
									 MemoryContext parent);

/* Free the rows and all that was built over them. */
extern void setidx_join_table_clear(SetidxJoinTable *table);

/*
 * Clear the table, and begin a batch like "pattern", whose host is ignored.
 * Everything together will stay within "limit" bytes.
 */
extern void setidx_join_table_begin(SetidxJoinTable *table,
									const SetidxBatch *pattern,
									SetidxRowExtras extras, size_t limit,
									double expected_elements);

/* Copy the row that the input has in hand, unless the batch is full. */
extern bool setidx_join_table_add(SetidxJoinTable *table,
								  const SetidxJoinInput *input);

/* Before building: put a stored row back in the input's hand. */
extern void setidx_join_table_get(const SetidxJoinTable *table, uint32 row,
								  SetidxJoinInput *input);

extern void setidx_join_table_build(SetidxJoinTable *table);

/*
 * List the parts of a built table that is not preserved; see image.h.  A
 * reader passes one that it has begun, and to which it has added nothing.
 */
extern void setidx_join_table_share(SetidxJoinTable *table,
									SetidxImage *image);

/* Bring "peak_bytes" up to date. */
extern void setidx_join_table_measure(SetidxJoinTable *table);

static inline const char *
setidx_join_table_row(const SetidxJoinTable *table, uint32 row)
{
	Assert(row < table->batch.nadded);
	return table->rows +
		   (table->offsets ? table->offsets[row] : row * table->stride);
}

#endif /* SETIDX_JOIN_TABLE_H */
