/*-------------------------------------------------------------------------
 *
 * row_map.h
 *	  The numbers that a merge gives to the rows of its inputs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROW_MAP_H
#define SETIDX_ROW_MAP_H

#include "layout/packed/list.h"

/* The functions here fill arrays of this many rows, plus SETIDX_ROWS_SLACK. */
#define SETIDX_MAP_BATCH 512

/* The live rows among "rows" keep their order, and get consecutive numbers. */
typedef struct SetidxRowMap
{
	SetidxRun rows;
	const uint64_t *live; /* a bit for each row of the input, or NULL */
	const uint32_t
		*live_before; /* by word of "live": the bits set before it */

	/* A row's new number is this plus the input's live rows before it. */
	uint32_t offset;
} SetidxRowMap;

/*
 * Make the "live_before" of a bitmap, which has nrows / 64 + 1 words.  The
 * array is allocated from the host.
 */
extern uint32_t *setidx_count_live(SetidxHost *host, const uint64_t *live,
								   uint32_t nrows);

/*
 * Set the map's offset to number its rows from "first" on, and return the end.
 */
extern uint32_t setidx_row_map_place(SetidxRowMap *map, uint32_t first);

/*
 * Fetch the old numbers of the map's next live rows, and return how many there
 * are, or 0 at the end.  Start with *from at 0.
 */
extern uint32_t setidx_row_map_live(const SetidxRowMap *map, uint32_t *from,
									uint32_t *rows);

/* The same for the new numbers of those live rows that are in a list. */
extern uint32_t setidx_row_map_read(const SetidxRowMap *map,
									SetidxListCursor *cursor, uint32_t *from,
									uint32_t *rows);

#endif /* SETIDX_ROW_MAP_H */
