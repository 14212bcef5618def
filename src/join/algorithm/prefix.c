/*-------------------------------------------------------------------------
 *
 * prefix.c
 *	  InvertedJoin for subsets, overlap and similarity: prefix filtering.
 *
 * Let every set be ordered from its rarest element on.  If a set of n elements
 * must share t with its partner, the first that they share is among its first
 * n - t + 1.  So sets are filed under that prefix and probe with it: a subset
 * under its rarest element alone, and for plain overlap under all.  A row met
 * this way is a candidate if its size and the place of the meeting allow a
 * match.
 *
 * Where prefixes are nearly whole sets, counting the meetings in full lists
 * costs less than comparing the candidates, and is done instead.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/postings.h"

/* How often the probe with this serial number has met a row. */
typedef struct Tally
{
	uint32_t serial;
	uint32_t meetings;
} Tally;

typedef struct PrefixSearch
{
	SetidxBatch *batch;
	SetidxJoinPostings postings;
	uint32_t count_to; /* meetings that prove a match; 0 to compare instead */
	Tally *tallies;	   /* by row */
	uint32_t ntallies;
	uint32_t serial;

	uint32_t lists_opened;
	uint32_t nlists;
	uint32_t place;
	uint32_t end;
	uint32_t found[SETIDX_MAX_STEP];
} PrefixSearch;

/* The prefix of a set whose partner is unknown; 0 if none can match it. */
static uint32_t
prefix_length(SetidxJoinRule rule, uint32_t size)
{
	double guess =
		rule.test == SETIDX_TEST_JACCARD ? rule.bound * size : rule.bound;
	uint32_t needed;

	if (rule.test == SETIDX_TEST_CONTAINED)
		return 1;
	if (rule.test == SETIDX_TEST_OVERLAPS)
		return size;
	if (!setidx_rule_accepts(rule, size, size, size))
		return 0;

	/* Start below the answer, and let the rule itself settle the rounding. */
	needed = (uint32_t) fmax(guess - 1, 1);
	while (!setidx_rule_accepts(rule, needed, size, needed))
		needed++;
	return size - needed + 1;
}

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	uint32_t stored_size = (uint32_t) ceil(shape->stored_size);
	uint32_t probe_size = (uint32_t) ceil(shape->probe_size);
	double filed = prefix_length(shape->rule, stored_size);
	double probed = prefix_length(shape->rule, probe_size);
	double depth = probed / probe_size;

	/* The elements of a prefix are rarer than most, the more so if it is
	 * short. */
	double share =
		pow(shape->rarest_share, 1 - depth) * pow(shape->element_share, depth);
	double meetings = shape->rows * probed * share * filed / stored_size;
	double counting_time = 2 * shape->rows * probe_size * shape->element_share;
	double time = meetings * setidx_shape_verify_time(shape);

	if (shape->rule.test == SETIDX_TEST_CONTAINED)
		time = 14 * shape->rows * shape->rarest_share +
			   shape->matches * setidx_shape_verify_time(shape);
	else if (shape->rule.test != SETIDX_TEST_JACCARD)
		time = fmin(time, counting_time);

	estimate->row_bytes = sizeof(Tally) + filed * sizeof(uint32_t);
	estimate->build_time = 10 + 6 * filed;
	estimate->probe_time = 20 + 6 * shape->probe_size + time;
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	uint32_t filed = batch->rule.test == SETIDX_TEST_OVERLAPS_BY
						 ? nkeys
						 : prefix_length(batch->rule, nkeys);

	return sizeof(Tally) + filed * sizeof(uint32_t);
}

/* The meetings in the lists if each stored set were a probe too. */
static double
self_join_meetings(const SetidxBatch *batch, SetidxPrefixLength length)
{
	uint32_t *lengths = setidx_join_postings_count(batch, length);
	double meetings = 0;

	for (uint32_t element = 1; element <= batch->dictionary.count; element++)
		meetings += (double) lengths[element] * lengths[element];
	setidx_free(batch->host, lengths);
	return meetings;
}

