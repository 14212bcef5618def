/*-------------------------------------------------------------------------
 *
 * segment.c
 *	  Reading a segment through shared buffers.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/rel.h"

#include "store/method.h"
#include "store/segment.h"

StaticAssertDecl(offsetof(SetidxRoot, blocks) == SETIDX_ROOT_HEADER_BYTES,
				 "the root's format must not depend on the compiler");

uint64 setidx_nodes_visited = 0;

/*
 * Indexes into a segment's "readers".  Each column of TIDs has two readers:
 * one for its directory, and the next for its groups.
 */
#define DEAD_BITS_READER 0
#define SET_TIDS_READER 1
#define NULL_TIDS_READER 3
#define LAYOUT_READER 5

static const SetidxSection reader_sections[SETIDX_SEGMENT_READERS] = {
	SETIDX_SECTION_DEAD_BITS, SETIDX_SECTION_SET_TIDS,
	SETIDX_SECTION_SET_TIDS,  SETIDX_SECTION_NULL_TIDS,
	SETIDX_SECTION_NULL_TIDS, SETIDX_SECTION_LAYOUT};

static const SetidxRoot *
root_of(const SetidxSegment *segment)
{
	return (SetidxRoot *) setidx_page_payload(segment->root.page);
}

/* Return the number of map pages, which is 0 if the root lists all pages. */
static uint32
map_pages_of(const SetidxSegment *segment)
{
	return setidx_map_pages(segment->first_page[SETIDX_NSECTIONS]);
}

BlockNumber
setidx_segment_block(SetidxSegment *segment, SetidxSection section,
					 uint32 ordinal)
{
	uint32 position = segment->first_page[section] + ordinal;
	uint32 map_page = position / SETIDX_MAP_ENTRIES;
	const BlockNumber *blocks = root_of(segment)->blocks;

	Assert(position < segment->first_page[section + 1]);
	if (map_pages_of(segment) == 0)
		return blocks[position];

	if (segment->map.page == NULL || segment->map.ordinal != map_page)
		setidx_slot_load(
			segment->access, &segment->map, blocks[map_page],
			SETIDX_TAG(SETIDX_PAGE_MAP, segment->entry.id, map_page));
	blocks = (BlockNumber *) setidx_page_payload(segment->map.page);
	return blocks[position % SETIDX_MAP_ENTRIES];
}

/*
 * The reader's callback: return the payload of a section's page.  The reader's
 * slots are a direct-mapped cache of pages.
 */
static const uint8_t *
fetch_block(SetidxReader *base, uint32_t block)
{
	SetidxSectionReader *reader = (SetidxSectionReader *) base;
	SetidxSegment *segment = reader->segment;
	SetidxPageSlot *slot = &reader->slots[block & (reader->nslots - 1)];

	Assert((reader->nslots & (reader->nslots - 1)) == 0);
	if (slot->page == NULL || slot->ordinal != block)
		setidx_slot_load(segment->access, slot,
						 setidx_segment_block(segment, reader->section, block),
						 SETIDX_TAG(SETIDX_SECTION_KIND(reader->section),
									segment->entry.id, block));
	return setidx_page_payload(slot->page);
}

static void
report_damage(SetidxReader *base, const char *what)
{
	SetidxSegment *segment = ((SetidxSectionReader *) base)->segment;

	setidx_report_damage(segment->access->index, segment->entry.root, what);
}

static void
report_too_new(SetidxReader *base, uint32_t revision)
{
	Relation index = ((SetidxSectionReader *) base)->segment->access->index;

	ereport(ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("index \"%s\" has a segment of unknown layout revision %u",
					RelationGetRelationName(index), revision),
			 errdetail("This release of setidx reads revisions up to %d.",
					   SETIDX_LAYOUT_REVISION),
			 errhint("Install a newer setidx, or rebuild the index with "
					 "REINDEX.")));
}

/*
 * Return how many pages of a layout a search may keep pinned.  Each pin saves
 * buffer lookups, but we must not use up a small buffer pool.
 */
