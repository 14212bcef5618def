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
	uint64_t terms; /* each is its tag and then its bytes, with no gaps */
	uint64_t
		offsets; /* a column: where each starts, and where the last ends */
} SetidxVocabularyFooter;

typedef struct SetidxVocabulary
{
	uint32_t nterms;
	uint64_t terms;
	SetidxIntColumn offsets;
} SetidxVocabulary;

extern SetidxVocabulary setidx_vocabulary_open(
	SetidxReader *reader, const SetidxVocabularyFooter *footer);

/* The term's bytes last until the next read.  A bad position reports damage.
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
