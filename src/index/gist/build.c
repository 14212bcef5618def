/*-------------------------------------------------------------------------
 *
 * build.c
 *	  Where a set goes in the signature tree: on an insert, on a page split,
 *	  and in a sorted build.
 *
 * A search skips a page whose summary lacks a bit that it needs, or has a
 * common bit that it forbids.  So all three try to keep the sets that share
 * bits together.  Inserts also keep the empty sets together, because every
 * search with <@ must visit them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "index/gist/key.h"

/* Penalties, in units of one new bit in a signature. */
#define LAST_COMMON_BIT_PENALTY 8.0F
#define COMMON_BIT_PENALTY 1.0F
#define FIRST_EMPTY_SET_PENALTY 4.0F
#define SIZE_RANGE_PENALTY 0.25F

/* The least share of a page's keys that each side of a split gets. */
#define MIN_SPLIT_SHARE 0.35

#define MAX_REFINEMENTS 4

/*
 * A key, with the positions of its bits as a list.  For most sets that is much
 * shorter than the signature.
 */
typedef struct Member
{
	const SetidxGistSummary *summary;
	SetidxGistBit *bits;
	int nbits;
} Member;

static Member
make_member(Datum key, int siglen)
{
	Member member = {.summary = setidx_gist_summarize(key, siglen)};
	int nbits =
		(int) pg_popcount((const char *) member.summary->signature, siglen);

	member.bits = palloc(nbits * sizeof(SetidxGistBit));
	member.nbits = setidx_gist_list_bits(member.summary, member.bits, nbits);
	return member;
}

/*
 * An insert weighs one key against many subtrees, so the key is unpacked once
 * and kept in fn_extra.
 */
typedef struct PenaltyCache
{
	MemoryContext context;
	Datum key; /* 0 unless "member" is valid */
	Member member;
} PenaltyCache;

static const Member *
get_inserted_key(FunctionCallInfo fcinfo, Datum key, int siglen)
{
	PenaltyCache *cache = fcinfo->flinfo->fn_extra;
	MemoryContext caller;

	if (cache == NULL)
	{
		cache = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt,
									   sizeof(PenaltyCache));
		cache->context = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt,
											   "setidx GiST penalty",
											   ALLOCSET_DEFAULT_SIZES);
		fcinfo->flinfo->fn_extra = cache;
	}
	if (cache->key != 0 && datumIsEqual(cache->key, key, false, -1))
		return &cache->member;
	cache->key = 0;
	MemoryContextReset(cache->context);
	caller = MemoryContextSwitchTo(cache->context);
	key = datumCopy(key, false, -1);
	cache->member = make_member(key, siglen);
	cache->key = key;
	MemoryContextSwitchTo(caller);
	return &cache->member;
}

PG_FUNCTION_INFO_V1(setidx_gist_penalty);
Datum
setidx_gist_penalty(PG_FUNCTION_ARGS)
{
	const GISTENTRY *subtree = (const GISTENTRY *) PG_GETARG_POINTER(0);
	const GISTENTRY *entry = (const GISTENTRY *) PG_GETARG_POINTER(1);
	float *penalty = (float *) PG_GETARG_POINTER(2);
	int siglen = SETIDX_GIST_SIGLEN();
	const SetidxGistSummary *old = setidx_gist_summarize(subtree->key, siglen);
	const Member *member = get_inserted_key(fcinfo, entry->key, siglen);
	const SetidxGistSummary *added = member->summary;
	int new_bits = 0;
	int lost_common = 0;

	for (int i = 0; i < member->nbits; i++)
		new_bits += !setidx_gist_has_bit(old->signature, member->bits[i]);
	for (int i = 0; i < old->ncommon; i++)
		lost_common += !setidx_gist_has_bit(added->signature, old->common[i]);
	*penalty = (float) new_bits + COMMON_BIT_PENALTY * (float) lost_common;
	if (lost_common > 0 && lost_common == old->ncommon)
		*penalty += LAST_COMMON_BIT_PENALTY;
	if (added->min_size == 0 && old->min_size > 0)
		*penalty += FIRST_EMPTY_SET_PENALTY;
	if (added->min_size < old->min_size || added->max_size > old->max_size)
		*penalty += SIZE_RANGE_PENALTY;
	PG_RETURN_POINTER(penalty);
}

