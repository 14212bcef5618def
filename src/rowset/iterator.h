/*-------------------------------------------------------------------------
 *
 * iterator.h
 *	  The rows of a rowset that a condition accepts, in ascending order.
 *
 * A condition becomes a tree of iterators.  Any of them can be asked in three
 * ways, and a parent picks the way that suits it:
 *
 *	next	yields rows.  An AND asks its cheapest child so.
 *	probe	tests given rows.  An AND asks its other children so, and they
 *			read only the chunks that hold those rows.
 *	mark	sets bits in a window.  An OR and a NOT ask so, and work on whole
 *			words.
 *
 * Between two rewinds an iterator is asked in one way only, and each call
 * concerns later rows than the last.  Memory comes from the reader's host.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_ITERATOR_H
#define SETIDX_ROWSET_ITERATOR_H

#include "core/condition.h"
#include "rowset/rowset.h"

typedef struct SetidxIterator SetidxIterator;

typedef struct SetidxIteratorMethods
{
	/*
	 * Give rows of the range, and move its start past them.  The array has
	 * room for SETIDX_SEARCH_BATCH rows.  It may stop once it has "wanted",
	 * and returns 0 only if the range has no more.  The caller may move the
	 * start of the range on, but must keep its end.
	 */
	uint32_t (*next)(SetidxIterator *iterator, SetidxRun *range,
					 uint32_t wanted, uint32_t *rows);

	/*
	 * Raise hits[i] for each rows[i] that it accepts.  The rows ascend, and
	 * there are from 1 to SETIDX_SEARCH_BATCH of them.
	 */
	void (*probe)(SetidxIterator *iterator, const uint32_t *rows,
				  uint32_t count, uint32_t *hits);

	/*
	 * Set the bits of its rows in a window, whose ends are multiples of 64.
	 * Returns a row at or before its next, or SETIDX_NO_ROW if there is none.
	 */
	uint32_t (*mark)(SetidxIterator *iterator, SetidxRun window,
					 uint64_t *marks);

	void (*rewind)(SetidxIterator *iterator);
} SetidxIteratorMethods;

struct SetidxIterator
{
	const SetidxIteratorMethods *methods;
	uint32_t most;	 /* it has no more rows than this */
	bool is_counted; /* it has exactly that many */
	double expected; /* a guess at the number, if fields are independent */
	double cost;	 /* of yielding them all, very roughly in nanoseconds */
};

/*
 * Make an iterator that has "next", at least.  If it need not rewind, a search
 * that only the layout can do yields its rows as it finds them.  Otherwise it
 * is done at once, into a bit for each row.
 */
extern SetidxIterator *setidx_iterator_open(const SetidxRowset *rowset,
											const SetidxCondition *condition,
											bool rewinds);

/*
 * Return an iterator over the same rows that has "probe", or else "mark", too.
 */
extern SetidxIterator *setidx_iterator_for_probing(const SetidxRowset *rowset,
												   SetidxIterator *iterator);
extern SetidxIterator *setidx_iterator_for_marking(const SetidxRowset *rowset,
												   SetidxIterator *iterator);

static inline uint32_t
setidx_iterator_next(SetidxIterator *iterator, SetidxRun *range,
					 uint32_t wanted, uint32_t *rows)
{
	SETIDX_ASSERT(wanted > 0);
	return range->first < range->end
			   ? iterator->methods->next(iterator, range, wanted, rows)
			   : 0;
}

static inline void
setidx_iterator_rewind(SetidxIterator *iterator)
{
	iterator->methods->rewind(iterator);
}

/*
 * Drop the rows that the iterator does not accept, and return how many are
 * left.
 */
extern uint32_t setidx_iterator_filter(SetidxIterator *iterator,
									   uint32_t *rows, uint32_t count);

/* Count its rows.  It must not have been asked before. */
extern uint32_t setidx_iterator_count(const SetidxRowset *rowset,
									  SetidxIterator *iterator);

