/*-------------------------------------------------------------------------
 *
 * transpose.h
 *	  Reading postings by row: which lists is each row in?
 *
 * A dump of the inverted file needs this, as it stores its sets in no other
 * way.  The checks use it to compare the lists with whatever else a layout
 * says about a row.  The entries of the lists are sorted by row, within a
 * memory budget.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TRANSPOSE_H
#define SETIDX_TRANSPOSE_H

#include "layout/postings/postings.h"

/* Which lists are read, and what labels them. */
typedef enum SetidxTransposeLabels
{
	SETIDX_LABEL_BY_NUMBER, /* all lists, by their numbers */
	SETIDX_LABEL_BY_INDEX	/* the elements' lists, by the elements' indexes */
} SetidxTransposeLabels;

typedef struct SetidxTranspose
{
	SetidxPostings *postings;
	SetidxTransposeLabels kind;
	size_t memory;
	uint32_t row; /* the next one */

	/* The rows are inverted a window at a time. */
	uint32_t window_rows;
	SetidxRun window;
	SetidxInverter *inverter;

	/* The labels of the latest row's lists, ascending. */
	uint32_t *labels;
	uint32_t nlabels;
	size_t capacity;

	uint64_t nentries; /* for a check: the sum of the sizes so far */
} SetidxTranspose;

extern SetidxTranspose setidx_transpose_begin(SetidxPostings *postings,
											  SetidxTransposeLabels kind,
											  size_t memory);

/* Fill in "labels" for the next row. */
extern void setidx_transpose_next(SetidxTranspose *transpose);

/* Free it, after the last row. */
extern void setidx_transpose_end(SetidxTranspose *transpose);

/*
 * Begin the check of a layout that should have "nrows" rows, and "nextra"
 * lists after its elements'.  This checks the dictionary and every list by
 * itself.  The lists are then labelled by their numbers.
 */
extern SetidxTranspose setidx_postings_check_begin(SetidxPostings *postings,
												   size_t memory,
												   uint32_t nrows,
												   uint64_t nextra);

/*
 * Move to the next row, check its stored size, and return that size.  The
 * first "size" labels are the row's ranks, in ascending order.  The others are
 * the numbers of its extra lists.
 */
extern uint32_t setidx_postings_check_row(SetidxTranspose *transpose);

/* After the last row, check the footer's total and free the memory. */
extern void setidx_postings_check_end(SetidxTranspose *transpose);

#endif /* SETIDX_TRANSPOSE_H */
