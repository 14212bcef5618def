/*-------------------------------------------------------------------------
 *
 * kill.h
 *	  Acting on the executor's hints that rows of a scan are dead.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_KILL_H
#define SETIDX_KILL_H

#include "access/relscan.h"

#include "store/source.h"

/* The hints of one scan.  All zeros is an empty set. */
typedef struct SetidxKills
{
	uint64 rows_found; /* by the scan, dead or not; the caller counts them */
	ItemPointerData *tids;
	uint32 count;
	uint32 capacity;
} SetidxKills;

/* Note a TID for which the executor set kill_prior_tuple. */
extern void setidx_kills_add(SetidxKills *kills, MemoryContext context,
							 const ItemPointerData *tid);

/*
 * If enough of the scan's rows were dead, spare later scans from fetching
 * them.  This runs the source again, so the scan must have ended and closed
 * its view.  The hints are then forgotten.
 */
extern void setidx_kills_apply(SetidxKills *kills, IndexScanDesc scan,
							   SetidxSource *source);

/* Empty the set, and free its memory. */
extern void setidx_kills_forget(SetidxKills *kills);

#endif /* SETIDX_KILL_H */
