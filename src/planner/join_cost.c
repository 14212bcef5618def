/*-------------------------------------------------------------------------
 *
 * join_cost.c
 *	  The cost of a set join, and the choice of its algorithm.
 *
 * Each algorithm predicts its own time for one batch.  This file adds what the
 * node spends on reading, spilling and emitting rows, and turns time into the
 * planner's units.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "join/spill.h"
#include "planner/join_cost.h"

/* The nanoseconds of a simple operator, for which cpu_operator_cost stands. */
#define OPERATOR_TIME 5.0

#define BATCH_TIME 3000.0		   /* to set up and free a batch */
#define ROW_TIME 35.0			   /* to take in a row */
#define DECODE_TIME 1.5			   /* for each element of it */
#define HASHED_DECODE_TIME 25.0	   /* the same, if elements are hashed */
#define LEXICON_TIME 10.0		   /* to show one to a lexicon */
#define STORE_ELEMENT_TIME 12.0	   /* to number and sort a stored element */
#define PROBE_ELEMENT_TIME 3.5	   /* to look up a probe's element */
#define DISTINCT_ELEMENT_TIME 60.0 /* to enter and rank a new one */

#define SPILL_TIME 50.0		   /* to write a row to a tape, or to read it */
#define SPILL_ELEMENT_TIME 3.0 /* for each element of it */
#define COUNT_TIME 4.0		   /* to count a match that has a test to pass */

/* Searching the number of partitions is not worth it for a quicker join. */
#define QUICK_JOIN_TIME 1e6

/* A semi or anti join stores an outer input that is this small. */
#define FEW_OUTER_ROWS 1000
#define FEW_OUTER_SHARE 0.1

/* Bytes that a batch and a tape take. */
#define STORED_ROW_BYTES 16.0
#define DISTINCT_ELEMENT_BYTES 32.0
#define SPILLED_ELEMENT_BYTES 4.0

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
	bool counts_runs; /* matches are counted without a look at each */
	double matches;
	double matched_share; /* of the outer rows of a semi or anti join */
} Inputs;

static Cost
cost_of_time(double nanoseconds)
{
	return nanoseconds / OPERATOR_TIME * cpu_operator_cost;
}

static SetidxTest
test_when_storing(const SetidxJoinProblem *problem, SetidxSide side)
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
		.counts_only = inputs->counts_runs,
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

