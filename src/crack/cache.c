/*-------------------------------------------------------------------------
 *
 * cache.c
 *	  Admitting, finding and dropping cracked segments.
 *
 * Loading a tree costs more than scanning its rows.  So when memory is short,
 * the trees that are in use stay, and a new one gets only what is left.
 * Evicting the least recently used tree instead would load every tree again
 * for each query.  A tree is evicted only once it is idle, that is, when
 * several statements in a row have not used it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <sys/mman.h>

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "lib/ilist.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "crack/cache.h"
#include "store/meta.h"

/* A tree is idle once so many searching statements have not used it. */
#define IDLE_STATEMENTS 8

#define HUGE_PAGE_BYTES ((size_t) 2 * 1024 * 1024)

typedef struct Entry
{
	dlist_node link;
	MemoryContext context; /* holds the entry and its tree */
	Oid index;
	Oid relfilenode;
	uint64 segment_id;
	SetidxColumnCursor rest; /* past the tree's rows */
	SetidxKdTree *tree;
	size_t bytes;
	uint64 last_statement;
	bool invalidated; /* its index may have been dropped or rebuilt */
} Entry;

int setidx_crack_memory = 1024 * 1024;

static MemoryContext cache_context;
static dlist_head entries = DLIST_STATIC_INIT(entries); /* last used first */
static size_t cached_bytes;
static bool any_invalidated;

static uint64 statement_number;
static TimestampTz statement_start;

static size_t
memory_limit(void)
{
	return (size_t) setidx_crack_memory * 1024;
}

static void
drop_entry(Entry *entry)
{
	dlist_delete(&entry->link);
	cached_bytes -= entry->bytes;
	MemoryContextDelete(entry->context);
}

/*
 * The relcache callback.  It can run in the middle of a search, so it only
 * marks entries and must not free them.
 */
static void
invalidate_index(Datum argument, Oid relation)
{
	dlist_iter iter;

	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (!OidIsValid(relation) || entry->index == relation)
			any_invalidated = entry->invalidated = true;
	}
}

static bool
index_is_gone(const Entry *entry)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(entry->index));
	bool gone = true;

	if (HeapTupleIsValid(tuple))
	{
		gone = ((Form_pg_class) GETSTRUCT(tuple))->relfilenode !=
			   entry->relfilenode;
		ReleaseSysCache(tuple);
	}
	return gone;
}

/* Drop the invalidated entries whose index was indeed dropped or rebuilt. */
static void
drop_vanished_indexes(void)
{
	dlist_mutable_iter iter;

	any_invalidated = false;

	dlist_foreach_modify(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);
		bool invalidated = entry->invalidated;

		entry->invalidated = false;
		if (invalidated && index_is_gone(entry))
			drop_entry(entry);
	}
}

/*
 * Drop the trees of indexes that are gone, and any that exceed the limit
 * because it was lowered.
 */
static void
drop_stale_entries(void)
{
	if (any_invalidated)
		drop_vanished_indexes();
	while (cached_bytes > memory_limit())
		drop_entry(dlist_tail_element(Entry, link, &entries));
}

static void
drop_stale_at_commit(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT)
		drop_stale_entries();
}

static void
create_cache(void)
{
	cache_context = AllocSetContextCreate(
		TopMemoryContext, "setidx crack cache", ALLOCSET_SMALL_SIZES);
	CacheRegisterRelcacheCallback(invalidate_index, (Datum) 0);
	RegisterXactCallback(drop_stale_at_commit, NULL);
}

static bool
is_idle(const Entry *entry)
{
	return statement_number - entry->last_statement > IDLE_STATEMENTS;
}

/*
 * Find the entry for a segment, or return NULL.  A rebuilt index reuses
 * segment ids, so the entry must also have the segment's fingerprint.  One
 * that does not is dropped.
 */
static Entry *
find_entry(Relation index, uint64 segment_id, const SetidxColumnCursor *cursor)
{
	dlist_iter iter;

	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (entry->index != RelationGetRelid(index) ||
			entry->segment_id != segment_id)
			continue;
		if (entry->rest.fingerprint == cursor->fingerprint &&
			entry->rest.nrows == cursor->nrows &&
			entry->rest.ncolumns == cursor->ncolumns)
			return entry;
		drop_entry(entry);
		break;
	}
	return NULL;
}

/* Drop the trees of segments that the index no longer has. */
static void
drop_merged_segments(Relation index)
{
	dlist_mutable_iter iter;
	SetidxMeta meta;

	setidx_meta_read(index, &meta);
	dlist_foreach_modify(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (entry->index == RelationGetRelid(index) &&
			setidx_meta_find(&meta, entry->segment_id) == NULL)
			drop_entry(entry);
	}
}

/*
 * Return the memory that is free, or held by idle trees or by the trees of
 * "own_index".
 */
static size_t
reclaimable_bytes(Oid own_index)
{
	size_t busy = 0;
	dlist_iter iter;

	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (!is_idle(entry) && entry->index != own_index)
			busy += entry->bytes;
	}
	return memory_limit() - Min(busy, memory_limit());
}