/*
 * The sort key of a sorted build: the four lowest hashes of a set's elements,
 * lowest first.  That lists the sets as a trie would whose order of elements
 * is random.  A bit's position rises with its hash, so a summary can be placed
 * in the same order by its first bits.
 */
static uint64
sort_prefix(Datum stored)
{
	Datum key = setidx_gist_detoast(stored);
	const SetidxGistSummary *summary = setidx_gist_as_summary(key);
	uint16 lowest[4] = {PG_UINT16_MAX, PG_UINT16_MAX, PG_UINT16_MAX,
						PG_UINT16_MAX};
	uint64 prefix = 0;
	SetidxPacked set = {0};

	if (summary == NULL)
		setidx_gist_open_exact(key, &set);
	for (int i = 0;
		 summary != NULL && i < Min(summary->ncommon, lengthof(lowest)); i++)
		lowest[i] = ((uint32) summary->common[i] << 16) /
					(summary->siglen * BITS_PER_BYTE);
	for (uint32 block = 0; block < set.nblocks; block++)
	{
		SetidxKey keys[SETIDX_BLOCK_KEYS];
		size_t nkeys = setidx_packed_decode_block(&set, block, keys);

		for (size_t i = 0; i < nkeys; i++)
		{
			uint16 hash = setidx_hash_key(keys[i]) >> 48;

			for (size_t place = 0; place < lengthof(lowest); place++)
			{
				uint16 lesser = Min(hash, lowest[place]);

				hash = Max(hash, lowest[place]);
				lowest[place] = lesser;
			}
		}
	}
	for (size_t i = 0; i < lengthof(lowest); i++)
		prefix = prefix << 16 | lowest[i];
	if (key != stored)
		pfree(DatumGetPointer(key));
	return prefix;
}

static int
compare_keys(Datum a, Datum b, SortSupport sort)
{
	uint64 prefix_a = sort_prefix(a);
	uint64 prefix_b = sort_prefix(b);

	return (prefix_a > prefix_b) - (prefix_a < prefix_b);
}

static Datum
abbreviate_key(Datum key, SortSupport sort)
{
	return SETIDX_ABBREVIATION(sort_prefix(key));
}

PG_FUNCTION_INFO_V1(setidx_gist_sortsupport);
Datum
setidx_gist_sortsupport(PG_FUNCTION_ARGS)
{
	setidx_sort_prepare((SortSupport) PG_GETARG_POINTER(0), compare_keys,
						abbreviate_key);
	PG_RETURN_VOID();
}

/* A page's keys, being divided between two sides. */
typedef struct Split
{
	int nmembers;
	Member *members;
	uint8 *side; /* of each member: 0 or 1 */
	int size[2];
	int min_size;
	uint16 *counts[2]; /* for each bit, the members of that side that set it */
} Split;

/* Add a member to a side if "change" is 1, or take it away if that is -1. */
static void
place_member(Split *split, int i, int side, int change)
{
	const Member *member = &split->members[i];

	Assert(change == 1 || split->side[i] == side);
	split->side[i] = side;
	split->size[side] += change;
	for (int b = 0; b < member->nbits; b++)
		split->counts[side][member->bits[b]] += change;
}

static void
move_member(Split *split, int i)
{
	int from = split->side[i];

	place_member(split, i, from, -1);
	place_member(split, i, !from, 1);
}

/*
 * Move the members that set the most frequent bit to side 1, then those that
 * set the next, until that side is large enough.  A bit is skipped if moving
 * its members would leave side 0 too small.  Returns whether the first bit was
 * enough, which makes it a common bit of side 1.
 */
