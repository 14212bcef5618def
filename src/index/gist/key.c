/*-------------------------------------------------------------------------
 *
 * key.c
 *	  Making and uniting the keys of the signature tree.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "port/pg_bitutils.h"
#include "utils/datum.h"

#include "index/gist/key.h"

#define SUMMARY_SIZE(siglen)                                                  \
	(offsetof(SetidxGistSummary, signature) + (siglen))

int
setidx_gist_list_bits(const SetidxGistSummary *summary, SetidxGistBit *bits,
					  int limit)
{
	int count = 0;

	for (int byte = 0; byte < summary->siglen; byte += 8)
	{
		uint64 word = 0;

		if (byte + 8 <= summary->siglen)
			word = setidx_load64(summary->signature + byte);
		else
		{
			for (int i = byte; i < summary->siglen; i++)
				word |= (uint64) summary->signature[i]
						<< (i - byte) * BITS_PER_BYTE;
		}
		for (; word != 0 && count < limit; word &= word - 1)
			bits[count++] =
				byte * BITS_PER_BYTE + pg_rightmost_one_pos64(word);
	}
	return count;
}

static SetidxGistSummary *
summarize_set(const SetidxPacked *set, int siglen)
{
	SetidxGistSummary *summary = palloc0(SUMMARY_SIZE(siglen));

	SET_VARSIZE(summary, SUMMARY_SIZE(siglen));
	summary->marker = SETIDX_GIST_SUMMARY;
	summary->siglen = siglen;
	summary->min_size = summary->max_size = set->nkeys;
	for (uint32 block = 0; block < set->nblocks; block++)
	{
		SetidxKey keys[SETIDX_BLOCK_KEYS];
		size_t nkeys = setidx_packed_decode_block(set, block, keys);

		for (size_t i = 0; i < nkeys; i++)
			setidx_gist_set_bit(summary->signature,
								setidx_gist_bit(keys[i], siglen));
	}
	summary->ncommon = setidx_gist_list_bits(summary, summary->common,
											 SETIDX_GIST_MAX_COMMON);
	return summary;
}

const SetidxGistSummary *
setidx_gist_summarize(Datum stored, int siglen)
{
	Datum key = setidx_gist_detoast(stored);
	const SetidxGistSummary *summary = setidx_gist_as_summary(key);
	SetidxPacked set;

	if (summary != NULL)
		return summary;
	setidx_gist_open_exact(key, &set);
	return summarize_set(&set, siglen);
}

/* Whether every set that the summary stands for is known to set the bit. */
static bool
is_common(const SetidxGistSummary *summary, SetidxGistBit bit)
{
	for (int i = 0; i < summary->ncommon; i++)
	{
		if (summary->common[i] == bit)
			return true;
	}
	return false;
}

void
setidx_gist_cover(SetidxGistSummary **cover, const SetidxGistSummary *other)
{
	SetidxGistSummary *summary = *cover;
	int siglen = other->siglen;
	int kept = 0;
	int byte = 0;

	if (summary == NULL)
	{
		*cover = memcpy(palloc(VARSIZE(other)), other, VARSIZE(other));
		return;
	}
	Assert(summary->siglen == siglen);
	summary->min_size = Min(summary->min_size, other->min_size);
	summary->max_size = Max(summary->max_size, other->max_size);
	for (; byte + 8 <= siglen; byte += 8)
		setidx_store64(summary->signature + byte,
					   setidx_load64(summary->signature + byte) |
						   setidx_load64(other->signature + byte));
	for (; byte < siglen; byte++)
		summary->signature[byte] |= other->signature[byte];
	for (int i = 0; i < summary->ncommon; i++)
	{
		SetidxGistBit bit = summary->common[i];

		summary->common[i] = 0;
		if (is_common(other, bit))
			summary->common[kept++] = bit;
	}
	summary->ncommon = kept;
}

uint64
setidx_gist_make_sketch(const SetidxKey *keys, size_t nkeys)
{
	uint64 sketch = 0;

	/*
	 * Signatures use the hash's high half.  The low half is independent of it.
	 */
	for (size_t i = 0; i < nkeys; i++)
		sketch |= UINT64CONST(1) << setidx_hash_below(
					  setidx_hash_key(keys[i]) << 32, 64 - BITS_PER_BYTE);
	return sketch << BITS_PER_BYTE | SETIDX_GIST_EXACT;
}

