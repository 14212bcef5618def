/*-------------------------------------------------------------------------
 *
 * window.c
 *	  Loading, searching and steering the window.
 *
 * Helmer slides the window by the ratio of the inputs' sizes.  Estimates can
 * be wrong and the ratio can drift, so here the hits steer, in three ways:
 *
 * 1. The window slides when its newest table draws more hits than its oldest.
 *    Where it is wider than the band of matches, it thus keeps one table ahead
 *    of the band, and all the others are left for children that come late.
 *
 * 2. After a streak of misses, it catches up with the child's position in its
 *    table, if that is known: a filter may have made the child jump.
 *
 * 3. After a whole period off the diagonal, it runs ahead until it meets the
 *    parents of recent misses.  If the next period is no better, or when the
 *    parent ends, it freezes into one table, and the join goes on as a hybrid
 *    hash join.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "diag/window.h"
#include "exec/node.h"

/* Hits in the oldest table delay a slide, but only up to this many count. */
#define MAX_LAG 16

/* Most hits are in the table of the last one, or next to it. */
#define NEAR_TABLES 3

#define MISS_STREAK 32
#define MIN_PERIOD 256

/*
 * This many hits, or remembered misses in one table, are taken to be more than
 * chance.
 */
#define SIGNIFICANT_HITS 8

/*
 * Evenly spread hits exceed this once in 10,000 times, with seven degrees of
 * freedom.
 */
#define SIGNIFICANT_CHI_SQUARE 30

void
setidx_diag_window_begin(DiagWindow *window, size_t memory)
{
	/* With small blocks, freeing a table mostly gives its memory back. */
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "Diag-Join window", SETIDX_EXACT_CONTEXT_SIZES);

	*window = (DiagWindow){.parent = window->parent,
						   .child = window->child,
						   .key_test = window->key_test,
						   .evicting = window->evicting,
						   .state = window->state,
						   .period = MIN_PERIOD};
	for (int i = 0; i < DIAG_WINDOW_TABLES; i++)
		setidx_diag_table_init(&window->tables[i], context,
							   memory / DIAG_WINDOW_TABLES);
}

static void
evict_oldest(DiagWindow *window)
{
	DiagTable oldest = window->tables[0];

	if (window->evicting != NULL)
		window->evicting(window->state, &oldest);
	setidx_diag_table_clear(&oldest);
	window->ntables--;
	memmove(window->tables, window->tables + 1,
			window->ntables * sizeof(DiagTable));
	window->tables[window->ntables] = oldest;
	window->middle = Max(window->middle - 1, 0);
	window->moved = true;
}

void
setidx_diag_window_empty(DiagWindow *window)
{
	while (window->ntables > 0)
		evict_oldest(window);
	MemoryContextReset(window->tables[0].context);
}

/*
 * Stop sliding for good, and merge the tables so that a probe reads only one.
 */
static void
freeze(DiagWindow *window)
{
	if (window->ntables > 1)
	{
		while (window->ntables > 1)
			setidx_diag_table_absorb(&window->tables[0],
									 &window->tables[--window->ntables]);
		setidx_diag_table_seal(&window->tables[0]);
	}
	window->middle = 0;
	window->frozen = true;
}

static void
load_newest(DiagWindow *window)
{
	DiagInput *parent = window->parent;
	DiagTable *table = &window->tables[window->ntables++];
	int64 nrows = 0;

	Assert(window->ntables <= DIAG_WINDOW_TABLES && !window->frozen);

	while (!setidx_diag_table_is_full(table) &&
		   setidx_diag_input_next_keyed(parent))
	{
		size_t bytes = setidx_diag_input_row_bytes(parent);

		setidx_diag_input_pack(parent, setidx_diag_table_add(table, bytes),
							   bytes);
	}
	setidx_diag_table_seal(table);
	window->newest_start = window->newest_end;
	window->newest_end = setidx_diag_input_position(parent);

	for (int i = 0; i < window->ntables; i++)
		nrows += window->tables[i].nrows;
	window->peak_rows = Max(window->peak_rows, nrows);
	window->period = Max(nrows / 4, MIN_PERIOD);
}

static void
slide(DiagWindow *window)
{
	window->guesses_hold = false;
	if (window->ntables == DIAG_WINDOW_TABLES)
		evict_oldest(window);
	load_newest(window);
	window->lead = 0;
	if (window->parent->exhausted)
		freeze(window);
}

