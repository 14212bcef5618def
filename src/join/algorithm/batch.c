/*-------------------------------------------------------------------------
 *
 * batch.c
 *	  Loading a batch within its memory, and what all algorithms do alike:
 *	  numbering elements, empty sets, and the exact comparison of two sets.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/batch.h"
#include "core/sort.h"

/* Keeps offsets and node numbers within 32 bits, whatever the memory. */
#define MAX_ENTRIES (UINT32_C(1) << 30)
#define MAX_TABLE_BYTES (UINT64_C(12) << 30)

/* A table's own struct and its buffers of SETIDX_MAX_STEP rows. */
#define FIXED_BYTES 8192

/* A bucket's offset, its place in a probe's list, and a flag. */
#define BUCKET_BYTES 9

/* For each distinct element: while numbering, and in a probe. */
#define NUMBERING_BYTES (2 * sizeof(uint64_t) + sizeof(uint32_t))
#define PROBE_BYTES (2 * sizeof(uint32_t) + 1)

/* Searching a stored set for an element beats reading this many of its own. */
#define SEARCH_RATIO 16

#define FIRST_STEP 4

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
}

/* The most memory that the batch will take if this set is its last. */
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
	size_t searching = batch->table_bytes + rows * sizeof(uint32_t) +
					   distinct * (PROBE_BYTES + batch->method->element_bytes);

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

/* Two stable sorts: by the keys' low halves, and then by their high halves. */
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
				(uint64_t) dictionary->keys[number] ^ (uint64_t) INT64_MIN;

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

void
setidx_batch_build(SetidxBatch *batch, size_t memory)
{
	SetidxHost *host = batch->host;
	size_t peak = peak_bytes(batch, NULL, 0);
	size_t distinct = batch->dictionary.count;

	batch->spare_bytes = memory > peak ? memory - peak : 0;
	batch->elements = host->resize(
		host, batch->elements,
		((size_t) batch->starts[batch->nadded] + 1) * sizeof(uint32_t));
	batch->starts = host->resize(
		host, batch->starts, ((size_t) batch->nadded + 1) * sizeof(uint32_t));
	if (distinct > 0)
		renumber_elements(batch);
	list_rows(batch);

	/* The second half of the probe's elements is scratch for sorting them. */
	batch->probe.elements =
		setidx_alloc(host, 2 * (distinct + 1) * sizeof(uint32_t));
	batch->probe.has = setidx_alloc0(host, distinct + 1);
	if (batch->nrows > 0)
		batch->table = batch->method->build(batch);
}

void
setidx_batch_probe_all(SetidxBatch *batch)
{
	batch->nready = batch->nadded;
	batch->searching = false;
}

/* Make these keys the probe; return whether a set with elements may match. */
static bool
load_probe(SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	SetidxJoinProbe *probe = &batch->probe;
	uint32_t *elements = probe->elements;
	uint8_t *has = probe->has;
	uint32_t known = probe->nelements;

	for (uint32_t i = 0; i < known; i++)
		has[elements[i]] = 0;
	known = setidx_keytable_find(&batch->dictionary, keys, nkeys, elements);
	for (uint32_t i = 0; i < known; i++)
		has[elements[i]] = 1;
	probe->keys = keys;
	probe->size = nkeys;
	probe->nelements = known;

	/* No set can match better than the one of just the known elements. */
	return known > 0 && setidx_rule_accepts(batch->rule, known, nkeys, known);
}

void
setidx_batch_probe(SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	/* If a set that shares nothing with the probe matches, then all do. */
	if (setidx_rule_accepts(batch->rule, 1, nkeys, 0))
	{
		setidx_batch_probe_all(batch);
		return;
	}
	batch->nready = setidx_rule_accepts(batch->rule, 0, nkeys, 0)
						? batch->nadded - batch->nrows
						: 0;
	batch->searching = load_probe(batch, keys, nkeys);
	if (batch->searching)
	{
		batch->step = batch->wants_one ? FIRST_STEP : SETIDX_MAX_STEP;
		batch->method->start(batch->table);
	}
}

void
setidx_batch_sort_probe(SetidxBatch *batch)
{
	SetidxJoinProbe *probe = &batch->probe;

	if (!batch->method->ordered_by_key)
		setidx_sort_distinct(batch->host, probe->elements,
							 probe->elements + probe->nelements,
							 probe->nelements);
}

static uint32_t
count_shared(const SetidxJoinProbe *probe, const uint32_t *set, uint32_t size)
{
	uint32_t shared = 0;

	if (size / SEARCH_RATIO <= probe->nelements)
	{
		for (uint32_t i = 0; i < size; i++)
			shared += probe->has[set[i]];
		return shared;
	}
	for (uint32_t i = 0; i < probe->nelements; i++)
	{
		uint32_t place = setidx_lower_bound(set, size, probe->elements[i]);

		shared += place < size && set[place] == probe->elements[i];
	}
	return shared;
}

bool
setidx_batch_verify(SetidxBatch *batch, uint32_t row)
{
	const SetidxJoinProbe *probe = &batch->probe;
	const uint32_t *set = setidx_batch_set(batch, row);
	uint32_t size = setidx_batch_size(batch, row);
	bool matches = setidx_rule_accepts(batch->rule, size, probe->size,
									   SETIDX_MIN(size, probe->nelements));

	if (size > SETIDX_MAX_STEP)
		batch->host->poll(batch->host);
	if (batch->rule.test == SETIDX_TEST_CONTAINED ||
		batch->rule.test == SETIDX_TEST_EQUALS)
		matches = matches && setidx_probe_has_all(probe, set, size);
	else
		matches =
			matches && setidx_rule_accepts(batch->rule, size, probe->size,
										   count_shared(probe, set, size));
	batch->counters->refused += !matches;
	return matches;
}

uint32_t
setidx_batch_verify_all(SetidxBatch *batch, uint32_t *rows, uint32_t count)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		rows[kept] = rows[i];
		kept += setidx_batch_verify(batch, rows[i]);
	}
	return kept;
}

double
setidx_shape_verify_time(const SetidxJoinShape *shape)
{
	return 25 +
		   0.8 * fmin(shape->stored_size, SEARCH_RATIO * shape->probe_size);
}
