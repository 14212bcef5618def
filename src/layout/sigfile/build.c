/*-------------------------------------------------------------------------
 *
 * build.c
 *	  Building a signature file in any of its three organisations.
 *
 * All rows are known before any is placed, so each organisation is built in
 * the state that Helmer's splits arrive at.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/sigfile/sigfile.h"

/* The default width keeps containment's false drops to this fraction. */
#define FALSE_DROP 0.002

/*
 * The defaults are chosen for subsets of this size, and supersets of this many
 * times the mean size of a row.
 */
#define SUBSET_SIZE 3
#define SUPERSET_MEANS 2

/*
 * The directory may be this many bits deeper than evenly filled buckets would
 * need.
 */
#define SPARE_DEPTH 3

/* Linear hashing splits a bucket whenever this many rows have been added. */
#define ROWS_PER_SPLIT (SETIDX_BUCKET_ROWS * 3 / 4)

/* For the host's sorter, a row is its bucket, a serial, its id and keys. */
#define BUCKET_BYTES 4
#define SERIAL_BYTES 4
#define ID_BYTES 8
#define PREFIX_BYTES (BUCKET_BYTES + SERIAL_BYTES + ID_BYTES)

#define SIGNATURE_WORDS (SETIDX_MAX_SIGNATURE_BITS / 64)

typedef struct Row
{
	uint64_t id;
	uint32_t nkeys;
	const SetidxKey *keys;
} Row;

typedef struct SigfileBuilder
{
	SetidxHost *host;
	const SetidxLayoutOptions *options;
	size_t memory;
	SetidxSink *sink;
	SetidxSpool rows;
	uint64_t nentries;

	SetidxSigfileFooter footer;
	SetidxCoding coding;
	uint64_t signature[SIGNATURE_WORDS];
	SetidxIntColumnWriter *bucket_ends;
	uint32_t nbucketed; /* the rows of the buckets so far */

	SetidxSorter *sorter;
	uint32_t serial;
	uint8_t *bytes;
	size_t bytes_capacity;
} SigfileBuilder;

static SetidxSpool
row_spool(const SigfileBuilder *builder)
{
	return setidx_spool(builder->host, builder->memory / 8);
}

static void
put_row(SetidxSpool *spool, Row row)
{
	uint64_t *words =
		setidx_spool_put(spool, (2 + (size_t) row.nkeys) * sizeof(uint64_t));

	words[0] = row.id;
	words[1] = row.nkeys;
	if (row.nkeys > 0)
		memcpy(words + 2, row.keys, row.nkeys * sizeof(SetidxKey));
}

/* Returns false after the last row. */
static bool
take_row(SetidxSpool *spool, Row *row)
{
	const uint64_t *words;

	if (spool->bytes == 0)
		return false;
	spool->host->poll(spool->host);
	words = setidx_spool_take(spool, 2 * sizeof(uint64_t));
	row->id = words[0];
	row->nkeys = (uint32_t) words[1];
	row->keys = setidx_spool_take(spool, row->nkeys * sizeof(SetidxKey));
	return true;
}

static SetidxIntColumnWriter *
begin_column(const SigfileBuilder *builder)
{
	return setidx_int_column_begin(builder->host, builder->memory / 32);
}

SetidxBuilder *
setidx_sigfile_build_begin(SetidxHost *host,
						   const SetidxLayoutOptions *options, size_t memory,
						   SetidxSink *sink)
{
	SigfileBuilder *builder = setidx_alloc(host, sizeof(*builder));

	*builder = (SigfileBuilder){
		.host = host, .options = options, .memory = memory, .sink = sink};
	builder->rows = row_spool(builder);
	return (SetidxBuilder *) builder;
}

void
setidx_sigfile_build_add(SetidxBuilder *opaque, uint64_t id,
						 const SetidxKey *keys, uint32_t nkeys)
{
	SigfileBuilder *builder = (SigfileBuilder *) opaque;

	builder->host->poll(builder->host);
	put_row(&builder->rows, (Row){id, nkeys, keys});
	builder->footer.nrows++;
	builder->nentries += nkeys;
}

/*
 * Half of the larger set's bits should be set (formulas 2.9 and 2.10).  That
 * is a stored set for @>, and for <@ a query, which is likely to be larger.
 */
static SetidxCoding
choose_coding(const SigfileBuilder *builder)
{
	const SetidxLayoutOptions *options = builder->options;
	double mean = (double) builder->nentries / (double) builder->footer.nrows;
	double superset = SUPERSET_MEANS * mean;
	SetidxCoding coding = {options->signature_bits, options->element_bits};

	if (coding.bits == 0)
		coding.bits =
			setidx_signature_choose(SETIDX_MIN(mean, SUBSET_SIZE), superset,
									FALSE_DROP, SETIDX_MAX_SIGNATURE_BITS)
				.bits;
	if (coding.weight == 0)
		coding.weight = setidx_signature_best_weight(coding.bits, superset);
	coding.weight = SETIDX_MIN(coding.weight, SETIDX_MAX_ELEMENT_BITS);
	coding.weight = SETIDX_MIN(coding.weight, coding.bits);
	return coding;
}

