/*-------------------------------------------------------------------------
 *
 * join_rivals.c
 *	  A set join's rivals: the server's own ways to make the same join.
 *
 * Costs alone are a poor guide here, because the ways fail so differently.  A
 * set join reads both inputs whole and meets every pair that passes the set
 * test.  It is thousands of times too slow if the outer input has two rows
 * where a thousand were expected, or if the test passes every pair and a key
 * would have spared them all.  An index loop and a hash join on a key degrade
 * gently.  So a set join displaces them only if it wins with the doubts
 * counted against it.  Where it is not offered, the statement runs as on the
 * stock server.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_am_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "compat.h"
#include "planner/join_rivals.h"
#include "planner/server_join.h"
#include "type/catalog.h"

/* Times are in nanoseconds.  cpu_operator_cost stands for this much. */
#define OPERATOR_TIME 5.0

/* For each element of both sets, when an operator tests one pair. */
#define INTSET_TEST_TIME 0.5
#define ARRAY_TEST_TIME 12.0

/* The least that an index loop takes, with everything in the cache. */
#define PROBE_TIME 3000.0
#define LIST_ENTRY_TIME 2.0
#define FETCH_TIME 100.0

/* About what a set join takes to read a row, and each of its elements. */
#define ROW_TIME 35.0
#define ELEMENT_TIME 5.0
#define HASHED_ELEMENT_TIME 30.0

/*
 * A hash join that meets no more pairs than this for each row is unbeatable.
 */
#define FEW_PAIRS_PER_ROW 5.0

/* By what factor a set join's worst case must beat a hash join on a key. */
#define KEY_MARGIN 2.0

/* By what factor an estimate of rows may be too high. */
#define DOUBT_OF_STATISTICS 2.0 /* for one plain condition on a column */
#define DOUBT_OF_PRODUCTS 10.0	/* for several, or for a join */
#define DOUBT_OF_GUESSES 100.0

/* add_path() takes costs within 1% to be equal. */
#define OUTBID 0.98

static Cost
cost_of_time(double nanoseconds)
{
	return nanoseconds / OPERATOR_TIME * cpu_operator_cost;
}

static Path *
input_path(const CustomPath *path, SetidxSide side)
{
	return list_nth(path->custom_paths, side);
}

static Node *
operand_of(const SetidxJoinProblem *problem, SetidxSide side)
{
	return (Node *) (side == problem->left_side ? problem->predicate.left
												: problem->predicate.right);
}

/* The one base relation that an operand comes from, or NULL. */
static RelOptInfo *
source_of(PlannerInfo *root, Node *operand)
{
	Relids relids = pull_varnos(root, operand);
	RelOptInfo *source = NULL;

	/* From PostgreSQL 16 on, some of these stand for outer joins. */
	for (int i = -1; (i = bms_next_member(relids, i)) >= 0;)
	{
		if (root->simple_rel_array[i] == NULL)
			continue;
		if (source != NULL)
			return NULL;
		source = root->simple_rel_array[i];
	}
	return source;
}

static bool
both_analyzed(const SetidxJoinProblem *problem)
{
	return problem->profiles[SETIDX_OUTER].analyzed &&
		   problem->profiles[SETIDX_INNER].analyzed;
}

Cost
setidx_uncharged_test_cost(const SetidxJoinProblem *problem)
{
	double elements = problem->profiles[SETIDX_OUTER].mean_size +
					  problem->profiles[SETIDX_INNER].mean_size;
	double time = setidx_type_is_intset(problem->predicate.type)
					  ? INTSET_TEST_TIME
					  : ARRAY_TEST_TIME;

	/* Equality mostly fails at the first element. */
	if (problem->predicate.test == SETIDX_TEST_EQUALS)
		return 0;
	return fmax(cost_of_time(time * elements) - cpu_operator_cost, 0);
}

/* ---- A hash or merge join on a key ---- */

/* The equalities, beside the set test, on which the server could join. */
static List *
keys_of(const SetidxJoinProblem *problem)
{
	List *keys = NIL;
	ListCell *cell;

	foreach (cell, problem->join_clauses)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (clause->can_join &&
			((enable_hashjoin && OidIsValid(clause->hashjoinoperator)) ||
			 (enable_mergejoin && clause->mergeopfamilies != NIL)))
			keys = lappend(keys, clause);
	}
	return keys;
}

/* The fraction of all pairs that pass, whatever the type of the join. */
static Selectivity
key_selectivity(PlannerInfo *root, List *keys, RelOptInfo *outerrel,
				RelOptInfo *innerrel)
{
	SpecialJoinInfo join = {.type = T_SpecialJoinInfo,
							.jointype = JOIN_INNER,
							.min_lefthand = outerrel->relids,
							.syn_lefthand = outerrel->relids,
							.min_righthand = innerrel->relids,
							.syn_righthand = innerrel->relids};

	return clauselist_selectivity(root, keys, 0, JOIN_INNER, &join);
}

