/*-------------------------------------------------------------------------
 *
 * cache.c
 *	  Decoded statistics, kept for the life of a backend.
 *
 * Decoding takes up to a millisecond, while a whole search can take a fiftieth
 * of that.
 *
 * An entry is valid for one version of a pg_statistic row.  The planner
 * fetches that row for every estimate, and checks the user's privileges as it
 * does.  So the cache needs no invalidation messages, and it cannot bypass a
 * privilege check.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "common/hashfn.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "stats/cache.h"
#include "stats/estimate.h"

/*
 * A row of pg_statistic is known by its relation, attribute and "inherited".
 * Extended statistics and plugins make up tuples that are in no such row, and
 * these are known by a hash of their contents.  For guesses, all of those
 * fields are zero.  The key is hashed whole, so it must have no padding.
 */
typedef struct CacheKey
{
	uint64 contents;
	Oid relation;
	Oid type;
	Oid collation;
	AttrNumber attribute;
	bool inherited;
	bool with_sample;
} CacheKey;

/* What makes an entry out of date when it changes. */
typedef struct Version
{
	ItemPointerData tid;
	TransactionId xmin;
	double nrows; /* VACUUM changes this without touching pg_statistic */
} Version;

typedef struct CacheEntry
{
	CacheKey key;
	Version version;
	SetidxSetStats *stats; /* in a memory context of its own */
	Size bytes;
	dlist_node use;
} CacheEntry;

int setidx_statistics_memory = 32 * 1024;

static HTAB *entries;
static dlist_head by_use = DLIST_STATIC_INIT(by_use); /* the latest first */
static Size total_bytes;

/* The last statistics to go out of date, which a caller may still hold. */
static SetidxSetStats *outdated;

/* Remove an entry.  The caller must free the statistics that it returns. */
static SetidxSetStats *
remove_entry(CacheEntry *entry)
{
	SetidxSetStats *stats = entry->stats;

	Assert(total_bytes >= entry->bytes);
	total_bytes -= entry->bytes;
	dlist_delete(&entry->use);
	hash_search(entries, &entry->key, HASH_REMOVE, NULL);
	return stats;
}

static void
free_stats(SetidxSetStats *stats)
{
	if (stats != NULL)
		MemoryContextDelete(GetMemoryChunkContext(stats));
}

static CacheEntry *
add_entry(const CacheKey *key, const Version *version,
		  const SetidxStatsSource *source)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx statistics", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	SetidxSetStats *stats = setidx_setstats_decode(source);
	CacheEntry *entry;

	MemoryContextSwitchTo(caller);
	entry = hash_search(entries, key, HASH_ENTER, NULL);

	/*
	 * Until now an error would have freed the context along with its parent.
	 */
	MemoryContextSetParent(context, CacheMemoryContext);
	entry->version = *version;
	entry->stats = stats;
	entry->bytes = MemoryContextMemAllocated(context, true);
	total_bytes += entry->bytes;
	dlist_push_head(&by_use, &entry->use);

	/* The two latest stay whatever their size, since a join needs both. */
	while (total_bytes > (Size) setidx_statistics_memory * 1024 &&
		   hash_get_num_entries(entries) > 2)
		free_stats(remove_entry(dlist_tail_element(CacheEntry, use, &by_use)));
	return entry;
}

static const SetidxSetStats *
look_up(const SetidxStatsSource *source, bool in_catalog)
{
	HeapTuple tuple = source->tuple;
	CacheKey key = {.type = source->type,
					.collation = source->collation,
					.with_sample = source->with_sample};
	Version version = {.nrows = source->nrows};
	CacheEntry *entry;

	if (in_catalog)
	{
		Form_pg_statistic form = (Form_pg_statistic) GETSTRUCT(tuple);

		key.relation = form->starelid;
		key.attribute = form->staattnum;
		key.inherited = form->stainherit;
		version =
			(Version){tuple->t_self, HeapTupleHeaderGetRawXmin(tuple->t_data),
					  setidx_recorded_rows(form->starelid)};
	}
	else if (tuple != NULL)
		key.contents = hash_bytes_extended(
			(const unsigned char *) GETSTRUCT(tuple),
			(int) (tuple->t_len - tuple->t_data->t_hoff), 0);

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
		if (entry->version.nrows == version.nrows &&
			entry->version.xmin == version.xmin &&
			(!in_catalog ||
			 ItemPointerEquals(&entry->version.tid, &version.tid)))
		{
			dlist_move_head(&by_use, &entry->use);
			return entry->stats;
		}
		free_stats(outdated);
		outdated = remove_entry(entry);
	}
	return add_entry(&key, &version, source)->stats;
}

/*
 * Whether the relation may be read, with a view owner's rights, for a user who
 * is behind a security barrier.  The planner pushes leakproof tests through
 * such a barrier, and then checks the owner's privileges, not the user's.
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

/*
 * An estimate tells how many rows hold a value of the user's choosing.  So it
 * is not enough that an operator is leakproof: the user must be allowed to
 * read every row of the column.
 */
static bool
may_see_statistics(PlannerInfo *root, const VariableStatData *variable)
{
	return HeapTupleIsValid(variable->statsTuple) && variable->rel != NULL &&
		   variable->acl_ok && !behind_barrier(root, variable->rel);
}

const SetidxSetStats *
setidx_setstats_get(PlannerInfo *root, VariableStatData *variable,
					Oid collation)
{
	SetidxStatsSource source = {.type = getBaseType(variable->vartype),
								.collation = collation};
	bool in_catalog;

	if (!setidx_adapter_supports(source.type))
		return NULL;
	if (!may_see_statistics(root, variable) ||
		(variable->atttype != source.type &&
		 getBaseType(variable->atttype) != source.type))
		return look_up(&source, false);

	in_catalog = variable->freefunc == ReleaseSysCache;
	source.tuple = variable->statsTuple;
	source.nrows = in_catalog ? 0 : variable->rel->tuples;
	source.with_sample =
		!setidx_is_one_of_many_partitions(root, variable->rel);
	return look_up(&source, in_catalog);
}