static const uint64_t *
sign(SigfileBuilder *builder, Row row)
{
	setidx_signature_make(builder->coding, row.keys, row.nkeys,
						  builder->signature);
	return builder->signature;
}

static uint8_t *
reserve_bytes(SigfileBuilder *builder, size_t bytes)
{
	builder->bytes = setidx_grow(builder->host, builder->bytes,
								 &builder->bytes_capacity, bytes, 1);
	return builder->bytes;
}

/* Pass a row to the host's sorter, which orders rows by bucket, stably. */
static void
sort_into_bucket(SigfileBuilder *builder, Row row, uint32_t bucket)
{
	size_t key_bytes = row.nkeys * sizeof(SetidxKey);
	uint8_t *to = reserve_bytes(builder, PREFIX_BYTES + key_bytes);

	setidx_big_endian_put(to, bucket, BUCKET_BYTES);
	setidx_big_endian_put(to + BUCKET_BYTES, builder->serial++, SERIAL_BYTES);
	setidx_store64(to + BUCKET_BYTES + SERIAL_BYTES, row.id);
	memcpy(to + PREFIX_BYTES, row.keys, key_bytes);
	builder->host->sorter_put(builder->sorter, to, PREFIX_BYTES + key_bytes);
}

static void
add_bucket(SigfileBuilder *builder, uint32_t nrows)
{
	builder->nbucketed += nrows;
	builder->footer.nbuckets++;
	setidx_int_column_add(builder->bucket_ends, builder->nbucketed);
}

/* Replace the spool of rows, which has been read to its end, by another. */
static void
replace_rows(SigfileBuilder *builder, SetidxSpool rows)
{
	setidx_spool_reset(&builder->rows);
	builder->rows = rows;
	setidx_spool_rewind(&builder->rows);
}

/*
 * The number of prefixes in the bucket that starts at "prefix": the largest
 * aligned power of two whose rows fit, which is where splitting stops.
 */
static uint32_t
bucket_span(const uint32_t *rows_before, uint32_t nprefixes, uint32_t prefix)
{
	uint32_t span = prefix == 0 ? nprefixes : prefix & (0 - prefix);

	while (span > 1 && rows_before[prefix + span] - rows_before[prefix] >
						   SETIDX_BUCKET_ROWS)
		span /= 2;
	return span;
}

/*
 * Make the buckets and write the directory. rows_before[p] is the number of
 * rows whose prefix is less than p.
 */
static void
write_directory(SigfileBuilder *builder, const uint32_t *rows_before,
				uint32_t nprefixes)
{
	SetidxIntColumnWriter *directory = begin_column(builder);
	uint32_t narrowest = nprefixes;

	for (uint32_t prefix = 0, span; prefix < nprefixes; prefix += span)
	{
		span = bucket_span(rows_before, nprefixes, prefix);
		narrowest = SETIDX_MIN(narrowest, span);
	}
	for (uint32_t prefix = 0, span; prefix < nprefixes; prefix += span)
	{
		span = bucket_span(rows_before, nprefixes, prefix);
		for (uint32_t i = 0; i < span; i += narrowest)
			setidx_int_column_add(directory, builder->footer.nbuckets);
		add_bucket(builder, rows_before[prefix + span] - rows_before[prefix]);
	}
	builder->footer.depth =
		(uint64_t) (__builtin_ctz(nprefixes) - __builtin_ctz(narrowest));
	builder->footer.directory =
		setidx_int_column_finish(directory, builder->sink);
}

static uint32_t
max_depth(const SigfileBuilder *builder)
{
	return SETIDX_MIN(builder->coding.bits, SETIDX_SIGFILE_MAX_DEPTH);
}

/* Assign the rows to buckets by the prefixes of their signatures. */
static void
hash_extendibly(SigfileBuilder *builder)
{
	uint32_t useful = (uint32_t) setidx_bit_width(builder->footer.nrows /
												  SETIDX_BUCKET_ROWS) +
					  SPARE_DEPTH;
	uint32_t depth = SETIDX_MIN(useful, max_depth(builder));
	size_t nprefixes = (size_t) 1 << depth;
	uint32_t *rows_before =
		setidx_alloc0(builder->host, (nprefixes + 1) * sizeof(uint32_t));
	Row row;

	while (take_row(&builder->rows, &row))
	{
		uint32_t prefix = setidx_signature_prefix(sign(builder, row), depth);

		rows_before[prefix + 1]++;
		sort_into_bucket(builder, row, prefix);
	}
	for (size_t i = 0; i < nprefixes; i++)
		rows_before[i + 1] += rows_before[i];
	write_directory(builder, rows_before, (uint32_t) nprefixes);
	setidx_free(builder->host, rows_before);
}

