/*-------------------------------------------------------------------------
 *
 * flags.h
 *	  A bit for each preserved row of a join that spills: whether it has
 *	  matched.
 *
 * Such a row may be in several partitions and meet several batches, so its
 * flag cannot travel with it.  If the bits do not fit in memory, one page of
 * them is kept there and the rest in a file.  Each tape holds its rows nearly
 * in the order of their numbers, so the page seldom changes.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_FLAGS_H
#define SETIDX_JOIN_FLAGS_H

#include "exec/tape.h"

typedef struct SetidxMatchFlags
{
	uint64 nrows;
	uint64 nset;
	uint8 *bits; /* of the rows from "first" on */
	uint64 first;
	size_t page_bytes;
	bool is_dirty;
	SetidxTapeFile file;
} SetidxMatchFlags;

/*
 * All start clear.  They take at most "memory" bytes of the current context.
 */
extern void setidx_flags_init(SetidxMatchFlags *flags, uint64 nrows,
							  size_t memory);

extern void setidx_flags_turn_page(SetidxMatchFlags *flags, uint64 row);

static inline bool
setidx_flags_get(SetidxMatchFlags *flags, uint64 row)
{
	Assert(row < flags->nrows);
	if (unlikely((row - flags->first) / BITS_PER_BYTE >= flags->page_bytes))
		setidx_flags_turn_page(flags, row);
	row -= flags->first;
	return flags->bits[row / BITS_PER_BYTE] >> (row % BITS_PER_BYTE) & 1;
}

static inline void
setidx_flags_set(SetidxMatchFlags *flags, uint64 row)
{
	if (setidx_flags_get(flags, row))
		return;
	row -= flags->first;
	flags->bits[row / BITS_PER_BYTE] |= 1 << (row % BITS_PER_BYTE);
	flags->is_dirty = true;
	flags->nset++;
}

#endif /* SETIDX_JOIN_FLAGS_H */
