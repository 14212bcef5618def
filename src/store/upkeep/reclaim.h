/*-------------------------------------------------------------------------
 *
 * reclaim.h
 *	  Freeing the pages that the metapage no longer lists.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_RECLAIM_H
#define SETIDX_RECLAIM_H

#include "storage/bufmgr.h"
#include "utils/relcache.h"

/*
 * Freeing this many pages takes about a millisecond, so any insert may do it.
 */
#define SETIDX_FEW_PAGES 256

/*
 * Free the retired segments that nobody is reading, as far as they add up to
 * no more than "max_pages".  Then offer all freed pages for reuse.  Returns
 * true if no retired segment is left.
 */
extern bool setidx_reclaim_retired(Relation index, uint64 max_pages);

/*
 * Sweep the index: read all of it, and free the orphans, which are the pages
 * that a crash or an error left behind.  Returns the number of free pages.
 */
extern BlockNumber setidx_reclaim_orphans(Relation index,
										  BufferAccessStrategy ring);

/*
 * Sweep the index only if the free space map shows that a good part of it is
 * neither in use nor known to be free.  This is for those who merge when
 * VACUUM does not run.
 */
extern void setidx_reclaim_if_many_orphans(Relation index);

#endif /* SETIDX_RECLAIM_H */
