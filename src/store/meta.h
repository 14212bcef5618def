/*-------------------------------------------------------------------------
 *
 * meta.h
 *	  The metapage: which pages make up the index at this moment.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_META_H
#define SETIDX_META_H

#include "access/generic_xlog.h"

#include "store/page.h"

#define SETIDX_META_BLOCK 0

/*
 * An index keeps the format that it was built in, until it is rebuilt.  In
 * format 1 a row is one field of keys with no flag but NULL.  In format 2 it
 * is any fields.  The pages are the same in both.
 */
#define SETIDX_FORMAT_VERSION 2

/* What the metapage knows of a segment. */
typedef struct SetidxSegmentEntry
{
	uint64 id;
	BlockNumber root;
	uint32 npages;
	uint32 nrows; /* including the dead and the NULL ones */
	uint32 ndead;
	uint64 nkeys; /* setidx_fields_weight() of all its rows */
} SetidxSegmentEntry;

/* A page of the pending log. */
typedef struct SetidxLogPosition
{
	uint64 sequence;
	BlockNumber blkno;
	uint32 reserved;
} SetidxLogPosition;

#define SETIDX_META_HEADER_BYTES 64
#define SETIDX_META_ENTRIES                                                   \
	((SETIDX_PAYLOAD_BYTES - SETIDX_META_HEADER_BYTES) /                      \
	 sizeof(SetidxSegmentEntry))
#define SETIDX_MAX_SEGMENTS (SETIDX_META_ENTRIES * 3 / 4)

typedef struct SetidxMeta
{
	uint32 magic;
	uint32 version;
	uint64 hash_version; /* the method's, when the index was built */
	uint64 next_segment_id;
	SetidxLogPosition log_head;
	SetidxLogPosition log_tail;
	uint32 nsegments;
	uint32 nretired;

	/*
	 * The listed segments, oldest first.  After them come the retired ones,
	 * which a merge has replaced but which are not yet freed.
	 */
	SetidxSegmentEntry entries[SETIDX_META_ENTRIES];
} SetidxMeta;

static inline uint64
setidx_meta_log_pages(const SetidxMeta *meta)
{
	return meta->log_tail.sequence - meta->log_head.sequence + 1;
}

/* Write the metapage and the first log page to an empty fork. */
extern void setidx_meta_create(Relation index, ForkNumber fork, uint32 format,
							   uint64 hash_version);

/* The format of an index.  Its metapage must have been written. */
extern uint32 setidx_index_format(Relation index);

/*
 * Are the stored keys those that the rows would get now?  "hash_version" is
 * the method's present one.  If they are not, report that at "elevel", unless
 * it is 0.
 */
extern bool setidx_meta_keys_are_current(Relation index, uint64 hash_version,
										 int elevel);

/*
 * Record for good that the index holds keys of more than one hash version, so
 * that it is not searched until it is rebuilt.  The caller must hold no buffer
 * lock.
 */
extern void setidx_meta_mark_outdated(Relation index);

/* Copy the metapage.  No lock on it is held before or after. */
extern void setidx_meta_read(Relation index, SetidxMeta *meta);

/*
 * Return the listed segment with that id, or NULL.  Retired ones do not count.
 */
extern SetidxSegmentEntry *setidx_meta_find(SetidxMeta *meta, uint64 id);

/* The sums over all segments. */
typedef struct SetidxTotals
{
	uint64 nrows;
	uint64 ndead;
	uint64 nkeys;
	uint64 npages;
} SetidxTotals;

extern SetidxTotals setidx_meta_totals(const SetidxMeta *meta);

/* Return the pages of the metapage, the log and the listed segments. */
static inline uint64
setidx_meta_pages_in_use(const SetidxMeta *meta)
{
	return 1 + setidx_meta_log_pages(meta) + setidx_meta_totals(meta).npages;
}

/* A change to the metapage, atomic with those to other pages of its record. */
typedef struct SetidxMetaChange
{
	GenericXLogState *wal;
	Buffer buffer;
	Page page;
	SetidxMeta *meta; /* edit this */
} SetidxMetaChange;

/*
 * setidx_meta_change() locks the metapage, and registers it as the last page
 * of "wal".  The other two finish or abandon that record.  They release the
 * metapage, but none of the record's other buffers.
 */
extern SetidxMetaChange setidx_meta_change(Relation index,
										   GenericXLogState *wal);
extern void setidx_meta_commit(SetidxMetaChange *change);
extern void setidx_meta_abandon(SetidxMetaChange *change);

/*
 * Edit the list: add a segment, move one to the retired list, or drop one from
 * there.  If the page is full, adding drops a retired segment, whose pages
 * become orphans.
 */
extern void setidx_meta_add(SetidxMeta *meta, const SetidxSegmentEntry *entry);
extern void setidx_meta_retire(SetidxMeta *meta, uint64 id);
extern void setidx_meta_forget_retired(SetidxMeta *meta, uint64 id);

#endif /* SETIDX_META_H */
