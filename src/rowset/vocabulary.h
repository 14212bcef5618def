/*-------------------------------------------------------------------------
 *
 * vocabulary.h
 *	  The distinct terms of one field, in order.
 *
 * A term's position here is the key that stands for it in the field's layout.
 * A search looks up each sought term once, and compares only keys after that.
 * As whole terms are compared, no hash has a part in the answer.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_VOCABULARY_H
#define SETIDX_ROWSET_VOCABULARY_H

#include "core/field.h"
#include "layout/packed/column.h"

typedef struct SetidxVocabularyFooter
{
	uint64_t nterms;
	uint64_t terms;	  /* each is its tag and then its bytes, with no gaps */
	uint64_t offsets; /* a column of where each starts, and the last ends */
} SetidxVocabularyFooter;

/* The term whose stored form, its tag and then its bytes, is given. */
static inline SetidxTerm
setidx_term_of_stored(const uint8_t *stored, size_t bytes)
{
	return (SetidxTerm){
		.bytes = stored + 1, .length = (uint32_t) bytes - 1, .tag = stored[0]};
}

typedef struct SetidxVocabularyWriter SetidxVocabularyWriter;

/* Nothing else may write to the sink until the vocabulary is finished. */
extern SetidxVocabularyWriter *setidx_vocabulary_begin(SetidxHost *host,
													   size_t memory,
													   SetidxSink *sink);

/* Add a term that is not less than the last, and return its position. */
extern uint32_t setidx_vocabulary_add(SetidxVocabularyWriter *writer,
									  const SetidxTerm *term);

/* Write the rest, and free the writer. */
extern SetidxVocabularyFooter setidx_vocabulary_finish(
	SetidxVocabularyWriter *writer);

typedef struct SetidxVocabulary
{
	uint32_t nterms;
	uint64_t terms;
	SetidxIntColumn offsets;
} SetidxVocabulary;

extern SetidxVocabulary setidx_vocabulary_open(
	SetidxReader *reader, const SetidxVocabularyFooter *footer);

/*
 * The term's bytes last until the next read.  A bad position reports damage.
 */
extern SetidxTerm setidx_vocabulary_term(SetidxVocabulary *vocabulary,
										 uint64_t position);

/*
 * Move *position on to the first term that is "sought" or greater, or to the
 * number of terms.  Returns whether that term is "sought".
 */
extern bool setidx_vocabulary_find(SetidxVocabulary *vocabulary,
								   const SetidxTerm *sought,
								   uint32_t *position);

#endif /* SETIDX_ROWSET_VOCABULARY_H */
