/*-------------------------------------------------------------------------
 *
 * kdtree.h
 *	  The cracking KD-tree of Holanda, Nerone, de Almeida and Manegold.
 *
 * The tree holds a copy of the columns, and starts as one piece.  A search
 * cuts each large piece that straddles one of its bounds, by moving whole
 * rows, so the tree grows only where it is asked.
 *
 * All memory is taken at creation.  The tree is whole at every poll, so it
 * survives a cancelled search.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_KDTREE_H
#define SETIDX_CRACK_KDTREE_H

#include "crack/columns.h"

/* Smaller pieces are filtered and never cut. */
#define SETIDX_KDTREE_PIECE_ROWS 1024

typedef struct SetidxKdTree SetidxKdTree;

typedef struct SetidxKdTreeStats
{
	uint32_t pieces;
	uint64_t rows_partitioned; /* by all searches so far */
	uint64_t rows_filtered;	   /* likewise */
} SetidxKdTreeStats;

/* What a row of a layout takes in its tree. */
extern size_t setidx_kdtree_row_bytes(const SetidxColumnCursor *cursor);

/* The size of a tree; it is a single allocation. */
extern size_t setidx_kdtree_bytes(size_t row_bytes, uint32_t nrows);

/* The most rows, in whole groups, whose tree takes at most "bytes". */
extern uint32_t setidx_kdtree_capacity(size_t row_bytes, size_t bytes);

/*
 * Make a tree in "memory" of the first "nrows" rows of a layout: all, or some
 * whole groups.  The cursor must be at the start, and ends up after them.
 */
extern SetidxKdTree *setidx_kdtree_load(void *memory, SetidxReader *reader,
										SetidxColumnCursor *cursor,
										uint32_t nrows);

/* Add the rows that lie in the box, cracking on the way. */
extern void setidx_kdtree_search(SetidxKdTree *tree, SetidxHost *host,
								 const SetidxBox *box, SetidxRowSet *found);

extern SetidxKdTreeStats setidx_kdtree_stats(const SetidxKdTree *tree);

#endif /* SETIDX_CRACK_KDTREE_H */
