/*-------------------------------------------------------------------------
 *
 * count.h
 *	  How many rows of an index hold some elements, from the lengths of lists.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_COUNT_H
#define SETIDX_INDEX_COUNT_H

#include "index/columns.h"

/* Dead rows are counted until they are merged away.  The log is not read. */
typedef struct SetidxElementCounts
{
	/* The caller sets these two. */
	double *holders; /* room for each sought element's number of rows */

	/* Count the rows with all elements if one has no more than this; or -1. */
	double together_up_to;

	double together; /* that count, or -1 if it was not made */
	double nrows;	 /* all the rows in segments, with the NULL ones */
	double nlogged;	 /* roughly, the rows in the pending log */
} SetidxElementCounts;

/*
 * Return the columns of an open index of any kind, if it has a list of rows
 * for each element of that column.  Otherwise return NULL.
 */
extern const SetidxColumns *setidx_countable_columns(Relation index,
													 int column);

/* Count in such an index.  This takes a few page reads for each element. */
extern void setidx_count_in_index(Relation index, uint32 field,
								  const SetidxField *sought,
								  SetidxElementCounts *counts);

#endif /* SETIDX_INDEX_COUNT_H */
