/*-------------------------------------------------------------------------
 *
 * buckets.c
 *	  Building and searching buckets of signatures.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/buckets.h"
#include "core/sort.h"

static const SetidxSignatureTest tests[SETIDX_NTESTS] = {
	[SETIDX_TEST_CONTAINED] = SETIDX_SIGNATURE_WITHIN,
	[SETIDX_TEST_CONTAINS] = SETIDX_SIGNATURE_CONTAINS,
	[SETIDX_TEST_EQUALS] = SETIDX_SIGNATURE_EQUALS,
	[SETIDX_TEST_OVERLAPS] = SETIDX_SIGNATURE_OVERLAPS,
};

/* Find a set's signature and its buckets, and leave them in the table. */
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

void
setidx_buckets_begin(SetidxBatch *batch, SetidxBuckets *table,
					 SetidxPlace place)
{
	SetidxHost *host = batch->host;

	table->batch = batch;
	table->place = place;
	table->signature = setidx_alloc(host, table->words * sizeof(uint64_t));
	table->seen = setidx_alloc0(host, table->count);
	table->buckets = setidx_alloc(host, table->count * sizeof(uint32_t));
}

/* A counting sort, which places every set twice so as to store no lists. */
void
setidx_buckets_build(SetidxBatch *batch, void *space)
{
	SetidxHost *host = batch->host;
	SetidxBuckets *table = space;
	uint32_t nbuckets = SETIDX_MAX(batch->tuning.partitioning.count,
								   UINT32_C(1) << batch->tuning.partial_bits);
	SetidxKey *keys =
		setidx_alloc(host, batch->largest_size * sizeof(SetidxKey));

	table->test = tests[batch->rule.test];
	table->words = setidx_signature_words(batch->tuning.coding.bits);
	table->count = nbuckets;
	table->starts = setidx_alloc0(host, (nbuckets + 1) * sizeof(uint32_t));

	/* Placing a stored set takes the same scratch as placing a probe. */
	batch->method->begin(batch, table);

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
	setidx_free(host, table->signature);
	setidx_free(host, table->seen);
	setidx_free(host, table->buckets);

	batch->counters->sets += batch->nrows;
	batch->counters->copies += table->nentries;
}

void
setidx_buckets_share(const SetidxBatch *batch, void *space, SetidxImage *image)
{
	SetidxBuckets *table = space;

	SETIDX_IMAGE_ITEMS(image, table->starts, table->count + 1);
	SETIDX_IMAGE_ITEMS(image, table->rows, table->nentries);
	SETIDX_IMAGE_ITEMS(image, table->slices,
					   (size_t) table->nentries * table->words *
						   sizeof(uint64_t));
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
