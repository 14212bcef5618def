/*-------------------------------------------------------------------------
 *
 * memo.h
 *	  The answers to earlier probes, so that a repeated set is searched
 *	  once.
 *
 * An answer is a string of words, whose meaning is up to the caller.  Where
 * sets seldom repeat, looking them up costs more than it saves, so the memo
 * takes a rest whenever too few look-ups have hit.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_MEMO_H
#define SETIDX_JOIN_MEMO_H

#include "core/keytable.h"

/* The set that is being searched for. */
typedef struct SetidxJoinProbe
{
	const SetidxKey *keys;
	uint32_t size;

	/* The numbers of the elements that some stored set has, in no order. */
	uint32_t *elements;
	uint32_t nelements;
	uint8_t *has; /* by number: 1 for those elements, else 0 */
} SetidxJoinProbe;

/* The sum of this over a set's element numbers is a hash of the set. */
static inline uint64_t
setidx_number_hash(uint32_t element)
{
	uint64_t bits = element * UINT64_C(0x9e3779b97f4a7c15);

	return (bits ^ bits >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
}

typedef struct SetidxJoinMemo
{
	SetidxHost *host;
	size_t limit;

	SetidxKeyTable hashes; /* numbers the entries, once there are any */
	uint32_t *offsets;	   /* of each entry in "words", by that number */
	size_t offsets_capacity;
	uint32_t *words;
	size_t capacity;
	size_t used; /* by finished entries */
	bool is_full;

	/* The entry that is being recorded lies from "used" to "end". */
	bool recording;
	size_t end;
	SetidxKey hash;

	uint32_t resting; /* probes to let pass before the next look-up */
	uint32_t lookups; /* since the hit rate was last judged */
	uint32_t hits;
} SetidxJoinMemo;

/* The memo never takes more than "limit" bytes, and none until it is used. */
extern void setidx_memo_init(SetidxJoinMemo *memo, SetidxHost *host,
							 size_t limit);

/*
 * Return the answer for the probe, valid until the next call, and set *nwords.
 * If there is none, return NULL; the memo may then be "recording" it.  Probes
 * count as equal if they have the same known elements and the same "size".
 */
extern const uint32_t *setidx_memo_find(SetidxJoinMemo *memo,
										const SetidxJoinProbe *probe,
										uint32_t size, uint32_t *nwords);

/* Add to the answer that is being recorded.  Without room, recording ends. */
extern void setidx_memo_append(SetidxJoinMemo *memo, const uint32_t *words,
							   uint32_t nwords);

/* Keep the answer, if it is still being recorded. */
extern void setidx_memo_finish(SetidxJoinMemo *memo);

#endif /* SETIDX_JOIN_MEMO_H */
