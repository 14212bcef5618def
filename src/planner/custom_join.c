/*-------------------------------------------------------------------------
 *
 * custom_join.c
 *	  The planning that all custom joins share.
 *
 * From PostgreSQL 16 on, a Var says which outer joins may have nulled it, so
 * one column is written differently in a child, in an ON clause and in the
 * output. A scan tuple knows each column in one form only.  We take the
 * output's, since the planner may replace the target list later, and rewrite
 * the rest to it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "compat.h"
#include "planner/custom_join.h"

static bool
is_column(const Node *node)
{
	return IsA(node, Var) || IsA(node, PlaceHolderVar);
}

/* The cell of "columns" that holds the same column in any form, or NULL. */
static ListCell *
find_column(List *columns, Node *node)
{
	ListCell *cell;

	foreach (cell, columns)
	{
		Node *column = lfirst(cell);

		if (IsA(node, Var) && IsA(column, Var) &&
			((Var *) node)->varno == ((Var *) column)->varno &&
			((Var *) node)->varattno == ((Var *) column)->varattno)
			return cell;
		if (IsA(node, PlaceHolderVar) && IsA(column, PlaceHolderVar) &&
			((PlaceHolderVar *) node)->phid ==
				((PlaceHolderVar *) column)->phid)
			return cell;
	}
	return NULL;
}

typedef struct OutputForms
{
	List *columns; /* the columns of both children */
	List *used;	   /* those that the output has been seen to use */
} OutputForms;

/*
 * Replace each of the children's columns by the form in which "node" uses it.
 * Returns true if it uses some column in two forms.
 */
static bool
adopt_output_forms(Node *node, OutputForms *forms)
{
	ListCell *cell;

	if (node == NULL)
		return false;
	cell = is_column(node) ? find_column(forms->columns, node) : NULL;
	if (cell == NULL)
		return expression_tree_walker(node, adopt_output_forms, forms);
	if (find_column(forms->used, node) != NULL)
		return !equal(lfirst(cell), node);
	lfirst(cell) = node;
	forms->used = lappend(forms->used, node);
	return false;
}

static Node *
rewrite_columns(Node *node, List *columns)
{
	ListCell *cell;

	if (node == NULL)
		return NULL;
	cell = is_column(node) ? find_column(columns, node) : NULL;
	if (cell != NULL)
		return copyObjectImpl(lfirst(cell));
	return expression_tree_mutator(node, rewrite_columns, columns);
}

static bool
can_pass_var(const Var *var)
{
	return var->varno != ROWID_VAR &&
		   (var->vartype != RECORDOID || var->varattno == InvalidAttrNumber);
}

bool
setidx_custom_can_join(RelOptInfo *joinrel, Path *outer, Path *inner,
					   JoinPathExtraData *extra)
{
	OutputForms forms = {NIL, NIL};
	ListCell *cell;

	if (!bms_is_empty(joinrel->lateral_relids) || outer == NULL ||
		inner == NULL || outer->param_info != NULL ||
		inner->param_info != NULL)
		return false;

	foreach (cell, extra->restrictlist)
		if (lfirst_node(RestrictInfo, cell)->pseudoconstant)
			return false;

	forms.columns =
		list_concat_copy(outer->pathtarget->exprs, inner->pathtarget->exprs);
	foreach (cell, forms.columns)
	{
		Node *column = lfirst(cell);

		if (!is_column(column) ||
			(IsA(column, Var) && !can_pass_var((Var *) column)))
			return false;
	}
	return !adopt_output_forms((Node *) joinrel->reltarget->exprs, &forms);
}

/*
 * contain_volatile_functions() does not look into a subquery that has already
 * been planned.  Its parse tree is still there, though, in its own root, and
 * so are the subqueries that it runs once at its start.
 */
static bool
has_volatile_subplan(Node *node, PlannerInfo *root)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_volatile_subplan, root,
								 0);
	if (IsA(node, SubPlan))
	{
		PlannerInfo *subroot =
			list_nth(root->glob->subroots, ((SubPlan *) node)->plan_id - 1);

		if (subroot == NULL ||
			setidx_is_volatile(root, (Node *) subroot->parse) ||
			has_volatile_subplan((Node *) subroot->init_plans, root))
			return true;
	}
	return expression_tree_walker(node, has_volatile_subplan, root);
}

bool
setidx_is_volatile(PlannerInfo *root, Node *expr)
{
	return contain_volatile_functions(expr) ||
		   (root->glob->subplans != NIL && has_volatile_subplan(expr, root));
}

bool
setidx_custom_is_key_of(PlannerInfo *root, Expr *expr, RelOptInfo *rel)
{
	Relids used = pull_varnos(root, (Node *) expr);

	return !bms_is_empty(used) && bms_is_subset(used, rel->relids) &&
		   !setidx_is_volatile(root, (Node *) expr);
}

