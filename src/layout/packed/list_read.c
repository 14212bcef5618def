/*-------------------------------------------------------------------------
 *
 * list_read.c
 *	  Cursors over lists.
 *
 * A chunk is checked as it is decoded: its rows ascend and stay below the
 * limit.  All that follows trusts it.
 *
 *-------------------------------------------------------------------------
 */
#include "core/varint.h"
#include "layout/packed/bitfield.h"
#include "layout/packed/list_kernels.h"
#include "core/sort.h"

/*
 * No header of a list or a chunk is longer than this.  It is safe to read that
 * much even for a shorter one, because a footer follows every list.
 */
#define HEADER_BYTES 16

/*
 * No run is longer than a layout has rows, so its length fits in this many
 * bits.
 */
#define MAX_WIDTH 30

#define FEW_ROWS 32

SetidxListCursor
setidx_list_open(SetidxReader *reader, uint64_t address, uint32_t row_limit)
{
	const uint8_t *header = setidx_read(reader, address, HEADER_BYTES);
	const uint8_t *from = header;
	SetidxListCursor cursor = {.reader = reader, .row_limit = row_limit};
	uint64_t length = setidx_varint_get(&from);
	uint64_t nchunks;

	if (length == 0)
		return cursor;
	nchunks = setidx_varint_get(&from);
	if (length > row_limit || nchunks > length)
		setidx_corrupt(reader, "a list is too long");
	cursor.length = (uint32_t) length;
	cursor.nchunks = (uint32_t) nchunks;
	cursor.start = address - setidx_varint_get(&from);
	cursor.skips = address + (uint64_t) (from - header);
	return cursor;
}

/* The skip entry of any chunk but the first. */
static inline uint64_t
read_skip(const SetidxListCursor *cursor, uint32_t number)
{
	return setidx_load64(setidx_read(cursor->reader,
									 cursor->skips + (uint64_t) (number - 1) *
														 SETIDX_SKIP_BYTES,
									 SETIDX_SKIP_BYTES));
}

/*
 * The next three functions decode the body of a chunk whose count and first
 * row are known.  Each returns the row after the chunk's last, which the
 * caller checks against the limit.
 */

static uint64_t
decode_gaps(SetidxReader *reader, uint64_t offset, uint32_t width,
			SetidxChunk *chunk)
{
	uint32_t ngaps = chunk->count - 1;
	const uint8_t *fields =
		setidx_read(reader, offset, setidx_fields_bytes(ngaps, width));
	uint64_t last = chunk->span.first;

	chunk->rows[0] = chunk->span.first;
	if (width <= SETIDX_NARROW_GAP_BITS)
	{
		setidx_unpack_gaps(fields, width, ngaps, chunk->span.first,
						   chunk->rows + 1);
		last = chunk->rows[ngaps];
	}
	else
		for (uint32_t i = 0; i < ngaps; i++)
		{
			last += setidx_field_get(fields, i, width) + 1;
			chunk->rows[i + 1] = (uint32_t) last;
		}
	chunk->rows[chunk->count] = SETIDX_NO_ROW;
	return last + 1;
}

static uint64_t
decode_runs(SetidxReader *reader, uint64_t offset, uint32_t gap_width,
			SetidxChunk *chunk)
{
	uint32_t length_width = *setidx_read(reader, offset, 1);
	size_t gap_bytes = setidx_fields_bytes(chunk->count - 1, gap_width);
	const uint8_t *gaps;
	uint64_t row = chunk->span.first;

	if (length_width > MAX_WIDTH)
		setidx_corrupt(reader, "a list has an invalid chunk");
	gaps = setidx_read(reader, offset + 1,
					   gap_bytes +
						   setidx_fields_bytes(chunk->count, length_width));
	for (uint32_t i = 0; i < chunk->count; i++)
	{
		if (i > 0)
			row += setidx_field_get(gaps, i - 1, gap_width);
		chunk->runs[i].first = (uint32_t) row;
		row += setidx_field_get(gaps + gap_bytes, i, length_width) + 1;
		chunk->runs[i].end = (uint32_t) row;
	}
	chunk->runs[chunk->count] = (SetidxRun){SETIDX_NO_ROW, SETIDX_NO_ROW};
	return row;
}

