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

typedef struct SetidxTranspose
{
	SetidxPostings *postings;
	SetidxPairSorter labels_by_row;
	uint32_t row; /* the next one */

	/* The labels of the latest row's lists, in the order they were added. */
	uint32_t *labels;
	uint32_t nlabels;
	size_t capacity;

	uint64_t nentries; /* for a check: the sum of the sizes so far */
} SetidxTranspose;

extern SetidxTranspose setidx_transpose_begin(SetidxPostings *postings,
											  size_t memory);

/* Add a list, with a label of the caller's choice. */
extern void setidx_transpose_add(SetidxTranspose *transpose, uint32_t list,
								 uint32_t label);

/* Once the lists are added, fill in "labels" for each row in turn. */
extern void setidx_transpose_next(SetidxTranspose *transpose);

/* Free it, after the last row. */
extern void setidx_transpose_end(SetidxTranspose *transpose);

/*
 * Begin the check of a layout that should have "nrows" rows, and "nextra"
 * lists after its elements'.  This checks the dictionary and every list by
 * itself, and adds the lists, each labelled by its number.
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
