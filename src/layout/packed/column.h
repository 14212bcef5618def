/*-------------------------------------------------------------------------
 *
 * column.h
 *	  A packed array of unsigned integers, with access by position.
 *
 * Values are stored in blocks of 256, each as its distance from the least
 * value of its block.  README.md in the parent folder gives the format.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INT_COLUMN_H
#define SETIDX_INT_COLUMN_H

#include "layout/sink.h"

#define SETIDX_COLUMN_BLOCK 256

typedef struct SetidxIntColumnWriter
{
	SetidxSpool blocks;
	SetidxSpool directory;
	uint32_t count; /* of the values below */
	uint64_t values[SETIDX_COLUMN_BLOCK];
} SetidxIntColumnWriter;

/*
 * Begin a column.  What does not fit in "memory" waits in a temporary file.
 * Nothing reaches the sink before the end, so several columns can be open at
 * once.
 */
extern SetidxIntColumnWriter *setidx_int_column_begin(SetidxHost *host,
													  size_t memory);

/* Pack the buffered values as a block.  Only the functions here call it. */
extern void setidx_int_column_flush(SetidxIntColumnWriter *writer);

static inline void
setidx_int_column_add(SetidxIntColumnWriter *writer, uint64_t value)
{
	writer->values[writer->count++] = value;
	if (writer->count == SETIDX_COLUMN_BLOCK)
		setidx_int_column_flush(writer);
}

/* Write the column, free the writer, and return the column's address. */
extern uint64_t setidx_int_column_finish(SetidxIntColumnWriter *writer,
										 SetidxSink *sink);

/* A column that is open for reading.  It may be copied. */
typedef struct SetidxIntColumn
{
	SetidxReader *reader;
	uint64_t directory;
	uint32_t count;

	/* The block that was used last. */
	uint32_t block;
	uint32_t width;
	uint64_t blocks; /* the address of the first */
	uint64_t base;
	uint64_t fields;
} SetidxIntColumn;

/*
 * Open the column of "count" values at an address.  This reads nothing, but
 * reports damage if the layout is too small to hold so many values.
 */
extern SetidxIntColumn setidx_int_column_open(SetidxReader *reader,
											  uint64_t address,
											  uint64_t count);

/* Return the value at a position.  A position past the end reports damage. */
extern uint64_t setidx_int_column_get(SetidxIntColumn *column,
									  uint64_t position);

/*
 * Fetch the low 32 bits of the values at several positions, which must ascend
 * and be in range.  "values" may be the same array as "positions".
 */
extern void setidx_int_column_gather(SetidxIntColumn *column,
									 const uint32_t *positions, uint32_t count,
									 uint32_t *values);

/* The same for whole values. */
extern void setidx_int_column_gather64(SetidxIntColumn *column,
									   const uint32_t *positions,
									   uint32_t count, uint64_t *values);

/*
 * In a strictly ascending column, move *position on to the first value that
 * is "sought" or more, or to the count.  Returns whether that is "sought".
 */
extern bool setidx_int_column_find(SetidxIntColumn *column, uint64_t sought,
								   uint32_t *position);

/* Report damage unless setidx_int_column_find() can rely on the column. */
extern void setidx_int_column_check_ascending(SetidxIntColumn *column);

#endif /* SETIDX_INT_COLUMN_H */
