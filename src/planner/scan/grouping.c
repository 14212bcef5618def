/*-------------------------------------------------------------------------
 *
 * grouping.c
 *	  Recognizing the queries that SetCount and SetFacets can answer.
 *
 * Facets can be spelled in three ways, each with GROUP BY or with DISTINCT:
 *
 *	SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY tag
 *	SELECT unnest(tags), count(*) FROM t GROUP BY 1
 *	SELECT tag, count(*) FROM (SELECT unnest(tags) tag FROM t) s GROUP BY tag
 *
 * Anything that is not understood in full is left to the server.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/table.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "compat.h"
#include "planner/scan/grouping.h"
#include "type/catalog.h"

static bool
is_table(RelOptInfo *rel)
{
	return rel->reloptkind == RELOPT_BASEREL && rel->rtekind == RTE_RELATION &&
		   bms_is_empty(rel->lateral_relids) && !IS_DUMMY_REL(rel);
}

/* The argument of a call of unnest(), or NULL if the expression is none. */
static Expr *
unnested_set(Node *expr)
{
	FuncExpr *call = (FuncExpr *) expr;

	if (!IsA(call, FuncExpr) || !call->funcretset ||
		(call->funcid != F_UNNEST_ANYARRAY &&
		 !setidx_function_unnests_intset(call->funcid)))
		return NULL;
	return linitial(call->args);
}

static AttrNumber
place_in_target(const PathTarget *target, Expr *expr)
{
	ListCell *cell;

	foreach (cell, target->exprs)
		if (equal(lfirst(cell), expr))
			return (AttrNumber) (foreach_current_index(cell) + 1);
	return InvalidAttrNumber;
}

/*
 * A clause on the element can wait for the groups, if it always says the same.
 */
static bool
defer_clauses(RelOptInfo *rel, SetidxGrouping *grouping)
{
	ListCell *cell;

	foreach (cell, rel->baserestrictinfo)
	{
		Node *clause = (Node *) lfirst_node(RestrictInfo, cell)->clause;

		if (contain_volatile_functions(clause) || contain_subplans(clause))
			return false;
		grouping->filter = lappend(grouping->filter, clause);
	}
	return true;
}

/*
 * The table's paths call unnest() themselves.  Nothing else in their target
 * may multiply the rows or have side effects, as we will not evaluate it.
 */
static bool
recognize_call_in_target(RelOptInfo *table, Expr *call,
						 SetidxGrouping *grouping)
{
	ListCell *cell;

	if (!is_table(table))
		return false;
	grouping->table = table;
	grouping->set = unnested_set((Node *) call);
	grouping->input_column = place_in_target(table->reltarget, call);
	if (grouping->set == NULL || grouping->input_column == InvalidAttrNumber)
		return false;
	foreach (cell, table->reltarget->exprs)
	{
		Node *expr = lfirst(cell);

		if (!equal(expr, call) &&
			(expression_returns_set(expr) ||
			 contain_volatile_functions(expr) || contain_subplans(expr)))
			return false;
	}
	return true;
}

static bool
recognize_subquery(RelOptInfo *subquery, Var *element,
				   SetidxGrouping *grouping)
{
	PlannerInfo *root = subquery->subroot;
	Query *query = root != NULL ? root->parse : NULL;
	TargetEntry *entry;
	int relid;

	if (query == NULL || !query->hasTargetSRFs || query->hasAggs ||
		query->hasWindowFuncs || query->groupClause != NIL ||
		query->groupingSets != NIL || root->hasHavingQual ||
		query->distinctClause != NIL || query->sortClause != NIL ||
		query->limitCount != NULL || query->limitOffset != NULL ||
		query->setOperations != NULL || query->rowMarks != NIL ||
		!bms_get_singleton_member(root->all_baserels, &relid) ||
		element->varattno <= 0 || !bms_is_empty(subquery->lateral_relids) ||
		IS_DUMMY_REL(subquery))
		return false;

	entry = get_tle_by_resno(root->processed_tlist, element->varattno);
	grouping->root = root;
	grouping->subquery = subquery;
	if (entry == NULL || !recognize_call_in_target(find_base_rel(root, relid),
												   entry->expr, grouping))
		return false;
	grouping->input_column =
		place_in_target(subquery->reltarget, (Expr *) element);
	return grouping->input_column != InvalidAttrNumber &&
		   list_length(grouping->table->reltarget->exprs) ==
			   list_length(root->processed_tlist) &&
		   defer_clauses(subquery, grouping);
}

/* The two must be joined by nothing but the function's argument. */
static bool
recognize_lateral_call(PlannerInfo *root, RelOptInfo *join,
					   RelOptInfo *function, SetidxGrouping *grouping)
{
	RangeTblEntry *rte = planner_rt_fetch(function->relid, root);
	int relid;

	if (rte->funcordinality || list_length(rte->functions) != 1 ||
		root->join_info_list != NIL || root->hasPseudoConstantQuals ||
		root->placeholder_list != NIL ||
		!bms_get_singleton_member(
			bms_difference(join->relids, function->relids), &relid) ||
		function->joininfo != NIL || function->has_eclass_joins)
		return false;

	grouping->table = find_base_rel(root, relid);
	grouping->set = unnested_set(
		linitial_node(RangeTblFunction, rte->functions)->funcexpr);
	if (grouping->set == NULL || !is_table(grouping->table))
		return false;
	grouping->input_column =
		place_in_target(grouping->table->reltarget, grouping->set);
	grouping->input_is_set = true;
	return defer_clauses(function, grouping);
}

