/*-------------------------------------------------------------------------
 *
 * memo.c
 *	  The answers to earlier probes.
 *
 * An entry is a header, the probe's element numbers, and then its answer.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/memo.h"

/* The words of an entry's header. */
enum
{
	ENTRY_SIZE,
	ENTRY_NELEMENTS,
	ENTRY_NWORDS,
	ENTRY_HEADER
};

/* A memo smaller than this would be full at once. */
#define MIN_BYTES 4096

/*
 * With a longer answer, the time goes into using it and not into finding it.
 */
#define MAX_ENTRY_WORDS 4096

/* A join with fewer probes than this does not set up a memo at all. */
#define FIRST_REST 32

/* The hit rate is judged after this many look-ups. */
#define TRIAL_LOOKUPS 1024
#define REST_PROBES (31 * TRIAL_LOOKUPS)

/* A memo that is still filling is given more credit than a full one. */
#define MIN_HITS_FILLING (TRIAL_LOOKUPS / 16)
#define MIN_HITS_FULL (TRIAL_LOOKUPS / 4)

void
setidx_memo_init(SetidxJoinMemo *memo, SetidxHost *host, size_t limit)
{
	SETIDX_ASSERT(limit / sizeof(uint32_t) <= UINT32_MAX);
	*memo =
		(SetidxJoinMemo){.host = host, .limit = limit, .resting = FIRST_REST};
}

/*
 * Make room for "end" words and one more entry, unless that passes the limit.
 */
static bool
reserve(SetidxJoinMemo *memo, size_t end)
{
	size_t words = end + memo->hashes.count;

	/* Arrays grow by half, and the hash table doubles. */
	if (2 * words * sizeof(uint32_t) +
			2 * setidx_keytable_bytes(&memo->hashes, NULL, 0) + MIN_BYTES / 4 >
		memo->limit)
	{
		memo->is_full = true;
		return false;
	}
	memo->words = setidx_grow(memo->host, memo->words, &memo->capacity, end,
							  sizeof(uint32_t));
	return true;
}

void
setidx_memo_append(SetidxJoinMemo *memo, const uint32_t *words,
				   uint32_t nwords)
{
	size_t end = memo->end + nwords;

	memo->recording = memo->recording && end - memo->used <= MAX_ENTRY_WORDS &&
					  reserve(memo, end);
	if (!memo->recording)
		return;
	memcpy(memo->words + memo->end, words, nwords * sizeof(uint32_t));
	memo->end = end;
}

void
setidx_memo_finish(SetidxJoinMemo *memo)
{
	uint32_t *entry;
	uint32_t number;

	if (!memo->recording)
		return;
	entry = memo->words + memo->used;
	entry[ENTRY_NWORDS] = (uint32_t) (memo->end - memo->used) - ENTRY_HEADER -
						  entry[ENTRY_NELEMENTS];
	setidx_keytable_add(&memo->hashes, &memo->hash, 1, &number);
	memo->offsets =
		setidx_grow(memo->host, memo->offsets, &memo->offsets_capacity,
					(size_t) number + 1, sizeof(uint32_t));
	memo->offsets[number] = (uint32_t) memo->used;
	memo->used = memo->end;
	memo->recording = false;
}

/* Whether to look this probe up. */
static bool
is_awake(SetidxJoinMemo *memo)
{
	if (memo->lookups == TRIAL_LOOKUPS)
	{
		if (memo->hits < (memo->is_full ? MIN_HITS_FULL : MIN_HITS_FILLING))
			memo->resting = REST_PROBES;
		memo->lookups = memo->hits = 0;
	}
	if (memo->resting > 0)
	{
		memo->resting--;
		return false;
	}
	return memo->limit >= MIN_BYTES;
}

static bool
is_entry_of(const uint32_t *entry, const SetidxJoinProbe *probe, uint32_t size)
{
	bool same = entry[ENTRY_SIZE] == size &&
				entry[ENTRY_NELEMENTS] == probe->nelements;

	for (uint32_t i = 0; same && i < probe->nelements; i++)
		same = probe->has[entry[ENTRY_HEADER + i]];
	return same;
}

const uint32_t *
setidx_memo_find(SetidxJoinMemo *memo, const SetidxJoinProbe *probe,
				 uint32_t size, uint32_t *nwords)
{
	uint32_t header[ENTRY_HEADER] = {
		[ENTRY_SIZE] = size, [ENTRY_NELEMENTS] = probe->nelements};
	uint64_t hash = size;
	uint32_t numbers[2];

	memo->recording = false;
	if (!is_awake(memo))
		return NULL;
	if (memo->hashes.host == NULL)
		setidx_keytable_init(&memo->hashes, memo->host, 0);

	memo->lookups++;
	for (uint32_t i = 0; i < probe->nelements; i++)
		hash += setidx_number_hash(probe->elements[i]);
	memo->hash = (SetidxKey) hash;
	if (setidx_keytable_find(&memo->hashes, &memo->hash, 1, numbers) > 0)
	{
		const uint32_t *entry = memo->words + memo->offsets[numbers[0]];

		if (!is_entry_of(entry, probe, size))
			return NULL;
		memo->hits++;
		*nwords = entry[ENTRY_NWORDS];
		return entry + ENTRY_HEADER + probe->nelements;
	}

	memo->recording = !memo->is_full;
	memo->end = memo->used;
	setidx_memo_append(memo, header, ENTRY_HEADER);
	setidx_memo_append(memo, probe->elements, probe->nelements);
	return NULL;
}
