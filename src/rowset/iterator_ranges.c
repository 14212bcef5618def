/*-------------------------------------------------------------------------
 *
 * iterator_ranges.c
 *	  Iterators for the tests of a scalar field.
 *
 * A probe looks up each row's value.  To yield rows, narrow ranges take their
 * candidates from the lists of their buckets, and wide ones look at every row
 * between the first and the last of those buckets' rows.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/packed/list_kernels.h"
#include "rowset/iterator.h"

/* Ranges that meet more buckets than this are wide. */
#define MAX_LISTS 256

#define COST_SCAN_ROW 3.0

typedef struct Ranges
{
	SetidxIterator base;
	const SetidxRowset *rowset;
	const SetidxCondition *leaf;
	SetidxScalars scalars;
	uint32_t nbuckets;			/* that the ranges meet */
	SetidxIterator *candidates; /* NULL until the first rows are asked for */
} Ranges;

/*
 * Return the buckets that a range meets, less those before *done, and move
 * that on.
 */
static SetidxRun
next_buckets(const Ranges *ranges, const SetidxRange *range, uint32_t *done)
{
	SetidxRun buckets = setidx_scalars_buckets_between(
		&ranges->scalars, range->least, range->most);

	ranges->rowset->reader->host->poll(ranges->rowset->reader->host);
	buckets.first = SETIDX_MAX(buckets.first, *done);
	buckets.end = *done = SETIDX_MAX(buckets.end, buckets.first);
	return buckets;
}

static SetidxIterator *
open_bucket(const SetidxRowset *rowset, const SetidxBucket *bucket)
{
	return setidx_iterator_of_list(
		rowset, setidx_list_open(rowset->reader, bucket->list, rowset->nrows));
}

static SetidxIterator *
open_candidates(const Ranges *ranges)
{
	const SetidxCondition *leaf = ranges->leaf;
	SetidxIterator *lists[MAX_LISTS];
	SetidxRun span = {ranges->rowset->nrows, 0};
	uint32_t nlists = 0;
	uint32_t done = 0;

	for (uint32_t i = 0; i < leaf->nranges; i++)
		for (SetidxRun buckets = next_buckets(ranges, &leaf->ranges[i], &done);
			 buckets.first < buckets.end; buckets.first++)
		{
			SetidxBucket bucket =
				setidx_scalars_bucket(&ranges->scalars, buckets.first);

			span = (SetidxRun){SETIDX_MIN(span.first, bucket.span.first),
							   SETIDX_MAX(span.end, bucket.span.end)};
			if (ranges->nbuckets <= MAX_LISTS)
				lists[nlists++] = open_bucket(ranges->rowset, &bucket);
		}
	return nlists > 0 ? setidx_iterator_or(ranges->rowset, lists, nlists)
					  : setidx_iterator_of_run(ranges->rowset, span);
}

static void
ranges_probe(SetidxIterator *iterator, const uint32_t *rows, uint32_t count,
			 uint32_t *hits)
{
	Ranges *ranges = (Ranges *) iterator;
	const SetidxRange *sought = ranges->leaf->ranges;
	uint32_t nsought = ranges->leaf->nranges;
	uint64_t least = (uint64_t) sought->least;
	uint64_t width = (uint64_t) sought->most - least;
	SetidxKey values[SETIDX_SEARCH_BATCH];

	setidx_scalars_gather(&ranges->scalars, rows, count, values);
	if (nsought == 1)
		for (uint32_t i = 0; i < count; i++)
			hits[i] += (uint64_t) values[i] - least <= width;
	else
		for (uint32_t i = 0; i < count; i++)
			hits[i] += setidx_ranges_contain(sought, nsought, values[i]);
}

static uint32_t
ranges_next(SetidxIterator *iterator, SetidxRun *range, uint32_t wanted,
			uint32_t *rows)
{
	Ranges *ranges = (Ranges *) iterator;

	if (ranges->candidates == NULL)
		ranges->candidates = open_candidates(ranges);
	for (;; wanted = SETIDX_MIN(4 * wanted, SETIDX_SEARCH_BATCH))
	{
		uint32_t count =
			setidx_iterator_next(ranges->candidates, range, wanted, rows);

		if (count == 0)
			return 0;
		count = setidx_iterator_filter(iterator, rows, count);
		if (count > 0)
			return count;
		ranges->rowset->reader->host->poll(ranges->rowset->reader->host);
	}
}

