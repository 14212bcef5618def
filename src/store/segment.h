/*-------------------------------------------------------------------------
 *
 * segment.h
 *	  An immutable batch of rows: its format, and reading it.
 *
 * A segment has four sections, each a stream of bytes cut into pages: a layout
 * over its non-NULL rows, their TIDs, the TIDs of its NULL rows, and a dead
 * bit for each row.  NULL rows are numbered after the layout's.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SEGMENT_H
#define SETIDX_SEGMENT_H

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
 * The root lists the pages of all sections, in order.  If they are too many,
 * map pages list them, and the root lists those.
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
 * A segment's weight is its rows plus its keys.  This bound leaves the map 60
 * bytes for each, far more than a layout takes.
 */
#define SETIDX_MAX_WEIGHT                                                     \
	Min(UINT64_C(1) << 29, (uint64) SETIDX_ROOT_ENTRIES *                     \
							   SETIDX_MAP_ENTRIES * SETIDX_PAYLOAD_BYTES /    \
							   60)

static inline uint32
setidx_map_pages(uint32 section_pages)
{
	if (section_pages <= SETIDX_ROOT_ENTRIES)
		return 0;
	return (section_pages - 1) / SETIDX_MAP_ENTRIES + 1;
}

typedef struct SetidxSegment SetidxSegment;

typedef struct SetidxSectionReader
{
	SetidxReader reader;
	SetidxSegment *segment;
	SetidxSection section;
	uint32 nslots; /* a power of two */
	SetidxPageSlot *slots;
} SetidxSectionReader;

/* The layout's, two for each column of TIDs, and the dead bits'. */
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

/* What this backend's searches have visited, in segments since closed. */
extern uint64 setidx_nodes_visited;

/* Pin the root, which on a primary keeps the segment readable until closed. */
extern SetidxSegment *setidx_segment_open(SetidxAccess *access,
										  const SetidxSegmentEntry *entry);

/* The same from a copy of the root, for one who holds the segment's lock. */
extern SetidxSegment *setidx_segment_of_root(SetidxAccess *access,
											 const SetidxSegmentEntry *entry,
											 Page root);

/* Give up every pin but the root's.  Reading may go on afterwards. */
extern void setidx_segment_unpin(SetidxSegment *segment);

extern void setidx_segment_close(SetidxSegment *segment);

/*
 * The reader of the layout, of which there is none if "nsets" is 0.  From now
 * on, its searches allocate from "host".
 */
extern SetidxReader *setidx_segment_layout(SetidxSegment *segment,
										   SetidxHost *host);

/*
 * Drop the dead from "rows", and look up the TIDs of the rest, whose count is
 * returned.  NULL rows must come last; ascending rows go fastest.
 */
extern uint32 setidx_segment_live_tids(SetidxSegment *segment, uint32 *rows,
									   uint32 nrows, ItemPointerData *tids);

/* The block of a section's page. */
extern BlockNumber setidx_segment_block(SetidxSegment *segment,
										SetidxSection section, uint32 ordinal);

/* Call "visit" for every page but the root, map pages last. */
typedef void (*SetidxPageVisitor)(void *state, BlockNumber blkno,
								  SetidxPageTag tag);
extern void setidx_segment_pages(SetidxSegment *segment,
								 SetidxPageVisitor visit, void *state);

#endif /* SETIDX_SEGMENT_H */
