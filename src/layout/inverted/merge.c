/*-------------------------------------------------------------------------
 *
 * merge.c
 *	  Merging inverted files list by list.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/inverted/merge.h"
#include "layout/footer.h"

/* A source is a list of an input: its address above the input's number. */
#define INPUT_BITS 8

/*
 * For each source: itself, and at worst an element's start, pair and scratch.
 */
#define SOURCE_BYTES (3 * sizeof(uint64_t) + sizeof(uint32_t))

struct SetidxInvertedMerge
{
	SetidxHost *host;
	size_t memory;
	SetidxInvertedInput *inputs;
	uint32_t ninputs;
	SetidxIntColumn *input_ranks;
	SetidxPostingsFooter footer;
	SetidxIntColumnWriter *keys;

	/*
	 * The sources of element i are those from starts[i] up to starts[i + 1].
	 */
	uint64_t *sources;
	uint32_t nsources;
	uint32_t *starts;
	uint32_t current_rows; /* of the element that is being added */

	/* Pairs of each element's number of rows and its index; later by rank. */
	uint64_t *elements;

	/* While the lists are written: */
	SetidxListWriter *lists;
	SetidxIntColumnWriter *addresses;
	uint64_t *seen;		/* a bit for each row that is in some list so far */
	SetidxSpool rarest; /* the extra lists, in batches; see spool_rarest() */
};

uint64_t
setidx_inverted_merge_bytes(uint64_t nrows, uint64_t nelements)
{
	return nelements * SOURCE_BYTES + nrows / 8;
}

static SetidxIntColumnWriter *
begin_column(const SetidxInvertedMerge *merge)
{
	return setidx_int_column_begin(merge->host, merge->memory / 4);
}

SetidxInvertedMerge *
setidx_inverted_merge_begin(SetidxHost *host, SetidxInvertedInput *inputs,
							uint32_t ninputs, uint32_t nrows, size_t memory)
{
	SetidxInvertedMerge *merge = setidx_alloc(host, sizeof(*merge));
	size_t most = 1;

	SETIDX_ASSERT(nrows > 0 && ninputs <= SETIDX_MERGE_MAX_INPUTS);
	*merge = (SetidxInvertedMerge){
		.host = host,
		.memory = memory,
		.inputs = inputs,
		.ninputs = ninputs,
		.input_ranks = setidx_alloc(host, ninputs * sizeof(SetidxIntColumn)),
		.footer = {.dictionary.nrows = nrows,
				   .revision = SETIDX_LAYOUT_REVISION},
		.rarest = setidx_spool(host, memory / 2)};
	for (uint32_t i = 0; i < ninputs; i++)
	{
		const SetidxPostings *postings = &inputs[i].postings;

		if (postings->nelements > 0)
			merge->input_ranks[i] = setidx_int_column_open(
				postings->reader, postings->dictionary.ranks,
				postings->nelements);
		most += postings->nelements;
	}
	merge->keys = begin_column(merge);
	merge->sources = setidx_alloc(host, most * sizeof(uint64_t));
	merge->elements = setidx_alloc(host, most * sizeof(uint64_t));
	merge->starts = setidx_alloc(host, most * sizeof(uint32_t));
	merge->starts[0] = 0;
	return merge;
}

static SetidxListCursor
open_list(const SetidxInvertedInput *input, uint64_t address,
		  SetidxChunk *chunk)
{
	SetidxListCursor cursor = setidx_list_open(input->postings.reader, address,
											   input->postings.nrows);

	chunk->owner = NULL;
	cursor.chunk = chunk;
	return cursor;
}

