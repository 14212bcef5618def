/*-------------------------------------------------------------------------
 *
 * iterator_boolean.c
 *	  AND, OR and NOT of iterators.
 *
 * An AND takes candidates from one child and probes the others, so its time
 * follows the shortest list.  An OR lets its children mark a window of bits,
 * and a NOT does the same and inverts them.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/iterator.h"

/* Windows start small, for the caller who needs a few rows, and double. */
#define FIRST_WINDOW_ROWS 1024
#define MAX_WINDOW_ROWS 32768

/* What it costs to clear a word of a window and to look at it. */
#define COST_WINDOW_WORD 1.0

typedef struct Intersection
{
	SetidxIterator base;
	SetidxHost *host;
	uint32_t nchildren;
	SetidxIterator
		*children[]; /* the source of candidates, then by rising size */
} Intersection;

typedef struct Member
{
	SetidxIterator *iterator;
	uint32_t next_row; /* it has no row before this */
} Member;

typedef struct Union
{
	SetidxIterator base;
	const SetidxRowset *rowset;
	bool is_inverted;
	SetidxRun window;
	uint32_t window_rows; /* of the next */
	uint64_t *marks;	  /* NULL until the first window */
	uint32_t nmembers;
	Member members[];
} Union;

static bool
has_every_row(const SetidxRowset *rowset, const SetidxIterator *iterator)
{
	return iterator->is_counted && iterator->most == rowset->nrows;
}

static uint32_t
filter_from(Intersection *all, uint32_t first_child, uint32_t *rows,
			uint32_t count)
{
	for (uint32_t i = first_child; i < all->nchildren && count > 0; i++)
		count = setidx_iterator_filter(all->children[i], rows, count);
	return count;
}

static uint32_t
intersection_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
				  uint32_t *rows)
{
	Intersection *all = (Intersection *) iterator;

	for (;; wanted = SETIDX_MIN(4 * wanted, SETIDX_SEARCH_BATCH))
	{
		uint32_t count =
			setidx_iterator_next(all->children[0], range, wanted, rows);

		if (count == 0)
			return 0;
		count = filter_from(all, 1, rows, count);
		if (count > 0)
			return count;
		all->host->poll(all->host);
	}
}

static void
intersection_probe(SetidxIterator *iterator, const uint32_t *rows,
				   uint32_t count, uint32_t *hits)
{
	uint32_t passed[SETIDX_SEARCH_BATCH];
	uint32_t npassed;

	memcpy(passed, rows, count * sizeof(uint32_t));
	npassed = filter_from((Intersection *) iterator, 0, passed, count);
	for (uint32_t i = 0, next = 0; next < npassed; i++)
	{
		bool hit = rows[i] == passed[next];

		hits[i] += hit;
		next += hit;
	}
}

static void
intersection_rewind(SetidxIterator *iterator)
{
	Intersection *all = (Intersection *) iterator;

	for (uint32_t i = 0; i < all->nchildren; i++)
		setidx_iterator_rewind(all->children[i]);
}

static double
cost_as_source(const SetidxIterator *iterator)
{
	return iterator->cost + iterator->expected * SETIDX_COST_PROBE_ROW;
}

/*
 * Put the best source first.  The others follow with the most selective first.
 */
static void
arrange_children(Intersection *all, SetidxIterator **children)
{
	uint64_t *by_size =
		setidx_alloc(all->host, all->nchildren * sizeof(uint64_t));
	uint32_t source = 0;

	for (uint32_t i = 1; i < all->nchildren; i++)
		if (cost_as_source(children[i]) < cost_as_source(children[source]))
			source = i;
	for (uint32_t i = 0; i < all->nchildren; i++)
		by_size[i] = setidx_pair(
			i == source ? 0 : 1 + (uint32_t) children[i]->expected, i);
	setidx_sort_pairs(all->host, by_size, NULL, all->nchildren);
	for (uint32_t i = 0; i < all->nchildren; i++)
		all->children[i] = children[setidx_pair_value(by_size[i])];
	setidx_free(all->host, by_size);
}

