/*-------------------------------------------------------------------------
 *
 * tid_sort.h
 *	  Putting TIDs in the order of their blocks.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TID_SORT_H
#define SETIDX_TID_SORT_H

#include "storage/itemptr.h"

#include "core/host.h"

/* The memory that each TID takes during a sort, including the TID itself. */
#define SETIDX_TID_SORT_BYTES (sizeof(ItemPointerData) + 2 * sizeof(uint64))

/* Sort TIDs by block number.  Those of one block keep their order. */
extern void setidx_sort_tids(SetidxHost *host, ItemPointerData *tids,
							 uint32 count);

#endif /* SETIDX_TID_SORT_H */
