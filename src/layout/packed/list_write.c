/*-------------------------------------------------------------------------
 *
 * list_write.c
 *	  Cutting a list into chunks, and choosing the form of each.
 *
 * Rows are buffered as runs.  For each chunk, the writer works out how many
 * rows each of the three kinds would take from the front of the buffer, and in
 * how many bits.  It then writes the kind with the fewest bits for each row.
 *
 *-------------------------------------------------------------------------
 */
#include "core/varint.h"
#include "layout/packed/bitfield.h"
#include "layout/packed/list_kernels.h"

/* About what a chunk's header and skip entry take. */
#define OVERHEAD_BITS 112

#define BITMAP_ROWS (SETIDX_CHUNK_WORDS * 64)

/* Rows further apart than this, on average, are not tried as a bitmap. */
#define BITMAP_MAX_GAP 16

/* One way to store the next rows. */
typedef struct Choice
{
	SetidxChunkKind kind;
	uint32_t count; /* of rows, runs or words */
	uint32_t nrows;
	uint32_t nruns; /* that it takes rows from */
	uint32_t end;	/* just past the last row */
	uint32_t gap_width;
	uint32_t length_width;
	uint64_t bits;
} Choice;

SetidxListWriter *
setidx_list_writer(SetidxHost *host, size_t memory, SetidxSink *sink)
{
	SetidxListWriter *writer = setidx_alloc(host, sizeof(*writer));

	writer->sink = sink;
	writer->skips = setidx_spool(host, memory);
	writer->start = sink->size;
	writer->nrows = 0;
	writer->nchunks = 0;
	writer->nruns = 0;
	return writer;
}

static Choice
try_gaps(const SetidxRun *runs, uint32_t nruns)
{
	Choice choice = {.kind = SETIDX_CHUNK_GAPS, .end = runs[0].first};
	uint32_t gaps = 0;

	for (uint32_t i = 0; i < nruns && choice.nrows < SETIDX_CHUNK_ROWS; i++)
	{
		uint32_t taken = SETIDX_MIN(runs[i].end - runs[i].first,
									SETIDX_CHUNK_ROWS - choice.nrows);

		gaps |= runs[i].first - choice.end;
		choice.nrows += taken;
		choice.nruns++;
		choice.end = runs[i].first + taken;
	}
	choice.count = choice.nrows;
	choice.gap_width = (uint32_t) setidx_bit_width(gaps);
	choice.bits = (uint64_t) (choice.count - 1) * choice.gap_width;
	return choice;
}

static Choice
try_runs(const SetidxRun *runs, uint32_t nruns)
{
	Choice choice = {.kind = SETIDX_CHUNK_OF_RUNS,
					 .count = SETIDX_MIN(nruns, SETIDX_CHUNK_RUNS),
					 .end = runs[0].first};
	uint32_t gaps = 0;
	uint32_t lengths = 0;

	for (uint32_t i = 0; i < choice.count; i++)
	{
		gaps |= runs[i].first - choice.end;
		lengths |= runs[i].end - runs[i].first - 1;
		choice.nrows += runs[i].end - runs[i].first;
		choice.end = runs[i].end;
	}
	choice.nruns = choice.count;
	choice.gap_width = (uint32_t) setidx_bit_width(gaps);
	choice.length_width = (uint32_t) setidx_bit_width(lengths);
	choice.bits =
		(uint64_t) choice.count * (choice.gap_width + choice.length_width);
	return choice;
}

static Choice
try_bitmap(const SetidxRun *runs, uint32_t nruns)
{
	Choice choice = {.kind = SETIDX_CHUNK_BITMAP};
	uint32_t base = runs[0].first / 64 * 64;

	for (uint32_t i = 0; i < nruns && runs[i].first < base + BITMAP_ROWS; i++)
	{
		choice.end = SETIDX_MIN(runs[i].end, base + BITMAP_ROWS);
		choice.nrows += choice.end - runs[i].first;
		choice.nruns++;
	}
	choice.count = (choice.end - base + 63) / 64;

	/*
	 * A bitmap is the quickest kind to search, so count only three quarters of
	 * its bits.
	 */
	choice.bits = (uint64_t) choice.count * 48;
	return choice;
}

/* Return the choice that takes fewer bits for each row. */
static Choice
cheaper(Choice a, Choice b)
{
	return (a.bits + OVERHEAD_BITS) * b.nrows <=
				   (b.bits + OVERHEAD_BITS) * a.nrows
			   ? a
			   : b;
}

static Choice
choose(const SetidxRun *runs, uint32_t nruns)
{
	Choice gaps = try_gaps(runs, nruns);
	Choice best = cheaper(gaps, try_runs(runs, nruns));

	if (gaps.end - runs[0].first <= gaps.nrows * BITMAP_MAX_GAP)
		best = cheaper(best, try_bitmap(runs, nruns));
	return best;
}

/* The three put functions write a chunk's body, and return its end. */
static uint8_t *
put_gaps(uint8_t *to, const SetidxRun *runs, Choice choice)
{
	SetidxFieldWriter fields = {.to = to};
	uint32_t gaps[SETIDX_CHUNK_ROWS];
	uint32_t width = choice.gap_width;
	uint32_t i = 1;

	/* Only the first row of a run has a gap before it. */
	memset(gaps, 0, choice.count * sizeof(uint32_t));
	for (uint32_t at = runs->end - runs->first; at < choice.count;
		 at += runs->end - runs->first)
	{
		runs++;
		gaps[at] = runs->first - runs[-1].end;
	}

	if (4 * width <= SETIDX_FIELD_MAX_BITS)
		for (; i + 4 <= choice.count; i += 4)
		{
			uint64_t low = (uint64_t) gaps[i + 1] << width | gaps[i];
			uint64_t high = (uint64_t) gaps[i + 3] << width | gaps[i + 2];

			setidx_field_put(&fields, high << 2 * width | low, 4 * width);
		}
	for (; i < choice.count; i++)
		setidx_field_put(&fields, gaps[i], width);
	return setidx_fields_end(&fields);
}

