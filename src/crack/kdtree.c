/*-------------------------------------------------------------------------
 *
 * kdtree.c
 *	  Searching and cutting the cracking KD-tree.
 *
 * The paper cuts only at the query's bounds.  With a series of adjacent
 * ranges, each query then cuts a sliver off one huge piece, and reads all of
 * that piece to do so.  We therefore compare a bound with a sample of the
 * piece first.  If it would cut off little, the piece is cut at the sample's
 * median instead, and the half that has the bound is treated in the same way.
 *
 *-------------------------------------------------------------------------
 */
#include "crack/kdtree.h"

#include "crack/vector.h"

#define GROUP_ROWS SETIDX_CRACK_GROUP_ROWS

/* Cuts stop at these limits, which balanced ones never reach. */
#define MAX_DEPTH 128
#define ROWS_PER_NODE 128

#define SAMPLE_ROWS 31

/*
 * A query's bound is used as the pivot only if at least this many values of
 * the sample lie on each side of it.
 */
#define MIN_SAMPLE_SIDE 4

typedef struct Node
{
	int64_t pivot;	/* the left child has the values up to it */
	uint32_t split; /* where the right child's rows start */
	uint32_t column;

	/* The left child, which the right one follows.  It is 0 in a piece. */
	uint32_t children;
} Node;

struct SetidxKdTree
{
	uint32_t ncolumns;
	uint32_t nrows;
	uint32_t nnodes;
	SetidxBox extent;
	SetidxKey seed;
	uint64_t rows_partitioned;
	uint64_t rows_filtered;

	Node *nodes;
	SetidxVector columns[SETIDX_CRACK_MAX_COLUMNS];
	SetidxVector rows; /* the layout's number for the row at each place */
};

typedef struct Search
{
	SetidxKdTree *tree;
	SetidxHost *host;
	const SetidxBox *query;
	SetidxRowBitmap *found;
	SetidxBox bounds; /* of the node being visited; they overlap the query */
} Search;

/* Finds the rows of one side of a cut that belong on the other. */
typedef struct Misplaced
{
	const SetidxVector *values;
	SetidxBoxRange range; /* of the other side */
	uint32_t next;
	uint32_t end;
	uint32_t taken;
	uint32_t count;
	uint32_t places[GROUP_ROWS];
} Misplaced;

static uint32_t
max_nodes(uint32_t nrows)
{
	return nrows / ROWS_PER_NODE + 1;
}

/*
 * Round a column's length up to an odd multiple of 16, which keeps the columns
 * out of each other's cache sets.
 */
static size_t
padded_rows(uint32_t nrows)
{
	return ((size_t) nrows / 16 + 1) / 2 * 32 + 16;
}

size_t
setidx_kdtree_row_bytes(const SetidxColumnCursor *cursor)
{
	size_t bytes = sizeof(uint32_t);

	for (uint32_t c = 0; c < cursor->ncolumns; c++)
		bytes += setidx_vector_width(cursor->extent.ranges[c]);
	return bytes;
}

size_t
setidx_kdtree_bytes(size_t row_bytes, uint32_t nrows)
{
	return sizeof(SetidxKdTree) + max_nodes(nrows) * sizeof(Node) +
		   padded_rows(nrows) * row_bytes;
}

uint32_t
setidx_kdtree_capacity(size_t row_bytes, size_t bytes)
{
	size_t fixed = setidx_kdtree_bytes(row_bytes, 0);
	size_t per_group = setidx_kdtree_bytes(row_bytes, GROUP_ROWS) - fixed;

	if (bytes < fixed)
		return 0;
	return (uint32_t) SETIDX_MIN((bytes - fixed) / per_group * GROUP_ROWS,
								 SETIDX_LAYOUT_MAX_ROWS);
}

/* Divide the memory among the tree's nodes and columns. */
static SetidxKdTree *
lay_out(void *memory, const SetidxColumnCursor *cursor, uint32_t nrows)
{
	SetidxKdTree *tree = memory;
	char *room;

	*tree = (SetidxKdTree){.ncolumns = cursor->ncolumns,
						   .nrows = nrows,
						   .nnodes = 1,
						   .nodes = (Node *) (tree + 1)};
	tree->nodes[0] = (Node){0};
	room = (char *) (tree->nodes + max_nodes(nrows));
	for (uint32_t c = 0; c < tree->ncolumns; c++)
	{
		tree->columns[c] = (SetidxVector){room, cursor->extent.ranges[c]};
		tree->extent.ranges[c] = cursor->extent.ranges[c];
		room +=
			padded_rows(nrows) * setidx_vector_width(cursor->extent.ranges[c]);
	}
	tree->rows = (SetidxVector){room, {0, SETIDX_LAYOUT_MAX_ROWS}};
	return tree;
}

