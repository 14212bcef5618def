/*-------------------------------------------------------------------------
 *
 * override.c
 *	  setidx's estimates for clauses whose operators are the server's.
 *
 * Those are the array operators, and the ">=" of "jaccard(a, b) >= x".  No
 *hook replaces an operator's estimator.  But the planner keeps each
 *selectivity in the clause's RestrictInfo, and uses whatever it finds there.
 *
 * set_rel_pathlist_hook is the first hook that sees RestrictInfos.  That is
 * early enough for joins.  A table, though, already has its size and its paths
 * by then, so they are made again if one of its searches gets a new estimate.
 * The README says why that is sound.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "planner/hooks.h"
#include "planner/index_cost.h"
#include "stats/estimate.h"

/* The negation of a join clause is taken to pass this fraction at least. */
#define LEAST_NEGATED 0.005

/*
 * Under a LIMIT, a sequential scan is taken to read this part of the table
 * before its first match, if an index could find the matches instead.
 */
#define SCAN_BEFORE_FIRST_MATCH 0.01

bool setidx_array_estimates = true;

/*
 * Recognize a predicate about which the planner would not ask setidx.  The
 * equality of arrays is left out, since the server estimates it well.
 */
static bool
recognize_foreign(Expr *expr, SetidxPredicate *predicate)
{
	if (!IsA(expr, OpExpr) || !setidx_predicate_recognize(expr, predicate))
		return false;
	if (predicate->test == SETIDX_TEST_JACCARD)
		return true;
	return setidx_array_estimates &&
		   (predicate->test == SETIDX_TEST_CONTAINED ||
			predicate->test == SETIDX_TEST_OVERLAPS) &&
		   OidIsValid(get_base_element_type(predicate->type));
}

/* The same for a RestrictInfo, which may also negate the predicate. */
static bool
recognize_qual(RestrictInfo *qual, SetidxPredicate *predicate, bool *negated)
{
	*negated = is_notclause(qual->clause);
	return !qual->pseudoconstant &&
		   recognize_foreign(*negated ? get_notclausearg(qual->clause)
									  : qual->clause,
							 predicate);
}

/* Append the RestrictInfos under a node.  An OR comes after its parts. */
static List *
append_quals(List *quals, Node *node)
{
	ListCell *cell;

	if (node == NULL)
		return quals;
	if (IsA(node, RestrictInfo))
		return lappend(
			append_quals(quals, (Node *) ((RestrictInfo *) node)->orclause),
			node);
	foreach (cell,
			 IsA(node, List) ? (List *) node : castNode(BoolExpr, node)->args)
		quals = append_quals(quals, lfirst(cell));
	return quals;
}

/* All the RestrictInfos of a list, with those inside ORs.  Do not change it.
 */
static List *
flatten_quals(List *quals)
{
	ListCell *cell;

	foreach (cell, quals)
		if (lfirst_node(RestrictInfo, cell)->orclause != NULL)
			return append_quals(NIL, (Node *) quals);
	return quals;
}

/*
 * Whether the predicate searches a column or expression that has a setidx
 * index.  If "attribute" is valid, it must be that column.
 */
