/*-------------------------------------------------------------------------
 *
 * nearest.c
 *	  ORDER BY s <-> q: the log and every segment, merged by distance.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "core/keys.h"
#include "index/search.h"
#include "server_host.h"

/* Below every real similarity, so that these come last. */
#define SIMILARITY_OF_NULL (-1.0)
#define SIMILARITY_AT_END (-2.0)

#define MIN_SEGMENT_MEMORY ((size_t) 16 * 1024)

typedef struct Neighbour
{
	double similarity;
	ItemPointerData tid;
} Neighbour;

/* A segment's rows in order: the layout's, then the NULL ones. */
typedef struct Stream
{
	SetidxSegment *segment;
	SetidxNearest *sets; /* NULL after the last */
	uint32 next_null;
	Neighbour head;
} Stream;

typedef struct Nearest
{
	SetidxSource source;
	const SetidxConditions *conditions;
	SetidxMatcher *matcher;
	const SetidxKey *keys;
	uint32 nkeys;

	SetidxView *view;
	Neighbour *pending; /* nearest last */
	size_t npending;
	Stream *streams; /* NULL until the first fill */
	Stream *used;	 /* the one whose head was returned last */
} Nearest;

static int
compare_neighbours(const void *a, const void *b)
{
	double left = ((const Neighbour *) a)->similarity;
	double right = ((const Neighbour *) b)->similarity;

	return (left > right) - (left < right);
}

static double
similarity_of(const Nearest *nearest, const SetidxRow *row)
{
	if (row->isnull)
		return SIMILARITY_OF_NULL;
	return setidx_jaccard_of_counts(
		row->nkeys, nearest->nkeys,
		setidx_keys_count_common(row->keys, row->nkeys, nearest->keys,
								 nearest->nkeys));
}

static void
start(SetidxSource *source, SetidxView *view)
{
	Nearest *nearest = (Nearest *) source;
	SetidxMatcher *matcher = nearest->matcher;
	size_t capacity = 0;
	SetidxRow row;

	nearest->view = view;
	nearest->pending = NULL;
	nearest->npending = 0;
	nearest->streams = nearest->used = NULL;

	while (setidx_log_next(&view->log, matcher->filter, &row))
		if (matcher->accepts(matcher, &row))
		{
			nearest->pending =
				setidx_grow(view->access.host, nearest->pending, &capacity,
							nearest->npending + 1, sizeof(Neighbour));
			nearest->pending[nearest->npending++] =
				(Neighbour){similarity_of(nearest, &row), row.tid};
		}
	if (nearest->npending > 1)
		qsort(nearest->pending, nearest->npending, sizeof(Neighbour),
			  compare_neighbours);
}

/* A bit for each row that passes the queries, or NULL if there are none. */
static uint64 *
allowed_rows(Nearest *nearest, SetidxSegment *segment)
{
	SetidxMatcher *matcher = nearest->matcher;
	MemoryContext context;
	uint64 *allowed;
	uint32 rows[SETIDX_SEARCH_BATCH];
	uint32 count;

	if (nearest->conditions->nqueries == 0)
		return NULL;
	allowed = palloc0((segment->nsets / 64 + 1) * sizeof(uint64));
	context = AllocSetContextCreate(CurrentMemoryContext, "setidx search",
									ALLOCSET_DEFAULT_SIZES);
	matcher->begin(matcher, segment, setidx_host_create(context));
	while ((count = matcher->next(matcher, lengthof(rows), rows)) > 0)
		for (uint32 i = 0; i < count; i++)
			if (rows[i] < segment->nsets)
				allowed[rows[i] / 64] |= UINT64_C(1) << (rows[i] % 64);
	MemoryContextDelete(context);
	return allowed;
}

/* Put the segment's next live row in "head". */
static void
advance(Nearest *nearest, Stream *stream)
{
	SetidxSegment *segment = stream->segment;
	Neighbour *head = &stream->head;
	uint32 row;

	do
	{
		CHECK_FOR_INTERRUPTS();
		if (stream->sets != NULL && nearest->conditions->layout->nearest_next(
										stream->sets, &row, &head->similarity))
			continue;
		stream->sets = NULL;
		row = stream->next_null++;
		head->similarity = SIMILARITY_OF_NULL;
		if (row >= segment->entry.nrows || !nearest->conditions->nulls_pass)
		{
			head->similarity = SIMILARITY_AT_END;
			break;
		}
	} while (setidx_segment_live_tids(segment, &row, 1, &head->tid) == 0);
	setidx_segment_unpin(segment);
}

static void
open_streams(Nearest *nearest)
{
	SetidxView *view = nearest->view;
	size_t memory = (size_t) work_mem * 1024 / Max(view->nsegments, 1);

	nearest->streams = palloc0(view->nsegments * sizeof(Stream));
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		Stream *stream = &nearest->streams[i];
		SetidxSegment *segment = view->segments[i];

		stream->segment = segment;
		stream->next_null = segment->nsets;
		if (segment->nsets > 0 && nearest->conditions->sets_pass)
		{
			uint64 *allowed = allowed_rows(nearest, segment);
			SetidxNearestGoal goal = {.keys = nearest->keys,
									  .nkeys = nearest->nkeys,
									  .measure = SETIDX_MEASURE_JACCARD};

			stream->sets = nearest->conditions->layout->nearest_begin(
				setidx_segment_layout(segment, view->access.host), &goal,
				allowed, Max(memory, MIN_SEGMENT_MEMORY));
		}
		advance(nearest, stream);
	}
}

/* One row a call, as finding the next can take another round of a search. */
static uint32
fill(SetidxSource *source, uint32 wanted, ItemPointerData *tids,
	 double *distances)
{
	Nearest *nearest = (Nearest *) source;
	Neighbour best = {.similarity = SIMILARITY_AT_END};

	if (nearest->streams == NULL)
		open_streams(nearest);
	if (nearest->used != NULL)
		advance(nearest, nearest->used);

	nearest->used = NULL;
	if (nearest->npending > 0)
		best = nearest->pending[nearest->npending - 1];
	for (uint32 i = 0; i < nearest->view->nsegments; i++)
		if (nearest->streams[i].head.similarity > best.similarity)
		{
			nearest->used = &nearest->streams[i];
			best = nearest->used->head;
		}

	if (best.similarity == SIMILARITY_AT_END)
		return 0;
	if (nearest->used == NULL)
		nearest->npending--;
	tids[0] = best.tid;
	distances[0] = best.similarity == SIMILARITY_OF_NULL
					   ? get_float8_nan()
					   : 1.0 - best.similarity;
	return 1;
}

SetidxSource *
setidx_nearest_create(const SetidxConditions *conditions,
					  const SetidxKey *keys, uint32 nkeys)
{
	Nearest *nearest = palloc0(sizeof(Nearest));

	nearest->source = (SetidxSource){start, fill};
	nearest->conditions = conditions;
	nearest->matcher = setidx_search_create(conditions);
	nearest->keys = keys;
	nearest->nkeys = nkeys;
	return &nearest->source;
}
