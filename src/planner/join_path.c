/*-------------------------------------------------------------------------
 *
 * join_path.c
 *	  Offering set joins to the planner, and making their plans.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "planner/hooks.h"
#include "planner/custom_join.h"
#include "planner/join_path.h"
#include "planner/join_rivals.h"
#include "planner/server_join.h"

/* Guesses at a similarity's bound, for when only the executor will know it. */
#define DEFAULT_SHARED_BOUND 2
#define DEFAULT_JACCARD_BOUND 0.5

/* The members of a path's custom_private. */
enum
{
	PATH_SPEC,
	PATH_EXPRS,
	PATH_FILTERS,
	PATH_PROBLEM,  /* a Const that points to it */
	PATH_HOOK_CALL /* for explain_choice() */
};

/* A call of the hook, with the preserved input as the outer one. */
typedef struct JoinRequest
{
	PlannerInfo *root;
	RelOptInfo *joinrel;
	RelOptInfo *rels[2];
	JoinType jointype;
	JoinPathExtraData *extra;
	Path *paths[2];
	bool made_unique; /* one of those paths removes duplicates */
	List *hook_call;  /* the arguments as they came */
} JoinRequest;

static const SetidxJoinProblem *
problem_of(const CustomPath *path)
{
	return (const SetidxJoinProblem *) DatumGetPointer(
		list_nth_node(Const, path->custom_private, PATH_PROBLEM)->constvalue);
}

/* What EXPLAIN (VERBOSE) says about why the path was chosen. */
static List *
explain_choice(PlannerInfo *root, CustomPath *path, const SetidxJoinSpec *spec)
{
	const SetidxJoinProblem *problem = problem_of(path);

	return setidx_server_join_compare(
		root, path, list_nth(path->custom_private, PATH_HOOK_CALL),
		spec->algorithm == setidx_join_algorithm ? "setidx.join_algorithm"
												 : NULL,
		problem->condition, setidx_uncharged_test_cost(problem));
}

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *joinrel, CustomPath *path,
		  List *tlist, List *clauses, List *children)
{
	SetidxJoinSpec spec;
	CustomScan *scan;
	ListCell *cell;

	setidx_join_spec_decode(list_nth(path->custom_private, PATH_SPEC), &spec);
	setidx_join_cost_others(root, problem_of(path), path, &spec);
	scan = setidx_custom_make_scan(
		path, tlist, children, list_nth(path->custom_private, PATH_FILTERS),
		list_nth(path->custom_private, PATH_EXPRS),
		&setidx_join_scan_methods[spec.algorithm]);

	/* The target list will then refer to the counts as to columns. */
	foreach (cell, problem_of(path)->counts)
		scan->custom_scan_tlist = lappend(
			scan->custom_scan_tlist,
			makeTargetEntry(
				copyObjectImpl(lfirst(cell)),
				(AttrNumber) (list_length(scan->custom_scan_tlist) + 1), NULL,
				false));
	scan->custom_private = list_make2(linitial(setidx_join_spec_encode(&spec)),
									  explain_choice(root, path, &spec));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "SetJoin",
											   .PlanCustomPath = make_plan};

/*
 * Whether the clause relates a set of each input, by a bound that stays fixed
 * during a scan.  If so, fill in the problem's predicate and left_side.
 */
static bool
recognize_condition(const JoinRequest *request, RestrictInfo *clause,
					SetidxJoinProblem *problem)
{
	SetidxPredicate *predicate = &problem->predicate;

	if (!setidx_join_clause_recognize(clause->clause, predicate,
									  &problem->left_kind))
		return false;
	if (predicate->bound != NULL &&
		(!bms_is_empty(
			 pull_varnos(request->root, (Node *) predicate->bound)) ||
		 setidx_is_volatile(request->root, (Node *) predicate->bound)))
		return false;

	for (int side = SETIDX_OUTER; side <= SETIDX_INNER; side++)
	{
		problem->left_side = side;
		if (setidx_custom_is_key_of(request->root, predicate->left,
									request->rels[side]) &&
			setidx_custom_is_key_of(request->root, predicate->right,
									request->rels[SETIDX_OTHER_SIDE(side)]))
			return true;
	}
	return false;
}

static void
describe_keys(SetidxJoinProblem *problem)
{
	const SetidxPredicate *predicate = &problem->predicate;
	SetidxAdapter *adapter;

	problem->hashed = problem->recheck = true;
	if (problem->left_kind == SETIDX_OPERAND_JSONB)
		return;
	adapter = setidx_adapter_create(predicate->type, predicate->collation);

	problem->hashed = problem->recheck = setidx_adapter_is_hashed(adapter);

	/* An array's NULL elements have no key, but count for these two. */
	if (predicate->test == SETIDX_TEST_EQUALS ||
		predicate->test == SETIDX_TEST_JACCARD)
		problem->recheck = !setidx_adapter_keys_decide_equality(adapter);
}

