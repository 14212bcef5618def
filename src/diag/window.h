/*-------------------------------------------------------------------------
 *
 * window.h
 *	  The sliding window over the parent, and its steering.
 *
 * The window is an array of hash tables, each of consecutive parent rows.  It
 * only moves forward: the oldest table is cleared and refilled.  Steering
 * decides how many children miss it, and never what the join returns.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DIAG_WINDOW_H
#define SETIDX_DIAG_WINDOW_H

#include "diag/lookahead.h"

#define DIAG_WINDOW_TABLES 8

/*
 * The window remembers this many missed keys, and looks for their parents when
 * it has lost the diagonal.
 */
#define DIAG_REMEMBERED_MISSES 256

/* A function that is called for each table before its rows are forgotten. */
typedef void (*DiagEvictionHook)(void *state, const DiagTable *table);

typedef struct DiagWindow
{
	DiagInput *parent;
	const DiagInput *child;
	DiagKeyTest key_test;
	DiagEvictionHook evicting; /* may be NULL */
	void *state;			   /* for those two */

	DiagTable tables[DIAG_WINDOW_TABLES]; /* oldest first */
	int ntables;
	int middle;		   /* the table of the last hit */
	bool moved;		   /* a table has been evicted */
	bool frozen;	   /* it is one table now, and stays where it is */
	bool guesses_hold; /* no table has changed since the last prefetch */
	int64 peak_rows;

	/*
	 * The hits in the newest table since the last slide, less those in the
	 * oldest.
	 */
	int lead;

	/*
	 * Where the newest table begins and ends, as fractions of the parent's
	 * table, and how far the parent's position was ahead of the child's at the
	 * last slide.
	 */
	double newest_start;
	double newest_end;
	double offset;

	/* The steering is judged after each period of so many probes. */
	int64 probes;
	int64 hits[DIAG_WINDOW_TABLES]; /* by place in the window */
	int64 period;
	bool searched; /* the last period ended with a search */

	uint32 miss_streak;
	uint32 nmissed;
	uint64 missed[DIAG_REMEMBERED_MISSES]; /* a ring of hashes */
} DiagWindow;

/*
 * Start empty, with "memory" bytes to take from the current context.  The
 * first five fields are the caller's to set.
 */
extern void setidx_diag_window_begin(DiagWindow *window, size_t memory);

/* Start fetching these children's parents into the processor's cache. */
extern void setidx_diag_window_prefetch(DiagWindow *window,
										DiagLookahead *ahead);

/*
 * The child's parent, valid until the next call, or NULL.
 * It may read the parent, and so overwrite the parent's columns in the slot.
 */
extern const DiagRow *setidx_diag_window_find(DiagWindow *window,
											  const DiagChild *child);

/* Whether it holds all parent rows, so that a child that misses has none. */
static inline bool
setidx_diag_window_is_complete(const DiagWindow *window)
{
	return window->parent->exhausted && !window->moved;
}

/* Evict every table, and give back all memory. */
extern void setidx_diag_window_empty(DiagWindow *window);

/* What rows of this average width take in a window. */
extern double setidx_diag_window_bytes(double rows, int width, int ncolumns);

#endif /* SETIDX_DIAG_WINDOW_H */
