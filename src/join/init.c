/*-------------------------------------------------------------------------
 *
 * init.c
 *	  The set joins' settings, and what they register at load time.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/guc.h"

#include "join/plan.h"
#include "setidx.h"

bool setidx_enable_join = true;
int setidx_join_algorithm = SETIDX_ALGORITHM_AUTO;
int setidx_join_partitions = 0;
int setidx_signature_bits = 0;
int setidx_debug_build_side = SETIDX_BUILD_AUTO;

CustomScanMethods setidx_join_scan_methods[SETIDX_NALGORITHMS];

/* "auto", each algorithm, and an end mark. */
static struct config_enum_entry algorithm_options[SETIDX_NALGORITHMS + 2] = {
	{"auto", SETIDX_ALGORITHM_AUTO, false}};

static const struct config_enum_entry build_side_options[] = {
	{"auto", SETIDX_BUILD_AUTO, false},
	{"left", SETIDX_BUILD_LEFT, false},
	{"right", SETIDX_BUILD_RIGHT, false},
	{NULL, 0, false}};

void
setidx_join_init(void)
{
	for (int i = 0; i < SETIDX_NALGORITHMS; i++)
	{
		algorithm_options[i + 1] =
			(struct config_enum_entry){setidx_algorithms[i].setting, i, false};
		setidx_join_scan_methods[i] = (CustomScanMethods){
			setidx_algorithms[i].node_name, setidx_join_create_state};
		RegisterCustomScanMethods(&setidx_join_scan_methods[i]);
	}

	DefineCustomBoolVariable(
		"setidx.enable_join", "Enables the planner's use of set joins.", NULL,
		&setidx_enable_join, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomEnumVariable(
		"setidx.join_algorithm", "Selects the algorithm for joins on sets.",
		"With \"auto\" the cheapest plan wins; any other value wins wherever it applies.",
		&setidx_join_algorithm, SETIDX_ALGORITHM_AUTO, algorithm_options,
		PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"setidx.join_partitions",
		"Sets the number of partitions of a partitioning set join.",
		"Zero leaves the choice to the cost model.", &setidx_join_partitions,
		0, 0, SETIDX_MAX_PARTITIONS, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);
	DefineCustomIntVariable(
		"setidx.signature_bits",
		"Sets the width of the signatures that set joins compare.",
		"Zero leaves the choice to the cost model.", &setidx_signature_bits, 0,
		0, SETIDX_SIGNATURE_MAX_BITS, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);

	DefineCustomEnumVariable(
		"setidx.debug_build_side",
		"Forces a set join to store that operand of its condition.",
		"For testing. In a containment, the subset counts as the left operand.",
		&setidx_debug_build_side, SETIDX_BUILD_AUTO, build_side_options,
		PGC_USERSET, GUC_EXPLAIN | GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
}