static uint64_t
decode_bitmap(SetidxReader *reader, uint64_t offset, SetidxChunk *chunk)
{
	size_t count = chunk->count;
	const uint8_t *bytes =
		setidx_read(reader, offset, count * sizeof(uint64_t));

	for (size_t i = 0; i < count; i++)
		chunk->words[i] = setidx_load64(bytes + i * sizeof(uint64_t));
	if (chunk->words[0] == 0 || chunk->words[count - 1] == 0 ||
		(uint32_t) __builtin_ctzll(chunk->words[0]) != chunk->span.first % 64)
		setidx_corrupt(reader, "a list has an invalid bitmap");
	return (chunk->span.first / 64 + count - 1) * 64 +
		   (uint64_t) setidx_bit_width(chunk->words[count - 1]);
}

/*
 * Decode and check the chunk that the cursor is at, and take ownership of it.
 */
static void
decode_current(SetidxListCursor *cursor)
{
	SetidxReader *reader = cursor->reader;
	SetidxChunk *chunk = cursor->chunk;
	uint64_t offset =
		cursor->start +
		(cursor->current > 0 ? read_skip(cursor, cursor->current) >> 32 : 0);
	const uint8_t *header = setidx_read(reader, offset, HEADER_BYTES);
	const uint8_t *from = header + 2;
	uint32_t kind = header[0] >> SETIDX_CHUNK_KIND_SHIFT;
	uint32_t width = header[0] % (1 << SETIDX_CHUNK_KIND_SHIFT);
	uint64_t first = setidx_varint_get(&from);
	uint64_t end = UINT64_MAX;

	reader->visited++;
	offset += (uint64_t) (from - header);
	chunk->owner = NULL;
	chunk->count = header[1] + 1;
	chunk->span.first = (uint32_t) first;
	chunk->at = 0;

	if (first < cursor->row_limit)
	{
		if (kind == SETIDX_CHUNK_GAPS && chunk->count <= SETIDX_CHUNK_ROWS)
			end = decode_gaps(reader, offset, width, chunk);
		else if (kind == SETIDX_CHUNK_OF_RUNS &&
				 chunk->count <= SETIDX_CHUNK_RUNS)
			end = decode_runs(reader, offset, width, chunk);
		else if (kind == SETIDX_CHUNK_BITMAP &&
				 chunk->count <= SETIDX_CHUNK_WORDS)
			end = decode_bitmap(reader, offset, chunk);
	}
	if (end > cursor->row_limit)
		setidx_corrupt(reader, "a list has an invalid chunk");
	chunk->kind = (SetidxChunkKind) kind;
	chunk->span.end = (uint32_t) end;
	chunk->owner = cursor;
}

/* Gallop to the last chunk that starts at or before the row. */
static void
skip_to(SetidxListCursor *cursor, uint32_t row)
{
	uint32_t step = 1;

	for (; step < cursor->nchunks - cursor->current &&
		   (uint32_t) read_skip(cursor, cursor->current + step) <= row;
		 step *= 2)
		cursor->current += step;
	for (step /= 2; step > 0; step /= 2)
		if (step < cursor->nchunks - cursor->current &&
			(uint32_t) read_skip(cursor, cursor->current + step) <= row)
			cursor->current += step;
}

/* The slow path of seek(), for a row that is beyond the decoded chunk. */
static bool
seek_elsewhere(SetidxListCursor *cursor, uint32_t row)
{
	SetidxChunk *chunk = cursor->chunk;

	if (chunk->owner == cursor)
	{
		chunk->owner = NULL;
		cursor->current++;
	}
	for (; cursor->current < cursor->nchunks; cursor->current++)
	{
		skip_to(cursor, row);
		decode_current(cursor);
		if (row < chunk->span.end)
			return true;
		chunk->owner = NULL;
	}
	return false;
}

/* Decode the first chunk that has this row or a later one, if there is any. */
static inline bool
seek(SetidxListCursor *cursor, uint32_t row)
{
	return (cursor->chunk->owner == cursor && row < cursor->chunk->span.end) ||
		   seek_elsewhere(cursor, row);
}