static bool
has_statistics(PlannerInfo *root, Node *expr)
{
	VariableStatData variable;
	bool found;

	examine_variable(root, expr, 0, &variable);
	found = HeapTupleIsValid(variable.statsTuple);
	ReleaseVariableStats(variable);
	return found;
}

bool
setidx_key_join_suffices(PlannerInfo *root, const SetidxJoinProblem *problem,
						 RelOptInfo *outerrel, RelOptInfo *innerrel)
{
	List *keys = keys_of(problem);
	ListCell *cell;

	if (keys == NIL)
		return false;
	if (key_selectivity(root, keys, outerrel, innerrel) * outerrel->rows *
			innerrel->rows <=
		FEW_PAIRS_PER_ROW * (outerrel->rows + innerrel->rows))
		return true;

	/* A key of which nothing is known may well be unique. */
	foreach (cell, keys)
	{
		Expr *equality = lfirst_node(RestrictInfo, cell)->clause;

		if (!has_statistics(root, get_leftop(equality)) ||
			!has_statistics(root, get_rightop(equality)))
			return true;
	}
	return false;
}

/*
 * The most that the set test can pass of the inputs' pairs.  The estimate is
 * for whole tables, and their conditions may keep just the rows that match,
 * such as the empty sets.
 */
static Selectivity
worst_selectivity(PlannerInfo *root, const SetidxJoinProblem *problem,
				  const CustomPath *path)
{
	Selectivity selectivity = problem->selectivity;

	for (int side = SETIDX_OUTER; side <= SETIDX_INNER; side++)
	{
		RelOptInfo *source = source_of(root, operand_of(problem, side));

		if (source == NULL || source->rtekind != RTE_RELATION)
			return 1;
		selectivity *= fmax(
			source->tuples / fmin(source->rows, input_path(path, side)->rows),
			1);

		/* A partitioned table's "tuples" may leave out the filtered rows. */
		if (source->part_scheme != NULL && source->baserestrictinfo != NIL)
			selectivity *= DOUBT_OF_PRODUCTS;
	}
	return fmin(selectivity, 1);
}

static bool
beats_key_join(PlannerInfo *root, const SetidxJoinProblem *problem,
			   const CustomPath *path)
{
	Path *outer = input_path(path, SETIDX_OUTER);
	Path *inner = input_path(path, SETIDX_INNER);
	List *keys = keys_of(problem);
	double pairs = outer->rows * inner->rows;
	Cost pair_cost = cpu_tuple_cost + cpu_operator_cost;
	double key_pairs;
	Cost set_join;
	Cost key_join;

	if (keys == NIL)
		return true;
	if (!both_analyzed(problem))
		return false;

	key_pairs =
		pairs * key_selectivity(root, keys, outer->parent, inner->parent);
	if (problem->jointype == JOIN_SEMI || problem->jointype == JOIN_ANTI)
		key_pairs = fmin(key_pairs,
						 outer->rows / fmax(problem->selectivity, 1 / pairs));
	key_join = (outer->rows + inner->rows) * pair_cost +
			   key_pairs * (pair_cost + setidx_uncharged_test_cost(problem));

	/* A pair that fails the key settles no semi join, so all are counted. */
	set_join = path->path.total_cost - outer->total_cost - inner->total_cost +
			   pairs * worst_selectivity(root, problem, path) * pair_cost;
	return KEY_MARGIN * set_join < key_join;
}

/* ---- A nested loop over an index ---- */

static bool
is_plain_comparison(PlannerInfo *root, Expr *clause)
{
	Node *left = is_opclause(clause) ? get_leftop(clause) : (Node *) clause;
	Node *right = is_opclause(clause) ? get_rightop(clause) : NULL;

	if (IsA(left, RelabelType))
		left = (Node *) ((RelabelType *) left)->arg;
	return IsA(left, Var) && (right == NULL || IsA(right, Const)) &&
		   has_statistics(root, left);
}