static double
estimate_bound(PlannerInfo *root, const SetidxPredicate *predicate)
{
	Const *bound =
		(Const *) estimate_expression_value(root, (Node *) predicate->bound);
	bool is_jaccard = predicate->test == SETIDX_TEST_JACCARD;

	if (bound == NULL || !IsA(bound, Const) || bound->constisnull)
		return is_jaccard ? DEFAULT_JACCARD_BOUND : DEFAULT_SHARED_BOUND;
	return is_jaccard ? DatumGetFloat8(bound->constvalue)
					  : DatumGetInt32(bound->constvalue);
}

/* The share of all pairs that pass, whatever the type of the join. */
static Selectivity
pair_selectivity(const JoinRequest *request, RestrictInfo *clause)
{
	SpecialJoinInfo *inner_join = makeNode(SpecialJoinInfo);

	inner_join->jointype = JOIN_INNER;
	inner_join->min_lefthand = inner_join->syn_lefthand =
		request->rels[SETIDX_OUTER]->relids;
	inner_join->min_righthand = inner_join->syn_righthand =
		request->rels[SETIDX_INNER]->relids;
	return clause_selectivity(request->root, (Node *) clause, 0, JOIN_INNER,
							  inner_join);
}

static void
describe_problem(const JoinRequest *request, SetidxJoinProblem *problem)
{
	PlannerInfo *root = request->root;
	const SetidxPredicate *predicate = &problem->predicate;

	problem->jointype = request->jointype;
	describe_keys(problem);
	problem->bound = estimate_bound(root, predicate);
	problem->selectivity = pair_selectivity(request, problem->condition);
	setidx_join_clause_profile(root, predicate->left, problem->left_kind,
							   &problem->profiles[problem->left_side]);
	setidx_join_clause_profile(
		root, predicate->right,
		setidx_join_clause_right_kind(problem->left_kind),
		&problem->profiles[SETIDX_OTHER_SIDE(problem->left_side)]);
}

/* Cost the path and complete it; return whether the user demanded it. */
static bool
finish_path(PlannerInfo *root, List *hook_call, const SetidxJoinProblem *given,
			CustomPath *path)
{
	SetidxJoinProblem *problem =
		memcpy(palloc(sizeof(*given)), given, sizeof(*given));
	const SetidxPredicate *predicate = &problem->predicate;
	bool left_is_outer = problem->left_side == SETIDX_OUTER;
	SetidxJoinSpec spec = {.jointype = problem->jointype,
						   .exclusive = predicate->exclusive,
						   .recheck = problem->recheck,
						   .type = predicate->type,
						   .collation = predicate->collation,
						   .counting = problem->counting,
						   .ncounts = list_length(problem->counts),
						   .strict_counts = problem->strict_counts};
	List *exprs = list_make5(
		left_is_outer ? predicate->left : predicate->right,
		left_is_outer ? predicate->right : predicate->left, predicate->bound,
		problem->condition->clause, get_actual_clauses(problem->join_clauses));
	bool demanded;

	spec.operands[problem->left_side] = problem->left_kind;
	spec.operands[SETIDX_OTHER_SIDE(problem->left_side)] =
		setidx_join_clause_right_kind(problem->left_kind);
	if (problem->counts == NIL)
		problem->rows = path->path.rows;
	demanded = setidx_join_cost(root, problem, path, &spec);
	path->custom_private =
		list_make5(setidx_join_spec_encode(&spec), exprs,
				   get_actual_clauses(problem->filters),
				   makeConst(INTERNALOID, -1, InvalidOid, sizeof(Datum),
							 PointerGetDatum(problem), false, true),
				   hook_call);
	return demanded;
}

const SetidxJoinProblem *
setidx_set_join_problem(const Path *path)
{
	const CustomPath *custom = (const CustomPath *) path;

	return IsA(path, CustomPath) && custom->methods == &path_methods
			   ? problem_of(custom)
			   : NULL;
}

Path *
setidx_set_join_replan(PlannerInfo *root, const Path *path,
					   const SetidxJoinProblem *problem, PathTarget *target,
					   double rows)
{
	CustomPath *copy = makeNode(CustomPath);

	Assert(setidx_set_join_problem(path) != NULL);
	*copy = *(const CustomPath *) path;
	copy->path.pathtarget = target;
	copy->path.rows = rows;
	finish_path(root, list_nth(copy->custom_private, PATH_HOOK_CALL), problem,
				copy);

	/* The old cost may have been lowered to make up for the server's. */
	copy->path.total_cost = Min(copy->path.total_cost, path->total_cost);
	copy->path.startup_cost = copy->path.total_cost;
	return &copy->path;
}

/*
 * Each process joins its share of the outer rows with all the inner ones,
 * which the first to start stores for all.
 */
