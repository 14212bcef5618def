/*-------------------------------------------------------------------------
 *
 * dead.h
 *	  Marking rows of a segment as dead.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DEAD_H
#define SETIDX_DEAD_H

#include "store/segment.h"

/*
 * Mark rows as dead, and return how many of them were not marked before.
 *
 * "bits" has SETIDX_PAYLOAD_BYTES bytes, with a bit for each row of the
 * segment's page of dead bits numbered "ordinal".  The segment must be listed,
 * and the caller must hold its lock.  The rows must be invisible to every
 * snapshot, on standbys too.
 */
extern uint32 setidx_mark_dead(SetidxSegment *segment, uint32 ordinal,
							   const uint8 *bits);

#endif /* SETIDX_DEAD_H */