static uint32_t
choose_count_to(const SetidxBatch *batch)
{
	double mean_size = (double) batch->starts[batch->nadded] / batch->nrows;

	if (batch->rule.test == SETIDX_TEST_OVERLAPS)
		return 1;
	if (batch->rule.test == SETIDX_TEST_OVERLAPS_BY &&
		batch->rule.bound >= 1 &&
		self_join_meetings(batch, NULL) <
			self_join_meetings(batch, prefix_length) * (4 + mean_size / 4))
		return (uint32_t) batch->rule.bound;
	return 0;
}

static void *
build(SetidxBatch *batch)
{
	PrefixSearch *search = setidx_alloc0(batch->host, sizeof(PrefixSearch));

	search->batch = batch;
	search->count_to = choose_count_to(batch);
	setidx_join_postings_build(&search->postings, batch,
							   search->count_to > 0 ? NULL : prefix_length);
	search->ntallies = batch->nadded;
	search->tallies =
		setidx_alloc0(batch->host, search->ntallies * sizeof(Tally));
	return search;
}

static void
start(void *table)
{
	PrefixSearch *search = table;
	SetidxBatch *batch = search->batch;
	const SetidxJoinProbe *probe = &batch->probe;

	search->nlists = probe->nelements;
	if (search->count_to == 0 && batch->rule.test != SETIDX_TEST_CONTAINED)
	{
		/* Elements that no stored set has are the rarest of all. */
		search->nlists = prefix_length(batch->rule, probe->size) -
						 (probe->size - probe->nelements);
		setidx_batch_sort_probe(batch);
	}
	search->lists_opened = 0;
	search->place = search->end = 0;
	if (++search->serial == 0)
	{
		memset(search->tallies, 0, search->ntallies * sizeof(Tally));
		search->serial = 1;
	}
}

/* Write the rows that are now met for the "wanted" time to "found". */
static uint32_t
tally_meetings(PrefixSearch *search, const uint32_t *rows, uint32_t count,
			   uint32_t wanted)
{
	uint32_t serial = search->serial;
	uint32_t nfound = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		Tally *tally = &search->tallies[rows[i]];
		uint32_t meetings =
			(tally->meetings & -(uint32_t) (tally->serial == serial)) + 1;

		*tally = (Tally){serial, meetings};
		search->found[nfound] = rows[i];
		nfound += meetings == wanted;
	}
	return nfound;
}

/* Keep the found rows that could match by sharing all that the probe has left.
 */
static uint32_t
filter_by_size(PrefixSearch *search, uint32_t count)
{
	const SetidxBatch *batch = search->batch;
	uint32_t left = batch->probe.nelements - search->lists_opened + 1;
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t size = setidx_batch_size(batch, search->found[i]);

		search->found[kept] = search->found[i];
		kept += setidx_rule_accepts(batch->rule, size, batch->probe.size,
									SETIDX_MIN(size, left));
	}
	return kept;
}

static uint32_t
next(void *table, const uint32_t **rows)
{
	PrefixSearch *search = table;
	SetidxBatch *batch = search->batch;
	uint32_t count = 0;

	*rows = search->found;
	while (count == 0)
	{
		const uint32_t *met;

		while (search->place == search->end)
		{
			uint32_t element;

			if (search->lists_opened == search->nlists)
				return 0;
			element = batch->probe.elements[search->lists_opened++];
			search->place = search->postings.starts[element];
			search->end = search->postings.starts[element + 1];
		}
		met = search->postings.rows + search->place;
		count = setidx_batch_step(batch, search->end - search->place);
		search->place += count;

		if (batch->rule.test == SETIDX_TEST_CONTAINED)
			memcpy(search->found, met, count * sizeof(uint32_t));
		else if (search->count_to > 0)
			count = tally_meetings(search, met, count, search->count_to);
		else
			count =
				filter_by_size(search, tally_meetings(search, met, count, 1));
		if (search->count_to == 0)
			count = setidx_batch_verify_all(batch, search->found, count);
	}
	return count;
}

const SetidxJoinMethod setidx_prefix_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = sizeof(uint32_t),
	.build = build,
	.start = start,
	.next = next,
};