/* Where in the parent the child's matches should start, or a negative. */
static double
expected_position(const DiagWindow *window)
{
	double position = setidx_diag_input_position(window->child);

	if (position < 0 || window->newest_end < 0)
		return -1;
	return Max(position + window->offset, 0);
}

/* Slide by one table, and note how the positions of the inputs now relate. */
static void
follow_hits(DiagWindow *window)
{
	window->offset =
		window->newest_start - setidx_diag_input_position(window->child);
	slide(window);
}

/* Slide to where the child's position says that its parents should be. */
static void
catch_up(DiagWindow *window)
{
	double expected = expected_position(window);

	while (expected >= 0 && expected > window->newest_end && !window->frozen)
		slide(window);
}

static bool
newest_has_missed_parents(const DiagWindow *window)
{
	const DiagTable *newest = &window->tables[window->ntables - 1];
	uint32 nmissed = Min(window->nmissed, DIAG_REMEMBERED_MISSES);
	int found = 0;

	for (uint32 i = 0; i < nmissed; i++)
		found += setidx_diag_table_find(newest, window->missed[i], NULL,
										NULL) != NULL;
	return found >= SIGNIFICANT_HITS;
}

/*
 * Slide until the newest table has the parents of children that missed lately.
 */
static void
search_ahead(DiagWindow *window)
{
	do
		slide(window);
	while (!window->frozen && !newest_has_missed_parents(window));

	/*
	 * Those were the earliest of the parents in use.  The next children need
	 * the latest, so go on a little.
	 */
	for (int i = 0; i < DIAG_WINDOW_TABLES / 2 && !window->frozen &&
					newest_has_missed_parents(window);
		 i++)
		slide(window);
}

static int64
count_hits(const DiagWindow *window)
{
	int64 hits = 0;

	for (int i = 0; i < DIAG_WINDOW_TABLES; i++)
		hits += window->hits[i];
	return hits;
}

/*
 * Most children can miss a window that is on the diagonal, if their parents
 * are filtered out.  But then the hits gather in some tables, whereas those
 * that come by chance fall evenly.  Pearson's statistic tells which it is; a
 * quarter of the hits is what it comes to if two tables of eight get none.
 */
static bool
is_on_diagonal(const DiagWindow *window)
{
	double hits = (double) count_hits(window);
	double even = hits / DIAG_WINDOW_TABLES;
	double squares = 0;

	if (hits * 2 >= (double) window->probes)
		return true;
	for (int i = 0; i < DIAG_WINDOW_TABLES; i++)
		squares += pow((double) window->hits[i] - even, 2);
	return squares > even * fmax(SIGNIFICANT_CHI_SQUARE, hits / 4);
}

/*
 * If a filter has taken the parent past the child, the child's rows have no
 * parents, and the diagonal will come back by itself.
 */
static bool
should_wait(const DiagWindow *window)
{
	Plan *parent = window->parent->plan->plan;
	double expected = expected_position(window);

	return expected >= 0 && expected <= window->newest_end &&
		   count_hits(window) < SIGNIFICANT_HITS &&
		   (parent->qual != NIL || IsA(parent, BitmapHeapScan));
}

/* If the period was off the diagonal, search for it once, and then give up. */
static void
judge_period(DiagWindow *window)
{
	if (is_on_diagonal(window) || should_wait(window))
		window->searched = false;
	else if (window->searched)
		freeze(window);
	else
	{
		search_ahead(window);
		window->searched = true;
	}
	window->probes = 0;
	memset(window->hits, 0, sizeof(window->hits));
}

static void
steer(DiagWindow *window)
{
	if (window->lead > 0)
		follow_hits(window);
	else if (window->miss_streak >= MISS_STREAK)
	{
		window->miss_streak = 0;
		catch_up(window);
	}
	else
		judge_period(window);
}

static inline const DiagRow *
probe_table(DiagWindow *window, int number, uint64 hash)
{
	const DiagRow *row = setidx_diag_table_find(
		&window->tables[number], hash, window->key_test, window->state);

	if (row != NULL)
		window->middle = number;
	return row;
}

/*
 * Helmer's zig-zag order: the middle table, then its neighbours in turn.  It
 * wraps round, so the steps from 0 to ntables - 1 give each table once.
 */
