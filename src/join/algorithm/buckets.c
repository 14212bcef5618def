/*-------------------------------------------------------------------------
 *
 * buckets.c
 *	  Building and searching buckets of signatures.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/buckets.h"
#include "core/sort.h"

struct SetidxBuckets
{
	SetidxBatch *batch;
	SetidxPlace place;
	SetidxSignatureTest test;
	uint32_t words;

	/* An entry is a row and its signature; a bucket is a range of entries. */
	uint32_t *starts;
	uint32_t *rows;
	uint8_t *slices;
	uint32_t nentries;

	/* The set that was placed last: the probe, once the table is built. */
	uint64_t *signature;
	uint8_t *seen;
	uint32_t *buckets;
	uint32_t nbuckets;

	uint32_t visited;
	uint32_t entry;
	uint32_t end;
	uint32_t found[SETIDX_MAX_STEP];
};

static const SetidxSignatureTest tests[SETIDX_NTESTS] = {
	[SETIDX_TEST_CONTAINED] = SETIDX_SIGNATURE_WITHIN,
	[SETIDX_TEST_CONTAINS] = SETIDX_SIGNATURE_CONTAINS,
	[SETIDX_TEST_EQUALS] = SETIDX_SIGNATURE_EQUALS,
	[SETIDX_TEST_OVERLAPS] = SETIDX_SIGNATURE_OVERLAPS,
};

static void
place_set(SetidxBuckets *table, bool is_probe, const SetidxKey *keys,
		  uint32_t nkeys)
{
	const SetidxBatch *batch = table->batch;
	SetidxPlacing set = {
		.batch = batch,
		.is_probe = is_probe,
		.is_superset = is_probe == (batch->rule.test == SETIDX_TEST_CONTAINED),
		.keys = keys,
		.nkeys = nkeys,
		.signature = table->signature,
		.seen = table->seen};

	setidx_signature_make(batch->tuning.coding, keys, nkeys, table->signature);
	table->nbuckets = table->place(&set, table->buckets);
}

static void
place_row(SetidxBuckets *table, uint32_t row, SetidxKey *keys)
{
	const SetidxBatch *batch = table->batch;
	const uint32_t *set = setidx_batch_set(batch, row);
	uint32_t size = setidx_batch_size(batch, row);

	batch->host->poll(batch->host);
	for (uint32_t i = 0; i < size; i++)
		keys[i] = batch->dictionary.keys[set[i]];
	place_set(table, false, keys, size);
}

static void
add_entry(SetidxBuckets *table, uint32_t bucket, uint32_t row)
{
	size_t entry = --table->starts[bucket];

	table->rows[entry] = row;
	for (size_t w = 0; w < table->words; w++)
		setidx_store64(table->slices +
						   (w * table->nentries + entry) * sizeof(uint64_t),
					   table->signature[w]);
}

void *
setidx_buckets_build(SetidxBatch *batch, uint32_t nbuckets, SetidxPlace place)
{
	SetidxHost *host = batch->host;
	SetidxBuckets *table = setidx_alloc0(host, sizeof(SetidxBuckets));
	SetidxKey *keys =
		setidx_alloc(host, batch->largest_size * sizeof(SetidxKey));

	table->batch = batch;
	table->place = place;
	table->test = tests[batch->rule.test];
	table->words = setidx_signature_words(batch->tuning.coding.bits);
	table->starts = setidx_alloc0(host, (nbuckets + 1) * sizeof(uint32_t));
	table->signature = setidx_alloc(host, table->words * sizeof(uint64_t));
	table->seen = setidx_alloc0(host, nbuckets);
	table->buckets = setidx_alloc(host, nbuckets * sizeof(uint32_t));

	for (uint32_t i = 0; i < batch->nrows; i++)
	{
		place_row(table, batch->rows[i], keys);
		for (uint32_t j = 0; j < table->nbuckets; j++)
			table->starts[table->buckets[j]]++;
	}
	table->nentries = setidx_sizes_to_ends(table->starts, nbuckets);

	table->rows = setidx_alloc(host, table->nentries * sizeof(uint32_t));
	table->slices = setidx_alloc(host, (size_t) table->nentries *
										   table->words * sizeof(uint64_t));
	for (uint32_t i = batch->nrows; i-- > 0;)
	{
		place_row(table, batch->rows[i], keys);
		for (uint32_t j = 0; j < table->nbuckets; j++)
			add_entry(table, table->buckets[j], batch->rows[i]);
	}
	setidx_free(host, keys);

	batch->counters->sets += batch->nrows;
	batch->counters->copies += table->nentries;
	return table;
}

void
setidx_buckets_start(void *table)
{
	SetidxBuckets *search = table;
	const SetidxBatch *batch = search->batch;

	place_set(search, true, batch->probe.keys, batch->probe.size);
	search->visited = search->entry = search->end = 0;
	batch->counters->sets++;
	batch->counters->copies += search->nbuckets;
	batch->counters->pairs += batch->nrows;
}

uint32_t
setidx_buckets_next(void *table, const uint32_t **rows)
{
	SetidxBuckets *search = table;
	SetidxBatch *batch = search->batch;
	uint32_t count = 0;

	*rows = search->found;
	while (count == 0)
	{
		uint32_t step;

		while (search->entry == search->end)
		{
			uint32_t bucket;

			if (search->visited == search->nbuckets)
				return 0;
			bucket = search->buckets[search->visited++];
			search->entry = search->starts[bucket];
			search->end = search->starts[bucket + 1];
		}
		step = setidx_batch_step(batch, search->end - search->entry);
		count = (uint32_t) setidx_signature_scan(
			search->test, search->signature, search->words,
			search->slices + search->entry * sizeof(uint64_t),
			search->nentries, step, search->found);
		for (uint32_t i = 0; i < count; i++)
			search->found[i] = search->rows[search->entry + search->found[i]];
		count = setidx_batch_verify_all(batch, search->found, count);
		search->entry += step;
		batch->counters->comparisons += step;
	}
	return count;
}
