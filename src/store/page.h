/*-------------------------------------------------------------------------
 *
 * page.h
 *	  The header and trailer of every page; allocating and freeing pages.
 *
 * Lock order and invariants are in this folder's README.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PAGE_H
#define SETIDX_PAGE_H

#include "storage/bufmgr.h"
#include "utils/relcache.h"

#include "compat.h"

/* These numbers are stored on disk, so they must never change. */
typedef enum SetidxPageKind
{
	SETIDX_PAGE_FREE = 1,
	SETIDX_PAGE_META,
	SETIDX_PAGE_LOG,
	SETIDX_PAGE_ROOT, /* this and the rest belong to a segment */
	SETIDX_PAGE_MAP,
	SETIDX_PAGE_LAYOUT,
	SETIDX_PAGE_SET_TIDS,
	SETIDX_PAGE_NULL_TIDS,
	SETIDX_PAGE_DEAD_BITS
} SetidxPageKind;

/*
 * Says which page of which owner this is.  The tag of a log or segment page is
 * never used again, so a reader can tell that a page was freed or reused
 * (invariant 2).
 */
typedef struct SetidxPageTag
{
	uint64 owner;	/* a segment's id, or a log page's sequence number */
	uint32 ordinal; /* among the owner's pages of this kind */
	uint32 kind;
} SetidxPageTag;

#define SETIDX_TAG(kind_, owner_, ordinal_)                                   \
	((SetidxPageTag){(owner_), (ordinal_), (kind_)})

/* The page's special space. */
typedef struct SetidxPageTrailer
{
	SetidxPageTag tag;
	BlockNumber link; /* the next log page, or the segment's root */
	uint32 checksum;  /* of tag, link and payload */
	uint16 reserved[3];
	uint16 page_id; /* tells tools such as pg_filedump whose page this is */
} SetidxPageTrailer;

#define SETIDX_PAYLOAD_OFFSET MAXALIGN(SizeOfPageHeaderData)
#define SETIDX_TRAILER_OFFSET (BLCKSZ - sizeof(SetidxPageTrailer))
#define SETIDX_PAYLOAD_BYTES (SETIDX_TRAILER_OFFSET - SETIDX_PAYLOAD_OFFSET)

static inline SetidxPageTrailer *
setidx_page_trailer(Page page)
{
	return (SetidxPageTrailer *) (page + SETIDX_TRAILER_OFFSET);
}

/* The payload ends at pd_lower, so WAL leaves out the rest of the page. */
static inline uint8 *
setidx_page_payload(Page page)
{
	return (uint8 *) page + SETIDX_PAYLOAD_OFFSET;
}

static inline size_t
setidx_page_used(Page page)
{
	return ((PageHeader) page)->pd_lower - SETIDX_PAYLOAD_OFFSET;
}

/* Raise index_corrupted; "what" is a lower-case phrase. */
pg_noreturn extern void setidx_report_damage(Relation index, BlockNumber blkno,
											 const char *what);

/* Pin a block whose number was read from a page, and so may be invalid. */
extern Buffer setidx_page_pin(Relation index, BlockNumber blkno);
extern Buffer setidx_page_pin_in_ring(Relation index, BlockNumber blkno,
									  BufferAccessStrategy ring);

/*
 * Return a ring of buffers for a job that reads or writes this many pages, so
 * that it does not push everything else out of shared buffers.  The ring is
 * allocated in the current context.  It is NULL if the job is small.
 */
extern BufferAccessStrategy setidx_ring_for(uint64 npages);

/* Does the page have a valid header and this tag? */
extern bool setidx_page_is(Page page, SetidxPageTag tag);

/*
 * Report damage unless the header and checksum of "page" are valid.  It is the
 * buffer's page, or a copy of it.
 *
 * To save time, a backend computes the checksum only once for each version of
 * a buffer. setidx_page_forget_verified() makes it compute all again.
 */
extern void setidx_page_verify(Relation index, Buffer buffer, Page page);
extern void setidx_page_forget_verified(void);

/*
 * setidx_page_init() makes an empty page.  After filling or changing the
 * payload, call setidx_page_finish() to set its length and checksum.
 */
extern void setidx_page_init(Page page, SetidxPageTag tag, BlockNumber link);
extern void setidx_page_finish(Page page, size_t used);

/* Change the link of a finished page. */
extern void setidx_page_set_link(Page page, BlockNumber link);

/* Add to the payload of an exclusively locked buffer, and write WAL. */
extern void setidx_page_append(Relation index, Buffer buffer, const void *data,
							   size_t bytes);

/* Replace all of an exclusively locked buffer, and write WAL. */
extern void setidx_page_write(Relation index, Buffer buffer, SetidxPageTag tag,
							  BlockNumber link, const void *payload,
							  size_t bytes);

/* Is this page free to be allocated?  The caller must hold its lock. */
extern bool setidx_page_is_free(Page page);

/*
 * Return a free page, pinned and locked exclusively, extending the file if
 * there is none.  The caller must not hold the metapage's lock.
 */
extern Buffer setidx_page_allocate(Relation index);
extern Buffer setidx_page_allocate_in_ring(Relation index,
										   BufferAccessStrategy ring);

/*
 * Free an exclusively locked buffer, and release it.  It is offered for reuse
 * after the next IndexFreeSpaceMapVacuum().
 */
extern void setidx_page_free(Relation index, Buffer buffer);

/*
 * Free a block if it still has this tag.  Someone else may have freed it
 * first, and it may even be in use again.
 */
extern void setidx_page_free_if(Relation index, BlockNumber blkno,
								SetidxPageTag tag, BufferAccessStrategy ring);

#endif /* SETIDX_PAGE_H */
