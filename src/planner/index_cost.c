/*-------------------------------------------------------------------------
 *
 * index_cost.c
 *	  What a search of a set index costs.
 *
 * The unit of work is a step: visiting a node or testing a stored set.  It
 * takes about as long as an operator call.  The entries of lists, signatures
 * and packed columns are read in bulk, many to a step.
 *
 * The work is worked out from the query's own clauses, so one model serves the
 * access methods and the custom scans.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "compat.h"
#include "index/columns.h"
#include "index/index.h"
#include "planner/hooks.h"
#include "planner/index_cost.h"
#include "stats/estimate.h"
#include "stats/profile.h"
#include "store/method.h"
#include "type/predicate.h"

#define BULK_ENTRIES_PER_STEP 8.0
#define STEPS_TO_FIND_KEY 4.0
#define STEPS_TO_OPEN_SEGMENT 50.0
#define STEPS_FOR_LOG_PAGE 50.0

/* A trie's walk visits about this part of the rows that a list would name. */
#define TRIE_PRUNING 0.1

/* The elements of an operand that is not known, if it is not a superset. */
#define USUAL_SOUGHT_KEYS 2.0

/* A test of an indexed set, as far as the planner knows its operand. */
typedef struct SetSearch
{
	int column;
	SetidxTest test;
	bool column_first; /* the column is the test's operand "a" */
	double nkeys;
	SetidxKeyFrequencies frequencies;
} SetSearch;

typedef struct Work
{
	double startup_steps;
	double steps;
	double fraction_read; /* of the index's pages */

	/* Scalars are tested last, and only in the rows that the sets leave. */
	int nscalar_tests;
} Work;

/*
 * Whether ALTER TYPE has changed how the index's elements are hashed.  The
 * user is warned once, and not again for every statement that follows.
 */
static bool
is_outdated(IndexOptInfo *info)
{
	static Oid warned_of = InvalidOid;
	Relation index = index_open(info->indexoid, NoLock);
	const SetidxColumns *columns = setidx_index_columns(index);

	if (columns->is_outdated && warned_of != info->indexoid)
	{
		setidx_meta_keys_are_current(index, columns->hash_version, WARNING);
		warned_of = info->indexoid;
	}
	index_close(index, NoLock);
	return columns->is_outdated;
}

void
setidx_drop_outdated_indexes(RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *info = lfirst(cell);

		if (setidx_is_set_index(info) && !info->hypothetical &&
			is_outdated(info))
			rel->indexlist = foreach_delete_current(rel->indexlist, cell);
	}
}

/* The column of the index that an expression is, or -1. */
static int
find_column(IndexOptInfo *info, Node *expr)
{
	for (int column = 0; column < info->nkeycolumns; column++)
		if (match_index_to_operand(expr, column, info))
			return column;
	return -1;
}

static Node *
column_expr(const SetidxIndexShape *index, int column)
{
	return (Node *) list_nth_node(TargetEntry, index->info->indextlist, column)
		->expr;
}

static SetidxProfile
column_profile(PlannerInfo *root, const SetidxIndexShape *index, int column)
{
	SetidxProfile profile;

	setidx_profile_expr(root, column_expr(index, column), &profile);
	return profile;
}

static bool
finds_subsets(const SetSearch *search)
{
	return search->column_first &&
		   (search->test == SETIDX_TEST_CONTAINED ||
			search->test == SETIDX_TEST_MISSING_AT_MOST);
}

/* Take an unknown operand's elements to be drawn from the column's sets. */
static void
guess_operand(PlannerInfo *root, const SetidxIndexShape *index, Node *operand,
			  SetSearch *search)
{
	SetidxProfile profile = column_profile(root, index, search->column);
	SetidxProfile outer = {0};

	if (search->test != SETIDX_TEST_HAS_ELEMENT && IsA(operand, Var))
		setidx_profile_expr(root, operand, &outer);
	if (search->test == SETIDX_TEST_HAS_ELEMENT)
		search->nkeys = 1;
	else if (outer.analyzed)
		search->nkeys = outer.mean_size;
	else if (search->test == SETIDX_TEST_OVERLAPS ||
			 (search->test == SETIDX_TEST_CONTAINED && !search->column_first))
		search->nkeys = Min(profile.mean_size, USUAL_SOUGHT_KEYS);
	else
		search->nkeys = profile.mean_size;
	search->frequencies.sum = search->nkeys * profile.element_share;
	search->frequencies.smallest = profile.rarest_element_share;
}