/* Whether a must be evaluated before b: by security level, then by cost. */
static bool
goes_before(PlannerInfo *root, RestrictInfo *a, RestrictInfo *b)
{
	QualCost cost_a;
	QualCost cost_b;

	if (a->security_level != b->security_level)
		return a->security_level < b->security_level;
	cost_qual_eval_node(&cost_a, (Node *) a, root);
	cost_qual_eval_node(&cost_b, (Node *) b, root);
	return cost_a.per_tuple < cost_b.per_tuple;
}

void
setidx_custom_split_clauses(PlannerInfo *root, RelOptInfo *joinrel,
							JoinType jointype, List *restrictlist,
							List **join_clauses, List **filters)
{
	ListCell *cell;

	*join_clauses = NIL;
	*filters = NIL;
	foreach (cell, restrictlist)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);
		bool is_filter = IS_OUTER_JOIN(jointype) &&
						 RINFO_IS_PUSHED_DOWN(clause, joinrel->relids);
		List **list = is_filter ? filters : join_clauses;
		int place = list_length(*list);

		while (place > 0 &&
			   goes_before(root, clause, list_nth(*list, place - 1)))
			place--;
		*list = list_insert_nth(*list, place, clause);
	}
}

CustomPath *
setidx_custom_make_path(RelOptInfo *joinrel, Path *first, Path *second,
						const CustomPathMethods *methods)
{
	CustomPath *path = makeNode(CustomPath);

	path->path.pathtype = T_CustomScan;
	path->path.parent = joinrel;
	path->path.pathtarget = joinrel->reltarget;
	path->path.parallel_safe = joinrel->consider_parallel &&
							   first->parallel_safe && second->parallel_safe;
	path->path.rows = joinrel->rows;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_paths = list_make2(first, second);
	setidx_path_inherit_disabled(path);
	path->methods = methods;
	return path;
}

/* The server's get_parallel_divisor() is private; this must agree with it. */
double
setidx_custom_partial_rows(double rows, int workers)
{
	double leader = parallel_leader_participation ? 1.0 - 0.3 * workers : 0.0;

	return clamp_row_est(rows / (workers + Max(leader, 0.0)));
}

CustomScan *
setidx_custom_make_scan(CustomPath *path, List *tlist, List *children,
						List *filters, List *exprs,
						const CustomScanMethods *methods)
{
	CustomScan *scan = makeNode(CustomScan);
	OutputForms forms = {NIL, NIL};
	ListCell *cell;

	foreach (cell, children)
	{
		ListCell *entry;

		foreach (entry, ((Plan *) lfirst(cell))->targetlist)
			forms.columns =
				lappend(forms.columns, lfirst_node(TargetEntry, entry)->expr);
	}
	adopt_output_forms((Node *) path->path.pathtarget->exprs, &forms);

	foreach (cell, forms.columns)
		scan->custom_scan_tlist = lappend(
			scan->custom_scan_tlist,
			makeTargetEntry(copyObjectImpl(lfirst(cell)),
							(AttrNumber) (foreach_current_index(cell) + 1),
							NULL, false));
	scan->scan.plan.targetlist = tlist;
	scan->scan.plan.qual =
		(List *) rewrite_columns((Node *) filters, forms.columns);
	scan->custom_exprs =
		(List *) rewrite_columns((Node *) exprs, forms.columns);
	scan->custom_plans = children;
	scan->flags = path->flags;
	scan->methods = methods;
	return scan;
}

/* Return a new list, which is again in the order that add_path() needs. */
static List *
disable_joins_of(List *paths, RelOptInfo *outerrel, RelOptInfo *innerrel)
{
	List *sorted = NIL;
	ListCell *cell;

	foreach (cell, paths)
	{
		Path *path = lfirst(cell);
		int place = list_length(sorted);

		if ((IsA(path, NestPath) || IsA(path, MergePath) ||
			 IsA(path, HashPath)) &&
			(((JoinPath *) path)->outerjoinpath->parent == outerrel ||
			 ((JoinPath *) path)->outerjoinpath->parent == innerrel))
			setidx_path_disable(path);
		while (place > 0 &&
			   setidx_path_precedes(path, list_nth(sorted, place - 1)))
			place--;
		sorted = list_insert_nth(sorted, place, path);
	}
	return sorted;
}

void
setidx_custom_disable_rivals(RelOptInfo *joinrel, RelOptInfo *outerrel,
							 RelOptInfo *innerrel)
{
	joinrel->pathlist =
		disable_joins_of(joinrel->pathlist, outerrel, innerrel);
	joinrel->partial_pathlist =
		disable_joins_of(joinrel->partial_pathlist, outerrel, innerrel);
}
