/*-------------------------------------------------------------------------
 *
 * state.h
 *	  The executor state of a set join.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_STATE_H
#define SETIDX_JOIN_STATE_H

#include "join/compare.h"
#include "join/plan.h"
#include "join/sorter.h"
#include "join/spill.h"

/* The states of exec.c, which draws them. */
typedef enum SetidxJoinStep
{
	SETIDX_STEP_START,
	SETIDX_STEP_LOAD,
	SETIDX_STEP_SPILL_STORED,
	SETIDX_STEP_SPILL_PROBES,
	SETIDX_STEP_NEXT_TASK,
	SETIDX_STEP_SORT,
	SETIDX_STEP_PROBE,
	SETIDX_STEP_MATCH,
	SETIDX_STEP_END_BATCH,
	SETIDX_STEP_FINISH,
	SETIDX_STEP_DONE
} SetidxJoinStep;

/* For EXPLAIN ANALYZE. */
typedef struct SetidxJoinUsage
{
	/* These add up over scans and workers. */
	SetidxJoinCounters counters;
	uint64 rechecks;
	uint64 failed_rechecks;
	uint64 builds; /* of tables, less those taken from another process */
	uint64 spills; /* scans with disk partitions, of which these are: */
	uint64 stored_rows;
	uint64 probe_rows;
	uint64 copies;

	/* These are the largest of any one. */
	uint64 disk_partitions;
	uint64 batches;
	uint64 memory_bytes;
	uint64 disk_bytes;
} SetidxJoinUsage;

/* It is private to parallel.c. */
typedef struct SetidxSharedJoin SetidxSharedJoin;

typedef struct SetidxJoinState
{
	CustomScanState node;
	SetidxJoinSpec spec;
	const SetidxJoinMethod *method;
	SetidxJoinStep step;

	/* Stored rows that seem to match the probe, and that are yet to come. */
	const uint32 *run;
	const uint32 *run_end;

	/*
	 * Joined rows are put together in the scan slot, or straight in the result
	 * slot if there is nothing to evaluate.
	 */
	TupleTableSlot *joined;
	bool emits_runs; /* it is the result slot, and every row of a run goes */

	SetidxJoinInput build;
	SetidxJoinInput probe;
	bool probe_matched;
	bool has_first_probe;	   /* it was fetched before the table was loaded */
	bool probes_left;		   /* their source has not yet ended */
	SetidxProbeSorter *sorter; /* NULL unless the method wants them in order */

	ExprState *bound;
	SetidxJoinRule rule;
	ExprState *recheck;
	SetidxLexicon *lexicon; /* of every set read in any scan, or NULL */
	ExprState *join_quals;	/* those that are not among these: */
	SetidxComparison *comparisons;
	int ncomparisons;
	const uint32 *uncompared; /* the rest of a run, for them to test */
	uint32 nuncompared;
	uint32 *compared; /* room for SETIDX_MAX_STEP rows that have passed */

	/* For a join that only counts. */
	bool counts_pairs; /* it is an inner or left join */
	bool counts_by_build;
	bool counts_by_probe;
	uint64 probe_matches;
	uint64 total_matches;
	uint64 total_unmatched;

	/* The parameters that the stored keys or the bound depend on. */
	Bitmapset *table_params;
	bool table_has_subplans;

	MemoryContext context;
	size_t memory; /* for the table and the spill together */
	SetidxJoinTable table;
	uint64 nbatches;  /* built in this scan */
	bool last_batch;  /* of the task; else the build input has a row in hand */
	bool keeps_table; /* the table is whole, and a rescan may use it again */
	uint32 next_row;  /* for SETIDX_STEP_END_BATCH */

	SetidxJoinSpill *spill;	  /* NULL unless this scan has spilled */
	SetidxSharedJoin *shared; /* NULL unless the plan runs in parallel */

	SetidxJoinUsage usage;
} SetidxJoinState;

static inline void *
setidx_join_expr(const SetidxJoinState *state, SetidxJoinExpr which)
{
	return list_nth(((CustomScan *) state->node.ss.ps.plan)->custom_exprs,
					which);
}

/* exec.c */
extern TupleTableSlot *setidx_join_exec(PlanState *node);

/* Forget the rest of the present probe's matches. */
extern void setidx_join_drop_run(SetidxJoinState *state);

/* Close the spill files, if any, and note their usage. */
extern void setidx_join_end_spill(SetidxJoinState *state);

/* Bring the peaks of "usage" up to date. */
extern void setidx_join_measure(SetidxJoinState *state);

/* explain.c */
extern void setidx_join_explain(CustomScanState *node, List *ancestors,
								ExplainState *es);

#endif /* SETIDX_JOIN_STATE_H */
