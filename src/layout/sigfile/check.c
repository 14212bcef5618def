/*-------------------------------------------------------------------------
 *
 * check.c
 *	  Checking a signature file.
 *
 * A search finds a row if the row's signature is that of its set, and the row
 * lies in a bucket that this signature leads to.  How full the buckets are
 * does not affect the answers, and is not checked.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/sigfile/sigfile.h"

typedef struct Check
{
	SetidxSigfile file;
	SetidxIntColumn directory;
	uint64_t signature[SETIDX_MAX_SIGNATURE_BITS / 64]; /* of the latest row */
} Check;

/*
 * The directory must ascend, because a search skips any bucket that is not
 * after the one it visited last.
 */
static void
check_directory(Check *check)
{
	const SetidxSigfileFooter *footer = &check->file.footer;
	uint64_t previous = 0;

	for (uint32_t i = 0; footer->depth > 0 && i < check->directory.count; i++)
	{
		uint64_t bucket = setidx_int_column_get(&check->directory, i);

		if (bucket < previous || bucket >= footer->nbuckets)
			setidx_corrupt(check->file.reader,
						   "the directory of buckets is invalid");
		previous = bucket;
	}
}

/* The tables in use must come first, and add up to the number of buckets. */
static void
check_levels(const Check *check)
{
	const SetidxSigfileFooter *footer = &check->file.footer;
	uint64_t nbuckets = 0;

	for (int level = 0;
		 level < SETIDX_SIGFILE_MAX_LEVELS && footer->level_buckets[level] > 0;
		 level++)
		nbuckets += footer->level_buckets[level];
	if (nbuckets != footer->nbuckets)
		setidx_corrupt(check->file.reader, "the footer miscounts the buckets");
}

/* Make the signature of a row's set, and compare it with the stored one. */
static void
check_signature(Check *check, uint32_t row)
{
	SetidxSigfile *file = &check->file;
	uint32_t nkeys = setidx_sigfile_read_set(file, row);
	uint32_t stride = setidx_slab_rows(file->coding);
	size_t slab_bytes = setidx_slab_bytes(file->coding);
	uint64_t slab = file->footer.signatures + row / stride * slab_bytes;

	/* A search reads the whole slab, so even its padding must be there. */
	if (row % stride == 0)
		setidx_read(file->reader, slab, slab_bytes);
	setidx_signature_make(file->coding, file->keys, nkeys, check->signature);
	for (size_t w = 0; w < setidx_signature_words(file->coding.bits); w++)
	{
		uint64_t word = slab + (w * stride + row % stride) * sizeof(uint64_t);

		if (setidx_load64(setidx_read(file->reader, word, sizeof(uint64_t))) !=
			check->signature[w])
			setidx_corrupt(file->reader, "a signature does not match its set");
	}
}

/* Whether a search for the latest signature would visit the bucket. */
static bool
leads_to(Check *check, uint64_t bucket)
{
	const SetidxSigfileFooter *footer = &check->file.footer;
	const uint64_t *nbuckets = footer->level_buckets;
	uint32_t depth = (uint32_t) footer->depth;

	if (footer->organization == SETIDX_ORGANIZATION_LINEAR)
	{
		for (; bucket >= *nbuckets; nbuckets++)
			bucket -= *nbuckets;
		return bucket ==
			   setidx_linear_bucket(check->signature, (uint32_t) *nbuckets);
	}
	if (depth == 0)
		return bucket == 0;
	return bucket == setidx_int_column_get(
						 &check->directory,
						 setidx_signature_prefix(check->signature, depth));
}

void
setidx_sigfile_check(SetidxReader *reader, size_t memory, uint32_t nrows)
{
	Check check = {.file = setidx_sigfile_open(reader)};
	const SetidxSigfileFooter *footer = &check.file.footer;
	SetidxIntColumn bucket_ends =
		setidx_int_column_open(reader, footer->bucket_ends, footer->nbuckets);
	uint32_t row = 0;

	if (footer->nrows != nrows)
		setidx_corrupt(reader, "the structure has the wrong number of rows");
	check.directory = setidx_int_column_open(reader, footer->directory,
											 UINT64_C(1) << footer->depth);
	if (footer->organization == SETIDX_ORGANIZATION_LINEAR)
		check_levels(&check);
	else
		check_directory(&check);

	for (uint32_t bucket = 0; bucket < bucket_ends.count; bucket++)
	{
		uint64_t end = setidx_int_column_get(&bucket_ends, bucket);

		reader->host->poll(reader->host);
		if (end < row || end > nrows)
			setidx_corrupt(reader, "a bucket has invalid bounds");
		for (; row < end; row++)
		{
			reader->host->poll(reader->host);
			check_signature(&check, row);
			if (!leads_to(&check, bucket))
				setidx_corrupt(reader, "a row is in the wrong bucket");
		}
	}
	if (row != nrows)
		setidx_corrupt(reader, "the buckets leave out rows");
	setidx_free(reader->host, check.file.keys);
}
