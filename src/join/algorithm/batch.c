/*-------------------------------------------------------------------------
 *
 * batch.c
 *	  Loading a batch within its memory, numbering its elements, and
 *	  building its table.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/batch.h"
#include "core/sort.h"

/* These keep offsets and node numbers within 32 bits, whatever the memory. */
#define MAX_ENTRIES (UINT32_C(1) << 30)
#define MAX_TABLE_BYTES (UINT64_C(12) << 30)

/* A table's own struct and its buffers of SETIDX_MAX_STEP rows. */
#define FIXED_BYTES 8192

/* A bucket's offset, its place in a probe's list, and a flag. */
#define BUCKET_BYTES 9

/*
 * Bytes for each distinct element: while they are numbered, and for the probe.
 */
#define NUMBERING_BYTES (2 * sizeof(uint64_t) + sizeof(uint32_t))
#define PROBE_BYTES (2 * sizeof(uint32_t) + 1)

/* The memo gets at most this much, and a quarter of the spare memory. */
#define MAX_MEMO_BYTES ((size_t) 32 << 20)

void
setidx_batch_init(SetidxBatch *batch, double expected_elements, size_t memory)
{
	size_t buckets = SETIDX_MAX(batch->tuning.partitioning.count,
								(size_t) 1 << batch->tuning.partial_bits);

	setidx_keytable_init(&batch->dictionary, batch->host, memory);
	batch->starts = setidx_grow(batch->host, NULL, &batch->starts_capacity, 1,
								sizeof(uint32_t));
	batch->starts[0] = 0;
	batch->elements =
		setidx_grow(batch->host, NULL, &batch->elements_capacity,
					(size_t) fmin(expected_elements, (double) memory / 32),
					sizeof(uint32_t));
	batch->table_bytes =
		FIXED_BYTES + buckets * BUCKET_BYTES + batch->tuning.coding.bits / 8;
	if (batch->router != NULL)
		batch->table_bytes += SETIDX_MAX_STEP * sizeof(uint32_t);
}

/*
 * The most memory that the batch will take if this set is its last.  The sets
 * and the dictionary are always there; loading, numbering and searching follow
 * one another, and each needs something more.
 */
static size_t
peak_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	size_t rows = (size_t) batch->nadded + 2;
	size_t sets =
		(batch->starts[batch->nadded] + nkeys + rows) * sizeof(uint32_t);
	size_t distinct = (size_t) batch->dictionary.count + nkeys + 2;
	size_t reserved = batch->elements_capacity * sizeof(uint32_t);
	size_t loading =
		SETIDX_MAX(sets * 3 / 2, reserved + rows * sizeof(uint32_t) * 3 / 2) -
		sets;
	size_t numbering = distinct * NUMBERING_BYTES;
	size_t rank_bytes = batch->router != NULL ? sizeof(uint64_t) : 0;
	size_t searching =
		batch->table_bytes + rows * sizeof(uint32_t) +
		distinct * (PROBE_BYTES + rank_bytes + batch->method->element_bytes);

	return sets + setidx_keytable_bytes(&batch->dictionary, keys, nkeys) +
		   SETIDX_MAX(SETIDX_MAX(loading, numbering), searching);
}

bool
setidx_batch_add(SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys,
				 size_t memory)
{
	uint32_t start = batch->starts[batch->nadded];
	size_t row_bytes = batch->method->row_bytes(batch, keys, nkeys);

	if (batch->nadded > 0 &&
		(peak_bytes(batch, keys, nkeys) + row_bytes > memory ||
		 (uint64_t) start + nkeys + batch->nadded > MAX_ENTRIES ||
		 batch->table_bytes > MAX_TABLE_BYTES))
		return false;

	batch->elements =
		setidx_grow(batch->host, batch->elements, &batch->elements_capacity,
					(size_t) start + nkeys, sizeof(uint32_t));
	batch->starts =
		setidx_grow(batch->host, batch->starts, &batch->starts_capacity,
					(size_t) batch->nadded + 2, sizeof(uint32_t));
	setidx_keytable_add(&batch->dictionary, keys, nkeys,
						batch->elements + start);
	batch->starts[++batch->nadded] = start + nkeys;
	batch->largest_size = SETIDX_MAX(batch->largest_size, nkeys);
	batch->table_bytes += row_bytes;
	return true;
}

