/*-------------------------------------------------------------------------
 *
 * build.c
 *	  Building a set-trie: rank the elements, sort the rows, and write nodes
 *	  and lists in one pass over them.
 *
 *-------------------------------------------------------------------------
 */
#include <stdlib.h>

#include "layout/trie/row_sorter.h"
#include "layout/trie/trie.h"

/* Most ranks start no pair, and a filter of this many bits says so. */
#define FILTER_BITS 16384

typedef struct TrieBuilder
{
	SetidxHost *host;
	const SetidxLayoutOptions *options;
	size_t memory;
	SetidxSink *sink;
	SetidxRanker *ranker;

	/* The materialised pairs, ascending, as their lower and higher ranks. */
	uint32_t npairs;
	uint32_t *lower;
	uint32_t *higher;
	uint64_t lower_filter[FILTER_BITS / 64];
} TrieBuilder;

SetidxBuilder *
setidx_trie_build_begin(SetidxHost *host, const SetidxLayoutOptions *options,
						size_t memory, SetidxSink *sink)
{
	TrieBuilder *builder = setidx_alloc(host, sizeof(*builder));

	*builder = (TrieBuilder){.host = host,
							 .options = options,
							 .memory = memory,
							 .sink = sink,
							 .ranker = setidx_ranker_begin(host, memory / 2)};
	return (SetidxBuilder *) builder;
}

void
setidx_trie_build_add(SetidxBuilder *builder, uint64_t id,
					  const SetidxKey *keys, uint32_t nkeys)
{
	setidx_ranker_add(((TrieBuilder *) builder)->ranker, id, keys, nkeys);
}

static int
compare_requests(const void *a, const void *b)
{
	SetidxKey left = ((const SetidxRankRequest *) a)->key;
	SetidxKey right = ((const SetidxRankRequest *) b)->key;

	return (left > right) - (left < right);
}

static int
compare_pairs(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *) a;
	uint64_t right = *(const uint64_t *) b;

	return (left > right) - (left < right);
}

/* Make a request for each distinct key of the options' pairs. */
static uint32_t
request_pair_ranks(const SetidxLayoutOptions *options,
				   SetidxRankRequest *requests)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < 2 * options->npairs; i++)
		requests[i].key = options->pairs[i];
	qsort(requests, 2 * (size_t) options->npairs, sizeof(SetidxRankRequest),
		  compare_requests);
	for (uint32_t i = 0; i < 2 * options->npairs; i++)
		if (count == 0 || requests[i].key != requests[count - 1].key)
			requests[count++] = requests[i];
	return count;
}

static uint32_t
requested_rank(const SetidxRankRequest *requests, uint32_t count,
			   SetidxKey key)
{
	SetidxRankRequest sought = {.key = key};
	const SetidxRankRequest *request = bsearch(
		&sought, requests, count, sizeof(SetidxRankRequest), compare_requests);

	return request->rank;
}

/* Keep the distinct pairs whose elements both occur, and write their column.
 */
static uint64_t
write_pairs(TrieBuilder *builder, const SetidxRankRequest *requests,
			uint32_t nrequests)
{
	SetidxHost *host = builder->host;
	size_t count = builder->options->npairs;
	const SetidxKey *keys = builder->options->pairs;
	uint64_t *pairs = setidx_alloc(host, (count + 1) * sizeof(uint64_t));
	SetidxIntColumnWriter *column =
		setidx_int_column_begin(host, builder->memory / 32);

	for (size_t i = 0; i < count; i++)
	{
		uint32_t a = requested_rank(requests, nrequests, keys[2 * i]);
		uint32_t b = requested_rank(requests, nrequests, keys[2 * i + 1]);

		pairs[i] = setidx_pair(SETIDX_MIN(a, b), SETIDX_MAX(a, b));
	}
	qsort(pairs, count, sizeof(uint64_t), compare_pairs);

	builder->lower = setidx_alloc(host, (2 * count + 1) * sizeof(uint32_t));
	builder->higher = builder->lower + count;
	for (size_t i = 0; i < count; i++)
	{
		uint32_t lower = setidx_pair_key(pairs[i]);
		uint32_t higher = setidx_pair_value(pairs[i]);

		if (higher == SETIDX_NO_RANK || higher == lower ||
			(i > 0 && pairs[i] == pairs[i - 1]))
			continue;
		builder->lower[builder->npairs] = lower;
		builder->higher[builder->npairs++] = higher;
		builder->lower_filter[lower % FILTER_BITS / 64] |= UINT64_C(1)
														   << (lower % 64);
		setidx_int_column_add(column, pairs[i]);
	}
	setidx_free(host, pairs);
	return setidx_int_column_finish(column, builder->sink);
}

