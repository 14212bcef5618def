/*-------------------------------------------------------------------------
 *
 * index_counts.h
 *	  Asking an index how many rows hold an element.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_INDEX_COUNTS_H
#define SETIDX_STATS_INDEX_COUNTS_H

#include "stats/operand.h"

/*
 * No index is asked about a longer list.  Its errors tend to cancel, and
 * counting it would take as long as the search.
 */
#define SETIDX_MAX_COUNTED_KEYS 16

/*
 * Put the frequency of each key that the column's statistics do not list in
 * "frequencies", in any order.  "value" is the set that the keys came from; it
 * is not used for an intset.  Returns false if no index can tell.
 *
 * The caller must have checked that the user may read every row.
 */
extern bool setidx_count_unlisted(const SetidxOperand *column, Oid collation,
								  const SetidxKey *keys, uint32 nkeys,
								  Datum value, double *frequencies);

#endif /* SETIDX_STATS_INDEX_COUNTS_H */
