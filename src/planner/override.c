/*-------------------------------------------------------------------------
 *
 * override.c
 *	  setidx's estimates for clauses whose operators are the server's.
 *
 * Those are the array operators, and the ">=" of "jaccard(a, b) >= x".  No
 * hook replaces an operator's estimator, but the planner keeps each
 * selectivity in the clause's RestrictInfo and uses what it finds there.
 *
 * set_rel_pathlist_hook is the first hook to see RestrictInfos.  That is
 * early enough for joins.  A table has its size and paths by then, so these
 * are made again if one of its searches gets a new estimate.  The first
 * estimate is thus wasted, and can take longer than the search;
 * get_relation_stats_hook makes it quick by hiding the statistics of the
 * indexed column.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "stats/clause.h"
#include "planner/hooks.h"
#include "planner/index_cost.h"
#include "type/adapter.h"

bool setidx_array_estimates = true;

/* Recognise a predicate for which the planner would not ask setidx. */
static bool
recognize(Expr *expr, SetidxPredicate *clause)
{
	if (!IsA(expr, OpExpr) || !setidx_predicate_recognize(expr, clause))
		return false;
	if (clause->test == SETIDX_TEST_JACCARD)
		return true;
	return setidx_array_estimates && !setidx_test_has_bound(clause->test) &&
		   OidIsValid(get_base_element_type(clause->type));
}

/* The same for a RestrictInfo, which may also negate the predicate. */
static bool
recognize_qual(RestrictInfo *qual, SetidxPredicate *clause, bool *negated)
{
	*negated = is_notclause(qual->clause);
	return !qual->pseudoconstant &&
		   recognize(*negated ? get_notclausearg(qual->clause) : qual->clause,
					 clause);
}

/* Append a node's RestrictInfos, with those inside ORs, each after its parts.
 */
static List *
flatten_quals(List *quals, Node *node)
{
	ListCell *cell;

	if (node == NULL)
		return quals;
	if (IsA(node, RestrictInfo))
		return lappend(
			flatten_quals(quals, (Node *) ((RestrictInfo *) node)->orclause),
			node);
	foreach (cell,
			 IsA(node, List) ? (List *) node : castNode(BoolExpr, node)->args)
		quals = flatten_quals(quals, lfirst(cell));
	return quals;
}

/* Have the planner estimate a qual again, unless it is marked as redundant. */
static void
forget_estimate(RestrictInfo *qual)
{
	if (qual->norm_selec <= 1)
		qual->norm_selec = qual->outer_selec = -1;
}

static bool
is_setidx_index(const IndexOptInfo *index)
{
	const char *method;

	if (index->relam < FirstNormalObjectId)
		return false;
	method = get_am_name(index->relam);
	return strcmp(method, "settrie") == 0 || strcmp(method, "setinv") == 0 ||
		   strcmp(method, "sigfile") == 0;
}

/*
 * Whether the clause searches a column or expression with a setidx index: any,
 * or else the column "attribute".
 */
static bool
searches_index(RelOptInfo *rel, const SetidxPredicate *clause,
			   AttrNumber attribute)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if ((attribute == InvalidAttrNumber ||
			 attribute == index->indexkeys[0]) &&
			(match_index_to_operand((Node *) clause->left, 0, index) ||
			 match_index_to_operand((Node *) clause->right, 0, index)) &&
			is_setidx_index(index))
			return true;
	}
	return false;
}

/* Whether the relation's paths are those that remake_paths() makes. */
static bool
is_plain_table(RangeTblEntry *rte)
{
	return rte->rtekind == RTE_RELATION && !rte->inh &&
		   rte->tablesample == NULL && rte->relkind != RELKIND_FOREIGN_TABLE;
}

