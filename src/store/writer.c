/*-------------------------------------------------------------------------
 *
 * writer.c
 *	  Writing a new segment from a stream of rows.
 *
 * Pages go to shared buffers and to WAL as they fill.  Until the metapage
 * lists the segment, they look just like pages that a crash left behind.  Only
 * our lock on the segment keeps VACUUM from freeing them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "compat.h"
#include "rowset/writer.h"
#include "server_host.h"
#include "store/lock.h"
#include "store/method.h"
#include "store/segment.h"
#include "store/writer.h"

/* Cuts the bytes of one section into pages, and remembers their blocks. */
typedef struct SectionWriter
{
	SetidxSink sink; /* must be first, as the callbacks cast it */
	SetidxWriter *writer;
	SetidxPageKind kind;
	BlockNumber *blocks;
	uint32 npages;
	size_t blocks_capacity;
	size_t used;
	uint8 payload[SETIDX_PAYLOAD_BYTES];
} SectionWriter;

struct SetidxWriter
{
	Relation index;
	MemoryContext context;
	SetidxHost *host;
	BufferAccessStrategy ring; /* NULL while the segment is small */
	size_t memory;
	SetidxSegmentEntry entry; /* its id is 0 until the first row */
	SetidxLayoutOptions options;
	SetidxRowsetWriter *rowset; /* NULL after a merge of rowsets */
	uint64 shape;				/* of the first row */
	SetidxTidWriter set_tids;
	SetidxTidWriter null_tids;
	SectionWriter sections[SETIDX_NSECTIONS];
	SectionWriter map;
};

size_t
setidx_maintenance_memory(void)
{
	int kilobytes = AmAutoVacuumWorkerProcess() && autovacuum_work_mem != -1
						? autovacuum_work_mem
						: maintenance_work_mem;

	return (size_t) kilobytes * 1024;
}

/* Write the bytes that a section has gathered to a newly allocated page. */
static void
flush_page(SectionWriter *section)
{
	SetidxWriter *writer = section->writer;
	Buffer buffer;

	Assert(writer->entry.id != 0 && section->used > 0);
	vacuum_delay_point(false);
	section->blocks =
		setidx_grow(writer->host, section->blocks, &section->blocks_capacity,
					section->npages + 1, sizeof(BlockNumber));

	if (writer->ring == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(writer->context);

		writer->ring = setidx_ring_for(writer->entry.npages);
		MemoryContextSwitchTo(caller);
	}
	buffer = setidx_page_allocate_in_ring(writer->index, writer->ring);
	setidx_page_write(
		writer->index, buffer,
		SETIDX_TAG(section->kind, writer->entry.id, section->npages),
		writer->entry.root, section->payload, section->used);
	section->blocks[section->npages++] = BufferGetBlockNumber(buffer);
	UnlockReleaseBuffer(buffer);
	section->used = 0;
	writer->entry.npages++;
}

/* The sink's callback: append bytes to a section. */
static void
write_bytes(SetidxSink *sink, const void *data, size_t bytes)
{
	SectionWriter *section = (SectionWriter *) sink;
	const uint8 *from = data;

	sink->size += bytes;
	while (bytes > 0)
	{
		size_t part = Min(bytes, SETIDX_PAYLOAD_BYTES - section->used);

		memcpy(section->payload + section->used, from, part);
		section->used += part;
		from += part;
		bytes -= part;
		if (section->used == SETIDX_PAYLOAD_BYTES)
			flush_page(section);
	}
}

/*
 * The sink's callback: the layout has given the next row number to the row
 * with this id, so its TID comes next in the column.
 */
static void
place_row(SetidxSink *sink, uint64_t id)
{
	setidx_tids_add(&((SectionWriter *) sink)->writer->set_tids, id);
}

static void
begin_section(SetidxWriter *writer, SectionWriter *section,
			  SetidxPageKind kind)
{
	section->sink = (SetidxSink){.write = write_bytes, .place = place_row};
	section->writer = writer;
	section->kind = kind;
}

static void
finish_section(SectionWriter *section)
{
	if (section->used > 0)
		flush_page(section);
}

