/*-------------------------------------------------------------------------
 *
 * lists.c
 *	  InvertedJoin for stored subsets and for overlap: reading the posting
 *	  list of each element of the probe.
 *
 * A stored subset is listed under its rarest element alone, so it is met at
 * most once, and is then compared with the probe.  For overlap a set is listed
 * under all its elements, and the number of lists in which the probe meets it
 * is the number of elements that they share.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/postings.h"

/* How often the probe with this serial number has met a row. */
typedef struct Meetings
{
	uint32_t serial;
	uint32_t count;
} Meetings;

typedef struct ListSearch
{
	SetidxJoinPostings postings;
	uint32_t needed; /* meetings that prove a match; 0 for subsets */

	SetidxBatch *batch;
	Meetings *meetings; /* by row */
	uint32_t serial;
	uint32_t lists_opened;
	uint32_t place;
	uint32_t end;
	uint32_t found[SETIDX_MAX_STEP];
} ListSearch;

static size_t
bytes_for_size(SetidxJoinRule rule, size_t size)
{
	return rule.test == SETIDX_TEST_CONTAINED
			   ? sizeof(uint32_t)
			   : sizeof(Meetings) + size * sizeof(uint32_t);
}

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	bool subsets = shape->rule.test == SETIDX_TEST_CONTAINED;
	double time = 2 * shape->rows * shape->probe_size * shape->element_share;

	if (subsets)
		time = 14 * shape->rows * shape->rarest_share +
			   shape->matches * setidx_shape_verify_time(shape);
	estimate->row_bytes = (double) bytes_for_size(
		shape->rule, (size_t) ceil(shape->stored_size));
	estimate->build_time = 10 + 6 * (subsets ? 1 : shape->stored_size);
	estimate->probe_time = 20 + 6 * shape->probe_size + time;
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return bytes_for_size(batch->rule, nkeys);
}

static void
build(SetidxBatch *batch, void *table)
{
	ListSearch *search = table;

	if (batch->rule.test == SETIDX_TEST_OVERLAPS)
		search->needed = 1;
	else if (batch->rule.test == SETIDX_TEST_OVERLAPS_BY)
	{
		SETIDX_ASSERT(batch->rule.bound >= 1);
		search->needed = (uint32_t) batch->rule.bound;
	}
	setidx_join_postings_build(&search->postings, batch, search->needed == 0);
}

static void
share(const SetidxBatch *batch, void *table, SetidxImage *image)
{
	setidx_join_postings_share(&((ListSearch *) table)->postings, batch,
							   image);
}

static void
begin(SetidxBatch *batch, void *table)
{
	ListSearch *search = table;

	search->batch = batch;
	if (search->needed > 0)
		search->meetings =
			setidx_alloc0(batch->host, batch->nadded * sizeof(Meetings));
}

static void
start(void *table)
{
	ListSearch *search = table;

	search->lists_opened = 0;
	search->place = search->end = 0;
	if (search->needed > 0 && ++search->serial == 0)
	{
		memset(search->meetings, 0, search->batch->nadded * sizeof(Meetings));
		search->serial = 1;
	}
}

/* Count a meeting with each row, and keep those that now have just enough. */
static uint32_t
meet_rows(ListSearch *search, const uint32_t *rows, uint32_t count)
{
	uint32_t serial = search->serial;
	uint32_t needed = search->needed;
	uint32_t nfound = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		Meetings *entry = &search->meetings[rows[i]];

		/* The mask drops the count of an earlier probe, without a branch. */
		uint32_t times =
			(entry->count & -(uint32_t) (entry->serial == serial)) + 1;

		*entry = (Meetings){serial, times};
		search->found[nfound] = rows[i];
		nfound += times == needed;
	}
	return nfound;
}

static uint32_t
next(void *table, const uint32_t **rows)
{
	ListSearch *search = table;
	SetidxBatch *batch = search->batch;
	uint32_t count = 0;

	*rows = search->found;
	while (count == 0)
	{
		const uint32_t *met;

		while (search->place == search->end)
		{
			uint32_t element;

			if (search->lists_opened == batch->probe.nelements)
				return 0;
			element = batch->probe.elements[search->lists_opened++];
			search->place = search->postings.starts[element];
			search->end = search->postings.starts[element + 1];
		}
		met = search->postings.rows + search->place;
		count = setidx_batch_step(batch, search->end - search->place);
		search->place += count;

		if (search->needed > 0)
			count = meet_rows(search, met, count);
		else
		{
			memcpy(search->found, met, count * sizeof(uint32_t));
			count = setidx_batch_verify_all(batch, search->found, count);
		}
	}
	return count;
}

const SetidxJoinMethod setidx_lists_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = sizeof(uint32_t),
	.table_size = sizeof(ListSearch),
	.build = build,
	.share = share,
	.begin = begin,
	.start = start,
	.next = next,
};
