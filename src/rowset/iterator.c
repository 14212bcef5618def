/*-------------------------------------------------------------------------
 *
 * iterator.c
 *	  From a condition to a tree of iterators, and the ways to use one.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/iterator.h"
#include "layout/packed/list_kernels.h"

/* Looking far ahead is wasted on rows that a probe is about to skip. */
#define PROBE_LOOKAHEAD 64

/* Gives "probe" and "mark" to an iterator that has only "next". */
typedef struct Lookahead
{
	SetidxIterator base;
	SetidxIterator *source;
	SetidxRun range;
	uint32_t at;
	uint32_t count;
	uint32_t rows[SETIDX_SEARCH_BATCH];
} Lookahead;

/* Return the source's first row at or after "row", or SETIDX_NO_ROW. */
static inline uint32_t
look_ahead(Lookahead *ahead, uint32_t row, uint32_t wanted)
{
	for (;;)
	{
		for (; ahead->at < ahead->count; ahead->at++)
			if (ahead->rows[ahead->at] >= row)
				return ahead->rows[ahead->at];
		ahead->range.first = SETIDX_MAX(ahead->range.first, row);
		ahead->at = 0;
		ahead->count = setidx_iterator_next(ahead->source, &ahead->range,
											wanted, ahead->rows);
		if (ahead->count == 0)
		{
			ahead->range.first = ahead->range.end;
			return SETIDX_NO_ROW;
		}
	}
}

static uint32_t
lookahead_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
			   uint32_t *rows)
{
	return setidx_iterator_next(((Lookahead *) iterator)->source, range,
								wanted, rows);
}

static void
lookahead_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
				uint32_t *hits)
{
	Lookahead *ahead = (Lookahead *) iterator;

	if (ahead->source->methods->probe != NULL)
		ahead->source->methods->probe(ahead->source, rows, count, hits);
	else
		for (uint32_t i = 0; i < count; i++)
			hits[i] += look_ahead(ahead, rows[i], PROBE_LOOKAHEAD) == rows[i];
}

static uint32_t
lookahead_mark(SetidxIterator *iterator, SetidxRun window, uint64_t *marks)
{
	Lookahead *ahead = (Lookahead *) iterator;
	uint32_t row = window.first;

	for (; (row = look_ahead(ahead, row, SETIDX_SEARCH_BATCH)) < window.end;
		 row++)
		marks[(row - window.first) / 64] |= UINT64_C(1) << (row % 64);
	return row;
}

static void
lookahead_rewind(SetidxIterator *iterator)
{
	Lookahead *ahead = (Lookahead *) iterator;

	setidx_iterator_rewind(ahead->source);
	ahead->range.first = ahead->at = ahead->count = 0;
}

static SetidxIterator *
with_lookahead(const SetidxRowset *rowset, SetidxIterator *source)
{
	static const SetidxIteratorMethods methods = {
		lookahead_next, lookahead_probe, lookahead_mark, lookahead_rewind};
	Lookahead *ahead = setidx_alloc(rowset->reader->host, sizeof(*ahead));

	ahead->base = *source;
	ahead->base.methods = &methods;
	ahead->source = source;
	ahead->range = (SetidxRun){0, rowset->nrows};
	ahead->at = ahead->count = 0;
	return &ahead->base;
}

SetidxIterator *
setidx_iterator_for_probing(const SetidxRowset *rowset,
							SetidxIterator *iterator)
{
	return iterator->methods->probe != NULL ? iterator
											: with_lookahead(rowset, iterator);
}

SetidxIterator *
setidx_iterator_for_marking(const SetidxRowset *rowset,
							SetidxIterator *iterator)
{
	return iterator->methods->mark != NULL ? iterator
										   : with_lookahead(rowset, iterator);
}

uint32_t
setidx_iterator_filter(SetidxIterator *iterator, uint32_t *rows,
					   uint32_t count)
{
	uint32_t hits[SETIDX_SEARCH_BATCH];
	uint32_t kept = 0;

	SETIDX_ASSERT(count <= SETIDX_SEARCH_BATCH);
	if (count == 0)
		return 0;
	memset(hits, 0, count * sizeof(uint32_t));
	iterator->methods->probe(iterator, rows, count, hits);
	for (uint32_t i = 0; i < count; i++)
	{
		rows[kept] = rows[i];
		kept += hits[i] != 0;
	}
	return kept;
}

uint32_t
setidx_iterator_count(const SetidxRowset *rowset, SetidxIterator *iterator)
{
	SetidxRun range = {0, rowset->nrows};
	uint32_t rows[SETIDX_SEARCH_BATCH];
	uint32_t total = 0;
	uint32_t count;

	if (iterator->is_counted)
		return iterator->most;
	while ((count = setidx_iterator_next(iterator, &range, SETIDX_SEARCH_BATCH,
										 rows)) > 0)
	{
		rowset->reader->host->poll(rowset->reader->host);
		total += count;
	}
	return total;
}

