/*-------------------------------------------------------------------------
 *
 * gin.c
 *	  The GIN operator class of intset.  Its keys are the elements, as int8.
 *
 * GIN looks at every entry of a scan for every row that it considers, which
 * takes quadratic time for a long query.  So a long query that needs only one
 * of its elements is given to GIN as a few partial matches, one for each run
 * of nearby elements.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/gin.h"

#include "type/adapter.h"
#include "type/intset.h"

/* Queries of up to this many elements get an entry for each. */
#define MAX_PLAIN_ENTRIES 32

/*
 * A run ends at a larger gap between two elements.  That bounds how many
 * unwanted keys a partial match reads for each wanted one.
 */
#define MAX_RUN_GAP 256

/* The extra data that GIN keeps for us with each entry of a scan. */
typedef struct Entry
{
	const SetidxKey *keys; /* the query's elements that it stands for */
	uint32 nkeys;

	/* These two are the same in all the entries of a query. */
	uint32 required; /* how many entries a matching row must have */
	bool recheck;
} Entry;

PG_FUNCTION_INFO_V1(setidx_gin_extract_value);
Datum
setidx_gin_extract_value(PG_FUNCTION_ARGS)
{
	int32 *nentries = (int32 *) PG_GETARG_POINTER(1);
	SetidxKeySet set;
	Datum *entries;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_intset_keys(PG_GETARG_DATUM(0), &set);
	entries = palloc(set.nkeys * sizeof(Datum));
	for (uint32 i = 0; i < set.nkeys; i++)
		entries[i] = Int64GetDatum(set.keys[i]);
	pfree(set.keys);
	*nentries = (int32) set.nkeys;
	PG_RETURN_POINTER(entries);
}

/*
 * Choose which rows GIN must consider.  If the query's keys cannot narrow them
 * down, the keys are dropped.
 */
static int32
choose_search_mode(SetidxQuery *query)
{
	bool sharing = query->kind == SETIDX_QUERY_SHARING;

	if (sharing ? query->threshold == 0 : query->threshold > 0)
	{
		query->nkeys = 0;
		return GIN_SEARCH_MODE_ALL;
	}
	if (sharing && query->threshold > query->nkeys)
		query->nkeys = 0;
	if (query->kind == SETIDX_QUERY_WITHIN || (!sharing && query->nkeys == 0))
		return GIN_SEARCH_MODE_INCLUDE_EMPTY;
	return GIN_SEARCH_MODE_DEFAULT;
}

/* How many of the keys, from the first on, belong to one run. */
static uint32
run_length(const SetidxKey *keys, uint32 nkeys)
{
	uint32 length = 1;

	Assert(nkeys > 0);
	while (length < nkeys &&
		   (uint64) keys[length] - (uint64) keys[length - 1] <= MAX_RUN_GAP)
		length++;
	return length;
}

PG_FUNCTION_INFO_V1(setidx_gin_extract_query);
Datum
setidx_gin_extract_query(PG_FUNCTION_ARGS)
{
	int32 *nentries = (int32 *) PG_GETARG_POINTER(1);
	bool **partial = (bool **) PG_GETARG_POINTER(3);
	Pointer **extra = (Pointer **) PG_GETARG_POINTER(4);
	int32 *search_mode = (int32 *) PG_GETARG_POINTER(6);
	SetidxKeySet set;
	SetidxQuery query;
	uint32 required;
	bool use_runs;
	Datum *firsts;
	Entry *entries;
	int32 count = 0;

	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_adapter_query(setidx_intset_adapter, PG_GETARG_UINT16(2),
						 PG_GETARG_DATUM(0), &set, &query);
	*search_mode = choose_search_mode(&query);
	required =
		query.kind == SETIDX_QUERY_EQUAL ? query.nkeys : query.threshold;
	use_runs = required <= 1 && query.nkeys > MAX_PLAIN_ENTRIES;

	firsts = palloc(query.nkeys * sizeof(Datum));
	entries = palloc(query.nkeys * sizeof(Entry));
	*partial = palloc(query.nkeys * sizeof(bool));
	*extra = palloc(query.nkeys * sizeof(Pointer));
	for (uint32 i = 0; i < query.nkeys; i += entries[count++].nkeys)
	{
		entries[count] = (Entry){
			.keys = query.keys + i,
			.nkeys =
				use_runs ? run_length(query.keys + i, query.nkeys - i) : 1,
			.required = required,
			.recheck = query.kind != SETIDX_QUERY_SHARING,
		};
		firsts[count] = Int64GetDatum(query.keys[i]);
		(*partial)[count] = entries[count].nkeys > 1;
		(*extra)[count] = (Pointer) &entries[count];
	}
	*nentries = count;
	PG_RETURN_POINTER(firsts);
}

/*
 * Return 0 for a key that is in the run, -1 to skip a key that is not, and 1
 * to stop once past the run's end.
 */
PG_FUNCTION_INFO_V1(setidx_gin_compare_partial);
Datum
setidx_gin_compare_partial(PG_FUNCTION_ARGS)
{
	SetidxKey key = PG_GETARG_INT64(1);
	const Entry *run = (const Entry *) PG_GETARG_POINTER(3);

	if (key > run->keys[run->nkeys - 1])
		PG_RETURN_INT32(1);
	PG_RETURN_INT32(setidx_keys_contain(run->keys, run->nkeys, key) ? 0 : -1);
}

/* Whether at least "required" entries are present. */
static GinTernaryValue
has_enough(const GinTernaryValue *check, uint32 nentries, uint32 required)
{
	uint32 present = 0;
	uint32 possible = 0;

	if (required == 0)
		return GIN_TRUE;
	if (required == 1)
	{
		if (memchr(check, GIN_TRUE, nentries) != NULL)
			return GIN_TRUE;
		return memchr(check, GIN_MAYBE, nentries) ? GIN_MAYBE : GIN_FALSE;
	}
	for (uint32 i = 0; i < nentries; i++)
	{
		present += check[i] == GIN_TRUE;
		possible += check[i] != GIN_FALSE;
		if (i + 1 - possible > nentries - required)
			return GIN_FALSE;
	}
	return present >= required ? GIN_TRUE : GIN_MAYBE;
}

/* The server derives the boolean consistent function from this one. */
PG_FUNCTION_INFO_V1(setidx_gin_triconsistent);
Datum
setidx_gin_triconsistent(PG_FUNCTION_ARGS)
{
	const GinTernaryValue *check =
		(const GinTernaryValue *) PG_GETARG_POINTER(0);
	int32 nentries = PG_GETARG_INT32(3);
	const Entry *const *entries = (const Entry *const *) PG_GETARG_POINTER(4);
	GinTernaryValue result;

	/*
	 * With no entries, the search mode has chosen just the matching rows.
	 * Only missing_at_most() scans all rows and needs a recheck.
	 */
	if (nentries == 0)
		PG_RETURN_GIN_TERNARY_VALUE(
			PG_GETARG_UINT16(1) == SETIDX_STRATEGY_THRESHOLD ? GIN_MAYBE
															 : GIN_TRUE);
	result = has_enough(check, nentries, entries[0]->required);
	PG_RETURN_GIN_TERNARY_VALUE(
		result == GIN_TRUE && entries[0]->recheck ? GIN_MAYBE : result);
}
