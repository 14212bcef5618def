/*-------------------------------------------------------------------------
 *
 * visibility.h
 *	  Telling which of an index's rows are visible, without the table.
 *
 * The README of this folder argues why these answers are safe.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SCAN_VISIBILITY_H
#define SETIDX_SCAN_VISIBILITY_H

#include "store/view.h"

/* Start with "table" and "snapshot" set, and zeros in the rest. */
typedef struct SetidxVisibility
{
	Relation table;
	Snapshot snapshot;
	Buffer map_buffer;

	/* What the whole map has shown since the present view was opened. */
	bool has_read_whole_map;
	bool all_pages_visible;

	/* The rows in hand are of this segment, or of the log if it is NULL. */
	SetidxView *view;
	const SetidxSegment *segment;
	uint64 log_start;
	bool map_is_trusted;
} SetidxVisibility;

/*
 * Call this for each new view, before its log is read. The log's rows are then
 * in hand.
 */
extern void setidx_visibility_begin_view(SetidxVisibility *visibility,
										 SetidxView *view);

extern void setidx_visibility_begin_segment(SetidxVisibility *visibility,
											const SetidxSegment *segment);

/*
 * Whether every row in hand is visible, unless it is marked dead.  Finding out
 * is only tried if it costs less than asking about "nrows" rows one by one.
 */
extern bool setidx_visibility_is_total(SetidxVisibility *visibility,
									   double nrows);

/*
 * Given live rows that are in hand, set visible[i] for each that is sure to be
 * visible, and clear it for each that must be fetched.
 */
extern void setidx_visibility_test(SetidxVisibility *visibility,
								   const ItemPointerData *tids, uint32 count,
								   bool *visible);

/*
 * Count the visible rows by asking the table. The TIDs are in the order of
 * their blocks.
 */
extern uint32 setidx_visibility_count_in_table(SetidxVisibility *visibility,
											   const ItemPointerData *tids,
											   uint32 count);

/* Release the pin on the map. */
extern void setidx_visibility_end(SetidxVisibility *visibility);

#endif /* SETIDX_SCAN_VISIBILITY_H */
