/*-------------------------------------------------------------------------
 *
 * merge.h
 *	  Merging rowsets part by part, without putting their rows together.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_MERGE_H
#define SETIDX_ROWSET_MERGE_H

#include "rowset/rowset.h"

typedef struct SetidxMergeInput
{
	const SetidxRowset *rowset;

	/*
	 * A bit for each live row, in nrows / 64 + 1 words; NULL if all are live.
	 */
	const uint64_t *live;
} SetidxMergeInput;

/*
 * Whether the rowsets can be merged here, within "memory" bytes that include
 * their bitmaps.  Field 0 must be an inverted file, and the dictionaries of
 * each field must fit.  Otherwise, dump them into a writer.
 */
extern bool setidx_rowset_can_merge(const SetidxMergeInput *inputs,
									uint32_t ninputs, size_t memory);

/*
 * Write a rowset of the live rows, of which there must be some, and return the
 * sum of their setidx_fields_weight().
 *
 * The sink is not told the places of the rows.  Those whose field 0 is a set
 * come first, in the order of the inputs and of their old numbers.  The others
 * follow in the same order.
 */
extern uint64_t setidx_rowset_merge(SetidxHost *host,
									const SetidxMergeInput *inputs,
									uint32_t ninputs, size_t memory,
									SetidxSink *sink);

#endif /* SETIDX_ROWSET_MERGE_H */
