/*-------------------------------------------------------------------------
 *
 * iterator_leaf.c
 *	  Iterators over rows that are at hand: a run, a list, an array or bits.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/packed/list_kernels.h"
#include "rowset/iterator.h"

typedef struct Run
{
	SetidxIterator base;
	SetidxRun run;
} Run;

typedef struct List
{
	SetidxIterator base;
	SetidxListCursor cursor;
	SetidxChunk chunk;
} List;

typedef struct Array
{
	SetidxIterator base;
	const uint32_t *rows;
	uint32_t at; /* the rows before this one have been passed */
} Array;

typedef struct Bits
{
	SetidxIterator base;
	const uint64_t *words;
	uint32_t nwords;
} Bits;

static SetidxIterator
counted(const SetidxIteratorMethods *methods, uint32_t nrows, double cost)
{
	return (SetidxIterator){.methods = methods,
							.most = nrows,
							.is_counted = true,
							.expected = nrows,
							.cost = cost};
}

static void
rewind_nothing(SetidxIterator *iterator)
{
}

static uint32_t
run_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
		 uint32_t *rows)
{
	SetidxRun run = ((Run *) iterator)->run;
	uint32_t first = SETIDX_MAX(run.first, range->first);
	uint32_t end = SETIDX_MIN(run.end, range->end);
	uint32_t count = SETIDX_MIN(wanted, SETIDX_ITERATOR_ROOM);

	if (first >= end)
		return 0;
	count = SETIDX_MIN(count, end - first);
	setidx_list_range(first, count, rows);
	range->first = first + count;
	return count;
}

static void
run_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
		  uint32_t *hits)
{
	SetidxRun run = ((Run *) iterator)->run;

	for (uint32_t i = 0; i < count; i++)
		hits[i] += rows[i] - run.first < run.end - run.first;
}

SetidxIterator *
setidx_iterator_of_run(const SetidxRowset *rowset, SetidxRun run)
{
	static const SetidxIteratorMethods methods = {run_next, run_probe, NULL,
												  rewind_nothing};
	Run *iterator = setidx_alloc(rowset->reader->host, sizeof(*iterator));

	*iterator = (Run){
		counted(&methods, run.end - run.first, (run.end - run.first) / 4.0),
		run};
	return &iterator->base;
}

static uint32_t
list_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
		  uint32_t *rows)
{
	List *list = (List *) iterator;
	uint32_t room =
		SETIDX_MIN(SETIDX_MIN(wanted, range->end - range->first) + 63,
				   SETIDX_ITERATOR_ROOM);

	return setidx_rows_clip(
		rows, setidx_list_read(&list->cursor, &range->first, room, rows),
		range);
}

static void
list_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
		   uint32_t *hits)
{
	setidx_list_probe(&((List *) iterator)->cursor, rows, count, hits);
}

static uint32_t
list_mark(SetidxIterator *iterator, SetidxRun window, uint64_t *marks)
{
	return setidx_list_sweep(&((List *) iterator)->cursor, window, marks,
							 NULL);
}

static void
list_rewind(SetidxIterator *iterator)
{
	List *list = (List *) iterator;

	list->cursor.current = 0;
	list->chunk.owner = NULL;
}

SetidxIterator *
setidx_iterator_of_list(const SetidxRowset *rowset, SetidxListCursor cursor)
{
	static const SetidxIteratorMethods methods = {list_next, list_probe,
												  list_mark, list_rewind};
	List *list = setidx_alloc(rowset->reader->host, sizeof(*list));

	list->base = counted(&methods, cursor.length,
						 cursor.nchunks * SETIDX_COST_DECODE_CHUNK +
							 cursor.length / 2.0);
	list->cursor = cursor;
	list->cursor.chunk = &list->chunk;
	list_rewind(&list->base);
	return &list->base;
}

static inline void
array_skip_to(Array *array, uint32_t row)
{
	array->at += setidx_lower_bound(array->rows + array->at,
									array->base.most - array->at, row);
}

