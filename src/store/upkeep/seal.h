/*-------------------------------------------------------------------------
 *
 * seal.h
 *	  Adding segments: from the pending log, or from a writer.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SEAL_H
#define SETIDX_SEAL_H

#include "store/writer.h"

/* Finish the writer, and list its segment unless it had no rows. */
extern void setidx_publish(Relation index, SetidxWriter *writer);

/*
 * Turn all pages of the log but its tail into a segment.  If someone else is
 * sealing the log, either wait for our turn or return false.
 */
extern bool setidx_seal_full_pages(Relation index, bool wait);

/* On return, every row that was in the log at the call is in a segment. */
extern void setidx_seal_all(Relation index);

#endif /* SETIDX_SEAL_H */
