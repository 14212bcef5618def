/*-------------------------------------------------------------------------
 *
 * dictionary.c
 *	  Reading a dictionary.  The ranker writes it.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/dictionary.h"
#include "layout/bytes.h"
#include "layout/sort.h"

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
	setidx_sort_distinct(host, found, count);
	for (uint32_t i = 0; i < count; i++)
		if (found[i] >= known.count || (i > 0 && found[i] <= found[i - 1]))
			setidx_corrupt(reader, "the dictionary has an invalid rank");
	*nranks = count;
	return found;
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

SetidxSpeller
setidx_speller_begin(SetidxReader *reader,
					 const SetidxDictionaryFooter *footer, size_t memory)
{
	SetidxSpeller speller = {.keys = setidx_int_column_open(
								 reader, footer->keys, footer->nelements),
							 .indexes = setidx_int_column_open(
								 reader, footer->indexes, footer->nelements)};

	if (footer->nelements * 2 * sizeof(uint64_t) <= memory)
	{
		speller.key_copies = copy_column(&speller.keys);
		speller.index_copies = copy_column(&speller.indexes);
	}
	return speller;
}

static inline uint64_t
look_up(SetidxIntColumn *column, const uint64_t *copies, uint32_t position)
{
	return copies != NULL && position < column->count
			   ? copies[position]
			   : setidx_int_column_get(column, position);
}

const SetidxKey *
setidx_spell_indexes(SetidxSpeller *speller, const uint32_t *ascending,
					 uint32_t count)
{
	SetidxReader *reader = speller->keys.reader;
	SetidxKey *keys =
		setidx_grow(reader->host, speller->spelled, &speller->spelled_capacity,
					count, sizeof(SetidxKey));

	speller->spelled = keys;
	for (uint32_t i = 0; i < count; i++)
	{
		keys[i] = setidx_key_from_unsigned(
			look_up(&speller->keys, speller->key_copies, ascending[i]));
		if (i > 0 && keys[i] <= keys[i - 1])
			setidx_corrupt(reader, "the keys of a row do not ascend");
	}
	return keys;
}

const SetidxKey *
setidx_spell_ranks(SetidxSpeller *speller, const uint32_t *ranks,
				   uint32_t count)
{
	SetidxHost *host = speller->keys.reader->host;

	speller->sorted =
		setidx_grow(host, speller->sorted, &speller->sorted_capacity, count,
					sizeof(uint32_t));
	for (uint32_t i = 0; i < count; i++)
		speller->sorted[i] = (uint32_t) look_up(
			&speller->indexes, speller->index_copies, ranks[i]);
	setidx_sort_distinct(host, speller->sorted, count);
	return setidx_spell_indexes(speller, speller->sorted, count);
}

void
setidx_speller_end(SetidxSpeller *speller)
{
	SetidxHost *host = speller->keys.reader->host;

	setidx_free(host, speller->key_copies);
	setidx_free(host, speller->index_copies);
	setidx_free(host, speller->sorted);
	setidx_free(host, speller->spelled);
}