SetidxIterator *
setidx_iterator_and(const SetidxRowset *rowset, SetidxIterator **children,
					uint32_t count)
{
	static const SetidxIteratorMethods methods = {
		intersection_next, intersection_probe, NULL, intersection_rewind};
	SetidxHost *host = rowset->reader->host;
	Intersection *all;
	uint32_t kept = 0;

	SETIDX_ASSERT(count > 0);
	for (uint32_t i = 0; i < count; i++)
	{
		if (children[i]->most == 0)
			return children[i];
		if (!has_every_row(rowset, children[i]))
			children[kept++] = children[i];
	}
	if (kept <= 1)
		return children[0];

	all = setidx_alloc(host, sizeof(*all) + kept * sizeof(SetidxIterator *));
	all->host = host;
	all->nchildren = kept;
	arrange_children(all, children);
	all->base = *all->children[0];
	all->base.methods = &methods;
	all->base.is_counted = false;
	for (uint32_t i = 1; i < kept; i++)
	{
		const SetidxIterator *child = all->children[i];

		all->base.cost +=
			all->base.expected * SETIDX_COST_PROBE_ROW +
			SETIDX_MIN(child->cost,
					   all->base.expected * SETIDX_COST_DECODE_CHUNK);
		all->base.expected *= child->expected / rowset->nrows;
		all->base.most = SETIDX_MIN(all->base.most, child->most);
	}
	for (uint32_t i = 0; i < kept; i++)
		all->children[i] =
			setidx_iterator_for_probing(rowset, all->children[i]);
	return &all->base;
}

/* Many unions are only ever probed, so they prepare for windows on demand. */
static void
prepare_windows(Union *any)
{
	uint32_t rows = SETIDX_MIN(any->rowset->nrows + 63, MAX_WINDOW_ROWS);

	any->marks = setidx_alloc(any->rowset->reader->host, rows / 8);
	for (uint32_t i = 0; i < any->nmembers; i++)
		any->members[i].iterator =
			setidx_iterator_for_marking(any->rowset, any->members[i].iterator);
}

/* Mark the next window that can have rows of the range; false if none can. */
static bool
fill_window(Union *any, SetidxRun *range)
{
	SetidxHost *host = any->rowset->reader->host;
	uint32_t next_row = any->is_inverted ? 0 : SETIDX_NO_ROW;
	uint32_t nwords;

	for (uint32_t i = 0; i < any->nmembers; i++)
		next_row = SETIDX_MIN(next_row, any->members[i].next_row);
	range->first = SETIDX_MAX(range->first, SETIDX_MIN(next_row, range->end));
	if (range->first == range->end)
		return false;

	if (any->marks == NULL)
		prepare_windows(any);
	any->window.first = range->first / 64 * 64;
	nwords =
		SETIDX_MIN(any->window_rows, range->end - any->window.first + 63) / 64;
	any->window.end = any->window.first + nwords * 64;
	any->window_rows = SETIDX_MIN(2 * any->window_rows, MAX_WINDOW_ROWS);

	memset(any->marks, 0, nwords * sizeof(uint64_t));
	for (Member *member = any->members; member < any->members + any->nmembers;
		 member++)
		if (member->next_row < any->window.end)
		{
			host->poll(host);
			member->next_row = member->iterator->methods->mark(
				member->iterator, any->window, any->marks);
		}
	if (any->is_inverted)
		for (uint32_t i = 0; i < nwords; i++)
			any->marks[i] = ~any->marks[i];
	return true;
}

static uint32_t
union_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
		   uint32_t *rows)
{
	Union *any = (Union *) iterator;
	uint32_t count = 0;

	SETIDX_ASSERT(range->end <= any->rowset->nrows);
	while (count == 0 && range->first < range->end &&
		   (range->first < any->window.end || fill_window(any, range)))
	{
		SetidxRun part = {range->first,
						  SETIDX_MIN(range->end, any->window.end)};

		count = setidx_marks_next(any->marks, any->window.first, &part, wanted,
								  rows);
		range->first = part.first;
	}
	return count;
}