uint32_t
setidx_inverted_merge_add(SetidxInvertedMerge *merge, uint32_t number,
						  uint32_t index)
{
	SetidxInvertedInput *input = &merge->inputs[number];
	uint64_t address = setidx_int_column_get(
		&input->postings.lists,
		setidx_int_column_get(&merge->input_ranks[number], index));
	SetidxChunk chunk;
	SetidxListCursor cursor = open_list(input, address, &chunk);
	uint32_t count = cursor.length;

	merge->host->poll(merge->host);
	if (input->maps[0].live != NULL)
		count = setidx_list_count_marked(&cursor,
										 (SetidxRun){0, input->postings.nrows},
										 input->maps[0].live);
	if (count > 0)
		merge->sources[merge->nsources++] = address << INPUT_BITS | number;
	merge->current_rows += count;
	return count;
}

void
setidx_inverted_merge_end_element(SetidxInvertedMerge *merge, SetidxKey key)
{
	SetidxDictionaryFooter *dictionary = &merge->footer.dictionary;
	uint32_t index = (uint32_t) dictionary->nelements++;

	SETIDX_ASSERT(merge->nsources > merge->starts[index]);
	setidx_int_column_add(merge->keys, setidx_key_to_unsigned(key));
	merge->elements[index] = setidx_pair(merge->current_rows, index);
	merge->starts[index + 1] = merge->nsources;
	dictionary->nentries += merge->current_rows;
	merge->current_rows = 0;
}

/*
 * Rank the elements from the rarest, as a build does, and write the columns.
 */
static void
write_dictionary(SetidxInvertedMerge *merge, SetidxSink *sink)
{
	SetidxDictionaryFooter *dictionary = &merge->footer.dictionary;
	size_t count = dictionary->nelements;
	SetidxIntColumnWriter *column;
	uint32_t *ranks;

	dictionary->keys = setidx_int_column_finish(merge->keys, sink);
	setidx_sort_pairs(merge->host, merge->elements, NULL, count);

	ranks = setidx_alloc(merge->host, (count + 1) * sizeof(uint32_t));
	column = begin_column(merge);
	for (uint32_t rank = 0; rank < count; rank++)
	{
		uint32_t index = setidx_pair_value(merge->elements[rank]);

		ranks[index] = rank;
		setidx_int_column_add(column, index);
	}
	dictionary->indexes = setidx_int_column_finish(column, sink);

	column = begin_column(merge);
	for (uint32_t index = 0; index < count; index++)
		setidx_int_column_add(column, ranks[index]);
	dictionary->ranks = setidx_int_column_finish(column, sink);
	setidx_free(merge->host, ranks);
}

static uint64_t
write_sizes(SetidxInvertedMerge *merge, SetidxSink *sink)
{
	SetidxIntColumnWriter *sizes = begin_column(merge);
	uint32_t rows[SETIDX_MAP_BATCH + SETIDX_ROWS_SLACK];

	for (int map = 0; map < SETIDX_MERGE_MAPS; map++)
		for (SetidxInvertedInput *input = merge->inputs;
			 input < merge->inputs + merge->ninputs; input++)
			for (uint32_t from = 0, count;
				 (count = setidx_row_map_live(&input->maps[map], &from,
											  rows)) > 0;)
			{
				merge->host->poll(merge->host);
				setidx_int_column_gather(&input->postings.sizes, rows, count,
										 rows);
				for (uint32_t i = 0; i < count; i++)
					setidx_int_column_add(sizes, rows[i]);
			}
	return setidx_int_column_finish(sizes, sink);
}

/*
 * The lists are written from the rarest element on, so a row is first seen in
 * the list of its rarest.  Spool those of some rows that are new, as a batch:
 * the rank, their count, and the rows.
 */
static void
spool_rarest(SetidxInvertedMerge *merge, uint32_t rank, uint32_t *rows,
			 uint32_t count)
{
	uint64_t *seen = merge->seen;
	uint32_t nnew = 0;
	uint32_t *batch;

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t row = rows[i];
		uint64_t word = seen[row / 64];

		rows[nnew] = row;
		nnew += ~word >> row % 64 & 1;
		seen[row / 64] = word | UINT64_C(1) << row % 64;
	}
	if (nnew == 0)
		return;
	batch = setidx_spool_put(&merge->rarest, (2 + nnew) * sizeof(uint32_t));
	batch[0] = rank;
	batch[1] = nnew;
	memcpy(batch + 2, rows, nnew * sizeof(uint32_t));
}

