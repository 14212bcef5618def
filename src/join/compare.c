/*-------------------------------------------------------------------------
 *
 * compare.c
 *	  Recognising and testing comparisons of integer columns.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_opfamily_d.h"
#include "utils/lsyscache.h"

#include "join/compare.h"

/*
 * Fill in what an operator says of a left value that is less, equal, greater.
 */
static bool
interpret_operator(Oid opno, bool passes[3])
{
	int strategy = get_op_opfamily_strategy(opno, INTEGER_BTREE_FAM_OID);
	bool negated = strategy == InvalidStrategy;

	/* "<>" is no member of the family, but its negator is. */
	if (negated && opno < FirstGenbkiObjectId)
		strategy =
			get_op_opfamily_strategy(get_negator(opno), INTEGER_BTREE_FAM_OID);
	passes[0] = (strategy < BTEqualStrategyNumber) != negated;
	passes[1] = (strategy >= BTLessEqualStrategyNumber &&
				 strategy <= BTGreaterEqualStrategyNumber) != negated;
	passes[2] = (strategy > BTEqualStrategyNumber) != negated;

	/* An extension can add operators on types of its own to the family. */
	return strategy != InvalidStrategy && opno < FirstGenbkiObjectId;
}

static bool
is_plain_column(Node *node)
{
	return IsA(node, Var) && get_typbyval(((Var *) node)->vartype);
}

bool
setidx_is_comparison(Expr *clause, int outer_columns)
{
	List *args = IsA(clause, OpExpr) ? ((OpExpr *) clause)->args : NIL;
	bool passes[3];

	return list_length(args) == 2 && is_plain_column(linitial(args)) &&
		   is_plain_column(lsecond(args)) &&
		   (linitial_node(Var, args)->varattno <= outer_columns) !=
			   (lsecond_node(Var, args)->varattno <= outer_columns) &&
		   interpret_operator(((OpExpr *) clause)->opno, passes);
}

/* The place of a scan column among those that the input keeps, or -1. */
static int
find_kept_column(const SetidxJoinInput *input, const Var *column)
{
	for (int i = 0; i < input->row.count; i++)
		if (input->scan_offset + input->columns[i].source ==
			column->varattno - 1)
			return i;
	return -1;
}

static int
spare_bits(const Var *column)
{
	return 64 - BITS_PER_BYTE * get_typlen(column->vartype);
}

SetidxComparison
setidx_comparison_make(Expr *clause, const SetidxJoinInput *build,
					   const SetidxJoinInput *probe)
{
	OpExpr *op = castNode(OpExpr, clause);
	bool commuted = find_kept_column(build, linitial(op->args)) < 0;
	const Var *stored = list_nth_node(Var, op->args, commuted);
	const Var *probing = list_nth_node(Var, op->args, !commuted);
	SetidxComparison comparison = {
		.stored_column = find_kept_column(build, stored),
		.probe_column = find_kept_column(probe, probing),
		.stored_shift = spare_bits(stored),
		.probe_shift = spare_bits(probing)};
	bool passes[3];

	Assert(comparison.stored_column >= 0 && comparison.probe_column >= 0);
	interpret_operator(op->opno, passes);
	for (int order = 0; order < 3; order++)
		comparison.passes[order] = passes[commuted ? 2 - order : order];
	return comparison;
}

static inline int64
integer_of(Datum value, int shift)
{
	return (int64) ((uint64) value << shift) >> shift;
}

uint32
setidx_comparison_filter(const SetidxComparison *comparison,
						 const SetidxJoinTable *table,
						 const SetidxJoinInput *build,
						 const SetidxJoinInput *probe, const uint32 *rows,
						 uint32 count, uint32 *passed)
{
	const SetidxComparison test = *comparison;
	int ncolumns = build->row.count;
	int64 other =
		integer_of(probe->row.values[test.probe_column], test.probe_shift);
	uint32 npassed = 0;

	if (probe->row.nulls[test.probe_column])
		return 0;
	for (uint32 i = 0; i < count; i++)
	{
		uint32 row = rows[i];
		const Datum *values =
			(const Datum *) setidx_join_table_row(table, row);
		const bool *nulls = (const bool *) (values + ncolumns);
		int64 value =
			integer_of(values[test.stored_column], test.stored_shift);

		passed[npassed] = row;
		npassed += test.passes[(value >= other) + (value > other)] &
				   !nulls[test.stored_column];
	}
	return npassed;
}
