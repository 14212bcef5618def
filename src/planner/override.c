/*-------------------------------------------------------------------------
 *
 * override.c
 *	  setidx's estimates for clauses whose operators are the server's.
 *
 * Those are the array operators, and the ">=" of "jaccard(a, b) >= x".  No
 * hook replaces an operator's estimator.  But the planner keeps each
 * selectivity in the clause's RestrictInfo, and uses whatever it finds there.
 *
 * set_rel_pathlist_hook is the first hook that sees RestrictInfos.  That is
 * early enough for joins.  A table, though, already has its size and its paths
 * by then, so they are made again if one of its searches gets a new estimate.
 * The README says why that is sound.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "planner/hooks.h"
#include "planner/index_cost.h"
#include "planner/table_paths.h"
#include "stats/estimate.h"

/* The negation of a join clause is taken to pass this fraction at least. */
#define LEAST_NEGATED 0.005

bool setidx_array_estimates = true;

/* Whether an operator may be the server's or intarray's.  This is quick. */
static bool
may_be_foreign(const OpExpr *call)
{
	return call->opno < FirstNormalObjectId ||
		   exprType(linitial(call->args)) == INT4ARRAYOID;
}

/*
 * Recognize a predicate about which the planner would not ask setidx.  The
 * equality of arrays is left out, since the server estimates it well.
 */
static bool
recognize_foreign(Expr *expr, SetidxPredicate *predicate)
{
	if (!IsA(expr, OpExpr) || !may_be_foreign((OpExpr *) expr) ||
		!setidx_predicate_recognize(expr, predicate))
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

/*
 * All the RestrictInfos of a list, with those inside ORs.  Do not change it.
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
 * Whether setidx estimates this search of an array column.  With very many
 * partitions it does not: their decoded statistics would not fit the cache.
 */
static bool
takes_array_search(PlannerInfo *root, RelOptInfo *rel,
				   const SetidxPredicate *predicate, AttrNumber attribute)
{
	return !setidx_is_one_of_many_partitions(root, rel) &&
		   setidx_searches_index(rel, predicate, attribute);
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
		!setidx_is_plain_table(rte))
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
	if (rel->baserestrictinfo != NIL && setidx_is_plain_table(rte) &&
		!IS_DUMMY_REL(rel))
		setidx_revise_table_paths(root, rel, override_searches(root, rel));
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
