/*-------------------------------------------------------------------------
 *
 * index_steer.c
 *	  The choice between an index scan and a bitmap scan.
 *
 * Our index scans read the table's pages in ascending order, a batch at a
 * time.  With few rows to a page that beats a bitmap, which pays for each
 * page; with many it loses, as it locks the page for each row.  Left alone,
 * the planner believes the opposite: it takes an index scan's reads to be
 * random, and charges a bitmap scan for rechecks that an exact bitmap never
 * needs.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/spccache.h"

#include "planner/index_cost.h"
#include "store/cursor.h"

/* From this many rows on each page of the table, a bitmap is faster. */
#define DENSE_ROWS_PER_PAGE 10

/* Where a random read costs more than this many, a bitmap's prefetch pays. */
#define CHEAP_RANDOM_READ 1.5

/* The correlation at which cost_index() charges for pages as for a bitmap. */
static double
bitmap_like_correlation(PlannerInfo *root, IndexOptInfo *info,
						Selectivity selectivity)
{
	RelOptInfo *table = info->rel;
	double all_pages = Max(table->pages, 1);
	double pages =
		index_pages_fetched(clamp_row_est(selectivity * table->tuples),
							table->pages, info->pages, root);
	double random_cost;
	double sequential_cost;
	double uncorrelated;
	double correlated;
	double saving;

	get_tablespace_page_costs(table->reltablespace, &random_cost,
							  &sequential_cost);
	uncorrelated = pages * random_cost;
	correlated = random_cost +
				 Max(ceil(selectivity * all_pages) - 1, 0) * sequential_cost;
	saving = pages * (random_cost - sequential_cost) *
			 sqrt(Min(pages / all_pages, 1));

	if (random_cost > CHEAP_RANDOM_READ * sequential_cost || saving <= 0 ||
		uncorrelated <= correlated)
		return 0;
	return sqrt(Min(saving / (uncorrelated - correlated), 1));
}

/*
 * A bitmap scan calls a threshold function again for every row, as it does not
 * know the index's condition for the same test.  An index scan does know.
 */
static bool
bitmap_repeats_a_test(IndexPath *path)
{
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		IndexClause *clause = lfirst_node(IndexClause, cell);

		if (!clause->lossy && IsA(clause->rinfo->clause, FuncExpr))
			return true;
	}
	return false;
}

double
setidx_steer_scan(PlannerInfo *root, IndexPath *path, Selectivity selectivity,
				  double loop_count)
{
	IndexOptInfo *info = path->indexinfo;
	RelOptInfo *table = info->rel;
	double rows = selectivity * table->tuples;
	bool dense = rows > DENSE_ROWS_PER_PAGE * (double) table->pages &&
				 rows > SETIDX_SEARCH_BATCH;
	bool in_batches = path->indexorderbys == NIL;
	bool runs_once_to_the_end =
		!table->consider_startup && path->path.param_info == NULL;

	/*
	 * One cost serves both kinds of scan, so it cannot tip the balance.  But
	 * get_index_paths() looks at this flag right after each path is costed.
	 */
	info->amhasgettuple =
		!(dense && in_batches && runs_once_to_the_end && enable_bitmapscan) ||
		bitmap_repeats_a_test(path);

	if (!in_batches || loop_count > 1 || rows > setidx_cursor_largest_batch())
		return 0;
	return bitmap_like_correlation(root, info, selectivity);
}

Cost
setidx_refuse_index_only(IndexPath *path, Selectivity selectivity)
{
	if (path->path.pathtype != T_IndexOnlyScan)
		return 0;
	path->path.pathtype = T_IndexScan;
	return selectivity * path->indexinfo->rel->pages * random_page_cost;
}
