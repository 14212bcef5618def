/*-------------------------------------------------------------------------
 *
 * index_cost.c
 *	  What a scan of a set index costs.
 *
 * The unit of work is a step: visiting a node or testing a stored set.  It
 * takes about as long as an operator call.  Entries of lists and signatures
 * are read in bulk, many to a step.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "compat.h"
#include "index/columns.h"
#include "index/index.h"
#include "planner/hooks.h"
#include "planner/index_cost.h"
#include "stats/profile.h"
#include "store/method.h"

#define BULK_ENTRIES_PER_STEP 8.0
#define STEPS_TO_FIND_KEY 4.0
#define STEPS_TO_OPEN_SEGMENT 50.0
#define STEPS_FOR_LOG_PAGE 50.0

/* Of the rows under a query's keys, a trie's walk comes near to few. */
#define TRIE_PRUNING 0.1

/* The server keeps no statistics on the elements of jsonb. */
static const SetidxProfile jsonb_profile = {
	.mean_size = 5,
	.distinct_elements = 1000,
	.distinct_fraction = 1,
	.element_share = 0.005,
	.rarest_element_share = 0.001,
};

typedef struct IndexShape
{
	const SetidxLayout *layout;	  /* NULL if hypothetical */
	const SetidxColumns *columns; /* NULL if hypothetical */
	bool hashed_signatures;
	double nrows;
	double nentries; /* rows and their keys */
	double npages;
	double nsegments;
	double log_pages;
} IndexShape;

/* A query, as far as the planner knows it. */
typedef struct QueryShape
{
	SetidxQueryKind kind;
	double threshold;
	double nkeys;
	SetidxKeyFrequencies shares;
} QueryShape;