static uint8_t *
put_runs(uint8_t *to, const SetidxRun *runs, Choice choice)
{
	SetidxFieldWriter gaps = {.to = to + 1};
	SetidxFieldWriter lengths = {0};

	*to = (uint8_t) choice.length_width;
	for (uint32_t i = 1; i < choice.count; i++)
		setidx_field_put(&gaps, runs[i].first - runs[i - 1].end,
						 choice.gap_width);
	lengths.to = setidx_fields_end(&gaps);
	for (uint32_t i = 0; i < choice.count; i++)
		setidx_field_put(&lengths, runs[i].end - runs[i].first - 1,
						 choice.length_width);
	return setidx_fields_end(&lengths);
}

static uint8_t *
put_bitmap(uint8_t *to, const SetidxRun *runs, Choice choice)
{
	uint64_t words[SETIDX_CHUNK_WORDS] = {0};
	uint32_t base = runs->first / 64 * 64;

	for (uint32_t end = 0; end < choice.end; runs++)
	{
		end = SETIDX_MIN(runs->end, choice.end);
		setidx_set_bits(words, runs->first - base, end - base);
	}
	for (uint32_t i = 0; i < choice.count; i++, to += sizeof(uint64_t))
		setidx_store64(to, words[i]);
	return to;
}

/*
 * Write one chunk from the front of the runs, and return how many of them it
 * used up.  If it ends within a run, that run is shortened to what is left.
 */
static uint32_t
write_chunk(SetidxListWriter *writer, SetidxRun *runs, uint32_t nruns)
{
	uint8_t bytes[SETIDX_CHUNK_WORDS * sizeof(uint64_t) + 32];
	Choice choice = choose(runs, nruns);
	uint8_t *to = bytes;
	uint32_t used;

	SETIDX_ASSERT(choice.nrows > 0);
	if (writer->nchunks++ == 0)
		writer->start = writer->sink->size;
	else
		setidx_store64(setidx_spool_put(&writer->skips, SETIDX_SKIP_BYTES),
					   (writer->sink->size - writer->start) << 32 |
						   runs->first);
	writer->nrows += choice.nrows;

	*to++ =
		(uint8_t) (choice.kind << SETIDX_CHUNK_KIND_SHIFT | choice.gap_width);
	*to++ = (uint8_t) (choice.count - 1);
	to = setidx_varint_put(to, runs->first);
	if (choice.kind == SETIDX_CHUNK_GAPS)
		to = put_gaps(to, runs, choice);
	else if (choice.kind == SETIDX_CHUNK_OF_RUNS)
		to = put_runs(to, runs, choice);
	else
		to = put_bitmap(to, runs, choice);
	writer->sink->write(writer->sink, bytes, (size_t) (to - bytes));

	used = choice.nruns - (runs[choice.nruns - 1].end > choice.end);
	if (used < nruns)
		runs[used].first = SETIDX_MAX(runs[used].first, choice.end);
	return used;
}

/* Write chunks until no more than "kept" runs wait. */
static void
write_chunks(SetidxListWriter *writer, uint32_t kept)
{
	uint32_t done = 0;

	writer->skips.host->poll(writer->skips.host);
	while (writer->nruns - done > kept)
		done += write_chunk(writer, writer->runs + done, writer->nruns - done);
	writer->nruns -= done;
	memmove(writer->runs, writer->runs + done,
			writer->nruns * sizeof(SetidxRun));
}

void
setidx_list_make_room(SetidxListWriter *writer)
{
	write_chunks(writer, SETIDX_WAITING_RUNS / 2);
}

void
setidx_list_add_rows(SetidxListWriter *writer, const uint32_t *rows,
					 uint32_t count)
{
	for (uint32_t i = 0; i < count;)
	{
		SetidxRun *run;
		uint32_t first;
		uint32_t end;

		/* This leaves a last run, and then each row needs at most one more. */
		setidx_list_add(writer, rows[i++]);
		end = SETIDX_MIN(count, i + SETIDX_WAITING_RUNS - writer->nruns);
		run = &writer->runs[writer->nruns - 1];
		first = run->first;

		/* Whether a row starts a run is hard to predict, so do not branch. */
		for (; i < end; i++)
		{
			bool starts_run = rows[i] != rows[i - 1] + 1;

			SETIDX_ASSERT(rows[i] > rows[i - 1]);
			run += starts_run;
			first = SETIDX_MAX(first, rows[i] & (0 - (uint32_t) starts_run));
			*run = (SetidxRun){first, rows[i] + 1};
		}
		writer->nruns = (uint32_t) (run - writer->runs) + 1;
	}
}

uint64_t
setidx_list_finish(SetidxListWriter *writer)
{
	SetidxSink *sink = writer->sink;
	uint8_t header[3 * SETIDX_VARINT_MAX];
	uint8_t *to = header;
	uint64_t address;

	write_chunks(writer, 0);
	address = sink->size;
	to = setidx_varint_put(to, writer->nrows);
	if (writer->nrows > 0)
	{
		to = setidx_varint_put(to, writer->nchunks);
		to = setidx_varint_put(to, address - writer->start);
	}
	sink->write(sink, header, (size_t) (to - header));
	if (writer->nchunks > 1)
		setidx_sink_drain(&writer->skips, sink);
	writer->nrows = 0;
	writer->nchunks = 0;
	return address;
}
