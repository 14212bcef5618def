/*-------------------------------------------------------------------------
 *
 * scalars_write.c
 *	  Writing the values of a scalar field, and dividing them into buckets.
 *
 * The bounds of the buckets come from a sample, which spares a sort of all the
 * values.  A poor sample can only make the buckets uneven.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/scalars.h"
#include "core/keys.h"
#include "layout/postings/inverter.h"

#define BUCKET_ROWS 2048
#define LEAST_BUCKET_ROWS 32

/* A value with this many rows gets its own bucket. */
#define COMMON_VALUE_ROWS 256

/* Fewer samples than these say too little about a value, or about a bucket. */
#define COMMON_VALUE_SAMPLES 4
#define BUCKET_SAMPLES 16

#define MAX_SAMPLES 65536
#define MEMORY_PER_SAMPLE 128

/* A row that is not NULL, as it waits for the buckets to be chosen. */
typedef struct __attribute__((packed, aligned(4))) Waiting
{
	SetidxKey value;
	uint32_t row;
} Waiting;

struct SetidxScalarsWriter
{
	SetidxHost *host;
	size_t memory;
	SetidxIntColumnWriter *values;
	SetidxSpool waiting;
	uint32_t nrows;
	SetidxKey last_value;

	/* One row is sampled from each "stride" rows, at a scattered place. */
	uint32_t stride;
	uint32_t next_sampled;
	uint32_t nsamples;
	SetidxKey *samples;

	uint32_t nbuckets;
	SetidxKey *starts; /* the least value that each bucket would take */
	size_t starts_capacity;
};

SetidxScalarsWriter *
setidx_scalars_begin(SetidxHost *host, size_t memory, uint32_t nrows)
{
	SetidxScalarsWriter *writer = setidx_alloc(host, sizeof(*writer));
	uint32_t most_samples =
		(uint32_t) SETIDX_MIN(memory / MEMORY_PER_SAMPLE + 1, MAX_SAMPLES);
	uint32_t stride = nrows / most_samples + 1;

	*writer = (SetidxScalarsWriter){
		.host = host,
		.memory = memory,
		.values = setidx_int_column_begin(host, memory / 8),
		.waiting = setidx_spool(host, memory / 4),
		.stride = stride,
		.samples = setidx_alloc(host, ((size_t) nrows / stride + 1) *
										  sizeof(SetidxKey))};
	return writer;
}

void
setidx_scalars_add(SetidxScalarsWriter *writer, const SetidxKey *value)
{
	uint32_t row = writer->nrows++;

	/* A NULL repeats the value before it, which keeps the column narrow. */
	if (value != NULL)
	{
		writer->last_value = *value;
		*(Waiting *) setidx_spool_put(&writer->waiting, sizeof(Waiting)) =
			(Waiting){*value, row};
	}
	setidx_int_column_add(writer->values,
						  setidx_key_to_unsigned(writer->last_value));

	if (row == writer->next_sampled)
	{
		if (value != NULL)
			writer->samples[writer->nsamples++] = *value;
		writer->next_sampled =
			(row / writer->stride + 1) * writer->stride +
			(uint32_t) (setidx_hash_key(row) % writer->stride);
	}
}

static void
start_bucket(SetidxScalarsWriter *writer, SetidxKey least)
{
	if (writer->nbuckets > 0 && writer->starts[writer->nbuckets - 1] >= least)
		return;
	writer->starts =
		setidx_grow(writer->host, writer->starts, &writer->starts_capacity,
					writer->nbuckets + 1, sizeof(SetidxKey));
	writer->starts[writer->nbuckets++] = least;
}

/*
 * The rows to put in a bucket that has so many samples before and after its
 * start.
 */
static uint64_t
bucket_size(const SetidxScalarsWriter *writer, uint32_t before, uint32_t after)
{
	uint64_t full =
		SETIDX_MAX(BUCKET_ROWS, (uint64_t) BUCKET_SAMPLES * writer->stride);
	uint64_t near_end =
		(uint64_t) SETIDX_MIN(before / 2, after / 3) * writer->stride;

	return SETIDX_MAX(SETIDX_MIN(near_end, full), LEAST_BUCKET_ROWS);
}

