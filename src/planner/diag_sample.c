/*-------------------------------------------------------------------------
 *
 * diag_sample.c
 *	  Finding out by a sample whether two tables are clustered alike.
 *
 * Statistics show that only if both are in the order of the key.  With random
 * keys they show nothing, although the tables may have been filled side by
 * side.  So we take a few rows from evenly spaced pages of the child, and look
 * up in the parent's unique index on which page each one's parent lies.  If
 * there is a diagonal, the parents of one child page lie near each other, and
 * those of later pages lie further on.
 *
 * The server reads an index while planning in the same way, to find a column's
 * extremes.  What is read affects only the choice of a plan.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_am_d.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "planner/diag_cost.h"

#define SAMPLED_PAGES 24
#define ROWS_PER_PAGE 5

typedef struct Sampler
{
	Relation child;
	TupleTableSlot *row;
	SnapshotData snapshot;
	int rows_apart; /* adjoining rows often have the same parent */

	IndexScanDesc scan;
	BlockNumber parent_pages;
	int nkeys;
	ScanKeyData keys[INDEX_MAX_KEYS];
	AttrNumber child_columns[INDEX_MAX_KEYS];
} Sampler;

/*
 * Whether the input is an ordinary table, all of whose rows the user may see.
 */
static bool
can_sample(PlannerInfo *root, const RelOptInfo *rel)
{
	RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);

	return rte->rtekind == RTE_RELATION && !rte->inh &&
		   rte->securityQuals == NIL &&
		   (rte->relkind == RELKIND_RELATION ||
			rte->relkind == RELKIND_MATVIEW) &&
		   rel->pages >= SAMPLED_PAGES;
}

/* Make a scan key for a column of the index, if some key of the join suits. */
static bool
match_column(Sampler *sampler, IndexOptInfo *index, int column, List *keys)
{
	ListCell *cell;

	foreach (cell, keys)
	{
		OpExpr *key = lfirst_node(OpExpr, cell);
		Node *child = linitial(key->args);
		Oid opno = get_commutator(key->opno);
		Oid parent_type;
		Oid child_type;

		if (IsA(child, RelabelType))
			child = (Node *) ((RelabelType *) child)->arg;
		if (!IsA(child, Var) || ((Var *) child)->varattno <= 0 ||
			!match_index_to_operand(lsecond(key->args), column, index) ||
			key->inputcollid != index->indexcollations[column] ||
			get_op_opfamily_strategy(opno, index->opfamily[column]) !=
				BTEqualStrategyNumber)
			continue;
		op_input_types(opno, &parent_type, &child_type);
		ScanKeyEntryInitialize(&sampler->keys[column], 0,
							   (AttrNumber) (column + 1),
							   BTEqualStrategyNumber, child_type,
							   key->inputcollid, get_opcode(opno), (Datum) 0);
		sampler->child_columns[column] = ((Var *) child)->varattno;
		return true;
	}
	return false;
}

/* Find a unique btree of the parent in which a child can look up its row. */
static IndexOptInfo *
choose_index(Sampler *sampler, const DiagJoin *join)
{
	ListCell *cell;

	foreach (cell, join->parent->parent->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);
		int matched = 0;

		if (!index->unique || index->relam != BTREE_AM_OID ||
			index->hypothetical || index->indpred != NIL)
			continue;
		while (matched < index->nkeycolumns &&
			   match_column(sampler, index, matched, join->keys))
			matched++;
		sampler->nkeys = matched;
		if (matched == index->nkeycolumns)
			return index;
	}
	return NULL;
}

/*
 * Find the parent of the child that is in the slot, as a fraction of its
 * table; negative if there is none.  Return false for a NULL key, which is no
 * mishit.
 */
static bool
locate_parent(Sampler *sampler, double *position)
{
	ItemPointer parent;

	for (int i = 0; i < sampler->nkeys; i++)
	{
		bool isnull;

		sampler->keys[i].sk_argument =
			slot_getattr(sampler->row, sampler->child_columns[i], &isnull);
		if (isnull)
			return false;
	}
	index_rescan(sampler->scan, sampler->keys, sampler->nkeys, NULL, 0);
	parent = index_getnext_tid(sampler->scan, ForwardScanDirection);
	*position = parent != NULL ? (double) ItemPointerGetBlockNumber(parent) /
									 sampler->parent_pages
							   : -1;
	return true;
}