/* Fill one table, and leave the rows that overflow it for the next. */
static void
hash_level(SigfileBuilder *builder, uint32_t level)
{
	uint32_t left = (uint32_t) builder->footer.nrows - builder->nbucketed;
	uint32_t nbuckets = SETIDX_MIN(left / ROWS_PER_SPLIT + 1,
								   UINT32_C(1) << max_depth(builder));
	uint32_t *counts =
		setidx_alloc0(builder->host, nbuckets * sizeof(uint32_t));
	SetidxSpool overflow = row_spool(builder);
	Row row;

	while (take_row(&builder->rows, &row))
	{
		uint32_t bucket = setidx_linear_bucket(sign(builder, row), nbuckets);

		if (counts[bucket] == SETIDX_BUCKET_ROWS &&
			level + 1 < SETIDX_SIGFILE_MAX_LEVELS)
			put_row(&overflow, row);
		else
		{
			counts[bucket]++;
			sort_into_bucket(builder, row,
							 (uint32_t) builder->footer.nbuckets + bucket);
		}
	}
	for (uint32_t i = 0; i < nbuckets; i++)
		add_bucket(builder, counts[i]);
	builder->footer.level_buckets[level] = nbuckets;
	setidx_free(builder->host, counts);
	replace_rows(builder, overflow);
}

/* Make the buckets, and put the rows in their order. */
static void
hash_rows(SigfileBuilder *builder)
{
	SetidxHost *host = builder->host;
	SetidxSpool sorted = row_spool(builder);
	const uint8_t *from;
	size_t bytes;

	builder->sorter = host->sorter_create(host, builder->memory / 8 * 3);
	if (builder->footer.organization == SETIDX_ORGANIZATION_EXTENDIBLE)
		hash_extendibly(builder);
	for (uint32_t level = 0; builder->nbucketed < builder->footer.nrows;
		 level++)
		hash_level(builder, level);

	while ((from = host->sorter_get(builder->sorter, &bytes)) != NULL)
	{
		Row row = {setidx_load64(from + BUCKET_BYTES + SERIAL_BYTES),
				   (uint32_t) ((bytes - PREFIX_BYTES) / sizeof(SetidxKey))};

		host->poll(host);
		row.keys = memcpy(reserve_bytes(builder, bytes), from + PREFIX_BYTES,
						  bytes - PREFIX_BYTES);
		put_row(&sorted, row);
	}
	host->sorter_close(builder->sorter);
	replace_rows(builder, sorted);
}

static void
write_set(SigfileBuilder *builder, Row row)
{
	uint8_t *start =
		reserve_bytes(builder, (size_t) row.nkeys * SETIDX_VARINT_MAX);
	uint8_t *to = start;

	for (uint32_t i = 0; i < row.nkeys; i++)
		to =
			setidx_varint_put(to, i == 0 ? setidx_zigzag(row.keys[0])
										 : (uint64_t) row.keys[i] -
											   (uint64_t) row.keys[i - 1] - 1);
	builder->sink->write(builder->sink, start, (size_t) (to - start));
}

/*
 * Number the rows in their final order, and write their sets and signatures.
 */
static void
write_rows(SigfileBuilder *builder)
{
	SetidxSink *sink = builder->sink;
	size_t words = setidx_signature_words(builder->coding.bits);
	size_t slab_rows = setidx_slab_rows(builder->coding);
	size_t slab_bytes = setidx_slab_bytes(builder->coding);
	SetidxSpool slabs = setidx_spool(builder->host, builder->memory / 2);
	SetidxIntColumnWriter *set_ends = begin_column(builder);
	uint8_t *slab = NULL;
	Row row;

	builder->footer.sets = sink->size;
	for (size_t i = 0; take_row(&builder->rows, &row); i++)
	{
		const uint64_t *signature = sign(builder, row);

		if (i % slab_rows == 0)
			slab = memset(setidx_spool_put(&slabs, slab_bytes), 0, slab_bytes);
		for (size_t w = 0; w < words; w++)
			setidx_store64(slab + (w * slab_rows + i % slab_rows) *
									  sizeof(uint64_t),
						   signature[w]);
		sink->place(sink, row.id);
		write_set(builder, row);
		setidx_int_column_add(set_ends, sink->size - builder->footer.sets);
	}
	setidx_spool_reset(&builder->rows);
	builder->footer.set_ends = setidx_int_column_finish(set_ends, sink);
	builder->footer.signatures = sink->size;
	setidx_sink_drain(&slabs, sink);
}

void
setidx_sigfile_build_finish(SetidxBuilder *opaque)
{
	SigfileBuilder *builder = (SigfileBuilder *) opaque;
	SetidxSigfileFooter *footer = &builder->footer;

	builder->coding = choose_coding(builder);
	footer->revision = SETIDX_LAYOUT_REVISION;
	footer->organization = builder->options->organization;
	footer->bits = builder->coding.bits;
	footer->weight = builder->coding.weight;

	builder->bucket_ends = begin_column(builder);
	setidx_spool_rewind(&builder->rows);
	if (footer->organization == SETIDX_ORGANIZATION_SEQUENTIAL)
		add_bucket(builder, (uint32_t) footer->nrows);
	else
		hash_rows(builder);
	footer->bucket_ends =
		setidx_int_column_finish(builder->bucket_ends, builder->sink);

	write_rows(builder);
	setidx_footer_write(builder->sink, footer, sizeof(*footer));
	setidx_free(builder->host, builder->bytes);
	setidx_free(builder->host, builder);
}
