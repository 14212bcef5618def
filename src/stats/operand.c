/*-------------------------------------------------------------------------
 *
 * operand.c
 *	  From the expressions of a clause to statistics and to a column's test.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "stats/cache.h"
#include "stats/operand.h"

SetidxOperand
setidx_operand_examine(PlannerInfo *root, Node *expr, int relid, Oid collation)
{
	SetidxOperand operand = {.expr = expr};
	VariableStatData variable;

	examine_variable(root, expr, relid, &variable);
	operand.rel = variable.rel;
	if (operand.rel != NULL)
		operand.stats = setidx_setstats_get(root, &variable, collation);
	ReleaseVariableStats(variable);
	return operand;
}

bool
setidx_same_base_type(Node *a, Node *b)
{
	return exprType(a) == exprType(b) ||
		   getBaseType(exprType(a)) == getBaseType(exprType(b));
}

bool
setidx_const_to_integer(const Const *constant, int64 *value)
{
	Assert(!constant->constisnull);
	switch (getBaseType(constant->consttype))
	{
		case INT2OID:
			*value = DatumGetInt16(constant->constvalue);
			return true;
		case INT4OID:
			*value = DatumGetInt32(constant->constvalue);
			return true;
		case INT8OID:
			*value = DatumGetInt64(constant->constvalue);
			return true;
		default:
			return false;
	}
}

bool
setidx_column_test_make(PlannerInfo *root, const SetidxPredicate *predicate,
						bool of_left, SetidxColumnTest *test)
{
	/* No two Jaccard similarities of ordinary sets are closer than this. */
	const double nudge = 1e-7;
	Const *bound;
	int64 count;

	if (predicate->test == SETIDX_TEST_CONTAINS ||
		predicate->test == SETIDX_TEST_HAS_ELEMENT)
		*test = (SetidxColumnTest){.test = SETIDX_TEST_CONTAINED,
								   .column_first = !of_left};
	else
		*test = (SetidxColumnTest){.test = predicate->test,
								   .column_first = of_left};
	if (predicate->bound == NULL)
		return true;

	bound =
		(Const *) estimate_expression_value(root, (Node *) predicate->bound);
	if (!IsA(bound, Const) || bound->constisnull)
		return false;
	if (setidx_const_to_integer(bound, &count))
		test->bound = (double) count;
	else if (bound->consttype == FLOAT8OID)
		test->bound = DatumGetFloat8(bound->constvalue);
	else
		return false;
	if (predicate->exclusive)
		test->bound += nudge;
	return isfinite(test->bound);
}

bool
setidx_operands_comparable(const SetidxOperand *a, const SetidxOperand *b)
{
	return a->stats != NULL && b->stats != NULL &&
		   a->stats->profile.analyzed && b->stats->profile.analyzed &&
		   setidx_same_base_type(a->expr, b->expr);
}

const SetidxPairStats *
setidx_operands_compare(const SetidxOperand *a, const SetidxOperand *b,
						SetidxColumnTest test)
{
	const SetidxSetStats *searched = a->stats;
	const SetidxSetStats *probes = b->stats;

	if (!setidx_operands_comparable(a, b))
		return NULL;

	/*
	 * A few small subsets can make up most of a containment join.  A sample
	 * may miss them where the model does not, so the supersets are the probes.
	 */
	if (probes->sample.nsets == 0 ||
		(setidx_column_test_is_superset(&test) && searched->sample.nsets > 0))
	{
		searched = b->stats;
		probes = a->stats;
		test = setidx_column_test_commute(test);
	}
	if (probes->sample.nsets == 0)
		return NULL;
	return setidx_pairs_compare(searched, &test, probes);
}
