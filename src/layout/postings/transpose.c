/*-------------------------------------------------------------------------
 *
 * transpose.c
 *	  Reading postings by row, and checking them.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/transpose.h"

#define BATCH_ROWS 128

/* What the inverter takes for each entry and each row, with some to spare. */
#define ENTRY_BYTES 12
#define ROW_BYTES 16

/* Finding a window's place in a list costs as much as this many entries. */
#define SEEK_COST 16

/* A window that takes this much stays in the processor's cache. */
#define CACHE_BYTES ((size_t) 1 << 20)

static uint32_t
count_labels(const SetidxPostings *postings, SetidxTransposeLabels kind)
{
	return kind == SETIDX_LABEL_BY_INDEX ? postings->nelements
										 : postings->lists.count;
}

/*
 * Choose how many rows a window has.  Small windows need no temporary file,
 * and smaller ones even stay in the cache, but each window must visit every
 * list. If the lists are too short for that to pay, one window takes all rows.
 */
static uint32_t
choose_window(const SetidxPostings *postings, uint32_t nlists, size_t memory)
{
	uint64_t nentries =
		SETIDX_MIN(postings->dictionary.nentries, SETIDX_LAYOUT_MAX_ROWS);
	uint64_t bytes =
		nentries * ENTRY_BYTES + (uint64_t) postings->nrows * ROW_BYTES;
	uint64_t needed = bytes / memory + 1;
	uint64_t affordable = nentries / SEEK_COST / ((uint64_t) nlists + 1);
	uint64_t cheap = SETIDX_MIN(affordable / 4, bytes / CACHE_BYTES);
	uint64_t nwindows =
		needed > 4 * affordable ? 1 : SETIDX_MAX(needed, cheap);

	return (uint32_t) (postings->nrows / nwindows + 1);
}

SetidxTranspose
setidx_transpose_begin(SetidxPostings *postings, SetidxTransposeLabels kind,
					   size_t memory)
{
	return (SetidxTranspose){
		.postings = postings,
		.kind = kind,
		.memory = memory,
		.window_rows =
			choose_window(postings, count_labels(postings, kind), memory)};
}

/*
 * Pass a list's rows in the window to the inverter.  It takes our lists for
 * its rows, and our rows for its lists.
 */
static void
add_list(SetidxTranspose *transpose, uint32_t list)
{
	SetidxHost *host = transpose->postings->reader->host;
	SetidxListCursor cursor =
		setidx_postings_cursor(transpose->postings, list);
	SetidxRun window = transpose->window;
	uint32_t rows[BATCH_ROWS + SETIDX_ROWS_SLACK];
	SetidxChunk chunk;
	uint32_t from = window.first;
	uint32_t count;

	chunk.owner = NULL;
	cursor.chunk = &chunk;
	setidx_inverter_add_row(transpose->inverter, NULL, 0);
	do
	{
		host->poll(host);
		count = setidx_list_read(&cursor, &from, BATCH_ROWS, rows);
		if (from > window.end)
			count = setidx_lower_bound(rows, count, window.end);
		for (uint32_t i = 0; i < count; i++)
			rows[i] -= window.first;
		setidx_inverter_add(transpose->inverter, rows, count);
	} while (count > 0 && from < window.end);
}

static void
invert_next_window(SetidxTranspose *transpose)
{
	SetidxPostings *postings = transpose->postings;
	SetidxIntColumn ranks = setidx_int_column_open(
		postings->reader, postings->dictionary.ranks, postings->nelements);
	uint32_t nlabels = count_labels(postings, transpose->kind);
	uint32_t first = transpose->window.end;
	uint32_t nrows =
		SETIDX_MIN(transpose->window_rows, postings->nrows - first);

	if (transpose->inverter != NULL)
		setidx_inverter_end(transpose->inverter);
	transpose->window = (SetidxRun){first, first + nrows};
	transpose->inverter = setidx_inverter_begin(postings->reader->host,
												transpose->memory, nrows, 0);
	for (uint32_t label = 0; label < nlabels; label++)
		add_list(transpose,
				 transpose->kind == SETIDX_LABEL_BY_INDEX
					 ? (uint32_t) setidx_int_column_get(&ranks, label)
					 : label);
	setidx_inverter_sort(transpose->inverter);
}

void
setidx_transpose_next(SetidxTranspose *transpose)
{
	SetidxHost *host = transpose->postings->reader->host;
	uint32_t row = transpose->row++;
	uint32_t count = 0;
	const uint32_t *labels;
	uint32_t more;

	SETIDX_ASSERT(row < transpose->postings->nrows);
	host->poll(host);
	if (row == transpose->window.end)
		invert_next_window(transpose);
	while ((more = setidx_inverter_get(transpose->inverter,
									   row - transpose->window.first,
									   &labels)) > 0)
	{
		transpose->labels =
			setidx_grow(host, transpose->labels, &transpose->capacity,
						(size_t) count + more, sizeof(uint32_t));
		memcpy(transpose->labels + count, labels, more * sizeof(uint32_t));
		count += more;
	}
	transpose->nlabels = count;
}

void
setidx_transpose_end(SetidxTranspose *transpose)
{
	SETIDX_ASSERT(transpose->row == transpose->postings->nrows);
	setidx_free(transpose->postings->reader->host, transpose->labels);
	setidx_inverter_end(transpose->inverter);
}

SetidxTranspose
setidx_postings_check_begin(SetidxPostings *postings, size_t memory,
							uint32_t nrows, uint64_t nextra)
{
	SetidxReader *reader = postings->reader;

	if (postings->nrows != nrows)
		setidx_corrupt(reader, "the structure has the wrong number of rows");
	if (postings->lists.count != postings->nelements + nextra)
		setidx_corrupt(reader, "the structure has the wrong number of lists");
	setidx_dictionary_check(reader, &postings->dictionary);
	for (uint32_t list = 0; list < postings->lists.count; list++)
		setidx_list_check(setidx_postings_cursor(postings, list));
	return setidx_transpose_begin(postings, SETIDX_LABEL_BY_NUMBER, memory);
}

uint32_t
setidx_postings_check_row(SetidxTranspose *transpose)
{
	SetidxPostings *postings = transpose->postings;
	uint64_t stored = setidx_int_column_get(&postings->sizes, transpose->row);
	uint32_t size;

	setidx_transpose_next(transpose);
	size = setidx_lower_bound(transpose->labels, transpose->nlabels,
							  postings->nelements);
	if (stored != size)
		setidx_corrupt(postings->reader,
					   "a row's size does not match the lists");
	transpose->nentries += size;
	return size;
}

void
setidx_postings_check_end(SetidxTranspose *transpose)
{
	SetidxPostings *postings = transpose->postings;

	if (transpose->nentries != postings->dictionary.nentries)
		setidx_corrupt(postings->reader, "the footer miscounts the elements");
	setidx_transpose_end(transpose);
}
