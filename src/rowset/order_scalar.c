/*-------------------------------------------------------------------------
 *
 * order_scalar.c
 *	  The matching rows that have a scalar, in its order.
 *
 * The search goes through the field's buckets in order, some at a time.  A
 * round finds the matches in its buckets, and hands them out through a heap.
 * It takes as many buckets as should hold the rows that are wanted, and the
 * next round takes more.  There are three ways to find a round's matches:
 *
 *	scan	Look up the value of every match between the buckets' first row and
 *			their last.  This suits values that follow the order of the rows,
 *			such as a time of creation, and few matches of any kind.
 *	filter	Ask the condition about each row of the buckets.  This suits many
 *			matches, of which a few buckets hold enough.
 *	probe	Ask the buckets about each match, once all matches are known.  This
 *			suits what lies between.
 *
 * Each round takes the way that is cheapest for the true lengths of the lists,
 * so the time does not depend on what the planner guessed.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/order_scalar.h"

/* A first round aims at this many times the rows that are wanted. */
#define OVERSHOOT 1.5

/*
 * A round gives up past this many rows, plus a multiple of those wanted so
 * far.
 */
#define LEAST_ROUND_LIMIT 1024
#define ROUND_LIMIT_FACTOR 4

/*
 * All matches are listed before the first round only if they seem to be few.
 * Up to the second number, they are listed once that would have been cheaper.
 */
#define FEW_MATCHES 4096
#define MAX_KNOWN_MATCHES 16384

#define COST_SORT_ROW 8.0
#define COST_PROBE_KNOWN_ROW 1.5
/*
 * A page that is read for a value or two is seldom in the processor's cache.
 */
#define COST_READ_PAGE 600.0
#define COST_GATHER_SCATTERED_ROW 15.0
#define VALUES_PER_PAGE 2048.0

typedef struct RankedRow
{
	uint64_t rank;
	uint32_t row;
} RankedRow;

typedef enum Way
{
	SCAN,
	FILTER,
	PROBE
} Way;

typedef struct Round
{
	SetidxRun buckets;
	uint64_t first_rank; /* the extremes of their values */
	uint64_t last_rank;
	SetidxRun span;
	uint32_t nrows;
	double spans; /* the sum of the buckets' own, as shares of the rowset */
	size_t limit; /* of the rows that it may find */
	Way way;
	double cost;
} Round;

struct SetidxScalarSearch
{
	const SetidxRowset *rowset;
	SetidxHost *host;
	const SetidxCondition *condition;
	const SetidxOrder *order;
	SetidxScalars scalars;
	SetidxRun buckets; /* those that no round has had */
	size_t most_rows;  /* that memory allows a round */

	SetidxIterator *matches; /* NULL until the first round */
	uint32_t *known;		 /* all the matches, once they are listed */
	bool too_many_to_list;

	double step;   /* the rows that the next round's buckets should have */
	bool may_leap; /* no round has given up since one last found a row */
	double spent;
	size_t nfound; /* by all rounds */

	/* What is left of the latest round: a heap, or rows of one rank. */
	RankedRow *heap;
	size_t heap_capacity;
	size_t nheap;
	SetidxRowQueue *ties;
	uint64_t rank_of_ties;
};

SetidxRowQueue *
setidx_row_queue_begin(const SetidxRowset *rowset, SetidxIterator *iterator)
{
	SetidxRowQueue *queue = setidx_alloc(rowset->reader->host, sizeof(*queue));

	queue->iterator = iterator;
	queue->range = (SetidxRun){0, rowset->nrows};
	queue->at = queue->count = 0;
	return queue;
}

bool
setidx_row_queue_next(SetidxRowQueue *queue, uint32_t *row)
{
	if (queue->at == queue->count)
	{
		queue->count =
			setidx_iterator_next(queue->iterator, &queue->range,
								 2 * queue->count + 32, queue->rows);
		queue->at = 0;
		if (queue->count == 0)
			return false;
	}
	*row = queue->rows[queue->at++];
	return true;
}

