/*-------------------------------------------------------------------------
 *
 * facets.c
 *	  Counting the rows that hold each element, among chosen rows.
 *
 * Every element's list is laid over the bits of the chosen rows.  The lists
 * are stored by rank and the elements by value, so the counts are gathered
 * first, and sorted before their elements are looked up.  Both are then read
 * in order.
 *
 * When only the commonest elements are wanted, the longest lists go first.
 * Their counts soon set a bar that most other lists are too short to reach.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/facets.h"
#include "layout/packed/list_kernels.h"

#define COST_PER_LIST 100.0
#define COST_PER_ENTRY 0.7

/* A count waits as a pair, and sorting takes as much again. */
#define MEMORY_PER_COUNT (2 * sizeof(uint64_t))

typedef struct Facets
{
	const SetidxRowset *rowset;
	const SetidxFacetsGoal *goal;
	SetidxPostings postings;

	uint64_t *counts; /* pairs of an element's index and its count */
	size_t counts_capacity;
	size_t ncounts;

	/*
	 * The greatest counts so far, descending.  Once there are "top", the last
	 * is the bar.
	 */
	uint32_t best[SETIDX_FACETS_MAX_TOP];
	uint32_t nbest;
	uint32_t bar;
} Facets;

static inline bool
can_reach_bar(const Facets *facets, uint32_t count)
{
	return count > 0 && count + facets->goal->most_elsewhere >= facets->bar;
}

static void
raise_bar(Facets *facets, uint32_t count)
{
	uint32_t top = facets->goal->top;
	uint32_t place;

	if (top == 0 || count <= facets->bar)
		return;
	if (facets->nbest < top)
		facets->nbest++;
	for (place = facets->nbest - 1;
		 place > 0 && facets->best[place - 1] < count; place--)
		facets->best[place] = facets->best[place - 1];
	facets->best[place] = count;
	if (facets->nbest == top)
		facets->bar = facets->best[top - 1];
}

/* Pass the waiting counts to the visitor, with their elements. */
static void
report_counts(Facets *facets)
{
	SetidxReader *reader = facets->rowset->reader;
	const SetidxFieldEntry *entry =
		&facets->rowset->fields[facets->goal->field];
	SetidxIntColumn keys = setidx_int_column_open(
		reader, facets->postings.dictionary.keys, facets->postings.nelements);
	SetidxVocabulary vocabulary = {0};
	size_t count = 0;

	if (entry->kind == SETIDX_FIELD_TERMS)
		vocabulary = setidx_vocabulary_open(reader, &entry->vocabulary);
	for (size_t i = 0; i < facets->ncounts; i++)
		if (can_reach_bar(facets, setidx_pair_value(facets->counts[i])))
			facets->counts[count++] = facets->counts[i];
	facets->ncounts = 0;
	if (count > 1)
		setidx_sort_pairs(reader->host, facets->counts, NULL, count);

	for (size_t i = 0; i < count; i++)
	{
		SetidxKey key = setidx_key_from_unsigned(
			setidx_int_column_get(&keys, setidx_pair_key(facets->counts[i])));
		SetidxField element = {
			.kind = (uint8_t) entry->kind, .count = 1, .keys = &key};
		SetidxTerm term;

		reader->host->poll(reader->host);
		if (entry->kind == SETIDX_FIELD_TERMS)
		{
			term = setidx_vocabulary_term(&vocabulary, (uint64_t) key);
			element.terms = &term;
		}
		facets->goal->visit(facets->goal->state, &element,
							setidx_pair_value(facets->counts[i]));
	}
}

static void
count_lists(Facets *facets, SetidxRun window)
{
	const SetidxFacetsGoal *goal = facets->goal;
	SetidxReader *reader = facets->rowset->reader;
	SetidxPostings *postings = &facets->postings;
	SetidxIntColumn indexes = setidx_int_column_open(
		reader, postings->dictionary.indexes, postings->nelements);
	uint32_t last = postings->nelements - 1;
	bool has_every_row =
		setidx_count_range(goal->marks, goal->marks, 0,
						   window.end - window.first) == postings->nrows;

	/* Ranks mostly follow frequency, one way or the other. */
	bool goes_backwards =
		goal->top > 0 && setidx_postings_cursor(postings, last).length >
							 setidx_postings_cursor(postings, 0).length;

	for (uint32_t i = 0; i <= last; i++)
	{
		uint32_t rank = goes_backwards ? last - i : i;
		SetidxListCursor cursor = setidx_postings_cursor(postings, rank);
		SetidxChunk chunk;
		uint32_t count;

		reader->host->poll(reader->host);
		if (!can_reach_bar(facets, cursor.length))
			continue;
		chunk.owner = NULL;
		cursor.chunk = &chunk;
		count = has_every_row
					? cursor.length
					: setidx_list_count_marked(&cursor, window, goal->marks);
		if (!can_reach_bar(facets, count))
			continue;

		raise_bar(facets, count);
		facets->counts =
			setidx_grow(reader->host, facets->counts, &facets->counts_capacity,
						facets->ncounts + 1, sizeof(uint64_t));
		facets->counts[facets->ncounts++] = setidx_pair(
			(uint32_t) setidx_int_column_get(&indexes, rank), count);
		if (facets->ncounts >= goal->memory / MEMORY_PER_COUNT)
			report_counts(facets);
	}
	report_counts(facets);
}

uint32_t
setidx_rowset_facets(const SetidxRowset *rowset, const SetidxFacetsGoal *goal)
{
	SetidxRun window = {
		goal->window.first,
		SETIDX_MIN(goal->window.end,
				   setidx_rowset_layout_rows(rowset, goal->field))};
	Facets facets = {.rowset = rowset, .goal = goal};

	SETIDX_ASSERT(goal->top <= SETIDX_FACETS_MAX_TOP);
	if (window.first >= window.end)
		return 0;
	facets.postings = setidx_rowset_postings(rowset, goal->field);
	if (facets.postings.nelements > 0)
		count_lists(&facets, window);
	setidx_free(rowset->reader->host, facets.counts);
	return facets.bar;
}

double
setidx_rowset_facets_cost(const SetidxRowset *rowset, uint32_t field)
{
	SetidxPostings postings;

	if (setidx_rowset_layout_rows(rowset, field) == 0)
		return 0;
	postings = setidx_rowset_postings(rowset, field);
	return postings.nelements * COST_PER_LIST +
		   (double) postings.dictionary.nentries * COST_PER_ENTRY;
}