size_t
setidx_crack_cache_allowance(Oid index)
{
	return reclaimable_bytes(index);
}

static uint32
rows_that_fit(const SetidxColumnCursor *cursor, size_t bytes)
{
	size_t row_bytes = setidx_kdtree_row_bytes(cursor);

	if (setidx_kdtree_bytes(row_bytes, cursor->nrows) <= bytes)
		return cursor->nrows;
	return setidx_kdtree_capacity(row_bytes, bytes);
}

/*
 * Whether a tree that holds only part of its segment is worth loading again,
 * because there is now room for all the rows or for twice as many.
 */
static bool
is_outgrown(const Entry *entry)
{
	uint32 nrows;

	if (entry->rest.row == entry->rest.nrows)
		return false;
	nrows = rows_that_fit(&entry->rest,
						  reclaimable_bytes(InvalidOid) + entry->bytes);
	return nrows == entry->rest.nrows || nrows / 2 >= entry->rest.row;
}

/* Faulting a tree in by small pages can take longer than filling it. */
static void
prefer_huge_pages(char *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
	size_t skipped = TYPEALIGN(HUGE_PAGE_BYTES, memory) - (uintptr_t) memory;

	if (bytes >= skipped + HUGE_PAGE_BYTES)
		(void) madvise(memory + skipped,
					   TYPEALIGN_DOWN(HUGE_PAGE_BYTES, bytes - skipped),
					   MADV_HUGEPAGE);
#endif
}

/*
 * Load as many of a segment's rows as there is room for, evicting idle trees.
 * Returns NULL if there is room for none.
 */
static Entry *
load_entry(Relation index, uint64 segment_id, SetidxReader *reader,
		   SetidxColumnCursor cursor)
{
	uint32 nrows = rows_that_fit(&cursor, reclaimable_bytes(InvalidOid));
	size_t bytes =
		setidx_kdtree_bytes(setidx_kdtree_row_bytes(&cursor), nrows);
	MemoryContext context;
	void *memory;
	Entry *entry;

	if (nrows == 0)
		return NULL;

	/* The idle trees are at the tail. */
	while (cached_bytes + bytes > memory_limit())
		drop_entry(dlist_tail_element(Entry, link, &entries));

	/* Until the tree is whole, an error frees it with the caller's memory. */
	context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx cracked segment", ALLOCSET_SMALL_SIZES);
	memory = MemoryContextAllocExtended(context, bytes,
										MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM);
	if (memory == NULL)
	{
		MemoryContextDelete(context);
		return NULL;
	}
	prefer_huge_pages(memory, bytes);
	entry = MemoryContextAlloc(context, sizeof(Entry));
	*entry = (Entry){.context = context,
					 .index = RelationGetRelid(index),
					 .relfilenode = index->rd_rel->relfilenode,
					 .segment_id = segment_id,
					 .rest = cursor,
					 .bytes = bytes};
	entry->tree = setidx_kdtree_load(memory, reader, &entry->rest, nrows);

	MemoryContextSetParent(context, cache_context);
	dlist_push_head(&entries, &entry->link);
	cached_bytes += bytes;
	return entry;
}

static void
use_entry(Entry *entry)
{
	entry->last_statement = statement_number;
	dlist_move_head(&entries, &entry->link);
}

SetidxKdTree *
setidx_crack_cache_get(Relation index, uint64 segment_id, SetidxReader *reader,
					   SetidxColumnCursor *cursor)
{
	Entry *entry;

	if (cache_context == NULL)
		create_cache();
	if (statement_start != GetCurrentStatementStartTimestamp())
	{
		statement_start = GetCurrentStatementStartTimestamp();
		statement_number++;
	}
	drop_stale_entries();

	entry = find_entry(index, segment_id, cursor);
	if (entry != NULL)
		use_entry(entry);
	if (entry == NULL || is_outgrown(entry))
	{
		if (entry != NULL)
			drop_entry(entry);
		drop_merged_segments(index);
		entry = load_entry(index, segment_id, reader, *cursor);
		if (entry == NULL)
			return NULL;
		use_entry(entry);
	}
	*cursor = entry->rest;
	return entry->tree;
}

void
setidx_crack_cache_stats(Relation index, SetidxStatVisitor visit, void *state)
{
	SetidxKdTreeStats total = {0};
	uint64 nrows = 0;
	uint64 bytes = 0;
	dlist_iter iter;

	drop_stale_entries();
	drop_merged_segments(index);
	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);
		SetidxKdTreeStats stats = setidx_kdtree_stats(entry->tree);

		if (entry->index != RelationGetRelid(index))
			continue;
		total.pieces += stats.pieces;
		total.rows_partitioned += stats.rows_partitioned;
		total.rows_filtered += stats.rows_filtered;
		nrows += entry->rest.row;
		bytes += entry->bytes;
	}
	visit(state, "pieces", total.pieces, true);
	visit(state, "cached rows", nrows, true);
	visit(state, "memory bytes", bytes, true);
	visit(state, "rows partitioned", total.rows_partitioned, true);
	visit(state, "rows filtered", total.rows_filtered, true);
}
