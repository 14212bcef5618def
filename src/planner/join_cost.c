/*-------------------------------------------------------------------------
 *
 * join_cost.c
 *	  The cost of a set join, and the choice of its algorithm.
 *
 * Each algorithm predicts its own time for one batch.  This file adds what the
 * frame spends on reading, spilling and emitting rows, and turns time into the
 * planner's units.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "planner/join_cost.h"

/* Nanoseconds: a simple operator's time, which cpu_operator_cost stands for.
 */
#define OPERATOR_TIME 5.0

#define BATCH_TIME 3000.0		   /* to set up and free a batch */
#define ROW_TIME 35.0			   /* to take in a row */
#define DECODE_TIME 1.5			   /* for each element of it */
#define HASHED_DECODE_TIME 25.0	   /* the same, if elements are hashed */
#define LEXICON_TIME 10.0		   /* to show one to a lexicon */
#define STORE_ELEMENT_TIME 12.0	   /* to number and sort a stored element */
#define PROBE_ELEMENT_TIME 3.5	   /* to look up a probe's element */
#define DISTINCT_ELEMENT_TIME 60.0 /* to enter and rank a new one */

/* Bytes that batch.c and the spool take. */
#define STORED_ROW_BYTES 16.0
#define DISTINCT_ELEMENT_BYTES 32.0
#define SPOOLED_ELEMENT_BYTES 4.0

/* One way to run the join. */
typedef struct Choice
{
	SetidxSide build_side;
	SetidxTest test;
	SetidxJoinTuning tuning;
	double elements;
	Cost startup_cost;
	Cost total_cost;
} Choice;

/* What does not depend on the choice. */
typedef struct Inputs
{
	const SetidxJoinProblem *problem;
	Path *paths[2];
	double row_bytes[2]; /* of the columns that are kept */
	QualCost key_costs[2];
	QualCost match_cost; /* for each pair that the keys let through */
	Cost output_cost;
	size_t lexicon_bytes;
	double matches;
	double matched_share; /* of the outer rows of a semi or anti join */
} Inputs;

static Cost
cost_of_time(double nanoseconds)
{
	return nanoseconds / OPERATOR_TIME * cpu_operator_cost;
}

static SetidxTest
relation_when_storing(const SetidxJoinProblem *problem, SetidxSide side)
{
	switch (problem->predicate.test)
	{
		case SETIDX_TEST_CONTAINED:
			return side == problem->left_side ? SETIDX_TEST_CONTAINED
											  : SETIDX_TEST_CONTAINS;
		case SETIDX_TEST_EQUALS:
			return SETIDX_TEST_EQUALS;
		case SETIDX_TEST_OVERLAPS:
			return SETIDX_TEST_OVERLAPS;
		case SETIDX_TEST_OVERLAPS_BY:
			return SETIDX_TEST_OVERLAPS_BY;
		default:
			return SETIDX_TEST_JACCARD;
	}
}

/* The shape if all the stored side fits in one batch. */
static SetidxJoinShape
whole_shape(const Inputs *inputs, const Choice *choice,
			const SetidxJoinMethod *method)
{
	SetidxSide probe_side = SETIDX_OTHER_SIDE(choice->build_side);
	const SetidxProfile *stored =
		&inputs->problem->profiles[choice->build_side];
	const SetidxProfile *probe = &inputs->problem->profiles[probe_side];
	const SetidxProfile *subset =
		choice->test == SETIDX_TEST_CONTAINS ? probe : stored;
	const SetidxProfile *superset = subset == stored ? probe : stored;
	SetidxJoinShape shape = {
		.rule = {choice->test, inputs->problem->bound},
		.rows = Max(inputs->paths[choice->build_side]->rows, 1),
		.probes = Max(inputs->paths[probe_side]->rows, 1),
		.stored_size = Max(stored->mean_size, 1),
		.probe_size = Max(probe->mean_size, 1),
		.element_share = stored->element_share,
		.memory = (double) (setidx_join_batch_memory(method) -
							inputs->lexicon_bytes),
		.partitions = setidx_join_partitions,
		.signature_bits = setidx_signature_bits};

	shape.distinct_elements =
		Min(Max(stored->distinct_elements, 1), shape.rows * shape.stored_size);
	shape.matches = inputs->matches / shape.probes;

	/* Take both columns to favour the same elements. */
	shape.rarest_share =
		Min(subset->rarest_element_share * Max(superset->mean_size, 1) /
				Max(subset->mean_size, 1),
			1);
	return shape;
}

