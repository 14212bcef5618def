/*-------------------------------------------------------------------------
 *
 * table_paths.h
 *	  Making a table's size and paths again, after its estimates have changed.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_TABLE_PATHS_H
#define SETIDX_PLANNER_TABLE_PATHS_H

#include "catalog/pg_class.h"
#include "nodes/pathnodes.h"

#include "type/predicate.h"

/*
 * Whether the server gives the relation just the paths of an ordinary table.
 */
static inline bool
setidx_is_plain_table(const RangeTblEntry *rte)
{
	return rte->rtekind == RTE_RELATION && !rte->inh &&
		   rte->tablesample == NULL && rte->relkind != RELKIND_FOREIGN_TABLE;
}

/*
 * Whether the predicate searches a column or expression that has a setidx
 * index.  If "attribute" is valid, it must be that column.
 */
extern bool setidx_searches_index(RelOptInfo *rel,
								  const SetidxPredicate *predicate,
								  AttrNumber attribute);

/*
 * Revise the paths of a plain table.  "new_estimates" says that selectivities
 * in its RestrictInfos have changed since the server made them.
 */
extern void setidx_revise_table_paths(PlannerInfo *root, RelOptInfo *rel,
									  bool new_estimates);

#endif /* SETIDX_PLANNER_TABLE_PATHS_H */
