/*-------------------------------------------------------------------------
 *
 * search.c
 *	  Searches of the signature tree.
 *
 * Every test, and the distance too, follows from two counts: how many elements
 * of a set are in the query, and how many are not.  An exact key gives both
 * counts. A summary gives the most favorable ones that any set below it could
 * have.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "index/gist/key.h"
#include "type/adapter.h"

/* A bit of the query's signature, and how many of its elements set it. */
typedef struct QueryBit
{
	SetidxGistBit bit;
	uint32 nelements;
} QueryBit;

/* A scan key's operand, prepared once and kept in fn_extra. */
typedef struct Search
{
	MemoryContext context; /* holds all that is pointed to below */
	bool root_has_children;
	StrategyNumber strategy; /* InvalidStrategy until the rest is valid */
	Datum operand;			 /* a copy, as it was passed */
	SetidxQuery query;
	uint64 sketch;
	uint8 *signature;
	QueryBit *bits;
	int nbits;
} Search;

/* How a set, or the best of several sets, compares with the query. */
typedef struct Match
{
	uint32 shared;	/* the most elements that can be in the query */
	uint32 outside; /* the fewest that can be outside it */
} Match;

static void
prepare_search(Search *search, StrategyNumber strategy, Datum operand,
			   int siglen)
{
	uint32 *counts = palloc0(siglen * BITS_PER_BYTE * sizeof(uint32));
	SetidxKeySet set;

	setidx_keyset_init(&set, search->context);
	setidx_adapter_query(setidx_intset_adapter, strategy, operand, &set,
						 &search->query);
	search->signature = MemoryContextAllocZero(search->context, siglen);
	search->bits = MemoryContextAlloc(search->context,
									  Min(set.nkeys, siglen * BITS_PER_BYTE) *
										  sizeof(QueryBit));
	search->sketch = setidx_gist_make_sketch(set.keys, set.nkeys);
	search->nbits = 0;
	for (uint32 i = 0; i < set.nkeys; i++)
	{
		SetidxGistBit bit = setidx_gist_bit(set.keys[i], siglen);

		setidx_gist_set_bit(search->signature, bit);
		if (counts[bit]++ == 0)
			search->bits[search->nbits++].bit = bit;
	}
	for (int i = 0; i < search->nbits; i++)
		search->bits[i].nelements = counts[search->bits[i].bit];
	pfree(counts);
}

/*
 * Return the prepared operand.
 *
 * fn_extra outlives a rescan, which can put a new operand at the old address,
 * so the operand's bytes must be compared.  That is costly for a long operand,
 * and is skipped on leaf pages.  It is safe to skip because every scan starts
 * at the root, and a root that has once had children never becomes a leaf
 * again.
 */
static const Search *
get_search(FunctionCallInfo fcinfo, const GISTENTRY *entry)
{
	Search *search = fcinfo->flinfo->fn_extra;
	Datum operand = PG_GETARG_DATUM(1);
	StrategyNumber strategy = PG_GETARG_UINT16(2);
	bool is_element = strategy == SETIDX_STRATEGY_HAS_ELEMENT;
	bool by_value = is_element && FLOAT8PASSBYVAL;
	int length = is_element ? (int) sizeof(int64) : -1;
	MemoryContext caller;

	if (search == NULL)
	{
		search =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Search));
		search->context =
			AllocSetContextCreate(fcinfo->flinfo->fn_mcxt,
								  "setidx GiST search", ALLOCSET_SMALL_SIZES);
		fcinfo->flinfo->fn_extra = search;
	}
	if (!GIST_LEAF(entry))
		search->root_has_children = true;
	if (search->strategy == strategy &&
		((GIST_LEAF(entry) && search->root_has_children) ||
		 datumIsEqual(search->operand, operand, by_value, length)))
		return search;

	search->strategy = InvalidStrategy;
	MemoryContextReset(search->context);
	prepare_search(search, strategy, operand, SETIDX_GIST_SIGLEN());
	caller = MemoryContextSwitchTo(search->context);
	search->operand = datumCopy(operand, by_value, length);
	MemoryContextSwitchTo(caller);
	search->strategy = strategy;
	return search;
}

