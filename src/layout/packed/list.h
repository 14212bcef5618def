/*-------------------------------------------------------------------------
 *
 * list.h
 *	  Compressed lists of ascending row numbers.
 *
 * A list is cut into chunks.  Each is stored as gaps, as runs or as a bitmap,
 * whichever suits its rows, and is decoded whole.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LIST_H
#define SETIDX_LIST_H

#include "layout/sink.h"

/* Above every row number. */
#define SETIDX_NO_ROW UINT32_C(0x7fffffff)

#define SETIDX_CHUNK_ROWS 128
#define SETIDX_CHUNK_RUNS 64
#define SETIDX_CHUNK_WORDS 64

/* A skip entry: a chunk's first row and, above it, its offset in the list. */
#define SETIDX_SKIP_BYTES 8

typedef enum SetidxChunkKind
{
	SETIDX_CHUNK_GAPS,
	SETIDX_CHUNK_OF_RUNS,
	SETIDX_CHUNK_BITMAP
} SetidxChunkKind;

/* A chunk's first byte has its kind above the width of its gaps. */
#define SETIDX_CHUNK_KIND_SHIFT 5

/* The rows from "first" up to "end". */
typedef struct SetidxRun
{
	uint32_t first;
	uint32_t end;
} SetidxRun;

/* Twice what a bitmap can hold, so that half can always be written. */
#define SETIDX_WAITING_RUNS (SETIDX_CHUNK_WORDS * 64 + 2)

typedef struct SetidxListWriter
{
	SetidxSink *sink;
	SetidxSpool skips;
	uint64_t start;
	uint32_t nrows; /* in the chunks written so far */
	uint32_t nchunks;
	uint32_t nruns;
	SetidxRun runs[SETIDX_WAITING_RUNS];
} SetidxListWriter;

/* Writes lists one after another.  Nothing else may write during a list. */
extern SetidxListWriter *setidx_list_writer(SetidxHost *host, size_t memory,
											SetidxSink *sink);
extern void setidx_list_make_room(SetidxListWriter *writer);

static inline void
setidx_list_add(SetidxListWriter *writer, uint32_t row)
{
	if (writer->nruns > 0 && writer->runs[writer->nruns - 1].end == row)
	{
		writer->runs[writer->nruns - 1].end++;
		return;
	}
	if (SETIDX_UNLIKELY(writer->nruns == SETIDX_WAITING_RUNS))
		setidx_list_make_room(writer);
	writer->runs[writer->nruns++] = (SetidxRun){row, row + 1};
}

/* End the list, which may be empty, and return its address. */
extern uint64_t setidx_list_finish(SetidxListWriter *writer);

typedef struct SetidxListCursor SetidxListCursor;

/* A decoded chunk.  Cursors may share one, at the price of decoding again. */
typedef struct SetidxChunk
{
	const SetidxListCursor *owner; /* start it as NULL */
	SetidxChunkKind kind;
	uint32_t count; /* of rows, runs or words */
	uint32_t at;	/* the rows or runs before this one are behind us */
	SetidxRun span; /* a bitmap starts at the multiple of 64 below this */
	union
	{
		/* SETIDX_NO_ROW fills what is unused, and a vector may overrun. */
		uint32_t rows[SETIDX_CHUNK_ROWS + 16];
		SetidxRun runs[SETIDX_CHUNK_RUNS + 1];
		uint64_t words[SETIDX_CHUNK_WORDS];
	};
} SetidxChunk;

/* A place in a list.  Each call must concern later rows than the last. */
struct SetidxListCursor
{
	SetidxReader *reader;
	SetidxChunk *chunk; /* the caller sets it */
	uint64_t start;
	uint64_t skips;
	uint32_t length; /* in rows */
	uint32_t nchunks;
	uint32_t current;
	uint32_t row_limit;
};

/* Rows from "row_limit" on would be damage. */
extern SetidxListCursor setidx_list_open(SetidxReader *reader,
										 uint64_t address, uint32_t row_limit);

/*
 * Fetch rows from *from on, and move that past them.  Returns 0 at the end.
 * "room" is at least 64, and the array has SETIDX_ROWS_SLACK entries more.
 */
extern uint32_t setidx_list_read(SetidxListCursor *cursor, uint32_t *from,
								 uint32_t room, uint32_t *rows);

#define SETIDX_ROWS_SLACK 16

/* Add 1 to the hits of each of the ascending rows that is in the list. */
extern void setidx_list_probe(SetidxListCursor *cursor, const uint32_t *rows,
							  uint32_t count, uint32_t *hits);

/*
 * For each row of the list in the window, whose ends are multiples of 64, set
 * its bit in "marks" and add 1 to its entry of "counters".  Both count from
 * the window's first row, and either may be NULL.  Returns a row at or before
 * the list's next, or SETIDX_NO_ROW if there is none.
 */
extern uint32_t setidx_list_sweep(SetidxListCursor *cursor, SetidxRun window,
								  uint64_t *marks, uint32_t *counters);

/*
 * Report damage unless the chunks of a newly opened list follow one another,
 * and agree with its length and its skip entries.  The cursor needs no chunk.
 */
extern void setidx_list_check(SetidxListCursor cursor);

#endif /* SETIDX_LIST_H */
