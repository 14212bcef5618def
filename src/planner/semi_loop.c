/*-------------------------------------------------------------------------
 *
 * semi_loop.c
 *	  Keeping the server's nested loop quick where nearly every row matches.
 *
 * With our estimates, the planner can know that an EXISTS on sets finds its
 * match in the first few inner rows.  It takes restarting a sequential scan
 * to be free, and so leaves out the Materialize that its own guess would have
 * earned.  But a restart asks the system for the file's size and examines a
 * whole page, which takes as long as twenty tests.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/pathnode.h"

#include "planner/hooks.h"
#include "type/predicate.h"

static bool
tests_sets(const JoinPath *join)
{
	SetidxPredicate predicate;
	ListCell *cell;

	foreach (cell, join->joinrestrictinfo)
		if (setidx_predicate_recognize(lfirst_node(RestrictInfo, cell)->clause,
									   &predicate))
			return true;
	return false;
}

/* The join's cost stays, and with it the path's place in its list. */
void
setidx_materialize_short_scans(RelOptInfo *joinrel)
{
	ListCell *cell;

	if (!enable_material || !setidx_array_estimates)
		return;
	foreach (cell, joinrel->pathlist)
	{
		JoinPath *join = lfirst(cell);
		Path *inner = IsA(join, NestPath) ? join->innerjoinpath : NULL;

		if (inner != NULL && inner->pathtype == T_SeqScan &&
			inner->param_info == NULL &&
			(join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			join->outerjoinpath->rows > 1 && tests_sets(join))
			join->innerjoinpath =
				(Path *) create_material_path(inner->parent, inner);
	}
}