static uint32
layout_slots(Relation index)
{
	if (NBuffers < 2048)
		return 1;
	if (NBuffers < 16384 || RelationUsesLocalBuffers(index))
		return 4;
	return SETIDX_LAYOUT_SLOTS;
}

/*
 * Work out from the root at which page each section starts.  Returns false if
 * the root contradicts itself or the segment's entry in the metapage.
 */
static bool
read_root(SetidxSegment *segment)
{
	const SetidxRoot *root = root_of(segment);
	const SetidxSegmentEntry *entry = &segment->entry;
	uint64 npages = 0;
	uint32 listed;

	for (int section = 0; section < SETIDX_NSECTIONS; section++)
	{
		uint64 bytes = root->section_bytes[section];

		npages += bytes == 0 ? 0 : (bytes - 1) / SETIDX_PAYLOAD_BYTES + 1;
		if (npages > entry->npages)
			return false;
		segment->first_page[section + 1] = npages;
	}
	segment->nsets = root->nsets;
	listed = map_pages_of(segment) > 0 ? map_pages_of(segment) : npages;

	return entry->npages == 1 + map_pages_of(segment) + npages &&
		   setidx_page_used(segment->root.page) ==
			   SETIDX_ROOT_HEADER_BYTES + listed * sizeof(BlockNumber) &&
		   entry->nrows == (uint64) root->nsets + root->nnulls &&
		   entry->nrows <= SETIDX_LAYOUT_MAX_ROWS &&
		   entry->ndead <= entry->nrows &&
		   root->section_bytes[SETIDX_SECTION_DEAD_BITS] ==
			   (entry->nrows + 7) / 8;
}

/* Check a loaded root page, and set up the readers of its segment. */
static SetidxSegment *
create_segment(SetidxAccess *access, const SetidxSegmentEntry *entry,
			   SetidxPageSlot root)
{
	SetidxSegment *segment = setidx_alloc0(access->host, sizeof(*segment));

	segment->entry = *entry;
	segment->access = access;
	segment->root = root;
	if (!read_root(segment))
		setidx_report_damage(access->index, entry->root,
							 "a segment's root is invalid");

	for (int i = 0; i < SETIDX_SEGMENT_READERS; i++)
	{
		SetidxSectionReader *reader = &segment->readers[i];

		reader->segment = segment;
		reader->section = reader_sections[i];
		reader->slots = &segment->slots[i];
		reader->nslots = i == LAYOUT_READER ? layout_slots(access->index) : 1;
		reader->reader.host = access->host;
		reader->reader.size = root_of(segment)->section_bytes[reader->section];
		reader->reader.block_bytes = SETIDX_PAYLOAD_BYTES;
		reader->reader.fetch = fetch_block;
		reader->reader.corrupt = report_damage;
		reader->reader.too_new = report_too_new;
	}
	return segment;
}

SetidxSegment *
setidx_segment_open(SetidxAccess *access, const SetidxSegmentEntry *entry)
{
	SetidxPageSlot root = {0};

	setidx_slot_load(access, &root, entry->root,
					 SETIDX_TAG(SETIDX_PAGE_ROOT, entry->id, 0));

	/*
	 * Under the readers' lock, a copy of the root's payload replaces the pin.
	 */
	if (access->has_readers_lock)
	{
		size_t bytes = ((PageHeader) root.page)->pd_lower;
		Page copy = setidx_alloc(
			access->host,
			Max(bytes, SETIDX_PAYLOAD_OFFSET + SETIDX_ROOT_HEADER_BYTES));

		memcpy(copy, root.page, bytes);
		setidx_slot_clear(&root);
		root.page = copy;
	}
	return create_segment(access, entry, root);
}

SetidxSegment *
setidx_segment_of_root(SetidxAccess *access, const SetidxSegmentEntry *entry,
					   Page root)
{
	return create_segment(access, entry, (SetidxPageSlot){.page = root});
}

/* Release a pinned page.  A copied page blocks nobody, so it is kept. */
static void
unpin(SetidxPageSlot *slot)
{
	if (slot->buffer != InvalidBuffer)
		setidx_slot_clear(slot);
}

