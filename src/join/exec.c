/*-------------------------------------------------------------------------
 *
 * exec.c
 *	  The frame that runs every set join.
 *
 * One input is stored, in as many batches as memory demands, and each row of
 * the other probes each batch.  The README explains the rest.
 *
 *    START -> LOAD -> PROBE <-> MATCH
 *              ^       |  ^
 *              |       |  +---> SORT
 *              |       v
 *              +--- UNMATCHED -> DONE
 *
 * SORT gathers a block of probes, for the one method that wants them in order.
 * LOAD fills a batch.  PROBE takes a row, and MATCH goes through its partners.
 * UNMATCHED returns the stored rows that a left or anti join owes, and ends
 * the batch.
 *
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

#include "join/state.h"

/* So many stored rows of a run are fetched into the cache together. */
#define PREFETCHED_ROWS 32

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

/* Emit a preserved row without a partner: "packed", or else the one in hand.
 */
static TupleTableSlot *
emit_unmatched(SetidxJoinState *state, const SetidxJoinInput *input,
			   const char *packed)
{
	if (state->spec.jointype == JOIN_SEMI)
		return NULL;
	ResetExprContext(state->node.ss.ps.ps_ExprContext);
	setidx_slot_open(state->joined);
	if (packed != NULL)
		setidx_input_put_packed(input, packed, state->joined);
	else
		setidx_input_put_current(input, state->joined);
	setidx_input_put_nulls(
		input == &state->build ? &state->probe : &state->build, state->joined);
	return emit(state);
}

static inline TupleTableSlot *
join_rows(SetidxJoinState *state, uint32 row)
{
	TupleTableSlot *slot = state->joined;

	setidx_slot_open(slot);
	setidx_input_put_packed(&state->build,
							setidx_stored_row(&state->stored, row), slot);
	setidx_input_put_current(&state->probe, slot);
	return slot;
}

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

	/* Nothing reaches NaN, here as in SQL. */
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

static void
begin_batch(SetidxJoinState *state)
{
	bool wants_one = state->keeps_probe && state->spec.jointype != JOIN_LEFT;
	SetidxBatch pattern = {.method = state->method,
						   .rule = state->rule,
						   .tuning = state->spec.tuning,
						   .counters = &state->usage.counters,
						   .wants_one = wants_one};

	setidx_stored_restart(&state->stored, &pattern,
						  state->spec.expected_elements);

	/* The row that did not fit in the previous batch is still in hand. */
	if (state->nbatches++ > 0)
		setidx_stored_add(&state->stored, &state->build);
	state->usage.batches = Max(state->usage.batches, state->nbatches);
	state->step = SETIDX_STEP_LOAD;
}

static void
step_start(SetidxJoinState *state)
{
	evaluate_rule(state);
	state->nbatches = 0;
	begin_batch(state);
}

static inline bool
read_probe(SetidxJoinState *state)
{
	state->probes_left = state->reading
							 ? setidx_probes_get(state->reading, &state->probe)
							 : setidx_input_fetch(&state->probe, &state->node);
	return state->probes_left;
}

static TupleTableSlot *
step_sort(SetidxJoinState *state)
{
	if (setidx_probes_is_full(state->sorted) || !read_probe(state))
	{
		setidx_probes_rewind(state->sorted);
		state->step = SETIDX_STEP_PROBE;
	}
	else if (state->probe.can_match)
		setidx_probes_put(state->sorted, &state->probe);
	else if (state->keeps_probe)
		return emit_unmatched(state, &state->probe, NULL);
	return NULL;
}

static void
begin_probing(SetidxJoinState *state)
{
	setidx_stored_finish(&state->stored, state->keeps_build);
	state->keeps_table =
		state->last_batch && state->nbatches == 1 && !state->keeps_build;
	state->next_unmatched = 0;

	state->probes_left = true;
	if (state->reading != NULL)
		setidx_probes_rewind(state->reading);

	/* Preserved probes change as they match, so each batch writes them anew.
	 */
	if (!state->last_batch && (state->reading == NULL || state->keeps_probe))
		state->writing = setidx_probes_create(state->spool_host, 0);
	state->step = SETIDX_STEP_PROBE;
}

static TupleTableSlot *
step_load(SetidxJoinState *state)
{
	state->last_batch = !setidx_input_fetch(&state->build, &state->node);
	if (!state->last_batch && !state->build.can_match)
		return state->keeps_build ? emit_unmatched(state, &state->build, NULL)
								  : NULL;
	if (state->last_batch || !setidx_stored_add(&state->stored, &state->build))
		begin_probing(state);
	return NULL;
}

/* Whether further probes could change nothing: no stored row is waiting. */
static inline bool
batch_is_settled(const SetidxJoinState *state)
{
	uint32 settled =
		state->spec.jointype == JOIN_LEFT ? 0 : state->stored.nmatched;

	return settled == state->stored.batch.nadded && !state->keeps_probe &&
		   state->writing == NULL;
}

