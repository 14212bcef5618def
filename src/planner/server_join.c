/*-------------------------------------------------------------------------
 *
 * server_join.c
 *	  The join that the server would have made without setidx.
 *
 * add_path() frees the paths that a custom join beats, and never even builds
 * those that come after it.  So to tell the user what the custom join has
 * displaced, the server's paths are made once more, for a copy of the
 * relation.  That is done only for a join that is in the final plan.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "planner/server_join.h"

/* The members of the list that setidx_server_join_remember() makes. */
enum
{
	CALL_OUTER,
	CALL_INNER,
	CALL_JOINTYPE,
	CALL_SJINFO,
	CALL_CLAUSES
};

JoinPath *
setidx_best_server_join(List *paths)
{
	ListCell *cell;

	foreach (cell, paths)
	{
		Path *path = lfirst(cell);

		if (path->param_info == NULL &&
			(IsA(path, NestPath) || IsA(path, HashPath) ||
			 IsA(path, MergePath)))
			return (JoinPath *) path;
	}
	return NULL;
}

/* The fraction of pairs that a hash or merge join's keys let through. */
static Selectivity
key_selectivity(const JoinPath *join)
{
	Selectivity selectivity = 1;
	ListCell *cell;

	/* The planner has cached these while it costed the path. */
	foreach (cell, IsA(join, HashPath)
					   ? ((HashPath *) join)->path_hashclauses
					   : ((MergePath *) join)->path_mergeclauses)
	{
		Selectivity own = lfirst_node(RestrictInfo, cell)->norm_selec;

		if (own >= 0 && own <= 1)
			selectivity *= own;
	}
	return selectivity;
}

Cost
setidx_server_join_true_cost(const JoinPath *join, RestrictInfo *clause,
							 Cost extra)
{
	Cost own = join->path.total_cost - join->outerjoinpath->total_cost -
			   join->innerjoinpath->total_cost;
	Cost per_pair = cpu_tuple_cost + 2 * cpu_operator_cost;
	double pairs = join->outerjoinpath->rows * join->innerjoinpath->rows;

	/* In an index loop it is the index that makes the test. */
	if (!list_member_ptr(join->joinrestrictinfo, clause))
		return join->path.total_cost;

	/*
	 * A semi or anti join on a key is charged for one pair of each matched
	 * row, though it tests all that have the key until one passes.
	 */
	if (!IsA(join, NestPath) &&
		(join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI))
		return join->path.total_cost +
			   Min(pairs * key_selectivity(join),
				   join->outerjoinpath->rows /
					   Max(clause->norm_selec, 1 / pairs)) *
				   (per_pair + extra);
	if (own <= 0 || per_pair <= 0)
		return join->path.total_cost;

	/* A path does not say how many pairs it tests, but its cost tells. */
	return join->path.total_cost + Min(own / per_pair, pairs) * extra;
}

List *
setidx_server_join_remember(RelOptInfo *outerrel, RelOptInfo *innerrel,
							JoinType jointype, JoinPathExtraData *extra)
{
	/* The SpecialJoinInfo may be on the caller's stack, or be freed soon. */
	return list_make5(outerrel, innerrel, makeInteger(jointype),
					  copyObject(extra->sjinfo), extra->restrictlist);
}

/*
 * The type of the same join with its inputs swapped, if every release has it.
 */
static bool
swap_join_type(JoinType jointype, const SpecialJoinInfo *join,
			   JoinType *swapped)
{
	switch (jointype)
	{
		case JOIN_LEFT:
			*swapped = JOIN_RIGHT;
			return true;
		case JOIN_UNIQUE_OUTER:
			*swapped = JOIN_UNIQUE_INNER;
			return true;
		case JOIN_UNIQUE_INNER:
			*swapped = JOIN_UNIQUE_OUTER;
			return true;
		case JOIN_SEMI:
		case JOIN_ANTI:
			return false;
		default: /* an inner join, or a right join of any kind */
			*swapped = join->jointype;
			return true;
	}
}

