/*-------------------------------------------------------------------------
 *
 * lookahead.h
 *	  The next few child rows, read early.
 *
 * A probe is a chain of cache misses: tag, slot, row.  Knowing some hashes in
 * advance lets the window fetch for all of them at once, which saves more than
 * copying the rows costs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DIAG_LOOKAHEAD_H
#define SETIDX_DIAG_LOOKAHEAD_H

#include "diag/input.h"

#define DIAG_LOOKAHEAD_ROWS 64

/*
 * We prefetch this many bytes of a likely parent row, this many children
 * before the one that will need it.
 */
#define DIAG_PREFETCHED_BYTES 64
#define DIAG_ROW_LEAD 8

typedef struct DiagChild
{
	uint64 hash;
	size_t offset; /* of its DiagRow in the buffer */
	bool null_key;

	/*
	 * The window's guesses at which table has the parent, and at its row.
	 * That row may be read only if the window has not slid since.
	 */
	int table;
	const DiagRow *guess;
} DiagChild;

typedef struct DiagLookahead
{
	int count;
	int next;
	DiagChild children[DIAG_LOOKAHEAD_ROWS];
	char *buffer;
	size_t capacity;
} DiagLookahead;

/* The buffer is allocated in the current context. */
extern void setidx_diag_lookahead_init(DiagLookahead *ahead);

/* Replace the rows with the input's next ones; false if it has none. */
extern bool setidx_diag_lookahead_fill(DiagLookahead *ahead, DiagInput *input);

static inline const DiagRow *
setidx_diag_lookahead_row(const DiagLookahead *ahead, const DiagChild *child)
{
	return (const DiagRow *) (ahead->buffer + child->offset);
}

/* Start fetching the likely parent of the child at that place, if any. */
static inline void
setidx_diag_lookahead_prefetch(const DiagLookahead *ahead, int place)
{
	const DiagRow *row =
		place < ahead->count ? ahead->children[place].guess : NULL;

	if (row != NULL)
	{
		__builtin_prefetch(row);
		__builtin_prefetch((const char *) row + DIAG_PREFETCHED_BYTES - 1);
	}
}

#endif /* SETIDX_DIAG_LOOKAHEAD_H */
