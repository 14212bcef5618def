/*-------------------------------------------------------------------------
 *
 * rows.h
 *	  Going through all the live rows of a segment, with their fields.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWS_H
#define SETIDX_ROWS_H

#include "store/log.h"
#include "store/segment.h"

/*
 * Call "visit" for each live row of the segment, in the order of row numbers.
 * The row is valid only during the call.  The work stays within "memory"
 * bytes, and spills to temporary files beyond that.
 */
extern void setidx_segment_rows(SetidxSegment *segment, size_t memory,
								void (*visit)(void *state,
											  const SetidxRow *row),
								void *state);

#endif /* SETIDX_ROWS_H */
