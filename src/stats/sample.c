/*-------------------------------------------------------------------------
 *
 * sample.c
 *	  Counting the sampled sets that pass a test.
 *
 * The sample is indexed, so that a count takes about as long, in proportion,
 * as the search that it is made for.  Nothing here can fail while the scratch
 * space is in use.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "stats/column.h"

/* Turn the lengths in starts[2...] into lists that append() can fill. */
static void
lay_out(SetidxLists *lists, uint32 nlists)
{
	for (uint32 i = 0; i < nlists; i++)
		lists->starts[i + 2] += lists->starts[i + 1];
	lists->items = palloc(lists->starts[nlists + 1] * sizeof(uint32));
}

static void
append(SetidxLists *lists, uint32 list, uint32 item)
{
	lists->items[lists->starts[list + 1]++] = item;
}

/* "headed" has one list more than there are elements: the empty sets' first.
 */
static uint32
head_list(const SetidxSample *sample, uint32 set)
{
	const SetidxLists *members = &sample->members;
	uint32 fewest = PG_UINT32_MAX;
	uint32 list = 0;

	for (uint32 i = members->starts[set]; i < members->starts[set + 1]; i++)
	{
		uint32 count = setidx_list_length(&sample->holders, members->items[i]);

		if (count < fewest)
		{
			fewest = count;
			list = members->items[i] + 1;
		}
	}
	return list;
}

void
setidx_sample_index(SetidxSample *sample, uint32 nelements)
{
	const SetidxLists *members = &sample->members;

	sample->marked = palloc0(nelements * sizeof(bool));
	sample->shared = palloc0(sample->nsets * sizeof(uint32));
	sample->touched = palloc(sample->nsets * sizeof(uint32));

	sample->holders.starts = palloc0((nelements + 2) * sizeof(uint32));
	for (uint32 i = 0; i < members->starts[sample->nsets]; i++)
		sample->holders.starts[members->items[i] + 2]++;
	lay_out(&sample->holders, nelements);
	for (uint32 set = 0; set < sample->nsets; set++)
		for (uint32 i = members->starts[set]; i < members->starts[set + 1];
			 i++)
			append(&sample->holders, members->items[i], set);

	sample->headed.starts = palloc0((nelements + 3) * sizeof(uint32));
	for (uint32 set = 0; set < sample->nsets; set++)
	{
		sample->touched[set] = head_list(sample, set);
		sample->headed.starts[sample->touched[set] + 2]++;
	}
	lay_out(&sample->headed, nelements + 1);
	for (uint32 set = 0; set < sample->nsets; set++)
		append(&sample->headed, sample->touched[set], set);
}

typedef struct Counter
{
	const SetidxSample *sample;
	const SetidxCondition *condition;
	const SetidxProbe *probe;
	SetidxSampleCount count;
} Counter;

static inline void
judge(Counter *counter, uint32 set, uint32 shared)
{
	const SetidxSample *sample = counter->sample;
	uint32 size = setidx_list_length(&sample->members, set);

	counter->count.work++;
	if (shared < setidx_condition_needs(counter->condition, size,
										counter->probe->nkeys))
		return;
	if (set < sample->ncommon)
		counter->count.common_share += sample->common_shares[set];
	else
		counter->count.hits++;
}

static void
mark_probe(Counter *counter, bool marked)
{
	for (uint32 i = 0; i < counter->probe->nfound; i++)
		counter->sample->marked[counter->probe->found[i]] = marked;
}

/* Judge each set of one list by its marked elements. */
static void
judge_list(Counter *counter, const SetidxLists *lists, uint32 list)
{
	const SetidxLists *members = &counter->sample->members;
	const bool *marked = counter->sample->marked;

	for (uint32 at = lists->starts[list]; at < lists->starts[list + 1]; at++)
	{
		uint32 set = lists->items[at];
		uint32 shared = 0;

		for (uint32 i = members->starts[set]; i < members->starts[set + 1];
			 i++)
			shared += marked[members->items[i]];
		counter->count.work += setidx_list_length(members, set);
		judge(counter, set, shared);
	}
}

/* A subset of the probe is empty, or has its rarest element there. */
static void
count_subsets(Counter *counter)
{
	mark_probe(counter, true);
	judge_list(counter, &counter->sample->headed, 0);
	for (uint32 i = 0; i < counter->probe->nfound; i++)
		judge_list(counter, &counter->sample->headed,
				   counter->probe->found[i] + 1);
	mark_probe(counter, false);
}

/* A superset of a probe that is not empty holds the probe's rarest key. */
static void
count_supersets(Counter *counter)
{
	const SetidxProbe *probe = counter->probe;
	const SetidxLists *holders = &counter->sample->holders;
	uint32 rarest;

	if (probe->nfound < probe->nkeys)
		return;
	rarest = probe->found[0];
	for (uint32 i = 1; i < probe->nfound; i++)
		if (setidx_list_length(holders, probe->found[i]) <
			setidx_list_length(holders, rarest))
			rarest = probe->found[i];

	mark_probe(counter, true);
	judge_list(counter, holders, rarest);
	mark_probe(counter, false);
}

/* For any other test, count what each set shares with the probe. */
static void
count_by_sharing(Counter *counter)
{
	const SetidxSample *sample = counter->sample;
	const SetidxProbe *probe = counter->probe;
	const SetidxLists *holders = &sample->holders;
	uint32 ntouched = 0;

	for (uint32 i = 0; i < probe->nfound; i++)
	{
		uint32 end = holders->starts[probe->found[i] + 1];

		counter->count.work += setidx_list_length(holders, probe->found[i]);
		for (uint32 at = holders->starts[probe->found[i]]; at < end; at++)
			if (sample->shared[holders->items[at]]++ == 0)
				sample->touched[ntouched++] = holders->items[at];
	}

	/* No set needs less than an empty one: can one pass that shares none? */
	if (setidx_condition_needs(counter->condition, 0, probe->nkeys) <= 0)
		for (uint32 set = 0; set < sample->nsets; set++)
			judge(counter, set, sample->shared[set]);
	else
		for (uint32 i = 0; i < ntouched; i++)
			judge(counter, sample->touched[i],
				  sample->shared[sample->touched[i]]);

	for (uint32 i = 0; i < ntouched; i++)
		sample->shared[sample->touched[i]] = 0;
}

SetidxSampleCount
setidx_sample_count(const SetidxSample *sample,
					const SetidxCondition *condition, const SetidxProbe *probe)
{
	Counter counter = {sample, condition, probe, {0}};
	bool equals = condition->test == SETIDX_TEST_EQUALS;
	bool contained = condition->test == SETIDX_TEST_CONTAINED;

	if (sample->nsets == 0)
		return counter.count;
	if (probe->nkeys > 0 &&
		(equals || (contained && !condition->column_first)))
		count_supersets(&counter);
	else if (equals || (contained && condition->column_first))
		count_subsets(&counter);
	else
		count_by_sharing(&counter);
	return counter.count;
}
