/*-------------------------------------------------------------------------
 *
 * page.h
 *	  The frame of every page, and taking and freeing pages.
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

/* These numbers are stored. */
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

/* What a page is.  No tag of a log or segment page is ever used again. */
typedef struct SetidxPageTag
{
	uint64 owner;	/* a segment's id, or a log page's sequence number */
	uint32 ordinal; /* among the owner's pages of this kind */
	uint32 kind;
} SetidxPageTag;

#define SETIDX_TAG(kind_, owner_, ordinal_)                                   \
	((SetidxPageTag){(owner_), (ordinal_), (kind_)})

/* The special space. */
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

/* Pin a block whose number was read from a page. */
extern Buffer setidx_page_pin(Relation index, BlockNumber blkno);

/* Whether the page has a sound frame and this tag. */
extern bool setidx_page_is(Page page, SetidxPageTag tag);

/*
 * Report damage unless the frame and checksum of "page", which is the buffer's
 * page or a copy, are sound.  A backend sums each version of a buffer once,
 * until it calls setidx_page_forget_verified().
 */
extern void setidx_page_verify(Relation index, Buffer buffer, Page page);
extern void setidx_page_forget_verified(void);

/* Make an empty page.  After filling or changing it, call the next. */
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

/* Whether a locked page can be taken. */
extern bool setidx_page_is_free(Page page);

/* Return a free page, locked exclusively.  The metapage must be unlocked. */
extern Buffer setidx_page_allocate(Relation index);

/*
 * Free an exclusively locked buffer, and release it.  It is offered for reuse
 * after the next IndexFreeSpaceMapVacuum().
 */
extern void setidx_page_free(Relation index, Buffer buffer);

/* The same for a block, unless it has lost that tag to another's hand. */
extern void setidx_page_free_if(Relation index, BlockNumber blkno,
								SetidxPageTag tag);

#endif /* SETIDX_PAGE_H */
