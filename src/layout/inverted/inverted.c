/*-------------------------------------------------------------------------
 *
 * inverted.c
 *	  The inverted file (Helmer, section 7.2.5).
 *
 * Rows keep the order in which they were added, and the rarest element has
 * rank 0.  Besides the lists of its elements, each row is in exactly one extra
 * list, which is chosen by its rarest element.  Extra list 0 has the empty
 * sets, and extra list 1 + r has the rows whose lowest rank is r.
 *
 * The extra lists serve <@ and =.  If a set is a subset of the query, its
 * rarest element is one of the query's.  So the extra lists of the query's
 * elements contain every answer, and the long lists of common elements need
 * supply no candidates.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/nearest.h"
#include "layout/postings/overlap.h"
#include "layout/postings/transpose.h"
#include "layout/search.h"

#define EMPTY_SETS 0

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

/* Recover each row's set by transposing the lists of the elements. */
static void
dump(SetidxReader *reader, size_t memory, SetidxRowVisitor visit, void *state)
{
	SetidxPostings postings = setidx_postings_open(reader);
	SetidxTranspose rows = setidx_transpose_begin(
		&postings, SETIDX_LABEL_BY_INDEX, memory / 4 * 3);
	SetidxKeyDecoder decoder =
		setidx_key_decoder_begin(reader, &postings.dictionary, memory / 4);

	for (uint32_t row = 0; row < postings.nrows; row++)
	{
		setidx_transpose_next(&rows);
		visit(state, row,
			  setidx_keys_of_indexes(&decoder, rows.labels, rows.nlabels),
			  rows.nlabels);
	}
	setidx_key_decoder_end(&decoder);
	setidx_transpose_end(&rows);
}

/* Beyond the postings' own checks, verify each row's extra list. */
static void
check(SetidxReader *reader, size_t memory, uint32_t nrows)
{
	SetidxPostings postings = setidx_postings_open(reader);
	SetidxTranspose rows = setidx_postings_check_begin(
		&postings, memory, nrows, (uint64_t) postings.nelements + 1);

	for (uint32_t row = 0; row < nrows; row++)
	{
		uint32_t size = setidx_postings_check_row(&rows);
		uint32_t extra = size == 0 ? EMPTY_SETS : 1 + rows.labels[0];

		if (rows.nlabels != size + 1 ||
			rows.labels[size] != postings.nelements + extra)
			setidx_corrupt(reader,
						   "a row is not listed under its rarest element");
	}
	setidx_postings_check_end(&rows);
}

/*
 * Return the numbers of count + 1 extra lists: first that of the empty sets,
 * and then those of the given ranks.
 */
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
	.has_postings = true,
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
