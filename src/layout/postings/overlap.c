/*-------------------------------------------------------------------------
 *
 * overlap.c
 *	  One engine for containment, overlap and thresholds over lists.
 *
 * The search finds candidate rows, counts the lists that each is in, and keeps
 * those with a high enough count.  Each list has one or two of these roles:
 *
 *	source	Its rows are the candidates.  If the goal has covering lists,
 *			they are the sources.  Otherwise the n - k + 1 shortest lists
 *			are, since a row that is in k of n lists is in one of those.
 *			If k is 0 there are no sources, and every row is a candidate.
 *	counted	It is read in full, a window of rows at a time, and adds 1 to a
 *			counter for each of its rows.
 *	probed	It is much longer than the sources, so it is only asked about
 *			candidates that can still pass.  Its other chunks are not read.
 *
 * The cursors of the covering lists come first, and then the others from short
 * to long.  Those that are read in full are called swept.
 *
 *	0          ncovering                 nswept      ncursors
 *	| covering | counted                 | probed    |
 *	| sources ..... nsources
 *
 * If there is one source and no other list is counted, its rows are read
 * directly, without windows.  If every list is needed and even the shortest is
 * dense, nothing is counted: the swept lists are intersected as bitmaps.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/overlap.h"
#include "layout/packed/list_kernels.h"
#include "layout/search.h"

/* Batches start small, for the caller who needs one row, and double. */
#define FIRST_BATCH_ROWS 64
#define WINDOW_ROWS 4096
#define DIRECT_BATCH_ROWS 1024

/* Probing for a candidate costs about as much as counting this many rows. */
#define PROBE_COST 3

/*
 * Lists are intersected as bitmaps if the shortest has one row in this many.
 * Another list takes part if it is not much longer, or is stored as bitmaps.
 */
#define DENSE_SOURCE_GAP 48
#define INTERSECTED_LENGTHS 4
#define BITMAP_GAP 8

/*
 * At most this many chunks are held decoded, and further cursors share them.
 * The cursors of tiny lists all share one, because decoding such a list again
 * is quicker than allocating memory for it.
 */
#define MAX_CHUNKS 2048
#define TINY_LIST_ROWS 3

/*
 * Cursors are grouped by this many, so that a window can skip a whole group
 * that has no rows in it.
 */
#define GROUP_CURSORS 64

struct SetidxOverlap
{
	SetidxSearch search;
	SetidxHost *host;
	SetidxIntColumn sizes;
	uint32_t min_shared;
	uint32_t max_outside;
	bool report_shared;

	SetidxListCursor *cursors;
	SetidxChunk *chunks;
	uint32_t ncursors;
	uint32_t ncovering;
	uint32_t nsources;
	uint32_t nswept;
	bool direct;
	bool intersects; /* the swept lists, as bitmaps */

	/* Lower bounds on the next row of each swept cursor, and of each group. */
	uint32_t *next_rows;
	uint32_t *group_next_rows;

	uint32_t position; /* all rows before it have been decided */
	uint32_t batch_rows;
	uint32_t capacity;
	uint64_t *marks;
	uint32_t *counters; /* NULL if being a candidate is enough */

	/*
	 * The candidates of the current batch.  For each, "shared" is the number
	 * of lists that it was found in so far, and "needed" the number that it
	 * must be in.
	 */
	uint32_t count;
	uint32_t *rows;
	uint32_t *shared;
	uint32_t *needed;
	uint32_t nreturned;
};

static inline uint32_t
count_lists(const SetidxOverlap *overlap)
{
	return overlap->ncursors - overlap->ncovering;
}

/*
 * Choose the sources, and the other lists that are short enough to count.  At
 * most "most_swept" cursors are swept.
 */
static void
assign_roles(SetidxOverlap *overlap, uint32_t most_swept)
{
	uint64_t candidates = 0;

	if (overlap->ncovering > 0)
		overlap->nsources = overlap->ncovering;
	else if (overlap->min_shared > 0)
		overlap->nsources = overlap->ncursors - overlap->min_shared + 1;
	else
	{
		overlap->nsources = 0;
		candidates = overlap->sizes.count;
	}
	for (uint32_t i = 0; i < overlap->nsources; i++)
		candidates += overlap->cursors[i].length;

	/* If every list is needed, the first probes leave few candidates. */
	if (overlap->min_shared == count_lists(overlap))
		candidates = 0;

	overlap->nswept = overlap->nsources;
	while (overlap->nswept < most_swept &&
		   overlap->cursors[overlap->nswept].length <= candidates * PROBE_COST)
		overlap->nswept++;
}

/*
 * Choose to intersect the lists as bitmaps, if that suits the goal and them.
 */