/* The fewest rows that a relation may plausibly have. */
static double
fewest_rows(PlannerInfo *root, RelOptInfo *rel)
{
	double doubt = 1;
	ListCell *cell;

	if (!IS_SIMPLE_REL(rel))
		return rel->rows / DOUBT_OF_PRODUCTS;
	if (rel->rtekind != RTE_RELATION && rel->rtekind != RTE_VALUES &&
		rel->rtekind != RTE_NAMEDTUPLESTORE)
		return rel->rows / DOUBT_OF_GUESSES;

	/* A table that was never vacuumed is taken to have ten pages at least. */
	if (rel->rtekind == RTE_RELATION && rel->pages == 10 &&
		rel->allvisfrac == 0)
		doubt = DOUBT_OF_GUESSES;
	foreach (cell, rel->baserestrictinfo)
	{
		if (!is_plain_comparison(root,
								 lfirst_node(RestrictInfo, cell)->clause))
			return rel->rows / DOUBT_OF_GUESSES;
		doubt =
			fmax(doubt, foreach_current_index(cell) == 0 ? DOUBT_OF_STATISTICS
														 : DOUBT_OF_PRODUCTS);
	}
	return rel->rows / doubt;
}

/* Whether a parameterized path looks up a set of the outer row in an index. */
static bool
probes_with_set(const Path *path)
{
	List *children = NIL;
	ListCell *cell;

	if (IsA(path, IndexPath))
		foreach (cell, ((IndexPath *) path)->indexclauses)
		{
			RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;
			SetidxPredicate predicate;
			SetidxOperandKind kind;

			if (bms_membership(clause->clause_relids) == BMS_MULTIPLE &&
				(setidx_predicate_recognize(clause->clause, &predicate) ||
				 setidx_join_clause_recognize(clause->clause, &predicate,
											  &kind)))
				return true;
		}
	else if (IsA(path, BitmapHeapPath))
		return probes_with_set(((BitmapHeapPath *) path)->bitmapqual);
	else if (IsA(path, BitmapAndPath))
		children = ((BitmapAndPath *) path)->bitmapquals;
	else if (IsA(path, AppendPath))
		children = ((AppendPath *) path)->subpaths;
	else if (IsA(path, CustomPath))
		return true;

	foreach (cell, children)
		if (probes_with_set(lfirst(cell)))
			return true;
	return false;
}

/*
 * The least that one probe of "loop" may cost.  The server's own figure is no
 * such bound: it charges for reading from disk, and takes every set to match
 * one row in a hundred or two.
 */
static Cost
least_probe_cost(const SetidxJoinProblem *problem, const Path *loop,
				 SetidxSide side)
{
	const SetidxProfile *probe = &problem->profiles[SETIDX_OTHER_SIDE(side)];
	SetidxTest test = problem->predicate.test;
	bool finds_supersets =
		test == SETIDX_TEST_CONTAINED && side != problem->left_side;
	double nscans = IsA(loop, AppendPath)
						? list_length(((AppendPath *) loop)->subpaths)
						: 1;
	double nrows = loop->parent->rows;
	double matches = nrows * problem->selectivity;
	double time = nscans * PROBE_TIME;

	if (!probes_with_set(loop) || !both_analyzed(problem))
		return fmin(cost_of_time(time), loop->total_cost);
	if (!finds_supersets && test != SETIDX_TEST_OVERLAPS)
		return loop->total_cost / 2;

	if (problem->jointype == JOIN_SEMI || problem->jointype == JOIN_ANTI)
		matches = fmin(matches, 1);
	else if (finds_supersets)
		time += LIST_ENTRY_TIME * nrows * probe->mean_size *
				fmin(probe->rarest_element_share,
					 problem->profiles[side].element_share);
	return fmin(cost_of_time(time + FETCH_TIME * matches), loop->total_cost);
}

/*
 * Whether the server would rather run "loop" for each of "nprobes" rows than
 * compare every pair, and the loop's index does narrow the search.
 */
static bool
is_useful_loop(const Path *loop, double nprobes)
{
	RelOptInfo *rel = loop->parent;
	Cost whole = rel->cheapest_total_path->total_cost;

	if (setidx_path_disabled_nodes(loop) > 0)
		return false;
	if (!probes_with_set(loop))
		return loop->total_cost < whole / DOUBT_OF_PRODUCTS;
	return loop->total_cost <
		   rel->rows * (cpu_tuple_cost + 2 * cpu_operator_cost) +
			   whole / nprobes;
}

/*
 * Whether the other join clauses bound a btree's column from both sides, as in
 * "b.time BETWEEN a.time AND a.time + '1 min'".  The server takes such a band
 * to hold a ninth of the table, but it is usually as narrow as a key.
 */