/* Fill in what is known of the operand, given the rest of the search. */
static void
describe_operand(PlannerInfo *root, const SetidxIndexShape *index,
				 Node *operand, SetSearch *search)
{
	Node *column = column_expr(index, search->column);
	Oid collation = index->info->indexcollations[search->column];
	SetidxKeySet set;

	/*
	 * A search for supersets reads little but its results.  Over very many
	 * partitions, finding out how little would take longer than the search.
	 */
	if (setidx_is_one_of_many_partitions(root, index->info->rel) &&
		IsA(operand, Const) && search->test == SETIDX_TEST_CONTAINED &&
		!search->column_first)
	{
		search->nkeys = USUAL_SOUGHT_KEYS;
		return;
	}
	if (!IsA(operand, Const))
		operand = estimate_expression_value(root, operand);
	if (!IsA(operand, Const) || ((Const *) operand)->constisnull ||
		search->test == SETIDX_TEST_HAS_ELEMENT)
	{
		guess_operand(root, index, operand, search);
		return;
	}

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_keys(setidx_adapter_create(exprType(operand), collation),
						((Const *) operand)->constvalue, &set);
	search->nkeys = set.nkeys;
	search->frequencies =
		setidx_profile_keys(root, column, collation, set.keys, set.nkeys);
}

static void
add_bulk(Work *work, const SetidxIndexShape *index, double entries)
{
	work->steps += entries / BULK_ENTRIES_PER_STEP;
	work->fraction_read += entries / index->size.nentries;
}

static void
add_rows(Work *work, const SetidxIndexShape *index, double fraction)
{
	work->steps += index->size.nrows * Min(fraction, 1);
	work->fraction_read += Min(fraction, 1);
}

static void
add_keys(Work *work, const SetidxIndexShape *index, double nkeys)
{
	work->startup_steps += index->size.nsegments * nkeys * STEPS_TO_FIND_KEY;
}

/* A signature for each row is read, unless hashing leads to one bucket. */
static void
add_signature_work(Work *work, const SetidxIndexShape *index, SetidxTest test)
{
	if (index->hashed_signatures && test == SETIDX_TEST_EQUALS)
		work->steps += index->size.nsegments * STEPS_TO_OPEN_SEGMENT;
	else
		add_bulk(work, index, 2 * index->size.nrows);
}

/* A subset or an equal set is filed under its rarest element, and tested. */
static void
add_filed_work(PlannerInfo *root, Work *work, const SetidxIndexShape *index,
			   const SetSearch *search)
{
	double rarest =
		column_profile(root, index, search->column).rarest_element_share;
	double pruning = index->layout == &setidx_trie_layout &&
							 search->column == index->first_set
						 ? TRIE_PRUNING
						 : 1;

	if (search->test == SETIDX_TEST_EQUALS)
		add_rows(work, index,
				 pruning * pruning *
					 Min(search->frequencies.smallest, rarest));
	else
		add_rows(work, index,
				 pruning *
					 Min(search->nkeys * rarest, search->frequencies.sum));
}

static void
add_set_search(PlannerInfo *root, Work *work, const SetidxIndexShape *index,
			   const SetSearch *search)
{
	add_keys(work, index, search->nkeys);
	if (index->layout == &setidx_sigfile_layout)
		add_signature_work(work, index, search->test);
	else if (search->test == SETIDX_TEST_EQUALS ||
			 (search->test == SETIDX_TEST_CONTAINED && search->column_first))
		add_filed_work(root, work, index, search);
	else if (search->test == SETIDX_TEST_CONTAINED)
	{
		/* The other lists are only probed, at the shortest one's rows. */
		add_bulk(work, index,
				 index->size.nrows * search->nkeys *
					 search->frequencies.smallest);
	}
	else if (search->test != SETIDX_TEST_OVERLAPS &&
			 search->test != SETIDX_TEST_HAS_ELEMENT)
	{
		/* Shared elements are counted, and a near subset may share none. */
		add_bulk(work, index,
				 index->size.nrows *
					 (search->frequencies.sum + finds_subsets(search)));
	}

	/* An overlap reads little but its results, which the caller pays for. */
}

