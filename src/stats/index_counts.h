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

/* The elements to count: those of a set, or a single element of an intset. */
typedef struct SetidxSoughtValue
{
	Datum set;
	const SetidxKey *element; /* if this is not NULL, "set" is not used */
	uint32 nkeys; /* how many distinct keys the statistics see in it */
} SetidxSoughtValue;

/* All are fractions of the column's non-NULL sets. */
typedef struct SetidxIndexCounts
{
	double frequencies[SETIDX_MAX_COUNTED_KEYS]; /* in no particular order */
	double all_together; /* the sets that hold every element, or -1 */
} SetidxIndexCounts;

/*
 * Count the rows that hold each element, or return false if no index can tell.
 * With "together", also count those that hold them all, if that is quick.
 *
 * The caller must have checked that the user may read every row.
 */
extern bool setidx_count_elements(const SetidxOperand *column, Oid collation,
								  const SetidxSoughtValue *value,
								  bool together, SetidxIndexCounts *counts);

#endif /* SETIDX_STATS_INDEX_COUNTS_H */