/* Move "at" to the first row or run that is not wholly before this row. */
static inline void
move_to(SetidxChunk *chunk, uint32_t row)
{
	uint32_t at = chunk->at;

	if (chunk->kind == SETIDX_CHUNK_OF_RUNS)
		while (chunk->runs[at].end <= row)
			at++;
	else if (chunk->rows[at] < row)
		at = setidx_lower_bound(chunk->rows, chunk->count, row);
	chunk->at = at;
}

/*
 * The next three functions are setidx_list_read() for one chunk, which must
 * have a row at or after *from.
 */

static uint32_t
read_gaps(SetidxChunk *chunk, uint32_t *from, uint32_t room, uint32_t *rows)
{
	uint32_t count;

	move_to(chunk, *from);
	count = SETIDX_MIN(chunk->count - chunk->at, room);
	memcpy(rows, chunk->rows + chunk->at, count * sizeof(uint32_t));
	chunk->at += count;
	*from = rows[count - 1] + 1;
	return count;
}

static uint32_t
read_runs(SetidxChunk *chunk, uint32_t *from, uint32_t room, uint32_t *rows)
{
	uint32_t count = 0;

	move_to(chunk, *from);
	for (uint32_t i = chunk->at; i < chunk->count && count < room; i++)
	{
		uint32_t first = SETIDX_MAX(chunk->runs[i].first, *from);
		uint32_t taken = SETIDX_MIN(chunk->runs[i].end - first, room - count);

		setidx_list_range(first, taken, rows + count);
		count += taken;
	}
	*from = rows[count - 1] + 1;
	return count;
}

static uint32_t
read_bitmap(SetidxChunk *chunk, uint32_t *from, uint32_t room, uint32_t *rows)
{
	uint32_t row = SETIDX_MAX(*from, chunk->span.first);
	uint32_t word = row / 64 - chunk->span.first / 64;
	uint32_t nwords = SETIDX_MIN(chunk->count - word, room / 64);

	chunk->words[word] &= UINT64_MAX << (row % 64);
	*from = SETIDX_MIN((row / 64 + nwords) * 64, chunk->span.end);
	return setidx_list_bits(chunk->words + word, nwords, row / 64 * 64, rows);
}

uint32_t
setidx_list_read(SetidxListCursor *cursor, uint32_t *from, uint32_t room,
				 uint32_t *rows)
{
	SetidxChunk *chunk = cursor->chunk;
	uint32_t count = 0;

	SETIDX_ASSERT(room >= 64);
	while (room - count >= 64 && seek(cursor, *from))
	{
		if (chunk->kind == SETIDX_CHUNK_GAPS)
			count += read_gaps(chunk, from, room - count, rows + count);
		else if (chunk->kind == SETIDX_CHUNK_OF_RUNS)
			count += read_runs(chunk, from, room - count, rows + count);
		else
			count += read_bitmap(chunk, from, room - count, rows + count);
	}
	return count;
}

/*
 * The next three functions are setidx_list_probe() for rows that all lie
 * within one chunk's span.
 */

static void
probe_gaps(SetidxChunk *chunk, const uint32_t *rows, uint32_t count,
		   uint32_t *hits)
{
	for (uint32_t i = chunk->count; i < SETIDX_CHUNK_ROWS; i++)
		chunk->rows[i] = SETIDX_NO_ROW;
	setidx_probe_members(chunk->rows, rows, count, hits);
}

static void
probe_runs(SetidxChunk *chunk, const uint32_t *rows, uint32_t count,
		   uint32_t *hits)
{
	uint32_t at = chunk->at;

	for (uint32_t i = 0; i < count; i++)
	{
		while (chunk->runs[at].end <= rows[i])
			at++;
		hits[i] += chunk->runs[at].first <= rows[i];
	}
	chunk->at = at;
}

static void
probe_bitmap(const SetidxChunk *chunk, const uint32_t *rows, uint32_t count,
			 uint32_t *hits)
{
	uint32_t first_word = chunk->span.first / 64;

	for (uint32_t i = 0; i < count; i++)
		hits[i] +=
			(chunk->words[rows[i] / 64 - first_word] >> (rows[i] % 64)) & 1;
}

/*
 * Count the ascending rows that are below "end".  A chunk of a long list often
 * spans only a few, and comparing with all of those at once is quicker than
 * the steps of a binary search, which depend on each other.
 */