SetidxScalarSearch *
setidx_scalar_search_begin(const SetidxRowset *rowset,
						   const SetidxCondition *condition,
						   const SetidxOrder *order, size_t memory)
{
	SetidxScalarSearch *search =
		setidx_alloc(rowset->reader->host, sizeof(*search));
	SetidxRange bounds = setidx_condition_bounds(condition, order->field);

	*search = (SetidxScalarSearch){
		.rowset = rowset,
		.host = rowset->reader->host,
		.condition = condition,
		.order = order,
		.scalars = setidx_scalars_open(rowset->reader,
									   &rowset->fields[order->field].scalars,
									   rowset->nrows),
		.most_rows =
			SETIDX_MAX(memory / (2 * sizeof(RankedRow)), LEAST_ROUND_LIMIT),
		.may_leap = true};
	search->buckets = setidx_scalars_buckets_between(
		&search->scalars, bounds.least, bounds.most);
	return search;
}

static inline bool
is_descending(const SetidxScalarSearch *search)
{
	return search->order->kind == SETIDX_ORDER_DESCENDING;
}

/* The remaining bucket that comes after "nskipped" others in the order. */
static SetidxBucket
coming_bucket(const SetidxScalarSearch *search, uint32_t nskipped)
{
	return setidx_scalars_bucket(&search->scalars,
								 is_descending(search)
									 ? search->buckets.end - 1 - nskipped
									 : search->buckets.first + nskipped);
}

static uint64_t
first_rank_of(const SetidxScalarSearch *search, const SetidxBucket *bucket)
{
	return setidx_rank_of_scalar(
		search->order, is_descending(search) ? bucket->most : bucket->least);
}

uint64_t
setidx_scalar_search_bound(const SetidxScalarSearch *search)
{
	SetidxBucket bucket;

	if (search->buckets.first == search->buckets.end)
		return UINT64_MAX;
	bucket = coming_bucket(search, 0);
	return first_rank_of(search, &bucket);
}

/* The cost of scanning a share of the rowset. */
static double
cost_of_scan(const SetidxScalarSearch *search, double share)
{
	double matches = search->matches->expected;
	double pages =
		SETIDX_MIN(matches, search->rowset->nrows / VALUES_PER_PAGE);

	return SETIDX_COST_OPEN_LIST +
		   share *
			   (search->matches->cost + matches * COST_GATHER_SCATTERED_ROW +
				pages * COST_READ_PAGE);
}

static void
consider(Round *round, Way way, double cost)
{
	if (cost < round->cost)
	{
		round->way = way;
		round->cost = cost;
	}
}

/* A round that scans for all the remaining buckets, if memory allows one. */
static bool
plan_last_round(const SetidxScalarSearch *search, Round *round)
{
	if (search->matches->most > search->most_rows)
		return false;
	*round = (Round){.buckets = search->buckets,
					 .first_rank = setidx_scalar_search_bound(search),
					 .last_rank = UINT64_MAX,
					 .span = {0, search->rowset->nrows},
					 .limit = SIZE_MAX,
					 .way = SCAN,
					 .cost = cost_of_scan(search, 1)};
	return true;
}

/* Gather buckets until they have the step's rows. */
static Round
take_buckets(const SetidxScalarSearch *search)
{
	Round round = {.span = {search->rowset->nrows, 0}};
	uint32_t count = 0;

	do
	{
		SetidxBucket bucket = coming_bucket(search, count++);

		if (count == 1)
			round.first_rank = first_rank_of(search, &bucket);
		round.last_rank = setidx_rank_of_scalar(
			search->order, is_descending(search) ? bucket.least : bucket.most);
		round.span =
			(SetidxRun){SETIDX_MIN(round.span.first, bucket.span.first),
						SETIDX_MAX(round.span.end, bucket.span.end)};
		round.nrows += bucket.nrows;
		round.spans += bucket.span.end - bucket.span.first;
		if (round.nrows > search->rowset->nrows)
			setidx_corrupt(search->rowset->reader,
						   "a scalar field miscounts its rows");
	} while (round.nrows < search->step &&
			 count < search->buckets.end - search->buckets.first);

	round.spans /= search->rowset->nrows;
	round.buckets =
		is_descending(search)
			? (SetidxRun){search->buckets.end - count, search->buckets.end}
			: (SetidxRun){search->buckets.first,
						  search->buckets.first + count};
	round.limit =
		SETIDX_MIN(LEAST_ROUND_LIMIT +
					   ROUND_LIMIT_FACTOR *
						   SETIDX_MAX(search->nfound, search->order->wanted),
				   search->most_rows);

	/*
	 * A lone bucket cannot be split, but it is small unless its rows all tie.
	 */
	if (count == 1 && round.first_rank != round.last_rank)
		round.limit = SIZE_MAX;
	return round;
}

