/*-------------------------------------------------------------------------
 *
 * index_cost.h
 *	  What a scan of a setidx index costs, for the access methods' routines.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_INDEX_COST_H
#define SETIDX_PLANNER_INDEX_COST_H

#include "nodes/pathnodes.h"

#include "planner/index_shape.h"

typedef struct SetidxSearchCost
{
	Cost startup;
	Cost total;
	Selectivity selectivity; /* of the table's rows */
	SetidxIndexSize size;
} SetidxSearchCost;

/*
 * The cost of finding the rows that pass some RestrictInfos, once in
 * "loop_count" times.  They may be any that the index can test, or NIL.  The
 * index's pages are included, but nothing that is done with a row once found.
 */
extern SetidxSearchCost setidx_cost_search(PlannerInfo *root,
										   IndexOptInfo *info, List *clauses,
										   double loop_count);

/* The amcostestimate of settrie, setinv and sigfile. */
extern void setidx_cost_estimate(PlannerInfo *root, IndexPath *path,
								 double loop_count, Cost *startup_cost,
								 Cost *total_cost, Selectivity *selectivity,
								 double *correlation, double *pages);

/* Whether an index is a settrie, a setinv or a sigfile. */
static inline bool
setidx_is_set_index(const IndexOptInfo *index)
{
	return (void (*)(void)) index->amcostestimate ==
		   (void (*)(void)) setidx_cost_estimate;
}

static inline bool
setidx_has_set_index(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
		if (setidx_is_set_index(lfirst(cell)))
			return true;
	return false;
}

/*
 * Return the correlation to report for a path.  If a bitmap scan would serve
 * better, also keep the path from being used for a plain index scan.
 */
extern double setidx_steer_scan(PlannerInfo *root, IndexPath *path,
								Selectivity selectivity, double loop_count);

/*
 * For amcostestimate.  A query that needs no column, such as count(*), is
 * offered an index-only scan of any index.  Ours cannot return tuples, and do
 * not hold off VACUUM as such a scan requires.  Turn the path into a plain
 * scan, and return the cost of the heap reads that the planner leaves out.
 */
extern Cost setidx_refuse_index_only(IndexPath *path, Selectivity selectivity);

/*
 * As clauselist_selectivity() for an index's RestrictInfos, but with setidx's
 * estimates for the server's array operators too.
 */
extern Selectivity setidx_estimate_index_quals(PlannerInfo *root, List *quals,
											   int relid);

#endif /* SETIDX_PLANNER_INDEX_COST_H */