static void
consider_intersecting(SetidxOverlap *overlap)
{
	const SetidxListCursor *cursors = overlap->cursors;
	uint64_t nrows = overlap->sizes.count;

	if (overlap->ncovering > 0 || overlap->min_shared < 2 ||
		overlap->min_shared < overlap->ncursors ||
		(uint64_t) cursors[0].length * DENSE_SOURCE_GAP < nrows)
		return;
	for (; overlap->nswept < overlap->ncursors; overlap->nswept++)
	{
		uint64_t length = cursors[overlap->nswept].length;

		if (length > (uint64_t) cursors[0].length * INTERSECTED_LENGTHS &&
			length * BITMAP_GAP < nrows)
			break;
	}
	overlap->intersects = overlap->nswept > 1;
}

/*
 * Open the lists that are not empty: the covering ones, then the rest by
 * length.
 */
static void
open_cursors(SetidxOverlap *overlap, SetidxPostings *postings,
			 const SetidxOverlapGoal *goal)
{
	SetidxHost *host = overlap->host;
	size_t most = (size_t) goal->ncovering + goal->nlists + 1;
	SetidxListCursor *opened =
		setidx_alloc(host, most * sizeof(SetidxListCursor));
	uint64_t *by_length = setidx_alloc(host, most * sizeof(uint64_t));
	uint32_t count = 0;

	for (uint32_t i = 0; i < goal->ncovering + goal->nlists; i++)
	{
		bool covering = i < goal->ncovering;

		if (i % 1024 == 1023)
			host->poll(host);
		opened[count] = setidx_postings_cursor(
			postings,
			covering ? goal->covering[i] : goal->lists[i - goal->ncovering]);
		if (opened[count].length == 0)
			continue;
		by_length[count] =
			setidx_pair(covering ? 0 : opened[count].length, count);
		overlap->ncovering += covering;
		count++;
	}
	setidx_sort_pairs(host, by_length, NULL, count);

	overlap->ncursors = count;
	overlap->cursors = setidx_alloc(host, most * sizeof(SetidxListCursor));
	for (uint32_t i = 0; i < count; i++)
		overlap->cursors[i] = opened[setidx_pair_value(by_length[i])];
	setidx_free(host, opened);
	setidx_free(host, by_length);
}

/* Give each cursor a chunk to decode into. */
static void
assign_chunks(SetidxOverlap *overlap)
{
	uint32_t nchunks = 1;

	for (uint32_t i = 0; i < overlap->ncursors; i++)
		nchunks += overlap->cursors[i].length > TINY_LIST_ROWS;
	nchunks = SETIDX_MIN(nchunks, MAX_CHUNKS);
	overlap->chunks =
		setidx_alloc(overlap->host, nchunks * sizeof(SetidxChunk));
	for (uint32_t i = 0, nlong = 0; i < overlap->ncursors; i++)
	{
		SetidxListCursor *cursor = &overlap->cursors[i];

		cursor->chunk = overlap->chunks;
		if (cursor->length > TINY_LIST_ROWS)
			cursor->chunk += ++nlong % nchunks;
		cursor->chunk->owner = NULL;
	}
}

/* Whether a candidate can fail, or the caller wants to know its count. */
static inline bool
needs_counts(const SetidxOverlap *overlap)
{
	return overlap->report_shared || overlap->min_shared > 1 ||
		   overlap->max_outside != SETIDX_ANY_OUTSIDE ||
		   overlap->ncovering > 0;
}

/*
 * Allocate the arrays that are indexed by row or by cursor.  They are one
 * allocation, which starts at "marks".
 */
static void
allocate_arrays(SetidxOverlap *overlap)
{
	size_t rows =
		overlap->direct
			? SETIDX_MIN(overlap->cursors[0].length, DIRECT_BATCH_ROWS)
			: SETIDX_MIN(overlap->sizes.count, WINDOW_ROWS);
	size_t capacity = (rows + 63) / 64 * 64;
	size_t ngroups = overlap->nswept / GROUP_CURSORS + 1;
	size_t entries =
		4 * capacity + SETIDX_ROWS_SLACK + overlap->nswept + ngroups;

	overlap->capacity = (uint32_t) capacity;
	overlap->marks =
		setidx_alloc(overlap->host, capacity / 8 + entries * sizeof(uint32_t));
	overlap->rows = (uint32_t *) (overlap->marks + capacity / 64);
	overlap->shared = overlap->rows + capacity + SETIDX_ROWS_SLACK;
	overlap->needed = overlap->shared + capacity;
	overlap->next_rows = overlap->needed + capacity;
	overlap->group_next_rows = overlap->next_rows + overlap->nswept;
	memset(overlap->next_rows, 0,
		   (overlap->nswept + ngroups) * sizeof(uint32_t));
	if (needs_counts(overlap))
		overlap->counters = overlap->group_next_rows + ngroups;
}

