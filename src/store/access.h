/*-------------------------------------------------------------------------
 *
 * access.h
 *	  Reading pages that may be freed and reused meanwhile.
 *
 * A reader names the tag that it expects on each page.  If the page has
 * another tag, then either the index is damaged, or the reader is stale: the
 * page was freed after the reader saw the metapage.  A stale reader must start
 * again from the metapage.  On a primary that can happen only while a view is
 * being opened.  On a standby it can happen at any page.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ACCESS_H
#define SETIDX_ACCESS_H

#include <setjmp.h>

#include "storage/itemptr.h"

#include "compat.h"
#include "core/host.h"
#include "store/page.h"

typedef struct SetidxAccess SetidxAccess;

/* Is told which row of which segment each TID that a search finds is from. */
typedef void (*SetidxRowObserver)(void *state, uint64 segment_id,
								  const uint32 *rows,
								  const ItemPointerData *tids, uint32 count);

struct SetidxAccess
{
	Relation index;
	SetidxHost *host;
	bool in_recovery;	   /* replay ignores pins, so pages must be copied */
	bool has_readers_lock; /* so the roots of segments need no pins */
	sigjmp_buf *on_stale;  /* set while in setidx_access_try() */

	/* The caller may set these after setidx_access_init(). */
	BufferAccessStrategy ring;
	SetidxRowObserver observer;
	void *observer_state;
};

/*
 * Holds one page, either as a pinned buffer or as a private copy.  A slot that
 * is all zeros is empty.
 */
typedef struct SetidxPageSlot
{
	Page page; /* NULL if empty */
	uint32 ordinal;
	Buffer buffer;
	Page copy;
} SetidxPageSlot;

/*
 * Prepare to read an index.  Segments and copies are allocated in "context".
 */
extern void setidx_access_init(SetidxAccess *access, Relation index,
							   MemoryContext context);

/*
 * Run "work", and return true if it finished.  If it turns out to be stale, it
 * is abandoned by a siglongjmp(), and we return false.
 *
 * Nothing is cleaned up on the way.  So whenever "work" reads a page, it must
 * hold no lock and no temporary file, and must not be inside PG_TRY() or have
 * an error context callback pushed.  Its memory and pins must be reachable by
 * the caller.  The README explains why this is not an ordinary error.
 *
 * Outside this function, a stale reader gets the error of
 * setidx_access_conflict().
 */
extern bool setidx_access_try(SetidxAccess *access, void (*work)(void *state),
							  void *state);

/* Raise the error of a recovery conflict, which tells the client to retry. */
pg_noreturn extern void setidx_access_conflict(const SetidxAccess *access);

/*
 * Put a page in the slot, in place of what it held, after checking its tag and
 * checksum.  No buffer lock is held on return.
 */
extern void setidx_slot_load(SetidxAccess *access, SetidxPageSlot *slot,
							 BlockNumber blkno, SetidxPageTag tag);

/* Empty the slot, and release its pin if it has one. */
extern void setidx_slot_clear(SetidxPageSlot *slot);

#endif /* SETIDX_ACCESS_H */
