/*-------------------------------------------------------------------------
 *
 * inverted.c
 *	  InvertedJoin where the supersets are stored: intersecting lists of rows.
 *
 * The list of the probe's rarest element gives the candidates, and the other
 * elements thin them out, rarest first.  Frequent elements also get a bitmap,
 * as far as memory allows; if even the rarest is frequent, bitmaps alone are
 * ANDed.  As in LIMIT+, the last few candidates are compared directly.
 *
 *-------------------------------------------------------------------------
 */
#include <math.h>

#include "join/algorithm/postings.h"
#include "core/sort.h"

/* An element gets a bitmap if one row in this many has it. */
#define BITMAP_SPARSITY 512

/* Bitmaps are ANDed if one row in this many has the probe's rarest element. */
#define AND_SPARSITY 48

/* Searching a list for one candidate beats marking this many of its rows. */
#define SEARCH_RATIO 6

typedef struct Intersection
{
	SetidxBatch *batch;
	SetidxJoinPostings postings;
	uint64_t *bitmaps; /* for the elements from "first_dense" on */
	bool *is_made;	   /* by element: a bitmap is made when first needed */
	uint32_t first_dense;
	uint32_t words; /* in each */
	bool *marks;	/* by row; all false between uses */

	bool by_words;
	uint32_t place; /* the next word, or the next of the rarest's postings */
	uint32_t end;
	uint32_t found[SETIDX_MAX_STEP];
} Intersection;

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	double candidates =
		shape->rows * fmin(shape->rarest_share, 1.0 / AND_SPARSITY);
	double list_bytes = shape->stored_size * sizeof(uint32_t);
	bool has_bitmaps = shape->rarest_share * BITMAP_SPARSITY > 1 &&
					   shape->memory > 3 * shape->rows * list_bytes;

	estimate->row_bytes = list_bytes + sizeof(bool);
	estimate->build_time = 5 + 6 * shape->stored_size;
	estimate->probe_time = 50 + 15 * shape->probe_size +
						   (has_bitmaps ? 3 : 8) * candidates +
						   0.1 * shape->probe_size * shape->matches +
						   (shape->counts_only ? 0.5 * shape->matches : 0);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return nkeys * sizeof(uint32_t) + sizeof(bool);
}

static const uint64_t *
bitmap_of(Intersection *search, uint32_t element)
{
	const SetidxJoinPostings *postings = &search->postings;
	uint64_t *bitmap =
		search->bitmaps +
		(size_t) (element - search->first_dense) * search->words;

	if (SETIDX_LIKELY(search->is_made[element]))
		return bitmap;
	search->batch->host->poll(search->batch->host);
	memset(bitmap, 0, search->words * sizeof(uint64_t));
	for (uint32_t i = postings->starts[element];
		 i < postings->starts[element + 1]; i++)
		bitmap[postings->rows[i] / 64] |= UINT64_C(1)
										  << (postings->rows[i] % 64);
	search->is_made[element] = true;
	return bitmap;
}

/* Give the most frequent elements room for a bitmap, as far as it lasts. */
static void
reserve_bitmaps(Intersection *search)
{
	const SetidxBatch *batch = search->batch;
	const SetidxJoinPostings *postings = &search->postings;
	uint32_t end = batch->dictionary.count + 1;
	size_t bytes = search->words * sizeof(uint64_t);
	size_t total = 0;

	search->first_dense = end;
	while (search->first_dense > 1 && total + bytes <= batch->spare_bytes &&
		   setidx_join_postings_length(postings, search->first_dense - 1) >
			   batch->nrows / BITMAP_SPARSITY)
	{
		search->first_dense--;
		total += bytes;
	}

	search->bitmaps = setidx_alloc(batch->host, total + 1);
	search->is_made = setidx_alloc0(batch->host, end);
}

static void
build(SetidxBatch *batch, void *table)
{
	setidx_join_postings_build(&((Intersection *) table)->postings, batch,
							   false);
}

static void
share(const SetidxBatch *batch, void *table, SetidxImage *image)
{
	setidx_join_postings_share(&((Intersection *) table)->postings, batch,
							   image);
}

static void
begin(SetidxBatch *batch, void *table)
{
	Intersection *search = table;

	search->batch = batch;
	search->words = batch->rows[batch->nrows - 1] / 64 + 1;
	search->marks = setidx_alloc0(batch->host, batch->nadded * sizeof(bool));
	reserve_bitmaps(search);
}

