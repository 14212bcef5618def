/*-------------------------------------------------------------------------
 *
 * kdtree.h
 *	  The cracking KD-tree of Holanda, Nerone, de Almeida and Manegold.
 *
 * The tree holds a copy of the columns, and starts as one piece.  A search
 * cuts each large piece that straddles one of its bounds, by moving whole
 * rows.  So the tree grows only in the regions that are searched.
 *
 * All memory is allocated when the tree is created.  The tree is consistent at
 * every poll, so it survives a cancelled search.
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

/* Return the bytes that one row of this segment takes in a tree. */
extern size_t setidx_kdtree_row_bytes(const SetidxColumnCursor *cursor);

/* The size of a tree; it is a single allocation. */
extern size_t setidx_kdtree_bytes(size_t row_bytes, uint32_t nrows);

/* The most rows, in whole groups, whose tree takes at most "bytes". */
extern uint32_t setidx_kdtree_capacity(size_t row_bytes, size_t bytes);

/*
 * Make a tree of the first "nrows" rows of a layout, in "memory", which has
 * setidx_kdtree_bytes() bytes.  The rows must be all of them, or some whole
 * groups.  The cursor must be at the start, and is moved past them.
 */
extern SetidxKdTree *setidx_kdtree_load(void *memory, SetidxReader *reader,
										SetidxColumnCursor *cursor,
										uint32_t nrows);

/* Add the rows that lie in the box, cracking on the way. */
extern void setidx_kdtree_search(SetidxKdTree *tree, SetidxHost *host,
								 const SetidxBox *box, SetidxRowBitmap *found);

extern SetidxKdTreeStats setidx_kdtree_stats(const SetidxKdTree *tree);

#endif /* SETIDX_CRACK_KDTREE_H */