static void
union_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
			uint32_t *hits)
{
	Union *any = (Union *) iterator;

	for (Member *member = any->members; member < any->members + any->nmembers;
		 member++)
	{
		any->rowset->reader->host->poll(any->rowset->reader->host);
		member->iterator =
			setidx_iterator_for_probing(any->rowset, member->iterator);
		member->iterator->methods->probe(member->iterator, rows, count, hits);
	}
}

static void
complement_probe(SetidxIterator *iterator, const uint32_t *rows,
				 uint32_t count, uint32_t *hits)
{
	uint32_t inside[SETIDX_SEARCH_BATCH];

	memset(inside, 0, count * sizeof(uint32_t));
	union_probe(iterator, rows, count, inside);
	for (uint32_t i = 0; i < count; i++)
		hits[i] += inside[i] == 0;
}

static void
union_rewind(SetidxIterator *iterator)
{
	Union *any = (Union *) iterator;

	any->window = (SetidxRun){0, 0};
	any->window_rows = FIRST_WINDOW_ROWS;
	for (uint32_t i = 0; i < any->nmembers; i++)
	{
		setidx_iterator_rewind(any->members[i].iterator);
		any->members[i].next_row = 0;
	}
}

static Union *
make_union(const SetidxRowset *rowset, SetidxIterator **children,
		   uint32_t count)
{
	Union *any = setidx_alloc0(rowset->reader->host,
							   sizeof(*any) + count * sizeof(Member));

	any->rowset = rowset;
	any->window_rows = FIRST_WINDOW_ROWS;
	any->nmembers = count;
	any->base.cost = rowset->nrows / 64.0 * COST_WINDOW_WORD;
	for (uint32_t i = 0; i < count; i++)
	{
		any->members[i].iterator = children[i];
		any->base.cost += children[i]->cost + children[i]->expected;
	}
	return any;
}

SetidxIterator *
setidx_iterator_or(const SetidxRowset *rowset, SetidxIterator **children,
				   uint32_t count)
{
	static const SetidxIteratorMethods methods = {union_next, union_probe,
												  NULL, union_rewind};
	double missed = 1;
	uint32_t kept = 0;
	Union *any;

	for (uint32_t i = 0; i < count; i++)
	{
		if (has_every_row(rowset, children[i]))
			return children[i];
		if (children[i]->most > 0)
			children[kept++] = children[i];
	}
	if (kept <= 1)
		return kept == 1 ? children[0] : setidx_iterator_of_nothing(rowset);

	any = make_union(rowset, children, kept);
	any->base.methods = &methods;
	for (uint32_t i = 0; i < kept; i++)
	{
		any->base.most =
			SETIDX_MIN(any->base.most + children[i]->most, rowset->nrows);
		missed *= 1 - children[i]->expected / rowset->nrows;
	}
	any->base.expected = (1 - missed) * rowset->nrows;
	return &any->base;
}

SetidxIterator *
setidx_iterator_not(const SetidxRowset *rowset, SetidxIterator *child)
{
	static const SetidxIteratorMethods methods = {union_next, complement_probe,
												  NULL, union_rewind};
	Union *rest;

	if (child->most == 0)
		return setidx_iterator_of_run(rowset, (SetidxRun){0, rowset->nrows});
	if (has_every_row(rowset, child))
		return setidx_iterator_of_nothing(rowset);

	rest = make_union(rowset, &child, 1);
	rest->is_inverted = true;
	rest->base.methods = &methods;
	rest->base.is_counted = child->is_counted;
	rest->base.most = rowset->nrows - (child->is_counted ? child->most : 0);
	rest->base.expected = SETIDX_MAX(rowset->nrows - child->expected, 0);
	rest->base.cost += rest->base.expected;
	return &rest->base;
}