static inline TupleTableSlot *
step_probe(SetidxJoinState *state)
{
	SetidxJoinInput *probe = &state->probe;
	bool found = false;

	if (batch_is_settled(state))
		state->probes_left = false;
	else
		found = state->sorted ? setidx_probes_get(state->sorted, probe)
							  : read_probe(state);
	if (!found)
	{
		if (state->sorted != NULL)
			setidx_probes_clear(state->sorted);
		state->step =
			state->probes_left ? SETIDX_STEP_SORT : SETIDX_STEP_UNMATCHED;
		return NULL;
	}
	if (!probe->can_match)
		return state->keeps_probe ? emit_unmatched(state, probe, NULL) : NULL;

	/* Keys count too few shared elements only if both sets have a collision.
	 */
	if (probe->collided)
		setidx_batch_probe_all(&state->stored.batch);
	else
		setidx_batch_probe(&state->stored.batch, probe->set.keys,
						   probe->set.nkeys);
	state->step = SETIDX_STEP_MATCH;
	return NULL;
}

static inline TupleTableSlot *
end_probe(SetidxJoinState *state)
{
	state->step = SETIDX_STEP_PROBE;
	if (state->writing != NULL)
		setidx_probes_put(state->writing, &state->probe);
	else if (state->keeps_probe && !state->probe.matched)
		return emit_unmatched(state, &state->probe, NULL);
	return NULL;
}

/* Whether the joined row passes what the keys could not decide. */
static inline bool
passes_join_quals(SetidxJoinState *state)
{
	ExprContext *econtext = state->node.ss.ps.ps_ExprContext;

	ResetExprContext(econtext);
	if (state->recheck != NULL &&
		(state->lexicon == NULL || !state->lexicon->keys_are_exact))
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

static inline TupleTableSlot *
step_match(SetidxJoinState *state)
{
	SetidxJoinTable *stored = &state->stored;
	JoinType jointype = state->spec.jointype;
	uint32 row;

	if (state->run == state->run_end)
	{
		const uint32 *run = NULL;
		uint32 count = setidx_batch_next(&stored->batch, &run);

		if (count == 0)
			return end_probe(state);
		state->run = run;
		state->run_end = run + count;
		for (uint32 i = 1; i < Min(count, PREFETCHED_ROWS); i++)
			__builtin_prefetch(setidx_stored_row(stored, run[i]));
	}
	if (state->emits_runs)
	{
		state->probe.matched = true;
		return join_rows(state, *state->run++);
	}

	/* A semi or anti join is done with the rows that have had a match. */
	if (state->keeps_build && jointype != JOIN_LEFT)
	{
		while (state->run < state->run_end && stored->matched[*state->run])
			state->run++;
		if (state->run == state->run_end)
			return NULL;
	}
	row = *state->run++;
	join_rows(state, row);
	if (!passes_join_quals(state))
		return NULL;

	state->probe.matched = true;
	if (state->keeps_build)
	{
		stored->nmatched += !stored->matched[row];
		stored->matched[row] = true;
	}
	else if (jointype == JOIN_SEMI || jointype == JOIN_ANTI)
	{
		/* This probe is finished, for all later batches too. */
		state->usage.counters.matches -= state->run_end - state->run;
		state->run = state->run_end;
		state->step = SETIDX_STEP_PROBE;
	}
	return jointype == JOIN_ANTI ? NULL : emit(state);
}

void
setidx_join_measure(SetidxJoinState *state)
{
	uint64 bytes = setidx_probes_bytes(state->reading) +
				   setidx_probes_bytes(state->writing);

	state->usage.disk_bytes = Max(state->usage.disk_bytes, bytes);
	setidx_stored_measure(&state->stored);
	state->usage.memory_bytes =
		Max(state->usage.memory_bytes, state->stored.peak_bytes);
}

void
setidx_join_close_spools(SetidxJoinState *state)
{
	setidx_join_measure(state);
	setidx_probes_close(state->reading);
	setidx_probes_close(state->writing);
	state->reading = state->writing = NULL;
}

static void
end_batch(SetidxJoinState *state)
{
	if (state->last_batch)
	{
		setidx_join_close_spools(state);
		state->step = SETIDX_STEP_DONE;
		return;
	}
	if (state->writing != NULL)
	{
		setidx_join_measure(state);
		setidx_probes_close(state->reading);
		state->reading = state->writing;
		state->writing = NULL;
	}
	if (setidx_probes_is_empty(state->reading) && !state->keeps_build)
		state->last_batch = true;
	else
		begin_batch(state);
}

static TupleTableSlot *
step_unmatched(SetidxJoinState *state)
{
	SetidxJoinTable *stored = &state->stored;

	if (state->keeps_build && state->spec.jointype != JOIN_SEMI)
		while (state->next_unmatched < stored->batch.nadded)
		{
			uint32 row = state->next_unmatched++;

			if (!stored->matched[row])
				return emit_unmatched(state, &state->build,
									  setidx_stored_row(stored, row));
		}
	end_batch(state);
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
			case SETIDX_STEP_SORT:
				result = step_sort(state);
				break;
			case SETIDX_STEP_LOAD:
				result = step_load(state);
				break;
			case SETIDX_STEP_PROBE:
				result = step_probe(state);
				break;
			case SETIDX_STEP_MATCH:
				result = step_match(state);
				break;
			case SETIDX_STEP_UNMATCHED:
				result = step_unmatched(state);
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
