/*-------------------------------------------------------------------------
 *
 * init.c
 *	  The setting of the crackkd access method.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "crack/cache.h"
#include "setidx.h"

void
setidx_crack_init(void)
{
	DefineCustomIntVariable(
		"setidx.crack_memory",
		"Sets the memory that a connection may keep for cracked columns.",
		"Rows of crackkd indexes that do not fit are scanned.",
		&setidx_crack_memory, setidx_crack_memory, 0, MAX_KILOBYTES,
		PGC_USERSET, GUC_UNIT_KB | GUC_EXPLAIN, NULL, NULL, NULL);
}