/* The number of batches that the stored input would fill. */
static double
count_batches(const SetidxJoinShape *whole, double kept_bytes,
			  const SetidxJoinEstimate *estimate)
{
	double row_bytes = STORED_ROW_BYTES + kept_bytes + estimate->row_bytes +
					   whole->stored_size * sizeof(uint32);
	double dictionary_bytes =
		whole->distinct_elements * DISTINCT_ELEMENT_BYTES;

	/*
	 * A large batch sees every element.  In a small one, each element is new.
	 */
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

/*
 * Whether a semi or anti join should store its outer input whatever the costs
 * say.  It then stops as soon as every stored row has a match, as a nested
 * loop would, and at worst a probe meets only a few rows in vain.
 */
static bool
has_few_outer_rows(const Inputs *inputs)
{
	JoinType jointype = inputs->problem->jointype;
	double rows = inputs->paths[SETIDX_OUTER]->rows;

	return (jointype == JOIN_SEMI || jointype == JOIN_ANTI) &&
		   rows <= FEW_OUTER_ROWS &&
		   rows <= FEW_OUTER_SHARE * inputs->paths[SETIDX_INNER]->rows;
}

/*
 * The cost of writing that many of a side's rows to a tape, or reading them.
 */
static Cost
spill_cost(const Inputs *inputs, SetidxSide side, double size, double rows)
{
	double bytes = inputs->row_bytes[side] + SPILLED_ELEMENT_BYTES * size;

	return rows * (seq_page_cost * bytes / BLCKSZ +
				   cost_of_time(SPILL_TIME + SPILL_ELEMENT_TIME * size));
}

/* How the stored input is divided, if it does not fit in memory. */
typedef struct Division
{
	double batches;
	double stored_copies; /* the times that a set is stored */
	double probe_copies;  /* that a probe is written */
	double probe_passes;  /* and that it searches a batch */
	bool has_partitions;
} Division;

static Division
divide(const SetidxJoinMethod *method, const SetidxJoinShape *whole,
	   double batches)
{
	SetidxRouteProblem problem = {
		.scheme = method->scheme,
		.rule = whole->rule,
		.batches = batches,
		.stored_size = whole->stored_size,
		.probe_size = whole->probe_size,
		.max_partitions = setidx_spill_max_partitions((size_t) whole->memory),
		.demanded = whole->partitions};
	SetidxRoutePlan plan = setidx_route_plan(&problem);
	double partitions = Max(plan.partitioning.count, 1);
	double each = ceil(batches * plan.stored_copies / partitions);

	return (Division){partitions * each, plan.stored_copies, plan.probe_copies,
					  plan.probe_copies * each, plan.partitioning.count > 0};
}

/*
 * Find how the stored input is divided, and what one batch then looks like and
 * takes.  "shape" comes in as that of the whole input.
 */
static Division
estimate_batches(const Inputs *inputs, const SetidxJoinMethod *method,
				 SetidxSide build_side, SetidxJoinShape *shape,
				 SetidxJoinEstimate *estimate)
{
	SetidxJoinShape whole = *shape;
	double kept_bytes = inputs->row_bytes[build_side];
	Division division = {1, 1, 1, 1, false};
	double whole_time;
	double batches;

	method->estimate(shape, estimate);
	batches = count_batches(&whole, kept_bytes, estimate);
	if (batches == 1)
		return division;

	/* A smaller table can get other parameters, and so another size. */
	whole_time = estimate->probe_time;
	shape->rows /= batches;
	shape->matches /= batches;
	shape->distinct_elements =
		Min(shape->distinct_elements, shape->rows * shape->stored_size);
	method->estimate(shape, estimate);
	batches = Max(batches, count_batches(&whole, kept_bytes, estimate));
	division = divide(method, &whole, batches);

	/* Partitions spare a probe the rows that a whole table would have, too. */
	if (method->scheme == SETIDX_ROUTE_BY_ELEMENTS && division.has_partitions)
		estimate->probe_time =
			Max(estimate->probe_time, whole_time / division.probe_passes);
	return division;
}

static void
cost_choice(const Inputs *inputs, const SetidxJoinMethod *method,
			Choice *choice)
{
	JoinType jointype = inputs->problem->jointype;
	SetidxSide build_side = choice->build_side;
	SetidxSide probe_side = SETIDX_OTHER_SIDE(build_side);
	SetidxJoinShape shape = whole_shape(inputs, choice, method);
	double rows = shape.rows;
	SetidxJoinEstimate estimate = {0};
	Division division =
		estimate_batches(inputs, method, build_side, &shape, &estimate);
	double matches = inputs->matches;
	Cost build;
	Cost probe;
	Cost spill = 0;

	choice->tuning = estimate.tuning;
	choice->elements = rows * shape.stored_size;
	if (jointype == JOIN_SEMI || jointype == JOIN_ANTI)
	{
		/*
		 * A probe stops at its first match; a stored row ignores later ones.
		 */
		if (build_side == SETIDX_INNER)
			estimate.probe_time *= 1 - inputs->matched_share * shape.matches /
										   (shape.matches + 2);
		else if (!has_few_outer_rows(inputs))
			estimate.probe_time += shape.matches;
		matches = Min(matches, inputs->paths[SETIDX_OUTER]->rows);
	}

	build = reading_cost(inputs, build_side, shape.stored_size) +
			cost_of_time(rows * division.stored_copies *
							 (estimate.build_time +
							  STORE_ELEMENT_TIME * shape.stored_size) +
						 division.batches *
							 (BATCH_TIME + DISTINCT_ELEMENT_TIME *
											   shape.distinct_elements));
	probe = reading_cost(inputs, probe_side, shape.probe_size) +
			cost_of_time(
				division.probe_passes * shape.probes *
				(estimate.probe_time + PROBE_ELEMENT_TIME * shape.probe_size));
	if (division.batches > 1)
		spill = spill_cost(inputs, build_side, shape.stored_size,
						   2 * rows *
							   (1 + division.has_partitions *
										division.stored_copies)) +
				spill_cost(inputs, probe_side, shape.probe_size,
						   shape.probes * (division.probe_copies +
										   division.probe_passes));

	choice->startup_cost = inputs->paths[probe_side]->startup_cost +
						   inputs->match_cost.startup + build;
	choice->total_cost = build + probe + spill + inputs->match_cost.startup +
						 matches * inputs->match_cost.per_tuple +
						 inputs->output_cost;

	/* Some joins can return nothing until they have read all the probes. */
	if (jointype == JOIN_ANTI &&
		(build_side == SETIDX_OUTER || division.batches > 1))
		choice->startup_cost =
			Max(choice->startup_cost, build + probe + spill);
	else if (division.batches > 1)
		choice->startup_cost =
			reading_cost(inputs, build_side, shape.stored_size) +
			reading_cost(inputs, probe_side, shape.probe_size) + spill / 2;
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

	if (!problem->hashed || problem->left_kind != SETIDX_OPERAND_SET ||
		test == SETIDX_TEST_EQUALS || test == SETIDX_TEST_JACCARD)
		return 0;
	for (int side = SETIDX_OUTER; side <= SETIDX_INNER; side++)
	{
		const SetidxProfile *profile = &problem->profiles[side];
		double own = inputs->paths[side]->rows * profile->mean_size;

		elements += own;
		rechecked += inputs->matches * profile->mean_size;
		distinct = Max(distinct, Min(profile->distinct_elements, own));
	}

	/* The estimate of matches errs on the high side where there are few. */
	if (rechecked < 2 * elements ||
		distinct * SETIDX_LEXICON_ELEMENT_BYTES > memory)
		return 0;

	/* Leave room for long elements, and for those that ANALYZE did not see. */
	return (size_t) Min(memory,
						SETIDX_LEXICON_MIN_BYTES +
							8 * distinct * SETIDX_LEXICON_ELEMENT_BYTES);
}

static void
describe_inputs(PlannerInfo *root, const SetidxJoinProblem *problem,
				const CustomPath *path, Inputs *inputs)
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
		Min(problem->rows / Max(inputs->paths[SETIDX_OUTER]->rows, 1), 1);
	if (problem->jointype == JOIN_ANTI)
		inputs->matched_share = 1 - inputs->matched_share;

	inputs->lexicon_bytes = choose_lexicon_bytes(inputs);
	if (problem->recheck && inputs->lexicon_bytes == 0)
		clauses = lappend(clauses, problem->condition);
	cost_qual_eval(&inputs->match_cost, clauses, root);
	inputs->output_cost =
		target->cost.startup + target->cost.per_tuple * path->path.rows;
	inputs->counts_runs = problem->counts != NIL && clauses == NIL;
	if (problem->counts == NIL)
		inputs->match_cost.per_tuple += cpu_tuple_cost;
	else
		inputs->output_cost += cpu_tuple_cost * path->path.rows;
	if (problem->counts != NIL && clauses != NIL)
		inputs->match_cost.per_tuple += cost_of_time(COUNT_TIME);
}

