/*-------------------------------------------------------------------------
 *
 * state.h
 *	  The executor state of a set join.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_STATE_H
#define SETIDX_JOIN_STATE_H

#include "storage/spin.h"

#include "join/plan.h"
#include "join/probes.h"
#include "join/stored.h"

/* The states of exec.c, which draws them. */
typedef enum SetidxJoinStep
{
	SETIDX_STEP_START,
	SETIDX_STEP_SORT,
	SETIDX_STEP_LOAD,
	SETIDX_STEP_PROBE,
	SETIDX_STEP_MATCH,
	SETIDX_STEP_UNMATCHED,
	SETIDX_STEP_DONE
} SetidxJoinStep;

/* For EXPLAIN ANALYZE.  Counts add up over scans and workers; peaks do not. */
typedef struct SetidxJoinUsage
{
	SetidxJoinCounters counters;
	uint64 rechecks;
	uint64 failed_rechecks;
	uint64 batches;
	uint64 memory_bytes;
	uint64 disk_bytes;
} SetidxJoinUsage;

typedef struct SetidxSharedUsage
{
	slock_t mutex;
	SetidxJoinUsage usage;
} SetidxSharedUsage;

typedef struct SetidxJoinState
{
	CustomScanState node;
	SetidxJoinSpec spec;
	const SetidxJoinMethod *method;
	SetidxJoinStep step;

	/* Stored rows that the keys say match the probe, and that are yet to come.
	 */
	const uint32 *run;
	const uint32 *run_end;

	/*
	 * Joined rows are put together in the scan slot, or straight in the result
	 * slot if there is nothing to evaluate.
	 */
	TupleTableSlot *joined;
	bool emits_runs; /* and every row of a run is a result */

	SetidxJoinInput build;
	SetidxJoinInput probe;
	bool keeps_build; /* unmatched rows of that side matter */
	bool keeps_probe;

	ExprState *bound;
	ExprState *recheck;
	SetidxLexicon *lexicon; /* of every set read in any scan, or NULL */
	ExprState *join_quals;
	SetidxJoinRule rule;

	/* The parameters that the stored keys or the bound depend on. */
	Bitmapset *table_params;
	bool table_has_subplans;

	SetidxJoinTable stored;
	uint64 nbatches; /* begun in this scan */
	bool last_batch; /* the build side is used up; else it has a row in hand */
	bool keeps_table; /* the table is whole, and a rescan may use it again */
	uint32 next_unmatched;

	SetidxHost *spool_host;
	SetidxProbes *reading; /* where probes come from; NULL for the child */
	SetidxProbes *writing; /* where they go for the next batch, or NULL */
	SetidxProbes *sorted;  /* a block of them, if the method wants order */
	bool probes_left;	   /* their source has not yet ended */

	SetidxJoinUsage usage;
	SetidxSharedUsage *shared;
} SetidxJoinState;

/* exec.c */
extern TupleTableSlot *setidx_join_exec(PlanState *node);
extern void setidx_join_close_spools(SetidxJoinState *state);

/* Bring the peaks of "usage" up to date. */
extern void setidx_join_measure(SetidxJoinState *state);

/* explain.c */
extern void setidx_join_explain(CustomScanState *node, List *ancestors,
								ExplainState *es);
extern Size setidx_join_estimate_dsm(CustomScanState *node,
									 ParallelContext *pcxt);
extern void setidx_join_initialize_dsm(CustomScanState *node,
									   ParallelContext *pcxt,
									   void *coordinate);
extern void setidx_join_initialize_worker(CustomScanState *node, shm_toc *toc,
										  void *coordinate);
extern void setidx_join_shutdown(CustomScanState *node);

static inline void *
setidx_join_expr(const SetidxJoinState *state, SetidxJoinExpr which)
{
	return list_nth(((CustomScan *) state->node.ss.ps.plan)->custom_exprs,
					which);
}

#endif /* SETIDX_JOIN_STATE_H */
