/*-------------------------------------------------------------------------
 *
 * profile.c
 *	  Figures about a column of sets, for the cost models of indexes and joins.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "stats/cache.h"
#include "stats/estimate.h"
#include "stats/profile.h"

/*
 * A join's operands are profiled for every pair of inputs that the planner
 * tries.  For an expression with extended statistics, examine_variable() reads
 * them from the catalog each time and never frees them.  So the profiles of
 * expressions are remembered while one query level is planned.
 */
typedef struct RememberedProfile
{
	Node *expr;
	SetidxProfile profile;
} RememberedProfile;

static PlannerInfo *remembered_root;
static List *remembered; /* in that root's planner_cxt */

static const SetidxSetStats *
stats_of(PlannerInfo *root, Node *expr, Oid collation)
{
	VariableStatData variable;
	const SetidxSetStats *stats;

	examine_variable(root, expr, 0, &variable);

	/* A cost does not repay decoding hundreds of partitions' statistics. */
	if (variable.rel != NULL &&
		setidx_is_one_of_many_partitions(root, variable.rel) &&
		OidIsValid(get_base_element_type(variable.vartype)))
	{
		ReleaseVariableStats(variable);
		variable.statsTuple = NULL;
	}
	stats = setidx_setstats_get(root, &variable, collation);
	ReleaseVariableStats(variable);
	if (stats == NULL)
		elog(ERROR, "type %u is not a set", variable.vartype);
	return stats;
}

static void
forget_profiles(void *root)
{
	if (remembered_root == root)
	{
		remembered_root = NULL;
		remembered = NIL;
	}
}

static void
remember_profile(PlannerInfo *root, Node *expr, const SetidxProfile *profile)
{
	MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
	RememberedProfile *entry = palloc(sizeof(*entry));

	if (remembered_root != root)
	{
		MemoryContextCallback *callback = palloc0(sizeof(*callback));

		callback->func = forget_profiles;
		callback->arg = root;
		MemoryContextRegisterResetCallback(root->planner_cxt, callback);
		remembered_root = root;
		remembered = NIL;
	}
	*entry = (RememberedProfile){copyObjectImpl(expr), *profile};
	remembered = lappend(remembered, entry);
	MemoryContextSwitchTo(caller);
}

void
setidx_profile_expr(PlannerInfo *root, Node *expr, SetidxProfile *profile)
{
	/* Each partition has expressions of its own, and the list is searched. */
	const int most_remembered = 32;
	ListCell *cell;

	foreach (cell, remembered_root == root ? remembered : NIL)
	{
		const RememberedProfile *entry = lfirst(cell);

		if (equal(entry->expr, expr))
		{
			*profile = entry->profile;
			return;
		}
	}
	*profile = stats_of(root, expr, exprCollation(expr))->profile;
	if (!IsA(expr, Var) &&
		(remembered_root != root || list_length(remembered) < most_remembered))
		remember_profile(root, expr, profile);
}

SetidxKeyFrequencies
setidx_profile_keys(PlannerInfo *root, Node *expr, Oid collation,
					const SetidxKey *keys, uint32 nkeys)
{
	const SetidxSetStats *stats = stats_of(root, expr, collation);
	uint32 *found = palloc(nkeys * sizeof(uint32));
	SetidxSought sought = setidx_setstats_look_up(stats, keys, nkeys, found);
	SetidxKeyFrequencies result = setidx_sought_frequencies(stats, &sought);
	double not_null = 1 - stats->profile.null_fraction;

	pfree(found);
	result.sum *= not_null;
	result.smallest *= not_null;
	result.largest *= not_null;
	return result;
}