static double
count_batches(const SetidxJoinShape *whole, double kept_bytes,
			  const SetidxJoinEstimate *estimate)
{
	double row_bytes = STORED_ROW_BYTES + kept_bytes + estimate->row_bytes +
					   whole->stored_size * sizeof(uint32);
	double dictionary_bytes =
		whole->distinct_elements * DISTINCT_ELEMENT_BYTES;

	/* Either each batch meets every element, or each element is new to it. */
	double rows =
		Max((whole->memory - dictionary_bytes) / row_bytes,
			whole->memory /
				(row_bytes + whole->stored_size * DISTINCT_ELEMENT_BYTES));

	return ceil(whole->rows / Max(rows, 1));
}

/* The cost of reading one side's rows and turning their sets into keys. */
static Cost
reading_cost(const Inputs *inputs, SetidxSide side, double size)
{
	double decode_time =
		(inputs->problem->hashed ? HASHED_DECODE_TIME : DECODE_TIME) +
		(inputs->lexicon_bytes > 0 ? LEXICON_TIME : 0);

	return inputs->paths[side]->total_cost + inputs->key_costs[side].startup +
		   inputs->paths[side]->rows *
			   (inputs->key_costs[side].per_tuple +
				cost_of_time(ROW_TIME + decode_time * size));
}

static void
cost_choice(const Inputs *inputs, const SetidxJoinMethod *method,
			Choice *choice)
{
	JoinType jointype = inputs->problem->jointype;
	SetidxSide build_side = choice->build_side;
	SetidxSide probe_side = SETIDX_OTHER_SIDE(build_side);
	SetidxJoinShape whole = whole_shape(inputs, choice, method);
	SetidxJoinShape shape = whole;
	SetidxJoinEstimate estimate = {0};
	double matches = inputs->matches;
	double batches;
	Cost build;
	Cost probe;

	method->estimate(&shape, &estimate);
	batches = count_batches(&whole, inputs->row_bytes[build_side], &estimate);
	if (batches > 1)
	{
		shape.rows /= batches;
		shape.matches /= batches;
		shape.distinct_elements =
			Min(shape.distinct_elements, shape.rows * shape.stored_size);
		method->estimate(&shape, &estimate);
		batches =
			Max(batches, count_batches(&whole, inputs->row_bytes[build_side],
									   &estimate));
	}
	choice->tuning = estimate.tuning;
	choice->elements = whole.rows * whole.stored_size;

	if (jointype == JOIN_SEMI || jointype == JOIN_ANTI)
	{
		/* A probe stops at its first match; a stored row ignores later ones.
		 */
		if (build_side == SETIDX_INNER)
			estimate.probe_time *= 1 - inputs->matched_share * shape.matches /
										   (shape.matches + 2);
		else
			estimate.probe_time += shape.matches;
		matches = Min(matches, inputs->paths[SETIDX_OUTER]->rows);
	}

	build =
		reading_cost(inputs, build_side, shape.stored_size) +
		cost_of_time(whole.rows * (estimate.build_time +
								   STORE_ELEMENT_TIME * shape.stored_size) +
					 batches * (BATCH_TIME + DISTINCT_ELEMENT_TIME *
												 shape.distinct_elements));
	probe = reading_cost(inputs, probe_side, shape.probe_size) +
			cost_of_time(
				batches * shape.probes *
				(estimate.probe_time + PROBE_ELEMENT_TIME * shape.probe_size));
	if (batches > 1)
	{
		double bytes = inputs->row_bytes[probe_side] +
					   SPOOLED_ELEMENT_BYTES * shape.probe_size;

		probe += batches * shape.probes *
				 (seq_page_cost * bytes / BLCKSZ + cost_of_time(ROW_TIME));
	}

	choice->startup_cost =
		inputs->paths[SETIDX_OUTER]->startup_cost +
		inputs->paths[SETIDX_INNER]->startup_cost +
		inputs->match_cost.startup +
		(build - inputs->paths[build_side]->startup_cost) / batches;
	choice->total_cost = build + probe + inputs->match_cost.startup +
						 matches * inputs->match_cost.per_tuple +
						 inputs->output_cost;

	/* Some joins can return nothing until all the probes have been seen. */
	if (jointype == JOIN_ANTI && (build_side == SETIDX_OUTER || batches > 1))
		choice->startup_cost = Max(choice->startup_cost, build + probe);
}

/*
 * The memory for a lexicon, or 0 if it would not spare the recheck, would
 * overflow, or would look at more elements than the recheck does.
 */
