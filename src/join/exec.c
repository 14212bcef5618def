/*-------------------------------------------------------------------------
 *
 * exec.c
 *	  The state machine that runs every set join.
 *
 * One input is stored, and each row of the other probes it.  The README
 * explains the rest.
 *
 *     START --> LOAD <---------------------------+
 *                |  \                            |
 *                |   SPILL_STORED                |
 *                |        |                      |
 *                |   SPILL_PROBES --> NEXT_TASK -+
 *                v                     ^   |     |
 *    MATCH <-> PROBE <-> SORT          |   |     |
 *                |                     |   |     |
 *            END_BATCH ----------------+---|-----+
 *                |                         |
 *              FINISH <--------------------+
 *                |
 *              DONE
 *
 * LOAD fills the table.  If the stored input overflows it, both inputs are
 * written to disk, and each task (spill.h) then goes round like a join of its
 * own, in as many batches as it needs.  PROBE takes a row, and MATCH goes
 * through its partners.  SORT gathers a block of probes, for the one method
 * that wants them in order.  END_BATCH returns what is owed for the stored
 * rows: their counts, or those that a left or anti join did not match.  FINISH
 * does the same for the join as a whole.
 *
 * A step returns a row or NULL, and leaves in the state where to go on.
 * ExecScan() is not used: under EvalPlanQual the children give the test rows,
 * and the join runs as always.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/float.h"

#include "join/parallel.h"

/* The first this many stored rows of a run are prefetched together. */
#define PREFETCHED_ROWS 32

/* ---- Returning rows */

/* Apply the filter and the projection to the joined row; NULL if it fails. */
static inline TupleTableSlot *
emit(SetidxJoinState *state)
{
	PlanState *ps = &state->node.ss.ps;

	if (state->joined == ps->ps_ResultTupleSlot)
		return state->joined;
	if (!ExecQual(ps->qual, ps->ps_ExprContext))
	{
		InstrCountFiltered1(ps, 1);
		return NULL;
	}
	return ps->ps_ProjInfo ? ExecProject(ps->ps_ProjInfo) : state->joined;
}

/*
 * Emit a row of one input alone: "packed", or else the one in hand.  In a join
 * that counts, it stands for that many matches and null-extended rows.
 */
