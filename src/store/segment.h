/*-------------------------------------------------------------------------
 *
 * segment.h
 *	  An immutable batch of rows: its format, and reading it.
 *
 * A segment has four sections, each a stream of bytes cut into pages: a rowset
 * that makes its rows searchable, the TIDs of the rows whose field 0 is a set,
 * the TIDs of those where it is NULL, and a dead bit for each row.
 *
 * Rows are numbered from 0 in the order that the rowset's layout gave them,
 * and the NULL rows follow.  A search of the rowset yields row numbers, which
 * the other sections turn into the TIDs of live rows.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SEGMENT_H
#define SETIDX_SEGMENT_H

#include "rowset/rowset.h"
#include "store/access.h"
#include "store/meta.h"
#include "store/tids.h"

typedef enum SetidxSection
{
	SETIDX_SECTION_LAYOUT,
	SETIDX_SECTION_SET_TIDS,
	SETIDX_SECTION_NULL_TIDS,
	SETIDX_SECTION_DEAD_BITS
} SetidxSection;

#define SETIDX_NSECTIONS (SETIDX_SECTION_DEAD_BITS + 1)
#define SETIDX_SECTION_KIND(section) (SETIDX_PAGE_LAYOUT + (section))
#define SETIDX_ROWS_PER_DEAD_PAGE (SETIDX_PAYLOAD_BYTES * 8)

/*
 * The root page lists the blocks of all sections, in order.  If there are too
 * many for one page, map pages list them, and the root lists the map pages.
 */
#define SETIDX_ROOT_HEADER_BYTES 40
#define SETIDX_MAP_ENTRIES (SETIDX_PAYLOAD_BYTES / sizeof(BlockNumber))
#define SETIDX_ROOT_ENTRIES                                                   \
	((SETIDX_PAYLOAD_BYTES - SETIDX_ROOT_HEADER_BYTES) / sizeof(BlockNumber))

typedef struct SetidxRoot
{
	uint32 nsets;
	uint32 nnulls;
	uint64 section_bytes[SETIDX_NSECTIONS];
	BlockNumber blocks[SETIDX_ROOT_ENTRIES];
} SetidxRoot;

/*
 * The weight of a segment is the number of its rows plus the number of their
 * keys.  The limit is chosen so that the map can address 60 bytes for each
 * unit of weight, which is far more than any layout needs.
 */
#define SETIDX_MAX_WEIGHT                                                     \
	Min(UINT64_C(1) << 29, (uint64) SETIDX_ROOT_ENTRIES *                     \
							   SETIDX_MAP_ENTRIES * SETIDX_PAYLOAD_BYTES /    \
							   60)

/* Return how many map pages it takes to list that many pages of sections. */
static inline uint32
setidx_map_pages(uint32 section_pages)
{
	if (section_pages <= SETIDX_ROOT_ENTRIES)
		return 0;
	return (section_pages - 1) / SETIDX_MAP_ENTRIES + 1;
}

typedef struct SetidxSegment SetidxSegment;

/* Presents the pages of one section as a stream of bytes. */
typedef struct SetidxSectionReader
{
	SetidxReader reader;
	SetidxSegment *segment;
	SetidxSection section;
	uint32 nslots; /* a power of two */
	SetidxPageSlot *slots;
} SetidxSectionReader;

/*
 * There is one reader for the layout, one for the dead bits, and two for each
 * of the two columns of TIDs.
 */
#define SETIDX_SEGMENT_READERS 6
#define SETIDX_LAYOUT_SLOTS 16

struct SetidxSegment
{
	SetidxSegmentEntry entry;
	uint32 nsets; /* rows from here on are NULL */

	/* The rest is private. */
	SetidxAccess *access;
	SetidxPageSlot root;
	SetidxPageSlot map;
	uint32 first_page[SETIDX_NSECTIONS + 1];
	SetidxSectionReader readers[SETIDX_SEGMENT_READERS];
	SetidxPageSlot slots[SETIDX_SEGMENT_READERS - 1 + SETIDX_LAYOUT_SLOTS];
};

/*
 * The number of layout nodes that this backend's searches have visited.  A
 * segment adds its share when it is closed.
 */
extern uint64 setidx_nodes_visited;

/*
 * Open a segment and pin its root.  On a primary, that pin keeps the whole
 * segment readable until it is closed (invariant 4).
 */
extern SetidxSegment *setidx_segment_open(SetidxAccess *access,
										  const SetidxSegmentEntry *entry);

/*
 * Open a segment from a copy of its root, so that its other pages can be found
 * after the root is freed.  The caller must hold the segment's lock.
 */
extern SetidxSegment *setidx_segment_of_root(SetidxAccess *access,
											 const SetidxSegmentEntry *entry,
											 Page root);

/*
 * Release every pin but the root's.  Reading may go on afterwards, but
 * pointers into pages are no longer valid.
 */
extern void setidx_segment_unpin(SetidxSegment *segment);

/* Release all pins.  The memory goes with the context of the access. */
extern void setidx_segment_close(SetidxSegment *segment);

/*
 * Return the reader of the layout.  A segment whose "nsets" is 0 has no layout
 * to read.  From now on, searches through the reader allocate from "host".
 */
extern SetidxReader *setidx_segment_layout(SetidxSegment *segment,
										   SetidxHost *host);

/* The same as a rowset, which is how all but crackkd read it. */
extern SetidxRowset *setidx_segment_rowset(SetidxSegment *segment,
										   SetidxHost *host);

/* Remove the dead rows from "rows", and return how many remain. */
extern uint32 setidx_segment_live_rows(SetidxSegment *segment, uint32 *rows,
									   uint32 nrows);

/*
 * Remove the dead rows from "rows", store the TIDs of the others in "tids",
 * and return their count.  Any NULL rows must come last.  The lookup is
 * fastest when the rows ascend.
 */
extern uint32 setidx_segment_live_tids(SetidxSegment *segment, uint32 *rows,
									   uint32 nrows, ItemPointerData *tids);

/* Return the block number of a page of a section, counting pages from 0. */
extern BlockNumber setidx_segment_block(SetidxSegment *segment,
										SetidxSection section, uint32 ordinal);

/* Call "visit" for every page but the root, map pages last. */
typedef void (*SetidxPageVisitor)(void *state, BlockNumber blkno,
								  SetidxPageTag tag);
extern void setidx_segment_pages(SetidxSegment *segment,
								 SetidxPageVisitor visit, void *state);

#endif /* SETIDX_SEGMENT_H */