SetidxWriter *
setidx_writer_begin(Relation index, size_t memory)
{
	const SetidxIndexMethod *method = setidx_method_of(index);
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx segment writer", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	SetidxWriter *writer = palloc0(sizeof(SetidxWriter));

	writer->index = index;
	writer->context = context;
	writer->host = setidx_host_create(context);
	writer->memory = Max(memory, SETIDX_MIN_MEMORY);
	if (method->layout_options != NULL)
		method->layout_options(index, &writer->options);

	for (int i = 0; i < SETIDX_NSECTIONS; i++)
		begin_section(writer, &writer->sections[i], SETIDX_SECTION_KIND(i));
	begin_section(writer, &writer->map, SETIDX_PAGE_MAP);
	writer->set_tids.host = writer->null_tids.host = writer->host;
	writer->set_tids.sink = &writer->sections[SETIDX_SECTION_SET_TIDS].sink;
	writer->null_tids.sink = &writer->sections[SETIDX_SECTION_NULL_TIDS].sink;
	writer->rowset = setidx_rowset_begin(
		writer->host, method->layout, &writer->options, writer->memory,
		&writer->sections[SETIDX_SECTION_LAYOUT].sink);

	MemoryContextSwitchTo(caller);
	return writer;
}

/* Write the root to an exclusively locked buffer, and release the buffer. */
static void
write_root(SetidxWriter *writer, Buffer buffer, const void *root, size_t bytes)
{
	writer->entry.root = BufferGetBlockNumber(buffer);
	setidx_page_write(writer->index, buffer,
					  SETIDX_TAG(SETIDX_PAGE_ROOT, writer->entry.id, 0),
					  writer->entry.root, root, bytes);
	UnlockReleaseBuffer(buffer);
}

/*
 * Take a new segment id, lock it, and write an empty root.
 *
 * The root comes first because every other page links to it.  From any page,
 * VACUUM can then find the root and see whether a scan has it pinned.
 */
static void
start_segment(SetidxWriter *writer)
{
	Relation index = writer->index;
	SetidxMetaChange change =
		setidx_meta_change(index, GenericXLogStart(index));

	writer->entry.id = change.meta->next_segment_id++;
	setidx_meta_commit(&change);
	setidx_lock_segment(index, writer->entry.id);
	write_root(writer, setidx_page_allocate(index), NULL, 0);
	writer->entry.npages = 1;
}

/* A number that tells how many fields a row has, and of which kinds. */
static uint64
shape_of(const SetidxRow *row)
{
	uint64 shape = 0;

	for (uint32 i = 0; i < row->nfields; i++)
		shape = shape << 8 | (row->fields[i].kind + 1);
	return shape;
}

void
setidx_writer_add(SetidxWriter *writer, const SetidxRow *row)
{
	uint64 id = setidx_tid_to_id(&row->tid);

	if (writer->entry.id == 0)
		start_segment(writer);
	if (writer->entry.nrows++ == 0)
		writer->shape = shape_of(row);
	else if (writer->shape != shape_of(row))
		setidx_report_damage(writer->index, SETIDX_META_BLOCK,
							 "its rows do not all have the same fields");

	if (setidx_field_is_null(&row->fields[0]))
		setidx_tids_add(&writer->null_tids, id);
	setidx_rowset_add(writer->rowset, id, row->fields, row->nfields);
	writer->entry.nkeys += setidx_fields_weight(row->fields, row->nfields);
}

void
setidx_writer_add_tid(SetidxWriter *writer, const ItemPointerData *tid,
					  bool is_null)
{
	if (writer->entry.id == 0)
		start_segment(writer);
	writer->entry.nrows++;
	setidx_tids_add(is_null ? &writer->null_tids : &writer->set_tids,
					setidx_tid_to_id(tid));
}

void
setidx_writer_merge(SetidxWriter *writer, const SetidxMergeInput *inputs,
					uint32 ninputs, size_t memory)
{
	writer->rowset = NULL;
	if (writer->entry.nrows > 0)
		writer->entry.nkeys =
			setidx_rowset_merge(writer->host, inputs, ninputs, memory,
								&writer->sections[SETIDX_SECTION_LAYOUT].sink);
}

bool
setidx_writer_is_full(const SetidxWriter *writer)
{
	/*
	 * A quarter of the limit is left for the last row.  That is enough, as no
	 * value has more elements than the largest array.
	 */
	return writer->entry.nrows + writer->entry.nkeys >=
		   SETIDX_MAX_WEIGHT - SETIDX_MAX_WEIGHT / 4;
}

