/*-------------------------------------------------------------------------
 *
 * cost.c
 *	  What a scan of a crackkd index costs.
 *
 * A search is costed as if the tree had already grown for it.  Charging the
 * first search for loading and cracking would keep the planner from ever
 * starting.  Rows that cannot be cached are charged in full.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "crack/cache.h"
#include "crack/crack.h"
#include "crack/space.h"
#include "planner/index_cost.h"
#include "store/method.h"

/*
 * These costs are in units of cpu_operator_cost.  A segment's rows are cheap
 * because they are tested in bulk, while the log's are tested one by one.
 */
#define CACHED_ROW_COST 0.1
#define UNCACHED_ROW_COST 0.4
#define SEGMENT_COST 100.0
#define LOG_PAGE_COST 200.0

typedef struct IndexSize
{
	bool of_sets;
	size_t row_bytes; /* in a tree, at most */
	double nrows;
	double npages;
	double nsegments;
	double log_pages;
} IndexSize;

static IndexSize
read_index_size(const IndexOptInfo *info)
{
	IndexSize size = {.of_sets = setidx_type_is_intset(info->opcintype[0]),
					  .nrows = Max(info->tuples, 1),
					  .npages = info->pages,
					  .nsegments = 1};

	size.row_bytes =
		sizeof(uint32) + (size.of_sets ? SETIDX_CRACK_BUCKETS * sizeof(uint32)
									   : info->nkeycolumns * sizeof(int64));
	if (!info->hypothetical)
	{
		Relation index = index_open(info->indexoid, NoLock);
		SetidxMeta meta;

		setidx_meta_read(index, &meta);
		index_close(index, NoLock);
		size.nrows = (double) Max(setidx_meta_totals(&meta).nrows, 1);
		size.npages = (double) setidx_meta_totals(&meta).npages;
		size.nsegments = meta.nsegments;
		size.log_pages = (double) setidx_meta_log_pages(&meta);
	}
	return size;
}

static int
count_bounded_dimensions(const IndexPath *path, const IndexSize *size)
{
	uint32 columns = 0;
	ListCell *cell;

	foreach (cell, path->indexclauses)
		columns |= UINT32_C(1) << lfirst_node(IndexClause, cell)->indexcol;
	return size->of_sets && columns != 0 ? SETIDX_CRACK_BUCKETS
										 : __builtin_popcount(columns);
}

/*
 * Estimate the fraction of rows that are in the pieces that a box overlaps.
 * If box and pieces are cubes, that is the volume of the box after each of its
 * sides is lengthened by a piece's side.
 */
static double
visited_fraction(const IndexSize *size, Selectivity selectivity, int nbounded)
{
	double piece = SETIDX_KDTREE_PIECE_ROWS / 2.0 / size->nrows;

	if (nbounded == 0)
		return 1;
	return fmin(
		pow(pow(selectivity, 1.0 / nbounded) + pow(piece, 1.0 / nbounded),
			nbounded),
		1);
}

static Cost
search_cost(const IndexPath *path, const IndexSize *size,
			Selectivity selectivity, double uncached)
{
	double visited = visited_fraction(size, selectivity,
									  count_bounded_dimensions(path, size));
	double page_cost;

	get_tablespace_page_costs(path->indexinfo->reltablespace, NULL,
							  &page_cost);
	return cpu_operator_cost *
			   (size->nrows * ((1 - uncached) * visited * CACHED_ROW_COST +
							   uncached * UNCACHED_ROW_COST) +
				size->nsegments * SEGMENT_COST +
				size->log_pages * LOG_PAGE_COST) +
		   page_cost * uncached * size->npages;
}

void
setidx_crack_cost(PlannerInfo *root, IndexPath *path, double loop_count,
				  Cost *startup_cost, Cost *total_cost,
				  Selectivity *selectivity, double *correlation, double *pages)
{
	IndexOptInfo *info = path->indexinfo;
	IndexSize size = read_index_size(info);
	double cacheable = setidx_kdtree_capacity(
		size.row_bytes, setidx_crack_cache_allowance(info->indexoid));
	double uncached = fmax(1 - cacheable / size.nrows, 0);
	GenericCosts generic = {0};
	Cost search;

	genericcostestimate(root, path, loop_count, &generic);
	*selectivity = generic.indexSelectivity;

	/* Bucket counts let many false rows pass, and more for a wider search. */
	if (size.of_sets)
		*selectivity = sqrt(*selectivity);

	/* A segment is searched whole before its first row comes out. */
	search = search_cost(path, &size, *selectivity / generic.num_sa_scans,
						 uncached);
	*startup_cost = generic.indexStartupCost + search;
	*total_cost = generic.indexStartupCost + generic.num_sa_scans * search +
				  *selectivity * info->rel->tuples * cpu_operator_cost +
				  setidx_refuse_index_only(path, *selectivity);
	*correlation = 0;
	*pages = size.log_pages + size.nsegments + uncached * size.npages;
}