static void
ranges_rewind(SetidxIterator *iterator)
{
	Ranges *ranges = (Ranges *) iterator;

	if (ranges->candidates != NULL)
		setidx_iterator_rewind(ranges->candidates);
}

/*
 * Guess how many rows of a bucket are outside a range, as if its values were
 * even.
 */
static double
rows_outside(const SetidxBucket *bucket, const SetidxRange *range)
{
	double inside =
		(double) ((uint64_t) SETIDX_MIN(bucket->most, range->most) -
				  (uint64_t) SETIDX_MAX(bucket->least, range->least)) +
		1;
	double width =
		(double) ((uint64_t) bucket->most - (uint64_t) bucket->least) + 1;

	return (bucket->nrows - 1) * (1 - SETIDX_MIN(inside / width, 1));
}

static bool
is_within(const SetidxBucket *bucket, const SetidxRange *range)
{
	return bucket->least >= range->least && bucket->most <= range->most;
}

/*
 * Count the buckets that the ranges meet, and their rows.  Return the last of
 * them.
 */
static SetidxBucket
survey_buckets(Ranges *ranges)
{
	const SetidxCondition *leaf = ranges->leaf;
	SetidxIterator *base = &ranges->base;
	SetidxBucket last = {0};
	uint32_t done = 0;

	base->is_counted = true;
	for (const SetidxRange *range = leaf->ranges;
		 range < leaf->ranges + leaf->nranges; range++)
	{
		SetidxRun buckets = next_buckets(ranges, range, &done);
		SetidxBucket first;
		uint32_t nrows;

		if (buckets.first == buckets.end)
			continue;
		first = setidx_scalars_bucket(&ranges->scalars, buckets.first);
		last = setidx_scalars_bucket(&ranges->scalars, buckets.end - 1);
		nrows = last.rows_before + last.nrows - first.rows_before;
		if (nrows < last.nrows || nrows > ranges->rowset->nrows - base->most)
			setidx_corrupt(ranges->rowset->reader,
						   "a scalar field miscounts its rows");

		ranges->nbuckets += buckets.end - buckets.first;
		base->most += nrows;
		base->is_counted &=
			is_within(&first, range) && is_within(&last, range);
		base->expected += SETIDX_MAX(nrows - rows_outside(&last, range) -
										 (buckets.end - buckets.first > 1
											  ? rows_outside(&first, range)
											  : 0),
									 0);
	}
	return last;
}

SetidxIterator *
setidx_iterator_of_ranges(const SetidxRowset *rowset,
						  const SetidxCondition *leaf, bool *passes_nulls)
{
	static const SetidxIteratorMethods methods = {ranges_next, ranges_probe,
												  NULL, ranges_rewind};
	const SetidxFieldEntry *entry =
		setidx_rowset_field(rowset, leaf->field, SETIDX_FIELD_SCALAR);
	Ranges *ranges = setidx_alloc(rowset->reader->host, sizeof(*ranges));
	SetidxBucket last;

	*ranges = (Ranges){.base.methods = &methods,
					   .rowset = rowset,
					   .leaf = leaf,
					   .scalars = setidx_scalars_open(
						   rowset->reader, &entry->scalars, rowset->nrows)};
	last = survey_buckets(ranges);

	*passes_nulls = false;
	if (ranges->nbuckets == 0)
		return setidx_iterator_of_nothing(rowset);
	if (ranges->nbuckets == 1 && ranges->base.is_counted)
		return open_bucket(rowset, &last);

	/*
	 * The buckets' count leaves out NULL rows, which a probe may let through.
	 */
	*passes_nulls = true;
	ranges->base.is_counted &= entry->flagged[SETIDX_FLAG_NULL] == 0;
	ranges->base.cost = ranges->nbuckets > MAX_LISTS
							? rowset->nrows * COST_SCAN_ROW
							: ranges->nbuckets * SETIDX_COST_OPEN_LIST +
								  ranges->base.most * SETIDX_COST_GATHER_ROW +
								  rowset->nrows / 64.0;
	return &ranges->base;
}
