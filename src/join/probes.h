/*-------------------------------------------------------------------------
 *
 * probes.h
 *	  Probe rows that are put aside: in a file for later batches, or in memory
 *	  to be sorted.  Sets are kept as keys, so no value is detoasted or hashed
 *	  twice.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_PROBES_H
#define SETIDX_JOIN_PROBES_H

#include "core/host.h"
#include "join/input.h"

typedef struct SetidxProbes SetidxProbes;

/*
 * With 0 for "memory", rows go to a temporary file and come back as they were
 * put.  Else they stay in memory, and come back in lexicographic order of
 * their keys.  Put them all, rewind, and get them.
 */
extern SetidxProbes *setidx_probes_create(SetidxHost *host, size_t memory);

/* Copy the row that the input has in hand, which must be able to match. */
extern void setidx_probes_put(SetidxProbes *spool,
							  const SetidxJoinInput *input);

extern bool setidx_probes_is_empty(const SetidxProbes *spool);

/* For a spool in memory: whether to stop putting rows, and to forget them. */
extern bool setidx_probes_is_full(const SetidxProbes *spool);
extern void setidx_probes_clear(SetidxProbes *spool);

extern void setidx_probes_rewind(SetidxProbes *spool);

/* Put the next row in the input's hand.  It lasts until the next call. */
extern bool setidx_probes_get(SetidxProbes *spool, SetidxJoinInput *input);

/* These two accept NULL. */
extern uint64 setidx_probes_bytes(const SetidxProbes *spool);
extern void setidx_probes_close(SetidxProbes *spool);

#endif /* SETIDX_JOIN_PROBES_H */