/*
 * The tally compares bytes, which must be what the grouping's equality does.
 */
static bool
groups_by_bytes(const SortGroupClause *clause, Expr *element)
{
	Oid collation = exprCollation((Node *) element);

	return clause->eqop ==
			   lookup_type_cache(exprType((Node *) element), TYPECACHE_EQ_OPR)
				   ->eq_opr &&
		   (!OidIsValid(collation) ||
			get_collation_isdeterministic(collation));
}

static bool
recognize_facets(PlannerInfo *root, RelOptInfo *input, SortGroupClause *clause,
				 SetidxGrouping *grouping)
{
	Expr *element =
		(Expr *) get_sortgroupclause_expr(clause, root->processed_tlist);
	RelOptInfo *source;

	grouping->element = element;
	if (!IsA(element, Var))
		return recognize_call_in_target(input, element, grouping) &&
			   groups_by_bytes(clause, element);
	if (root->parse->hasTargetSRFs || ((Var *) element)->varattno <= 0)
		return false;

	source = find_base_rel(root, ((Var *) element)->varno);
	if (source->rtekind == RTE_FUNCTION && IS_JOIN_REL(input))
		return recognize_lateral_call(root, input, source, grouping) &&
			   groups_by_bytes(clause, element);
	return source == input && source->rtekind == RTE_SUBQUERY &&
		   recognize_subquery(source, (Var *) element, grouping) &&
		   groups_by_bytes(clause, element);
}

/*
 * Children of plain inheritance need not keep a NOT NULL, but partitions do.
 */
static bool
is_never_null(const SetidxGrouping *grouping, Node *expr)
{
	RangeTblEntry *rte =
		planner_rt_fetch(grouping->table->relid, grouping->root);
	Var *column = (Var *) expr;
	Relation table;
	bool is_not_null;

	if (IsA(expr, Const))
		return !((Const *) expr)->constisnull;
	if (!IsA(expr, Var) || grouping->subquery != NULL ||
		column->varno != (int) grouping->table->relid ||
		column->varattno <= 0 ||
		(rte->inh && rte->relkind != RELKIND_PARTITIONED_TABLE) ||
		rte->relkind == RELKIND_FOREIGN_TABLE)
		return false;
	table = table_open(rte->relid, NoLock);
	is_not_null =
		SETIDX_IS_NOT_NULL(RelationGetDescr(table), column->varattno - 1);
	table_close(table, NoLock);
	return is_not_null;
}

static bool
recognize_count(Aggref *aggregate, SetidxGrouping *grouping)
{
	bool skips_nulls = false;

	if (aggregate->aggfilter != NULL || aggregate->aggdistinct != NIL ||
		aggregate->aggorder != NIL)
		return false;
	if (aggregate->aggfnoid == F_COUNT_ANY)
	{
		Node *argument =
			(Node *) linitial_node(TargetEntry, aggregate->args)->expr;

		skips_nulls = equal(argument, grouping->element);
		if (!skips_nulls && !is_never_null(grouping, argument))
			return false;
	}
	else if (aggregate->aggfnoid != F_COUNT_)
		return false;

	if (!list_member(grouping->counts, aggregate))
	{
		grouping->counts = lappend(grouping->counts, aggregate);
		grouping->skips_nulls =
			lappend_int(grouping->skips_nulls, skips_nulls);
	}
	return true;
}

/*
 * Collect the counts.  Returns true if the expression needs more than they and
 * the element.
 */
static bool
needs_other_input(Node *node, SetidxGrouping *grouping)
{
	if (node == NULL || equal(node, grouping->element))
		return false;
	if (IsA(node, Aggref))
		return !recognize_count((Aggref *) node, grouping);
	if (IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, GroupingFunc))
		return true;
	return expression_tree_walker(node, needs_other_input, grouping);
}

bool
setidx_grouping_recognize(PlannerInfo *root, UpperRelationKind stage,
						  RelOptInfo *input, PathTarget *target,
						  SetidxGrouping *grouping)
{
	Query *query = root->parse;
	List *keys = stage == UPPERREL_DISTINCT ? query->distinctClause
											: query->groupClause;

	*grouping = (SetidxGrouping){.root = root, .table = input};
	if (query->groupingSets != NIL || list_length(keys) > 1 ||
		(input->reloptkind != RELOPT_BASEREL &&
		 input->reloptkind != RELOPT_JOINREL))
		return false;
	if (keys == NIL ? !is_table(input)
					: !recognize_facets(root, input, linitial(keys), grouping))
		return false;

	/* A condition on the element comes before HAVING, which may rely on it. */
	if (stage == UPPERREL_GROUP_AGG)
		grouping->filter =
			list_concat(grouping->filter, (List *) query->havingQual);
	return !needs_other_input((Node *) target->exprs, grouping) &&
		   !needs_other_input((Node *) grouping->filter, grouping);
}
