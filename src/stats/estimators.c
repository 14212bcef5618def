/*-------------------------------------------------------------------------
 *
 * estimators.c
 *	  The SQL-callable estimators, so far with the server's fixed guesses.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "fmgr.h"
#include "optimizer/optimizer.h"

#include "stats/estimate.h"
#include "stats/profile.h"

#define GUESS 0.005

#define ESTIMATOR(name)                                                       \
	PG_FUNCTION_INFO_V1(name);                                                \
	Datum name(PG_FUNCTION_ARGS)                                              \
	{                                                                         \
		PG_RETURN_FLOAT8(GUESS);                                              \
	}                                                                         \
	extern int no_such_variable

ESTIMATOR(setidx_overlaps_sel);
ESTIMATOR(setidx_contains_sel);
ESTIMATOR(setidx_contained_sel);
ESTIMATOR(setidx_equals_sel);
ESTIMATOR(setidx_threshold_sel);
ESTIMATOR(setidx_overlaps_joinsel);
ESTIMATOR(setidx_contains_joinsel);
ESTIMATOR(setidx_contained_joinsel);

PG_FUNCTION_INFO_V1(setidx_typanalyze);
Datum
setidx_typanalyze(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(std_typanalyze((VacAttrStats *) PG_GETARG_POINTER(0)));
}

void
setidx_estimate_function(SupportRequestSelectivity *request, SetidxTest test)
{
	request->selectivity = GUESS;
}

Selectivity
setidx_estimate_index_quals(PlannerInfo *root, List *quals, int relid)
{
	return clauselist_selectivity(root, quals, relid, JOIN_INNER, NULL);
}

SetidxKeyShares
setidx_estimate_key_shares(PlannerInfo *root, Node *expr, Oid collation,
						   const SetidxKey *keys, uint32 nkeys)
{
	return (SetidxKeyShares){nkeys * GUESS, nkeys > 0 ? GUESS : 1};
}

void
setidx_profile_expr(PlannerInfo *root, Node *expr, SetidxProfile *profile)
{
	*profile = (SetidxProfile){.mean_size = 10,
							   .distinct_elements = 10 / GUESS,
							   .distinct_fraction = 1,
							   .element_share = GUESS,
							   .rarest_element_share = GUESS};
}