SetidxOverlap *
setidx_overlap_begin(const SetidxPostings *postings,
					 const SetidxOverlapGoal *goal)
{
	SetidxHost *host = postings->reader->host;
	SetidxPostings opened = *postings;
	SetidxOverlap *overlap;

	if (goal->min_shared > goal->nlists)
		return NULL;
	overlap = setidx_alloc(host, sizeof(*overlap));
	*overlap = (SetidxOverlap){.host = host,
							   .sizes = postings->sizes,
							   .min_shared = goal->min_shared,
							   .max_outside = goal->max_outside,
							   .report_shared = goal->report_shared,
							   .batch_rows = FIRST_BATCH_ROWS};
	open_cursors(overlap, &opened, goal);
	if (goal->min_shared > count_lists(overlap) ||
		(goal->covering != NULL && overlap->ncovering == 0))
	{
		setidx_overlap_end(overlap);
		return NULL;
	}
	assign_roles(overlap, overlap->ncursors);
	consider_intersecting(overlap);
	overlap->direct = overlap->nsources == 1 && overlap->nswept == 1;
	assign_chunks(overlap);
	allocate_arrays(overlap);
	return overlap;
}

void
setidx_overlap_demand(SetidxOverlap *overlap, uint32_t min_shared)
{
	SETIDX_ASSERT(overlap->ncovering == 0);
	if (min_shared > count_lists(overlap))
		overlap->position = SETIDX_NO_ROW;
	else if (min_shared > overlap->min_shared)
	{
		overlap->min_shared = min_shared;
		assign_roles(overlap, overlap->nswept);
	}
}

void
setidx_overlap_end(SetidxOverlap *overlap)
{
	setidx_free(overlap->host, overlap->cursors);
	setidx_free(overlap->host, overlap->chunks);
	setidx_free(overlap->host, overlap->marks);
	setidx_free(overlap->host, overlap);
}

/* Take the next batch of candidates straight from the only source. */
static void
read_candidates(SetidxOverlap *overlap)
{
	uint32_t shared = overlap->ncovering == 0;

	overlap->count = setidx_list_read(overlap->cursors, &overlap->position,
									  overlap->batch_rows, overlap->rows);
	if (overlap->count == 0)
		overlap->position = SETIDX_NO_ROW;
	if (overlap->counters != NULL)
		setidx_fill(shared, overlap->count, overlap->shared);
}

/*
 * Mark the sources' rows in the window, and count those of the counted lists.
 * Returns a row at or before the first candidate after the window.
 */
static uint32_t
sweep(SetidxOverlap *overlap, SetidxRun window)
{
	uint32_t next_source = SETIDX_NO_ROW;

	for (uint32_t first = 0; first < overlap->nswept; first += GROUP_CURSORS)
	{
		uint32_t *group_next =
			&overlap->group_next_rows[first / GROUP_CURSORS];
		uint32_t end = SETIDX_MIN(first + GROUP_CURSORS, overlap->nswept);

		if (*group_next < window.end)
		{
			uint32_t least = SETIDX_NO_ROW;

			overlap->host->poll(overlap->host);
			for (uint32_t i = first; i < end; i++)
			{
				if (overlap->next_rows[i] < window.end)
					overlap->next_rows[i] = setidx_list_sweep(
						&overlap->cursors[i], window,
						i < overlap->nsources ? overlap->marks : NULL,
						i >= overlap->ncovering ? overlap->counters : NULL);
				least = SETIDX_MIN(least, overlap->next_rows[i]);
			}
			*group_next = least;
		}
		if (end <= overlap->nsources)
			next_source = SETIDX_MIN(next_source, *group_next);
		else
			for (uint32_t i = first; i < overlap->nsources; i++)
				next_source = SETIDX_MIN(next_source, overlap->next_rows[i]);
	}
	return overlap->nsources == 0 ? window.end : next_source;
}

/* Take the next batch of candidates from a window of rows. */
static void
sweep_candidates(SetidxOverlap *overlap)
{
	uint32_t first = overlap->position / 64 * 64;
	uint32_t span = overlap->batch_rows;
	const uint32_t *counters = overlap->counters;

	memset(overlap->marks, 0, span / 8);
	if (counters != NULL)
		memset(overlap->counters, 0, span * sizeof(uint32_t));
	overlap->position = sweep(overlap, (SetidxRun){first, first + span});

	if (overlap->nsources > 0)
		overlap->count =
			setidx_list_bits(overlap->marks, span / 64, first, overlap->rows);
	else
	{
		overlap->count = SETIDX_MIN(span, overlap->sizes.count - first);
		setidx_list_range(first, overlap->count, overlap->rows);
	}
	if (counters != NULL)
		for (uint32_t i = 0; i < overlap->count; i++)
			overlap->shared[i] = counters[overlap->rows[i] - first];
}

/*
 * Take the next batch of candidates: a window's rows that are in all swept
 * lists.
 */
