/*-------------------------------------------------------------------------
 *
 * search.c
 *	  The rows that pass all of a scan's conditions.
 *
 * In a segment each query yields ascending row numbers, so several are ANDed
 * by letting each skip to where the others have got.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/keys.h"
#include "index/search.h"

/* One of several queries, and the rows that it has yielded ahead. */
typedef struct Term
{
	SetidxSearch *search;
	uint32 count;
	uint32 position;
	uint32 rows[SETIDX_SEARCH_BATCH];
} Term;

typedef struct Search
{
	SetidxMatcher matcher;
	const SetidxConditions *conditions;

	/* In the present segment: */
	SetidxSearch *only; /* with one query */
	Term *terms;		/* with several */
	uint32 next_row;
	uint32 end_row; /* with none, the rows from next_row to here */
} Search;

static bool
accepts(SetidxMatcher *matcher, const SetidxRow *row)
{
	const SetidxConditions *conditions = ((Search *) matcher)->conditions;

	if (row->isnull)
		return conditions->nulls_pass;
	for (int i = 0; i < conditions->nqueries; i++)
	{
		const SetidxQuery *query = &conditions->queries[i];
		size_t shared = setidx_keys_count_common(row->keys, row->nkeys,
												 query->keys, query->nkeys);

		if (!setidx_query_accepts(query, row->nkeys, shared))
			return false;
	}
	return conditions->sets_pass;
}

static SetidxLogFilter
log_filter(const SetidxConditions *conditions)
{
	SetidxLogFilter filter = SETIDX_EVERY_RECORD;

	for (int i = 0; i < conditions->nqueries; i++)
	{
		const SetidxQuery *query = &conditions->queries[i];
		uint64 signature = setidx_log_signature(query->keys, query->nkeys);

		if (query->kind == SETIDX_QUERY_EQUAL)
		{
			filter.required |= signature;
			filter.forbidden |= ~signature;
		}
		else if (query->kind == SETIDX_QUERY_WITHIN)
			filter.forbidden |= query->threshold == 0 ? ~signature : 0;
		else if (query->threshold >= query->nkeys)
			filter.required |= signature;
		else if (query->threshold > 0)
			filter.some_of = signature;
	}
	return filter;
}

static void
begin(SetidxMatcher *matcher, SetidxSegment *segment, SetidxHost *host)
{
	Search *search = (Search *) matcher;
	const SetidxConditions *conditions = search->conditions;
	SetidxReader *reader = setidx_segment_layout(segment, host);
	Term *terms;

	search->only = NULL;
	search->terms = NULL;
	search->next_row = search->end_row = 0;
	if (conditions->nqueries == 0)
	{
		search->next_row = conditions->sets_pass ? 0 : segment->nsets;
		search->end_row =
			conditions->nulls_pass ? segment->entry.nrows : segment->nsets;
		return;
	}
	if (segment->nsets == 0)
		return;
	if (conditions->nqueries == 1)
	{
		search->only =
			conditions->layout->search_begin(reader, conditions->queries);
		return;
	}

	terms = setidx_alloc(host, conditions->nqueries * sizeof(Term));
	for (int i = 0; i < conditions->nqueries; i++)
	{
		terms[i].count = terms[i].position = 0;
		terms[i].search =
			conditions->layout->search_begin(reader, &conditions->queries[i]);
		if (terms[i].search == NULL)
			return;
	}
	search->terms = terms;
}

/* Move a term to its first row at or after "row"; return false if none. */
static bool
skip_to(Search *search, Term *term, uint32 row, uint32 wanted)
{
	for (;;)
	{
		for (; term->position < term->count; term->position++)
			if (term->rows[term->position] >= row)
				return true;

		CHECK_FOR_INTERRUPTS();
		term->position = 0;
		term->count = search->conditions->layout->search_next(
			term->search, row, wanted, term->rows);
		if (term->count == 0)
			return false;
	}
}

static uint32
next_of_several(Search *search, uint32 wanted, uint32 *rows)
{
	/* Looking far ahead is wasted on a term that is about to be skipped. */
	uint32 ahead = Min(wanted, 32);
	int nterms = search->conditions->nqueries;
	int agreeing = 0;
	uint32 count = 0;

	for (int i = 0; count < wanted; i = (i + 1) % nterms)
	{
		Term *term = &search->terms[i];

		if (!skip_to(search, term, search->next_row, ahead))
		{
			search->terms = NULL;
			search->next_row = 0;
			break;
		}
		if (term->rows[term->position] > search->next_row)
		{
			search->next_row = term->rows[term->position];
			agreeing = 0;
		}
		if (++agreeing == nterms)
		{
			rows[count++] = search->next_row++;
			agreeing = 0;
		}
	}
	return count;
}

static uint32
next(SetidxMatcher *matcher, uint32 wanted, uint32 *rows)
{
	Search *search = (Search *) matcher;
	uint32 count = 0;

	if (search->only != NULL)
		return search->conditions->layout->search_next(search->only, 0, wanted,
													   rows);
	if (search->terms != NULL)
		return next_of_several(search, wanted, rows);
	while (count < wanted && search->next_row < search->end_row)
		rows[count++] = search->next_row++;
	return count;
}

SetidxMatcher *
setidx_search_create(const SetidxConditions *conditions)
{
	Search *search = palloc0(sizeof(Search));

	search->matcher.filter = log_filter(conditions);
	search->matcher.accepts = accepts;
	search->matcher.begin = begin;
	search->matcher.next = next;
	search->conditions = conditions;
	return &search->matcher;
}
