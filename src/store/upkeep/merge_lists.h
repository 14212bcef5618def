/*-------------------------------------------------------------------------
 *
 * merge_lists.h
 *	  Merging segments list by list, where their layout allows it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_MERGE_LISTS_H
#define SETIDX_MERGE_LISTS_H

#include "store/segment.h"
#include "store/writer.h"

/*
 * Give the live rows of some locked segments to a writer that has no rows yet,
 * and that must be finished next.  Returns false, having done nothing, if they
 * must be merged row by row instead.
 */
extern bool setidx_merge_lists(SetidxWriter *writer, SetidxAccess *access,
							   const SetidxSegmentEntry *entries, uint32 count,
							   size_t memory);

#endif /* SETIDX_MERGE_LISTS_H */
