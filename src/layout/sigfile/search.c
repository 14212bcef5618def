/*-------------------------------------------------------------------------
 *
 * search.c
 *	  Searching a signature file.
 *
 * A search picks the buckets that can hold a match, and tests their
 * signatures.  A row whose signature passes is called a drop.  Each drop's
 * stored set is then compared with the query, which removes the false drops.
 *
 * A hashed file's buckets are found by enumerating the subsets or supersets of
 * the query's first bits.  These ascend, and so the buckets and the rows do
 * too.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keys.h"
#include "core/subsets.h"
#include "layout/search.h"
#include "layout/sigfile/sigfile.h"

/* Up to this many keys of an overlap query are tested one by one. */
#define MAX_CODE_WORDS 32

typedef enum Filter
{
	FILTER_SIGNATURE,  /* one test of the whole signature */
	FILTER_CODE_WORDS, /* enough keys' code words are in the signature */
	FILTER_STRAY_BITS  /* few enough bits are outside the query's signature */
} Filter;

typedef struct SigfileSearch
{
	SetidxSearch search;
	SetidxSigfile file;
	const SetidxQuery *query;
	Filter filter;
	SetidxSignatureTest test; /* OVERLAPS if any bucket can hold a match */
	uint32_t words;
	uint64_t *signature; /* followed by the code words, if they are used */

	/*
	 * The buckets are enumerated in passes: one for each half of each table of
	 * linear hashing, and otherwise one in all.
	 */
	SetidxIntColumn bucket_ends;
	SetidxIntColumn directory;
	SetidxSubsets addresses;
	uint32_t npasses; /* begun so far */
	uint32_t next_bucket;

	/* What is left of the current bucket, and of its latest drops. */
	uint32_t row;
	uint32_t end;
	uint32_t ndrops;
	uint32_t next_drop;
	uint32_t drops[SETIDX_SLAB_MAX_ROWS];
} SigfileSearch;

/*
 * Enumerate the values that "depth" bits can have in a signature that passes,
 * given those bits of the query's signature.
 */
static SetidxSubsets
passing_bits(const SigfileSearch *search, uint64_t query, uint32_t depth)
{
	uint64_t all = setidx_low_bits(depth);

	switch (search->test)
	{
		case SETIDX_SIGNATURE_WITHIN:
			return setidx_subsets_of(query & all);
		case SETIDX_SIGNATURE_CONTAINS:
			return setidx_supersets_of(query & all, all);
		case SETIDX_SIGNATURE_EQUALS:
			return setidx_supersets_of(query & all, query & all);
		default:
			return setidx_subsets_of(all);
	}
}

/*
 * Find the next bucket of an extendible file that can hold a match.  A
 * sequential file is treated as one of depth 0, with no directory.
 */
static bool
next_extendible_bucket(SigfileSearch *search, uint64_t *bucket)
{
	uint32_t depth = (uint32_t) search->file.footer.depth;
	uint64_t prefix;

	if (search->npasses == 0)
		search->addresses = passing_bits(
			search, setidx_signature_prefix(search->signature, depth), depth);
	search->npasses = 1;
	if (!setidx_subsets_next(&search->addresses, &prefix))
		return false;
	*bucket =
		depth == 0 ? 0 : setidx_int_column_get(&search->directory, prefix);
	return true;
}

/* Whether a signature that passes can have this value in this bit. */
static bool
bit_can_be(const SigfileSearch *search, uint32_t bit, bool value)
{
	SetidxSubsets values =
		passing_bits(search, search->signature[0] >> bit, 1);

	return values.varying != 0 || values.fixed == value;
}

/*
 * Find the next bucket of a linear file that can hold a match.  If bucket a of
 * a table has been split, its rows with the next address bit set are in bucket
 * 2^depth + a.  Each table takes two passes, so that buckets ascend: the first
 * for the lower buckets, and the second for the upper ones.
 */