typedef struct Work
{
	double startup_steps;
	double steps;
	double share_read; /* of the index's pages */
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
	uint64 version = setidx_hash_version(index);
	bool outdated =
		version != 0 &&
		!setidx_meta_keys_are_current(
			index, version, info->indexoid == warned_of ? 0 : WARNING);

	index_close(index, NoLock);
	if (outdated)
		warned_of = info->indexoid;
	return outdated;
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

static IndexShape
read_index_shape(IndexOptInfo *info)
{
	IndexShape shape = {.nrows = Max(info->tuples, 1),
						.nentries = 10 * Max(info->tuples, 1),
						.npages = info->pages,
						.nsegments = 1};
	SetidxLayoutOptions options = {0};
	SetidxTotals totals;
	SetidxMeta meta;
	Relation index;

	if (info->hypothetical)
		return shape;

	index = index_open(info->indexoid, NoLock);
	shape.layout = setidx_method_of(index)->layout;
	shape.columns = setidx_index_columns(index);
	if (shape.layout == &setidx_sigfile_layout)
		setidx_layout_options(index, &options);
	setidx_meta_read(index, &meta);
	index_close(index, NoLock);

	totals = setidx_meta_totals(&meta);
	shape.hashed_signatures =
		options.organization != SETIDX_ORGANIZATION_SEQUENTIAL;
	shape.nrows = (double) totals.nrows;
	shape.nentries = (double) Max(totals.nrows + totals.nkeys, 1);
	shape.npages = (double) totals.npages;
	shape.nsegments = meta.nsegments;
	shape.log_pages = (double) setidx_meta_log_pages(&meta);
	return shape;
}

/* For an unknown operand, take a set like the column's. */
static QueryShape
guess_query(SetidxStrategy strategy, const SetidxProfile *profile)
{
	QueryShape shape = {.kind = SETIDX_QUERY_SHARING, .threshold = 1};

	shape.nkeys = strategy == SETIDX_STRATEGY_HAS_ELEMENT
					  ? 1
					  : Max(profile->mean_size, 1);
	shape.shares.sum = shape.nkeys * profile->element_share;
	shape.shares.smallest = profile->rarest_element_share;
	if (strategy == SETIDX_STRATEGY_CONTAINS)
		shape.threshold = shape.nkeys;
	else if (strategy == SETIDX_STRATEGY_EQUALS)
		shape.kind = SETIDX_QUERY_EQUAL;
	else if (strategy == SETIDX_STRATEGY_CONTAINED)
	{
		shape.kind = SETIDX_QUERY_WITHIN;
		shape.threshold = 0;
	}
	return shape;
}

static QueryShape
describe_query(PlannerInfo *root, IndexOptInfo *info, const IndexShape *index,
			   const SetidxProfile *profile, SetidxStrategy strategy,
			   int column, Expr *clause)
{
	Node *operand = IsA(clause, OpExpr) ? get_rightop(clause) : NULL;
	SetidxKeySet set;
	SetidxQuery query;

	if (operand != NULL && !IsA(operand, Const))
		operand = estimate_expression_value(root, operand);
	if (index->columns == NULL ||
		!setidx_adapter_has_similarity(&index->columns->adapters[column]) ||
		operand == NULL || !IsA(operand, Const) ||
		castNode(Const, operand)->constisnull)
		return guess_query(strategy, profile);

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_query(
		setidx_adapter_create(index->columns->adapters[column].type,
							  info->indexcollations[column]),
		strategy, castNode(Const, operand)->constvalue, &set, &query);
	if (strategy == SETIDX_STRATEGY_DISTANCE)
	{
		query.kind = SETIDX_QUERY_SHARING;
		query.threshold = 1;
	}
	return (QueryShape){query.kind, query.threshold, query.nkeys,
						setidx_profile_keys(root, get_leftop(clause),
											info->indexcollations[column],
											query.keys, query.nkeys)};
}

static void
add_bulk(Work *work, const IndexShape *index, double entries)
{
	work->steps += entries / BULK_ENTRIES_PER_STEP;
	work->share_read += entries / index->nentries;
}

static void
add_rows(Work *work, const IndexShape *index, double share)
{
	work->steps += index->nrows * Min(share, 1);
	work->share_read += Min(share, 1);
}

/* A signature for each row is read, unless hashing leads to one bucket. */
static void
add_signature_work(Work *work, const IndexShape *index,
				   const QueryShape *query)
{
	if (index->hashed_signatures && query->kind == SETIDX_QUERY_EQUAL)
		work->steps += index->nsegments * STEPS_TO_OPEN_SEGMENT;
	else
		add_bulk(work, index, 2 * index->nrows);
}

static void
add_list_work(Work *work, const IndexShape *index, const QueryShape *query,
			  const SetidxProfile *profile)
{
	double pruning = index->layout == &setidx_trie_layout ? TRIE_PRUNING : 1;

	/* The rows whose rarest element is the query's; no more than hold one. */
	double filed =
		Min(query->nkeys * profile->rarest_element_share, query->shares.sum);

	if (query->kind == SETIDX_QUERY_EQUAL)
		add_rows(
			work, index,
			pruning * pruning *
				Min(query->shares.smallest, profile->rarest_element_share));
	else if (query->kind == SETIDX_QUERY_WITHIN && query->threshold == 0)
		add_rows(work, index, pruning * filed);
	else if (query->kind == SETIDX_QUERY_WITHIN)
		add_bulk(work, index, index->nrows * (1 + query->shares.sum));
	else if (query->threshold == query->nkeys)
		add_bulk(work, index,
				 index->nrows * query->nkeys * query->shares.smallest);
	else if (query->threshold > 0 && query->threshold < query->nkeys)
		add_bulk(work, index, index->nrows * query->shares.sum);
}

static Work
query_work(const IndexShape *index, const QueryShape *query,
		   const SetidxProfile *profile)
{
	Work work = {.startup_steps =
					 index->nsegments * query->nkeys * STEPS_TO_FIND_KEY};

	if (index->layout == &setidx_sigfile_layout)
		add_signature_work(&work, index, query);
	else
		add_list_work(&work, index, query, profile);
	return work;
}

/* Returns the number of index scans, which is more than 1 for "op ANY". */
static double
add_conditions(PlannerInfo *root, IndexOptInfo *info, const IndexShape *index,
			   const SetidxProfile *profile, int column, List *quals,
			   Work *total)
{
	double nscans = 1;
	ListCell *cell;

	foreach (cell, quals)
	{
		Expr *clause = lfirst_node(RestrictInfo, cell)->clause;
		QueryShape query;
		Work work;
		Oid opno;

		if (IsA(clause, OpExpr))
			opno = ((OpExpr *) clause)->opno;
		else if (IsA(clause, ScalarArrayOpExpr))
		{
			ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) clause;

			opno = any->opno;
			nscans *= Max(estimate_array_length(root, lsecond(any->args)), 1);
		}
		else
			continue; /* IS NULL and IS NOT NULL search nothing */

		query = describe_query(
			root, info, index, profile,
			get_op_opfamily_strategy(opno, info->opfamily[column]), column,
			clause);
		work = query_work(index, &query, profile);
		total->startup_steps += work.startup_steps;
		total->steps += work.steps;
		total->share_read += work.share_read;
	}
	return nscans;
}

