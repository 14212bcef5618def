/*-------------------------------------------------------------------------
 *
 * explain.c
 *	  What EXPLAIN shows of a set join, and collecting it from workers.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/parallel.h"
#include "commands/explain.h"

#include "exec/node.h"
#include "join/state.h"

static void
add_usage(SetidxJoinUsage *total, const SetidxJoinUsage *part)
{
	total->counters.matches += part->counters.matches;
	total->counters.refused += part->counters.refused;
	total->counters.sets += part->counters.sets;
	total->counters.copies += part->counters.copies;
	total->counters.pairs += part->counters.pairs;
	total->counters.comparisons += part->counters.comparisons;
	total->rechecks += part->rechecks;
	total->failed_rechecks += part->failed_rechecks;
	total->batches = Max(total->batches, part->batches);
	total->memory_bytes = Max(total->memory_bytes, part->memory_bytes);
	total->disk_bytes = Max(total->disk_bytes, part->disk_bytes);
}

Size
setidx_join_estimate_dsm(CustomScanState *node, ParallelContext *pcxt)
{
	return sizeof(SetidxSharedUsage);
}

void
setidx_join_initialize_dsm(CustomScanState *node, ParallelContext *pcxt,
						   void *coordinate)
{
	SetidxSharedUsage *shared =
		memset(coordinate, 0, sizeof(SetidxSharedUsage));

	SpinLockInit(&shared->mutex);
	((SetidxJoinState *) node)->shared = shared;
}

void
setidx_join_initialize_worker(CustomScanState *node, shm_toc *toc,
							  void *coordinate)
{
	((SetidxJoinState *) node)->shared = coordinate;
}

/* A worker hands in its usage, and the leader takes what has come. */
void
setidx_join_shutdown(CustomScanState *node)
{
	SetidxJoinState *state = (SetidxJoinState *) node;
	SetidxSharedUsage *shared = state->shared;

	if (shared == NULL)
		return;
	setidx_join_measure(state);
	SpinLockAcquire(&shared->mutex);
	if (IsParallelWorker())
		add_usage(&shared->usage, &state->usage);
	else
		add_usage(&state->usage, &shared->usage);
	SpinLockRelease(&shared->mutex);

	/* The segment is about to go. */
	state->shared = NULL;
}

static void
explain_tuning(const SetidxJoinTuning *tuning, ExplainState *es)
{
	if (tuning->coding.bits > 0)
	{
		ExplainPropertyUInteger("Signature Bits", NULL, tuning->coding.bits,
								es);
		ExplainPropertyUInteger("Element Bits", NULL, tuning->coding.weight,
								es);
	}
	if (tuning->partial_bits > 0)
		ExplainPropertyUInteger("Hash Key Bits", NULL, tuning->partial_bits,
								es);
	if (tuning->partitioning.count > 0)
		ExplainPropertyUInteger("Partitions", NULL, tuning->partitioning.count,
								es);
}

static void
explain_considered(const SetidxJoinSpec *spec, ExplainState *es)
{
	bool as_text = es->format == EXPLAIN_FORMAT_TEXT;
	StringInfoData text;

	initStringInfo(&text);
	ExplainOpenGroup("Considered", "Considered", true, es);
	for (int i = 0; i < SETIDX_NALGORITHMS; i++)
	{
		if (spec->considered[i] < 0)
			continue;
		if (as_text)
			appendStringInfo(&text, "%s%s=%.2f", text.len > 0 ? " " : "",
							 setidx_algorithms[i].setting,
							 spec->considered[i]);
		else
			ExplainPropertyFloat(setidx_algorithms[i].setting, NULL,
								 spec->considered[i], 2, es);
	}
	ExplainCloseGroup("Considered", "Considered", true, es);
	if (as_text)
		ExplainPropertyText("Considered", text.data, es);
}

static void
explain_ratio(const char *label, uint64 part, uint64 whole, ExplainState *es)
{
	ExplainPropertyFloat(
		label, NULL, whole > 0 ? (double) part / (double) whole : 0, 3, es);
}

static void
explain_usage(SetidxJoinState *state, ExplainState *es)
{
	const SetidxJoinUsage *usage = &state->usage;
	const SetidxJoinCounters *counters = &usage->counters;
	const Instrumentation *instrument = state->node.ss.ps.instrument;
	uint64 unused = state->run_end - state->run;

	setidx_join_measure(state);
	if (state->join_quals != NULL && instrument != NULL)
		ExplainPropertyFloat(
			"Rows Removed by Join Filter", NULL,
			instrument->nfiltered2 / Max(instrument->nloops, 1), 0, es);
	ExplainPropertyUInteger("Candidates", NULL,
							counters->matches - unused + counters->refused,
							es);
	ExplainPropertyUInteger("False Drops", NULL,
							counters->refused + usage->failed_rechecks, es);
	if (state->spec.recheck)
		ExplainPropertyUInteger("Rechecks", NULL, usage->rechecks, es);
	if (state->spec.tuning.partitioning.count > 0)
	{
		explain_ratio("Comparison Factor", counters->comparisons,
					  counters->pairs, es);
		explain_ratio("Replication Factor", counters->copies, counters->sets,
					  es);
	}
	ExplainPropertyUInteger("Batches", NULL, usage->batches, es);
	ExplainPropertyUInteger("Memory Usage", "kB",
							(usage->memory_bytes + 1023) / 1024, es);
	ExplainPropertyUInteger("Disk Usage", "kB",
							(usage->disk_bytes + 1023) / 1024, es);
}

void
setidx_join_explain(CustomScanState *node, List *ancestors, ExplainState *es)
{
	SetidxJoinState *state = (SetidxJoinState *) node;
	const SetidxJoinSpec *spec = &state->spec;

	setidx_custom_explain_jointype(spec->jointype, es);
	setidx_custom_explain_exprs(
		node, "Set Cond",
		list_make1(setidx_join_expr(state, SETIDX_EXPR_CONDITION)), ancestors,
		es);
	setidx_custom_explain_exprs(
		node, "Join Filter", setidx_join_expr(state, SETIDX_EXPR_JOIN_QUALS),
		ancestors, es);
	setidx_custom_explain_exprs(
		node, "Build Key",
		list_make1(setidx_join_expr(state, (SetidxJoinExpr) spec->build_side)),
		ancestors, es);
	explain_tuning(&spec->tuning, es);
	if (es->verbose)
		explain_considered(spec, es);
	setidx_custom_explain_choice(
		lsecond(((CustomScan *) node->ss.ps.plan)->custom_private), es);
	if (es->analyze)
		explain_usage(state, es);
}
