/*-------------------------------------------------------------------------
 *
 * row_sorter.h
 *	  Sorting rows as strings of ascending ranks, which is the trie's order.
 *
 * A string comes before those that it is a prefix of, and equal strings keep
 * their order.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROW_SORTER_H
#define SETIDX_ROW_SORTER_H

#include "layout/postings/ranker.h"

typedef struct SetidxRowSorter SetidxRowSorter;

/* Begin a sort of exactly the rows that the dictionary counts. */
extern SetidxRowSorter *setidx_row_sorter_begin(
	SetidxHost *host, size_t memory, const SetidxDictionaryFooter *dictionary);

/* Add a row, whose ranks must ascend. */
extern void setidx_row_sorter_put(SetidxRowSorter *sorter,
								  const SetidxRankedRow *row);

/*
 * Return the next row, which lasts until the next call.  After the last, it
 * frees the sorter and returns false.
 */
extern bool setidx_row_sorter_get(SetidxRowSorter *sorter,
								  SetidxRankedRow *row);

#endif /* SETIDX_ROW_SORTER_H */