static bool
divide_by_bits(Split *split, int nbits)
{
	int rounds = 0;

	while (split->size[1] < split->min_size)
	{
		int best = -1;
		int best_count = 0;

		for (int bit = 0; bit < nbits; bit++)
		{
			int count = split->counts[0][bit];

			if (count > best_count &&
				split->size[0] - count >= split->min_size)
			{
				best = bit;
				best_count = count;
			}
		}
		if (best < 0)
			return false;
		for (int i = 0; i < split->nmembers; i++)
		{
			if (split->side[i] == 0 &&
				setidx_gist_has_bit(split->members[i].summary->signature,
									best))
				move_member(split, i);
		}
		rounds++;
	}
	return rounds == 1;
}

/*
 * Move each member to the side where more of the others share its bits, and
 * return whether any member moved.
 *
 * A bit that n members of a side set counts as 1/n.  Unlike a count of the
 * signatures' bits, that also rewards a move which only brings a side nearer
 * to losing a bit.
 */
static bool
refine(Split *split)
{
	bool moved = false;

	for (int i = 0; i < split->nmembers; i++)
	{
		const Member *member = &split->members[i];
		int from = split->side[i];
		float gain = 0;

		if (split->size[from] <= split->min_size)
			continue;
		for (int b = 0; b < member->nbits; b++)
			gain += 1.0F / (float) split->counts[from][member->bits[b]] -
					1.0F / (float) (split->counts[!from][member->bits[b]] + 1);
		if (gain > 0)
		{
			move_member(split, i);
			moved = true;
		}
	}
	return moved;
}

PG_FUNCTION_INFO_V1(setidx_gist_picksplit);
Datum
setidx_gist_picksplit(PG_FUNCTION_ARGS)
{
	const GistEntryVector *entries =
		(const GistEntryVector *) PG_GETARG_POINTER(0);
	GIST_SPLITVEC *result = (GIST_SPLITVEC *) PG_GETARG_POINTER(1);
	int siglen = SETIDX_GIST_SIGLEN();
	int nbits = siglen * BITS_PER_BYTE;
	Split split = {.nmembers = entries->n - FirstOffsetNumber};
	SetidxGistSummary *covers[2] = {NULL, NULL};

	split.min_size = Max((int) (split.nmembers * MIN_SPLIT_SHARE), 1);
	split.members = palloc(split.nmembers * sizeof(Member));
	split.side = palloc(split.nmembers);
	split.counts[0] = palloc0(nbits * sizeof(uint16));
	split.counts[1] = palloc0(nbits * sizeof(uint16));
	for (int i = 0; i < split.nmembers; i++)
	{
		split.members[i] =
			make_member(entries->vector[FirstOffsetNumber + i].key, siglen);
		place_member(&split, i, 0, 1);
	}

	if (!divide_by_bits(&split, nbits))
	{
		/*
		 * If the bits did not fill side 1, take members from the page's end.
		 */
		for (int i = split.nmembers - 1; split.size[1] < split.min_size; i--)
		{
			if (split.side[i] == 0)
				move_member(&split, i);
		}
		for (int round = 0; round < MAX_REFINEMENTS && refine(&split); round++)
			;
	}

	Assert(split.size[0] > 0 && split.size[1] > 0);
	result->spl_left = palloc(split.size[0] * sizeof(OffsetNumber));
	result->spl_right = palloc(split.size[1] * sizeof(OffsetNumber));
	result->spl_nleft = result->spl_nright = 0;
	for (int i = 0; i < split.nmembers; i++)
	{
		if (split.side[i] == 0)
			result->spl_left[result->spl_nleft++] = FirstOffsetNumber + i;
		else
			result->spl_right[result->spl_nright++] = FirstOffsetNumber + i;
		setidx_gist_cover(&covers[split.side[i]], split.members[i].summary);
	}
	result->spl_ldatum = PointerGetDatum(covers[0]);
	result->spl_rdatum = PointerGetDatum(covers[1]);
	PG_RETURN_POINTER(result);
}
