/*-------------------------------------------------------------------------
 *
 * explain.c
 *	  What EXPLAIN shows of a set join.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/explain.h"

#include "exec/node.h"
#include "join/state.h"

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
explain_ratio(const char *label, uint64 part, double whole, ExplainState *es)
{
	ExplainPropertyFloat(label, NULL, whole > 0 ? (double) part / whole : 0, 3,
						 es);
}

/* Melnik's two factors.  Where partitions went to disk, they are of those. */
static void
explain_factors(const SetidxJoinState *state, ExplainState *es)
{
	const SetidxJoinUsage *usage = &state->usage;
	const SetidxJoinCounters *counters = &usage->counters;
	bool in_memory = state->spec.tuning.partitioning.count > 0;
	bool on_disk = usage->disk_partitions > 0;

	if (in_memory)
		explain_ratio("Comparison Factor", counters->comparisons,
					  on_disk ? (double) usage->stored_rows *
									(double) usage->probe_rows /
									(double) Max(usage->spills, 1)
							  : (double) counters->pairs,
					  es);
	if (on_disk)
		explain_ratio("Replication Factor", usage->copies,
					  (double) (usage->stored_rows + usage->probe_rows), es);
	else if (in_memory)
		explain_ratio("Replication Factor", counters->copies,
					  (double) counters->sets, es);
}

static void
explain_usage(SetidxJoinState *state, ExplainState *es)
{
	const SetidxJoinUsage *usage = &state->usage;
	const SetidxJoinCounters *counters = &usage->counters;
	const Instrumentation *instrument = state->node.ss.ps.instrument;

	/* The plan has run as far as it will. */
	setidx_join_drop_run(state);
	setidx_join_end_spill(state);
	if (setidx_join_expr(state, SETIDX_EXPR_JOIN_QUALS) != NULL &&
		instrument != NULL)
		ExplainPropertyFloat(
			"Rows Removed by Join Filter", NULL,
			instrument->nfiltered2 / Max(instrument->nloops, 1), 0, es);
	ExplainPropertyUInteger("Candidates", NULL,
							counters->matches + counters->refused, es);
	ExplainPropertyUInteger("False Drops", NULL,
							counters->refused + usage->failed_rechecks, es);
	if (state->spec.recheck)
		ExplainPropertyUInteger("Rechecks", NULL, usage->rechecks, es);
	if (es->verbose || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyUInteger("Repeated Probes", NULL, counters->repeats,
								es);
	explain_factors(state, es);
	if (usage->disk_partitions > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyUInteger("Disk Partitions", NULL,
								usage->disk_partitions, es);
	if (state->node.ss.ps.plan->parallel_aware)
		ExplainPropertyUInteger("Tables Built", NULL, usage->builds, es);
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
	if (spec->counting != SETIDX_COUNT_NOTHING)
		ExplainPropertyBool("Counts Only", true, es);
	explain_tuning(&spec->tuning, es);
	if (es->verbose)
		explain_considered(spec, es);
	setidx_custom_explain_choice(
		lsecond(((CustomScan *) node->ss.ps.plan)->custom_private), es);
	if (es->analyze)
		explain_usage(state, es);
}