static inline uint32_t
count_below(const uint32_t *rows, uint32_t count, uint32_t end)
{
	uint32_t below = 0;

	if (count <= FEW_ROWS || rows[FEW_ROWS] < end)
		return setidx_lower_bound(rows, count, end);
	for (uint32_t i = 0; i < FEW_ROWS; i++)
		below += rows[i] < end;
	return below;
}

void
setidx_list_probe(SetidxListCursor *cursor, const uint32_t *rows,
				  uint32_t count, uint32_t *hits)
{
	SetidxChunk *chunk = cursor->chunk;

	for (uint32_t i = 0; i < count && seek(cursor, rows[i]);)
	{
		uint32_t inside;

		while (i < count && rows[i] < chunk->span.first)
			i++;
		inside = count_below(rows + i, count - i, chunk->span.end);
		if (chunk->kind == SETIDX_CHUNK_GAPS)
			probe_gaps(chunk, rows + i, inside, hits + i);
		else if (chunk->kind == SETIDX_CHUNK_OF_RUNS)
			probe_runs(chunk, rows + i, inside, hits + i);
		else
			probe_bitmap(chunk, rows + i, inside, hits + i);
		i += inside;
	}
}

/*
 * The three sweep functions are setidx_list_sweep() for one chunk, whose span
 * must overlap the window.  Each returns a row at or before the chunk's first
 * row after the window.
 */

static uint32_t
sweep_gaps(SetidxChunk *chunk, SetidxRun window, uint64_t *marks,
		   uint32_t *counters)
{
	const uint32_t *row = NULL;

	move_to(chunk, window.first);
	if (marks != NULL)
		for (row = chunk->rows + chunk->at; *row < window.end; row++)
			marks[(*row - window.first) / 64] |= UINT64_C(1) << (*row % 64);
	if (counters != NULL)
		for (row = chunk->rows + chunk->at; *row < window.end; row++)
			counters[*row - window.first]++;
	if (row != NULL)
		chunk->at = (uint32_t) (row - chunk->rows);
	return chunk->rows[chunk->at];
}

static uint32_t
sweep_runs(SetidxChunk *chunk, SetidxRun window, uint64_t *marks,
		   uint32_t *counters)
{
	move_to(chunk, window.first);
	for (; chunk->runs[chunk->at].first < window.end; chunk->at++)
	{
		SetidxRun run = chunk->runs[chunk->at];
		uint32_t first = SETIDX_MAX(run.first, window.first) - window.first;
		uint32_t end = SETIDX_MIN(run.end, window.end) - window.first;

		if (marks != NULL)
			setidx_set_bits(marks, first, end);
		if (counters != NULL)
			for (uint32_t i = first; i < end; i++)
				counters[i]++;
		if (run.end > window.end)
			return window.end;
	}
	return chunk->runs[chunk->at].first;
}

static uint32_t
sweep_bitmap(const SetidxChunk *chunk, SetidxRun window, uint64_t *marks,
			 uint32_t *counters)
{
	uint32_t first = SETIDX_MAX(chunk->span.first, window.first) / 64;
	uint32_t nwords =
		(SETIDX_MIN(chunk->span.end, window.end) + 63) / 64 - first;
	const uint64_t *words = chunk->words + (first - chunk->span.first / 64);
	size_t at = first - window.first / 64;

	if (marks != NULL)
		for (uint32_t i = 0; i < nwords; i++)
			marks[at + i] |= words[i];
	if (counters != NULL)
		setidx_count_bits(words, nwords, counters + at * 64);
	return window.end;
}

uint32_t
setidx_list_sweep(SetidxListCursor *cursor, SetidxRun window, uint64_t *marks,
				  uint32_t *counters)
{
	SetidxChunk *chunk = cursor->chunk;

	SETIDX_ASSERT(window.first % 64 == 0 && window.end % 64 == 0);
	for (uint32_t row = window.first; seek(cursor, row); row = chunk->span.end)
	{
		uint32_t next;

		if (chunk->span.first >= window.end)
			return chunk->span.first;
		if (chunk->kind == SETIDX_CHUNK_GAPS)
			next = sweep_gaps(chunk, window, marks, counters);
		else if (chunk->kind == SETIDX_CHUNK_OF_RUNS)
			next = sweep_runs(chunk, window, marks, counters);
		else
			next = sweep_bitmap(chunk, window, marks, counters);
		if (chunk->span.end > window.end)
			return next;
	}
	return SETIDX_NO_ROW;
}