static size_t
choose_lexicon_bytes(const Inputs *inputs)
{
	const SetidxJoinProblem *problem = inputs->problem;
	SetidxTest test = problem->predicate.test;
	double memory = (double) setidx_join_lexicon_memory();
	double elements = 0;
	double rechecked = 0;
	double distinct = 0;

	if (!problem->hashed || test == SETIDX_TEST_EQUALS ||
		test == SETIDX_TEST_JACCARD)
		return 0;
	for (int side = SETIDX_OUTER; side <= SETIDX_INNER; side++)
	{
		const SetidxProfile *profile = &problem->profiles[side];
		double own = inputs->paths[side]->rows * profile->mean_size;

		elements += own;
		rechecked += inputs->matches * profile->mean_size;
		distinct = Max(distinct, Min(profile->distinct_elements, own));
	}
	if (rechecked < elements ||
		distinct * SETIDX_LEXICON_ELEMENT_BYTES > memory)
		return 0;

	/* Leave room for long elements, and for those that ANALYZE did not see. */
	return (size_t) Min(memory,
						SETIDX_LEXICON_MIN_BYTES +
							8 * distinct * SETIDX_LEXICON_ELEMENT_BYTES);
}

static void
describe_inputs(PlannerInfo *root, const SetidxJoinProblem *problem,
				CustomPath *path, Inputs *inputs)
{
	List *clauses = list_concat_copy(problem->join_clauses, problem->filters);
	PathTarget *target = path->path.pathtarget;

	inputs->problem = problem;
	for (int side = SETIDX_OUTER; side <= SETIDX_INNER; side++)
	{
		Path *child = list_nth(path->custom_paths, side);
		Expr *key = side == problem->left_side ? problem->predicate.left
											   : problem->predicate.right;
		int width = child->pathtarget->width;

		inputs->paths[side] = child;
		inputs->row_bytes[side] =
			sizeof(Datum) +
			(problem->recheck ? width : Min(width, target->width));
		cost_qual_eval_node(&inputs->key_costs[side], (Node *) key, root);
	}
	inputs->matches = problem->selectivity *
					  inputs->paths[SETIDX_OUTER]->rows *
					  inputs->paths[SETIDX_INNER]->rows;

	inputs->matched_share =
		Min(path->path.rows / Max(inputs->paths[SETIDX_OUTER]->rows, 1), 1);
	if (problem->jointype == JOIN_ANTI)
		inputs->matched_share = 1 - inputs->matched_share;

	inputs->lexicon_bytes = choose_lexicon_bytes(inputs);
	if (problem->recheck && inputs->lexicon_bytes == 0)
		clauses = lappend(clauses, problem->condition);
	cost_qual_eval(&inputs->match_cost, clauses, root);
	inputs->match_cost.per_tuple += cpu_tuple_cost;
	inputs->output_cost =
		target->cost.startup + target->cost.per_tuple * path->path.rows;
}

static bool
may_store(const SetidxJoinProblem *problem, const CustomPath *path,
		  SetidxSide side)
{
	if (setidx_debug_build_side != SETIDX_BUILD_AUTO)
		return (side == problem->left_side) ==
			   (setidx_debug_build_side == SETIDX_BUILD_LEFT);

	/*
	 * The input that processes share must be the one that probes.  Storing is
	 * so quick that the first process to start would take all the rows.
	 */
	return !path->path.parallel_aware || side == SETIDX_INNER;
}

bool
setidx_join_cost(PlannerInfo *root, const SetidxJoinProblem *problem,
				 CustomPath *path, SetidxJoinSpec *spec)
{
	Choice choices[SETIDX_NALGORITHMS];
	Inputs inputs;
	int best = -1;

	describe_inputs(root, problem, path, &inputs);
	for (int i = 0; i < SETIDX_NALGORITHMS; i++)
	{
		spec->considered[i] = -1;
		for (int side = SETIDX_INNER; side >= SETIDX_OUTER; side--)
		{
			Choice choice = {side, relation_when_storing(problem, side)};
			const SetidxJoinMethod *method =
				setidx_algorithms[i].methods[choice.test];

			if (method == NULL || !may_store(problem, path, side))
				continue;
			cost_choice(&inputs, method, &choice);
			if (spec->considered[i] < 0 ||
				choice.total_cost < spec->considered[i])
			{
				choices[i] = choice;
				spec->considered[i] = choice.total_cost;
			}
		}
		if (spec->considered[i] >= 0 &&
			(best < 0 || i == setidx_join_algorithm ||
			 (best != setidx_join_algorithm &&
			  spec->considered[i] < spec->considered[best])))
			best = i;
	}
	Assert(best >= 0);

	spec->algorithm = best;
	spec->build_side = choices[best].build_side;
	spec->test = choices[best].test;
	spec->lexicon_bytes = inputs.lexicon_bytes;
	spec->tuning = choices[best].tuning;

	/* Room for a little too much is cheap, and growing is not. */
	spec->expected_elements = 1.125 * choices[best].elements;
	path->path.startup_cost = choices[best].startup_cost;
	path->path.total_cost = choices[best].total_cost;
	return best == setidx_join_algorithm;
}
