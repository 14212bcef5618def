/*-------------------------------------------------------------------------
 *
 * init.c
 *	  The settings and hooks of the estimators.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "setidx.h"
#include "stats/column.h"
#include "stats/override.h"

void
setidx_stats_init(void)
{
	DefineCustomBoolVariable(
		"setidx.array_estimates",
		"Enables setidx's row estimates for the server's array operators.",
		"They apply to joins, and to searches of columns that have a setidx index.",
		&setidx_array_estimates, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);
	DefineCustomIntVariable(
		"setidx.statistics_memory",
		"Sets the memory in which a connection keeps decoded statistics.",
		"Those of the two columns that were used last are kept even if they need more.",
		&setidx_statistics_memory, setidx_statistics_memory, 0, MAX_KILOBYTES,
		PGC_USERSET, GUC_UNIT_KB, NULL, NULL, NULL);
	setidx_override_init();
}
