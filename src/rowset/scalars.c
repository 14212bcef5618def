/*-------------------------------------------------------------------------
 *
 * scalars.c
 *	  Reading the values and the buckets of a scalar field.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/scalars.h"

SetidxScalars
setidx_scalars_open(SetidxReader *reader, const SetidxScalarsFooter *footer,
					uint32_t nrows)
{
	if (footer->nbuckets > nrows ||
		footer->nbuckets > reader->size / SETIDX_BUCKET_BYTES)
		setidx_corrupt(reader, "a scalar field has too many buckets");
	return (SetidxScalars){
		.values = setidx_int_column_open(reader, footer->values, nrows),
		.nbuckets = (uint32_t) footer->nbuckets,
		.buckets = footer->buckets};
}

SetidxBucket
setidx_scalars_bucket(const SetidxScalars *scalars, uint32_t number)
{
	SetidxReader *reader = scalars->values.reader;
	const uint8_t *from = setidx_read(
		reader, scalars->buckets + (uint64_t) number * SETIDX_BUCKET_BYTES,
		SETIDX_BUCKET_BYTES);
	uint64_t span = setidx_load64(from + 24);
	uint64_t counts = setidx_load64(from + 32);
	SetidxBucket bucket = {.least = (SetidxKey) setidx_load64(from),
						   .most = (SetidxKey) setidx_load64(from + 8),
						   .list = setidx_load64(from + 16),
						   .span = {(uint32_t) span, (uint32_t) (span >> 32)},
						   .nrows = (uint32_t) counts,
						   .rows_before = (uint32_t) (counts >> 32)};

	SETIDX_ASSERT(number < scalars->nbuckets);
	if (bucket.least > bucket.most || bucket.span.first >= bucket.span.end ||
		bucket.span.end > scalars->values.count || bucket.nrows == 0 ||
		bucket.nrows > bucket.span.end - bucket.span.first)
		setidx_corrupt(reader, "a scalar field has an invalid bucket");
	return bucket;
}

SetidxRun
setidx_scalars_buckets_between(const SetidxScalars *scalars, SetidxKey least,
							   SetidxKey most)
{
	SetidxRun found = {0, scalars->nbuckets};
	uint32_t low;
	uint32_t high = least == INT64_MIN ? 0 : scalars->nbuckets;

	while (found.first < high)
	{
		uint32_t middle = found.first + (high - found.first) / 2;

		if (setidx_scalars_bucket(scalars, middle).most < least)
			found.first = middle + 1;
		else
			high = middle;
	}

	low = most == INT64_MAX ? scalars->nbuckets : found.first;
	while (low < found.end)
	{
		uint32_t middle = low + (found.end - low) / 2;

		if (setidx_scalars_bucket(scalars, middle).least <= most)
			low = middle + 1;
		else
			found.end = middle;
	}
	return found;
}

void
setidx_scalars_gather(SetidxScalars *scalars, const uint32_t *rows,
					  uint32_t count, SetidxKey *values)
{
	setidx_int_column_gather64(&scalars->values, rows, count,
							   (uint64_t *) values);
	for (uint32_t i = 0; i < count; i++)
		values[i] = setidx_key_from_unsigned((uint64_t) values[i]);
}
