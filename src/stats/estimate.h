/*-------------------------------------------------------------------------
 *
 * estimate.h
 *	  The selectivity of a clause about two sets.
 *
 * These functions always give usable figures.  They are guesses where there
 * are no statistics, or the user may not see them.
 *
 * Anyone who may create an operator can attach these estimators to it.  So the
 * operands of a predicate may be of any type, and its "type" is not used.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_STATS_ESTIMATE_H
#define SETIDX_STATS_ESTIMATE_H

#include "nodes/pathnodes.h"

#include "type/predicate.h"

/*
 * A table whose plan is settled, so that a rough estimate will do and no index
 * is asked; or NULL.  The planner's hooks set it.  It is only ever compared.
 */
extern const RelOptInfo *setidx_feed_table;

/* Whether that table has just one index left, whose SetScan has no rival. */
static inline bool
setidx_is_settled_feed(const RelOptInfo *rel)
{
	return rel == setidx_feed_table && list_length(rel->indexlist) == 1;
}

/* For a restriction clause; "relid" is a restriction estimator's varRelid. */
extern Selectivity setidx_estimate_search(PlannerInfo *root,
										  const SetidxPredicate *predicate,
										  int relid);

/*
 * Whether a search's estimate, from an index, is far more than the statistics
 * can account for.  Most of them must then have been written since ANALYZE,
 * so they are not spread evenly over the table, or over any order of it.
 */
extern bool setidx_matches_are_recent(PlannerInfo *root,
									  const SetidxPredicate *predicate,
									  Selectivity estimate);

/* The selectivity of "column @@ threshold", as a restriction clause. */
extern Selectivity setidx_estimate_threshold(PlannerInfo *root, Node *column,
											 Node *threshold, Oid collation,
											 int relid);

/*
 * For a join clause.  If "join" is a semi or anti join, the result is the
 * fraction of its left rows that have a match.  Otherwise "join" may be NULL,
 * and the result is the fraction of pairs that pass.
 */
extern Selectivity setidx_estimate_join(PlannerInfo *root,
										const SetidxPredicate *predicate,
										SpecialJoinInfo *join);

/*
 * Whether the relation is a partition in a query over so many that their
 * statistics must be used sparingly, or planning would take too long.
 */
static inline bool
setidx_is_one_of_many_partitions(const PlannerInfo *root,
								 const RelOptInfo *rel)
{
	const int few_relations = 32;

	return IS_OTHER_REL(rel) && root->simple_rel_array_size > few_relations;
}

#endif /* SETIDX_STATS_ESTIMATE_H */