static void
add_partial_join_path(const JoinRequest *request,
					  const SetidxJoinProblem *problem)
{
	RelOptInfo *joinrel = request->joinrel;
	List *partial_paths = request->rels[SETIDX_OUTER]->partial_pathlist;
	Path *outer;
	Path *inner;
	CustomPath *path;

	if (!joinrel->consider_parallel || request->made_unique ||
		partial_paths == NIL)
		return;
	outer = linitial(partial_paths);
	inner = get_cheapest_parallel_safe_total_inner(
		request->rels[SETIDX_INNER]->pathlist);
	if (!setidx_custom_can_join(joinrel, outer, inner, request->extra))
		return;

	path = setidx_custom_make_path(joinrel, outer, inner, &path_methods);
	path->path.parallel_aware = true;
	path->path.parallel_workers = outer->parallel_workers;
	path->path.rows =
		setidx_custom_partial_rows(joinrel->rows, outer->parallel_workers);
	if (!finish_path(request->root, request->hook_call, problem, path))
		setidx_outbid_rivals(problem, joinrel->partial_pathlist, path);
	add_partial_path(joinrel, &path->path);
}

static void
add_join_paths(const JoinRequest *request)
{
	List *join_clauses;
	SetidxJoinProblem problem = {0};
	ListCell *cell;

	setidx_custom_split_clauses(
		request->root, request->joinrel, request->jointype,
		request->extra->restrictlist, &join_clauses, &problem.filters);
	foreach (cell, join_clauses)
	{
		CustomPath *path;

		problem.condition = lfirst_node(RestrictInfo, cell);
		if (!recognize_condition(request, problem.condition, &problem))
			continue;
		problem.join_clauses =
			list_delete_ptr(list_copy(join_clauses), problem.condition);
		if (setidx_join_algorithm == SETIDX_ALGORITHM_AUTO &&
			setidx_key_join_suffices(request->root, &problem,
									 request->rels[SETIDX_OUTER],
									 request->rels[SETIDX_INNER]))
			continue;
		describe_problem(request, &problem);
		setidx_drop_underrated_loops(&problem, request->joinrel);

		path = setidx_custom_make_path(
			request->joinrel, request->paths[SETIDX_OUTER],
			request->paths[SETIDX_INNER], &path_methods);
		if (finish_path(request->root, request->hook_call, &problem, path))
			setidx_custom_disable_rivals(request->joinrel,
										 request->rels[SETIDX_OUTER],
										 request->rels[SETIDX_INNER]);
		else if (setidx_set_join_is_safe(request->root, &problem, path))
			setidx_outbid_rivals(&problem, request->joinrel->pathlist, path);
		else
			continue;
		add_path(request->joinrel, &path->path);
		add_partial_join_path(request, &problem);
	}
}

static bool
has_set_clause(List *restrictlist)
{
	SetidxPredicate predicate;
	SetidxOperandKind kind;
	ListCell *cell;

	foreach (cell, restrictlist)
		if (setidx_join_clause_recognize(
				lfirst_node(RestrictInfo, cell)->clause, &predicate, &kind))
			return true;
	return false;
}

/* Reduce the join to an inner, left, semi or anti join, if it can be. */
static bool
normalize_request(JoinRequest *request)
{
	JoinType jointype = request->jointype;

	if (jointype == JOIN_RIGHT)
		request->jointype = JOIN_LEFT;
	if (SETIDX_IS_RIGHT_ANTI(jointype))
		request->jointype = JOIN_ANTI;
	if (SETIDX_IS_RIGHT_SEMI(jointype))
		request->jointype = JOIN_SEMI;
	if (request->jointype != jointype)
	{
		RelOptInfo *preserved = request->rels[SETIDX_INNER];

		request->rels[SETIDX_INNER] = request->rels[SETIDX_OUTER];
		request->rels[SETIDX_OUTER] = preserved;
	}
	for (int side = SETIDX_OUTER; side <= SETIDX_INNER; side++)
		request->paths[side] = request->rels[side]->cheapest_total_path;
	if (!setidx_custom_can_join(request->joinrel, request->paths[SETIDX_OUTER],
								request->paths[SETIDX_INNER], request->extra))
		return false;

	if (jointype == JOIN_UNIQUE_OUTER || jointype == JOIN_UNIQUE_INNER)
	{
		SetidxSide side =
			jointype == JOIN_UNIQUE_OUTER ? SETIDX_OUTER : SETIDX_INNER;

		request->paths[side] = (Path *) create_unique_path(
			request->root, request->rels[side], request->paths[side],
			request->extra->sjinfo);
		request->made_unique = true;
		request->jointype = JOIN_INNER;
	}
	return request->jointype == JOIN_INNER || request->jointype == JOIN_LEFT ||
		   request->jointype == JOIN_SEMI || request->jointype == JOIN_ANTI;
}

void
setidx_add_set_join_paths(PlannerInfo *root, RelOptInfo *joinrel,
						  RelOptInfo *outerrel, RelOptInfo *innerrel,
						  JoinType jointype, JoinPathExtraData *extra)
{
	JoinRequest request = {
		root, joinrel, {outerrel, innerrel}, jointype, extra};

	if (setidx_enable_join && has_set_clause(extra->restrictlist) &&
		normalize_request(&request))
	{
		request.hook_call =
			setidx_server_join_remember(outerrel, innerrel, jointype, extra);
		add_join_paths(&request);
	}
}
