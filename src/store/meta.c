/*-------------------------------------------------------------------------
 *
 * meta.c
 *	  The metapage: which pages make up the index at this moment.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "compat.h"
#include "store/meta.h"

#define SETIDX_MAGIC 0x5E71D8A5
#define META_TAG SETIDX_TAG(SETIDX_PAGE_META, 0, 0)

/* No type has this hash version, as theirs are 0 or odd. */
#define MIXED_HASH_VERSIONS 2

StaticAssertDecl(offsetof(SetidxMeta, entries) == SETIDX_META_HEADER_BYTES,
				 "the metapage's format must not depend on the compiler");

static size_t
meta_bytes(const SetidxMeta *meta)
{
	return SETIDX_META_HEADER_BYTES +
		   ((size_t) meta->nsegments + meta->nretired) *
			   sizeof(SetidxSegmentEntry);
}

static void
add_first_page(Relation index, ForkNumber fork, SetidxPageTag tag,
			   const void *payload, size_t bytes)
{
	Buffer buffer = setidx_extend_relation(index, fork, NULL);

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	setidx_page_write(index, buffer, tag, InvalidBlockNumber, payload, bytes);
	UnlockReleaseBuffer(buffer);
}

void
setidx_meta_create(Relation index, ForkNumber fork, uint32 format,
				   uint64 hash_version)
{
	SetidxLogPosition log = {.sequence = 1, .blkno = SETIDX_META_BLOCK + 1};
	SetidxMeta meta = {.magic = SETIDX_MAGIC,
					   .version = format,
					   .hash_version = hash_version,
					   .next_segment_id = 1,
					   .log_head = log,
					   .log_tail = log};

	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(index));
	add_first_page(index, fork, META_TAG, &meta, meta_bytes(&meta));
	add_first_page(index, fork, SETIDX_TAG(SETIDX_PAGE_LOG, log.sequence, 0),
				   NULL, 0);
}

/* Return the metapage, locked in that mode and checked. */
static Buffer
lock_meta(Relation index, int mode)
{
	Buffer buffer = ReadBuffer(index, SETIDX_META_BLOCK);
	Page page = BufferGetPage(buffer);
	const SetidxMeta *meta = (SetidxMeta *) setidx_page_payload(page);

	LockBuffer(buffer, mode);

	/*
	 * Check the version before the checksum, as a later format may lay out its
	 * pages differently.  These two fields will always keep their place.
	 */
	if (meta->magic == SETIDX_MAGIC &&
		(meta->version == 0 || meta->version > SETIDX_FORMAT_VERSION))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("index \"%s\" has unknown format version %u",
						RelationGetRelationName(index), meta->version),
				 errdetail("This release of setidx reads versions up to %d.",
						   SETIDX_FORMAT_VERSION),
				 errhint("Install a newer setidx, or rebuild the index with "
						 "REINDEX.")));

	setidx_page_verify(index, buffer, page);
	if (!setidx_page_is(page, META_TAG) || meta->magic != SETIDX_MAGIC ||
		meta->nsegments > SETIDX_MAX_SEGMENTS ||
		meta_bytes(meta) != setidx_page_used(page) ||
		meta->log_head.sequence > meta->log_tail.sequence)
		setidx_report_damage(index, SETIDX_META_BLOCK,
							 "the metapage is invalid");
	return buffer;
}

void
setidx_meta_read(Relation index, SetidxMeta *meta)
{
	Buffer buffer = lock_meta(index, BUFFER_LOCK_SHARE);
	Page page = BufferGetPage(buffer);

	memcpy(meta, setidx_page_payload(page), setidx_page_used(page));
	UnlockReleaseBuffer(buffer);
}

uint32
setidx_index_format(Relation index)
{
	Buffer buffer = lock_meta(index, BUFFER_LOCK_SHARE);
	uint32 format =
		((SetidxMeta *) setidx_page_payload(BufferGetPage(buffer)))->version;

	UnlockReleaseBuffer(buffer);
	return format;
}