static bool
has_indexed_band(const SetidxJoinProblem *problem, const RelOptInfo *table)
{
	ListCell *index_cell;

	foreach (index_cell, table->indexlist)
	{
		IndexOptInfo *index = lfirst(index_cell);
		int nbounds = 0;
		ListCell *cell;

		foreach (cell,
				 index->relam == BTREE_AM_OID ? problem->join_clauses : NIL)
		{
			RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

			nbounds += clause->can_join &&
					   op_in_opfamily(((OpExpr *) clause->clause)->opno,
									  index->opfamily[0]) &&
					   (match_index_to_operand(get_leftop(clause->clause), 0,
											   index) ||
						match_index_to_operand(get_rightop(clause->clause), 0,
											   index));
		}
		if (nbounds >= 2)
			return true;
	}
	return false;
}

/*
 * Whether reading the input on "side" whole is sure to be cheaper than probing
 * an index of its table, once for each row of the other input.
 *
 * The index paths are sought at the table, even if the input is a join: the
 * planner can reach them by joining in another order.
 */
static bool
beats_index_loops(PlannerInfo *root, const SetidxJoinProblem *problem,
				  const CustomPath *path, SetidxSide side)
{
	SetidxSide other = SETIDX_OTHER_SIDE(side);
	Path *input = input_path(path, side);
	RelOptInfo *probes = input_path(path, other)->parent;
	RelOptInfo *table = source_of(root, operand_of(problem, side));
	double element_time = problem->hashed ? HASHED_ELEMENT_TIME : ELEMENT_TIME;
	Cost reading =
		input->total_cost +
		input->rows *
			cost_of_time(ROW_TIME +
						 element_time * problem->profiles[side].mean_size);
	double nprobes = -1;
	ListCell *cell;

	if (table == NULL)
		return true;
	if (has_indexed_band(problem, table))
		return false;
	foreach (cell, table->pathlist)
	{
		Path *loop = lfirst(cell);

		if (loop->param_info == NULL ||
			!bms_is_subset(PATH_REQ_OUTER(loop),
						   probes->top_parent_relids != NULL
							   ? probes->top_parent_relids
							   : probes->relids) ||
			!is_useful_loop(loop, probes->rows))
			continue;
		if (nprobes < 0)
		{
			RelOptInfo *source = source_of(root, operand_of(problem, other));

			nprobes = fewest_rows(root, probes);
			if (source != NULL && source != probes)
				nprobes = fmin(nprobes, fewest_rows(root, source));
		}
		if (nprobes * least_probe_cost(problem, loop, side) < reading)
			return false;
	}
	return true;
}

bool
setidx_set_join_is_safe(PlannerInfo *root, const SetidxJoinProblem *problem,
						const CustomPath *path)
{
	/* No statistic tells how many unequal arrays have the same elements. */
	if (problem->predicate.test == SETIDX_TEST_EQUALS && problem->recheck)
		return false;
	if (!beats_key_join(root, problem, path))
		return false;

	/* Only an inner join can have its outer input inside the loop. */
	return !enable_nestloop ||
		   (beats_index_loops(root, problem, path, SETIDX_INNER) &&
			(problem->jointype != JOIN_INNER ||
			 beats_index_loops(root, problem, path, SETIDX_OUTER)));
}

/* ---- A join that tests pair after pair ---- */

void
setidx_drop_underrated_loops(const SetidxJoinProblem *problem,
							 RelOptInfo *joinrel)
{
	JoinPath *best = setidx_best_server_join(joinrel->pathlist);
	ListCell *cell;

	/* Where the first rows are wanted soon, the total cost settles nothing. */
	if (best == NULL || joinrel->consider_startup || !IsA(best, NestPath) ||
		list_member_ptr(best->joinrestrictinfo, problem->condition))
		return;
	foreach (cell, joinrel->partial_pathlist)
	{
		JoinPath *join = lfirst(cell);

		if (IsA(join, NestPath) &&
			list_member_ptr(join->joinrestrictinfo, problem->condition) &&
			setidx_path_disabled_nodes(&join->path) >=
				setidx_path_disabled_nodes(&best->path) &&
			setidx_server_join_true_cost(join, problem->condition,
										 setidx_uncharged_test_cost(problem)) >
				best->path.total_cost)
			joinrel->partial_pathlist =
				foreach_delete_current(joinrel->partial_pathlist, cell);
	}
}

void
setidx_outbid_rivals(const SetidxJoinProblem *problem, List *rivals,
					 CustomPath *path)
{
	JoinPath *rival = setidx_best_server_join(rivals);

	if (rival == NULL ||
		path->path.total_cost <= OUTBID * rival->path.total_cost ||
		path->path.total_cost >=
			setidx_server_join_true_cost(rival, problem->condition,
										 setidx_uncharged_test_cost(problem)))
		return;
	path->path.startup_cost *=
		OUTBID * rival->path.total_cost / path->path.total_cost;
	path->path.total_cost = OUTBID * rival->path.total_cost;
}