/* Write the positions of some rows' parents in ascending order; count them. */
static int
sample_page(Sampler *sampler, BlockNumber page, double *positions)
{
	int count = 0;

	for (int i = 0; i < ROWS_PER_PAGE; i++)
	{
		ItemPointerData tid;
		double position;
		int place = count;

		CHECK_FOR_INTERRUPTS();
		ItemPointerSet(&tid, page,
					   FirstOffsetNumber + i * sampler->rows_apart);
		if (!table_tuple_fetch_row_version(sampler->child, &tid,
										   &sampler->snapshot, sampler->row) ||
			!locate_parent(sampler, &position))
			continue;
		for (; place > 0 && positions[place - 1] > position; place--)
			positions[place] = positions[place - 1];
		positions[place] = position;
		count++;
	}
	return count;
}

/*
 * Play a window of that share of the parent over the sample.  It moves forward
 * to the median of each page's parents, and never back.
 */
static double
count_strays(Sampler *sampler, double window_share)
{
	double pages = RelationGetNumberOfBlocks(sampler->child);
	double middle = 0;
	int nrows = 0;
	int nstrays = 0;

	for (int i = 0; i < SAMPLED_PAGES && pages > 0; i++)
	{
		double positions[ROWS_PER_PAGE];
		int count = sample_page(
			sampler, (BlockNumber) (pages * (i + 0.5) / SAMPLED_PAGES),
			positions);

		if (count > 0)
			middle = fmax(middle, positions[count / 2]);
		for (int row = 0; row < count; row++)
			nstrays += positions[row] < 0 ||
					   fabs(positions[row] - middle) > window_share / 2;
		nrows += count;
	}
	return nrows < SAMPLED_PAGES ? 1 : (double) nstrays / nrows;
}

double
setidx_diag_sample_strays(PlannerInfo *root, const DiagJoin *join)
{
	RelOptInfo *child = join->child->parent;
	RelOptInfo *parent = join->parent->parent;
	Sampler sampler;
	IndexOptInfo *chosen;
	Relation table;
	Relation index;
	double strays = 1;

	if (!setidx_diag_reads_in_order(join) || !can_sample(root, child) ||
		!can_sample(root, parent))
		return strays;
	chosen = choose_index(&sampler, join);
	if (chosen == NULL)
		return strays;

	/* The planner holds locks on all three already. */
	sampler.child =
		table_open(planner_rt_fetch(child->relid, root)->relid, NoLock);
	table = table_open(planner_rt_fetch(parent->relid, root)->relid, NoLock);
	index = index_open(chosen->indexoid, NoLock);

	/* Only in a heap do the numbers of pages tell the order of a scan. */
	if (sampler.child->rd_rel->relam == HEAP_TABLE_AM_OID &&
		table->rd_rel->relam == HEAP_TABLE_AM_OID)
	{
		/*
		 * This takes no predicate lock, and sees no row whose TOAST has gone.
		 */
		InitNonVacuumableSnapshot(sampler.snapshot,
								  GlobalVisTestFor(sampler.child));
		sampler.rows_apart =
			(int) fmin(fmax(child->tuples / child->pages / ROWS_PER_PAGE, 1),
					   (double) MaxHeapTuplesPerPage / ROWS_PER_PAGE);
		sampler.parent_pages = parent->pages;
		sampler.row = table_slot_create(sampler.child, NULL);
		sampler.scan =
			index_beginscan(table, index, SnapshotAny, NULL, sampler.nkeys, 0);
		strays = count_strays(&sampler, setidx_diag_window_share(join));
		index_endscan(sampler.scan);
		ExecDropSingleTupleTableSlot(sampler.row);
	}
	index_close(index, NoLock);
	table_close(table, NoLock);
	table_close(sampler.child, NoLock);
	return strays;
}
