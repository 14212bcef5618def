/*-------------------------------------------------------------------------
 *
 * dictionary.c
 *	  Reading a dictionary.  The ranker writes it.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/dictionary.h"
#include "core/sort.h"

uint32_t *
setidx_dictionary_rank(SetidxReader *reader,
					   const SetidxDictionaryFooter *footer,
					   const SetidxKey *keys, uint32_t nkeys, uint32_t *nranks)
{
	SetidxHost *host = reader->host;
	SetidxIntColumn known =
		setidx_int_column_open(reader, footer->keys, footer->nelements);
	SetidxIntColumn ranks =
		setidx_int_column_open(reader, footer->ranks, footer->nelements);
	uint32_t *found = setidx_alloc(host, (SETIDX_MIN(nkeys, known.count) + 1) *
											 sizeof(uint32_t));
	uint32_t count = 0;
	uint32_t index = 0;

	for (uint32_t i = 0; i < nkeys && index < known.count; i++)
	{
		if (i % 1024 == 1023)
			host->poll(host);
		if (setidx_int_column_find(&known, setidx_key_to_unsigned(keys[i]),
								   &index) &&
			(count == 0 || index > found[count - 1]))
			found[count++] = index;
	}
	setidx_int_column_gather(&ranks, found, count, found);
	setidx_sort_distinct(host, found, NULL, count);
	for (uint32_t i = 0; i < count; i++)
		if (found[i] >= known.count || (i > 0 && found[i] <= found[i - 1]))
			setidx_corrupt(reader, "the dictionary has an invalid rank");
	*nranks = count;
	return found;
}

void
setidx_dictionary_check(SetidxReader *reader,
						const SetidxDictionaryFooter *footer)
{
	SetidxIntColumn keys =
		setidx_int_column_open(reader, footer->keys, footer->nelements);
	SetidxIntColumn ranks =
		setidx_int_column_open(reader, footer->ranks, footer->nelements);
	SetidxIntColumn indexes =
		setidx_int_column_open(reader, footer->indexes, footer->nelements);

	setidx_int_column_check_ascending(&keys);
	for (uint32_t index = 0; index < ranks.count; index++)
	{
		uint64_t rank = setidx_int_column_get(&ranks, index);

		reader->host->poll(reader->host);
		if (setidx_int_column_get(&indexes, rank) != index)
			setidx_corrupt(reader, "the dictionary has an invalid rank");
	}
}

static uint64_t *
copy_column(SetidxIntColumn *column)
{
	SetidxHost *host = column->reader->host;
	uint64_t *copies =
		setidx_alloc(host, ((size_t) column->count + 1) * sizeof(uint64_t));

	for (uint32_t i = 0; i < column->count; i++)
		copies[i] = setidx_int_column_get(column, i);
	host->poll(host);
	return copies;
}

SetidxKeyDecoder
setidx_key_decoder_begin(SetidxReader *reader,
						 const SetidxDictionaryFooter *footer, size_t memory)
{
	SetidxKeyDecoder decoder = {
		.keys =
			setidx_int_column_open(reader, footer->keys, footer->nelements),
		.indexes = setidx_int_column_open(reader, footer->indexes,
										  footer->nelements)};

	if (footer->nelements * 2 * sizeof(uint64_t) <= memory)
	{
		decoder.key_copies = copy_column(&decoder.keys);
		decoder.index_copies = copy_column(&decoder.indexes);
	}
	return decoder;
}

static inline uint64_t
look_up(SetidxIntColumn *column, const uint64_t *copies, uint32_t position)
{
	return copies != NULL && position < column->count
			   ? copies[position]
			   : setidx_int_column_get(column, position);
}

const SetidxKey *
setidx_keys_of_indexes(SetidxKeyDecoder *decoder, const uint32_t *ascending,
					   uint32_t count)
{
	SetidxReader *reader = decoder->keys.reader;
	SetidxKey *keys =
		setidx_grow(reader->host, decoder->decoded, &decoder->decoded_capacity,
					count, sizeof(SetidxKey));

	decoder->decoded = keys;
	for (uint32_t i = 0; i < count; i++)
	{
		keys[i] = setidx_key_from_unsigned(
			look_up(&decoder->keys, decoder->key_copies, ascending[i]));
		if (i > 0 && keys[i] <= keys[i - 1])
			setidx_corrupt(reader, "the keys of a row do not ascend");
	}
	return keys;
}

const SetidxKey *
setidx_keys_of_ranks(SetidxKeyDecoder *decoder, const uint32_t *ranks,
					 uint32_t count)
{
	SetidxHost *host = decoder->keys.reader->host;

	decoder->sorted =
		setidx_grow(host, decoder->sorted, &decoder->sorted_capacity, count,
					sizeof(uint32_t));
	for (uint32_t i = 0; i < count; i++)
		decoder->sorted[i] = (uint32_t) look_up(
			&decoder->indexes, decoder->index_copies, ranks[i]);
	setidx_sort_distinct(host, decoder->sorted, NULL, count);
	return setidx_keys_of_indexes(decoder, decoder->sorted, count);
}

void
setidx_key_decoder_end(SetidxKeyDecoder *decoder)
{
	SetidxHost *host = decoder->keys.reader->host;

	setidx_free(host, decoder->key_copies);
	setidx_free(host, decoder->index_copies);
	setidx_free(host, decoder->sorted);
	setidx_free(host, decoder->decoded);
}
