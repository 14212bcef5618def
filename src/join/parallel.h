/*-------------------------------------------------------------------------
 *
 * parallel.h
 *	  What the processes of a parallel set join share.
 *
 * Each process has a part of the outer input, and could read all of the inner
 * one.  The first to arrive reads and stores the inner input for all.  It then
 * publishes an image of its table or, if that did not fit, of its partitions
 * on disk.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_PARALLEL_H
#define SETIDX_JOIN_PARALLEL_H

#include "access/parallel.h"

#include "join/state.h"

/* The node's callbacks. */
extern Size setidx_join_estimate_dsm(CustomScanState *node,
									 ParallelContext *pcxt);
extern void setidx_join_initialize_dsm(CustomScanState *node,
									   ParallelContext *pcxt,
									   void *coordinate);
extern void setidx_join_reinitialize_dsm(CustomScanState *node,
										 ParallelContext *pcxt,
										 void *coordinate);
extern void setidx_join_initialize_worker(CustomScanState *node, shm_toc *toc,
										  void *coordinate);
extern void setidx_join_shutdown(CustomScanState *node);

/* Whether one process stores the build input for all. */
static inline bool
setidx_join_shares_build(const SetidxJoinState *state)
{
	return state->shared != NULL && state->spec.build_side == SETIDX_INNER;
}

/* The rest is only for a join that does. */
extern SetidxSharedSpill *setidx_join_shared_spill(SetidxJoinState *state);

/* Return true to the first process that asks, which must then publish. */
extern bool setidx_join_claim_build(SetidxJoinState *state);

/* Publish the spill's stored rows if there is a spill, and else the table. */
extern void setidx_join_publish_build(SetidxJoinState *state);

/* Wait until that has been done, and return whether it was a spill. */
extern bool setidx_join_await_build(SetidxJoinState *state);

/* Take it over, into a spill or table that is new. */
extern void setidx_join_adopt_build(SetidxJoinState *state);

#endif /* SETIDX_JOIN_PARALLEL_H */