/* Returns false unless the clause is a predicate on an indexed set. */
static bool
add_predicate(PlannerInfo *root, Work *work, const SetidxIndexShape *index,
			  Expr *clause)
{
	SetidxPredicate predicate;
	SetSearch search;

	if (!setidx_predicate_recognize(clause, &predicate))
		return false;
	search = (SetSearch){
		.test = predicate.test,
		.column = find_column(index->info, (Node *) predicate.left)};
	search.column_first = search.column >= 0;
	if (!search.column_first)
		search.column = find_column(index->info, (Node *) predicate.right);
	if (search.column < 0 ||
		!setidx_adapter_supports(exprType(column_expr(index, search.column))))
		return false;
	describe_operand(
		root, index,
		(Node *) (search.column_first ? predicate.right : predicate.left),
		&search);
	add_set_search(root, work, index, &search);
	return true;
}

static bool
is_scalar(Node *expr)
{
	Oid type = getBaseType(exprType(expr));

	return type != JSONBOID && !type_is_array(type) &&
		   !setidx_type_is_intset(type);
}

/* Whether an operand of the clause is a scalar column of the index. */
static bool
tests_scalar(const SetidxIndexShape *index, Expr *clause)
{
	List *operands = NIL;
	ListCell *cell;

	if (IsA(clause, OpExpr))
		operands = ((OpExpr *) clause)->args;
	else if (IsA(clause, ScalarArrayOpExpr))
		operands = ((ScalarArrayOpExpr *) clause)->args;
	else if (IsA(clause, Var) || IsA(clause, BooleanTest))
		return true;
	foreach (cell, operands)
		if (find_column(index->info, lfirst(cell)) >= 0)
			return is_scalar(lfirst(cell));
	return false;
}

static void
add_clause(PlannerInfo *root, Work *work, const SetidxIndexShape *index,
		   Expr *clause)
{
	ListCell *cell;

	check_stack_depth();
	if (IsA(clause, RestrictInfo))
		clause = ((RestrictInfo *) clause)->clause;
	if (IsA(clause, BoolExpr))
	{
		foreach (cell, ((BoolExpr *) clause)->args)
			add_clause(root, work, index, lfirst(cell));
	}
	else if (IsA(clause, NullTest) || add_predicate(root, work, index, clause))
		return;
	else if (tests_scalar(index, clause))
		work->nscalar_tests++;
	else
	{
		/* It is a test of jsonb, "x = ANY (set)" or "set op ANY (sets)". */
		double nsearches = 1;

		if (IsA(clause, ScalarArrayOpExpr) &&
			find_column(index->info,
						linitial(((ScalarArrayOpExpr *) clause)->args)) >= 0)
			nsearches = estimate_array_length(
				root, lsecond(((ScalarArrayOpExpr *) clause)->args));
		add_keys(work, index, nsearches * USUAL_SOUGHT_KEYS);
		work->startup_steps +=
			(nsearches - 1) * index->size.nsegments * STEPS_TO_OPEN_SEGMENT;
		if (index->layout == &setidx_sigfile_layout)
			add_bulk(work, index, nsearches * 2 * index->size.nrows);
	}
}

/*
 * Return the work of a search, and its selectivity, in which the part of a
 * partial index's predicate that the clauses do not imply is included.
 */
static Work
search_work(PlannerInfo *root, const SetidxIndexShape *index, List *clauses,
			Selectivity *selectivity)
{
	IndexOptInfo *info = index->info;
	int relid = (int) info->rel->relid;
	Work work = {.startup_steps =
					 index->size.nsegments * STEPS_TO_OPEN_SEGMENT +
					 index->size.log_pages * STEPS_FOR_LOG_PAGE};
	List *set_clauses = NIL;
	ListCell *cell;

	/* A settled feed has no rival to be compared with, and must plan fast. */
	foreach (cell, setidx_is_settled_feed(info->rel) ? NIL : clauses)
	{
		int nscalar_tests = work.nscalar_tests;

		add_clause(root, &work, index, lfirst(cell));
		if (work.nscalar_tests == nscalar_tests)
			set_clauses = lappend(set_clauses, lfirst(cell));
	}
	if (work.nscalar_tests > 0)
		add_bulk(&work, index,
				 work.nscalar_tests * index->size.nrows *
					 setidx_estimate_index_quals(root, set_clauses, relid));

	*selectivity = setidx_estimate_index_quals(root, clauses, relid);
	if (info->indpred != NIL)
		*selectivity *= clauselist_selectivity(
			root,
			list_difference_ptr(add_predicate_to_index_quals(info, clauses),
								clauses),
			relid, JOIN_INNER, NULL);

	/* A row's TID takes about the room of one of its keys. */
	work.fraction_read +=
		*selectivity * index->size.nrows / index->size.nentries;
	return work;
}