static uint32
count_shared(const Search *search, const SetidxPacked *set)
{
	size_t shared = 0;

	for (uint32 block = 0; block < set->nblocks; block++)
	{
		SetidxKey keys[SETIDX_BLOCK_KEYS];
		size_t nkeys = setidx_packed_decode_block(set, block, keys);

		shared += setidx_keys_count_common(keys, nkeys, search->query.keys,
										   search->query.nkeys);
	}
	return (uint32) shared;
}

static Match
match_exact(const Search *search, Datum key)
{
	SetidxPacked set;
	uint32 shared;

	setidx_gist_open_exact(key, &set);
	shared = count_shared(search, &set);
	return (Match){.shared = shared, .outside = set.nkeys - shared};
}

/*
 * Each common bit that the query lacks is an element outside it.  Each of the
 * query's elements whose bit is set may be shared.
 */
static Match
match_summary(const Search *search, const SetidxGistSummary *summary)
{
	Match best = {0, 0};

	for (int i = 0; i < summary->ncommon; i++)
		best.outside +=
			!setidx_gist_has_bit(search->signature, summary->common[i]);
	for (int i = 0; i < search->nbits; i++)
		best.shared +=
			search->bits[i].nelements *
			setidx_gist_has_bit(summary->signature, search->bits[i].bit);
	best.shared = Min(best.shared, summary->max_size - best.outside);
	if (summary->min_size > best.shared + best.outside)
		best.outside = summary->min_size - best.shared;
	return best;
}

static Match
match_key(const Search *search, Datum key, bool *recheck)
{
	const SetidxGistSummary *summary = setidx_gist_as_summary(key);

	*recheck = summary != NULL;
	return summary != NULL ? match_summary(search, summary)
						   : match_exact(search, key);
}

/*
 * The most favorable counts that a sketch allows.  A bit that only one of two
 * sketches has stands for an element that only that set has.
 */
static Match
match_sketch(const Search *search, uint64 sketch)
{
	return (Match){.shared = search->query.nkeys -
							 pg_popcount64(search->sketch & ~sketch),
				   .outside = pg_popcount64(sketch & ~search->sketch)};
}

static bool
accepts(const Search *search, Match match)
{
	return setidx_query_accepts(&search->query, match.shared + match.outside,
								match.shared);
}

PG_FUNCTION_INFO_V1(setidx_gist_consistent);
Datum
setidx_gist_consistent(PG_FUNCTION_ARGS)
{
	const GISTENTRY *entry = (const GISTENTRY *) PG_GETARG_POINTER(0);
	bool *recheck = (bool *) PG_GETARG_POINTER(4);
	const Search *search = get_search(fcinfo, entry);
	Datum key = setidx_gist_detoast(entry->key);

	if (setidx_gist_as_summary(key) == NULL &&
		!accepts(search, match_sketch(search, setidx_gist_sketch(key))))
		PG_RETURN_BOOL(false);
	PG_RETURN_BOOL(accepts(search, match_key(search, key, recheck)));
}

PG_FUNCTION_INFO_V1(setidx_gist_distance);
Datum
setidx_gist_distance(PG_FUNCTION_ARGS)
{
	const GISTENTRY *entry = (const GISTENTRY *) PG_GETARG_POINTER(0);
	bool *recheck = (bool *) PG_GETARG_POINTER(4);
	const Search *search = get_search(fcinfo, entry);
	Match match = match_key(search, setidx_gist_detoast(entry->key), recheck);

	PG_RETURN_FLOAT8(
		1.0 - setidx_jaccard_of_counts(match.shared + match.outside,
									   search->query.nkeys, match.shared));
}
