/*-------------------------------------------------------------------------
 *
 * recent.h
 *	  Finding a page again in the buffer where this backend last saw it.
 *
 * A search reads a few bytes from each of many pages.  Looking a page up in
 * the server's buffer table and checking its frame takes six or seven misses
 * of the processor's cache, which is most of the search.  This saves over
 * half of them.
 *
 * It is only for pages that cannot change or be freed while the caller reads
 * them: those of a segment on a primary, other than its root and its dead
 * bits.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STORE_RECENT_H
#define SETIDX_STORE_RECENT_H

#include "store/page.h"

/*
 * Return the block pinned, if it is still in the buffer where it was found to
 * be sound and to have this tag.  Otherwise return InvalidBuffer.
 */
extern Buffer setidx_recent_pin(Relation index, BlockNumber blkno,
								SetidxPageTag tag);

/* Remember a buffer whose page has just been verified. */
extern void setidx_recent_note(Relation index, BlockNumber blkno,
							   SetidxPageTag tag, Buffer buffer);

/* Forget them all, so that each page is verified again. */
extern void setidx_recent_forget(void);

#endif /* SETIDX_STORE_RECENT_H */
