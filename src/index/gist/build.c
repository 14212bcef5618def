/*-------------------------------------------------------------------------
 *
 * build.c
 *	  Where a set goes in the signature tree: on insert, on a split, in a
 *	  build.
 *
 * A search passes over a page whose summary lacks a bit that it needs, or has
 * a common bit that it forbids.  So all three keep together the sets that
 * share bits, and the empty sets, which every "<@" must visit.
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

/* A key with its bits as a list, which is short for most sets. */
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

/* The key being inserted, which is weighed against many others in turn. */
typedef struct Newcomer
{
	MemoryContext context;
	Datum key; /* 0 unless "member" is valid */
	Member member;
} Newcomer;

static const Member *
get_newcomer(FunctionCallInfo fcinfo, Datum key, int siglen)
{
	Newcomer *newcomer = fcinfo->flinfo->fn_extra;
	MemoryContext caller;

	if (newcomer == NULL)
	{
		newcomer =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Newcomer));
		newcomer->context = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt,
												  "setidx GiST penalty",
												  ALLOCSET_DEFAULT_SIZES);
		fcinfo->flinfo->fn_extra = newcomer;
	}
	if (newcomer->key != 0 && datumIsEqual(newcomer->key, key, false, -1))
		return &newcomer->member;
	newcomer->key = 0;
	MemoryContextReset(newcomer->context);
	caller = MemoryContextSwitchTo(newcomer->context);
	key = datumCopy(key, false, -1);
	newcomer->member = make_member(key, siglen);
	newcomer->key = key;
	MemoryContextSwitchTo(caller);
	return &newcomer->member;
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
	const Member *member = get_newcomer(fcinfo, entry->key, siglen);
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
 * Four of the lowest hashes of a set's elements, lowest first.  Sorting by
 * them lists the sets as a trie would whose order of elements is random.  A
 * bit's position rises with the hash, so summaries fit into the same order.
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

typedef struct Split
{
	int nmembers;
	Member *members;
	uint8 *side; /* of each member: 0 or 1 */
	int size[2];
	int min_size;
	uint16 *counts[2]; /* for each bit, the members of that side that set it */
} Split;

static void
place_member(Split *split, int i, int side, int change)
{
	const Member *member = &split->members[i];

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
 * set the next, until the sides are even.  Bits too frequent for that are left
 * out. Returns whether the first bit sufficed, so that it is common on side 1.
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
 * Move each member to the side where its bits are less alone.  Counting 1/n
 * for a bit that n members set leads on where the signatures' weights alone
 * are level.  Returns whether any member moved.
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
		/* Where no bit tells the members apart, the page's order must. */
		for (int i = split.nmembers - 1; split.size[1] < split.min_size; i--)
		{
			if (split.side[i] == 0)
				move_member(&split, i);
		}
		for (int round = 0; round < MAX_REFINEMENTS && refine(&split); round++)
			;
	}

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
