/*-------------------------------------------------------------------------
 *
 * diag_cost.c
 *	  Helmer's cost model, in the planner's units.
 *
 * ANALYZE records how well each column's order correlates with the table's.
 * If the key is in order in both tables, they are clustered alike, and what
 * the correlations lack tells how far rows stray from the diagonal.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "planner/diag_cost.h"
#include "diag/diag.h"
#include "diag/window.h"

/* Below this, the strays are nothing like normally distributed. */
#define MIN_CORRELATION 0.9

static double
input_bytes(const Path *input)
{
	return setidx_diag_window_bytes(input->rows, input->pathtarget->width,
									list_length(input->pathtarget->exprs));
}

bool
setidx_diag_hash_would_spill(const Path *input)
{
	size_t memory;
	int nbuckets;
	int nbatches;
	int nskewed;

	ExecChooseHashTableSize(input->rows, input->pathtarget->width, true, false,
							0, &memory, &nbuckets, &nbatches, &nskewed);
	return nbatches > 1;
}

/* Between a column's order and its table's; 0 if unknown. */
static double
key_correlation(PlannerInfo *root, Node *key)
{
	VariableStatData column;
	AttStatsSlot slot;
	double correlation = 0;

	examine_variable(root, key, 0, &column);
	if (HeapTupleIsValid(column.statsTuple) &&
		get_attstatsslot(&slot, column.statsTuple, STATISTIC_KIND_CORRELATION,
						 InvalidOid, ATTSTATSSLOT_NUMBERS))
	{
		if (slot.nnumbers == 1)
			correlation = slot.numbers[0];
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(column);
	return correlation;
}

static bool
is_in_physical_order(const Path *input)
{
	return input->pathtype == T_SeqScan || input->pathtype == T_BitmapHeapScan;
}

/*
 * Spearman's correlation is 1 - 6 E[d^2], where d is a row's distance from
 * its sorted place as a share of the table.  The two tables' variances add,
 * and the normal distribution gives the share beyond half a window.
 */
static double
normal_strays(double child_correlation, double parent_correlation,
			  double window_share)
{
	double variance =
		(2 - fabs(child_correlation) - fabs(parent_correlation)) / 6;

	if (child_correlation * parent_correlation < MIN_CORRELATION)
		return 1;
	return variance <= 0 ? 0 : erfc(window_share / 2 / sqrt(2 * variance));
}

double
setidx_diag_estimate_strays(PlannerInfo *root, const DiagJoin *join)
{
	/* Sliding in whole tables keeps one or two of them off the diagonal. */
	double usable = (double) get_hash_memory_limit() *
					(DIAG_WINDOW_TABLES - 2) / DIAG_WINDOW_TABLES;
	double strays = 1;
	ListCell *cell;

	if (!is_in_physical_order(join->child) ||
		!is_in_physical_order(join->parent))
		return strays;
	foreach (cell, join->keys)
	{
		List *operands = lfirst_node(OpExpr, cell)->args;

		strays = fmin(strays,
					  normal_strays(key_correlation(root, linitial(operands)),
									key_correlation(root, lsecond(operands)),
									usable / input_bytes(join->parent)));
	}
	return strays;
}

/* The share of children that go to the second phase. */
static double
mishit_share(const DiagJoin *join)
{
	const RelOptInfo *parent = join->parent->parent;
	double unfiltered =
		parent->tuples > 0 ? fmin(parent->rows / parent->tuples, 1) : 1;

	if (input_bytes(join->parent) <= (double) get_hash_memory_limit())
		return 0;

	/* A child whose parent is filtered out misses too. */
	return 1 - (1 - join->strays) * unfiltered;
}

/* As the server's hash join is charged for writing and reading an input. */
static Cost
spill_cost(const Path *input, double share)
{
	double row_bytes = (double) (MAXALIGN(input->pathtarget->width) +
								 MAXALIGN(SizeofHeapTupleHeader));

	return 2 * seq_page_cost * share * input->rows * row_bytes / BLCKSZ;
}

/* The parent is read again if there is even one mishit. */
static Cost
second_phase_cost(const DiagJoin *join, Cost probe_cost)
{
	double share = mishit_share(join);
	double mishits = share * join->child->rows;

	return fmin(mishits, 1) * join->parent->total_cost + mishits * probe_cost +
		   spill_cost(join->child, share) + spill_cost(join->parent, share);
}

void
setidx_diag_cost(PlannerInfo *root, const DiagJoin *join, Path *path)
{
	double window_share =
		fmin((double) get_hash_memory_limit() / input_bytes(join->parent), 1);
	QualCost keys;
	QualCost quals;
	Cost loading;
	Cost probe_cost;

	cost_qual_eval(&keys, join->keys, root);
	cost_qual_eval(&quals, list_concat_copy(join->join_filter, join->filter),
				   root);
	loading = join->parent->total_cost - join->parent->startup_cost +
			  join->parent->rows * (keys.per_tuple + cpu_tuple_cost);

	/* Hashing, and one comparison: the parent is unique. */
	probe_cost = 1.5 * keys.per_tuple;

	path->startup_cost = join->child->startup_cost +
						 join->parent->startup_cost + keys.startup +
						 quals.startup + path->pathtarget->cost.startup +
						 loading * window_share;
	path->total_cost =
		path->startup_cost + loading * (1 - window_share) +
		join->child->total_cost - join->child->startup_cost +
		join->child->rows * (probe_cost + quals.per_tuple) +
		second_phase_cost(join, probe_cost) +
		path->rows * (cpu_tuple_cost + path->pathtarget->cost.per_tuple);
}
