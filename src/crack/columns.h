/*-------------------------------------------------------------------------
 *
 * columns.h
 *	  The stored form of a crackkd segment: a plain copy of the columns.
 *
 * Rows keep the order in which they were added.  Numbers are eight
 * little-endian bytes unless said otherwise.
 *
 *	groups   of SETIDX_CRACK_GROUP_ROWS rows; the last may be shorter
 *	extent   of all rows
 *	trailer  the numbers of columns and rows, and a fingerprint of all values
 *
 * An extent is the least and the greatest value of each column, NULLs aside.
 * A group has its own extent, and then each column in turn.  A value is stored
 * as its distance from the least, in the fewest whole bytes that leave the
 * all-ones code for NULL.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_COLUMNS_H
#define SETIDX_CRACK_COLUMNS_H

#include "crack/box.h"
#include "crack/rowbitmap.h"
#include "layout/layout.h"

/* Every row has the same number of keys.  It has no search callbacks. */
extern const SetidxLayout setidx_columns_layout;

/*
 * A position between two groups.  It can be used with any reader of the
 * segment.
 */
typedef struct SetidxColumnCursor
{
	uint32_t ncolumns;
	uint32_t nrows;
	uint64_t fingerprint;
	SetidxBox extent;
	uint32_t row; /* the next group's first; nrows at the end */
	uint64_t offset;
} SetidxColumnCursor;

/* Read the trailer, and return the position before the first group. */
extern SetidxColumnCursor setidx_columns_open(SetidxReader *reader);

/*
 * Decode the next group, column c to values + c * stride, and move past it.
 * Returns its number of rows.  The cursor must not be at the end.
 */
extern uint32_t setidx_columns_read(SetidxReader *reader,
									SetidxColumnCursor *cursor,
									int64_t *values, size_t stride);

/* Add the rows after the cursor that lie in a box that is not empty. */
extern void setidx_columns_search(SetidxReader *reader,
								  const SetidxColumnCursor *from,
								  const SetidxBox *box,
								  SetidxRowBitmap *found);

#endif /* SETIDX_CRACK_COLUMNS_H */