/* The nearest row is known only once the conditions and the lists are read. */
static void
add_ordering(PlannerInfo *root, IndexPath *path, const IndexShape *index,
			 const SetidxProfile *profile, Work *total)
{
	QueryShape query = describe_query(
		root, path->indexinfo, index, profile, SETIDX_STRATEGY_DISTANCE,
		linitial_int(path->indexorderbycols), linitial(path->indexorderbys));
	Work work = query_work(index, &query, profile);

	total->startup_steps += total->steps + work.startup_steps + work.steps;
	total->steps = index->nrows * log2(Max(index->nrows, 2));
	total->share_read += work.share_read;
}

/* From the query's own clauses, whose estimates the planner has cached. */
static Selectivity
index_selectivity(PlannerInfo *root, IndexPath *path)
{
	int relid = (int) path->indexinfo->rel->relid;
	List *clauses = NIL;
	List *predicate;
	ListCell *cell;

	foreach (cell, path->indexclauses)
		clauses = lappend(clauses, lfirst_node(IndexClause, cell)->rinfo);

	/* The part of a partial index's predicate that the clauses do not imply.
	 */
	predicate = list_difference_ptr(
		add_predicate_to_index_quals(path->indexinfo, clauses), clauses);
	return setidx_estimate_index_quals(root, clauses, relid) *
		   clauselist_selectivity(root, predicate, relid, JOIN_INNER, NULL);
}

/* The first page of each segment is a random read; lists lie in order. */
static Cost
page_cost(PlannerInfo *root, IndexOptInfo *info, const IndexShape *index,
		  double pages, double nscans)
{
	double random_cost;
	double sequential_cost;
	double all_pages = index->npages + index->log_pages;
	Cost cost;

	get_tablespace_page_costs(info->reltablespace, &random_cost,
							  &sequential_cost);
	cost = index->nsegments * random_cost +
		   Max(pages - index->nsegments, 0) * sequential_cost;
	if (nscans > 1)
		cost *= index_pages_fetched(pages * nscans, (BlockNumber) all_pages,
									all_pages, root) /
				(pages * nscans);
	return cost;
}

void
setidx_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
					 Cost *startup_cost, Cost *total_cost,
					 Selectivity *selectivity, double *correlation,
					 double *pages)
{
	IndexOptInfo *info = path->indexinfo;
	IndexShape index = read_index_shape(info);
	List *quals = get_quals_from_indexclauses(path->indexclauses);
	SetidxProfile profile = jsonb_profile;
	Work work = {0};
	double nscans = 1;
	int first_set =
		index.columns != NULL ? setidx_first_set_column(index.columns) : 0;
	Node *first_expr =
		(Node *) list_nth_node(TargetEntry, info->indextlist, first_set)->expr;
	ListCell *cell;

	if (setidx_adapter_supports(exprType(first_expr)))
		setidx_profile_expr(root, first_expr, &profile);
	*selectivity = index_selectivity(root, path);
	*correlation = setidx_steer_scan(root, path, *selectivity, loop_count);

	foreach (cell, path->indexclauses)
	{
		IndexClause *clause = lfirst_node(IndexClause, cell);

		if (index.columns == NULL ||
			setidx_column_is_set(index.columns, clause->indexcol))
			nscans *=
				add_conditions(root, info, &index, &profile, clause->indexcol,
							   clause->indexquals, &work);
		else
			add_bulk(&work, &index, index.nrows);
	}
	if (path->indexorderbys != NIL)
		add_ordering(root, path, &index, &profile, &work);
	work.startup_steps += index.nsegments * STEPS_TO_OPEN_SEGMENT +
						  index.log_pages * STEPS_FOR_LOG_PAGE;

	/* A row's TID takes about the room of one of its keys. */
	work.share_read += *selectivity / nscans * index.nrows / index.nentries;
	*pages = index.log_pages +
			 Max(index.nsegments, Min(work.share_read, 1) * index.npages);

	*startup_cost = work.startup_steps * cpu_operator_cost +
					index_other_operands_eval_cost(root, quals) +
					index_other_operands_eval_cost(root, path->indexorderbys);

	*total_cost =
		*startup_cost +
		((nscans - 1) * work.startup_steps + nscans * work.steps) *
			cpu_operator_cost +
		nscans * page_cost(root, info, &index, *pages, nscans * loop_count) +
		*selectivity * info->rel->tuples * cpu_operator_cost +
		setidx_refuse_index_only(path, *selectivity);
}
