/*-------------------------------------------------------------------------
 *
 * iterator_set.c
 *	  Iterators for the tests of a set field.
 *
 * "Has any of" and "has all of" a few elements become an OR or an AND of their
 * lists, whose true lengths then guide the rest of the tree.  Every other test
 * is a search by the field's layout.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "layout/postings/overlap.h"
#include "rowset/iterator.h"

/* With more elements, the layout's own search is quicker and smaller. */
#define MAX_SEPARATE_LISTS 16

/*
 * The layout's search cannot rewind, so an ordered scan would have to finish
 * it before its first row.  For "has any of" up to this many elements, such a
 * scan opens the lists instead, and reads only the parts that it needs.  An
 * open list takes most of a kilobyte, so a small rowset is allowed fewer.
 */
#define MAX_REWOUND_LISTS 1024
#define ROWS_PER_REWOUND_LIST 64

/* A layout does not tell how many rows it will find.  We guess this share. */
#define SEARCH_SELECTIVITY (1.0 / 64)
#define COST_SEARCH_ROW 10.0

typedef struct LayoutSearch
{
	SetidxIterator base;
	const SetidxLayout *layout;
	SetidxQuery query;
	SetidxSearch *search; /* NULL after the last row */
	SetidxReader *reader;
	uint32_t nrows;
} LayoutSearch;

typedef struct SimilarSets
{
	SetidxIterator base;
	SetidxIntColumn sizes;
	uint32_t sought_size;
	double least_similarity;
	SetidxOverlap *overlap;
	SetidxOverlapBatch batch; /* what is left of it */
} SimilarSets;

static SetidxIterator
uncounted(const SetidxIteratorMethods *methods, uint32_t nrows)
{
	double expected = nrows * SEARCH_SELECTIVITY;

	return (SetidxIterator){.methods = methods,
							.most = nrows,
							.expected = expected,
							.cost = expected * COST_SEARCH_ROW};
}

static uint32_t
search_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
			uint32_t *rows)
{
	LayoutSearch *search = (LayoutSearch *) iterator;

	while (search->search != NULL)
	{
		uint32_t count = search->layout->search_next(
			search->search, range->first, wanted, rows);
		uint32_t skipped = 0;

		if (count == 0)
			break;
		if (rows[count - 1] >= search->nrows)
			setidx_corrupt(search->reader, "a row number is out of range");

		/* A layout is free to return rows that it was asked to skip. */
		if (rows[0] < range->first)
		{
			skipped = setidx_lower_bound(rows, count, range->first);
			memmove(rows, rows + skipped,
					(count - skipped) * sizeof(uint32_t));
		}
		if (skipped < count)
		{
			range->first = rows[count - skipped - 1] + 1;
			return setidx_rows_clip(rows, count - skipped, range);
		}
	}
	search->search = NULL;
	return 0;
}

static SetidxIterator *
open_search(const SetidxRowset *rowset, uint32_t field,
			const SetidxQuery *query)
{
	static const SetidxIteratorMethods methods = {.next = search_next};
	LayoutSearch *search = setidx_alloc(rowset->reader->host, sizeof(*search));

	search->reader = rowset->reader;
	search->nrows = setidx_rowset_layout_rows(rowset, field);
	search->base = uncounted(&methods, search->nrows);
	search->query = *query;
	search->layout = setidx_rowset_use_layout(rowset, field);
	search->search =
		search->layout->search_begin(rowset->reader, &search->query);
	return search->search != NULL ? &search->base
								  : setidx_iterator_of_nothing(rowset);
}

static SetidxIterator *
open_lists(const SetidxRowset *rowset, uint32_t field,
		   const SetidxQuery *query)
{
	SetidxPostings postings = setidx_rowset_postings(rowset, field);
	SetidxIterator *lists[MAX_REWOUND_LISTS];
	uint32_t count;
	uint32_t *ranks =
		setidx_dictionary_rank(rowset->reader, &postings.dictionary,
							   query->keys, query->nkeys, &count);

	if (count < query->threshold)
		return setidx_iterator_of_nothing(rowset);
	for (uint32_t i = 0; i < count; i++)
		lists[i] = setidx_iterator_of_list(
			rowset, setidx_postings_cursor(&postings, ranks[i]));
	return query->threshold == 1 ? setidx_iterator_or(rowset, lists, count)
								 : setidx_iterator_and(rowset, lists, count);
}

