/*-------------------------------------------------------------------------
 *
 * rowbitmap.h
 *	  A set of row numbers, filled in any order and read in ascending order.
 *
 * A search puts its whole answer here, so that another scan may reorder the
 * tree while the answer is still being read.  It is a bitmap with a summary
 * bit for each word.  A word counts only while that bit is set, so a small
 * answer never touches most of the memory.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_ROWBITMAP_H
#define SETIDX_CRACK_ROWBITMAP_H

#include "core/host.h"

typedef struct SetidxRowBitmap
{
	uint64_t *words;
	uint64_t *summary;

	size_t nsummaries;
	size_t next_summary; /* those before it have been taken */
} SetidxRowBitmap;

/* Make an empty set with room for the numbers below "nrows". */
extern void setidx_rowbitmap_init(SetidxRowBitmap *set, SetidxHost *host,
								  uint32_t nrows);

/* Add the rows 64 * word + i for each bit i. */
static inline void
setidx_rowbitmap_add_word(SetidxRowBitmap *set, size_t word, uint64_t bits)
{
	uint64_t *summary = &set->summary[word / 64];
	uint64_t mark = UINT64_C(1) << (word % 64);

	set->words[word] = (*summary & mark) != 0 ? set->words[word] | bits : bits;
	*summary |= mark;
}

static inline void
setidx_rowbitmap_add(SetidxRowBitmap *set, uint32_t row)
{
	setidx_rowbitmap_add_word(set, row / 64, UINT64_C(1) << (row % 64));
}

/* Move up to "room" of the lowest rows out.  Add nothing afterwards. */
extern uint32_t setidx_rowbitmap_take(SetidxRowBitmap *set, uint32_t *rows,
									  uint32_t room);

#endif /* SETIDX_CRACK_ROWBITMAP_H */
