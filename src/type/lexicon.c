/*-------------------------------------------------------------------------
 *
 * lexicon.c
 *	  A hash table of fixed size, from keys to the elements that gave them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "type/lexicon.h"

typedef struct Entry
{
	uint32 key;
	uint32 length;
	char element[FLEXIBLE_ARRAY_MEMBER];
} Entry;

SetidxLexicon *
setidx_lexicon_create(MemoryContext context, size_t bytes)
{
	SetidxLexicon *lexicon = MemoryContextAlloc(context, bytes);
	uint32 nslots = 2 * (bytes / SETIDX_LEXICON_ELEMENT_BYTES);
	size_t used = sizeof(SetidxLexicon) + nslots * sizeof(uint32);

	Assert(bytes >= SETIDX_LEXICON_MIN_BYTES &&
		   bytes <= SETIDX_LEXICON_MAX_BYTES);
	*lexicon = (SetidxLexicon){
		.keys_are_exact = true,
		.slots = memset(lexicon + 1, 0, nslots * sizeof(uint32)),
		.nslots = nslots,
		.used = used,
		.capacity = bytes};
	return lexicon;
}

static inline Entry *
entry_at(SetidxLexicon *lexicon, size_t offset)
{
	return (Entry *) ((char *) lexicon + offset);
}

/* Fill a free slot, unless there is no room. */
static bool
enter(SetidxLexicon *lexicon, uint32 *slot, uint32 key, const char *element,
	  size_t length)
{
	size_t bytes = INTALIGN(offsetof(Entry, element) + length);
	Entry *entry = entry_at(lexicon, lexicon->used);

	if (bytes > lexicon->capacity - lexicon->used ||
		2 * lexicon->nentries >= lexicon->nslots)
		return false;
	entry->key = key;
	entry->length = (uint32) length;
	memcpy(entry->element, element, length);
	*slot = (uint32) lexicon->used;
	lexicon->used += bytes;
	lexicon->nentries++;
	return true;
}

void
setidx_lexicon_add(SetidxLexicon *lexicon, uint32 key, const char *element,
				   size_t length)
{
	uint32 place = (uint32) (((uint64) key * lexicon->nslots) >> 32);

	if (!lexicon->keys_are_exact)
		return;
	while (lexicon->slots[place] != 0)
	{
		const Entry *entry = entry_at(lexicon, lexicon->slots[place]);

		if (entry->key == key)
		{
			lexicon->keys_are_exact =
				entry->length == length &&
				memcmp(entry->element, element, length) == 0;
			return;
		}
		place = place + 1 == lexicon->nslots ? 0 : place + 1;
	}
	lexicon->keys_are_exact =
		enter(lexicon, &lexicon->slots[place], key, element, length);
}