uint32_t
setidx_batch_keys(const SetidxBatch *batch, uint32_t row, SetidxKey *keys)
{
	const uint32_t *set = setidx_batch_set(batch, row);
	uint32_t size = setidx_batch_size(batch, row);

	SETIDX_ASSERT(batch->all_rows == NULL);
	for (uint32_t i = 0; i < size; i++)
		keys[i] = batch->dictionary.keys[set[i]];
	return size;
}

/*
 * Fill "items" with pairs whose values are the elements, from the rarest up.
 */
static void
order_by_frequency(const SetidxBatch *batch, uint64_t *items,
				   uint64_t *scratch)
{
	uint32_t *frequency = setidx_batch_element_array(batch);
	uint32_t total = batch->starts[batch->nadded];

	for (uint32_t i = 0; i < total; i++)
		frequency[batch->elements[i]]++;
	for (uint32_t i = 0; i < batch->dictionary.count; i++)
		items[i] = setidx_pair(frequency[i + 1], i + 1);
	setidx_sort_pairs(batch->host, items, scratch, batch->dictionary.count);
	setidx_free(batch->host, frequency);
}

/*
 * The same in the order of the keys.  A pair has room for half a key, so this
 * sorts by the low halves and then, stably, by the high halves.
 */
static void
order_by_key(const SetidxBatch *batch, uint64_t *items, uint64_t *scratch)
{
	const SetidxKeyTable *dictionary = &batch->dictionary;

	for (int shift = 0; shift < 64; shift += 32)
	{
		for (uint32_t i = 0; i < dictionary->count; i++)
		{
			uint32_t number = shift == 0 ? i + 1 : setidx_pair_value(items[i]);
			uint64_t unsigned_key =
				setidx_key_to_unsigned(dictionary->keys[number]);

			items[i] = setidx_pair((uint32_t) (unsigned_key >> shift), number);
		}
		setidx_sort_pairs(batch->host, items, scratch, dictionary->count);
	}
}

/* Give elements their final numbers, and sort each set by them. */
static void
renumber_elements(SetidxBatch *batch)
{
	SetidxHost *host = batch->host;
	uint32_t count = batch->dictionary.count;
	uint64_t *items = setidx_alloc(host, count * sizeof(uint64_t));
	void *scratch = setidx_alloc(host, count * sizeof(uint64_t));
	uint32_t *renumbered;

	if (batch->method->ordered_by_key)
		order_by_key(batch, items, scratch);
	else
		order_by_frequency(batch, items, scratch);
	renumbered = setidx_batch_element_array(batch);
	for (uint32_t i = 0; i < count; i++)
		renumbered[setidx_pair_value(items[i])] = i + 1;
	setidx_free(host, items);
	setidx_keytable_renumber(&batch->dictionary, renumbered);

	for (uint32_t row = 0; row < batch->nadded; row++)
	{
		uint32_t *set = batch->elements + batch->starts[row];
		uint32_t size = setidx_batch_size(batch, row);

		if (row % SETIDX_MAX_STEP == 0)
			host->poll(host);
		for (uint32_t i = 0; i < size; i++)
			set[i] = renumbered[set[i]];
		if (!batch->method->ordered_by_key)
			setidx_sort_distinct(host, set, scratch, size);
	}
	setidx_free(host, scratch);
	setidx_free(host, renumbered);
}

/* List the rows with empty sets, and after them the others. */
static void
list_rows(SetidxBatch *batch)
{
	uint32_t nempty = 0;

	batch->all_rows = setidx_alloc0(
		batch->host,
		((size_t) batch->nadded + SETIDX_ROWS_PADDING) * sizeof(uint32_t));
	for (uint32_t row = 0; row < batch->nadded; row++)
		if (setidx_batch_size(batch, row) == 0)
			batch->all_rows[nempty++] = row;
	batch->rows = batch->all_rows + nempty;
	for (uint32_t row = 0; row < batch->nadded; row++)
		if (setidx_batch_size(batch, row) > 0)
			batch->rows[batch->nrows++] = row;
}