void
setidx_iterator_set_bits(const SetidxRowset *rowset, SetidxIterator *iterator,
						 SetidxRun range, uint64_t *bits)
{
	SetidxHost *host = rowset->reader->host;
	uint32_t rows[SETIDX_SEARCH_BATCH];
	uint32_t count;

	while ((count = setidx_iterator_next(iterator, &range, SETIDX_SEARCH_BATCH,
										 rows)) > 0)
	{
		host->poll(host);
		for (uint32_t i = 0; i < count; i++)
			bits[rows[i] / 64] |= UINT64_C(1) << (rows[i] % 64);
	}
}

uint64_t *
setidx_iterator_to_bits(const SetidxRowset *rowset, SetidxIterator *iterator)
{
	uint64_t *bits =
		setidx_alloc0(rowset->reader->host,
					  ((size_t) rowset->nrows / 64 + 1) * sizeof(uint64_t));

	setidx_iterator_set_bits(rowset, iterator, (SetidxRun){0, rowset->nrows},
							 bits);
	return bits;
}

static SetidxIterator *
open_flag(const SetidxRowset *rowset, uint32_t field, SetidxFlag flag)
{
	uint64_t list;

	if (field >= rowset->nfields)
		setidx_corrupt(rowset->reader,
					   "a segment's fields are not the index's columns");
	if (field == 0 && flag == SETIDX_FLAG_NULL)
		return setidx_iterator_of_run(
			rowset, (SetidxRun){rowset->nsets, rowset->nrows});
	list = rowset->fields[field].flagged[flag];
	if (list == 0)
		return setidx_iterator_of_nothing(rowset);
	return setidx_iterator_of_list(
		rowset, setidx_list_open(rowset->reader, list, rowset->nrows));
}

static SetidxIterator *
open_test(const SetidxRowset *rowset, const SetidxCondition *leaf,
		  bool rewinds, bool is_alone)
{
	bool passes_nulls;
	SetidxIterator *parts[2] = {
		leaf->kind == SETIDX_CONDITION_RANGES
			? setidx_iterator_of_ranges(rowset, leaf, &passes_nulls)
			: setidx_iterator_of_set(rowset, leaf, rewinds, is_alone,
									 &passes_nulls)};

	if (rewinds && parts[0]->methods->rewind == NULL)
		parts[0] = setidx_iterator_of_bits(
			rowset, setidx_iterator_to_bits(rowset, parts[0]));
	if (!passes_nulls ||
		rowset->fields[leaf->field].flagged[SETIDX_FLAG_NULL] == 0)
		return parts[0];
	parts[1] = setidx_iterator_not(
		rowset, open_flag(rowset, leaf->field, SETIDX_FLAG_NULL));
	return setidx_iterator_and(rowset, parts, 2);
}

static SetidxIterator *open_node(const SetidxRowset *rowset,
								 const SetidxCondition *condition,
								 bool rewinds);

static SetidxIterator *
open_children(const SetidxRowset *rowset, const SetidxCondition *parent,
			  bool rewinds)
{
	SetidxHost *host = rowset->reader->host;
	SetidxIterator **children =
		setidx_alloc(host, parent->nchildren * sizeof(SetidxIterator *));
	bool is_and = parent->kind == SETIDX_CONDITION_AND;
	SetidxIterator *result;
	uint32_t count = 0;

	while (count < parent->nchildren)
	{
		host->poll(host);
		children[count] = open_node(rowset, parent->children[count], rewinds);
		if (children[count++]->most == 0 && is_and)
			break;
	}
	result = is_and ? setidx_iterator_and(rowset, children, count)
					: setidx_iterator_or(rowset, children, count);
	setidx_free(host, children);
	return result;
}

static SetidxIterator *
open_node(const SetidxRowset *rowset, const SetidxCondition *condition,
		  bool rewinds)
{
	switch (condition->kind)
	{
		case SETIDX_CONDITION_FALSE:
			return setidx_iterator_of_nothing(rowset);
		case SETIDX_CONDITION_TRUE:
			return setidx_iterator_of_run(rowset,
										  (SetidxRun){0, rowset->nrows});
		case SETIDX_CONDITION_AND:
		case SETIDX_CONDITION_OR:
			return open_children(rowset, condition, rewinds);
		case SETIDX_CONDITION_NOT:
			return setidx_iterator_not(
				rowset, open_node(rowset, condition->children[0], rewinds));
		case SETIDX_CONDITION_FLAG:
			return open_flag(rowset, condition->field, condition->flag);
		default:
			return open_test(rowset, condition, rewinds, false);
	}
}

SetidxIterator *
setidx_iterator_open(const SetidxRowset *rowset,
					 const SetidxCondition *condition, bool rewinds)
{
	if (condition->kind == SETIDX_CONDITION_SET)
		return open_test(rowset, condition, rewinds, !rewinds);
	return open_node(rowset, condition, rewinds);
}