static bool
may_store(const Inputs *inputs, const CustomPath *path, SetidxSide side)
{
	if (setidx_debug_build_side != SETIDX_BUILD_AUTO)
		return (side == inputs->problem->left_side) ==
			   (setidx_debug_build_side == SETIDX_BUILD_LEFT);

	/*
	 * The input that processes divide must be the one that probes.  Storing is
	 * so quick that the first process to start would take all the rows.
	 */
	if (path->path.parallel_aware)
		return side == SETIDX_INNER;
	return side == SETIDX_OUTER || !has_few_outer_rows(inputs);
}

/* Find an algorithm's better side to store; return its cost, or -1 if none. */
static Cost
cost_algorithm(const Inputs *inputs, const CustomPath *path, int algorithm,
			   Choice *best)
{
	Cost least = -1;

	for (int side = SETIDX_INNER; side >= SETIDX_OUTER; side--)
	{
		Choice choice = {side, test_when_storing(inputs->problem, side)};
		const SetidxJoinMethod *method =
			setidx_algorithms[algorithm].methods[choice.test];

		if (method == NULL || !may_store(inputs, path, side))
			continue;
		cost_choice(inputs, method, &choice);
		if (least < 0 || choice.total_cost < least)
		{
			*best = choice;
			least = choice.total_cost;
		}
	}
	return least;
}

/* Whether costing an algorithm would take longer than it could save. */
static bool
is_too_slow_to_cost(const Inputs *inputs, int algorithm, Cost best)
{
	const SetidxJoinMethod *method =
		setidx_algorithms[algorithm].methods[SETIDX_TEST_CONTAINED];

	return algorithm != setidx_join_algorithm &&
		   method->scheme != SETIDX_ROUTE_BY_ELEMENTS &&
		   best - inputs->paths[SETIDX_OUTER]->total_cost -
				   inputs->paths[SETIDX_INNER]->total_cost <
			   cost_of_time(QUICK_JOIN_TIME);
}

bool
setidx_join_cost(PlannerInfo *root, const SetidxJoinProblem *problem,
				 CustomPath *path, SetidxJoinSpec *spec)
{
	Choice best = {0};
	Inputs inputs;

	describe_inputs(root, problem, path, &inputs);
	spec->algorithm = -1;
	for (int i = 0; i < SETIDX_NALGORITHMS; i++)
	{
		bool is_first = spec->algorithm < 0;
		Choice choice = {0};

		spec->considered[i] =
			!is_first && is_too_slow_to_cost(&inputs, i, best.total_cost)
				? -1
				: cost_algorithm(&inputs, path, i, &choice);
		if (spec->considered[i] >= 0 &&
			(is_first || i == setidx_join_algorithm ||
			 (spec->algorithm != setidx_join_algorithm &&
			  choice.total_cost < best.total_cost)))
		{
			spec->algorithm = i;
			best = choice;
		}
	}
	Assert(spec->algorithm >= 0);

	spec->build_side = best.build_side;
	spec->test = best.test;
	spec->lexicon_bytes = inputs.lexicon_bytes;
	spec->tuning = best.tuning;
	spec->demanded_partitions = setidx_join_partitions > 0;
	spec->probe_size = Max(
		problem->profiles[SETIDX_OTHER_SIDE(best.build_side)].mean_size, 1);

	/* Room for a little too much is cheap, and growing is not. */
	spec->expected_elements = 1.125 * best.elements;
	path->path.startup_cost = best.startup_cost;
	path->path.total_cost = best.total_cost;
	return spec->algorithm == setidx_join_algorithm;
}

void
setidx_join_cost_others(PlannerInfo *root, const SetidxJoinProblem *problem,
						const CustomPath *path, SetidxJoinSpec *spec)
{
	Inputs inputs;
	Choice choice;

	describe_inputs(root, problem, path, &inputs);
	for (int i = 0; i < SETIDX_NALGORITHMS; i++)
		if (spec->considered[i] < 0)
			spec->considered[i] = cost_algorithm(&inputs, path, i, &choice);
}