/* The nearest row is known only once the conditions and the lists are read. */
static void
add_ordering(PlannerInfo *root, Work *work, const SetidxIndexShape *index,
			 IndexPath *path)
{
	SetSearch search = {.column = linitial_int(path->indexorderbycols),
						.test = SETIDX_TEST_JACCARD};

	describe_operand(root, index, get_rightop(linitial(path->indexorderbys)),
					 &search);
	add_set_search(root, work, index, &search);
	work->startup_steps += work->steps;
	work->steps = index->size.nrows * log2(Max(index->size.nrows, 2));
}

/*
 * The metapage and the log's tail are taken to be in the cache.  On a small
 * table they would tip the balance to a sequential scan, which the server
 * charges far too little for testing sets.
 */
static double
pages_read(const SetidxIndexShape *index, const Work *work)
{
	return Max(index->size.log_pages - 1, 0) +
		   Max(index->size.nsegments,
			   Min(work->fraction_read, 1) * index->size.npages);
}

/*
 * The cost of one of "nscans" searches.  The first page of each segment is a
 * random read, while lists lie in order.  Later searches find pages cached.
 */
static SetidxSearchCost
cost_of_work(PlannerInfo *root, const SetidxIndexShape *index,
			 const Work *work, double nscans)
{
	double pages = pages_read(index, work);
	double all_pages = index->size.npages + index->size.log_pages;
	double random_cost;
	double sequential_cost;
	Cost io;

	get_tablespace_page_costs(index->info->reltablespace, &random_cost,
							  &sequential_cost);
	io = index->size.nsegments * random_cost +
		 Max(pages - index->size.nsegments, 0) * sequential_cost;
	if (nscans > 1 && pages > 0)
		io *= index_pages_fetched(pages * nscans, (BlockNumber) all_pages,
								  all_pages, root) /
			  (pages * nscans);
	return (SetidxSearchCost){
		.startup = work->startup_steps * cpu_operator_cost,
		.total = (work->startup_steps + work->steps) * cpu_operator_cost + io};
}

SetidxSearchCost
setidx_cost_search(PlannerInfo *root, IndexOptInfo *info, List *clauses,
				   double loop_count)
{
	const SetidxIndexShape *index = setidx_index_shape(info);
	Selectivity selectivity;
	Work work = search_work(root, index, clauses, &selectivity);
	SetidxSearchCost cost = cost_of_work(root, index, &work, loop_count);

	cost.selectivity = selectivity;
	cost.size = index->size;
	return cost;
}

/*
 * Where another index might serve another clause, a TID costs what it does
 * from GIN, or a long list would be ANDed into that index's small bitmap.
 * Otherwise the only rival is a sequential scan, which the server charges far
 * too little for testing sets.  A cheap TID makes up for that.
 */
static Cost
cost_of_tid(const IndexPath *path)
{
	bool serves_all = path->path.param_info == NULL &&
					  list_length(path->indexclauses) >=
						  list_length(path->indexinfo->indrestrictinfo);

	return cpu_operator_cost + (serves_all ? 0 : cpu_index_tuple_cost);
}

void
setidx_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
					 Cost *startup_cost, Cost *total_cost,
					 Selectivity *selectivity, double *correlation,
					 double *pages)
{
	const SetidxIndexShape *index = setidx_index_shape(path->indexinfo);
	Cost operands =
		index_other_operands_eval_cost(
			root, get_quals_from_indexclauses(path->indexclauses)) +
		index_other_operands_eval_cost(root, path->indexorderbys);
	List *clauses = NIL;
	SetidxSearchCost cost;
	ListCell *cell;
	Work work;

	/* The planner has cached the estimates of the query's own clauses. */
	foreach (cell, path->indexclauses)
		clauses = lappend(clauses, lfirst_node(IndexClause, cell)->rinfo);
	work = search_work(root, index, clauses, selectivity);
	if (path->indexorderbys != NIL)
		add_ordering(root, &work, index, path);
	cost = cost_of_work(root, index, &work, loop_count);

	*pages = pages_read(index, &work);
	*correlation = setidx_steer_scan(root, path, *selectivity, loop_count);
	*startup_cost = cost.startup + operands;

	*total_cost =
		cost.total + operands +
		*selectivity * path->indexinfo->rel->tuples * cost_of_tid(path) +
		setidx_refuse_index_only(path, *selectivity);
}

void
setidx_index_cost_init(void)
{
	setidx_amcostestimate = setidx_cost_estimate;
}
