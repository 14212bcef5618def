/*-------------------------------------------------------------------------
 *
 * reclaim.h
 *	  Giving back the pages that the metapage no longer lists.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_RECLAIM_H
#define SETIDX_RECLAIM_H

#include "storage/bufmgr.h"
#include "utils/relcache.h"

/* Free the merged segments that nobody reads, and offer all freed pages. */
extern void setidx_reclaim_retired(Relation index);

/*
 * Read the whole index, and free what a crash or an error left behind.
 * Returns the number of free pages.
 */
extern BlockNumber setidx_reclaim_orphans(Relation index,
										  BufferAccessStrategy strategy);

#endif /* SETIDX_RECLAIM_H */