static uint32_t
similar_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
			 uint32_t *rows)
{
	SimilarSets *similar = (SimilarSets *) iterator;
	SetidxOverlapBatch *batch = &similar->batch;
	uint32_t sizes[SETIDX_SEARCH_BATCH];
	uint32_t count = 0;

	while (count == 0)
	{
		uint32_t taken;

		if (batch->count == 0)
			*batch = setidx_overlap_next(similar->overlap, range->first);
		if (batch->count == 0)
			return 0;
		taken = SETIDX_MIN(batch->count, SETIDX_SEARCH_BATCH);
		setidx_int_column_gather(&similar->sizes, batch->rows, taken, sizes);
		for (uint32_t i = 0; i < taken; i++)
			if (batch->rows[i] >= range->first &&
				setidx_jaccard_of_counts(sizes[i], similar->sought_size,
										 batch->shared[i]) >=
					similar->least_similarity)
				rows[count++] = batch->rows[i];
		*batch = (SetidxOverlapBatch){
			batch->count - taken, batch->rows + taken, batch->shared + taken};
	}
	range->first = rows[count - 1] + 1;
	return setidx_rows_clip(rows, count, range);
}

/*
 * The union of two sets is no smaller than the sought one, so a row must share
 * "least_similarity" of that.  The bound is rounded down a little, as only the
 * quotient itself may decide a close case.
 */
static SetidxIterator *
open_similar(const SetidxRowset *rowset, const SetidxCondition *leaf,
			 const SetidxKey *keys)
{
	static const SetidxIteratorMethods methods = {.next = similar_next};
	SetidxPostings postings = setidx_rowset_postings(rowset, leaf->field);
	uint32_t sought_size = leaf->sought.count + leaf->nunmatched;
	SetidxOverlapGoal goal = {
		.min_shared = (uint32_t) ceil(leaf->least_similarity * sought_size *
									  (1 - 1e-12)),
		.max_outside = sought_size == 0 ? 0 : SETIDX_ANY_OUTSIDE,
		.report_shared = true};
	SimilarSets *similar =
		setidx_alloc(rowset->reader->host, sizeof(*similar));

	goal.lists =
		setidx_dictionary_rank(rowset->reader, &postings.dictionary, keys,
							   leaf->sought.count, &goal.nlists);
	*similar =
		(SimilarSets){.base = uncounted(&methods, postings.nrows),
					  .sizes = postings.sizes,
					  .sought_size = sought_size,
					  .least_similarity = leaf->least_similarity,
					  .overlap = setidx_overlap_begin(&postings, &goal)};
	return similar->overlap != NULL ? &similar->base
									: setidx_iterator_of_nothing(rowset);
}

SetidxIterator *
setidx_iterator_of_set(const SetidxRowset *rowset, const SetidxCondition *leaf,
					   bool rewinds, bool is_alone, bool *passes_nulls)
{
	uint32_t nrows = setidx_rowset_layout_rows(rowset, leaf->field);
	SetidxQuery query = {
		.kind = leaf->test,
		.threshold = leaf->threshold,
		.nkeys = leaf->sought.count,
		.keys = setidx_rowset_keys(rowset, leaf->field, &leaf->sought)};

	/* Outside field 0, a NULL is stored as an empty set. */
	SetidxField empty[SETIDX_MAX_FIELDS];

	empty[leaf->field] = (SetidxField){.kind = leaf->sought.kind};
	*passes_nulls = leaf->field > 0 && setidx_condition_accepts(leaf, empty);

	if (nrows == 0)
		return setidx_iterator_of_nothing(rowset);
	if (leaf->kind == SETIDX_CONDITION_JACCARD)
		return open_similar(rowset, leaf, query.keys);
	if (query.kind != SETIDX_QUERY_SHARING)
		return open_search(rowset, leaf->field, &query);
	if (query.threshold == 0)
		return setidx_iterator_of_run(rowset, (SetidxRun){0, nrows});

	/*
	 * On its own a search is best left to the layout, which may know
	 * shortcuts.
	 */
	if (rowset->layout->has_postings &&
		query.nkeys <= (is_alone ? 1 : MAX_SEPARATE_LISTS) &&
		(query.threshold == 1 || query.threshold == query.nkeys))
		return open_lists(rowset, leaf->field, &query);
	if (rowset->layout->has_postings && rewinds && query.threshold == 1 &&
		query.nkeys <=
			SETIDX_MIN(MAX_REWOUND_LISTS, nrows / ROWS_PER_REWOUND_LIST))
		return setidx_iterator_memo(rowset,
									open_lists(rowset, leaf->field, &query));
	return open_search(rowset, leaf->field, &query);
}