static bool
searches_index(RelOptInfo *rel, const SetidxPredicate *predicate,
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

/*
 * Whether setidx estimates this search of an array column.  With very many
 * partitions it does not: their decoded statistics would not fit the cache.
 */
static bool
takes_array_search(PlannerInfo *root, RelOptInfo *rel,
				   const SetidxPredicate *predicate, AttrNumber attribute)
{
	return !setidx_is_one_of_many_partitions(root, rel) &&
		   searches_index(rel, predicate, attribute);
}

/* Whether the relation's paths are those that remake_paths() makes. */
static bool
is_plain_table(RangeTblEntry *rte)
{
	return rte->rtekind == RTE_RELATION && !rte->inh &&
		   rte->tablesample == NULL && rte->relkind != RELKIND_FOREIGN_TABLE;
}

/*
 * Find the relation of a range table entry, which the statistics hook is not
 * told.  The planner sizes relations in order, so starting where the last
 * search ended keeps thousands of partitions from taking quadratic time.
 */
static RelOptInfo *
find_relation(PlannerInfo *root, RangeTblEntry *rte)
{
	static int place = 0;

	for (int i = 0; i < root->simple_rel_array_size; i++, place++)
	{
		if (place >= root->simple_rel_array_size)
			place = 0;
		if (root->simple_rte_array[place] == rte)
			return root->simple_rel_array[place];
	}
	return NULL;
}

bool
setidx_will_override(PlannerInfo *root, RangeTblEntry *rte,
					 AttrNumber attribute)
{
	RelOptInfo *rel;
	ListCell *cell;

	/* The planner adds up the tables' pages once it has sized them all. */
	if (root->total_table_pages > 0 || root->join_rel_list != NIL ||
		!is_plain_table(rte))
		return false;

	/* A table has no rows until its size has been estimated. */
	rel = find_relation(root, rte);
	if (rel == NULL || rel->rows > 0 || !setidx_has_set_index(rel))
		return false;
	foreach (cell, rel->baserestrictinfo)
	{
		SetidxPredicate predicate;
		bool negated;

		if (recognize_qual(lfirst(cell), &predicate, &negated) &&
			takes_array_search(root, rel, &predicate, attribute))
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

/* Do again what set_plain_rel_size() did, and correct the parents' sums. */
static void
resize(PlannerInfo *root, RelOptInfo *rel)
{
	double old_rows = rel->rows;

	rel->rows = clamp_row_est(
		rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0,
											 JOIN_INNER, NULL));
	for (RelOptInfo *child = rel; IS_OTHER_REL(child);)
	{
		child = find_base_rel(
			root, (int) root->append_rel_array[child->relid]->parent_relid);
		child->rows = clamp_row_est(child->rows + rel->rows - old_rows);
		child->tuples = Max(child->tuples, child->rows);
	}
}

/*
 * Do again what set_plain_rel_pathlist() did.
 *
 * The planner takes the matches to be spread evenly over the table.  Under a
 * LIMIT it thus prefers a sequential scan for any element that is not rare,
 * though that element may be only in the newest rows.  An index is hardly
 * slower at best and far faster at worst, so with "doubt_scan" it is favored.
 */
static void
remake_paths(PlannerInfo *root, RelOptInfo *rel, bool doubt_scan)
{
	Path *scan;

	rel->pathlist = custom_paths(rel->pathlist);
	rel->partial_pathlist = custom_paths(rel->partial_pathlist);
	rel->ppilist = NIL;

	scan = create_seqscan_path(root, rel, rel->lateral_relids, 0);
	if (doubt_scan)
		scan->startup_cost +=
			SCAN_BEFORE_FIRST_MATCH * (scan->total_cost - scan->startup_cost);
	add_path(rel, scan);
	if (rel->consider_parallel && rel->lateral_relids == NULL)
	{
		int workers = compute_parallel_worker(rel, rel->pages, -1,
											  max_parallel_workers_per_gather);

		if (workers > 0)
			add_partial_path(rel,
							 create_seqscan_path(root, rel, NULL, workers));
	}
	create_index_paths(root, rel);
	create_tidscan_paths(root, rel);
}

/* Have the planner estimate a qual again, unless it is marked as redundant. */
static void
forget_estimate(RestrictInfo *qual)
{
	if (qual->norm_selec <= 1)
		qual->norm_selec = qual->outer_selec = -1;
}

/* Put setidx's estimates in a table's quals; return whether there were any. */
static bool
override_searches(PlannerInfo *root, RelOptInfo *rel)
{
	List *quals = flatten_quals(rel->baserestrictinfo);
	List *overridden = NIL;
	ListCell *cell;

	foreach (cell, quals)
	{
		RestrictInfo *qual = lfirst(cell);
		SetidxPredicate predicate;
		bool negated;

		if (recognize_qual(qual, &predicate, &negated) &&
			(predicate.test == SETIDX_TEST_JACCARD ||
			 takes_array_search(root, rel, &predicate, InvalidAttrNumber)))
		{
			Selectivity selectivity =
				setidx_estimate_search(root, &predicate, 0);

			qual->norm_selec = negated ? 1 - selectivity : selectivity;
			overridden = lappend(overridden, qual);
		}
	}

	/* The others may contain those, or have had the statistics hidden. */
	foreach (cell, overridden != NIL ? quals : NIL)
		if (!list_member_ptr(overridden, lfirst(cell)))
			forget_estimate(lfirst(cell));
	return overridden != NIL;
}

/* Whether the query may stop early, and a set index serves one of its quals.
 */
static bool
may_stop_at_indexed_matches(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	if (!rel->consider_startup || !setidx_has_set_index(rel) ||
		setidx_is_one_of_many_partitions(root, rel))
		return false;
	foreach (cell, rel->baserestrictinfo)
	{
		SetidxPredicate predicate;

		if (setidx_predicate_recognize(lfirst_node(RestrictInfo, cell)->clause,
									   &predicate) &&
			searches_index(rel, &predicate, InvalidAttrNumber))
			return true;
	}
	return false;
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
override_table(PlannerInfo *root, RelOptInfo *rel)
{
	bool overridden = override_searches(root, rel);
	bool doubt_scan = may_stop_at_indexed_matches(root, rel);

	if (overridden)
		resize(root, rel);
	if (overridden || (doubt_scan && has_sequential_scan(rel)))
		remake_paths(root, rel, doubt_scan);
}

/* The semi or anti join whose two sides the qual relates, if there is one. */
static SpecialJoinInfo *
find_semi_join(PlannerInfo *root, RestrictInfo *qual)
{
	ListCell *cell;

	foreach (cell, root->join_info_list)
	{
		SpecialJoinInfo *join = lfirst(cell);

		if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			bms_overlap(qual->clause_relids, join->syn_righthand) &&
			bms_overlap(qual->clause_relids, join->syn_lefthand))
			return join;
	}
	return NULL;
}

static void
override_joins(PlannerInfo *root, RelOptInfo *rel)
{
	List *quals = flatten_quals(rel->joininfo);
	ListCell *cell;

	foreach (cell, quals)
	{
		RestrictInfo *qual = lfirst(cell);
		SpecialJoinInfo *semi_join;
		SetidxPredicate predicate;
		bool negated;

		/* Each of its relations lists the qual.  The first one handles it. */
		if (bms_next_member(qual->clause_relids, -1) != rel->relid ||
			bms_membership(qual->clause_relids) != BMS_MULTIPLE ||
			!recognize_qual(qual, &predicate, &negated))
			continue;

		qual->norm_selec = setidx_estimate_join(root, &predicate, NULL);
		if (negated)
			qual->norm_selec = Max(1 - qual->norm_selec, LEAST_NEGATED);

		/* What a negated test matches in a semi join is left to the server. */
		semi_join = find_semi_join(root, qual);
		if (semi_join == NULL)
			qual->outer_selec = qual->norm_selec;
		else if (!negated)
			qual->outer_selec =
				setidx_estimate_join(root, &predicate, semi_join);
	}
}

void
setidx_override_estimates(PlannerInfo *root, RelOptInfo *rel,
						  RangeTblEntry *rte)
{
	if (rel->baserestrictinfo != NIL && is_plain_table(rte) &&
		!IS_DUMMY_REL(rel))
		override_table(root, rel);
	if (rel->reloptkind == RELOPT_BASEREL)
		override_joins(root, rel);
}

Selectivity
setidx_estimate_index_quals(PlannerInfo *root, List *quals, int relid)
{
	bool sparing =
		setidx_is_one_of_many_partitions(root, find_base_rel(root, relid));
	Selectivity selectivity = 1;
	List *others = NIL;
	ListCell *cell;

	foreach (cell, quals)
	{
		RestrictInfo *qual = lfirst_node(RestrictInfo, cell);
		SetidxPredicate predicate;

		/* The planner keeps no estimate for a join clause used as a search. */
		if (!sparing && bms_membership(qual->clause_relids) == BMS_MULTIPLE &&
			recognize_foreign(qual->clause, &predicate))
			selectivity *= setidx_estimate_search(root, &predicate, relid);
		else
			others = lappend(others, qual);
	}
	return selectivity *
		   clauselist_selectivity(root, others, relid, JOIN_INNER, NULL);
}