static uint32_t
array_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
		   uint32_t *rows)
{
	Array *array = (Array *) iterator;
	uint32_t count;

	array_skip_to(array, range->first);
	count = SETIDX_MIN(iterator->most - array->at, SETIDX_SEARCH_BATCH);
	count = setidx_lower_bound(array->rows + array->at,
							   SETIDX_MIN(count, wanted), range->end);
	if (count == 0)
		return 0;
	memcpy(rows, array->rows + array->at, count * sizeof(uint32_t));
	range->first = rows[count - 1] + 1;
	return count;
}

static void
array_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
			uint32_t *hits)
{
	Array *array = (Array *) iterator;

	for (uint32_t i = 0; i < count && array->at < iterator->most; i++)
	{
		if (array->rows[array->at] < rows[i])
			array_skip_to(array, rows[i]);
		hits[i] +=
			array->at < iterator->most && array->rows[array->at] == rows[i];
	}
}

static void
array_rewind(SetidxIterator *iterator)
{
	((Array *) iterator)->at = 0;
}

SetidxIterator *
setidx_iterator_of_array(const SetidxRowset *rowset, const uint32_t *rows,
						 uint32_t count)
{
	static const SetidxIteratorMethods methods = {array_next, array_probe,
												  NULL, array_rewind};
	Array *array = setidx_alloc(rowset->reader->host, sizeof(*array));

	*array = (Array){counted(&methods, count, count / 4.0), rows, 0};
	return &array->base;
}

uint32_t
setidx_marks_next(const uint64_t *marks, uint32_t base, SetidxRun *range,
				  uint32_t wanted, uint32_t *rows)
{
	uint32_t count = 0;

	while (range->first < range->end && count < wanted &&
		   count + 64 <= SETIDX_ITERATOR_ROOM)
	{
		uint32_t start = range->first / 64 * 64;
		const uint64_t *words = marks + (start - base) / 64;
		uint32_t nwords = SETIDX_MIN((SETIDX_ITERATOR_ROOM - count) / 64,
									 (range->end - start + 63) / 64);
		uint64_t partial;

		if (range->first > start)
		{
			partial = words[0] & UINT64_MAX << (range->first - start);
			words = &partial;
			nwords = 1;
		}
		count += setidx_list_bits(words, nwords, start, rows + count);
		range->first = SETIDX_MIN(start + nwords * 64, range->end);
	}
	return setidx_rows_clip(rows, count, range);
}

static uint32_t
bits_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
		  uint32_t *rows)
{
	return setidx_marks_next(((Bits *) iterator)->words, 0, range, wanted,
							 rows);
}

static void
bits_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
		   uint32_t *hits)
{
	const uint64_t *words = ((Bits *) iterator)->words;

	for (uint32_t i = 0; i < count; i++)
		hits[i] += words[rows[i] / 64] >> (rows[i] % 64) & 1;
}

static uint32_t
bits_mark(SetidxIterator *iterator, SetidxRun window, uint64_t *marks)
{
	Bits *bits = (Bits *) iterator;

	for (uint32_t word = window.first / 64;
		 word < SETIDX_MIN(window.end / 64, bits->nwords); word++)
		*marks++ |= bits->words[word];
	return window.end;
}

SetidxIterator *
setidx_iterator_of_bits(const SetidxRowset *rowset, const uint64_t *bits)
{
	static const SetidxIteratorMethods methods = {bits_next, bits_probe,
												  bits_mark, rewind_nothing};
	Bits *iterator = setidx_alloc(rowset->reader->host, sizeof(*iterator));
	uint32_t nrows = setidx_count_range(bits, bits, 0, rowset->nrows);
	uint32_t nwords = (rowset->nrows + 63) / 64;

	*iterator = (Bits){counted(&methods, nrows, (double) nwords + nrows), bits,
					   nwords};
	return &iterator->base;
}