static JoinPath *
find_server_join(PlannerInfo *root, CustomPath *path, List *call)
{
	RelOptInfo *outerrel = list_nth(call, CALL_OUTER);
	RelOptInfo *innerrel = list_nth(call, CALL_INNER);
	JoinType jointype = (JoinType) intVal(list_nth(call, CALL_JOINTYPE));
	SpecialJoinInfo *join = list_nth(call, CALL_SJINFO);
	List *clauses = list_nth(call, CALL_CLAUSES);
	set_join_pathlist_hook_type hook = set_join_pathlist_hook;
	RelOptInfo *copy = palloc(sizeof(RelOptInfo));
	bool partial = path->path.parallel_workers > 0;

	*copy = *path->path.parent;
	copy->reltarget = path->path.pathtarget;
	copy->pathlist = copy->partial_pathlist = copy->ppilist = NIL;
	copy->consider_parallel = partial;
	copy->fdwroutine = NULL;

	/* No extension should see the copy, or add a path to it. */
	set_join_pathlist_hook = NULL;
	PG_TRY();
	{
		JoinType swapped;

		add_paths_to_joinrel(root, copy, outerrel, innerrel, jointype, join,
							 clauses);
		if (swap_join_type(jointype, join, &swapped))
			add_paths_to_joinrel(root, copy, innerrel, outerrel, swapped, join,
								 clauses);
	}
	PG_FINALLY();
	{
		set_join_pathlist_hook = hook;
	}
	PG_END_TRY();

	return setidx_best_server_join(copy->partial_pathlist != NIL
									   ? copy->partial_pathlist
									   : copy->pathlist);
}

/* The first index that a parameterized path probes, or InvalidOid. */
static Oid
probed_index(const Path *path)
{
	switch (nodeTag(path))
	{
		case T_IndexPath:
			return ((IndexPath *) path)->indexinfo->indexoid;
		case T_BitmapHeapPath:
			return probed_index(((BitmapHeapPath *) path)->bitmapqual);
		case T_BitmapAndPath:
			return probed_index(
				linitial(((BitmapAndPath *) path)->bitmapquals));
		case T_MemoizePath:
			return probed_index(((MemoizePath *) path)->subpath);
		default:
			return InvalidOid;
	}
}

static char *
name_of(const JoinPath *join)
{
	Oid index = probed_index(join->innerjoinpath);
	char *index_name = OidIsValid(index) ? get_rel_name(index) : NULL;

	if (IsA(join, HashPath))
		return "Hash Join";
	if (IsA(join, MergePath))
		return "Merge Join";
	if (join->innerjoinpath->param_info == NULL)
		return "Nested Loop";
	return index_name != NULL ? psprintf("Nested Loop using %s", index_name)
							  : "Parameterized Nested Loop";
}

static List *
add_text(List *properties, char *label, const char *text)
{
	return lappend(properties,
				   list_make2(makeString(label), makeString(pstrdup(text))));
}

static List *
add_cost(List *properties, char *label, Cost cost)
{
	return lappend(properties, list_make2(makeString(label),
										  makeFloat(psprintf("%.2f", cost))));
}

List *
setidx_server_join_compare(PlannerInfo *root, CustomPath *path,
						   List *remembered, const char *forced_by,
						   RestrictInfo *clause, Cost extra)
{
	JoinPath *join = find_server_join(root, path, remembered);
	List *properties =
		add_text(NIL, "Chosen By", forced_by != NULL ? forced_by : "cost");

	if (join == NULL)
		return properties;
	properties = add_text(properties, "Server Join", name_of(join));
	properties = add_cost(properties, "Server Cost", join->path.total_cost);
	if (clause != NULL)
		properties =
			add_cost(properties, "Server Cost With Set Sizes",
					 setidx_server_join_true_cost(join, clause, extra));
	return properties;
}
