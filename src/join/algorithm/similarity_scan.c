/*-------------------------------------------------------------------------
 *
 * similarity_scan.c
 *	  Reading the lists of one set's prefix, for the groups that match it.
 *
 *-------------------------------------------------------------------------
 */
#include "core/simd.h"
#include "core/sort.h"
#include "join/algorithm/similarity_table.h"

/* A list of up to this many postings is read whole, without a search. */
#define SHORT_LIST 16

/* A comparison sees whether it can give up after each so many elements. */
#define COMPARE_STEP 16

void
setidx_similarity_begin_scan(SetidxSimilarity *table, const uint32_t *elements,
							 uint32_t nelements, uint32_t size, uint32_t first,
							 uint32_t end)
{
	uint32_t needed =
		size + 1 - setidx_rule_prefix(table->batch->rule, size, false);
	uint32_t large_enough = first_group_of_size(table, needed);

	/* Elements that no stored set has count as the first of the prefix. */
	table->scan =
		(SetidxPrefixScan){.elements = elements,
						   .nelements = nelements,
						   .size = size,
						   .first_group = SETIDX_MAX(first, large_enough),
						   .end_group = end,
						   .signature = sign_set(elements, nelements)};
	if (needed <= nelements && table->scan.first_group < end)
		table->scan.nlists = 2 * (nelements - needed + 1);
	for (uint32_t i = 0; i < table->scan.nlists / 2; i++)
		__builtin_prefetch(table->postings + table->starts[2 * elements[i]]);
	if (++table->serial == 0)
	{
		memset(table->compared, 0, table->ngroups * sizeof(uint32_t));
		table->serial = 1;
	}
}

/* The first of the postings whose group is "sought" or later. */
static inline const SetidxPosting *
seek_group(const SetidxPosting *posting, const SetidxPosting *end,
		   uint32_t sought)
{
	size_t count = (size_t) (end - posting);

	if (count == 0)
		return posting;
	for (; count > 1; count -= count / 2)
		posting += posting[count / 2 - 1].group < sought ? count / 2 : 0;
	return posting + (posting->group < sought);
}

/* Move on to the part of the next list that can hold a match. */
static inline void
open_list(SetidxSimilarity *table)
{
	SetidxPrefixScan *scan = &table->scan;
	uint32_t place = scan->lists_opened / 2;
	bool larger_only = scan->lists_opened++ % 2;
	const uint32_t *starts =
		&table->starts[2 * scan->elements[place] + larger_only];
	uint32_t first = scan->first_group;

	if (larger_only)
	{
		uint32_t larger = first_group_of_size(table, scan->size + 1.0);

		first = SETIDX_MAX(first, larger);
	}
	else
	{
		uint32_t left = scan->nelements - place;

		if (place > 0)
			scan->signature ^= element_bit(scan->elements[place - 1]);
		scan->slack = slack_of(table, scan->size, left);

		/*
		 * The fewer elements are left to share, the smaller a partner must be.
		 */
		if (table->per_element > 0)
		{
			uint32_t too_large = first_group_of_size(
				table, fmax(2.0 * left / table->per_element * (1 + 1e-9) -
								scan->size + 1,
							0));

			scan->end_group = SETIDX_MIN(scan->end_group, too_large);
		}
	}

	scan->posting = table->postings + starts[0];
	scan->end =
		first < scan->end_group ? table->postings + starts[1] : scan->posting;
	if (scan->end - scan->posting > SHORT_LIST)
	{
		scan->posting = seek_group(scan->posting, scan->end, first);
		scan->end = seek_group(scan->posting, scan->end, scan->end_group);
	}
}

/* Gather groups that pass the signature test; 0 once the scan is over. */
SETIDX_INLINE uint32_t
gather_candidates(SetidxSimilarity *table)
{
	SetidxPrefixScan *scan = &table->scan;
	uint32_t enough =
		table->batch->use == SETIDX_USE_FIRST ? 1 : MAX_CANDIDATES / 2;
	uint32_t *candidates = table->candidates;
	uint32_t count = 0;

	while (count < enough)
	{
		const SetidxPosting *posting = scan->posting;
		const SetidxPosting *end =
			posting + SETIDX_MIN(scan->end - posting, MAX_CANDIDATES - count);
		uint64_t signature = scan->signature;
		float slack = scan->slack;

		for (; posting < end; posting++)
		{
			int differences =
				__builtin_popcountll(posting->signature ^ signature);

			candidates[count] = posting->group;
			count += (float) differences <= posting->slack + slack;
		}
		scan->posting = end;
		if (end < scan->end)
			table->batch->host->poll(table->batch->host);
		else if (scan->lists_opened < scan->nlists)
			open_list(table);
		else
			break;
	}
	return count;
}

#ifdef SETIDX_HAVE_X86

/* The baseline of x86-64 has no instruction for a popcount. */
SETIDX_TARGET_AVX2 static uint32_t
gather_candidates_avx2(SetidxSimilarity *table)
{
	return gather_candidates(table);
}

#endif

static uint32_t
next_candidates(SetidxSimilarity *table)
{
#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2)
		return gather_candidates_avx2(table);
#endif
	return gather_candidates(table);
}

/*
 * Compare a group's set with the scan's, giving up once too much is missing.
 */
static inline bool
group_matches(const SetidxSimilarity *table, const SetidxSetGroup *group)
{
	const SetidxBatch *batch = table->batch;
	const uint32_t *set = batch->elements + group->start;
	const uint8_t *has = batch->probe.has;
	double needed =
		table->per_element / 2 * (group->size + (double) table->scan.size) +
		table->fixed;
	uint32_t shared = 0;
	uint32_t i = 0;

	while (group->size - i > COMPARE_STEP)
	{
		for (uint32_t end = i + COMPARE_STEP; i < end; i++)
			shared += has[set[i]];
		if (shared + (group->size - i) + 1 < needed)
			return false;
	}
	for (; i < group->size; i++)
		shared += has[set[i]];
	return setidx_rule_accepts(batch->rule, group->size, table->scan.size,
							   shared);
}

uint32_t
setidx_similarity_next_groups(SetidxSimilarity *table)
{
	uint32_t *candidates = table->candidates;
	uint32_t first = table->scan.first_group;
	uint32_t nmatched = 0;
	uint32_t count;

	while (nmatched == 0 && (count = next_candidates(table)) > 0)
	{
		uint32_t nnew = 0;

		/* A group can be met under several elements, and is compared once. */
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t group = candidates[i];

			__builtin_prefetch(&table->groups[group]);
			candidates[nnew] = group;
			nnew +=
				(table->compared[group] != table->serial) & (group >= first);
			table->compared[group] = table->serial;
		}
		for (uint32_t i = 0; i < nnew; i++)
			__builtin_prefetch(table->batch->elements +
							   table->groups[candidates[i]].start);
		for (uint32_t i = 0; i < nnew; i++)
		{
			uint32_t group = candidates[i];

			candidates[nmatched] = group;
			nmatched += group_matches(table, &table->groups[group]);
		}
		table->batch->counters->refused += nnew - nmatched;
		table->batch->host->poll(table->batch->host);
	}
	return nmatched;
}