SetidxKdTree *
setidx_kdtree_load(void *memory, SetidxReader *reader,
				   SetidxColumnCursor *cursor, uint32_t nrows)
{
	SetidxKdTree *tree = lay_out(memory, cursor, nrows);
	int64_t *group = setidx_alloc(reader->host, sizeof(int64_t) * GROUP_ROWS *
													tree->ncolumns);
	uint32_t *rows = tree->rows.data;

	SETIDX_ASSERT(cursor->row == 0 && nrows <= cursor->nrows);
	SETIDX_ASSERT(nrows == cursor->nrows || nrows % GROUP_ROWS == 0);
	while (cursor->row < nrows)
	{
		uint32_t first = cursor->row;
		uint32_t count =
			setidx_columns_read(reader, cursor, group, GROUP_ROWS);

		for (size_t c = 0; c < tree->ncolumns; c++)
		{
			SetidxVectorContents stored = setidx_vector_store(
				&tree->columns[c], first, group + c * GROUP_ROWS, count);

			if (stored.outside)
				setidx_corrupt(reader,
							   "a value lies outside its column's extent");
			if (stored.null)
				tree->extent.ranges[c].high = SETIDX_CRACK_NULL;
		}
		for (uint32_t row = first; row < first + count; row++)
			rows[row] = row;
	}
	setidx_free(reader->host, group);
	return tree;
}

SetidxKdTreeStats
setidx_kdtree_stats(const SetidxKdTree *tree)
{
	return (SetidxKdTreeStats){tree->nnodes / 2 + 1, tree->rows_partitioned,
							   tree->rows_filtered};
}

/* Mark the rows from "first", a group at most, that are in the range. */
static uint32_t
mark_range(uint64_t *mask, const SetidxVector *values, uint32_t first,
		   uint32_t end, SetidxBoxRange range)
{
	uint32_t count = SETIDX_MIN(end - first, GROUP_ROWS);

	setidx_mask_fill(mask, count);
	setidx_vector_keep_range(values, first, count, range, mask);
	return count;
}

static uint32_t
count_range(const SetidxVector *values, uint32_t begin, uint32_t end,
			SetidxBoxRange range)
{
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS];
	uint32_t total = 0;

	while (begin < end)
	{
		uint32_t count = mark_range(mask, values, begin, end, range);

		for (uint32_t word = 0; word * 64 < count; word++)
			total += __builtin_popcountll(mask[word]);
		begin += count;
	}
	return total;
}

/*
 * Return the number of misplaced rows that are listed and not yet taken,
 * listing more if there are none. 0 means that the side has no more.
 */
static uint32_t
list_misplaced(Misplaced *misplaced)
{
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS];

	while (misplaced->taken == misplaced->count &&
		   misplaced->next < misplaced->end)
	{
		uint32_t first = misplaced->next;
		uint32_t count = mark_range(mask, misplaced->values, first,
									misplaced->end, misplaced->range);
		uint32_t nlisted = 0;

		for (uint32_t word = 0; word * 64 < count; word++)
		{
			for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1)
				misplaced->places[nlisted++] =
					first + word * 64 + __builtin_ctzll(bits);
		}
		misplaced->taken = 0;
		misplaced->count = nlisted;
		misplaced->next += count;
	}
	return misplaced->count - misplaced->taken;
}

/*
 * Exchange rows a[i] and b[i], for each i.  This goes a column at a time, so
 * that each pass touches only two regions of memory.
 */
static void
swap_rows(SetidxKdTree *tree, const uint32_t *a, const uint32_t *b,
		  uint32_t count)
{
	for (uint32_t c = 0; c < tree->ncolumns; c++)
		setidx_vector_swap(&tree->columns[c], a, b, count);
	setidx_vector_swap(&tree->rows, a, b, count);
}

/*
 * Move the rows with values up to the pivot to the front; return their end.
 * Not inlined, to keep its lists out of the frames of the recursive search.
 */
static __attribute__((noinline)) uint32_t
partition(Search *search, const Node *cut, uint32_t begin, uint32_t end)
{
	const SetidxVector *values = &search->tree->columns[cut->column];
	SetidxBoxRange below = {INT64_MIN, cut->pivot};
	SetidxBoxRange above = {cut->pivot + 1, INT64_MAX};
	uint32_t split = begin + count_range(values, begin, end, below);
	Misplaced left = {
		.values = values, .range = above, .next = begin, .end = split};
	Misplaced right = {
		.values = values, .range = below, .next = split, .end = end};

	/* Both sides have equally many misplaced rows. */
	for (uint32_t count; (count = list_misplaced(&left)) > 0;)
	{
		uint32_t partners = list_misplaced(&right);

		count = SETIDX_MIN(count, partners);
		swap_rows(search->tree, left.places + left.taken,
				  right.places + right.taken, count);
		left.taken += count;
		right.taken += count;
		search->host->poll(search->host);
	}
	search->tree->rows_partitioned += end - begin;
	return split;
}

/* Draw random values from one column of a piece, and sort them. */
static void
draw_sample(SetidxKdTree *tree, uint32_t column, uint32_t begin, uint32_t end,
			int64_t *sample)
{
	for (int n = 0; n < SAMPLE_ROWS; n++)
	{
		int64_t value = setidx_vector_get(
			&tree->columns[column],
			begin + setidx_hash_key(tree->seed++) % (end - begin));
		int at = n;

		for (; at > 0 && sample[at - 1] > value; at--)
			sample[at] = sample[at - 1];
		sample[at] = value;
	}
}

