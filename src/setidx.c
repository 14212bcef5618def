/*-------------------------------------------------------------------------
 *
 * setidx.c
 *	  The library's entry point.  It needs no preloading.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "core/simd.h"
#include "setidx.h"

/* A test holds this equal to the control file's default_version. */
#define SETIDX_VERSION "0.2.0"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

#define SIMD_AUTO (-1)

static const struct config_enum_entry simd_options[] = {
	{"auto", SIMD_AUTO, false},
	{"scalar", SETIDX_SIMD_SCALAR, false},
	{"neon", SETIDX_SIMD_NEON, false},
	{"avx2", SETIDX_SIMD_AVX2, false},
	{"avx512", SETIDX_SIMD_AVX512, false},
	{NULL, 0, false}};

static int simd_setting = SIMD_AUTO;

static bool
check_simd(int *value, void **extra, GucSource source)
{
	if (*value == SIMD_AUTO || setidx_simd_supported((SetidxSimd) *value))
		return true;
	GUC_check_errdetail("This processor lacks those instructions.");
	return false;
}

static void
assign_simd(int value, void *extra)
{
	setidx_simd = value == SIMD_AUTO ? setidx_simd_best() : (SetidxSimd) value;
}

void
_PG_init(void)
{
	DefineCustomEnumVariable(
		"setidx.simd", "Selects the vector instructions that setidx uses.",
		"Results are the same with every value.", &simd_setting, SIMD_AUTO,
		simd_options, PGC_USERSET, 0, check_simd, assign_simd, NULL);

	setidx_stats_init();
	setidx_store_init();
	setidx_index_init();
	setidx_exclusion_init();
	setidx_crack_init();
	setidx_scan_init();
	setidx_join_init();
	setidx_diag_init();
	setidx_planner_init();

	MarkGUCPrefixReserved("setidx");
}

PG_FUNCTION_INFO_V1(setidx_version);

/* Calling this also loads the library, for users who may not run LOAD. */
Datum
setidx_version(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(SETIDX_VERSION));
}
