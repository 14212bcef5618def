/*-------------------------------------------------------------------------
 *
 * ordered.c
 *	  The matching rows of the log and the segments, merged in order.
 *
 * Each segment is a stream of rows in order.  A stream starts with only a
 * bound on its first row, and is not searched until that bound comes first.
 * A feed of the newest rows thus never looks at the segments that hold the
 * old ones.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "utils/float.h"

#include "index/search.h"

#define MIN_SEGMENT_MEMORY ((size_t) 16 * 1024)

typedef struct PlacedRow
{
	SetidxPosition position;
	ItemPointerData tid;
} PlacedRow;

typedef struct Stream
{
	SetidxSegment *segment; /* NULL for the log */
	SetidxOrderedSearch *search;

	/*
	 * Its next row if "has_head", and otherwise a bound on that row's
	 * position.
	 */
	PlacedRow head;
	bool has_head;
} Stream;

typedef struct Ordered
{
	SetidxSource source;
	const SetidxCondition *condition;
	const SetidxOrder *order;

	SetidxView *view;
	binaryheap *logged; /* of the matches in the log; NULL if there are none */
	binaryheap *streams; /* NULL until the first fill */
	SetidxSegment *pinned;
	uint64 ngiven;
} Ordered;

/* For a binaryheap, which keeps the greatest on top. */
static int
compare_positions(SetidxPosition a, SetidxPosition b)
{
	return (int) setidx_position_precedes(a, b) -
		   (int) setidx_position_precedes(b, a);
}

static int
compare_rows(Datum a, Datum b, void *unused)
{
	return compare_positions(
		((const PlacedRow *) DatumGetPointer(a))->position,
		((const PlacedRow *) DatumGetPointer(b))->position);
}

static int
compare_streams(Datum a, Datum b, void *unused)
{
	return compare_positions(
		((const Stream *) DatumGetPointer(a))->head.position,
		((const Stream *) DatumGetPointer(b))->head.position);
}

static void
start(SetidxSource *source, SetidxView *view)
{
	Ordered *ordered = (Ordered *) source;
	SetidxLogFilter filter = setidx_condition_log_filter(ordered->condition);
	PlacedRow *rows = NULL;
	size_t capacity = 0;
	int count = 0;
	SetidxRow row;

	ordered->view = view;
	ordered->logged = ordered->streams = NULL;
	ordered->pinned = NULL;
	ordered->ngiven = 0;
	while (setidx_log_next(&view->log, filter, &row))
		if (setidx_condition_accepts(ordered->condition, row.fields))
		{
			rows = setidx_grow(view->access.host, rows, &capacity,
							   (size_t) count + 1, sizeof(PlacedRow));
			rows[count++] = (PlacedRow){
				setidx_position_of_fields(ordered->order, row.fields),
				row.tid};
		}
	if (count == 0)
		return;

	ordered->logged = binaryheap_allocate(count, compare_rows, NULL);
	for (int i = 0; i < count; i++)
		binaryheap_add_unordered(ordered->logged, PointerGetDatum(&rows[i]));
	binaryheap_build(ordered->logged);
}

static void
open_streams(Ordered *ordered)
{
	SetidxView *view = ordered->view;
	size_t memory = Max((size_t) work_mem * 1024 / Max(view->nsegments, 1),
						MIN_SEGMENT_MEMORY);
	Stream *streams = palloc0((view->nsegments + 1) * sizeof(Stream));

	ordered->streams =
		binaryheap_allocate((int) view->nsegments + 1, compare_streams, NULL);
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		Stream *stream = &streams[i];

		stream->segment = view->segments[i];
		stream->search = setidx_order_begin(
			setidx_segment_rowset(stream->segment, view->access.host),
			ordered->condition, ordered->order, memory);
		stream->head.position = setidx_order_bound(stream->search);
		setidx_segment_unpin(stream->segment);
		binaryheap_add_unordered(ordered->streams, PointerGetDatum(stream));
	}
	if (ordered->logged != NULL)
		binaryheap_add_unordered(ordered->streams,
								 PointerGetDatum(&streams[view->nsegments]));
	binaryheap_build(ordered->streams);
}

/* Put the stream's next live row in its head, or return false at its end. */
static bool
advance(Ordered *ordered, Stream *stream)
{
	uint32 row;

	stream->has_head = true;
	if (stream->segment == NULL)
	{
		if (binaryheap_empty(ordered->logged))
			return false;
		stream->head = *(PlacedRow *) DatumGetPointer(
			binaryheap_remove_first(ordered->logged));
		return true;
	}
	do
	{
		CHECK_FOR_INTERRUPTS();
		stream->head.position = setidx_order_next(stream->search, &row);
		if (stream->head.position.tier == SETIDX_TIER_END)
			return false;
	} while (setidx_segment_live_tids(stream->segment, &row, 1,
									  &stream->head.tid) == 0);
	return true;
}

static void
unpin(Ordered *ordered)
{
	if (ordered->pinned != NULL)
		setidx_segment_unpin(ordered->pinned);
	ordered->pinned = NULL;
}

static double
distance_of(const Ordered *ordered, SetidxPosition position)
{
	if (ordered->order->kind != SETIDX_ORDER_NEAREST ||
		position.tier != SETIDX_TIER_VALUES)
		return get_float8_nan();
	return 1.0 - setidx_similarity_of_rank(position.rank);
}

/* Find the next row of all the streams, or return false after the last. */
static bool
next_row(Ordered *ordered, PlacedRow *row)
{
	while (!binaryheap_empty(ordered->streams))
	{
		Stream *first =
			(Stream *) DatumGetPointer(binaryheap_first(ordered->streams));

		/* The row stays on as the bound on the next. */
		if (first->has_head)
		{
			first->has_head = false;
			*row = first->head;
			return true;
		}

		/* Only one segment at a time keeps its pages pinned. */
		if (first->segment != NULL && first->segment != ordered->pinned)
		{
			unpin(ordered);
			ordered->pinned = first->segment;
		}
		if (advance(ordered, first))
			binaryheap_replace_first(ordered->streams, PointerGetDatum(first));
		else
			binaryheap_remove_first(ordered->streams);
	}
	return false;
}

/*
 * We ignore the cursor's batch size, because one row too many can cost another
 * round of a search.  We first give the number of rows that the planner
 * expects to need.  Each later batch is a quarter of what has been given
 * beyond that, plus one.
 */
static uint32
fill(SetidxSource *source, uint32 wanted, ItemPointerData *tids,
	 double *distances)
{
	Ordered *ordered = (Ordered *) source;
	uint64 expected = ordered->order->wanted;
	uint32 count = 0;
	PlacedRow row;

	wanted =
		Min(ordered->ngiven < expected ? expected - ordered->ngiven
									   : 1 + (ordered->ngiven - expected) / 4,
			SETIDX_SEARCH_BATCH);
	if (ordered->streams == NULL)
		open_streams(ordered);
	while (count < wanted && next_row(ordered, &row))
	{
		tids[count] = row.tid;
		distances[count++] = distance_of(ordered, row.position);
	}
	unpin(ordered);
	ordered->ngiven += count;
	return count;
}

SetidxSource *
setidx_ordered_create(const SetidxCondition *condition,
					  const SetidxOrder *order)
{
	Ordered *ordered = palloc0(sizeof(Ordered));

	ordered->source =
		(SetidxSource){.start = start, .fill = fill, .is_ordered = true};
	ordered->condition = condition;
	ordered->order = order;
	return &ordered->source;
}