void
setidx_segment_unpin(SetidxSegment *segment)
{
	for (int i = 0; i < SETIDX_SEGMENT_READERS; i++)
		segment->readers[i].reader.window_bytes = 0;
	for (size_t i = 0; i < lengthof(segment->slots); i++)
		unpin(&segment->slots[i]);
	unpin(&segment->map);
}

void
setidx_segment_close(SetidxSegment *segment)
{
	setidx_segment_unpin(segment);
	setidx_slot_clear(&segment->root);
	setidx_nodes_visited += segment->readers[LAYOUT_READER].reader.visited;
}

SetidxReader *
setidx_segment_layout(SetidxSegment *segment, SetidxHost *host)
{
	SetidxReader *reader = &segment->readers[LAYOUT_READER].reader;

	reader->host = host;
	reader->joined = NULL;
	reader->joined_capacity = 0;
	return reader;
}

SetidxRowset *
setidx_segment_rowset(SetidxSegment *segment, SetidxHost *host)
{
	return setidx_rowset_open(setidx_segment_layout(segment, host),
							  setidx_method_of(segment->access->index)->layout,
							  segment->entry.nrows, segment->nsets);
}

uint32
setidx_segment_live_rows(SetidxSegment *segment, uint32 *rows, uint32 nrows)
{
	SetidxReader *bits = &segment->readers[DEAD_BITS_READER].reader;
	uint32 nlive = 0;

	/*
	 * If no row was dead when we read the metapage, we skip the dead bits.  A
	 * scan is allowed to miss rows that die later (invariant 6).
	 */
	if (segment->entry.ndead == 0)
		return nrows;
	for (uint32 i = 0; i < nrows; i++)
	{
		uint32 row = rows[i];

		rows[nlive] = row;
		nlive += (*setidx_read(bits, row / 8, 1) >> row % 8 & 1) == 0;
	}
	return nlive;
}

static SetidxTidColumn
tid_column(SetidxSegment *segment, int first_reader, uint32 nrows)
{
	return (SetidxTidColumn){&segment->readers[first_reader].reader,
							 &segment->readers[first_reader + 1].reader,
							 nrows};
}

uint32
setidx_segment_live_tids(SetidxSegment *segment, uint32 *rows, uint32 nrows,
						 ItemPointerData *tids)
{
	SetidxTidColumn sets =
		tid_column(segment, SET_TIDS_READER, segment->nsets);
	SetidxTidColumn nulls = tid_column(segment, NULL_TIDS_READER,
									   segment->entry.nrows - segment->nsets);
	uint32 nsets;

	nrows = setidx_segment_live_rows(segment, rows, nrows);

	/* The NULL rows come last, and their TIDs are in a column of their own. */
	for (nsets = nrows; nsets > 0 && rows[nsets - 1] >= segment->nsets;)
		nsets--;
	setidx_tids_get(&sets, 0, rows, nsets, tids);
	setidx_tids_get(&nulls, segment->nsets, rows + nsets, nrows - nsets,
					tids + nsets);
	if (unlikely(segment->access->observer != NULL))
		segment->access->observer(segment->access->observer_state,
								  segment->entry.id, rows, tids, nrows);
	return nrows;
}

void
setidx_segment_pages(SetidxSegment *segment, SetidxPageVisitor visit,
					 void *state)
{
	uint64 id = segment->entry.id;

	for (int section = 0; section < SETIDX_NSECTIONS; section++)
	{
		uint32 npages =
			segment->first_page[section + 1] - segment->first_page[section];

		for (uint32 i = 0; i < npages; i++)
			visit(state, setidx_segment_block(segment, section, i),
				  SETIDX_TAG(SETIDX_SECTION_KIND(section), id, i));
	}
	setidx_segment_unpin(segment);

	/*
	 * The visitor may free the pages it is given.  The loop above reads the
	 * map pages, so they must come last.
	 */
	for (uint32 i = 0; i < map_pages_of(segment); i++)
		visit(state, root_of(segment)->blocks[i],
			  SETIDX_TAG(SETIDX_PAGE_MAP, id, i));
}
