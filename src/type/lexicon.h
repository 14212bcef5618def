/*-------------------------------------------------------------------------
 *
 * lexicon.h
 *	  Proof that the hashes seen so far have had no collision.
 *
 * A lexicon keeps the first element that gave each key, and compares every
 * later one with it.  While all have been the same, byte for byte, equal keys
 * prove equal elements.  That takes one comparison for each element, where a
 * recheck takes many for each pair of sets.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LEXICON_H
#define SETIDX_LEXICON_H

/* What a lexicon needs for each distinct element, if they are short words. */
#define SETIDX_LEXICON_ELEMENT_BYTES 32

#define SETIDX_LEXICON_MIN_BYTES ((size_t) 1024)

/* With more elements than this holds, some two probably share their hash. */
#define SETIDX_LEXICON_MAX_BYTES ((size_t) 4 * 1024 * 1024)

typedef struct SetidxLexicon
{
	/* Turns false for good at a collision, or when the lexicon is full. */
	bool keys_are_exact;

	uint32 *slots; /* offsets of entries, or 0; at most half are used */
	uint32 nslots;
	uint32 nentries;
	size_t used; /* of the chunk that holds this, the slots and the entries */
	size_t capacity;
} SetidxLexicon;

/* It takes that many bytes of the context, and never more. */
extern SetidxLexicon *setidx_lexicon_create(MemoryContext context,
											size_t bytes);

/* Note an element, given its key and its stored form. */
extern void setidx_lexicon_add(SetidxLexicon *lexicon, uint32 key,
							   const char *element, size_t length);

#endif /* SETIDX_LEXICON_H */