/* File the latest row under each pair that it holds. */
static void
add_to_pairs(const TrieBuilder *builder, const SetidxRankedRow *row,
			 SetidxPostingsWriter *postings)
{
	for (uint32_t i = 0; i < row->count; i++)
	{
		uint32_t rank = row->ranks[i];

		if ((builder->lower_filter[rank % FILTER_BITS / 64] >> (rank % 64) &
			 1) == 0)
			continue;
		for (uint32_t pair =
				 setidx_lower_bound(builder->lower, builder->npairs, rank);
			 pair < builder->npairs && builder->lower[pair] == rank; pair++)
			if (setidx_position_of(row->ranks, row->count,
								   builder->higher[pair]) < row->count)
				setidx_postings_add_extra(postings, pair);
	}
}

/* Write the dictionary and the column of pairs. */
static SetidxDictionaryFooter
rank_elements(TrieBuilder *builder, SetidxTrieFooter *footer)
{
	const SetidxLayoutOptions *options = builder->options;
	SetidxRankRequest *requests =
		setidx_alloc(builder->host, (2 * (size_t) options->npairs + 1) *
										sizeof(SetidxRankRequest));
	uint32_t nrequests = request_pair_ranks(options, requests);
	SetidxDictionaryFooter dictionary;

	/* The rarest first prunes best, and the others only save space. */
	footer->order = options->element_order == SETIDX_ORDER_AUTO
						? SETIDX_ORDER_RARE_FIRST
						: options->element_order;
	dictionary =
		setidx_ranker_rank(builder->ranker, (SetidxElementOrder) footer->order,
						   requests, nrequests, builder->sink);
	footer->pairs = write_pairs(builder, requests, nrequests);
	footer->npairs = builder->npairs;
	setidx_free(builder->host, requests);
	return dictionary;
}

void
setidx_trie_build_finish(SetidxBuilder *opaque)
{
	TrieBuilder *builder = (TrieBuilder *) opaque;
	SetidxHost *host = builder->host;
	SetidxTrieFooter footer;
	SetidxDictionaryFooter dictionary = rank_elements(builder, &footer);
	SetidxRowSorter *sorter =
		setidx_row_sorter_begin(host, builder->memory / 2, &dictionary);
	SetidxPostingsWriter postings;
	SetidxNodeWriter *nodes;
	SetidxRankedRow row;

	while (setidx_ranker_next(builder->ranker, &row))
	{
		setidx_sort_distinct(host, row.ranks, NULL, row.count);
		setidx_row_sorter_put(sorter, &row);
	}

	/* The ranker is gone, and the postings take its half of the budget. */
	postings = setidx_postings_begin(host, builder->memory / 2, dictionary,
									 builder->npairs);
	nodes = setidx_nodes_begin(host, builder->sink, dictionary.nelements);
	while (setidx_row_sorter_get(sorter, &row))
	{
		setidx_nodes_add(nodes, &row);
		setidx_postings_add(&postings, &row, builder->sink);
		if (builder->npairs > 0)
			add_to_pairs(builder, &row, &postings);
	}
	footer.nodes = setidx_nodes_finish(nodes);
	setidx_postings_finish(&postings, builder->sink, &footer, sizeof(footer));
	setidx_free(host, builder->lower);
	setidx_free(host, builder);
}