static Round
plan_round(const SetidxScalarSearch *search)
{
	const SetidxIterator *matches = search->matches;
	Round last;
	bool may_be_last = plan_last_round(search, &last);
	Round round;
	double share;
	double opening;

	if (may_be_last && search->step >= search->rowset->nrows / 2.0)
		return last;
	round = take_buckets(search);
	share =
		(double) (round.span.end - round.span.first) / search->rowset->nrows;
	opening =
		(round.buckets.end - round.buckets.first) * SETIDX_COST_OPEN_LIST +
		round.nrows;

	round.way = SCAN;
	round.cost = cost_of_scan(search, share);
	if (round.nrows <= search->most_rows)
		consider(&round, FILTER,
				 opening +
					 round.nrows * (COST_SORT_ROW + SETIDX_COST_PROBE_ROW) +
					 SETIDX_MIN(share * matches->cost,
								round.nrows * SETIDX_COST_DECODE_CHUNK));
	if (search->known != NULL)
		consider(&round, PROBE,
				 opening + round.spans * matches->most * COST_PROBE_KNOWN_ROW);
	/* The rows that a round finds must have their values read too. */
	return may_be_last && last.cost <= round.cost + round.nrows *
														matches->expected /
														search->rowset->nrows *
														COST_READ_PAGE
			   ? last
			   : round;
}

static bool
is_worth_listing(const SetidxScalarSearch *search, const Round *round)
{
	const SetidxIterator *matches = search->matches;
	double spent = search->spent +
				   (matches->expected <= FEW_MATCHES ? 2 * round->cost : 0);

	return search->known == NULL && !search->too_many_to_list &&
		   matches->expected <= MAX_KNOWN_MATCHES && spent >= matches->cost;
}

/*
 * Replace the iterator by an array of all its rows, unless they are too many.
 */
static void
list_matches(SetidxScalarSearch *search)
{
	SetidxRun range = {0, search->rowset->nrows};
	size_t capacity = 0;
	uint32_t *rows = NULL;
	uint32_t total = 0;
	uint32_t count;

	setidx_iterator_rewind(search->matches);
	do
	{
		rows = setidx_grow(search->host, rows, &capacity,
						   total + SETIDX_SEARCH_BATCH, sizeof(uint32_t));
		count = setidx_iterator_next(search->matches, &range,
									 SETIDX_SEARCH_BATCH, rows + total);
		total += count;
	} while (count > 0 &&
			 total <= SETIDX_MIN(MAX_KNOWN_MATCHES, search->most_rows));

	if (count > 0)
	{
		search->too_many_to_list = true;
		setidx_free(search->host, rows);
		return;
	}
	search->known = rows;
	search->matches = setidx_iterator_of_array(search->rowset, rows, total);
	if (total == 0)
		search->buckets.end = search->buckets.first;
	else if (search->nfound < search->order->wanted)
		search->step =
			OVERSHOOT * search->order->wanted * search->rowset->nrows / total;
}

/*
 * Add those of the rows that belong to the round; false if it now has too
 * many.
 */
static bool
keep_rows(SetidxScalarSearch *search, const Round *round, const uint32_t *rows,
		  uint32_t count)
{
	SetidxKey values[SETIDX_SEARCH_BATCH];

	search->host->poll(search->host);
	setidx_scalars_gather(&search->scalars, rows, count, values);
	search->heap =
		setidx_grow(search->host, search->heap, &search->heap_capacity,
					search->nheap + count, sizeof(RankedRow));
	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t rank = setidx_rank_of_scalar(search->order, values[i]);

		search->heap[search->nheap] = (RankedRow){rank, rows[i]};
		search->nheap +=
			rank - round->first_rank <= round->last_rank - round->first_rank;
	}
	return search->nheap <= round->limit;
}

