/*-------------------------------------------------------------------------
 *
 * transpose.c
 *	  Reading postings by row, and checking them.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/transpose.h"

#define BATCH_ROWS 256

SetidxTranspose
setidx_transpose_begin(SetidxPostings *postings, size_t memory)
{
	return (SetidxTranspose){.postings = postings,
							 .labels_by_row = setidx_pair_sorter(
								 postings->reader->host, memory, 0)};
}

void
setidx_transpose_add(SetidxTranspose *transpose, uint32_t list, uint32_t label)
{
	SetidxHost *host = transpose->postings->reader->host;
	SetidxListCursor cursor =
		setidx_postings_cursor(transpose->postings, list);
	uint32_t rows[BATCH_ROWS + SETIDX_ROWS_SLACK];
	SetidxChunk chunk;
	uint32_t from = 0;
	uint32_t count;

	SETIDX_ASSERT(transpose->row == 0);
	chunk.owner = NULL;
	cursor.chunk = &chunk;
	do
	{
		host->poll(host);
		count = setidx_list_read(&cursor, &from, BATCH_ROWS, rows);
		for (uint32_t i = 0; i < count; i++)
			setidx_pair_sorter_put(&transpose->labels_by_row, rows[i], label);
	} while (count > 0);
}

void
setidx_transpose_next(SetidxTranspose *transpose)
{
	SetidxHost *host = transpose->postings->reader->host;
	uint32_t row = transpose->row++;
	uint32_t count = 0;
	uint32_t label;

	SETIDX_ASSERT(row < transpose->postings->nrows);
	host->poll(host);
	if (row == 0)
		setidx_pair_sorter_sort(&transpose->labels_by_row);
	while (
		setidx_pair_sorter_get_value(&transpose->labels_by_row, row, &label))
	{
		transpose->labels =
			setidx_grow(host, transpose->labels, &transpose->capacity,
						(size_t) count + 1, sizeof(uint32_t));
		transpose->labels[count++] = label;
	}
	transpose->nlabels = count;
}

void
setidx_transpose_end(SetidxTranspose *transpose)
{
	SETIDX_ASSERT(transpose->row == transpose->postings->nrows);
	setidx_free(transpose->postings->reader->host, transpose->labels);
	setidx_pair_sorter_end(&transpose->labels_by_row);
}

SetidxTranspose
setidx_postings_check_begin(SetidxPostings *postings, size_t memory,
							uint32_t nrows, uint64_t nextra)
{
	SetidxReader *reader = postings->reader;
	SetidxTranspose transpose = setidx_transpose_begin(postings, memory);

	if (postings->nrows != nrows)
		setidx_corrupt(reader, "the structure has the wrong number of rows");
	if (postings->lists.count != postings->nelements + nextra)
		setidx_corrupt(reader, "the structure has the wrong number of lists");
	setidx_dictionary_check(reader, &postings->dictionary);
	for (uint32_t list = 0; list < postings->lists.count; list++)
	{
		setidx_list_check(setidx_postings_cursor(postings, list));
		setidx_transpose_add(&transpose, list, list);
	}
	return transpose;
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
