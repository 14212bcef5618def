/*-------------------------------------------------------------------------
 *
 * cache.c
 *	  Decoded statistics, kept for the life of a backend.
 *
 * Decoding takes a millisecond or so, and a search some tens of microseconds.
 *
 * An entry is valid for one version of a pg_statistic row.  The planner
 * fetches that row for every estimate, and checks the user's privileges as it
 * does, so the cache needs no invalidation messages and cannot bypass a
 * check.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "stats/column.h"

/* In a query over more relations than this, partitions go without samples. */
#define MAX_SAMPLED_RELATIONS 32

/* It has no padding, as it is hashed whole. */
typedef struct CacheKey
{
	Oid relation;
	Oid type;
	Oid collation;
	AttrNumber attribute;
	bool inherited;
	bool with_sample;
} CacheKey;

typedef struct CacheEntry
{
	CacheKey key;
	ItemPointerData tid; /* these two tell the row's version */
	TransactionId xmin;
	double recorded_rows; /* which VACUUM changes without a new version */
	SetidxColumn *column; /* in a memory context of its own */
	Size bytes;
	dlist_node use;
} CacheEntry;

int setidx_statistics_memory = 32 * 1024;

static HTAB *entries;
static dlist_head by_use = DLIST_STATIC_INIT(by_use); /* the latest first */
static Size total_bytes;

/* The last column to go out of date, which a caller may still hold. */
static SetidxColumn *outdated;

/* Take an entry out, and leave its column to the caller. */
static SetidxColumn *
remove_entry(CacheEntry *entry)
{
	SetidxColumn *column = entry->column;

	total_bytes -= entry->bytes;
	dlist_delete(&entry->use);
	hash_search(entries, &entry->key, HASH_REMOVE, NULL);
	return column;
}

static void
free_column(SetidxColumn *column)
{
	if (column != NULL)
		MemoryContextDelete(GetMemoryChunkContext(column));
}

static CacheEntry *
add_entry(const CacheKey *key, HeapTuple tuple, double recorded_rows)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx statistics", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	SetidxColumn *column = setidx_column_decode(
		tuple, key->type, key->collation, key->with_sample);
	CacheEntry *entry;

	MemoryContextSwitchTo(caller);
	entry = hash_search(entries, key, HASH_ENTER, NULL);

	/* Nothing can fail from here on, so the context may outlive an error. */
	MemoryContextSetParent(context, CacheMemoryContext);
	entry->tid = tuple->t_self;
	entry->xmin = HeapTupleHeaderGetRawXmin(tuple->t_data);
	entry->recorded_rows = recorded_rows;
	entry->column = column;
	entry->bytes = MemoryContextMemAllocated(context, true);
	total_bytes += entry->bytes;
	dlist_push_head(&by_use, &entry->use);

	/* The two latest stay whatever their size: a join needs both. */
	while (total_bytes > (Size) setidx_statistics_memory * 1024 &&
		   hash_get_num_entries(entries) > 2)
		free_column(
			remove_entry(dlist_tail_element(CacheEntry, use, &by_use)));
	return entry;
}

static const SetidxColumn *
cached_column(HeapTuple tuple, Oid type, Oid collation, bool with_sample)
{
	Form_pg_statistic form = (Form_pg_statistic) GETSTRUCT(tuple);
	CacheKey key = {form->starelid,	  type,		  collation, form->staattnum,
					form->stainherit, with_sample};
	double recorded_rows = setidx_recorded_rows(form->starelid);
	CacheEntry *entry;

	if (entries == NULL)
	{
		HASHCTL control = {.keysize = sizeof(CacheKey),
						   .entrysize = sizeof(CacheEntry)};

		entries = hash_create("setidx statistics", 16, &control,
							  HASH_ELEM | HASH_BLOBS);
	}

	entry = hash_search(entries, &key, HASH_FIND, NULL);
	if (entry != NULL)
	{
		if (ItemPointerEquals(&entry->tid, &tuple->t_self) &&
			entry->xmin == HeapTupleHeaderGetRawXmin(tuple->t_data) &&
			entry->recorded_rows == recorded_rows)
		{
			dlist_move_head(&by_use, &entry->use);
			return entry->column;
		}
		free_column(outdated);
		outdated = remove_entry(entry);
	}
	return add_entry(&key, tuple, recorded_rows)->column;
}

/*
 * Whether a view's owner may be reading for a user behind a security barrier.
 * Leakproof tests are pushed through it, to where the owner's rights apply.
 */
static bool
behind_barrier(PlannerInfo *root, const RelOptInfo *rel)
{
	for (PlannerInfo *outer = root->parent_root; outer != NULL;
		 outer = outer->parent_root)
	{
		ListCell *cell;

		foreach (cell, outer->parse->rtable)
			if (lfirst_node(RangeTblEntry, cell)->security_barrier)
				return rel->rtekind != RTE_RELATION ||
					   (OidIsValid(rel->userid) &&
						!has_privs_of_role(GetUserId(), rel->userid));
	}
	return false;
}

const SetidxColumn *
setidx_column_get(PlannerInfo *root, VariableStatData *variable, Oid collation)
{
	Oid type = getBaseType(variable->vartype);
	HeapTuple tuple = variable->statsTuple;
	bool with_sample;

	if (!setidx_adapter_supports(type))
		return NULL;

	/*
	 * An estimate tells how many rows hold a value of the user's choosing, so
	 * being leakproof is not enough: the user must be able to read them all.
	 */
	if (!HeapTupleIsValid(tuple) || variable->rel == NULL ||
		!variable->acl_ok || behind_barrier(root, variable->rel) ||
		(variable->atttype != type && getBaseType(variable->atttype) != type))
		return setidx_column_decode(NULL, type, collation, false);

	with_sample = !IS_OTHER_REL(variable->rel) ||
				  root->simple_rel_array_size <= MAX_SAMPLED_RELATIONS;

	/* Extended statistics and plugins make up tuples that have no version. */
	if (variable->freefunc != ReleaseSysCache)
		return setidx_column_decode(tuple, type, collation, with_sample);
	return cached_column(tuple, type, collation, with_sample);
}