static inline int
zig_zag(const DiagWindow *window, int middle, int step)
{
	int number = step % 2 == 0 ? middle + step / 2 : middle - (step + 1) / 2;

	if (number < 0)
		return number + window->ntables;
	return number >= window->ntables ? number - window->ntables : number;
}

static inline const DiagRow *
probe_tables(DiagWindow *window, const DiagChild *child)
{
	/* The guess may be older than the last slide. */
	int middle = Min(child->table, window->ntables - 1);
	const DiagRow *row = NULL;

	if (window->guesses_hold && child->guess != NULL &&
		child->guess->hash == child->hash && window->key_test == NULL)
	{
		window->middle = child->table;
		return child->guess;
	}
	for (int step = 0; row == NULL && step < window->ntables; step++)
		row = probe_table(window, zig_zag(window, middle, step), child->hash);
	return row;
}

/* The slot that most likely holds the child's parent, or NULL. */
static inline DiagRow *const *
guess_slot(const DiagWindow *window, DiagChild *child)
{
	for (int step = 0; step < window->ntables; step++)
	{
		int number = zig_zag(window, window->middle, step);
		DiagRow *const *slot =
			setidx_diag_table_guess(&window->tables[number], child->hash);

		if (slot != NULL)
		{
			child->table = number;
			return slot;
		}
	}
	child->table = window->middle;
	return NULL;
}

void
setidx_diag_window_prefetch(DiagWindow *window, DiagLookahead *ahead)
{
	DiagRow *const *slots[DIAG_LOOKAHEAD_ROWS];

	for (int step = 0; step < Min(window->ntables, NEAR_TABLES); step++)
	{
		const DiagTable *table =
			&window->tables[zig_zag(window, window->middle, step)];

		for (int i = 0; i < ahead->count; i++)
			__builtin_prefetch(
				table->tags +
				setidx_diag_first_slot(table, ahead->children[i].hash));
	}
	for (int i = 0; i < ahead->count; i++)
	{
		slots[i] = guess_slot(window, &ahead->children[i]);
		__builtin_prefetch(slots[i]);
	}
	for (int i = 0; i < ahead->count; i++)
		ahead->children[i].guess = slots[i] != NULL ? *slots[i] : NULL;
	for (int i = 0; i < DIAG_ROW_LEAD; i++)
		setidx_diag_lookahead_prefetch(ahead, i);
	window->guesses_hold = true;
}

static inline void
note_hit(DiagWindow *window)
{
	window->hits[window->middle]++;
	window->miss_streak = 0;
	if (window->middle == window->ntables - 1)
		window->lead++;
	else if (window->middle == 0 && window->ntables == DIAG_WINDOW_TABLES)
		window->lead = Max(window->lead - 1, -MAX_LAG);
}

static inline void
note_miss(DiagWindow *window, uint64 hash)
{
	window->miss_streak++;

	/* Children of one parent often come together, and count as one. */
	if (hash != window->missed[(window->nmissed - 1) % DIAG_REMEMBERED_MISSES])
		window->missed[window->nmissed++ % DIAG_REMEMBERED_MISSES] = hash;
}

const DiagRow *
setidx_diag_window_find(DiagWindow *window, const DiagChild *child)
{
	const DiagRow *row;

	if (unlikely(window->ntables == 0))
		slide(window);
	else if (unlikely(window->lead > 0 || window->miss_streak >= MISS_STREAK ||
					  window->probes >= window->period) &&
			 !window->frozen)
		steer(window);

	while (!window->frozen)
	{
		row = probe_tables(window, child);

		/* While there is room, growing costs less than a mishit may. */
		if (row == NULL && window->ntables < DIAG_WINDOW_TABLES)
		{
			slide(window);
			continue;
		}
		window->probes++;
		if (row != NULL)
			note_hit(window);
		else
			note_miss(window, child->hash);
		return row;
	}
	return probe_table(window, 0, child->hash);
}

double
setidx_diag_window_bytes(double rows, int width, int ncolumns)
{
	/* Beyond its width, a column takes a null flag and about half a Datum. */
	size_t packed =
		MAXALIGN(width + ncolumns * (sizeof(Datum) / 2 + sizeof(bool)));

	return rows * (double) (sizeof(DiagRow) + packed + DIAG_DIRECTORY_BYTES);
}