/* Whether override_searches() will estimate a search of this column anew. */
bool
setidx_will_override(PlannerInfo *root, RangeTblEntry *rte,
					 AttrNumber attribute)
{
	RelOptInfo *rel = NULL;
	ListCell *cell;

	for (int i = 1; i < root->simple_rel_array_size && rel == NULL; i++)
		if (root->simple_rte_array[i] == rte)
			rel = root->simple_rel_array[i];

	/* A table has no rows until its size has been estimated. */
	if (rel == NULL || rel->rows > 0 || rel->indexlist == NIL ||
		!is_plain_table(rte))
		return false;
	foreach (cell, rel->baserestrictinfo)
	{
		SetidxPredicate clause;
		bool negated;

		if (recognize_qual(lfirst(cell), &clause, &negated) &&
			searches_index(rel, &clause, attribute))
			return true;
	}
	return false;
}

/* Keep the paths of extensions whose hooks ran before this one. */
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

/* Do again what set_plain_rel_size() and set_plain_rel_pathlist() did. */
static void
remake_paths(PlannerInfo *root, RelOptInfo *rel)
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

	rel->pathlist = custom_paths(rel->pathlist);
	rel->partial_pathlist = custom_paths(rel->partial_pathlist);
	rel->ppilist = NIL;
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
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

static void
override_searches(PlannerInfo *root, RelOptInfo *rel)
{
	List *quals = flatten_quals(NIL, (Node *) rel->baserestrictinfo);
	List *others = NIL;
	ListCell *cell;

	foreach (cell, quals)
	{
		RestrictInfo *qual = lfirst(cell);
		SetidxPredicate clause;
		bool negated;

		if (recognize_qual(qual, &clause, &negated) &&
			(clause.test == SETIDX_TEST_JACCARD ||
			 searches_index(rel, &clause, InvalidAttrNumber)))
		{
			Selectivity selectivity = setidx_clause_search(root, &clause, 0);

			qual->norm_selec = negated ? 1 - selectivity : selectivity;
		}
		else
			others = lappend(others, qual);
	}
	if (list_length(others) == list_length(quals))
		return;

	/* They may contain the new estimates, or have missed the statistics. */
	foreach (cell, others)
		forget_estimate(lfirst(cell));
	remake_paths(root, rel);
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
	ListCell *cell;

	foreach (cell, flatten_quals(NIL, (Node *) rel->joininfo))
	{
		RestrictInfo *qual = lfirst(cell);
		SpecialJoinInfo *semi_join;
		SetidxPredicate clause;
		bool negated;

		/* Take each qual once.  The server estimates "=" well by itself. */
		if (bms_membership(qual->clause_relids) != BMS_MULTIPLE ||
			bms_next_member(qual->clause_relids, -1) != rel->relid ||
			!recognize_qual(qual, &clause, &negated) ||
			clause.test == SETIDX_TEST_EQUALS)
			continue;

		qual->norm_selec = setidx_clause_join(root, &clause, NULL);
		if (negated)
			qual->norm_selec = 1 - qual->norm_selec;
		semi_join = negated ? NULL : find_semi_join(root, qual);
		qual->outer_selec = semi_join != NULL
								? setidx_clause_join(root, &clause, semi_join)
								: qual->norm_selec;
	}
}

void
setidx_override_estimates(PlannerInfo *root, RelOptInfo *rel,
						  RangeTblEntry *rte)
{
	if (is_plain_table(rte) && !IS_DUMMY_REL(rel))
		override_searches(root, rel);
	if (rel->reloptkind == RELOPT_BASEREL)
		override_joins(root, rel);
}

Selectivity
setidx_estimate_index_quals(PlannerInfo *root, List *quals, int relid)
{
	Selectivity selectivity = 1;
	List *others = NIL;
	ListCell *cell;

	foreach (cell, quals)
	{
		RestrictInfo *qual = lfirst_node(RestrictInfo, cell);
		SetidxPredicate clause;

		/* The planner keeps no estimate for a join clause used as a search. */
		if (bms_membership(qual->clause_relids) == BMS_MULTIPLE &&
			recognize(qual->clause, &clause))
			selectivity *= setidx_clause_search(root, &clause, relid);
		else
			others = lappend(others, qual);
	}
	return selectivity *
		   clauselist_selectivity(root, others, relid, JOIN_INNER, NULL);
}