static void
choose_buckets(SetidxScalarsWriter *writer)
{
	size_t bytes = ((size_t) writer->nsamples + 1) * sizeof(SetidxKey);
	SetidxKey *distinct = setidx_alloc(writer->host, bytes);
	uint32_t *counts = setidx_alloc0(writer->host, bytes / 2);
	size_t ndistinct;
	uint32_t seen = 0;
	uint32_t bucket_start = 0;

	memcpy(distinct, writer->samples, writer->nsamples * sizeof(SetidxKey));
	ndistinct = setidx_keys_sort_unique(distinct, writer->nsamples);
	for (uint32_t i = 0; i < writer->nsamples; i++)
		counts[setidx_keys_lower_bound(distinct, ndistinct,
									   writer->samples[i])]++;

	start_bucket(writer, INT64_MIN);
	for (size_t i = 0; i < ndistinct; i++)
	{
		bool is_common =
			counts[i] >= COMMON_VALUE_SAMPLES &&
			(uint64_t) counts[i] * writer->stride >= COMMON_VALUE_ROWS;

		if (is_common || (uint64_t) (seen - bucket_start) * writer->stride >=
							 bucket_size(writer, bucket_start,
										 writer->nsamples - bucket_start))
		{
			start_bucket(writer, distinct[i]);
			bucket_start = seen;
		}
		seen += counts[i];
		if (is_common && distinct[i] < INT64_MAX)
		{
			start_bucket(writer, distinct[i] + 1);
			bucket_start = seen;
		}
	}
	setidx_free(writer->host, distinct);
	setidx_free(writer->host, counts);
}

/* Put each waiting row in its bucket, and describe the buckets. */
static void
fill_buckets(SetidxScalarsWriter *writer, SetidxBucket *buckets,
			 SetidxInverter *rows_by_bucket)
{
	uint32_t next_row = 0;

	setidx_spool_rewind(&writer->waiting);
	while (writer->waiting.bytes > 0)
	{
		Waiting row = *(const Waiting *) setidx_spool_take(&writer->waiting,
														   sizeof(Waiting));
		uint32_t number =
			row.value == INT64_MAX
				? writer->nbuckets
				: (uint32_t) setidx_keys_lower_bound(
					  writer->starts, writer->nbuckets, row.value + 1);
		SetidxBucket *bucket = &buckets[--number];

		if (row.row % 1024 == 0)
			writer->host->poll(writer->host);
		if (bucket->nrows++ == 0)
		{
			bucket->least = bucket->most = row.value;
			bucket->span.first = row.row;
		}
		bucket->least = SETIDX_MIN(bucket->least, row.value);
		bucket->most = SETIDX_MAX(bucket->most, row.value);
		bucket->span.end = row.row + 1;

		/* The NULL rows before this one are in no bucket. */
		while (next_row++ < row.row)
			setidx_inverter_add_row(rows_by_bucket, NULL, 0);
		setidx_inverter_add_row(rows_by_bucket, &number, 1);
	}
	setidx_spool_reset(&writer->waiting);
}

static void
write_lists(SetidxScalarsWriter *writer, SetidxBucket *buckets,
			SetidxSink *sink)
{
	SetidxInverter *rows_by_bucket = setidx_inverter_begin(
		writer->host, writer->memory / 2, writer->nbuckets, writer->nrows);
	SetidxListWriter *lists;

	fill_buckets(writer, buckets, rows_by_bucket);
	setidx_inverter_sort(rows_by_bucket);
	lists = setidx_list_writer(writer->host, writer->memory / 16, sink);
	for (uint32_t number = 0; number < writer->nbuckets; number++)
	{
		const uint32_t *rows;
		uint32_t count;

		while ((count = setidx_inverter_get(rows_by_bucket, number, &rows)) >
			   0)
			setidx_list_add_rows(lists, rows, count);
		if (buckets[number].nrows > 0)
			buckets[number].list = setidx_list_finish(lists);
	}
	setidx_free(writer->host, lists);
	setidx_inverter_end(rows_by_bucket);
}

static void
write_bucket(const SetidxBucket *bucket, SetidxSink *sink)
{
	uint8_t bytes[SETIDX_BUCKET_BYTES];

	setidx_store64(bytes, (uint64_t) bucket->least);
	setidx_store64(bytes + 8, (uint64_t) bucket->most);
	setidx_store64(bytes + 16, bucket->list);
	setidx_store64(bytes + 24,
				   (uint64_t) bucket->span.end << 32 | bucket->span.first);
	setidx_store64(bytes + 32,
				   (uint64_t) bucket->rows_before << 32 | bucket->nrows);
	sink->write(sink, bytes, sizeof(bytes));
}

SetidxScalarsFooter
setidx_scalars_finish(SetidxScalarsWriter *writer, SetidxSink *sink)
{
	SetidxHost *host = writer->host;
	SetidxScalarsFooter footer = {
		.values = setidx_int_column_finish(writer->values, sink)};
	SetidxBucket *buckets;
	uint32_t rows_before = 0;

	choose_buckets(writer);
	setidx_free(host, writer->samples);
	buckets = setidx_alloc0(host, writer->nbuckets * sizeof(SetidxBucket));
	write_lists(writer, buckets, sink);

	footer.buckets = sink->size;
	for (SetidxBucket *bucket = buckets; bucket < buckets + writer->nbuckets;
		 bucket++)
		if (bucket->nrows > 0)
		{
			bucket->rows_before = rows_before;
			rows_before += bucket->nrows;
			write_bucket(bucket, sink);
			footer.nbuckets++;
		}
	setidx_free(host, buckets);
	setidx_free(host, writer->starts);
	setidx_free(host, writer);
	return footer;
}