/* Each of the three ways returns false if it gave up. */

static bool
scan_span(SetidxScalarSearch *search, const Round *round)
{
	SetidxRun range = round->span;
	uint32_t rows[SETIDX_SEARCH_BATCH];
	uint32_t count;

	while ((count = setidx_iterator_next(search->matches, &range,
										 SETIDX_SEARCH_BATCH, rows)) > 0)
		if (!keep_rows(search, round, rows, count))
			return false;
	return true;
}

static SetidxListCursor
open_list(const SetidxScalarSearch *search, const SetidxBucket *bucket,
		  SetidxChunk *chunk)
{
	SetidxListCursor cursor = setidx_list_open(
		search->rowset->reader, bucket->list, search->rowset->nrows);

	cursor.chunk = chunk;
	if (chunk != NULL)
		chunk->owner = NULL;
	return cursor;
}

/* Return the rows of the round's buckets, ascending. */
static uint32_t *
read_buckets(SetidxScalarSearch *search, const Round *round)
{
	uint32_t *rows = setidx_alloc(
		search->host,
		((size_t) round->nrows + SETIDX_SEARCH_BATCH) * sizeof(uint32_t));
	uint32_t total = 0;
	bool is_sound = true;

	for (uint32_t number = round->buckets.first; number < round->buckets.end;
		 number++)
	{
		SetidxBucket bucket = setidx_scalars_bucket(&search->scalars, number);
		SetidxChunk chunk;
		SetidxListCursor cursor = open_list(search, &bucket, &chunk);
		uint32_t from = 0;
		uint32_t count;

		search->host->poll(search->host);
		while (total <= round->nrows &&
			   (count = setidx_list_read(&cursor, &from, SETIDX_ITERATOR_ROOM,
										 rows + total)) > 0)
			total += count;
	}
	if (total == round->nrows && round->buckets.end - round->buckets.first > 1)
		setidx_sort_distinct(search->host, rows, NULL, total);
	for (uint32_t i = 1; i < total; i++)
		is_sound &= rows[i - 1] < rows[i];
	if (total != round->nrows || !is_sound)
		setidx_corrupt(search->rowset->reader,
					   "a scalar field miscounts its rows");
	return rows;
}

static bool
filter_buckets(SetidxScalarSearch *search, const Round *round)
{
	uint32_t *rows = read_buckets(search, round);
	bool fits = true;

	for (uint32_t done = 0; done < round->nrows && fits;
		 done += SETIDX_SEARCH_BATCH)
		fits =
			keep_rows(search, round, rows + done,
					  setidx_iterator_filter(search->matches, rows + done,
											 SETIDX_MIN(round->nrows - done,
														SETIDX_SEARCH_BATCH)));
	setidx_free(search->host, rows);
	return fits;
}

static bool
probe_buckets(SetidxScalarSearch *search, const Round *round)
{
	const uint32_t *known = search->known;

	for (uint32_t number = round->buckets.first; number < round->buckets.end;
		 number++)
	{
		SetidxBucket bucket = setidx_scalars_bucket(&search->scalars, number);
		SetidxChunk chunk;
		SetidxListCursor cursor = open_list(search, &bucket, &chunk);
		uint32_t end =
			setidx_lower_bound(known, search->matches->most, bucket.span.end);

		for (uint32_t at = setidx_lower_bound(known, end, bucket.span.first);
			 at < end; at += SETIDX_SEARCH_BATCH)
		{
			uint32_t count = SETIDX_MIN(end - at, SETIDX_SEARCH_BATCH);
			uint32_t hits[SETIDX_SEARCH_BATCH];
			uint32_t nhits = 0;

			memset(hits, 0, count * sizeof(uint32_t));
			setidx_list_probe(&cursor, known + at, count, hits);
			for (uint32_t i = 0; i < count; i++)
				if (SETIDX_UNLIKELY(hits[i] != 0))
					hits[nhits++] = known[at + i];
			if (!keep_rows(search, round, hits, nhits))
				return false;
		}
	}
	return true;
}

