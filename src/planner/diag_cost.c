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

/* Below this, a row's distance from the diagonal is far from normal. */
#define MIN_CORRELATION 0.9

/* A column that has one value in more of its rows is no evidence of order. */
#define MAX_TIE 0.25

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

/* What ANALYZE has seen of how a key column lies in its table. */
typedef struct KeyOrder
{
	double correlation; /* with the table's order; 0 if unknown */
	double largest_tie; /* the share of rows that have its commonest value */
} KeyOrder;

/* The first number of a statistics slot, or 0 if there is none. */
static double
first_number(HeapTuple statistics, int kind)
{
	AttStatsSlot slot;
	double number = 0;

	if (get_attstatsslot(&slot, statistics, kind, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		if (slot.nnumbers > 0)
			number = slot.numbers[0];
		free_attstatsslot(&slot);
	}
	return number;
}

static KeyOrder
key_order(PlannerInfo *root, Node *key)
{
	VariableStatData column;
	KeyOrder order = {0};
	bool is_default;

	examine_variable(root, key, 0, &column);
	if (HeapTupleIsValid(column.statsTuple))
	{
		order.correlation =
			first_number(column.statsTuple, STATISTIC_KIND_CORRELATION);
		order.largest_tie =
			fmax(first_number(column.statsTuple, STATISTIC_KIND_MCV),
				 1 / get_variable_numdistinct(&column, &is_default));
	}
	ReleaseVariableStats(column);
	return order;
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
 *
 * ANALYZE takes rows with equal values to be in order, so a constant column
 * has a correlation of 1.  But such a tie says nothing of where a child's
 * parent is.  In a tie of width w, that distance has a variance of w^2 / 6.
 */
static double
normal_strays(KeyOrder child, KeyOrder parent, double window_share)
{
	double variance = (2 - fabs(child.correlation) - fabs(parent.correlation) +
					   parent.largest_tie * parent.largest_tie) /
					  6;

	if (child.correlation * parent.correlation < MIN_CORRELATION ||
		parent.largest_tie > fmin(window_share, MAX_TIE))
		return 1;
	return variance <= 0 ? 0 : erfc(window_share / 2 / sqrt(2 * variance));
}

bool
setidx_diag_reads_in_order(const DiagJoin *join)
{
	return is_in_physical_order(join->child) &&
		   is_in_physical_order(join->parent);
}

/* Sliding in whole tables keeps one or two of them off the diagonal. */
double
setidx_diag_window_share(const DiagJoin *join)
{
	return (double) get_hash_memory_limit() * (DIAG_WINDOW_TABLES - 2) /
		   DIAG_WINDOW_TABLES / input_bytes(join->parent);
}

double
setidx_diag_estimate_strays(PlannerInfo *root, const DiagJoin *join)
{
	double strays = 1;
	ListCell *cell;

	if (!setidx_diag_reads_in_order(join))
		return strays;
	foreach (cell, join->keys)
	{
		List *operands = lfirst_node(OpExpr, cell)->args;

		strays =
			fmin(strays, normal_strays(key_order(root, linitial(operands)),
									   key_order(root, lsecond(operands)),
									   setidx_diag_window_share(join)));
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

	/*
	 * A probe hashes its key and makes one comparison, as parents are unique.
	 */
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
