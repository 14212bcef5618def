/*-------------------------------------------------------------------------
 *
 * cache.h
 *	  The cracked segments that this connection keeps in memory.
 *
 * Segments never change, and a tree answers in a segment's row numbers, so a
 * tree stays right whatever is inserted, deleted or rolled back.  It can be
 * dropped at any time between two searches.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_CACHE_H
#define SETIDX_CRACK_CACHE_H

#include "utils/relcache.h"

#include "crack/kdtree.h"

/* setidx.crack_memory, in kilobytes */
extern int setidx_crack_memory;

/*
 * Return the tree of a segment, loading it if it is not cached, or NULL if
 * there is no room.  When memory is short, the tree has only the segment's
 * first rows.  The cursor must be at the start, and is moved past the tree's
 * rows.  The tree is valid until the next call or the end of the transaction.
 */
extern SetidxKdTree *setidx_crack_cache_get(Relation index, uint64 segment_id,
											SetidxReader *reader,
											SetidxColumnCursor *cursor);

/*
 * Return the memory that the index's trees could have, with what they have
 * now.
 */
extern size_t setidx_crack_cache_allowance(Oid index);

/* For setidx_stats(). */
extern void setidx_crack_cache_stats(Relation index, SetidxStatVisitor visit,
									 void *state);

#endif /* SETIDX_CRACK_CACHE_H */
