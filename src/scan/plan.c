/*-------------------------------------------------------------------------
 *
 * plan.c
 *	  Carrying the plans of the scan nodes in a CustomScan.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/guc.h"

#include "scan/plan.h"
#include "scan/switch.h"
#include "setidx.h"

bool setidx_enable_scan = true;

void
setidx_scan_init(void)
{
	DefineCustomBoolVariable(
		"setidx.enable_scan",
		"Enables the planner's use of SetScan, SetCount, SetFacets and SetSwitch.",
		NULL, &setidx_enable_scan, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);

	/* Parallel workers find the nodes by name. */
	RegisterCustomScanMethods(&setidx_scan_methods);
	RegisterCustomScanMethods(&setidx_switch_methods);
	RegisterCustomScanMethods(&setidx_count_methods);
	RegisterCustomScanMethods(&setidx_facets_methods);
}

void
setidx_scan_plan_pack(const SetidxScanPlan *plan, List **private, List **exprs)
{
	*private = list_make4(
		list_make1_oid(plan->index),
		list_make2_int(plan->purpose, plan->column),
		list_make4_int(plan->order.kind, plan->order.nulls_first,
					   plan->order.measure, (int) plan->order.wanted),
		plan->programs);
	*exprs = list_make5(plan->expr, plan->sought, plan->clauses,
						plan->operands, plan->rechecks);
}

SetidxScanPlan
setidx_scan_plan_unpack(List *private, List *exprs)
{
	List *purpose = lsecond(private);
	List *order = lthird(private);

	return (SetidxScanPlan){.index = linitial_oid(linitial(private)),
							.purpose = linitial_int(purpose),
							.column = lsecond_int(purpose),
							.order = {.kind = linitial_int(order),
									  .nulls_first = lsecond_int(order),
									  .measure = lthird_int(order),
									  .wanted = lfourth_int(order)},
							.programs = lfourth(private),
							.expr = linitial(exprs),
							.sought = lsecond(exprs),
							.clauses = lthird(exprs),
							.operands = lfourth(exprs),
							.rechecks = llast(exprs)};
}

List *
setidx_aggregate_plan_pack(const SetidxAggregatePlan *plan)
{
	return list_make3(
		list_make2_oid(plan->set_type, plan->element_type),
		list_make3_int(plan->input_column, plan->input_is_set, plan->top),
		plan->skips_nulls);
}

SetidxAggregatePlan
setidx_aggregate_plan_unpack(List *private)
{
	return (SetidxAggregatePlan){
		.set_type = linitial_oid(linitial(private)),
		.element_type = lsecond_oid(linitial(private)),
		.input_column = (AttrNumber) linitial_int(lsecond(private)),
		.input_is_set = lsecond_int(lsecond(private)),
		.top = lthird_int(lsecond(private)),
		.skips_nulls = lthird(private)};
}