static void
end_list(SetidxInvertedMerge *merge)
{
	setidx_int_column_add(merge->addresses, setidx_list_finish(merge->lists));
}

static void
write_element_list(SetidxInvertedMerge *merge, uint32_t rank)
{
	uint32_t index = setidx_pair_value(merge->elements[rank]);
	uint32_t rows[SETIDX_MAP_BATCH + SETIDX_ROWS_SLACK];

	for (int map = 0; map < SETIDX_MERGE_MAPS; map++)
		for (uint32_t i = merge->starts[index]; i < merge->starts[index + 1];
			 i++)
		{
			const SetidxInvertedInput *input =
				&merge
					 ->inputs[merge->sources[i] & setidx_low_bits(INPUT_BITS)];
			const SetidxRowMap *row_map = &input->maps[map];
			SetidxListCursor cursor;
			SetidxChunk chunk;
			uint32_t from = 0;
			uint32_t count;

			if (row_map->rows.first == row_map->rows.end)
				continue;
			cursor = open_list(input, merge->sources[i] >> INPUT_BITS, &chunk);
			while ((count = setidx_row_map_read(row_map, &cursor, &from,
												rows)) > 0)
			{
				setidx_list_add_rows(merge->lists, rows, count);
				spool_rarest(merge, rank, rows, count);
			}
		}
	end_list(merge);
}

/* Write the list of the empty sets, and then that of each rarest element. */
static void
write_extra_lists(SetidxInvertedMerge *merge)
{
	const SetidxDictionaryFooter *dictionary = &merge->footer.dictionary;
	uint32_t rank = 0;

	for (uint32_t word = 0; word <= dictionary->nrows / 64; word++)
		for (uint64_t bits = ~merge->seen[word]; bits != 0; bits &= bits - 1)
		{
			uint32_t row = word * 64 + (uint32_t) __builtin_ctzll(bits);

			if (row < dictionary->nrows)
				setidx_list_add(merge->lists, row);
		}
	end_list(merge);

	setidx_spool_rewind(&merge->rarest);
	while (merge->rarest.bytes > 0)
	{
		const uint32_t *header =
			setidx_spool_take(&merge->rarest, 2 * sizeof(uint32_t));
		uint32_t count = header[1];

		for (; rank < header[0]; rank++)
			end_list(merge);
		setidx_list_add_rows(
			merge->lists,
			setidx_spool_take(&merge->rarest, count * sizeof(uint32_t)),
			count);
	}
	setidx_spool_reset(&merge->rarest);
	for (; rank < dictionary->nelements; rank++)
		end_list(merge);
}

void
setidx_inverted_merge_finish(SetidxInvertedMerge *merge, SetidxSink *sink)
{
	SetidxHost *host = merge->host;
	SetidxPostingsFooter *footer = &merge->footer;

	write_dictionary(merge, sink);
	footer->sizes = write_sizes(merge, sink);

	merge->lists = setidx_list_writer(host, merge->memory / 8, sink);
	merge->addresses = begin_column(merge);
	merge->seen = setidx_alloc0(host, (footer->dictionary.nrows / 64 + 1) *
										  sizeof(uint64_t));
	for (uint32_t rank = 0; rank < footer->dictionary.nelements; rank++)
		write_element_list(merge, rank);
	write_extra_lists(merge);
	footer->nlists = 2 * footer->dictionary.nelements + 1;
	footer->lists = setidx_int_column_finish(merge->addresses, sink);
	setidx_footer_write(sink, footer, sizeof(*footer));

	setidx_free(host, merge->seen);
	setidx_free(host, merge->lists);
	setidx_free(host, merge->starts);
	setidx_free(host, merge->elements);
	setidx_free(host, merge->sources);
	setidx_free(host, merge->input_ranks);
	setidx_free(host, merge);
}