static bool
next_linear_bucket(SigfileSearch *search, uint64_t *bucket)
{
	const uint64_t *level_buckets = search->file.footer.level_buckets;

	for (;;)
	{
		uint32_t level = (search->npasses - 1) / 2;
		uint64_t address;

		while (search->npasses > 0 &&
			   setidx_subsets_next(&search->addresses, &address))
		{
			uint32_t depth =
				setidx_linear_depth((uint32_t) level_buckets[level]);
			uint64_t sibling = address + (UINT64_C(1) << depth);
			bool upper = search->npasses % 2 == 0;

			if (sibling < level_buckets[level]
					? !bit_can_be(search, depth, upper)
					: upper)
				continue;
			*bucket = upper ? sibling : address;
			while (level-- > 0)
				*bucket += level_buckets[level];
			return true;
		}
		level = search->npasses / 2;
		if (level == SETIDX_SIGFILE_MAX_LEVELS || level_buckets[level] == 0)
			return false;
		search->npasses++;
		search->addresses =
			passing_bits(search, search->signature[0],
						 setidx_linear_depth((uint32_t) level_buckets[level]));
	}
}

/* Move to the next bucket that can hold a match, and that is new. */
static bool
enter_next_bucket(SigfileSearch *search)
{
	SetidxReader *reader = search->file.reader;
	uint64_t bucket = 0;
	uint64_t first;
	uint64_t end;

	do
	{
		if (search->file.footer.organization == SETIDX_ORGANIZATION_LINEAR
				? !next_linear_bucket(search, &bucket)
				: !next_extendible_bucket(search, &bucket))
			return false;
	} while (bucket < search->next_bucket);

	end = setidx_int_column_get(&search->bucket_ends, bucket);
	first = bucket == 0
				? 0
				: setidx_int_column_get(&search->bucket_ends, bucket - 1);
	if (first < search->end || end < first || end > search->file.footer.nrows)
		setidx_corrupt(reader, "a bucket has invalid bounds");
	reader->visited++;
	search->next_bucket = (uint32_t) bucket + 1;
	search->row = (uint32_t) first;
	search->end = (uint32_t) end;
	return true;
}

/*
 * Find the signatures that contain the code words of enough of the query's
 * keys.
 */
static uint32_t
filter_by_code_words(SigfileSearch *search, const uint8_t *slices,
					 size_t stride, uint32_t count)
{
	uint8_t contained[SETIDX_SLAB_MAX_ROWS] = {0};
	uint32_t ndrops = 0;

	for (size_t key = 1; key <= search->query->nkeys; key++)
	{
		size_t nhits = setidx_signature_scan(
			SETIDX_SIGNATURE_CONTAINS, search->signature + key * search->words,
			search->words, slices, stride, count, search->drops);

		for (size_t i = 0; i < nhits; i++)
			contained[search->drops[i]]++;
	}
	for (uint32_t i = 0; i < count; i++)
	{
		search->drops[ndrops] = i;
		ndrops += contained[i] >= search->query->threshold;
	}
	return ndrops;
}

/*
 * Find the signatures with few enough bits outside the query's.  Each key that
 * is outside the query can add at most one code word's bits.
 */
static uint32_t
filter_by_stray_bits(SigfileSearch *search, const uint8_t *slices,
					 size_t stride, uint32_t count)
{
	uint64_t most =
		(uint64_t) search->query->threshold * search->file.coding.weight;
	uint32_t ndrops = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t stray = 0;

		for (size_t w = 0; w < search->words && stray <= most; w++)
			stray += (uint64_t) __builtin_popcountll(
				setidx_load64(slices + (w * stride + i) * sizeof(uint64_t)) &
				~search->signature[w]);
		search->drops[ndrops] = i;
		ndrops += stray <= most;
	}
	return ndrops;
}

