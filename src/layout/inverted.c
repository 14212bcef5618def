/*-------------------------------------------------------------------------
 *
 * inverted.c
 *	  The inverted file (Helmer, section 7.2.5).
 *
 * Rows keep the order in which they were added, and ranks run from the rarest
 * element.  Each row is also in one extra list, its anchor: extra list 0 for
 * an empty set, and otherwise 1 + its lowest rank.  A subset of q, or q
 * itself, has its anchor among q's elements, so the long lists supply few
 * candidates.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/nearest.h"
#include "layout/postings/overlap.h"
#include "layout/rebuild.h"
#include "layout/search.h"

#define EMPTY_SETS 0
#define DUMP_BATCH_ROWS 256

typedef struct InvertedBuilder
{
	SetidxHost *host;
	size_t memory;
	SetidxSink *sink;
	SetidxRanker *ranker;
} InvertedBuilder;

static SetidxBuilder *
build_begin(SetidxHost *host, const SetidxLayoutOptions *options,
			size_t memory, SetidxSink *sink)
{
	InvertedBuilder *builder = setidx_alloc(host, sizeof(*builder));

	*builder = (InvertedBuilder){host, memory, sink,
								 setidx_ranker_begin(host, memory / 2)};
	return (SetidxBuilder *) builder;
}

static void
build_add(SetidxBuilder *builder, uint64_t id, const SetidxKey *keys,
		  uint32_t nkeys)
{
	setidx_ranker_add(((InvertedBuilder *) builder)->ranker, id, keys, nkeys);
}

static void
build_finish(SetidxBuilder *opaque)
{
	InvertedBuilder *builder = (InvertedBuilder *) opaque;
	SetidxDictionaryFooter dictionary = setidx_ranker_rank(
		builder->ranker, SETIDX_ORDER_RARE_FIRST, NULL, 0, builder->sink);
	SetidxPostingsWriter postings =
		setidx_postings_begin(builder->host, builder->memory / 2, dictionary,
							  1 + dictionary.nelements);
	SetidxRankedRow row;

	while (setidx_ranker_next(builder->ranker, &row))
	{
		uint32_t rarest = SETIDX_NO_RANK;

		for (uint32_t i = 0; i < row.count; i++)
			rarest = SETIDX_MIN(rarest, row.ranks[i]);
		setidx_postings_add(&postings, &row, builder->sink);
		setidx_postings_add_extra(&postings,
								  row.count == 0 ? EMPTY_SETS : 1 + rarest);
	}
	setidx_postings_finish(&postings, builder->sink, NULL, 0);
	setidx_free(builder->host, builder);
}

/* Pair each row with the indexes of its elements, in ascending order. */
static void
invert_lists(SetidxPostings *postings, SetidxPairSorter *indexes_by_row)
{
	SetidxReader *reader = postings->reader;
	SetidxIntColumn ranks = setidx_int_column_open(
		reader, postings->dictionary.ranks, postings->nelements);

	for (uint32_t index = 0; index < postings->nelements; index++)
	{
		SetidxListCursor cursor = setidx_postings_cursor(
			postings, (uint32_t) setidx_int_column_get(&ranks, index));
		uint32_t rows[DUMP_BATCH_ROWS + SETIDX_ROWS_SLACK];
		SetidxChunk chunk;
		uint32_t from = 0;
		uint32_t count;

		chunk.owner = NULL;
		cursor.chunk = &chunk;
		while ((count = setidx_list_read(&cursor, &from, DUMP_BATCH_ROWS,
										 rows)) > 0)
		{
			reader->host->poll(reader->host);
			for (uint32_t i = 0; i < count; i++)
				setidx_pair_sorter_put(indexes_by_row, rows[i], index);
		}
	}
	setidx_pair_sorter_sort(indexes_by_row);
}

static void
dump(SetidxReader *reader, size_t memory, SetidxRowVisitor visit, void *state)
{
	SetidxHost *host = reader->host;
	SetidxPostings postings = setidx_postings_open(reader);
	SetidxPairSorter indexes_by_row =
		setidx_pair_sorter(host, memory / 4 * 3, 0);
	SetidxKeyDecoder decoder =
		setidx_key_decoder_begin(reader, &postings.dictionary, memory / 4);
	uint32_t *indexes = NULL;
	size_t capacity = 0;

	invert_lists(&postings, &indexes_by_row);
	for (uint32_t row = 0; row < postings.nrows; row++)
	{
		uint32_t count = 0;
		uint32_t index;

		host->poll(host);
		while (setidx_pair_sorter_get_value(&indexes_by_row, row, &index))
		{
			indexes = setidx_grow(host, indexes, &capacity, (size_t) count + 1,
								  sizeof(uint32_t));
			indexes[count++] = index;
		}
		visit(state, row, setidx_keys_of_indexes(&decoder, indexes, count),
			  count);
	}
	setidx_free(host, indexes);
	setidx_key_decoder_end(&decoder);
	setidx_pair_sorter_end(&indexes_by_row);
}

static void
check(SetidxReader *reader, size_t memory, uint32_t nrows)
{
	SetidxLayoutOptions options = {0};

	setidx_check_by_rebuilding(&setidx_inverted_layout, &options, reader,
							   memory, nrows);
}

/* The list of the empty sets, and then the anchor lists of some ranks. */
static uint32_t *
rarest_lists(const SetidxPostings *postings, const uint32_t *ranks,
			 uint32_t count)
{
	uint32_t *covering = setidx_alloc(postings->reader->host,
									  ((size_t) count + 1) * sizeof(uint32_t));

	covering[0] = postings->nelements + EMPTY_SETS;
	for (uint32_t i = 0; i < count; i++)
		covering[1 + i] = postings->nelements + 1 + ranks[i];
	return covering;
}

static SetidxSearch *
search_begin(SetidxReader *reader, const SetidxQuery *query)
{
	SetidxPostings postings = setidx_postings_open(reader);
	SetidxOverlapGoal goal = {.max_outside = SETIDX_ANY_OUTSIDE};

	goal.lists = setidx_dictionary_rank(
		reader, &postings.dictionary, query->keys, query->nkeys, &goal.nlists);
	switch (query->kind)
	{
		case SETIDX_QUERY_EQUAL:
			if (goal.nlists < query->nkeys)
				return NULL;
			goal.min_shared = query->nkeys;
			goal.max_outside = 0;
			goal.covering = rarest_lists(&postings, goal.lists,
										 SETIDX_MIN(goal.nlists, 1)) +
							(goal.nlists > 0);
			goal.ncovering = 1;
			break;
		case SETIDX_QUERY_WITHIN:
			goal.max_outside = query->threshold;
			if (query->threshold == 0)
			{
				goal.covering =
					rarest_lists(&postings, goal.lists, goal.nlists);
				goal.ncovering = 1 + goal.nlists;
			}
			break;
		case SETIDX_QUERY_SHARING:
			goal.min_shared = query->threshold;
			break;
	}
	return setidx_overlap_search(&postings, &goal);
}

const SetidxLayout setidx_inverted_layout = {
	.build_begin = build_begin,
	.build_add = build_add,
	.build_finish = build_finish,
	.dump = dump,
	.check = check,
	.stats = setidx_postings_stats,
	.search_begin = search_begin,
	.search_next = setidx_search_next,
	.nearest_begin = setidx_nearest_begin,
	.nearest_next = setidx_nearest_next,
};
