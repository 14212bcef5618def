/*-------------------------------------------------------------------------
 *
 * scan.c
 *	  Scans of a crackkd index.
 *
 * A segment is searched in one go: its cached rows in their tree, and the rest
 * by reading them.  The scan then holds only row numbers, so other scans are
 * free to crack or drop the tree.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/parallel.h"
#include "utils/memutils.h"

#include "crack/cache.h"
#include "crack/crack.h"
#include "crack/space.h"
#include "store/matcher.h"

typedef struct CrackScan
{
	SetidxMatcher matcher;
	Relation index;
	MemoryContext context;		/* holds this struct, and all that it has */
	MemoryContext keys_context; /* scratch for a rescan */
	SetidxSpace *space;
	SetidxCursor *cursor;
	SetidxRegion region;
	SetidxRowBitmap found;
	uint64 nsearches;
} CrackScan;

/* Test a row of the log against the region. */
static bool
accepts_pending(SetidxMatcher *matcher, const SetidxRow *row)
{
	CrackScan *scan = (CrackScan *) matcher;

	if (row->fields->kind != SETIDX_FIELD_KEYS ||
		row->fields->count != scan->space->ndimensions)
		ereport(
			ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg(
				 "index \"%s\" has a pending row with the wrong number of columns",
				 RelationGetRelationName(scan->index)),
			 errhint("Rebuild the index with REINDEX.")));
	for (uint32 i = 0; i < scan->region.nboxes; i++)
	{
		if (setidx_box_holds(&scan->region.boxes[i], row->fields->keys,
							 row->fields->count))
			return true;
	}
	return false;
}

/* Find all of a segment's rows that lie in the region. */
static void
search_segment(SetidxMatcher *matcher, SetidxSegment *segment,
			   SetidxHost *host)
{
	CrackScan *scan = (CrackScan *) matcher;
	SetidxReader *reader = setidx_segment_layout(segment, host);
	SetidxColumnCursor rest = setidx_columns_open(reader);
	SetidxKdTree *tree = NULL;

	if (rest.ncolumns != scan->space->ndimensions ||
		rest.nrows != segment->entry.nrows)
		setidx_corrupt(reader, "columns do not match their segment");

	/*
	 * A parallel worker loses its trees when the query ends, so loading one
	 * pays only if the scan is repeated.
	 */
	if (!IsParallelWorker() || scan->nsearches > 1)
		tree = setidx_crack_cache_get(scan->index, segment->entry.id, reader,
									  &rest);

	setidx_rowbitmap_init(&scan->found, host, rest.nrows);
	for (uint32 i = 0; i < scan->region.nboxes; i++)
	{
		if (tree != NULL)
			setidx_kdtree_search(tree, host, &scan->region.boxes[i],
								 &scan->found);
		setidx_columns_search(reader, &rest, &scan->region.boxes[i],
							  &scan->found);
	}
}

static uint32
next_rows(SetidxMatcher *matcher, uint32 wanted, uint32 *rows)
{
	return setidx_rowbitmap_take(&((CrackScan *) matcher)->found, rows,
								 wanted);
}

IndexScanDesc
setidx_crack_begin_scan(Relation index, int nkeys, int norderbys)
{
	IndexScanDesc descriptor = RelationGetIndexScan(index, nkeys, norderbys);
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "crackkd scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	CrackScan *scan = palloc0(sizeof(CrackScan));

	scan->matcher = (SetidxMatcher){.filter = SETIDX_EVERY_RECORD,
									.accepts = accepts_pending,
									.begin = search_segment,
									.next = next_rows};
	scan->index = index;
	scan->context = context;
	scan->keys_context = AllocSetContextCreate(context, "crackkd scan keys",
											   ALLOCSET_SMALL_SIZES);
	scan->space = setidx_space_create(index);
	scan->cursor = setidx_cursor_create(descriptor);
	descriptor->opaque = scan;
	MemoryContextSwitchTo(caller);
	return descriptor;
}

void
setidx_crack_rescan(IndexScanDesc descriptor, ScanKey keys, int nkeys,
					ScanKey orderbys, int norderbys)
{
	CrackScan *scan = descriptor->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->keys_context);

	if (keys != NULL && descriptor->numberOfKeys > 0)
		memmove(descriptor->keyData, keys,
				descriptor->numberOfKeys * sizeof(ScanKeyData));
	setidx_space_region(scan->space, descriptor->keyData,
						descriptor->numberOfKeys, &scan->region);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scan->keys_context);

	scan->nsearches++;
	setidx_cursor_restart(
		scan->cursor,
		scan->region.nboxes > 0 ? setidx_matcher_source(&scan->matcher) : NULL,
		scan->region.recheck);
}

bool
setidx_crack_get_tuple(IndexScanDesc descriptor, ScanDirection direction)
{
	return setidx_cursor_next(((CrackScan *) descriptor->opaque)->cursor,
							  NULL);
}

int64
setidx_crack_get_bitmap(IndexScanDesc descriptor, TIDBitmap *bitmap)
{
	return setidx_cursor_bitmap(((CrackScan *) descriptor->opaque)->cursor,
								bitmap);
}

void
setidx_crack_end_scan(IndexScanDesc descriptor)
{
	CrackScan *scan = descriptor->opaque;

	setidx_cursor_destroy(scan->cursor);
	MemoryContextDelete(scan->context);
}