/* Test the bucket's next signatures, as far as the end of their slab. */
static void
find_drops(SigfileSearch *search)
{
	SetidxSigfile *file = &search->file;
	uint32_t stride = setidx_slab_rows(file->coding);
	size_t slab_bytes = setidx_slab_bytes(file->coding);
	uint32_t skipped = search->row % stride;
	uint32_t count = SETIDX_MIN(stride - skipped, search->end - search->row);
	const uint8_t *slices = setidx_read(file->reader,
										file->footer.signatures +
											search->row / stride * slab_bytes,
										slab_bytes) +
							skipped * sizeof(uint64_t);

	if (search->filter == FILTER_CODE_WORDS)
		search->ndrops = filter_by_code_words(search, slices, stride, count);
	else if (search->filter == FILTER_STRAY_BITS)
		search->ndrops = filter_by_stray_bits(search, slices, stride, count);
	else
		search->ndrops = (uint32_t) setidx_signature_scan(
			search->test, search->signature, search->words, slices, stride,
			count, search->drops);
	for (uint32_t i = 0; i < search->ndrops; i++)
		search->drops[i] += search->row;
	search->next_drop = 0;
	search->row += count;
}

/* Compare a drop's stored set with the query. */
static bool
drop_matches(SigfileSearch *search, uint32_t row)
{
	const SetidxQuery *query = search->query;
	uint32_t size = setidx_sigfile_read_set(&search->file, row);

	return setidx_query_accepts(
		query, size,
		(uint32_t) setidx_keys_count_common(search->file.keys, size,
											query->keys, query->nkeys));
}

static uint32_t
search_next(SetidxSearch *opaque, uint32_t from, uint32_t wanted,
			uint32_t *rows)
{
	SigfileSearch *search = (SigfileSearch *) opaque;
	SetidxHost *host = search->file.reader->host;
	uint32_t count = 0;

	while (count < wanted)
	{
		if (search->next_drop < search->ndrops)
		{
			rows[count] = search->drops[search->next_drop++];
			count += drop_matches(search, rows[count]);
			continue;
		}
		host->poll(host);
		search->row = SETIDX_MAX(search->row, from);
		if (search->row < search->end)
			find_drops(search);
		else if (!enter_next_bucket(search))
			break;
	}
	return count;
}

static void
choose_filter(SigfileSearch *search)
{
	const SetidxQuery *query = search->query;

	search->filter = FILTER_SIGNATURE;
	search->test = SETIDX_SIGNATURE_OVERLAPS;
	if (query->kind == SETIDX_QUERY_EQUAL)
		search->test = SETIDX_SIGNATURE_EQUALS;
	else if (query->kind == SETIDX_QUERY_WITHIN && query->threshold == 0)
		search->test = SETIDX_SIGNATURE_WITHIN;
	else if (query->kind == SETIDX_QUERY_WITHIN)
		search->filter = FILTER_STRAY_BITS;
	else if (query->threshold == query->nkeys || query->threshold == 0)
		search->test = SETIDX_SIGNATURE_CONTAINS;
	else if (query->nkeys <= MAX_CODE_WORDS)
		search->filter = FILTER_CODE_WORDS;
}

SetidxSearch *
setidx_sigfile_search_begin(SetidxReader *reader, const SetidxQuery *query)
{
	bool sharing = query->kind == SETIDX_QUERY_SHARING;
	SigfileSearch *search;
	const SetidxSigfileFooter *footer;
	size_t ncode_words;

	if (sharing && query->threshold > query->nkeys)
		return NULL;
	search = setidx_alloc0(reader->host, sizeof(*search));
	search->search.next = search_next;
	search->file = setidx_sigfile_open(reader);
	search->query = query;
	search->words = setidx_signature_words(search->file.coding.bits);
	choose_filter(search);

	footer = &search->file.footer;
	search->bucket_ends =
		setidx_int_column_open(reader, footer->bucket_ends, footer->nbuckets);
	search->directory = setidx_int_column_open(reader, footer->directory,
											   UINT64_C(1) << footer->depth);

	/* If no key need be shared, the empty signature is in every other. */
	ncode_words = search->filter == FILTER_CODE_WORDS ? query->nkeys : 0;
	search->signature = setidx_alloc(
		reader->host, (1 + ncode_words) * search->words * sizeof(uint64_t));
	setidx_signature_make(search->file.coding, query->keys,
						  sharing && query->threshold == 0 ? 0 : query->nkeys,
						  search->signature);
	for (size_t i = 0; i < ncode_words; i++)
		setidx_signature_make(search->file.coding, query->keys + i, 1,
							  search->signature + (1 + i) * search->words);
	return &search->search;
}
