/*-------------------------------------------------------------------------
 *
 * vocabulary.c
 *	  Reading a vocabulary.  The interner writes it.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/vocabulary.h"

SetidxVocabulary
setidx_vocabulary_open(SetidxReader *reader,
					   const SetidxVocabularyFooter *footer)
{
	/* Every term takes a byte at least. */
	if (footer->nterms > reader->size)
		setidx_corrupt(reader, "a vocabulary does not fit");
	return (SetidxVocabulary){
		.nterms = (uint32_t) footer->nterms,
		.terms = footer->terms,
		.offsets = setidx_int_column_open(reader, footer->offsets,
										  footer->nterms + 1)};
}

SetidxTerm
setidx_vocabulary_term(SetidxVocabulary *vocabulary, uint64_t position)
{
	SetidxReader *reader = vocabulary->offsets.reader;
	uint64_t start = setidx_int_column_get(&vocabulary->offsets, position);
	uint64_t bytes =
		setidx_int_column_get(&vocabulary->offsets, position + 1) - start;
	const uint8_t *stored;

	if (bytes == 0 || bytes > 1 + SETIDX_TERM_MAX_BYTES)
		setidx_corrupt(reader, "a term has an invalid length");
	stored = setidx_read(reader, vocabulary->terms + start, bytes);
	return (SetidxTerm){
		.bytes = stored + 1, .length = (uint32_t) bytes - 1, .tag = stored[0]};
}

bool
setidx_vocabulary_find(SetidxVocabulary *vocabulary, const SetidxTerm *sought,
					   uint32_t *position)
{
	for (uint32_t end = vocabulary->nterms; *position < end;)
	{
		uint32_t middle = *position + (end - *position) / 2;
		SetidxTerm term = setidx_vocabulary_term(vocabulary, middle);
		int order = setidx_term_compare(&term, sought);

		if (order == 0)
		{
			*position = middle;
			return true;
		}
		if (order < 0)
			*position = middle + 1;
		else
			end = middle;
	}
	return false;
}
