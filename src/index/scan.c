/*-------------------------------------------------------------------------
 *
 * scan.c
 *	  Index scans: from scan keys to a source for the store's cursor.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "catalog/pg_type_d.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "index/index.h"
#include "index/leaf.h"
#include "index/search.h"
#include "server_host.h"
#include "store/method.h"

typedef struct SetScan
{
	const SetidxColumns *columns; /* read by the first rescan */
	SetidxCursor *cursor;
	MemoryContext keys_context; /* holds all that a rescan makes */
	bool by_distance;
	Oid *order_types;
	IndexOrderByDistance *distances;
} SetScan;

IndexScanDesc
setidx_begin_scan(Relation index, int nkeys, int norderbys)
{
	IndexScanDesc scan = RelationGetIndexScan(index, nkeys, norderbys);
	SetScan *state = palloc0(sizeof(SetScan));

	state->cursor = setidx_cursor_create(scan);
	state->keys_context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx scan keys", ALLOCSET_SMALL_SIZES);
	if (norderbys > 0)
	{
		scan->xs_orderbyvals = palloc0(norderbys * sizeof(Datum));
		scan->xs_orderbynulls = palloc(norderbys * sizeof(bool));
		state->order_types = palloc(norderbys * sizeof(Oid));
		state->distances = palloc0(norderbys * sizeof(IndexOrderByDistance));
		for (int i = 0; i < norderbys; i++)
		{
			scan->xs_orderbynulls[i] = true;
			state->order_types[i] = FLOAT8OID;
		}
	}
	scan->opaque = state;
	return scan;
}

/*
 * Read the index's columns, into the scan's own context.  ALTER TYPE waits for
 * no scan, so columns that it can change are read again for each rescan.
 */
static void
refresh_columns(IndexScanDesc scan)
{
	SetScan *state = scan->opaque;
	MemoryContext caller;

	if (state->columns != NULL && state->columns->hash_version == 0)
		return;
	if (state->columns != NULL)
		pfree(unconstify(SetidxColumns *, state->columns));
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(state));
	state->columns = setidx_index_columns(scan->indexRelation);
	MemoryContextSwitchTo(caller);
}

static SetidxLeaf
leaf_of_key(Relation index, const ScanKeyData *key)
{
	SetidxLeaf leaf = {.kind = SETIDX_LEAF_OPERATOR,
					   .wanted = SETIDX_IS_TRUE,
					   .column = key->sk_attno - 1,
					   .strategy = key->sk_strategy,
					   .operand_type = key->sk_subtype};

	if (key->sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL))
	{
		leaf.kind = SETIDX_LEAF_IS_NULL;
		leaf.wanted.value = (key->sk_flags & SK_SEARCHNULL) != 0;
	}

	/* An exclusion constraint compares a column with its own type. */
	if (!OidIsValid(leaf.operand_type))
		leaf.operand_type = index->rd_opcintype[leaf.column];
	return leaf;
}

/* The scan's keys, ANDed.  The condition may point into their arguments. */
static const SetidxCondition *
read_keys(IndexScanDesc scan, bool *recheck)
{
	const SetScan *state = scan->opaque;
	SetidxHost *host = setidx_host_create(CurrentMemoryContext);
	const SetidxCondition **parts =
		palloc(scan->numberOfKeys * sizeof(SetidxCondition *));

	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		const ScanKeyData *key = &scan->keyData[i];
		SetidxLeaf leaf = leaf_of_key(scan->indexRelation, key);
		bool isnull = (key->sk_flags & SK_ISNULL) != 0;

		parts[i] = setidx_leaf_bind(host, state->columns, &leaf,
									&key->sk_argument, &isnull, recheck);
	}
	return setidx_condition_and(host, parts, scan->numberOfKeys);
}

/* The order that "column <-> argument" asks for. */
static const SetidxOrder *
read_order(const SetidxColumns *columns, const ScanKeyData *key)
{
	SetidxOrder *order = palloc(sizeof(SetidxOrder));
	int column = key->sk_attno - 1;
	uint32 nunmatched;

	Assert(key->sk_strategy == SETIDX_STRATEGY_DISTANCE);
	*order = (SetidxOrder){.kind = SETIDX_ORDER_NEAREST,
						   .field = columns->field_of[column],
						   .measure = SETIDX_MEASURE_JACCARD};
	setidx_column_sought(columns, column, key->sk_argument, &order->sought,
						 &nunmatched);
	Assert(nunmatched == 0);
	return order;
}

void
setidx_scan_search(IndexScanDesc scan, const SetidxCondition *condition,
				   const SetidxOrder *order, bool recheck)
{
	SetScan *state = scan->opaque;
	SetidxSource *source = NULL;

	if (condition->kind != SETIDX_CONDITION_FALSE)
		source = order != NULL ? setidx_ordered_create(condition, order)
							   : setidx_search_create(condition);
	setidx_cursor_restart(state->cursor, source, recheck);
}

void
setidx_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys,
			  int norderbys)
{
	SetScan *state = scan->opaque;
	MemoryContext caller;
	const SetidxCondition *condition;
	const SetidxOrder *order = NULL;
	bool recheck = false;

	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	if (orderbys != NULL && scan->numberOfOrderBys > 0)
		memmove(scan->orderByData, orderbys,
				scan->numberOfOrderBys * sizeof(ScanKeyData));

	refresh_columns(scan);
	MemoryContextReset(state->keys_context);
	caller = MemoryContextSwitchTo(state->keys_context);
	condition = read_keys(scan, &recheck);

	/* From NULL, every distance is NULL and any order will do. */
	state->by_distance = scan->numberOfOrderBys > 0 &&
						 !(scan->orderByData[0].sk_flags & SK_ISNULL);

	if (state->by_distance)
		order = read_order(state->columns, &scan->orderByData[0]);
	setidx_scan_search(scan, condition, order, recheck);
	MemoryContextSwitchTo(caller);
}

bool
setidx_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	SetScan *state = scan->opaque;
	double distance;

	if (!setidx_cursor_next(state->cursor,
							state->by_distance ? &distance : NULL))
		return false;

	/* For any later sort keys we give 0, and the executor breaks the ties. */
	if (scan->numberOfOrderBys > 0)
	{
		state->distances[0].isnull = !state->by_distance || isnan(distance);
		state->distances[0].value = state->distances[0].isnull ? 0 : distance;
		index_store_float8_orderby_distances(scan, state->order_types,
											 state->distances,
											 scan->numberOfOrderBys > 1);
	}
	return true;
}

int64
setidx_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	return setidx_cursor_bitmap(((SetScan *) scan->opaque)->cursor, bitmap);
}

void
setidx_end_scan(IndexScanDesc scan)
{
	SetScan *state = scan->opaque;

	/* An exclusion constraint begins a scan for each row. */
	setidx_cursor_destroy(state->cursor);
	MemoryContextDelete(state->keys_context);
	if (state->columns != NULL)
		pfree(unconstify(SetidxColumns *, state->columns));
	pfree(state);
}
