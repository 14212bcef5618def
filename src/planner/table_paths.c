/*-------------------------------------------------------------------------
 *
 * table_paths.c
 *	  Making a table's size and paths again, after its estimates have changed.
 *
 * This is also where a LIMIT is kept from gambling.  The planner takes the
 * rows that pass a filter to be spread evenly.  It thus expects a sequential
 * scan, or a walk along a btree, to find the first few at once unless they are
 * rare.  But an element may be only in the oldest rows, or the newest.  A set
 * index is hardly slower at best and far faster at worst, so the other paths
 * are charged for a run of rows without a match.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "planner/index_cost.h"
#include "planner/table_paths.h"
#include "stats/estimate.h"

/* That run is this part of the table, but no more than this many rows. */
#define BARREN_FRACTION 0.01
#define MAX_BARREN_ROWS 10000

/* It is this part if the matches are known to be together. */
#define BARREN_FRACTION_IF_RECENT 0.9

/* Testing an array takes this many more operator calls than are charged. */
#define UNCHARGED_CALLS 5

/* Conditions together are taken to leave a join no fewer rows than this. */
#define LEAST_JOINED_ROWS 10

bool
setidx_searches_index(RelOptInfo *rel, const SetidxPredicate *predicate,
					  AttrNumber attribute)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (!setidx_is_set_index(index))
			continue;
		for (int i = 0; i < index->nkeycolumns; i++)
			if ((attribute == InvalidAttrNumber ||
				 attribute == index->indexkeys[i]) &&
				(match_index_to_operand((Node *) predicate->left, i, index) ||
				 match_index_to_operand((Node *) predicate->right, i, index)))
				return true;
	}
	return false;
}

/* Those of the paths that other extensions' hooks have added. */
static List *
custom_paths(List *paths)
{
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, paths)
		if (IsA(lfirst(cell), CustomPath))
			kept = lappend(kept, lfirst(cell));
	return kept;
}

/*
 * Tags often go with a tenant or an author, and then the product of the
 * conditions' estimates is far too low.  A join that expects a row or two
 * would scan its other input once for each row that really comes.
 */
static double
least_rows_for_join(PlannerInfo *root, RelOptInfo *rel)
{
	double rows = LEAST_JOINED_ROWS;
	ListCell *cell;

	if (rel->reloptkind != RELOPT_BASEREL ||
		bms_membership(root->all_baserels) != BMS_MULTIPLE)
		return 0;
	foreach (cell, rel->baserestrictinfo)
		rows =
			Min(rows, rel->tuples * clause_selectivity(root, lfirst(cell), 0,
													   JOIN_INNER, NULL));
	return rows;
}

/* Do again what set_plain_rel_size() did, and correct the parents' sums. */
static void
resize(PlannerInfo *root, RelOptInfo *rel)
{
	double old_rows = rel->rows;

	rel->rows = clamp_row_est(
		rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0,
											 JOIN_INNER, NULL));
	if (rel->rows < LEAST_JOINED_ROWS)
		rel->rows =
			clamp_row_est(Max(rel->rows, least_rows_for_join(root, rel)));
	for (RelOptInfo *child = rel; IS_OTHER_REL(child);)
	{
		RelOptInfo *parent = find_base_rel(
			root, (int) root->append_rel_array[child->relid]->parent_relid);
		double rows = clamp_row_est(parent->rows + rel->rows - old_rows);

		/* Before PostgreSQL 18, a parent's "tuples" are just its "rows". */
		if (parent->tuples == parent->rows)
			parent->tuples = rows;
		parent->rows = rows;
		child = parent;
	}
}

/*
 * The part of a filtering scan that is taken to pass before its first match.
 * It is 0 unless the query may stop early and a set index serves a qual.
 */
static double
barren_fraction(PlannerInfo *root, RelOptInfo *rel)
{
	double fraction = 0;
	ListCell *cell;

	if (!rel->consider_startup || setidx_is_settled_feed(rel) ||
		!setidx_has_set_index(rel) ||
		setidx_is_one_of_many_partitions(root, rel))
		return 0;
	foreach (cell, rel->baserestrictinfo)
	{
		RestrictInfo *qual = lfirst_node(RestrictInfo, cell);
		SetidxPredicate predicate;

		if (!setidx_predicate_recognize(qual->clause, &predicate) ||
			!setidx_searches_index(rel, &predicate, InvalidAttrNumber))
			continue;
		if (setidx_matches_are_recent(root, &predicate, qual->norm_selec))
			return BARREN_FRACTION_IF_RECENT;
		fraction = Min(BARREN_FRACTION, MAX_BARREN_ROWS / Max(rel->tuples, 1));
	}
	return fraction;
}

/* The total cost stays, and with it the path's place in its list. */
static void
delay_first_row(Path *path, double fraction)
{
	path->startup_cost += fraction * (path->total_cost - path->startup_cost);
}

/* Do again what set_plain_rel_pathlist() did. */
static void
remake_paths(PlannerInfo *root, RelOptInfo *rel, bool tests_arrays,
			 double barren)
{
	Path *scan;

	rel->pathlist = custom_paths(rel->pathlist);
	rel->partial_pathlist = custom_paths(rel->partial_pathlist);
	rel->ppilist = NIL;

	/* This must be corrected before it can displace the set index's path. */
	scan = create_seqscan_path(root, rel, rel->lateral_relids, 0);
	if (tests_arrays)
		scan->total_cost += rel->tuples * UNCHARGED_CALLS * cpu_operator_cost;
	delay_first_row(scan, barren);
	add_path(rel, scan);
	if (rel->consider_parallel && rel->lateral_relids == NULL)
	{
		int workers = compute_parallel_worker(rel, rel->pages, -1,
											  max_parallel_workers_per_gather);

		if (workers > 0)
			add_partial_path(rel,
							 create_seqscan_path(root, rel, NULL, workers));
	}
	if (!setidx_is_settled_feed(rel))
		create_index_paths(root, rel);
	create_tidscan_paths(root, rel);
}

static bool
has_sequential_scan(RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
		if (((Path *) lfirst(cell))->pathtype == T_SeqScan)
			return true;
	return false;
}

static void
delay_ordered_walks(List *paths, double barren)
{
	ListCell *cell;

	foreach (cell, paths)
	{
		IndexPath *path = lfirst(cell);

		if (IsA(path, IndexPath) && path->path.pathkeys != NIL &&
			!setidx_is_set_index(path->indexinfo))
			delay_first_row(&path->path, barren);
	}
}

void
setidx_revise_table_paths(PlannerInfo *root, RelOptInfo *rel,
						  bool new_estimates)
{
	double barren = barren_fraction(root, rel);

	if (new_estimates)
		resize(root, rel);
	if (new_estimates || (barren > 0 && has_sequential_scan(rel)))
		remake_paths(root, rel, new_estimates, barren);
	if (barren > 0)
	{
		delay_ordered_walks(rel->pathlist, barren);
		delay_ordered_walks(rel->partial_pathlist, barren);
	}
}