/*
 * Return a bit for each row of the rowset, set if the iterator has that row.
 */
extern uint64_t *setidx_iterator_to_bits(const SetidxRowset *rowset,
										 SetidxIterator *iterator);

/*
 * The rest is for the files of this folder.
 */

/*
 * What our own iterators fill of an array of rows, as kernels overrun theirs.
 */
#define SETIDX_ITERATOR_ROOM (SETIDX_SEARCH_BATCH - 64)

/* Rough costs in nanoseconds.  Only their ratios matter. */
#define SETIDX_COST_OPEN_LIST 150.0
#define SETIDX_COST_DECODE_CHUNK 60.0
#define SETIDX_COST_PROBE_ROW 3.0
#define SETIDX_COST_GATHER_ROW 6.0

/* Keep those of ascending rows that are before the end of the range. */
static inline uint32_t
setidx_rows_clip(const uint32_t *rows, uint32_t count, SetidxRun *range)
{
	if (count == 0 || rows[count - 1] < range->end)
		return count;
	range->first = range->end;
	return setidx_lower_bound(rows, count, range->end);
}

/* iterator_leaf.c.  These keep the arrays that they are given. */
extern SetidxIterator *setidx_iterator_of_run(const SetidxRowset *rowset,
											  SetidxRun run);
extern SetidxIterator *setidx_iterator_of_list(const SetidxRowset *rowset,
											   SetidxListCursor cursor);
extern SetidxIterator *setidx_iterator_of_array(const SetidxRowset *rowset,
												const uint32_t *rows,
												uint32_t count);
extern SetidxIterator *setidx_iterator_of_bits(const SetidxRowset *rowset,
											   const uint64_t *bits);

/* As "next", for the bits of a window that starts at row "base". */
extern uint32_t setidx_marks_next(const uint64_t *marks, uint32_t base,
								  SetidxRun *range, uint32_t wanted,
								  uint32_t *rows);

static inline SetidxIterator *
setidx_iterator_of_nothing(const SetidxRowset *rowset)
{
	return setidx_iterator_of_run(rowset, (SetidxRun){0, 0});
}

/* iterator.c: set the bits of the iterator's rows in a range. */
extern void setidx_iterator_set_bits(const SetidxRowset *rowset,
									 SetidxIterator *iterator, SetidxRun range,
									 uint64_t *bits);

/*
 * iterator_memo.c: an iterator over the source's rows that reads each part of
 * the source once at most.  The source must be able to rewind.
 */
extern SetidxIterator *setidx_iterator_memo(const SetidxRowset *rowset,
											SetidxIterator *source);

/*
 * iterator_boolean.c.  These may reorder the children, and keep no pointer to
 * their array.
 */
extern SetidxIterator *setidx_iterator_and(const SetidxRowset *rowset,
										   SetidxIterator **children,
										   uint32_t count);
extern SetidxIterator *setidx_iterator_or(const SetidxRowset *rowset,
										  SetidxIterator **children,
										  uint32_t count);
extern SetidxIterator *setidx_iterator_not(const SetidxRowset *rowset,
										   SetidxIterator *child);

/*
 * iterator_set.c and iterator_ranges.c: a test of a field's value.  Rows where
 * the field is NULL may pass, unless *passes_nulls comes back false.  A test
 * that "is_alone" is the whole of a condition that need not rewind.  "rewinds"
 * says that the caller will go back to earlier rows.
 */
extern SetidxIterator *setidx_iterator_of_set(const SetidxRowset *rowset,
											  const SetidxCondition *leaf,
											  bool rewinds, bool is_alone,
											  bool *passes_nulls);
extern SetidxIterator *setidx_iterator_of_ranges(const SetidxRowset *rowset,
												 const SetidxCondition *leaf,
												 bool *passes_nulls);

#endif /* SETIDX_ROWSET_ITERATOR_H */