/* Set up what one process needs to search the table. */
static void
begin_searches(SetidxBatch *batch)
{
	SetidxHost *host = batch->host;
	size_t numbers = (size_t) batch->dictionary.count + 1;

	/* The second half of the probe's elements is scratch for sorting them. */
	batch->probe = (SetidxJoinProbe){
		.elements = setidx_alloc(host, 2 * numbers * sizeof(uint32_t)),
		.has = setidx_alloc0(host, numbers)};
	setidx_memo_init(&batch->memo, host, batch->memo_bytes);
	if (batch->router != NULL)
	{
		batch->owned = setidx_alloc(host, SETIDX_MAX_STEP * sizeof(uint32_t));
		batch->ranks = setidx_alloc(host, numbers * sizeof(uint64_t));
		for (size_t number = 1; number < numbers; number++)
			batch->ranks[number] = setidx_router_rank_in(
				batch->router, batch->dictionary.keys[number],
				batch->partition);
	}
	if (batch->nrows > 0)
		batch->method->begin(batch, batch->table);
}

void
setidx_batch_build(SetidxBatch *batch, size_t memory)
{
	SetidxHost *host = batch->host;
	size_t peak = peak_bytes(batch, NULL, 0);
	size_t distinct = batch->dictionary.count;

	batch->spare_bytes = memory > peak ? memory - peak : 0;
	batch->memo_bytes = SETIDX_MIN(batch->spare_bytes / 4, MAX_MEMO_BYTES);
	batch->spare_bytes -= batch->memo_bytes;
	batch->elements = host->resize(
		host, batch->elements,
		((size_t) batch->starts[batch->nadded] + 1) * sizeof(uint32_t));
	batch->starts = host->resize(
		host, batch->starts, ((size_t) batch->nadded + 1) * sizeof(uint32_t));
	if (distinct > 0)
		renumber_elements(batch);
	list_rows(batch);

	if (batch->nrows > 0)
	{
		batch->took_alternative = batch->method->alternative != NULL &&
								  batch->method->prefers_alternative(batch);
		if (batch->took_alternative)
			batch->method = batch->method->alternative;
		batch->table = setidx_alloc0(host, batch->method->table_size);
		batch->method->build(batch, batch->table);
	}
	begin_searches(batch);
}

void
setidx_batch_share(SetidxBatch *batch, SetidxImage *image)
{
	SetidxKeyTable *dictionary = &batch->dictionary;
	SetidxBatch own = *batch;

	SETIDX_ASSERT(batch->router == NULL && !batch->searching);
	setidx_image_struct(image, batch, sizeof(*batch));
	if (image->reading)
	{
		batch->host = dictionary->host = own.host;
		batch->counters = own.counters;
		batch->method =
			batch->took_alternative ? own.method->alternative : own.method;
	}

	SETIDX_IMAGE_ITEMS(image, dictionary->keys,
					   dictionary->count > 0 ? dictionary->count + 1 : 0);
	SETIDX_IMAGE_ITEMS(image, dictionary->direct, dictionary->ndirect);
	SETIDX_IMAGE_ITEMS(image, dictionary->slots, dictionary->nslots);
	SETIDX_IMAGE_ITEMS(image, batch->starts, batch->nadded + 1);
	SETIDX_IMAGE_ITEMS(image, batch->elements, batch->starts[batch->nadded]);
	SETIDX_IMAGE_ITEMS(image, batch->all_rows,
					   batch->nadded + SETIDX_ROWS_PADDING);
	batch->rows = batch->all_rows + (batch->nadded - batch->nrows);

	if (batch->nrows > 0)
	{
		if (image->reading)
			batch->table =
				setidx_alloc(batch->host, batch->method->table_size);
		setidx_image_struct(image, batch->table, batch->method->table_size);
		batch->method->share(batch, batch->table, image);
	}
	if (image->reading)
		begin_searches(batch);
}