static TupleTableSlot *
emit_alone(SetidxJoinState *state, const SetidxJoinInput *input,
		   const char *packed, uint64 matches, uint64 unmatched)
{
	TupleTableSlot *slot = state->joined;
	int first_count = slot->tts_tupleDescriptor->natts - state->spec.ncounts;

	ResetExprContext(state->node.ss.ps.ps_ExprContext);
	setidx_slot_open(slot);
	setidx_input_put_nulls(&state->build, slot);
	setidx_input_put_nulls(&state->probe, slot);
	if (packed != NULL)
		setidx_input_put_packed(input, packed, slot);
	else if (input != NULL)
		setidx_input_put_current(input, slot);

	for (int i = 0; i < state->spec.ncounts; i++)
	{
		bool is_strict = state->spec.strict_counts >> i & 1;
		MemoryContext caller = MemoryContextSwitchTo(
			state->node.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

		slot->tts_values[first_count + i] =
			Int64GetDatum((int64) (matches + (is_strict ? 0 : unmatched)));
		slot->tts_isnull[first_count + i] = false;
		MemoryContextSwitchTo(caller);
	}
	return emit(state);
}

/* Deal with a row that has turned out to have no partner. */
static TupleTableSlot *
emit_unmatched(SetidxJoinState *state, const SetidxJoinInput *input,
			   const char *packed)
{
	if (!input->is_preserved || state->spec.jointype == JOIN_SEMI)
		return NULL;
	if (state->spec.counting != SETIDX_COUNT_TOTAL)
		return emit_alone(state, input, packed, 0, 1);
	state->total_unmatched++;
	return NULL;
}

static inline TupleTableSlot *
join_rows(SetidxJoinState *state, uint32 row)
{
	TupleTableSlot *slot = state->joined;

	setidx_slot_open(slot);
	setidx_input_put_packed(&state->build,
							setidx_join_table_row(&state->table, row), slot);
	setidx_input_put_current(&state->probe, slot);
	return slot;
}

/* ---- Storing */

static void
evaluate_rule(SetidxJoinState *state)
{
	Datum bound;
	bool isnull;

	state->rule.test = state->spec.test;
	if (state->bound == NULL)
		return;
	bound = ExecEvalExprSwitchContext(
		state->bound, state->node.ss.ps.ps_ExprContext, &isnull);

	/* No similarity reaches NaN, just as none passes a NULL bound. */
	if (isnull)
		state->rule.bound = get_float8_nan();
	else if (state->spec.test == SETIDX_TEST_OVERLAPS_BY)
		state->rule.bound = DatumGetInt32(bound);
	else if (state->spec.exclusive)
		state->rule.bound =
			nextafter(DatumGetFloat8(bound), get_float8_infinity());
	else
		state->rule.bound = DatumGetFloat8(bound);
}

/* Whether pairs are counted for each stored row. */
static inline bool
keeps_tally(const SetidxJoinState *state)
{
	return state->counts_by_build ||
		   (state->counts_pairs && state->build.is_preserved);
}

static SetidxBatchUse
choose_use(const SetidxJoinState *state)
{
	if (state->probe.is_preserved && state->spec.jointype != JOIN_LEFT)
		return SETIDX_USE_FIRST;
	if (state->counts_pairs && !keeps_tally(state) && state->recheck == NULL &&
		state->join_quals == NULL && state->ncomparisons == 0)
		return SETIDX_USE_COUNT;
	return SETIDX_USE_ALL;
}

static void
begin_batch(SetidxJoinState *state)
{
	const SetidxJoinSpill *spill = state->spill;
	SetidxBatch pattern = {.method = state->method,
						   .rule = state->rule,
						   .tuning = state->spec.tuning,
						   .counters = &state->usage.counters,
						   .use = choose_use(state)};
	SetidxRowExtras extras = {.matched = state->build.is_preserved,
							  .serials =
								  state->build.is_preserved && spill != NULL,
							  .tally = keeps_tally(state)};

	if (spill != NULL && setidx_spill_in_partition(spill))
	{
		SetidxPartitioning *in_memory = &pattern.tuning.partitioning;

		/* The user's number of partitions counts those on disk too. */
		if (state->spec.demanded_partitions && in_memory->count > 0)
			in_memory->count = Max(in_memory->count / spill->npartitions, 1);
		if (setidx_rule_is_overlap(state->rule))
		{
			pattern.router = &spill->router;
			pattern.partition = spill->partition;
		}
	}
	setidx_join_table_begin(&state->table, &pattern, extras,
							spill != NULL ? spill->batch_memory
										  : state->memory,
							state->spec.expected_elements);
	state->step = SETIDX_STEP_LOAD;
}

static void
create_spill(SetidxJoinState *state)
{
	const SetidxJoinSpec *spec = &state->spec;
	SetidxSpillSetup setup = {
		.build = &state->build,
		.probe = &state->probe,
		.jointype = spec->jointype,
		.memory = state->memory,
		.problem = {.scheme = state->method->scheme,
					.rule = state->rule,
					.probe_size = spec->probe_size,
					.demanded = spec->demanded_partitions
									? spec->tuning.partitioning.count
									: 0}};

	if (setidx_join_shares_build(state))
	{
		setup.shared = setidx_join_shared_spill(state);
		setup.area = state->node.ss.ps.state->es_query_dsa;
	}
	state->spill = setidx_spill_create(&setup, state->context);
}

static void
begin_probing(SetidxJoinState *state)
{
	state->usage.batches = Max(state->usage.batches, state->nbatches + 1);
	state->nbatches++;
	state->probes_left = true;
	state->step = SETIDX_STEP_PROBE;
}

/* Wait for the process that reads the build input, and go on from there. */
static void
adopt_build(SetidxJoinState *state)
{
	if (setidx_join_await_build(state))
	{
		create_spill(state);
		setidx_join_adopt_build(state);
		setidx_spill_begin_probes(state->spill);
		state->step = SETIDX_STEP_SPILL_PROBES;
	}
	else
	{
		begin_batch(state);
		setidx_join_adopt_build(state);
		state->last_batch = true;
		begin_probing(state);
	}
}

/*
 * Whether to see that there is a probe before storing anything.  As in a hash
 * join, that is done only if a first probe costs less than the stored input.
 */
static bool
should_fetch_first_probe(const SetidxJoinState *state)
{
	return state->shared == NULL &&
		   (!state->build.is_preserved || state->spec.jointype == JOIN_SEMI) &&
		   (state->probe.is_preserved ||
			state->probe.child->plan->startup_cost <
				state->build.child->plan->total_cost);
}

static void
step_start(SetidxJoinState *state)
{
	evaluate_rule(state);
	state->nbatches = 0;
	if (should_fetch_first_probe(state))
	{
		state->has_first_probe =
			setidx_input_fetch(&state->probe, &state->node);
		if (!state->has_first_probe)
		{
			state->step = SETIDX_STEP_FINISH;
			return;
		}
	}
	if (setidx_join_shares_build(state) && !setidx_join_claim_build(state))
		adopt_build(state);
	else
		begin_batch(state);
}

static TupleTableSlot *
step_load(SetidxJoinState *state)
{
	SetidxJoinSpill *spill = state->spill;

	state->last_batch = spill != NULL
							? !setidx_spill_read_stored(spill)
							: !setidx_input_fetch(&state->build, &state->node);
	if (!state->last_batch)
	{
		if (!state->build.can_match)
			return emit_unmatched(state, &state->build, NULL);
		if (setidx_join_table_add(&state->table, &state->build))
			return NULL;
		if (spill == NULL)
		{
			create_spill(state);
			setidx_spill_begin_stored(state->spill, &state->table);
			state->step = SETIDX_STEP_SPILL_STORED;
			return NULL;
		}
	}

	setidx_join_table_build(&state->table);
	state->usage.builds++;
	if (spill != NULL)
		setidx_spill_rewind_probes(spill);
	else if (setidx_join_shares_build(state))
		setidx_join_publish_build(state);
	else
		state->keeps_table = !state->build.is_preserved && !keeps_tally(state);
	begin_probing(state);
	return NULL;
}

/* ---- Spilling */

static TupleTableSlot *
step_spill_stored(SetidxJoinState *state)
{
	if (setidx_input_fetch(&state->build, &state->node))
	{
		if (!state->build.can_match)
			return emit_unmatched(state, &state->build, NULL);
		setidx_spill_put_stored(state->spill);
		return NULL;
	}
	setidx_spill_end_stored(state->spill);
	if (setidx_join_shares_build(state))
		setidx_join_publish_build(state);
	setidx_spill_begin_probes(state->spill);
	state->step = SETIDX_STEP_SPILL_PROBES;
	return NULL;
}

static inline bool
fetch_probe(SetidxJoinState *state)
{
	if (likely(!state->has_first_probe))
		return setidx_input_fetch(&state->probe, &state->node);
	state->has_first_probe = false;
	return true;
}

static TupleTableSlot *
step_spill_probes(SetidxJoinState *state)
{
	if (fetch_probe(state))
	{
		if (!state->probe.can_match)
			return emit_unmatched(state, &state->probe, NULL);
		setidx_spill_put_probe(state->spill);
		return NULL;
	}
	setidx_join_measure(state);
	setidx_spill_end_probes(state->spill);
	state->step = SETIDX_STEP_NEXT_TASK;
	return NULL;
}

static void
step_next_task(SetidxJoinState *state)
{
	if (setidx_spill_next_task(state->spill))
		begin_batch(state);
	else
		state->step = SETIDX_STEP_FINISH;
}

void
setidx_join_measure(SetidxJoinState *state)
{
	SetidxJoinUsage *usage = &state->usage;

	setidx_join_table_measure(&state->table);
	usage->memory_bytes = Max(usage->memory_bytes, state->table.peak_bytes);
	if (state->spill != NULL)
	{
		usage->disk_bytes =
			Max(usage->disk_bytes, setidx_spill_disk_bytes(state->spill));
		usage->disk_partitions =
			Max(usage->disk_partitions, state->spill->npartitions);
	}
}

void
setidx_join_end_spill(SetidxJoinState *state)
{
	SetidxJoinSpill *spill = state->spill;

	setidx_join_measure(state);
	if (spill == NULL)
		return;
	if (spill->npartitions > 0)
	{
		state->usage.spills += spill->nstored > 0;
		state->usage.stored_rows += spill->nstored;
		state->usage.probe_rows += spill->nprobes;
		state->usage.copies += spill->ncopies;
	}
	state->spill = NULL;
	setidx_spill_destroy(spill);
}

/* ---- Probing */

static inline bool
read_probe(SetidxJoinState *state)
{
	state->probes_left = state->spill != NULL
							 ? setidx_spill_read_probe(state->spill)
							 : fetch_probe(state);
	return state->probes_left;
}

static TupleTableSlot *
step_sort(SetidxJoinState *state)
{
	if (setidx_probe_sorter_is_full(state->sorter) || !read_probe(state))
	{
		setidx_probe_sorter_sort(state->sorter);
		state->step = SETIDX_STEP_PROBE;
	}
	else if (state->probe.can_match)
		setidx_probe_sorter_put(state->sorter, &state->probe);
	else
		return emit_unmatched(state, &state->probe, NULL);
	return NULL;
}

/* Whether further probes could change nothing, as no stored row awaits one. */
static inline bool
batch_is_settled(const SetidxJoinState *state)
{
	uint32 settled =
		state->spec.jointype == JOIN_LEFT ? 0 : state->table.nmatched;

	return settled == state->table.batch.nadded && !state->probe.is_preserved;
}

static inline TupleTableSlot *
end_probe(SetidxJoinState *state)
{
	uint64 matches = state->probe_matches;

	state->step = SETIDX_STEP_PROBE;
	if (state->probe.is_preserved)
	{
		bool matched = state->probe_matched || matches > 0;

		/* In a join that spills, a later batch may yet have a partner. */
		if (state->spill != NULL && matched)
			setidx_flags_set(&state->spill->flags, state->probe.serial);
		else if (state->spill == NULL && !matched)
			return emit_unmatched(state, &state->probe, NULL);
	}
	state->total_matches += matches;
	if (state->counts_by_probe && matches > 0)
		return emit_alone(state, &state->probe, NULL, matches, 0);
	return NULL;
}

/* Whether a pair whose keys match has the set condition still to pass. */
static inline bool
needs_recheck(const SetidxJoinState *state)
{
	return state->recheck != NULL &&
		   (state->lexicon == NULL || !state->lexicon->keys_are_exact);
}

static inline TupleTableSlot *
step_probe(SetidxJoinState *state)
{
	SetidxJoinInput *probe = &state->probe;
	SetidxBatch *batch = &state->table.batch;
	bool found = false;

	if (batch_is_settled(state))
		state->probes_left = false;
	else
		found = state->sorter ? setidx_probe_sorter_get(state->sorter, probe)
							  : read_probe(state);
	if (!found)
	{
		if (state->sorter != NULL)
			setidx_probe_sorter_clear(state->sorter);
		if (!state->probes_left && state->table.extras.tally)
			setidx_batch_tally_finish(batch, &state->table.tally);
		state->next_row = 0;
		state->step =
			state->probes_left ? SETIDX_STEP_SORT : SETIDX_STEP_END_BATCH;
		return NULL;
	}
	if (!probe->can_match)
		return emit_unmatched(state, probe, NULL);

	/*
	 * Keys count too few shared elements only if both sets have a collision.
	 */
	if (probe->collided)
		setidx_batch_probe_all(batch);
	else
		setidx_batch_probe(batch, probe->set.keys, probe->set.nkeys);
	state->probe_matched = false;
	state->probe_matches = 0;
	state->step = SETIDX_STEP_MATCH;

	if (batch->use == SETIDX_USE_COUNT)
		state->probe_matches = setidx_batch_count(batch);
	else if (state->table.extras.tally && state->ncomparisons == 0 &&
			 state->join_quals == NULL && !needs_recheck(state))
		state->probe_matches = setidx_batch_tally(batch, &state->table.tally);
	else
		return NULL;
	return end_probe(state);
}

/* Get the next rows that the table finds and the comparisons let through. */
static uint32
next_compared(SetidxJoinState *state, const uint32 **run)
{
	uint32 count = 0;

	while (count == 0)
	{
		uint32 step;

		CHECK_FOR_INTERRUPTS();
		if (state->nuncompared == 0)
			state->nuncompared =
				setidx_batch_next(&state->table.batch, &state->uncompared);
		if (state->nuncompared == 0)
			break;
		count = step =
			setidx_batch_step(&state->table.batch, state->nuncompared);
		*run = state->uncompared;
		state->uncompared += step;
		state->nuncompared -= step;
		for (int i = 0; i < state->ncomparisons; i++)
		{
			count = setidx_comparison_filter(
				&state->comparisons[i], &state->table, &state->build,
				&state->probe, *run, count, state->compared);
			*run = state->compared;
		}
		InstrCountFiltered2(state, step - count);
	}
	return count;
}

static inline bool
next_run(SetidxJoinState *state)
{
	const uint32 *run = NULL;
	uint32 count = state->ncomparisons > 0
					   ? next_compared(state, &run)
					   : setidx_batch_next(&state->table.batch, &run);

	if (count == 0)
		return false;
	state->run = run;
	state->run_end = run + count;
	for (uint32 i = 1; i < Min(count, PREFETCHED_ROWS); i++)
		__builtin_prefetch(setidx_join_table_row(&state->table, run[i]));
	return true;
}

void
setidx_join_drop_run(SetidxJoinState *state)
{
	state->usage.counters.matches -=
		(state->run_end - state->run) + state->nuncompared;
	state->run = state->run_end;
	state->nuncompared = 0;
}

/* Whether the joined row passes what the keys could not decide. */
static inline bool
passes_join_quals(SetidxJoinState *state)
{
	ExprContext *econtext = state->node.ss.ps.ps_ExprContext;

	setidx_reset_tuple_memory(econtext);
	if (needs_recheck(state))
	{
		state->usage.rechecks++;
		if (!ExecQual(state->recheck, econtext))
		{
			state->usage.failed_rechecks++;
			return false;
		}
	}
	if (!ExecQual(state->join_quals, econtext))
	{
		InstrCountFiltered2(state, 1);
		return false;
	}
	return true;
}

/* Count those stored rows as matches of the probe. */
static inline void
count_matches(SetidxJoinState *state, const uint32 *rows, size_t count)
{
	state->probe_matches += count;
	if (state->table.extras.tally)
		for (size_t i = 0; i < count; i++)
			state->table.tally.counts[rows[i]]++;
}

static inline TupleTableSlot *
step_match(SetidxJoinState *state)
{
	SetidxJoinTable *table = &state->table;
	JoinType jointype = state->spec.jointype;
	bool wants_one = jointype == JOIN_SEMI || jointype == JOIN_ANTI;
	uint32 row;

	if (state->run == state->run_end && !next_run(state))
		return end_probe(state);
	if (state->emits_runs)
	{
		state->probe_matched = true;
		return join_rows(state, *state->run++);
	}
	if (state->counts_pairs && state->join_quals == NULL &&
		!needs_recheck(state))
	{
		count_matches(state, state->run, state->run_end - state->run);
		state->run = state->run_end;
		return NULL;
	}

	/* A semi or anti join is done with the stored rows that have a match. */
	if (wants_one && state->build.is_preserved)
	{
		while (state->run < state->run_end && table->matched[*state->run])
			state->run++;
		if (state->run == state->run_end)
			return NULL;
	}
	row = *state->run++;
	join_rows(state, row);
	if (!passes_join_quals(state))
		return NULL;
	if (state->counts_pairs)
	{
		count_matches(state, &row, 1);
		return NULL;
	}

	state->probe_matched = true;
	if (state->build.is_preserved)
	{
		table->nmatched += !table->matched[row];
		table->matched[row] = true;
	}
	else if (wants_one)
	{
		setidx_join_drop_run(state);
		end_probe(state);
	}
	if (jointype == JOIN_ANTI)
		return NULL;
	if (state->spec.counting == SETIDX_COUNT_NOTHING)
		return emit(state);
	state->total_matches++;
	return NULL;
}

/* ---- Ending */

/* Return what is owed for a stored row, now that it has met its probes. */
static inline TupleTableSlot *
end_stored_row(SetidxJoinState *state, uint32 row)
{
	const SetidxJoinTable *table = &state->table;
	const char *packed = setidx_join_table_row(table, row);
	uint64 matches = table->extras.tally ? table->tally.counts[row] : 0;

	if (state->build.is_preserved)
	{
		bool matched = table->matched[row] || matches > 0;

		if (state->spill != NULL && matched)
			setidx_flags_set(&state->spill->flags, table->serials[row]);
		else if (state->spill == NULL && !matched)
			return emit_unmatched(state, &state->build, packed);
	}
	if (state->counts_by_build && matches > 0)
		return emit_alone(state, &state->build, packed, matches, 0);
	return NULL;
}

static TupleTableSlot *
step_end_batch(SetidxJoinState *state)
{
	if ((state->build.is_preserved || state->counts_by_build) &&
		state->next_row < state->table.batch.nadded)
		return end_stored_row(state, state->next_row++);

	if (state->spill == NULL)
		state->step = SETIDX_STEP_FINISH;
	else if (state->last_batch || setidx_spill_is_settled(state->spill))
		state->step = SETIDX_STEP_NEXT_TASK;
	else
	{
		/* The row that did not fit in this batch is still in hand. */
		begin_batch(state);
		setidx_join_table_add(&state->table, &state->build);
	}
	return NULL;
}

static TupleTableSlot *
step_finish(SetidxJoinState *state)
{
	if (state->spill != NULL && setidx_spill_read_unmatched(state->spill))
		return emit_unmatched(
			state, state->build.is_preserved ? &state->build : &state->probe,
			NULL);

	setidx_join_end_spill(state);
	state->step = SETIDX_STEP_DONE;
	if (state->spec.counting == SETIDX_COUNT_TOTAL)
		return emit_alone(state, NULL, NULL, state->total_matches,
						  state->total_unmatched);
	return NULL;
}

static pg_noinline TupleTableSlot *
run_steps(SetidxJoinState *state)
{
	TupleTableSlot *result = NULL;

	while (result == NULL)
	{
		CHECK_FOR_INTERRUPTS();
		switch (state->step)
		{
			case SETIDX_STEP_START:
				step_start(state);
				break;
			case SETIDX_STEP_LOAD:
				result = step_load(state);
				break;
			case SETIDX_STEP_SPILL_STORED:
				result = step_spill_stored(state);
				break;
			case SETIDX_STEP_SPILL_PROBES:
				result = step_spill_probes(state);
				break;
			case SETIDX_STEP_NEXT_TASK:
				step_next_task(state);
				break;
			case SETIDX_STEP_SORT:
				result = step_sort(state);
				break;
			case SETIDX_STEP_PROBE:
				result = step_probe(state);
				break;
			case SETIDX_STEP_MATCH:
				result = step_match(state);
				break;
			case SETIDX_STEP_END_BATCH:
				result = step_end_batch(state);
				break;
			case SETIDX_STEP_FINISH:
				result = step_finish(state);
				break;
			case SETIDX_STEP_DONE:
				return NULL;
		}
	}
	return result;
}

TupleTableSlot *
setidx_join_exec(PlanState *node)
{
	SetidxJoinState *state = (SetidxJoinState *) node;

	/* On large results nearly every call ends here. */
	if (likely(state->run != state->run_end && state->emits_runs &&
			   !INTERRUPTS_PENDING_CONDITION()))
		return join_rows(state, *state->run++);
	return run_steps(state);
}
