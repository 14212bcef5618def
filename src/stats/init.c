/*-------------------------------------------------------------------------
 *
 * init.c
 *	  The setting that belongs to the statistics.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "setidx.h"
#include "stats/cache.h"

void
setidx_stats_init(void)
{
	DefineCustomIntVariable(
		"setidx.statistics_memory",
		"Sets the memory in which a connection keeps decoded statistics.",
		"Those of the two columns that were used last are kept even if they need more.",
		&setidx_statistics_memory, setidx_statistics_memory, 0, MAX_KILOBYTES,
		PGC_USERSET, GUC_UNIT_KB, NULL, NULL, NULL);
}
