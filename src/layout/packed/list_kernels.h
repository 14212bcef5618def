/*-------------------------------------------------------------------------
 *
 * list_kernels.h
 *	  The inner loops of list decoding, each with vector variants.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LIST_KERNELS_H
#define SETIDX_LIST_KERNELS_H

#include "layout/packed/list.h"

/* Up to this width, a chunk's gaps cannot overflow their sum. */
#define SETIDX_NARROW_GAP_BITS 23

/*
 * Decode "count" narrow gaps into the rows that follow "previous".  It may
 * load the reader's slack, and store SETIDX_ROWS_SLACK entries too many.
 */
extern void setidx_unpack_gaps(const uint8_t *fields, uint32_t width,
							   uint32_t count, uint32_t previous,
							   uint32_t *rows);

/*
 * Write "base" plus the number of each set bit, and return how many.  It may
 * store SETIDX_ROWS_SLACK entries too many.
 */
extern uint32_t setidx_list_bits(const uint64_t *words, uint32_t nwords,
								 uint32_t base, uint32_t *rows);

/* Write "count" rows from "first" on, and up to 7 too many. */
static inline void
setidx_list_range(uint32_t first, uint32_t count, uint32_t *rows)
{
	for (const uint32_t *end = rows + count; rows < end; rows += 8, first += 8)
		for (uint32_t i = 0; i < 8; i++)
			rows[i] = first + i;
}

/* Set the bits from "first" up to "end".  There must be at least one. */
static inline void
setidx_set_bits(uint64_t *words, uint32_t first, uint32_t end)
{
	uint64_t bits = UINT64_MAX << (first % 64);
	uint32_t word = first / 64;

	for (; word < (end - 1) / 64; word++, bits = UINT64_MAX)
		words[word] |= bits;
	words[word] |= bits & (UINT64_MAX >> (63 - (end - 1) % 64));
}

/* Write "count" copies of a value, and up to 7 too many. */
static inline void
setidx_fill(uint32_t value, uint32_t count, uint32_t *to)
{
	for (const uint32_t *end = to + count; to < end; to += 8)
		for (uint32_t i = 0; i < 8; i++)
			to[i] = value;
}

/*
 * Drop the candidates that can no longer pass, and return how many are left.
 * Candidate i is kept if hits[i] + chances >= needed[i].  All three arrays are
 * compacted, and each must have room for "count" rounded up to a multiple of
 * 16.
 */
extern uint32_t setidx_keep_viable(uint32_t *rows, uint32_t *hits,
								   uint32_t *needed, uint32_t count,
								   uint32_t chances);

/* Add 1 to counters[i] for each bit i that is set. */
extern void setidx_count_bits(const uint64_t *words, uint32_t nwords,
							  uint32_t *counters);

/*
 * Add 1 to the hits of each row that is among the SETIDX_CHUNK_ROWS ascending
 * members.  No row is above the last member.
 */
extern void setidx_probe_members(const uint32_t *members, const uint32_t *rows,
								 uint32_t count, uint32_t *hits);

/*
 * Count the bits from "first" up to "end" that both bitmaps have. first < end.
 */
extern uint32_t setidx_count_range(const uint64_t *a, const uint64_t *b,
								   uint32_t first, uint32_t end);

/*
 * Count the rows whose bit is set in "marks", where bit 0 is for row "base".
 */
extern uint32_t setidx_count_marked_rows(const uint32_t *rows, uint32_t count,
										 const uint64_t *marks, uint32_t base);

#endif /* SETIDX_LIST_KERNELS_H */
