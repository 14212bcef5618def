/*-------------------------------------------------------------------------
 *
 * search.c
 *	  The rows that a condition accepts, segment by segment.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "index/search.h"
#include "rowset/iterator.h"

typedef struct Search
{
	SetidxMatcher matcher;
	const SetidxCondition *condition;

	/* In the present segment: */
	SetidxIterator *matches;
	SetidxRun remaining;
} Search;

static SetidxLogFilter
filter_of_set(const SetidxCondition *leaf)
{
	uint64 signature = setidx_field_signature(&leaf->sought);

	if (leaf->test == SETIDX_QUERY_EQUAL)
		return (SetidxLogFilter){.required = signature,
								 .forbidden = ~signature};
	if (leaf->test == SETIDX_QUERY_WITHIN)
		return (SetidxLogFilter){.forbidden =
									 leaf->threshold == 0 ? ~signature : 0};
	if (leaf->threshold >= leaf->sought.count)
		return (SetidxLogFilter){.required = signature};
	return (SetidxLogFilter){.some_of = leaf->threshold > 0 ? signature : 0};
}

SetidxLogFilter
setidx_condition_log_filter(const SetidxCondition *condition)
{
	SetidxLogFilter filter = SETIDX_EVERY_RECORD;

	/* A signature covers field 0 alone. */
	if (condition->kind == SETIDX_CONDITION_SET && condition->field == 0)
		return filter_of_set(condition);
	if (condition->kind == SETIDX_CONDITION_JACCARD && condition->field == 0)
		return (SetidxLogFilter){
			.some_of = setidx_field_signature(&condition->sought)};
	if (condition->kind != SETIDX_CONDITION_AND &&
		condition->kind != SETIDX_CONDITION_OR)
		return filter;

	for (uint32 i = 0; i < condition->nchildren; i++)
	{
		SetidxLogFilter child =
			setidx_condition_log_filter(condition->children[i]);

		if (condition->kind == SETIDX_CONDITION_AND)
		{
			filter.required |= child.required;
			filter.forbidden |= child.forbidden;
			filter.some_of =
				child.some_of != 0 ? child.some_of : filter.some_of;
		}
		else if (child.required != 0 || child.some_of != 0)
			filter.some_of |=
				child.required != 0 ? child.required : child.some_of;
		else
			return SETIDX_EVERY_RECORD;
	}
	return filter;
}

static bool
accepts(SetidxMatcher *matcher, const SetidxRow *row)
{
	return setidx_condition_accepts(((Search *) matcher)->condition,
									row->fields);
}

static void
begin(SetidxMatcher *matcher, SetidxSegment *segment, SetidxHost *host)
{
	Search *search = (Search *) matcher;

	search->matches = setidx_iterator_open(
		setidx_segment_rowset(segment, host), search->condition, false);
	search->remaining = (SetidxRun){0, segment->entry.nrows};
}

static uint32
next(SetidxMatcher *matcher, uint32 wanted, uint32 *rows)
{
	Search *search = (Search *) matcher;

	return setidx_iterator_next(search->matches, &search->remaining, wanted,
								rows);
}

SetidxSource *
setidx_search_create(const SetidxCondition *condition)
{
	Search *search = palloc0(sizeof(Search));

	search->matcher.filter = setidx_condition_log_filter(condition);
	search->matcher.accepts = accepts;
	search->matcher.begin = begin;
	search->matcher.next = next;
	search->condition = condition;
	return setidx_matcher_source(&search->matcher);
}
