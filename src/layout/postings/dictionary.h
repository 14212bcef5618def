/*-------------------------------------------------------------------------
 *
 * dictionary.h
 *	  The elements of a layout: from keys to ranks and back.
 *
 * An element has two numbers.  Its index is its position in the order of keys.
 * Its rank is its position in the element order, which is usually by
 * frequency.  Lists and trie nodes name elements by rank.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DICTIONARY_H
#define SETIDX_DICTIONARY_H

#include "layout/packed/column.h"

#define SETIDX_NO_RANK UINT32_MAX

typedef struct SetidxDictionaryFooter
{
	uint64_t nrows;
	uint64_t nentries; /* the sum of the rows' sizes */
	uint64_t nelements;

	/* Columns, each with a value for every element. */
	uint64_t keys;	  /* ascending; a key's position is its index */
	uint64_t ranks;	  /* by index */
	uint64_t indexes; /* by rank */
} SetidxDictionaryFooter;

/*
 * Look up ascending keys, and return the ranks of those that the dictionary
 * has, in ascending order.  The array is allocated from the reader's host.
 */
extern uint32_t *setidx_dictionary_rank(SetidxReader *reader,
										const SetidxDictionaryFooter *footer,
										const SetidxKey *keys, uint32_t nkeys,
										uint32_t *nranks);

/* Report damage unless the keys ascend, and ranks and indexes are inverses. */
extern void setidx_dictionary_check(SetidxReader *reader,
									const SetidxDictionaryFooter *footer);

/*
 * Turns ranks or indexes back into keys, for a dump.  It unpacks the
 * dictionary into memory if that fits in the budget.
 */
typedef struct SetidxKeyDecoder
{
	SetidxIntColumn keys;
	SetidxIntColumn indexes;
	uint64_t *key_copies;
	uint64_t *index_copies;

	uint32_t *sorted;
	size_t sorted_capacity;
	SetidxKey *decoded;
	size_t decoded_capacity;
} SetidxKeyDecoder;

extern SetidxKeyDecoder setidx_key_decoder_begin(
	SetidxReader *reader, const SetidxDictionaryFooter *footer, size_t memory);

/* Both return strictly ascending keys, which last until the next call. */
extern const SetidxKey *setidx_keys_of_indexes(SetidxKeyDecoder *decoder,
											   const uint32_t *ascending,
											   uint32_t count);
extern const SetidxKey *setidx_keys_of_ranks(SetidxKeyDecoder *decoder,
											 const uint32_t *ranks,
											 uint32_t count);

extern void setidx_key_decoder_end(SetidxKeyDecoder *decoder);

#endif /* SETIDX_DICTIONARY_H */
