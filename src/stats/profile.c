/*-------------------------------------------------------------------------
 *
 * profile.c
 *	  Figures about a column for the cost models of indexes and joins.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "stats/column.h"

static const SetidxColumn *
column_of(PlannerInfo *root, Node *expr, Oid collation)
{
	VariableStatData variable;
	const SetidxColumn *column;

	examine_variable(root, expr, 0, &variable);
	column = setidx_column_get(root, &variable, collation);
	ReleaseVariableStats(variable);
	if (column == NULL)
		elog(ERROR, "type %u is not a set", variable.vartype);
	return column;
}

void
setidx_profile_expr(PlannerInfo *root, Node *expr, SetidxProfile *profile)
{
	*profile = column_of(root, expr, exprCollation(expr))->profile;
}

SetidxKeyShares
setidx_estimate_key_shares(PlannerInfo *root, Node *expr, Oid collation,
						   const SetidxKey *keys, uint32 nkeys)
{
	const SetidxColumn *column = column_of(root, expr, collation);
	SetidxProbe probe = setidx_column_probe(column, keys, nkeys);
	uint32 nrare;
	double rare_share = setidx_probe_rare_share(column, &probe, &nrare);
	SetidxKeyShares shares = {nrare * rare_share, nrare > 0 ? rare_share : 1};

	for (uint32 i = 0; i < probe.nfound; i++)
		if (probe.found[i] < column->ncommon)
		{
			shares.sum += column->shares[probe.found[i]];
			shares.smallest =
				Min(shares.smallest, column->shares[probe.found[i]]);
		}
	shares.sum *= 1 - column->profile.null_fraction;
	shares.smallest *= 1 - column->profile.null_fraction;
	return shares;
}