static void
intersect_candidates(SetidxOverlap *overlap)
{
	uint32_t first = overlap->position / 64 * 64;
	SetidxRun window = {first, first + overlap->batch_rows};
	uint32_t nwords = overlap->batch_rows / 64;
	uint64_t *marks = overlap->marks;
	uint64_t any = 1;

	memset(marks, 0xff, nwords * sizeof(uint64_t));
	for (uint32_t i = 0; i < overlap->nswept && any != 0; i++)
	{
		uint64_t own[WINDOW_ROWS / 64] = {0};
		uint32_t next =
			setidx_list_sweep(&overlap->cursors[i], window, own, NULL);

		if (i % GROUP_CURSORS == GROUP_CURSORS - 1)
			overlap->host->poll(overlap->host);
		overlap->position = SETIDX_MAX(overlap->position, next);
		any = 0;
		for (uint32_t word = 0; word < nwords; word++)
			any |= marks[word] &= own[word];
	}
	overlap->position = SETIDX_MAX(overlap->position, window.end);
	overlap->count =
		any == 0 ? 0 : setidx_list_bits(marks, nwords, first, overlap->rows);
	setidx_fill(overlap->nswept, overlap->count, overlap->shared);
}

/* Work out how many of the lists each candidate must be in. */
static void
compute_needed(SetidxOverlap *overlap)
{
	uint32_t *needed = overlap->needed;
	uint32_t outside = overlap->max_outside;
	uint32_t least = overlap->min_shared;

	if (outside == SETIDX_ANY_OUTSIDE)
	{
		setidx_fill(least, overlap->count, needed);
		return;
	}
	setidx_int_column_gather(&overlap->sizes, overlap->rows, overlap->count,
							 needed);
	for (uint32_t i = 0; i < overlap->count; i++)
	{
		uint32_t inside = needed[i] - SETIDX_MIN(needed[i], outside);

		needed[i] = SETIDX_MAX(inside, least);
	}
}

/*
 * Keep the candidates that pass.  Before each list is probed, those that the
 * remaining lists cannot save are dropped.
 */
static void
keep_passing(SetidxOverlap *overlap)
{
	/*
	 * If the candidates are in enough lists so far, none need be dropped yet.
	 */
	bool all_viable =
		overlap->max_outside == SETIDX_ANY_OUTSIDE &&
		overlap->ncovering == 0 &&
		(overlap->intersects || overlap->nswept == overlap->nsources);

	if (all_viable && overlap->nswept == overlap->ncursors)
		return;
	compute_needed(overlap);
	for (uint32_t i = overlap->nswept;; i++, all_viable = false)
	{
		if (!all_viable)
			overlap->count = setidx_keep_viable(
				overlap->rows, overlap->shared, overlap->needed,
				overlap->count, overlap->ncursors - i);
		if (i == overlap->ncursors || overlap->count == 0)
			return;
		if (i % GROUP_CURSORS == 0)
			overlap->host->poll(overlap->host);
		setidx_list_probe(&overlap->cursors[i], overlap->rows, overlap->count,
						  overlap->shared);
	}
}

SetidxOverlapBatch
setidx_overlap_next(SetidxOverlap *overlap, uint32_t from)
{
	overlap->position = SETIDX_MAX(overlap->position, from);
	overlap->count = 0;
	while (overlap->count == 0 && overlap->position < overlap->sizes.count)
	{
		overlap->host->poll(overlap->host);
		if (overlap->direct)
			read_candidates(overlap);
		else if (overlap->intersects)
			intersect_candidates(overlap);
		else
			sweep_candidates(overlap);
		if (overlap->counters != NULL)
			keep_passing(overlap);
		overlap->batch_rows =
			SETIDX_MIN(2 * overlap->batch_rows, overlap->capacity);
	}
	return (SetidxOverlapBatch){overlap->count, overlap->rows,
								overlap->shared};
}

static uint32_t
search_next(SetidxSearch *search, uint32_t from, uint32_t wanted,
			uint32_t *rows)
{
	SetidxOverlap *overlap = (SetidxOverlap *) search;
	uint32_t count;

	if (overlap->nreturned == overlap->count)
	{
		setidx_overlap_next(overlap, from);
		overlap->nreturned = 0;
	}
	count = SETIDX_MIN(overlap->count - overlap->nreturned, wanted);
	memcpy(rows, overlap->rows + overlap->nreturned, count * sizeof(uint32_t));
	overlap->nreturned += count;
	return count;
}

SetidxSearch *
setidx_overlap_search(const SetidxPostings *postings,
					  const SetidxOverlapGoal *goal)
{
	SetidxOverlap *overlap = setidx_overlap_begin(postings, goal);

	if (overlap == NULL)
		return NULL;
	overlap->search.next = search_next;
	return &overlap->search;
}
