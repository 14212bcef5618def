/*-------------------------------------------------------------------------
 *
 * top.c
 *	  Finding out that a query wants only the commonest elements.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "planner/scan/grouping.h"
#include "rowset/facets.h"

/*
 * Stands for any number of groups that is unknown, or too large to be of use.
 */
#define MANY_GROUPS (SETIDX_FACETS_MAX_TOP + 1)

/* The value of a LIMIT or an OFFSET. */
static int
limit_value(Node *expr, int if_absent)
{
	Const *value = (Const *) expr;

	if (expr != NULL && !IsA(expr, Const))
		return MANY_GROUPS;
	if (expr == NULL || value->constisnull)
		return if_absent;
	return (int) Min((uint64) DatumGetInt64(value->constvalue), MANY_GROUPS);
}

/*
 * Whether a call compares the element with a constant by the negator of its
 * equality.
 */
static bool
is_exclusion(Oid opno, Oid collation, List *args,
			 const SetidxGrouping *grouping)
{
	Node *left = linitial(args);

	if (IsA(left, RelabelType))
		left = (Node *) ((RelabelType *) left)->arg;
	return list_length(args) == 2 && equal(left, grouping->element) &&
		   IsA(lsecond(args), Const) &&
		   !lsecond_node(Const, args)->constisnull &&
		   get_negator(opno) ==
			   lookup_type_cache(exprType(left), TYPECACHE_EQ_OPR)->eq_opr &&
		   (!OidIsValid(collation) ||
			get_collation_isdeterministic(collation));
}

/*
 * The most elements that a clause can reject.  We know "tag <> x" and "tag NOT
 * IN (...)".
 */
static int
elements_rejected(Node *clause, const SetidxGrouping *grouping)
{
	OpExpr *one = (OpExpr *) clause;
	ScalarArrayOpExpr *several = (ScalarArrayOpExpr *) clause;

	if (IsA(clause, OpExpr) &&
		is_exclusion(one->opno, one->inputcollid, one->args, grouping))
		return 1;
	if (IsA(clause, ScalarArrayOpExpr) && !several->useOr &&
		is_exclusion(several->opno, several->inputcollid, several->args,
					 grouping))
	{
		ArrayType *excluded =
			DatumGetArrayTypeP(lsecond_node(Const, several->args)->constvalue);

		if (!array_contains_nulls(excluded))
			return Min(ArrayGetNItems(ARR_NDIM(excluded), ARR_DIMS(excluded)),
					   MANY_GROUPS);
	}
	return MANY_GROUPS;
}

/*
 * Whether anything but the element itself can make more or fewer rows of a
 * group.
 */
static bool
has_other_set_call(Node *node, SetidxGrouping *grouping)
{
	if (node == NULL || equal(node, grouping->element))
		return false;
	if ((IsA(node, FuncExpr) && ((FuncExpr *) node)->funcretset) ||
		(IsA(node, OpExpr) && ((OpExpr *) node)->opretset))
		return true;
	return expression_tree_walker(node, has_other_set_call, grouping);
}

int
setidx_groups_wanted(PlannerInfo *root, SetidxGrouping *grouping)
{
	Query *query = root->parse;
	int wanted = limit_value(query->limitCount, MANY_GROUPS) +
				 limit_value(query->limitOffset, 0);
	SortGroupClause *first;
	ListCell *cell;

	if (wanted >= MANY_GROUPS || query->sortClause == NIL ||
		query->distinctClause != NIL || query->hasWindowFuncs ||
		has_other_set_call((Node *) root->processed_tlist, grouping))
		return 0;
	first = linitial(query->sortClause);
	if (!list_member(grouping->counts,
					 get_sortgroupclause_expr(first, root->processed_tlist)) ||
		first->sortop != lookup_type_cache(INT8OID, TYPECACHE_GT_OPR)->gt_opr)
		return 0;
	foreach (cell, grouping->filter)
		wanted = Min(wanted + elements_rejected(lfirst(cell), grouping),
					 MANY_GROUPS);
	return wanted < MANY_GROUPS ? wanted : 0;
}
