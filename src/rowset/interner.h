/*-------------------------------------------------------------------------
 *
 * interner.h
 *	  Collecting the terms of a field, and writing its vocabulary.
 *
 * A term's position is known only when all terms have been seen.  Until then
 * the rows hold provisional numbers, which the interner translates at the end.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_INTERNER_H
#define SETIDX_ROWSET_INTERNER_H

#include "rowset/vocabulary.h"

typedef struct SetidxInterner SetidxInterner;

/*
 * It stays within "memory" bytes, at any number of distinct terms.  Until the
 * vocabulary is written, it may take "spare_memory" beside that.
 */
extern SetidxInterner *setidx_interner_begin(SetidxHost *host, size_t memory,
											 size_t spare_memory);

/* Find a number for each term.  One term may get several over time. */
extern void setidx_interner_add(SetidxInterner *interner,
								const SetidxTerm *terms, uint32_t count,
								uint32_t *numbers);

extern SetidxVocabularyFooter setidx_interner_write(SetidxInterner *interner,
													SetidxSink *sink);

/*
 * Once the vocabulary is written, return the position of a number's term.
 * Ask for all numbers, in the order in which they were handed out.
 */
extern uint32_t setidx_interner_position(SetidxInterner *interner,
										 uint32_t number);

extern void setidx_interner_end(SetidxInterner *interner);

#endif /* SETIDX_ROWSET_INTERNER_H */
