/*-------------------------------------------------------------------------
 *
 * match.c
 *	  Matching a query's clauses, order and facets to the columns of an index.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "compat.h"
#include "index/clause.h"
#include "planner/index_cost.h"
#include "planner/scan/match.h"
#include "planner/table_paths.h"
#include "store/method.h"
#include "type/catalog.h"

/* Whether our nodes can scan the relation: it must be an ordinary heap table.
 */
static bool
can_be_scanned(PlannerInfo *root, RelOptInfo *rel)
{
	RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);
	Relation table;
	bool is_heap;
	ListCell *cell;

	if (!setidx_is_plain_table(rte) || IS_DUMMY_REL(rel))
		return false;

	/* Only a TID scan can run WHERE CURRENT OF. */
	foreach (cell, rel->baserestrictinfo)
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return false;

	table = table_open(rte->relid, NoLock);
	is_heap = table->rd_tableam == GetHeapamTableAmRoutine();
	table_close(table, NoLock);
	return is_heap;
}

/* Return NULL for a sigfile. */
static SetidxScanIndex *
describe_index(IndexOptInfo *info)
{
	Relation relation = index_open(info->indexoid, NoLock);
	SetidxScanIndex *index = NULL;

	if (setidx_method_of(relation)->layout->has_postings)
	{
		index = palloc(sizeof(SetidxScanIndex));
		*index = (SetidxScanIndex){.info = info,
								   .columns = setidx_index_columns(relation)};
	}
	index_close(relation, NoLock);
	return index;
}

List *
setidx_scan_indexes(PlannerInfo *root, RelOptInfo *rel)
{
	List *indexes = NIL;
	ListCell *cell;

	if (!setidx_enable_scan || !setidx_has_set_index(rel) ||
		!can_be_scanned(root, rel))
		return NIL;
	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *info = lfirst(cell);
		SetidxScanIndex *index;

		if (!setidx_is_set_index(info) || info->hypothetical ||
			(info->indpred != NIL && !info->predOK))
			continue;
		index = describe_index(info);
		if (index != NULL)
			indexes = lappend(indexes, index);
	}
	return indexes;
}

/*
 * Compile a clause, if the index may evaluate it.
 *
 * Under row-level security, a clause must not run before the policy unless it
 * is leakproof.  The array operators are not, but only because an element's
 * equality might not be.  Where it is, the index may go first.  A recheck runs
 * the operator itself, and so has to wait its turn in the filter.
 */
static bool
compile_clause(PlannerInfo *root, const SetidxScanIndex *index,
			   RestrictInfo *rinfo, List **operands, SetidxClause *clause)
{
	int noperands = list_length(*operands);

	if (rinfo->pseudoconstant ||
		!setidx_clause_compile(root, index->info, index->columns,
							   rinfo->clause, operands, clause))
		return false;
	if (restriction_is_securely_promotable(rinfo, index->info->rel))
		return true;
	if (!clause->leak_free)
	{
		*operands = list_truncate(*operands, noperands);
		return false;
	}
	clause->plain = false;
	clause->complete &= clause->exact;
	return true;
}

/*
 * The server has dropped such clauses from the index's own list, unless
 * EvalPlanQual may need them.  We cannot look the clause up there: for a join
 * of partitions, the table's clauses are replaced by copies.
 */
static bool
is_implied_by_predicate(const IndexOptInfo *info, RestrictInfo *rinfo)
{
	return list_length(info->indrestrictinfo) <
			   list_length(info->rel->baserestrictinfo) &&
		   !contain_mutable_functions((Node *) rinfo->clause) &&
		   predicate_implied_by(list_make1(rinfo->clause), info->indpred,
								false);
}

SetidxScanClauses
setidx_scan_divide_clauses(PlannerInfo *root, const SetidxScanIndex *index,
						   List *clauses)
{
	SetidxScanClauses divided = {0};
	ListCell *cell;

	foreach (cell, clauses)
	{
		RestrictInfo *rinfo = lfirst_node(RestrictInfo, cell);
		SetidxClause clause = {0};

		if (rinfo->pseudoconstant ||
			is_implied_by_predicate(index->info, rinfo))
			continue;
		if (!compile_clause(root, index, rinfo, &divided.operands, &clause))
		{
			divided.filter = lappend(divided.filter, rinfo);
			continue;
		}
		divided.indexed = lappend(divided.indexed, rinfo);
		divided.programs = lappend(divided.programs, clause.program);
		divided.tests_set |= clause.tests_set;
		divided.beyond_index_scan |= !clause.plain;
		if (!clause.complete)
			divided.filter = lappend(divided.filter, rinfo);
		else if (!clause.exact)
			divided.rechecks = lappend(divided.rechecks, rinfo->clause);
	}
	return divided;
}

