/*-------------------------------------------------------------------------
 *
 * feed.c
 *	  Planning a feed quickly.
 *
 * A feed asks for the first few rows of one table, in the order of one column,
 * that pass a test of a set.  If one index can test every condition and give
 * that order, its SetScan is the best plan however common the elements are: it
 * chooses its own strategy at run time.  A feed runs in some tens of
 * microseconds, and costing the alternatives would take as long again.  So no
 * index is asked to count anything, and the table's other indexes are hidden,
 * as get_relation_info_hook is meant to do.
 *
 * An index on a scalar that the query tests is not hidden.  It may find a
 * small tenant's rows sooner than the SetScan can.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/typcache.h"

#include "compat.h"
#include "index/clause.h"
#include "planner/hooks.h"
#include "planner/index_cost.h"
#include "planner/scan/path.h"
#include "planner/table_paths.h"
#include "scan/plan.h"
#include "stats/estimate.h"

/* For more rows than this, the order in which pages are read can matter. */
#define MAX_FEED_ROWS 1000

/* Whether the query reads only this table, and returns a few of its rows. */
static bool
has_shape_of_feed(PlannerInfo *root, RelOptInfo *rel)
{
	Query *query = root->parse;
	RangeTblEntry *rte;

	/* The planner sets limit_tuples only if no step comes before the LIMIT. */
	if (root->limit_tuples <= 0 || root->limit_tuples > MAX_FEED_ROWS ||
		list_length(query->sortClause) != 1 ||
		query->jointree->quals == NULL ||
		list_length(query->jointree->fromlist) != 1 ||
		!IsA(linitial(query->jointree->fromlist), RangeTblRef) ||
		rel->reloptkind != RELOPT_BASEREL)
		return false;
	rte = planner_rt_fetch(rel->relid, root);
	return setidx_is_plain_table(rte) && rte->securityQuals == NIL;
}

static bool
gives_order(PlannerInfo *root, IndexOptInfo *info,
			const SetidxColumns *columns)
{
	SortGroupClause *clause = linitial(root->parse->sortClause);
	Node *key = get_sortgroupclause_expr(clause, root->parse->targetList);

	for (int column = 0; column < columns->ncolumns; column++)
		if (setidx_column_is_ordered(columns, column) &&
			match_index_to_operand(key, column, info))
		{
			TypeCacheEntry *type = lookup_type_cache(
				exprType(key), TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

			return clause->sortop == type->lt_opr ||
				   clause->sortop == type->gt_opr;
		}
	return false;
}

/* Also collect the table's columns that other conditions than a set's use. */
static bool
tests_everything(PlannerInfo *root, IndexOptInfo *info,
				 const SetidxColumns *columns, Bitmapset **scalars)
{
	List *operands = NIL;
	bool tests_set = false;
	ListCell *cell;

	foreach (cell, castNode(List, root->parse->jointree->quals))
	{
		SetidxClause clause;

		if (!setidx_clause_compile(root, info, columns, lfirst(cell),
								   &operands, &clause) ||
			!clause.complete || !clause.exact)
			return false;
		tests_set |= clause.tests_set;
		if (!clause.tests_set || IsA(lfirst(cell), BoolExpr))
			pull_varattnos(lfirst(cell), info->rel->relid, scalars);
	}
	return tests_set;
}

static bool
serves_feed(PlannerInfo *root, IndexOptInfo *info, Bitmapset **scalars)
{
	const SetidxColumns *columns;
	Relation index;

	if (!setidx_is_set_index(info) || info->nkeycolumns < 2 ||
		info->hypothetical || info->indpred != NIL)
		return false;
	index = index_open(info->indexoid, NoLock);
	columns = setidx_index_columns(index);
	index_close(index, NoLock);
	return gives_order(root, info, columns) &&
		   tests_everything(root, info, columns, scalars);
}

/* The index that serves the feed, and those that lead with a tested scalar. */
static List *
useful_indexes(RelOptInfo *rel, IndexOptInfo *serving, Bitmapset *scalars)
{
	List *useful = NIL;
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *info = lfirst(cell);
		int first = info->indexkeys[0];

		/* An expression has the number 0, and may be over any column. */
		if (info == serving ||
			(first == 0
				 ? scalars != NULL
				 : bms_is_member(first - FirstLowInvalidHeapAttributeNumber,
								 scalars)))
			useful = lappend(useful, info);
	}
	return useful;
}

void
setidx_recognize_feed(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	/* An error may have left it pointing to where this relation now is. */
	setidx_feed_table = NULL;
	if (!has_shape_of_feed(root, rel) || !setidx_enable_scan ||
		!enable_indexscan)
		return;
	foreach (cell, rel->indexlist)
	{
		Bitmapset *scalars = NULL;

		if (serves_feed(root, lfirst(cell), &scalars))
		{
			rel->indexlist = useful_indexes(rel, lfirst(cell), scalars);
			setidx_feed_table = rel;
			return;
		}
	}
}

/* Whether a path finds its rows through a set index, among others or alone. */
static bool
uses_set_index(const Path *path)
{
	List *parts = NIL;
	ListCell *cell;

	if (IsA(path, IndexPath))
		return setidx_is_set_index(((IndexPath *) path)->indexinfo);
	if (IsA(path, BitmapHeapPath))
		return uses_set_index(((BitmapHeapPath *) path)->bitmapqual);
	if (IsA(path, BitmapAndPath))
		parts = ((BitmapAndPath *) path)->bitmapquals;
	foreach (cell, parts)
		if (uses_set_index(lfirst(cell)))
			return true;
	return setidx_is_scan_path(path);
}

static bool
has_ordered_path(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
		if (((Path *) lfirst(cell))->pathkeys != NIL)
			return true;
	return false;
}

/*
 * Searching the index and sorting looks best where few rows are expected.  It
 * gains little if that is so, and loses much if conditions go together.
 */
static void
drop_unordered_searches(RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (path->pathkeys == NIL && uses_set_index(path))
			rel->pathlist = foreach_delete_current(rel->pathlist, cell);
	}
}

void
setidx_finish_feed(PlannerInfo *root, RelOptInfo *rel)
{
	/* There is no ordered path if, say, a condition fixes the sort key. */
	if (has_ordered_path(rel))
		drop_unordered_searches(rel);
	else if (list_length(rel->indexlist) == 1 && !IS_DUMMY_REL(rel))
		create_index_paths(root, rel);
}
