/*-------------------------------------------------------------------------
 *
 * worker.h
 *	  The background worker that does large merges.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_WORKER_H
#define SETIDX_WORKER_H

#include "utils/relcache.h"

/* setidx.merge_workers: how many workers may run at once in the cluster. */
extern int setidx_merge_workers;

/*
 * Could a worker reach this index?  It cannot if workers are turned off, or if
 * the index is temporary or locked exclusively by this transaction.
 */
extern bool setidx_worker_can_serve(Relation index);

/*
 * See to it that a worker does the merges that are due, without waiting for
 * it.  Returns false if the server has no slot for one.
 *
 * True is no promise: the worker may be about to exit, or all workers may be
 * busy with other indexes.  So ask again after each seal.
 */
extern bool setidx_worker_request(Relation index);

#endif /* SETIDX_WORKER_H */