bool
setidx_scan_adds_to(PlannerInfo *root, const SetidxScanIndex *index,
					RestrictInfo *rinfo)
{
	List *operands = NIL;
	SetidxClause clause;

	return compile_clause(root, index, rinfo, &operands, &clause) &&
		   !clause.plain;
}

static Expr *
column_expr(const SetidxScanIndex *index, int column)
{
	return list_nth_node(TargetEntry, index->info->indextlist, column)->expr;
}

static bool
is_sort_key(const SetidxScanIndex *index, PathKey *key, Expr *expr)
{
	return find_ec_member_matching_expr(key->pk_eclass, expr,
										index->info->rel->relids) != NULL &&
		   key->pk_opfamily == lookup_type_cache(exprType((Node *) expr),
												 TYPECACHE_BTREE_OPFAMILY)
								   ->btree_opf;
}

/* Whether the expression is jaccard() or overlap_count(). */
static bool
is_similarity(Expr *expr, SetidxMeasure *measure)
{
	SetidxTest test;
	bool commuted;

	if (!IsA(expr, FuncExpr))
		return false;
	*measure = setidx_function_counts_overlap(((FuncExpr *) expr)->funcid)
				   ? SETIDX_MEASURE_OVERLAP
				   : SETIDX_MEASURE_JACCARD;
	return *measure == SETIDX_MEASURE_OVERLAP ||
		   (setidx_function_test(((FuncExpr *) expr)->funcid, &test,
								 &commuted) &&
			test == SETIDX_TEST_JACCARD);
}

static bool
is_fixed_for_scan(Node *expr)
{
	return !contain_var_clause(expr) && !contain_volatile_functions(expr) &&
		   !contain_subplans(expr) && !contain_agg_clause(expr) &&
		   !contain_window_function(expr) && !expression_returns_set(expr);
}

/*
 * The sort key may be written for a partitioned table, and the index be on a
 * partition.  So we put the column into the call, and ask if that is the key.
 */
static bool
match_similarity(const SetidxScanIndex *index, PathKey *key, FuncExpr *call,
				 SetidxScanPlan *plan)
{
	Oid collation = index->info->indexcollations[plan->column];

	if (!setidx_column_similarity_is_exact(index->columns, plan->column) ||
		(call->inputcollid != collation && OidIsValid(call->inputcollid) &&
		 !get_collation_isdeterministic(call->inputcollid)))
		return false;
	for (int side = 0; side < 2; side++)
	{
		FuncExpr *candidate = makeNode(FuncExpr);

		*candidate = *call;
		candidate->args = list_copy(call->args);
		lfirst(list_nth_cell(candidate->args, side)) =
			column_expr(index, plan->column);
		plan->expr = (Expr *) candidate;
		plan->sought = list_nth(call->args, 1 - side);
		if (is_fixed_for_scan((Node *) plan->sought) &&
			is_sort_key(index, key, plan->expr))
			return true;
	}
	return false;
}

bool
setidx_scan_match_order(const SetidxScanIndex *index, PathKey *key,
						SetidxScanPlan *plan)
{
	bool descending = SETIDX_PATHKEY_IS_DESCENDING(key);
	ListCell *cell;

	if (key->pk_eclass->ec_has_volatile)
		return false;
	plan->purpose = SETIDX_SCAN_ORDERED_ROWS;
	plan->order.nulls_first = key->pk_nulls_first;

	plan->order.kind =
		descending ? SETIDX_ORDER_DESCENDING : SETIDX_ORDER_ASCENDING;
	for (plan->column = 0; plan->column < index->columns->ncolumns;
		 plan->column++)
	{
		plan->expr = column_expr(index, plan->column);
		if (setidx_column_is_ordered(index->columns, plan->column) &&
			is_sort_key(index, key, plan->expr))
			return true;
	}

	plan->order.kind = SETIDX_ORDER_NEAREST;
	foreach (cell, descending ? key->pk_eclass->ec_members : NIL)
	{
		EquivalenceMember *member = lfirst(cell);

		if (member->em_is_child ||
			!is_similarity(member->em_expr, &plan->order.measure))
			continue;
		for (plan->column = 0; plan->column < index->columns->ncolumns;
			 plan->column++)
			if (match_similarity(index, key, (FuncExpr *) member->em_expr,
								 plan))
				return true;
	}
	return false;
}

bool
setidx_scan_match_facets(const SetidxScanIndex *index, Expr *set,
						 SetidxScanPlan *plan)
{
	plan->purpose = SETIDX_SCAN_FACETS;
	plan->expr = set;
	for (plan->column = 0; plan->column < index->columns->ncolumns;
		 plan->column++)
		if (setidx_column_has_facets(index->columns, plan->column) &&
			match_index_to_operand((Node *) set, plan->column, index->info))
			return true;
	return false;
}
