/*-------------------------------------------------------------------------
 *
 * shrink.h
 *	  Giving the free pages of an index back to the file system.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SHRINK_H
#define SETIDX_SHRINK_H

#include "utils/relcache.h"

/*
 * If much of the index's file is free, move what lies near its end to lower
 * blocks, and truncate it.  This is done as far as it can be without waiting
 * long for others, and may do nothing.
 *
 * The caller must hold ShareUpdateExclusiveLock on the table, and must not be
 * in parallel mode.
 */
extern void setidx_shrink(Relation index);

#endif /* SETIDX_SHRINK_H */
