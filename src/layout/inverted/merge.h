/*-------------------------------------------------------------------------
 *
 * merge.h
 *	  Merging inverted files list by list.
 *
 * An inverted file keeps its rows in order, so a list of the result is just
 * the inputs' lists end to end, less the dead rows.  Nothing need be sorted
 * but the elements.  The result has the very bytes that a build from the live
 * rows would write.
 *
 * The caller merges the dictionaries, as it alone knows what their keys stand
 * for.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INVERTED_MERGE_H
#define SETIDX_INVERTED_MERGE_H

#include "layout/packed/row_map.h"
#include "layout/postings/postings.h"

#define SETIDX_MERGE_MAX_INPUTS 256

/*
 * An input's rows are in this many maps.  The result has the rows of every
 * input's first map, then those of every input's second.
 */
#define SETIDX_MERGE_MAPS 2

typedef struct SetidxInvertedInput
{
	SetidxPostings postings; /* all zeros if both maps are empty */
	SetidxRowMap maps[SETIDX_MERGE_MAPS];
} SetidxInvertedInput;

typedef struct SetidxInvertedMerge SetidxInvertedMerge;

/*
 * Return the memory that a merge needs beyond its budget, for a result of
 * "nrows" rows from inputs whose dictionaries have "nelements" between them.
 */
extern uint64_t setidx_inverted_merge_bytes(uint64_t nrows,
											uint64_t nelements);

/* The inputs outlive the merge.  Their maps give at least one row. */
extern SetidxInvertedMerge *setidx_inverted_merge_begin(
	SetidxHost *host, SetidxInvertedInput *inputs, uint32_t ninputs,
	uint32_t nrows, size_t memory);

/*
 * Add a list to the result's current element: that of the element at "index"
 * in input "number".  Returns how many live rows the list has.  For one
 * element of the result, the inputs must ascend.
 */
extern uint32_t setidx_inverted_merge_add(SetidxInvertedMerge *merge,
										  uint32_t number, uint32_t index);

/* Give the current element its key, once it has rows, and start the next. */
extern void setidx_inverted_merge_end_element(SetidxInvertedMerge *merge,
											  SetidxKey key);

/* Write the layout, and free the merge.  The sink is not told of any row. */
extern void setidx_inverted_merge_finish(SetidxInvertedMerge *merge,
										 SetidxSink *sink);

#endif /* SETIDX_INVERTED_MERGE_H */
