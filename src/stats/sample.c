/*-------------------------------------------------------------------------
 *
 * sample.c
 *	  Counting the sampled sets that pass a test.
 *
 * The sample is indexed like a table, so a count looks only at the sets that a
 * search of an inverted file would.  Nothing here can raise an error while the
 * scratch space is in use, so that space is always left clean.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "stats/sample.h"

/*
 * Given the length of each list i in starts[i + 2], allocate the items and put
 * the list's first place in starts[i + 1].  append() advances that, and so
 * leaves it at the start of the next list, where it belongs.
 */
static void
allocate_lists(SetidxSampleLists *lists, uint32 nlists)
{
	for (uint32 i = 0; i < nlists; i++)
		lists->starts[i + 2] += lists->starts[i + 1];
	lists->items = palloc(lists->starts[nlists + 1] * sizeof(uint32));
}

static void
append(SetidxSampleLists *lists, uint32 list, uint32 item)
{
	lists->items[lists->starts[list + 1]++] = item;
}

/* The list of "by_rarest" in which a set belongs. */
static uint32
rarest_list(const SetidxSample *sample, uint32 set)
{
	const SetidxSampleLists *members = &sample->members;
	uint32 fewest = PG_UINT32_MAX;
	uint32 list = 0;

	for (uint32 i = members->starts[set]; i < members->starts[set + 1]; i++)
	{
		uint32 count =
			setidx_sample_list_length(&sample->holders, members->items[i]);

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
	const SetidxSampleLists *members = &sample->members;

	sample->marked = palloc0(nelements * sizeof(bool));
	sample->shared = palloc0(sample->nsets * sizeof(uint32));
	sample->touched = palloc(sample->nsets * sizeof(uint32));

	sample->holders.starts = palloc0((nelements + 2) * sizeof(uint32));
	for (uint32 i = 0; i < members->starts[sample->nsets]; i++)
		sample->holders.starts[members->items[i] + 2]++;
	allocate_lists(&sample->holders, nelements);
	for (uint32 set = 0; set < sample->nsets; set++)
		for (uint32 i = members->starts[set]; i < members->starts[set + 1];
			 i++)
			append(&sample->holders, members->items[i], set);

	sample->by_rarest.starts = palloc0((nelements + 3) * sizeof(uint32));
	for (uint32 set = 0; set < sample->nsets; set++)
	{
		sample->touched[set] = rarest_list(sample, set);
		sample->by_rarest.starts[sample->touched[set] + 2]++;
	}
	allocate_lists(&sample->by_rarest, nelements + 1);
	for (uint32 set = 0; set < sample->nsets; set++)
		append(&sample->by_rarest, sample->touched[set], set);
}

typedef struct Counter
{
	const SetidxSample *sample;
	const SetidxColumnTest *test;
	const SetidxSought *sought;
	SetidxSampleCount count;
} Counter;

/* Count a set if having "shared" of the sought keys makes it pass. */
static inline void
test_set(Counter *counter, uint32 set, uint32 shared)
{
	const SetidxSample *sample = counter->sample;
	uint32 size = setidx_sample_list_length(&sample->members, set);

	counter->count.work++;
	if (shared <
		setidx_column_test_needs(counter->test, size, counter->sought->nkeys))
		return;
	if (set < sample->nmcvs)
		counter->count.mcv_fraction += sample->mcv_frequencies[set];
	else
		counter->count.hits++;
}

static void
mark_sought(Counter *counter, bool marked)
{
	for (uint32 i = 0; i < counter->sought->nfound; i++)
		counter->sample->marked[counter->sought->found[i]] = marked;
}

/* Test each set of one list.  The sought elements must be marked. */
static void
test_list(Counter *counter, const SetidxSampleLists *lists, uint32 list)
{
	const SetidxSampleLists *members = &counter->sample->members;
	const bool *marked = counter->sample->marked;

	counter->count.work += setidx_sample_list_length(lists, list);

	for (uint32 at = lists->starts[list]; at < lists->starts[list + 1]; at++)
	{
		uint32 set = lists->items[at];
		uint32 size = setidx_sample_list_length(members, set);
		uint32 nkeys = counter->sought->nkeys;
		uint32 shared = 0;

		/* Its size alone often rules a set out, and saves a cache miss. */
		if (Min(size, nkeys) <
			setidx_column_test_needs(counter->test, size, nkeys))
			continue;
		for (uint32 i = members->starts[set]; i < members->starts[set + 1];
			 i++)
			shared += marked[members->items[i]];
		counter->count.work += size;
		test_set(counter, set, shared);
	}
}

/* A subset is either empty, or its rarest element is a sought one. */
static void
count_subsets(Counter *counter)
{
	mark_sought(counter, true);
	test_list(counter, &counter->sample->by_rarest, 0);
	for (uint32 i = 0; i < counter->sought->nfound; i++)
		test_list(counter, &counter->sample->by_rarest,
				  counter->sought->found[i] + 1);
	mark_sought(counter, false);
}

/*
 * A superset must hold the rarest sought key, so only its holders are tried.
 */
static void
count_supersets(Counter *counter)
{
	const SetidxSought *sought = counter->sought;
	const SetidxSampleLists *holders = &counter->sample->holders;
	uint32 rarest;

	Assert(sought->nkeys > 0);
	if (sought->nfound < sought->nkeys)
		return;
	rarest = sought->found[0];
	for (uint32 i = 1; i < sought->nfound; i++)
		if (setidx_sample_list_length(holders, sought->found[i]) <
			setidx_sample_list_length(holders, rarest))
			rarest = sought->found[i];

	mark_sought(counter, true);
	test_list(counter, holders, rarest);
	mark_sought(counter, false);
}

/* For any other test, count how many sought keys each set holds. */
static void
count_by_sharing(Counter *counter)
{
	const SetidxSample *sample = counter->sample;
	const SetidxSought *sought = counter->sought;
	const SetidxSampleLists *holders = &sample->holders;
	uint32 ntouched = 0;

	for (uint32 i = 0; i < sought->nfound; i++)
	{
		uint32 end = holders->starts[sought->found[i] + 1];

		counter->count.work +=
			setidx_sample_list_length(holders, sought->found[i]);
		for (uint32 at = holders->starts[sought->found[i]]; at < end; at++)
			if (sample->shared[holders->items[at]]++ == 0)
				sample->touched[ntouched++] = holders->items[at];
	}

	/*
	 * An empty set needs the fewest keys of any.  If even it needs one, the
	 * sets that hold none need no look.
	 */
	if (setidx_column_test_needs(counter->test, 0, sought->nkeys) <= 0)
		for (uint32 set = 0; set < sample->nsets; set++)
			test_set(counter, set, sample->shared[set]);
	else
		for (uint32 i = 0; i < ntouched; i++)
			test_set(counter, sample->touched[i],
					 sample->shared[sample->touched[i]]);

	for (uint32 i = 0; i < ntouched; i++)
		sample->shared[sample->touched[i]] = 0;
}

SetidxSampleCount
setidx_sample_count(const SetidxSample *sample, const SetidxColumnTest *test,
					const SetidxSought *sought)
{
	Counter counter = {sample, test, sought, {0}};
	bool equals = test->test == SETIDX_TEST_EQUALS;

	if (sample->nsets == 0)
		return counter.count;
	if (sought->nkeys > 0 && (equals || setidx_column_test_is_superset(test)))
		count_supersets(&counter);
	else if (equals || setidx_column_test_is_subset(test))
		count_subsets(&counter);
	else
		count_by_sharing(&counter);
	return counter.count;
}
