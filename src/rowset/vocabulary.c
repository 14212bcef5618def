/*-------------------------------------------------------------------------
 *
 * vocabulary.c
 *	  Writing and reading a vocabulary.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/vocabulary.h"

struct SetidxVocabularyWriter
{
	SetidxHost *host;
	SetidxSink *sink;
	SetidxVocabularyFooter footer;
	SetidxIntColumnWriter *offsets;

	/* The stored form of the last term. */
	size_t last_bytes;
	uint8_t last[1 + SETIDX_TERM_MAX_BYTES];
};

SetidxVocabularyWriter *
setidx_vocabulary_begin(SetidxHost *host, size_t memory, SetidxSink *sink)
{
	SetidxVocabularyWriter *writer = setidx_alloc(host, sizeof(*writer));

	*writer = (SetidxVocabularyWriter){
		.host = host,
		.sink = sink,
		.footer.terms = sink->size,
		.offsets = setidx_int_column_begin(host, memory)};
	return writer;
}

uint32_t
setidx_vocabulary_add(SetidxVocabularyWriter *writer, const SetidxTerm *term)
{
	SetidxSink *sink = writer->sink;

	writer->host->poll(writer->host);
	if (writer->footer.nterms > 0)
	{
		SetidxTerm last =
			setidx_term_of_stored(writer->last, writer->last_bytes);
		int order = setidx_term_compare(&last, term);

		SETIDX_ASSERT(order <= 0);
		if (order == 0)
			return (uint32_t) writer->footer.nterms - 1;
	}
	writer->last[0] = term->tag;
	memcpy(writer->last + 1, term->bytes, term->length);
	writer->last_bytes = 1 + term->length;
	setidx_int_column_add(writer->offsets, sink->size - writer->footer.terms);
	sink->write(sink, writer->last, writer->last_bytes);
	return (uint32_t) writer->footer.nterms++;
}

SetidxVocabularyFooter
setidx_vocabulary_finish(SetidxVocabularyWriter *writer)
{
	SetidxVocabularyFooter footer = writer->footer;

	setidx_int_column_add(writer->offsets, writer->sink->size - footer.terms);
	footer.offsets = setidx_int_column_finish(writer->offsets, writer->sink);
	setidx_free(writer->host, writer);
	return footer;
}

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
	return setidx_term_of_stored(stored, bytes);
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