/* A small set is its own key, and a large one is summarized. */
static Datum
make_leaf_key(const SetidxPacked *set, int siglen)
{
	size_t bytes = set->end - set->start;
	SetidxKey *elements;
	char *key;

	/*
	 * Consecutive elements take few bytes, but they are still slow to compare,
	 * so the number of elements is limited too.
	 */
	if (Max(bytes, set->nkeys / 4) > Max(siglen, SETIDX_GIST_MIN_EXACT_BYTES))
		return PointerGetDatum(summarize_set(set, siglen));
	elements = palloc(set->nkeys * sizeof(SetidxKey));
	setidx_packed_decode(set, elements);
	key = palloc(SETIDX_GIST_EXACT_HEADER + bytes);
	SET_VARSIZE(key, SETIDX_GIST_EXACT_HEADER + bytes);
	setidx_store64((uint8 *) VARDATA(key),
				   setidx_gist_make_sketch(elements, set->nkeys));
	memcpy(key + SETIDX_GIST_EXACT_HEADER, set->start, bytes);
	pfree(elements);
	return PointerGetDatum(key);
}

PG_FUNCTION_INFO_V1(setidx_gist_compress);
Datum
setidx_gist_compress(PG_FUNCTION_ARGS)
{
	GISTENTRY *entry = (GISTENTRY *) PG_GETARG_POINTER(0);
	GISTENTRY *result;
	SetidxIntset set;

	if (!entry->leafkey)
		PG_RETURN_POINTER(entry);
	setidx_intset_open(&set, entry->key);
	result = palloc(sizeof(GISTENTRY));
	gistentryinit(*result, make_leaf_key(&set.packed, SETIDX_GIST_SIGLEN()),
				  entry->rel, entry->page, entry->offset, false);
	setidx_intset_close(&set);
	PG_RETURN_POINTER(result);
}

PG_FUNCTION_INFO_V1(setidx_gist_union);
Datum
setidx_gist_union(PG_FUNCTION_ARGS)
{
	GistEntryVector *entries = (GistEntryVector *) PG_GETARG_POINTER(0);
	int *size = (int *) PG_GETARG_POINTER(1);
	int siglen = SETIDX_GIST_SIGLEN();
	SetidxGistSummary *cover = NULL;

	for (int i = 0; i < entries->n; i++)
		setidx_gist_cover(
			&cover, setidx_gist_summarize(entries->vector[i].key, siglen));
	*size = (int) SUMMARY_SIZE(siglen);
	PG_RETURN_POINTER(cover);
}

PG_FUNCTION_INFO_V1(setidx_gist_same);
Datum
setidx_gist_same(PG_FUNCTION_ARGS)
{
	bool *same = (bool *) PG_GETARG_POINTER(2);

	*same = datumIsEqual(setidx_gist_detoast(PG_GETARG_DATUM(0)),
						 setidx_gist_detoast(PG_GETARG_DATUM(1)), false, -1);
	PG_RETURN_POINTER(same);
}

PG_FUNCTION_INFO_V1(setidx_gist_options);
Datum
setidx_gist_options(PG_FUNCTION_ARGS)
{
	local_relopts *options = (local_relopts *) PG_GETARG_POINTER(0);

	init_local_reloptions(options, sizeof(SetidxGistOptions));
	add_local_int_reloption(options, "siglen", "signature length in bytes",
							SETIDX_GIST_DEFAULT_SIGLEN, 1,
							SETIDX_GIST_MAX_SIGLEN,
							offsetof(SetidxGistOptions, siglen));
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(setidx_gist_key_in);
Datum
setidx_gist_key_in(PG_FUNCTION_ARGS)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("cannot accept a value of type setidx_gist_key")));
}

/* Describe a key.  Only pageinspect has a use for this. */
PG_FUNCTION_INFO_V1(setidx_gist_key_out);
Datum
setidx_gist_key_out(PG_FUNCTION_ARGS)
{
	Datum key = setidx_gist_detoast(PG_GETARG_DATUM(0));
	const SetidxGistSummary *summary = setidx_gist_as_summary(key);
	SetidxPacked set;

	if (summary != NULL)
		PG_RETURN_CSTRING(
			psprintf("sizes %u to %u, %d bits, %d common", summary->min_size,
					 summary->max_size,
					 (int) pg_popcount((const char *) summary->signature,
									   summary->siglen),
					 summary->ncommon));
	setidx_gist_open_exact(key, &set);
	PG_RETURN_CSTRING(psprintf("exact, size %u", set.nkeys));
}