/* Write one bit for each row, all clear. */
static void
write_dead_bits(SetidxWriter *writer)
{
	static const uint8 zeros[512];
	SetidxSink *sink = &writer->sections[SETIDX_SECTION_DEAD_BITS].sink;
	size_t bytes = (writer->entry.nrows + 7) / 8;

	while (sink->size < bytes)
		write_bytes(sink, zeros, Min(sizeof(zeros), bytes - sink->size));
}

/*
 * List the blocks of all sections in the root, through map pages if they do
 * not fit.  Returns the number of blocks that the root itself lists.
 */
static uint32
list_blocks(SetidxWriter *writer, SetidxRoot *root)
{
	SectionWriter *map = &writer->map;
	uint32 npages = writer->entry.npages - 1;

	if (setidx_map_pages(npages) > SETIDX_ROOT_ENTRIES)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a segment of index \"%s\" is too large",
							   RelationGetRelationName(writer->index))));

	for (int i = 0; i < SETIDX_NSECTIONS; i++)
		write_bytes(&map->sink, writer->sections[i].blocks,
					writer->sections[i].npages * sizeof(BlockNumber));
	if (setidx_map_pages(npages) == 0)
	{
		memcpy(root->blocks, map->payload, map->used);
		return npages;
	}
	finish_section(map);
	memcpy(root->blocks, map->blocks, map->npages * sizeof(BlockNumber));
	return map->npages;
}

/*
 * Write what remains of each section, and then the root, which has its counts.
 */
static void
finish_root(SetidxWriter *writer, SetidxRoot *root)
{
	uint32 nblocks;
	Buffer buffer;

	for (int i = 0; i < SETIDX_NSECTIONS; i++)
	{
		finish_section(&writer->sections[i]);
		root->section_bytes[i] = writer->sections[i].sink.size;
	}
	nblocks = list_blocks(writer, root);

	buffer = ReadBuffer(writer->index, writer->entry.root);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	write_root(writer, buffer, root,
			   SETIDX_ROOT_HEADER_BYTES + nblocks * sizeof(BlockNumber));
}

/* Build the layout, and write the other sections and the root. */
static void
finish_segment(SetidxWriter *writer)
{
	SetidxRoot root;

	if (writer->rowset != NULL)
		setidx_rowset_finish(writer->rowset);
	setidx_tids_finish(&writer->set_tids);
	setidx_tids_finish(&writer->null_tids);
	write_dead_bits(writer);

	root.nsets = writer->set_tids.nrows;
	root.nnulls = writer->null_tids.nrows;
	if (root.nsets + root.nnulls != writer->entry.nrows)
		elog(ERROR, "a layout did not place every row");
	finish_root(writer, &root);
}

bool
setidx_writer_finish(SetidxWriter *writer, SetidxSegmentEntry *entry)
{
	if (writer->entry.nrows > 0)
		finish_segment(writer);
	*entry = writer->entry;
	MemoryContextDelete(writer->context);
	return entry->nrows > 0;
}

typedef struct Copy
{
	SetidxWriter *writer;
	SetidxAccess *access;
	SetidxPageSlot slot;
} Copy;

static void
copy_page(void *state, BlockNumber blkno, SetidxPageTag tag)
{
	Copy *copy = state;

	/* The copy gets a map of its own, as its blocks are others. */
	if (tag.kind == SETIDX_PAGE_MAP)
		return;
	setidx_slot_load(copy->access, &copy->slot, blkno, tag);
	write_bytes(
		&copy->writer->sections[tag.kind - SETIDX_SECTION_KIND(0)].sink,
		setidx_page_payload(copy->slot.page),
		setidx_page_used(copy->slot.page));
	setidx_slot_clear(&copy->slot);
}

void
setidx_writer_copy(SetidxSegment *segment, SetidxSegmentEntry *entry)
{
	SetidxWriter *writer =
		setidx_writer_begin(segment->access->index, SETIDX_MIN_MEMORY);
	Copy copy = {.writer = writer, .access = segment->access};
	SetidxRoot root = {.nsets = segment->nsets,
					   .nnulls = segment->entry.nrows - segment->nsets};

	start_segment(writer);
	setidx_segment_pages(segment, copy_page, &copy);
	finish_root(writer, &root);
	Assert(writer->entry.npages == segment->entry.npages);

	*entry = segment->entry;
	entry->id = writer->entry.id;
	entry->root = writer->entry.root;
	MemoryContextDelete(writer->context);
}