/*
 * The rows of a bucket with one value need no sorting, however many they are.
 */
static void
queue_ties(SetidxScalarSearch *search, const Round *round)
{
	SetidxBucket bucket =
		setidx_scalars_bucket(&search->scalars, round->buckets.first);
	SetidxIterator *parts[2] = {
		search->matches,
		setidx_iterator_of_list(search->rowset,
								open_list(search, &bucket, NULL))};

	search->ties = setidx_row_queue_begin(
		search->rowset, setidx_iterator_and(search->rowset, parts, 2));
	search->rank_of_ties = round->first_rank;
}

static void
sift_down(RankedRow *heap, size_t count, size_t place)
{
	RankedRow moving = heap[place];

	for (size_t child; (child = 2 * place + 1) < count; place = child)
	{
		child += child + 1 < count && heap[child + 1].rank < heap[child].rank;
		if (moving.rank <= heap[child].rank)
			break;
		heap[place] = heap[child];
	}
	heap[place] = moving;
}

static bool
find_matches(SetidxScalarSearch *search, const Round *round)
{
	setidx_iterator_rewind(search->matches);
	if (round->first_rank == round->last_rank && round->nrows > round->limit)
	{
		queue_ties(search, round);
		return true;
	}
	if (round->way == SCAN)
		return scan_span(search, round);
	return round->way == FILTER ? filter_buckets(search, round)
								: probe_buckets(search, round);
}

static void
open_matches(SetidxScalarSearch *search)
{
	const SetidxRowset *rowset = search->rowset;
	SetidxBucket first =
		setidx_scalars_bucket(&search->scalars, search->buckets.first);
	SetidxBucket last =
		setidx_scalars_bucket(&search->scalars, search->buckets.end - 1);
	double rows_in_bounds =
		(double) last.rows_before + last.nrows - first.rows_before;

	search->matches = setidx_iterator_for_probing(
		rowset, setidx_iterator_open(rowset, search->condition, true));
	search->step = OVERSHOOT * search->order->wanted * rows_in_bounds /
				   SETIDX_MAX(search->matches->expected, 1);
	if (search->matches->most == 0)
		search->buckets.end = search->buckets.first;
}

/* Run one round, which may find nothing, or only prepare for the next. */
static void
run_round(SetidxScalarSearch *search)
{
	Round round = plan_round(search);

	if (is_worth_listing(search, &round))
	{
		list_matches(search);
		return;
	}
	search->spent += round.cost;

	/* Where the matches are denser than we thought, go on in smaller steps. */
	if (!find_matches(search, &round))
	{
		if (round.buckets.end - round.buckets.first == 1)
			setidx_corrupt(search->rowset->reader,
						   "a scalar field miscounts its rows");
		search->nheap = 0;
		search->step = SETIDX_MIN(search->step, round.nrows) / 4;
		search->may_leap = false;
		return;
	}

	if (is_descending(search))
		search->buckets.end = round.buckets.first;
	else
		search->buckets.first = round.buckets.end;
	search->nfound += search->nheap;
	search->step = SETIDX_MAX(search->step, round.nrows);
	if (search->nheap > 0)
		search->may_leap = true;
	if (search->may_leap && search->nheap <= round.limit / 4)
		search->step *= search->nheap == 0 ? 4 : 2;
	for (size_t place = search->nheap / 2; place-- > 0;)
		sift_down(search->heap, search->nheap, place);
}

bool
setidx_scalar_search_next(SetidxScalarSearch *search, uint32_t *row,
						  uint64_t *rank)
{
	while (search->nheap == 0)
	{
		if (search->ties != NULL && setidx_row_queue_next(search->ties, row))
		{
			*rank = search->rank_of_ties;
			return true;
		}
		setidx_free(search->host, search->ties);
		search->ties = NULL;

		search->host->poll(search->host);
		if (search->buckets.first == search->buckets.end)
			return false;
		if (search->matches == NULL)
			open_matches(search);
		else
			run_round(search);
	}

	*row = search->heap[0].row;
	*rank = search->heap[0].rank;
	search->heap[0] = search->heap[--search->nheap];
	sift_down(search->heap, search->nheap, 0);
	return true;
}
