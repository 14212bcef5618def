/*-------------------------------------------------------------------------
 *
 * init.c
 *	  Diag-Join's setting, and the registration of its node.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/guc.h"

#include "diag/diag.h"
#include "setidx.h"

int setidx_diag_mode = DIAG_MODE_AUTO;

static const struct config_enum_entry mode_options[] = {
	{"auto", DIAG_MODE_AUTO, false}, {"on", DIAG_MODE_ON, false},
	{"off", DIAG_MODE_OFF, false},	 {"true", DIAG_MODE_ON, true},
	{"false", DIAG_MODE_OFF, true},	 {NULL, 0, false}};

void
setidx_diag_init(void)
{
	DefineCustomEnumVariable(
		"setidx.diag_join", "Selects when the planner uses Diag-Join.",
		"\"auto\" needs statistics or a sample that show both tables clustered alike; \"on\" needs only one side that is unique on the key.",
		&setidx_diag_mode, DIAG_MODE_AUTO, mode_options, PGC_USERSET,
		GUC_EXPLAIN, NULL, NULL, NULL);
	RegisterCustomScanMethods(&setidx_diag_scan_methods);
}