static void
start(void *table)
{
	Intersection *search = table;
	SetidxBatch *batch = search->batch;
	uint32_t rarest;

	setidx_batch_sort_probe(batch);
	rarest = batch->probe.elements[0];
	search->by_words = batch->probe.size > 1 &&
					   rarest >= search->first_dense &&
					   setidx_join_postings_length(&search->postings, rarest) >
						   batch->nrows / AND_SPARSITY;
	search->place = search->by_words ? 0 : search->postings.starts[rarest];
	search->end =
		search->by_words ? search->words : search->postings.starts[rarest + 1];
}

/* AND the next words of the probe's bitmaps; return the rows found. */
static uint32_t
intersect_words(Intersection *search)
{
	const SetidxJoinProbe *probe = &search->batch->probe;
	uint32_t nwords =
		SETIDX_MIN(SETIDX_MAX_STEP / 64, search->end - search->place);
	uint64_t words[SETIDX_MAX_STEP / 64];
	uint64_t any = 1;
	uint32_t count = 0;

	nwords = setidx_batch_step(search->batch, nwords);
	memset(words, 0xff, sizeof(words));
	for (uint32_t i = 0; i < probe->nelements && any != 0; i++)
	{
		const uint64_t *bitmap =
			bitmap_of(search, probe->elements[i]) + search->place;

		any = 0;
		for (uint32_t w = 0; w < nwords; w++)
			any |= words[w] &= bitmap[w];
	}
	for (uint32_t w = 0; w < nwords && any != 0; w++)
		for (uint64_t bits = words[w]; bits != 0; bits &= bits - 1)
			search->found[count++] =
				(search->place + w) * 64 + __builtin_ctzll(bits);
	search->place += nwords;
	return count;
}

/*
 * Write the candidates that have the element to "found", and return their
 * number.  The candidates may lie in "found" themselves.
 */
static uint32_t
keep_holders(Intersection *search, uint32_t element,
			 const uint32_t *candidates, uint32_t count)
{
	const uint32_t *list =
		search->postings.rows + search->postings.starts[element];
	uint32_t length = setidx_join_postings_length(&search->postings, element);
	uint32_t *kept = search->found;

	if (element >= search->first_dense)
	{
		const uint64_t *bitmap = bitmap_of(search, element);

		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t row = candidates[i];

			*kept = row;
			kept += bitmap[row / 64] >> (row % 64) & 1;
		}
	}
	else if (length / SEARCH_RATIO < count)
	{
		bool *marks = search->marks;

		for (uint32_t i = 0; i < length; i++)
			marks[list[i]] = true;
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t row = candidates[i];

			*kept = row;
			kept += marks[row];
		}
		for (uint32_t i = 0; i < length; i++)
			marks[list[i]] = false;
	}
	else
	{
		/* The searches do not depend on each other, so they overlap. */
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t row = candidates[i];

			*kept = row;
			kept += list[setidx_lower_bound(list, length - 1, row)] == row;
		}
	}
	return (uint32_t) (kept - search->found);
}

/* Take the next rows of the rarest element's list, and thin them out. */
static uint32_t
intersect_lists(Intersection *search, const uint32_t **rows)
{
	SetidxBatch *batch = search->batch;
	const SetidxJoinProbe *probe = &batch->probe;
	uint32_t count = setidx_batch_step(batch, search->end - search->place);

	*rows = search->postings.rows + search->place;
	search->place += count;
	for (uint32_t i = 1; i < probe->nelements && count > 0; i++)
	{
		/*
		 * A row that has passed this many lists will probably pass the rest.
		 */
		if (i == 4 && probe->elements[i] < search->first_dense)
			return setidx_batch_verify_all(batch, search->found, count);
		count = keep_holders(search, probe->elements[i], *rows, count);
		*rows = search->found;
	}
	return count;
}

static uint32_t
next(void *table, const uint32_t **rows)
{
	Intersection *search = table;
	uint32_t count = 0;

	*rows = search->found;
	while (count == 0 && search->place < search->end)
		count = search->by_words ? intersect_words(search)
								 : intersect_lists(search, rows);
	return count;
}

const SetidxJoinMethod setidx_inverted_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = sizeof(uint32_t) + sizeof(bool),
	.table_size = sizeof(Intersection),
	.build = build,
	.share = share,
	.begin = begin,
	.start = start,
	.next = next,
};
