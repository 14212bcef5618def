/*-------------------------------------------------------------------------
 *
 * build.c
 *	  Building a set-trie: rank the elements, sort the rows, and write nodes
 *	  and lists in one pass over them.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keys.h"
#include "layout/trie/row_sorter.h"
#include "layout/trie/trie.h"

/*
 * Most ranks are not the lower one of any pair.  A bit filter of this size
 * rules them out quickly.
 */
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

/* The distinct keys of the options' pairs, ascending, and their ranks. */
typedef struct PairKeys
{
	uint32_t count;
	SetidxKey *keys;
	SetidxRankRequest *requests;
} PairKeys;

static PairKeys
list_pair_keys(SetidxHost *host, const SetidxLayoutOptions *options)
{
	size_t nkeys = 2 * (size_t) options->npairs;
	PairKeys list = {
		.keys = setidx_alloc(host, (nkeys + 1) * sizeof(SetidxKey)),
		.requests =
			setidx_alloc(host, (nkeys + 1) * sizeof(SetidxRankRequest))};

	for (size_t i = 0; i < nkeys; i++)
		list.keys[i] = options->pairs[i];
	list.count = (uint32_t) setidx_keys_sort_unique(list.keys, nkeys);
	for (uint32_t i = 0; i < list.count; i++)
		list.requests[i].key = list.keys[i];
	return list;
}

static uint32_t
rank_of(const PairKeys *list, SetidxKey key)
{
	return list
		->requests[setidx_keys_lower_bound(list->keys, list->count, key)]
		.rank;
}

/*
 * Turn the options' pairs into ranks, write their column, and return its
 * address.  Repeated pairs are left out, and so are those with an element that
 * no row has.
 */
static uint64_t
write_pairs(TrieBuilder *builder, const PairKeys *list)
{
	SetidxHost *host = builder->host;
	size_t given = builder->options->npairs;
	size_t count = 0;
	const SetidxKey *keys = builder->options->pairs;
	SetidxKey *pairs = setidx_alloc(host, (given + 1) * sizeof(SetidxKey));
	SetidxIntColumnWriter *column =
		setidx_int_column_begin(host, builder->memory / 32);

	for (size_t i = 0; i < given; i++)
	{
		uint32_t a = rank_of(list, keys[2 * i]);
		uint32_t b = rank_of(list, keys[2 * i + 1]);

		if (a != b && a != SETIDX_NO_RANK && b != SETIDX_NO_RANK)
			pairs[count++] =
				(SetidxKey) setidx_pair(SETIDX_MIN(a, b), SETIDX_MAX(a, b));
	}
	count = setidx_keys_sort_unique(pairs, count);

	builder->lower = setidx_alloc(host, (2 * count + 1) * sizeof(uint32_t));
	builder->higher = builder->lower + count;
	for (size_t i = 0; i < count; i++)
	{
		uint32_t lower = setidx_pair_key(pairs[i]);
		uint32_t higher = setidx_pair_value(pairs[i]);

		builder->lower[builder->npairs] = lower;
		builder->higher[builder->npairs++] = higher;
		builder->lower_filter[lower % FILTER_BITS / 64] |= UINT64_C(1)
														   << (lower % 64);
		setidx_int_column_add(column, pairs[i]);
	}
	setidx_free(host, pairs);
	return setidx_int_column_finish(column, builder->sink);
}

/* Add the latest row to the list of each pair that it contains. */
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
	PairKeys list = list_pair_keys(builder->host, options);
	SetidxDictionaryFooter dictionary;

	/*
	 * Searches prune best with the rarest elements first.  The other orders
	 * only save space.
	 */
	footer->order = options->element_order == SETIDX_ORDER_AUTO
						? SETIDX_ORDER_RARE_FIRST
						: options->element_order;
	dictionary =
		setidx_ranker_rank(builder->ranker, (SetidxElementOrder) footer->order,
						   list.requests, list.count, builder->sink);
	footer->pairs = write_pairs(builder, &list);
	footer->npairs = builder->npairs;
	setidx_free(builder->host, list.keys);
	setidx_free(builder->host, list.requests);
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