bool
setidx_meta_keys_are_current(Relation index, uint64 hash_version, int elevel)
{
	SetidxMeta meta;

	if (hash_version == 0)
		return true;
	setidx_meta_read(index, &meta);
	if (meta.hash_version != hash_version && elevel != 0)
		ereport(
			elevel,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg(
				 "cannot search index \"%s\", as its element type has changed",
				 RelationGetRelationName(index)),
			 errdetail(
				 "Its elements are no longer hashed as they were, as happens when a composite type gains or loses an attribute."),
			 errhint("Rebuild the index with REINDEX.")));
	return meta.hash_version == hash_version;
}

void
setidx_meta_mark_outdated(Relation index)
{
	SetidxMetaChange change =
		setidx_meta_change(index, GenericXLogStart(index));

	if (change.meta->hash_version == MIXED_HASH_VERSIONS)
	{
		setidx_meta_abandon(&change);
		return;
	}
	change.meta->hash_version = MIXED_HASH_VERSIONS;
	setidx_meta_commit(&change);
}

SetidxSegmentEntry *
setidx_meta_find(SetidxMeta *meta, uint64 id)
{
	for (uint32 i = 0; i < meta->nsegments; i++)
		if (meta->entries[i].id == id)
			return &meta->entries[i];
	return NULL;
}

SetidxTotals
setidx_meta_totals(const SetidxMeta *meta)
{
	SetidxTotals totals = {0};

	for (uint32 i = 0; i < meta->nsegments; i++)
	{
		totals.nrows += meta->entries[i].nrows;
		totals.ndead += meta->entries[i].ndead;
		totals.nkeys += meta->entries[i].nkeys;
		totals.npages += meta->entries[i].npages;
	}
	return totals;
}

SetidxMetaChange
setidx_meta_change(Relation index, GenericXLogState *wal)
{
	SetidxMetaChange change = {.wal = wal};

	change.buffer = lock_meta(index, BUFFER_LOCK_EXCLUSIVE);
	change.page = GenericXLogRegisterBuffer(wal, change.buffer, 0);
	change.meta = (SetidxMeta *) setidx_page_payload(change.page);
	return change;
}

void
setidx_meta_commit(SetidxMetaChange *change)
{
	setidx_page_finish(change->page, meta_bytes(change->meta));
	GenericXLogFinish(change->wal);
	UnlockReleaseBuffer(change->buffer);
}

void
setidx_meta_abandon(SetidxMetaChange *change)
{
	GenericXLogAbort(change->wal);
	UnlockReleaseBuffer(change->buffer);
}

/* Remove an entry by moving all later ones down. */
static void
close_gap(SetidxMeta *meta, SetidxSegmentEntry *gap)
{
	SetidxSegmentEntry *end = meta->entries + meta->nsegments + meta->nretired;

	memmove(gap, gap + 1, (end - gap - 1) * sizeof(*gap));
}

void
setidx_meta_add(SetidxMeta *meta, const SetidxSegmentEntry *entry)
{
	SetidxSegmentEntry *retired = meta->entries + meta->nsegments;

	Assert(meta->nsegments < SETIDX_MAX_SEGMENTS);
	if (meta->nsegments + meta->nretired == SETIDX_META_ENTRIES)
		meta->nretired--;
	else
		memmove(retired + 1, retired, meta->nretired * sizeof(*retired));
	meta->entries[meta->nsegments++] = *entry;
}

void
setidx_meta_retire(SetidxMeta *meta, uint64 id)
{
	SetidxSegmentEntry *listed = setidx_meta_find(meta, id);
	SetidxSegmentEntry entry;

	if (listed == NULL)
		elog(ERROR, "locked segment " UINT64_FORMAT " is not listed", id);
	entry = *listed;
	close_gap(meta, listed);
	meta->nsegments--;
	meta->entries[meta->nsegments + meta->nretired++] = entry;
}

void
setidx_meta_forget_retired(SetidxMeta *meta, uint64 id)
{
	SetidxSegmentEntry *retired = meta->entries + meta->nsegments;

	for (uint32 i = 0; i < meta->nretired; i++)
		if (retired[i].id == id)
		{
			close_gap(meta, &retired[i]);
			meta->nretired--;
			return;
		}
}
