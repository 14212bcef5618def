/*-------------------------------------------------------------------------
 *
 * batch_search.c
 *	  What a search does alike for all algorithms: empty sets, repeated
 *	  probes, pairs of other partitions, counting, and the exact comparison
 *	  of two sets.
 *
 *-------------------------------------------------------------------------
 */
#include "core/sort.h"
#include "join/algorithm/batch.h"

/* Searching a stored set for an element beats reading this many of its own. */
#define SEARCH_RATIO 16

/* The candidates to look at first, where one match may be enough. */
#define FIRST_STEP 4

/*
 * An answer in the memo is a series of runs.  Each is its length and its rows,
 * or its length with this flag and its place in all_rows.  Under
 * SETIDX_USE_COUNT the answer is just the number of matches.
 */
#define RUN_IN_PLACE (UINT32_C(1) << 31)

void
setidx_batch_probe_all(SetidxBatch *batch)
{
	batch->nprobes++;
	batch->nready = batch->nadded;
	batch->searching = false;
	batch->step =
		batch->use == SETIDX_USE_FIRST ? FIRST_STEP : SETIDX_MAX_STEP;
	batch->answer = batch->answer_end = NULL;
}

/* Make these keys the probe; return whether a set with elements may match. */
static inline bool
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
	uint32_t nwords = 0;

	SETIDX_ASSERT(batch->all_rows != NULL);
	setidx_batch_probe_all(batch);

	/* If a set that shares nothing with the probe matches, then all do. */
	if (setidx_rule_accepts(batch->rule, 1, nkeys, 0))
		return;
	batch->nready = setidx_rule_accepts(batch->rule, 0, nkeys, 0)
						? batch->nadded - batch->nrows
						: 0;
	if (!load_probe(batch, keys, nkeys))
		return;

	/* Elements that no stored set has matter only to a similarity. */
	batch->answer = setidx_memo_find(
		&batch->memo, &batch->probe,
		batch->rule.test == SETIDX_TEST_JACCARD ? nkeys : 0, &nwords);
	if (batch->answer != NULL)
	{
		batch->answer_end = batch->answer + nwords;
		batch->counters->repeats++;
		return;
	}
	batch->searching = true;
	batch->nuntested = 0;

	batch->method->start(batch->table);
}

/* Whether the batch's partition owns the rarest element of a matching pair. */
static inline bool
owns_pair(const SetidxBatch *batch, uint32_t row)
{
	const uint32_t *set = setidx_batch_set(batch, row);
	uint32_t size = setidx_batch_size(batch, row);
	uint64_t least = UINT64_MAX;

	for (uint32_t i = 0; i < size; i++)
	{
		/* The mask is all ones for an element that the probe lacks. */
		uint64_t rank =
			batch->ranks[set[i]] | ((uint64_t) batch->probe.has[set[i]] - 1);

		least = SETIDX_MIN(least, rank);
	}
	return least % 2 == 0;
}

/* The method's next rows, less those that another partition will report. */
static uint32_t
next_owned(SetidxBatch *batch, const uint32_t **rows)
{
	uint32_t count = 0;

	*rows = batch->owned;
	while (count == 0)
	{
		uint32_t step;

		if (batch->nuntested == 0)
			batch->nuntested =
				batch->method->next(batch->table, &batch->untested);
		if (batch->nuntested == 0)
			break;
		step = setidx_batch_step(batch, batch->nuntested);
		for (uint32_t i = 0; i < step; i++)
		{
			batch->owned[count] = batch->untested[i];
			count += owns_pair(batch, batch->untested[i]);
		}
		batch->untested += step;
		batch->nuntested -= step;
	}
	return count;
}

static inline uint32_t
search_on(SetidxBatch *batch, const uint32_t **rows)
{
	return batch->router != NULL ? next_owned(batch, rows)
								 : batch->method->next(batch->table, rows);
}

/* Where a run lies in all_rows; nadded or more if it lies elsewhere. */
static inline size_t
place_of_run(const SetidxBatch *batch, const uint32_t *rows)
{
	return ((uintptr_t) rows - (uintptr_t) batch->all_rows) / sizeof(uint32_t);
}

static void
record_run(SetidxBatch *batch, const uint32_t *rows, uint32_t count)
{
	size_t place;

	if (count == 0)
	{
		setidx_memo_finish(&batch->memo);
		return;
	}
	place = place_of_run(batch, rows);
	if (place < batch->nadded)
		setidx_memo_append(
			&batch->memo, (uint32_t[]){count | RUN_IN_PLACE, (uint32_t) place},
			2);
	else
	{
		setidx_memo_append(&batch->memo, &count, 1);
		setidx_memo_append(&batch->memo, rows, count);
	}
}

static uint32_t
replay_run(SetidxBatch *batch, const uint32_t **rows)
{
	uint32_t count = *batch->answer++;

	if (count & RUN_IN_PLACE)
		*rows = batch->all_rows + *batch->answer++;
	else
	{
		*rows = batch->answer;
		batch->answer += count;
	}
	return count & ~RUN_IN_PLACE;
}

uint32_t
setidx_batch_next(SetidxBatch *batch, const uint32_t **rows)
{
	uint32_t count = batch->nready;

	SETIDX_ASSERT(batch->use != SETIDX_USE_COUNT);
	if (count > 0)
	{
		*rows = batch->all_rows;
		batch->nready = 0;
	}
	else if (batch->searching)
	{
		count = search_on(batch, rows);
		if (batch->memo.recording)
			record_run(batch, *rows, count);
		batch->searching = count > 0;
	}
	else if (batch->answer != batch->answer_end)
		count = replay_run(batch, rows);
	batch->counters->matches += count;
	return count;
}

uint32_t
setidx_batch_count(SetidxBatch *batch)
{
	uint32_t total = batch->answer != NULL ? *batch->answer : 0;

	SETIDX_ASSERT(batch->use == SETIDX_USE_COUNT);
	if (batch->searching)
	{
		const uint32_t *rows;

		for (uint32_t count; (count = search_on(batch, &rows)) > 0;)
			total += count;
		if (batch->memo.recording)
		{
			setidx_memo_append(&batch->memo, &total, 1);
			setidx_memo_finish(&batch->memo);
		}
	}
	total += batch->nready;
	batch->counters->matches += total;
	return total;
}

void
setidx_batch_tally_init(const SetidxBatch *batch, SetidxBatchTally *tally)
{
	size_t entries = (size_t) batch->nadded + 1;

	tally->counts = setidx_alloc0(batch->host, entries * sizeof(uint64_t));
	tally->steps = setidx_alloc0(batch->host, entries * sizeof(int64_t));
}

uint32_t
setidx_batch_tally(SetidxBatch *batch, SetidxBatchTally *tally)
{
	const uint32_t *rows = NULL;
	uint32_t total = 0;

	for (uint32_t count; (count = setidx_batch_next(batch, &rows)) > 0;)
	{
		size_t place = place_of_run(batch, rows);

		total += count;
		if (place < batch->nadded)
		{
			tally->steps[place]++;
			tally->steps[place + count]--;
		}
		else
			for (uint32_t i = 0; i < count; i++)
				tally->counts[rows[i]]++;
	}
	return total;
}

void
setidx_batch_tally_finish(const SetidxBatch *batch, SetidxBatchTally *tally)
{
	int64_t level = 0;

	for (uint32_t place = 0; place < batch->nadded; place++)
	{
		level += tally->steps[place];
		SETIDX_ASSERT(level >= 0);
		tally->counts[batch->all_rows[place]] += (uint64_t) level;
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

/*
 * Count the set's elements that the probe has, going by whichever is quicker.
 */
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
