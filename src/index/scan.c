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
#include "index/search.h"
#include "server_host.h"
#include "store/method.h"

typedef struct SetScan
{
	SetidxAdapter *adapter;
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

	state->adapter = setidx_index_adapter(index);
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

/* The query gets its own copy of the operand's keys.  Returns "recheck". */
static bool
read_operand(const SetScan *state, const ScanKeyData *key, SetidxQuery *query)
{
	SetidxKeySet set;

	setidx_keyset_init(&set, CurrentMemoryContext);
	return setidx_adapter_query(state->adapter, key->sk_strategy,
								key->sk_argument, &set, query);
}

static const SetidxCondition *
read_key(IndexScanDesc scan, SetidxHost *host, const ScanKeyData *key,
		 bool *recheck)
{
	const SetidxCondition *is_null =
		setidx_condition_flag(host, 0, SETIDX_FLAG_NULL);
	SetidxQuery query;

	if (key->sk_flags & SK_SEARCHNULL)
		return is_null;
	if (key->sk_flags & SK_SEARCHNOTNULL)
		return setidx_condition_not(host, is_null);
	if (key->sk_flags & SK_ISNULL)
		return &setidx_condition_false;
	*recheck |= read_operand(scan->opaque, key, &query);
	return setidx_condition_set(
		host, 0, (SetidxField){.count = query.nkeys, .keys = query.keys},
		query.kind, query.threshold);
}

static const SetidxCondition *
read_keys(IndexScanDesc scan, bool *recheck)
{
	SetidxHost *host = setidx_host_create(CurrentMemoryContext);
	const SetidxCondition **parts =
		palloc(scan->numberOfKeys * sizeof(SetidxCondition *));

	for (int i = 0; i < scan->numberOfKeys; i++)
		parts[i] = read_key(scan, host, &scan->keyData[i], recheck);
	return setidx_condition_and(host, parts, scan->numberOfKeys);
}

void
setidx_scan_search(IndexScanDesc scan, const SetidxCondition *condition,
				   const SetidxOrder *order, bool recheck)
{
	SetScan *state = scan->opaque;
	SetidxSource *source = NULL;

	/* ALTER TYPE invalidates no plan, and waits for no scan. */
	setidx_meta_keys_are_current(scan->indexRelation,
								 setidx_adapter_hash_version(state->adapter),
								 ERROR);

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
	SetidxOrder *order = NULL;
	bool recheck = false;

	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	if (orderbys != NULL && scan->numberOfOrderBys > 0)
		memmove(scan->orderByData, orderbys,
				scan->numberOfOrderBys * sizeof(ScanKeyData));

	MemoryContextReset(state->keys_context);
	caller = MemoryContextSwitchTo(state->keys_context);
	condition = read_keys(scan, &recheck);

	/* From NULL, every distance is NULL and any order will do. */
	state->by_distance = scan->numberOfOrderBys > 0 &&
						 !(scan->orderByData[0].sk_flags & SK_ISNULL);

	if (state->by_distance)
	{
		SetidxQuery origin;

		read_operand(state, &scan->orderByData[0], &origin);
		order = palloc(sizeof(SetidxOrder));
		*order = (SetidxOrder){
			.kind = SETIDX_ORDER_NEAREST,
			.measure = SETIDX_MEASURE_JACCARD,
			.sought = {.count = origin.nkeys, .keys = origin.keys}};
	}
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
	pfree(state->adapter);
	pfree(state);
}
