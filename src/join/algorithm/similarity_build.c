/*-------------------------------------------------------------------------
 *
 * similarity_build.c
 *	  Grouping equal sets, and posting the groups under their prefixes.
 *
 *-------------------------------------------------------------------------
 */
#include "core/sort.h"
#include "join/algorithm/similarity_table.h"

/* Rows are sorted by this much of their hash, which takes two passes. */
#define HASH_BITS 24

/* Sort the batch's rows by size and then by hash, so that equal sets meet. */
static void
sort_rows(SetidxBatch *batch)
{
	SetidxHost *host = batch->host;
	uint32_t nrows = batch->nrows;
	uint64_t *pairs = setidx_alloc(host, nrows * sizeof(uint64_t));

	for (uint32_t i = 0; i < nrows; i++)
	{
		uint32_t row = batch->rows[i];

		pairs[i] = setidx_pair(hash_set(setidx_batch_set(batch, row),
										setidx_batch_size(batch, row)) >>
								   (32 - HASH_BITS),
							   row);
	}
	setidx_sort_pairs(host, pairs, NULL, nrows);
	for (uint32_t i = 0; i < nrows; i++)
	{
		uint32_t row = setidx_pair_value(pairs[i]);

		pairs[i] = setidx_pair(setidx_batch_size(batch, row), row);
	}
	setidx_sort_pairs(host, pairs, NULL, nrows);
	for (uint32_t i = 0; i < nrows; i++)
		batch->rows[i] = setidx_pair_value(pairs[i]);
	setidx_free(host, pairs);
}

static inline bool
group_has_set(const SetidxBatch *batch, const SetidxSetGroup *group,
			  const uint32_t *set)
{
	return memcmp(batch->elements + group->start, set,
				  group->size * sizeof(uint32_t)) == 0;
}

/*
 * Make a group of each run of equal sets.  A colliding hash can split such a
 * run into two groups, which costs a little time and nothing else.
 */
static void
group_rows(SetidxBatch *batch, SetidxSimilarity *table)
{
	SetidxSetGroup *groups = setidx_alloc(
		batch->host, ((size_t) batch->nrows + 1) * sizeof(SetidxSetGroup));
	uint32_t count = 0;

	table->size_starts = setidx_alloc0(
		batch->host, ((size_t) batch->largest_size + 2) * sizeof(uint32_t));
	for (uint32_t place = 0; place < batch->nrows; place++)
	{
		uint32_t row = batch->rows[place];
		const uint32_t *set = setidx_batch_set(batch, row);
		uint32_t size = setidx_batch_size(batch, row);
		uint32_t hash = hash_set(set, size);

		if (place % SETIDX_MAX_STEP == 0)
			batch->host->poll(batch->host);
		if (place + 2 * PREFETCH_LEAD < batch->nrows)
		{
			__builtin_prefetch(
				&batch->starts[batch->rows[place + 2 * PREFETCH_LEAD]]);
			__builtin_prefetch(
				setidx_batch_set(batch, batch->rows[place + PREFETCH_LEAD]));
		}
		if (count > 0 && groups[count - 1].hash == hash &&
			groups[count - 1].size == size &&
			group_has_set(batch, &groups[count - 1], set))
			continue;
		groups[count++] =
			(SetidxSetGroup){place, batch->starts[row], size, hash};
		table->size_starts[size + 1]++;
	}
	groups[count] = (SetidxSetGroup){.first_row = batch->nrows};
	for (uint32_t size = 1; size <= batch->largest_size; size++)
		table->size_starts[size + 1] += table->size_starts[size];
	table->groups = groups;
	table->ngroups = count;
}

static void
hash_groups(SetidxHost *host, SetidxSimilarity *table)
{
	size_t bytes;

	table->nslots = 2 * table->ngroups;
	bytes = table->nslots * sizeof(uint32_t);
	table->by_hash = memset(setidx_alloc(host, bytes), 0xff, bytes);
	for (uint32_t group = 0; group < table->ngroups; group++)
	{
		uint32_t slot = first_slot(table, table->groups[group].hash);

		/* A group that is left out only loses its shortcut in a self-join. */
		for (int i = 0;
			 i < MAX_SLOTS_TRIED && table->by_hash[slot] != NO_GROUP; i++)
			slot = next_slot(table, slot);
		if (table->by_hash[slot] == NO_GROUP)
			table->by_hash[slot] = group;
	}
}

/*
 * One pass of a counting sort.  Without "postings" it counts the lists'
 * lengths, and with them it fills the lists from their ends.
 */
static void
post_groups(const SetidxBatch *batch, SetidxSimilarity *table,
			SetidxPosting *postings)
{
	uint32_t size = 0;
	uint32_t prefix = 0;
	uint32_t short_prefix = 0;

	for (uint32_t number = table->ngroups; number-- > 0;)
	{
		const SetidxSetGroup *group = &table->groups[number];
		const uint32_t *set = batch->elements + group->start;
		uint64_t signature = postings ? sign_set(set, group->size) : 0;

		if (number % SETIDX_MAX_STEP == 0)
			batch->host->poll(batch->host);
		if (number >= PREFETCH_LEAD)
			__builtin_prefetch(batch->elements +
							   (group - PREFETCH_LEAD)->start);
		if (group->size != size)
		{
			size = group->size;
			prefix = setidx_rule_prefix(batch->rule, size, false);
			short_prefix = setidx_rule_prefix(batch->rule, size, true);
		}
		for (uint32_t i = 0; i < prefix; i++)
		{
			uint32_t *end = &table->starts[2 * set[i] + (i >= short_prefix)];

			if (postings == NULL)
				++*end;
			else
				postings[--*end] = (SetidxPosting){
					signature, slack_of(table, size, size - i), number};
			signature ^= element_bit(set[i]);
		}
	}
}

static inline size_t
count_lists(const SetidxBatch *batch)
{
	return 2 * ((size_t) batch->dictionary.count + 1);
}

void
setidx_similarity_build(SetidxBatch *batch, void *space)
{
	SetidxSimilarity *table = space;
	double bound = batch->rule.bound;
	size_t total;

	/* A bound outside these ranges lets all pass or none, without a search. */
	if (batch->rule.test == SETIDX_TEST_JACCARD && bound > 0 && bound <= 1)
		table->per_element = 2 * bound / (1 + bound);
	else if (batch->rule.test == SETIDX_TEST_OVERLAPS_BY && bound > 0)
		table->fixed = bound;

	sort_rows(batch);
	group_rows(batch, table);
	hash_groups(batch->host, table);
	table->starts = setidx_alloc0(batch->host,
								  (count_lists(batch) + 1) * sizeof(uint32_t));
	post_groups(batch, table, NULL);
	total = setidx_sizes_to_ends(table->starts, count_lists(batch));
	table->postings =
		setidx_alloc(batch->host, (total + 1) * sizeof(SetidxPosting));
	post_groups(batch, table, table->postings);
}

void
setidx_similarity_share(const SetidxBatch *batch, void *space,
						SetidxImage *image)
{
	SetidxSimilarity *table = space;

	SETIDX_IMAGE_ITEMS(image, table->groups, table->ngroups + 1);
	SETIDX_IMAGE_ITEMS(image, table->by_hash, table->nslots);
	SETIDX_IMAGE_ITEMS(image, table->size_starts, batch->largest_size + 2);
	SETIDX_IMAGE_ITEMS(image, table->starts, count_lists(batch) + 1);
	SETIDX_IMAGE_ITEMS(image, table->postings,
					   table->starts[count_lists(batch)]);
}
