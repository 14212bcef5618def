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

/* This is greater than any row number, and stands for the end of a list. */
#define SETIDX_NO_ROW UINT32_C(0x7fffffff)

#define SETIDX_CHUNK_ROWS 128
#define SETIDX_CHUNK_RUNS 64
#define SETIDX_CHUNK_WORDS 64

/*
 * A skip entry is a word, with a chunk's first row in its low half and the
 * chunk's offset in the list in its high half.
 */
#define SETIDX_SKIP_BYTES 8

typedef enum SetidxChunkKind
{
	SETIDX_CHUNK_GAPS,
	SETIDX_CHUNK_OF_RUNS,
	SETIDX_CHUNK_BITMAP
} SetidxChunkKind;

/* A chunk's first byte has its kind above the width of its gaps. */
#define SETIDX_CHUNK_KIND_SHIFT 5

/* The rows from "first" up to, but not including, "end". */
typedef struct SetidxRun
{
	uint32_t first;
	uint32_t end;
} SetidxRun;

/*
 * The writer buffers this many runs.  It is twice as many as a bitmap chunk
 * can hold, so the first half can be written without waiting for more rows.
 */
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

/*
 * Create a writer for any number of lists, one after another.  Nothing else
 * may write to the sink between a list's first row and its end.
 */
extern SetidxListWriter *setidx_list_writer(SetidxHost *host, size_t memory,
											SetidxSink *sink);

/* The slow path of setidx_list_add(). */
extern void setidx_list_make_room(SetidxListWriter *writer);

/* Append a row, which must be greater than the list's last. */
static inline void
setidx_list_add(SetidxListWriter *writer, uint32_t row)
{
	SETIDX_ASSERT(row < SETIDX_NO_ROW);
	SETIDX_ASSERT(writer->nruns == 0 ||
				  writer->runs[writer->nruns - 1].end <= row);
	if (writer->nruns > 0 && writer->runs[writer->nruns - 1].end == row)
	{
		writer->runs[writer->nruns - 1].end++;
		return;
	}
	if (SETIDX_UNLIKELY(writer->nruns == SETIDX_WAITING_RUNS))
		setidx_list_make_room(writer);
	writer->runs[writer->nruns++] = (SetidxRun){row, row + 1};
}

/* The same for several ascending rows, and quicker. */
extern void setidx_list_add_rows(SetidxListWriter *writer,
								 const uint32_t *rows, uint32_t count);

/* End the list, which may be empty, and return its address. */
extern uint64_t setidx_list_finish(SetidxListWriter *writer);

typedef struct SetidxListCursor SetidxListCursor;

/*
 * A decoded chunk.  Several cursors may share one.  A cursor that finds
 * another owner in it then decodes its own chunk again.
 */
typedef struct SetidxChunk
{
	const SetidxListCursor *owner; /* initialise it to NULL */
	SetidxChunkKind kind;
	uint32_t count; /* of rows, runs or words */
	uint32_t at;	/* the first row or run not yet passed */

	/*
	 * The chunk's first row, and the row after its last.  A bitmap's first
	 * word starts at the multiple of 64 at or below the first row.
	 */
	SetidxRun span;
	union
	{
		/*
		 * SETIDX_NO_ROW follows the last row or run.  The extra rows are room
		 * for a vector store that overruns.
		 */
		uint32_t rows[SETIDX_CHUNK_ROWS + 16];
		SetidxRun runs[SETIDX_CHUNK_RUNS + 1];
		uint64_t words[SETIDX_CHUNK_WORDS];
	};
} SetidxChunk;

/*
 * A position in a list.  It only moves forward: each call must ask about later
 * rows than the call before it.
 */
struct SetidxListCursor
{
	SetidxReader *reader;
	SetidxChunk *chunk; /* the caller must supply this */
	uint64_t start;
	uint64_t skips;
	uint32_t length; /* in rows */
	uint32_t nchunks;
	uint32_t current;
	uint32_t row_limit;
};

/*
 * Open the list at an address.  If it turns out to have a row at or above
 * "row_limit", that is reported as damage.
 */
extern SetidxListCursor setidx_list_open(SetidxReader *reader,
										 uint64_t address, uint32_t row_limit);

/*
 * Fetch up to "room" rows, starting at the first that is *from or more, and
 * advance *from past them.  Returns their number, which is 0 at the end.
 * "room" must be at least 64, and the array must have SETIDX_ROWS_SLACK more
 * entries than that.
 */
extern uint32_t setidx_list_read(SetidxListCursor *cursor, uint32_t *from,
								 uint32_t room, uint32_t *rows);

#define SETIDX_ROWS_SLACK 16

/*
 * Add 1 to hits[i] for each rows[i] that is in the list.  The rows must
 * ascend.  Chunks that span none of them are not read.
 */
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
 * Count the rows of the list that are in the window and have their bit set in
 * "marks".  The bits count from the window's first row, which must be a
 * multiple of 64.  The window may end anywhere, and "marks" has whole words up
 * to there.
 */
extern uint32_t setidx_list_count_marked(SetidxListCursor *cursor,
										 SetidxRun window,
										 const uint64_t *marks);

/*
 * Report damage unless the chunks of a newly opened list follow one another,
 * and agree with its length and its skip entries.  The cursor needs no chunk.
 */
extern void setidx_list_check(SetidxListCursor cursor);

#endif /* SETIDX_LIST_H */