/*
 * Choose where to cut a piece whose "bounds" the query does not cover.  Each
 * side of the pivot gets some of those bounds.
 */
static int64_t
choose_pivot(const int64_t *sample, SetidxBoxRange query,
			 SetidxBoxRange bounds)
{
	SetidxBoxRange balanced = {sample[MIN_SAMPLE_SIDE - 1],
							   sample[SAMPLE_ROWS - MIN_SAMPLE_SIDE]};
	int64_t median = sample[SAMPLE_ROWS / 2];

	if (query.low > balanced.low && query.low <= balanced.high)
		return query.low - 1;
	if (query.high >= balanced.low && query.high < balanced.high)
		return query.high;
	return median == bounds.high ? median - 1 : median;
}

/*
 * Cut a piece on a column in which the query does not cover it, if there is
 * one.  The columns take turns, as in any KD-tree.
 */
static void
crack(Search *search, Node *piece, uint32_t begin, uint32_t end,
	  uint32_t depth)
{
	SetidxKdTree *tree = search->tree;
	uint32_t open_columns[SETIDX_CRACK_MAX_COLUMNS];
	uint32_t nopen = 0;
	int64_t sample[SAMPLE_ROWS];
	Node cut = {.children = tree->nnodes};

	for (uint32_t c = 0; c < tree->ncolumns; c++)
	{
		if (!setidx_range_covers(search->query->ranges[c],
								 search->bounds.ranges[c]))
			open_columns[nopen++] = c;
	}
	if (nopen == 0)
		return;
	cut.column = open_columns[depth % nopen];
	draw_sample(tree, cut.column, begin, end, sample);
	cut.pivot = choose_pivot(sample, search->query->ranges[cut.column],
							 search->bounds.ranges[cut.column]);
	cut.split = partition(search, &cut, begin, end);

	tree->nodes[tree->nnodes++] = (Node){0};
	tree->nodes[tree->nnodes++] = (Node){0};
	*piece = cut;
}

/* Test a piece's rows, in the columns that its bounds do not decide. */
static void
filter(Search *search, uint32_t begin, uint32_t end)
{
	SetidxKdTree *tree = search->tree;
	const uint32_t *rows = tree->rows.data;
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS];

	for (uint32_t first = begin; first < end; first += GROUP_ROWS)
	{
		uint32_t count = SETIDX_MIN(end - first, GROUP_ROWS);
		bool any = true;

		search->host->poll(search->host);
		setidx_mask_fill(mask, count);
		for (uint32_t c = 0; any && c < tree->ncolumns; c++)
		{
			SetidxBoxRange range = search->query->ranges[c];

			if (!setidx_range_covers(range, search->bounds.ranges[c]))
				any = setidx_vector_keep_range(&tree->columns[c], first, count,
											   range, mask);
		}
		for (uint32_t word = 0; any && word * 64 < count; word++)
		{
			for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1)
				setidx_rowbitmap_add(
					search->found,
					rows[first + word * 64 + __builtin_ctzll(bits)]);
		}
	}
	tree->rows_filtered += end - begin;
}

/*
 * Search a subtree, cutting the large pieces that it meets.  The recursion is
 * at most MAX_DEPTH deep.
 */
static void
visit(Search *search, Node *node, uint32_t begin, uint32_t end, uint32_t depth)
{
	SetidxKdTree *tree = search->tree;
	SetidxBoxRange *bounds;
	SetidxBoxRange whole;

	if (node->children == 0 && end - begin > SETIDX_KDTREE_PIECE_ROWS &&
		depth < MAX_DEPTH && tree->nnodes + 2 <= max_nodes(tree->nrows))
		crack(search, node, begin, end, depth);
	if (node->children == 0)
	{
		filter(search, begin, end);
		return;
	}

	bounds = &search->bounds.ranges[node->column];
	whole = *bounds;
	if (search->query->ranges[node->column].low <= node->pivot)
	{
		*bounds = (SetidxBoxRange){whole.low, node->pivot};
		visit(search, &tree->nodes[node->children], begin, node->split,
			  depth + 1);
	}
	if (search->query->ranges[node->column].high > node->pivot)
	{
		*bounds = (SetidxBoxRange){node->pivot + 1, whole.high};
		visit(search, &tree->nodes[node->children + 1], node->split, end,
			  depth + 1);
	}
	*bounds = whole;
}

void
setidx_kdtree_search(SetidxKdTree *tree, SetidxHost *host,
					 const SetidxBox *box, SetidxRowBitmap *found)
{
	Search search = {tree, host, box, found, tree->extent};

	if (setidx_box_overlaps(box, &tree->extent, tree->ncolumns))
		visit(&search, &tree->nodes[0], 0, tree->nrows, 0);
}
