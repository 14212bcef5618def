/*-------------------------------------------------------------------------
 *
 * iterator_memo.c
 *	  An iterator that remembers the rows of a costly one, a stretch at a time.
 *
 * An ordered search asks about the same rows again and again, yet often about
 * only a small part of the rowset.  With a bit for each row, the source reads
 * no stretch twice, and none that nobody asks about.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/iterator.h"

/* In a shorter stretch, finding its start in each list would dominate. */
#define STRETCH_ROWS 32768

typedef struct Memo
{
	SetidxIterator base;
	const SetidxRowset *rowset;
	SetidxIterator *source;
	uint64_t *bits;
	bool *is_read; /* for each stretch */
} Memo;

static SetidxRun
rows_of_stretch(const Memo *memo, uint32_t stretch)
{
	uint32_t first = stretch * STRETCH_ROWS;

	return (SetidxRun){
		first, first + SETIDX_MIN(memo->rowset->nrows - first, STRETCH_ROWS)};
}

static void
read_stretch(Memo *memo, uint32_t stretch)
{
	SetidxRun range = rows_of_stretch(memo, stretch);

	memset(memo->bits + range.first / 64, 0,
		   (range.end - range.first + 63) / 64 * sizeof(uint64_t));
	setidx_iterator_rewind(memo->source);
	setidx_iterator_set_bits(memo->rowset, memo->source, range, memo->bits);
	memo->is_read[stretch] = true;
}

static inline void
learn_row(Memo *memo, uint32_t row)
{
	if (SETIDX_UNLIKELY(!memo->is_read[row / STRETCH_ROWS]))
		read_stretch(memo, row / STRETCH_ROWS);
}

static uint32_t
memo_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
		  uint32_t *rows)
{
	Memo *memo = (Memo *) iterator;
	uint32_t count = 0;

	while (count == 0 && range->first < range->end)
	{
		SetidxRun stretch = rows_of_stretch(memo, range->first / STRETCH_ROWS);
		SetidxRun part = {range->first, SETIDX_MIN(range->end, stretch.end)};

		learn_row(memo, part.first);
		count = setidx_marks_next(memo->bits, 0, &part, wanted, rows);
		range->first = part.first;
	}
	return count;
}

static void
memo_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
		   uint32_t *hits)
{
	Memo *memo = (Memo *) iterator;

	for (uint32_t i = 0; i < count; i++)
	{
		learn_row(memo, rows[i]);
		hits[i] += memo->bits[rows[i] / 64] >> (rows[i] % 64) & 1;
	}
}

static uint32_t
memo_mark(SetidxIterator *iterator, SetidxRun window, uint64_t *marks)
{
	Memo *memo = (Memo *) iterator;
	uint32_t end = SETIDX_MIN(window.end, memo->rowset->nrows);

	for (uint32_t row = window.first; row < end; row += 64)
	{
		learn_row(memo, row);
		*marks++ |= memo->bits[row / 64];
	}
	return window.end;
}

/* The memo keeps no place, and rewinds its source for each stretch. */
static void
memo_rewind(SetidxIterator *iterator)
{
}

SetidxIterator *
setidx_iterator_memo(const SetidxRowset *rowset, SetidxIterator *source)
{
	static const SetidxIteratorMethods methods = {memo_next, memo_probe,
												  memo_mark, memo_rewind};
	SetidxHost *host = rowset->reader->host;
	Memo *memo = setidx_alloc(host, sizeof(*memo));

	*memo = (Memo){
		.base = *source,
		.rowset = rowset,
		.source = source,
		.bits = setidx_alloc(host, ((size_t) rowset->nrows / 64 + 1) *
									   sizeof(uint64_t)),
		.is_read = setidx_alloc0(host, rowset->nrows / STRETCH_ROWS + 1)};
	memo->base.methods = &methods;
	return &memo->base;
}