/*
 * Count the marked rows of a chunk that are in "part", a range within its span
 * that is not empty.  Bit 0 of "marks" is for row "base", a multiple of 64.
 */
static uint32_t
count_marked_in_chunk(SetidxChunk *chunk, SetidxRun part,
					  const uint64_t *marks, uint32_t base)
{
	uint32_t count = 0;

	if (chunk->kind == SETIDX_CHUNK_BITMAP)
		return setidx_count_range(
			marks + (part.first - base) / 64,
			chunk->words + (part.first / 64 - chunk->span.first / 64),
			part.first % 64, part.end - part.first / 64 * 64);

	move_to(chunk, part.first);
	if (chunk->kind == SETIDX_CHUNK_GAPS)
	{
		uint32_t end =
			part.end == chunk->span.end
				? chunk->count
				: setidx_lower_bound(chunk->rows, chunk->count, part.end);

		return setidx_count_marked_rows(chunk->rows + chunk->at,
										end - chunk->at, marks, base);
	}
	for (const SetidxRun *run = chunk->runs + chunk->at; run->first < part.end;
		 run++)
		count += setidx_count_range(marks, marks,
									SETIDX_MAX(run->first, part.first) - base,
									SETIDX_MIN(run->end, part.end) - base);
	return count;
}

/*
 * Move a row of the window past words that have no mark, so that the chunks
 * there need not be decoded.  It gives up after a bitmap chunk's worth, as a
 * short list would otherwise pay for the size of the window.
 */
static inline uint32_t
skip_unmarked(const uint64_t *marks, SetidxRun window, uint32_t row)
{
	for (int i = 0; i < SETIDX_CHUNK_WORDS && row < window.end &&
					marks[(row - window.first) / 64] == 0;
		 i++)
		row = row / 64 * 64 + 64;
	return row;
}

uint32_t
setidx_list_count_marked(SetidxListCursor *cursor, SetidxRun window,
						 const uint64_t *marks)
{
	SetidxChunk *chunk = cursor->chunk;
	uint32_t count = 0;

	SETIDX_ASSERT(window.first % 64 == 0 && window.end <= SETIDX_NO_ROW);
	for (uint32_t row = window.first;; row = chunk->span.end)
	{
		if (cursor->current + 1 < cursor->nchunks)
			row = skip_unmarked(marks, window, row);
		if (row >= window.end || !seek(cursor, row) ||
			chunk->span.first >= window.end)
			return count;
		count += count_marked_in_chunk(
			chunk,
			(SetidxRun){SETIDX_MAX(row, chunk->span.first),
						SETIDX_MIN(window.end, chunk->span.end)},
			marks, window.first);
	}
}

static uint32_t
count_chunk_rows(const SetidxChunk *chunk)
{
	uint32_t nrows = 0;

	if (chunk->kind == SETIDX_CHUNK_GAPS)
		return chunk->count;
	for (uint32_t i = 0; i < chunk->count; i++)
		nrows += chunk->kind == SETIDX_CHUNK_OF_RUNS
					 ? chunk->runs[i].end - chunk->runs[i].first
					 : (uint32_t) __builtin_popcountll(chunk->words[i]);
	return nrows;
}

void
setidx_list_check(SetidxListCursor cursor)
{
	SetidxReader *reader = cursor.reader;
	SetidxChunk chunk;
	uint32_t end = 0;
	uint32_t nrows = 0;

	cursor.chunk = &chunk;
	for (; cursor.current < cursor.nchunks; cursor.current++)
	{
		reader->host->poll(reader->host);
		decode_current(&cursor);
		if (chunk.span.first < end)
			setidx_corrupt(reader, "a list's chunks are out of order");
		if (cursor.current > 0 &&
			(uint32_t) read_skip(&cursor, cursor.current) != chunk.span.first)
			setidx_corrupt(reader, "a list has a wrong skip entry");
		end = chunk.span.end;
		nrows += count_chunk_rows(&chunk);
	}
	if (nrows != cursor.length)
		setidx_corrupt(reader, "a list miscounts its rows");
}
