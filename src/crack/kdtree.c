/*-------------------------------------------------------------------------
 *
 * kdtree.c
 *	  Searching and cutting the cracking KD-tree.
 *
 * The paper cuts at the query's bounds alone.  A sweep of adjacent ranges then
 * shaves a sliver off one huge piece each time, and reads all of it to do so.
 * So a bound is first held against a sample of the piece, and if it would cut
 * off little, the piece is cut at the sample's median instead.  The half that
 * has the bound is then treated in the same way.
 *
 *-------------------------------------------------------------------------
 */
#include "crack/kdtree.h"

#define GROUP_ROWS SETIDX_CRACK_GROUP_ROWS

/* Cuts stop at these limits, which balanced ones never reach. */
#define MAX_DEPTH 128
#define ROWS_PER_NODE 128

#define SAMPLE_ROWS 31

/* A bound is used if each side of it has this much of the sample. */
#define MIN_SAMPLE_SIDE 4

typedef struct Node
{
	int64_t pivot;	/* the left child has the values up to it */
	uint32_t split; /* where the right child's rows start */
	uint32_t
		children; /* the left one, with the right after it; 0 in a piece */
	uint32_t column;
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

	size_t stride; /* from one column to the next */
	int64_t *values;
	Node *nodes;
	uint32_t *rows; /* the layout's number for the row at each place */
};

typedef struct Search
{
	SetidxKdTree *tree;
	SetidxHost *host;
	const SetidxBox *query;
	SetidxRowSet *found;
	SetidxBox bounds; /* of the node being visited; they overlap the query */
} Search;

/* Finds the rows of one side of a cut that belong on the other. */
typedef struct Strays
{
	const int64_t *values;
	SetidxRange range; /* of the other side */
	uint32_t next;
	uint32_t end;
	uint32_t taken;
	uint32_t count;
	uint32_t places[GROUP_ROWS];
} Strays;

static uint32_t
max_nodes(uint32_t nrows)
{
	return nrows / ROWS_PER_NODE + 1;
}

/* An odd number of cache lines keeps the columns out of each other's sets. */
static size_t
column_stride(uint32_t nrows)
{
	return ((size_t) nrows / 8 + 1) / 2 * 16 + 8;
}

size_t
setidx_kdtree_bytes(uint32_t ncolumns, uint32_t nrows)
{
	return sizeof(SetidxKdTree) +
		   column_stride(nrows) * ncolumns * sizeof(int64_t) +
		   max_nodes(nrows) * sizeof(Node) + nrows * sizeof(uint32_t);
}

uint32_t
setidx_kdtree_capacity(uint32_t ncolumns, size_t bytes)
{
	size_t fixed = setidx_kdtree_bytes(ncolumns, 0);
	size_t per_group = setidx_kdtree_bytes(ncolumns, GROUP_ROWS) - fixed;

	if (bytes < fixed)
		return 0;
	return (uint32_t) SETIDX_MIN((bytes - fixed) / per_group * GROUP_ROWS,
								 SETIDX_LAYOUT_MAX_ROWS);
}

static inline int64_t *
column_values(const SetidxKdTree *tree, uint32_t column)
{
	return tree->values + column * tree->stride;
}

static void
extend_range(SetidxRange *range, const int64_t *values, uint32_t count)
{
	SetidxRange extent = *range;

	for (uint32_t i = 0; i < count; i++)
	{
		extent.low = SETIDX_MIN(extent.low, values[i]);
		extent.high = SETIDX_MAX(extent.high, values[i]);
	}
	*range = extent;
}

SetidxKdTree *
setidx_kdtree_load(void *memory, SetidxReader *reader,
				   SetidxColumnCursor *cursor, uint32_t nrows)
{
	SetidxKdTree *tree = memory;

	*tree = (SetidxKdTree){.ncolumns = cursor->ncolumns,
						   .nrows = nrows,
						   .nnodes = 1,
						   .stride = column_stride(nrows),
						   .values = (int64_t *) (tree + 1)};
	tree->nodes = (Node *) column_values(tree, tree->ncolumns);
	tree->rows = (uint32_t *) (tree->nodes + max_nodes(nrows));
	tree->nodes[0] = (Node){0};
	for (uint32_t c = 0; c < tree->ncolumns; c++)
		tree->extent.ranges[c] = SETIDX_RANGE_EMPTY;

	while (cursor->row < nrows)
	{
		uint32_t first = cursor->row;
		uint32_t count = setidx_columns_read(
			reader, cursor, tree->values + first, tree->stride);

		for (uint32_t c = 0; c < tree->ncolumns; c++)
			extend_range(&tree->extent.ranges[c],
						 column_values(tree, c) + first, count);
		for (uint32_t row = first; row < first + count; row++)
			tree->rows[row] = row;
	}
	return tree;
}

SetidxKdTreeFigures
setidx_kdtree_figures(const SetidxKdTree *tree)
{
	return (SetidxKdTreeFigures){tree->nnodes / 2 + 1, tree->rows_partitioned,
								 tree->rows_filtered};
}

/* Mark those of the next rows, a group at most, that are in the range. */
static uint32_t
mark_range(uint64_t *mask, const int64_t *values, uint32_t available,
		   SetidxRange range)
{
	uint32_t count = SETIDX_MIN(available, GROUP_ROWS);

	setidx_mask_fill(mask, count);
	setidx_mask_keep_range(mask, values, count, range);
	return count;
}

static uint32_t
count_range(const int64_t *values, uint32_t begin, uint32_t end,
			SetidxRange range)
{
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS];
	uint32_t total = 0;

	while (begin < end)
	{
		uint32_t count = mark_range(mask, values + begin, end - begin, range);

		for (uint32_t word = 0; word * 64 < count; word++)
			total += __builtin_popcountll(mask[word]);
		begin += count;
	}
	return total;
}

/* How many strays are listed and not taken; 0 when the side has no more. */
static uint32_t
list_strays(Strays *strays)
{
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS];

	while (strays->taken == strays->count && strays->next < strays->end)
	{
		uint32_t first = strays->next;
		uint32_t count = mark_range(mask, strays->values + first,
									strays->end - first, strays->range);
		uint32_t nlisted = 0;

		for (uint32_t word = 0; word * 64 < count; word++)
		{
			for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1)
				strays->places[nlisted++] =
					first + word * 64 + __builtin_ctzll(bits);
		}
		strays->taken = 0;
		strays->count = nlisted;
		strays->next += count;
	}
	return strays->count - strays->taken;
}

/* A column at a time, so that each pass runs along two stretches of memory. */
static void
swap_rows(SetidxKdTree *tree, const uint32_t *a, const uint32_t *b,
		  uint32_t count)
{
	for (uint32_t c = 0; c < tree->ncolumns; c++)
	{
		int64_t *values = column_values(tree, c);

		for (uint32_t i = 0; i < count; i++)
		{
			int64_t value = values[a[i]];

			values[a[i]] = values[b[i]];
			values[b[i]] = value;
		}
	}
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t row = tree->rows[a[i]];

		tree->rows[a[i]] = tree->rows[b[i]];
		tree->rows[b[i]] = row;
	}
}

/*
 * Move the rows with values up to the pivot to the front; return their end.
 * Not inlined, to keep its lists out of the frames of the recursive search.
 */
static __attribute__((noinline)) uint32_t
partition(Search *search, const Node *cut, uint32_t begin, uint32_t end)
{
	const int64_t *values = column_values(search->tree, cut->column);
	SetidxRange below = {INT64_MIN, cut->pivot};
	SetidxRange above = {cut->pivot + 1, INT64_MAX};
	uint32_t split = begin + count_range(values, begin, end, below);
	Strays left = {
		.values = values, .range = above, .next = begin, .end = split};
	Strays right = {
		.values = values, .range = below, .next = split, .end = end};

	/* Both sides have equally many strays. */
	for (uint32_t count; (count = list_strays(&left)) > 0;)
	{
		uint32_t partners = list_strays(&right);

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

/* Random values of a piece, ascending. */
static void
draw_sample(SetidxKdTree *tree, const int64_t *values, uint32_t count,
			int64_t *sample)
{
	for (int n = 0; n < SAMPLE_ROWS; n++)
	{
		int64_t value = values[setidx_hash_key(tree->seed++) % count];
		int at = n;

		for (; at > 0 && sample[at - 1] > value; at--)
			sample[at] = sample[at - 1];
		sample[at] = value;
	}
}

/* Both sides of the result have a part of "bounds", which "query" straddles.
 */
static int64_t
choose_pivot(const int64_t *sample, SetidxRange query, SetidxRange bounds)
{
	SetidxRange balanced = {sample[MIN_SAMPLE_SIDE - 1],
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
	draw_sample(tree, column_values(tree, cut.column) + begin, end - begin,
				sample);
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
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS];

	for (uint32_t first = begin; first < end; first += GROUP_ROWS)
	{
		uint32_t count = SETIDX_MIN(end - first, GROUP_ROWS);
		bool any = true;

		search->host->poll(search->host);
		setidx_mask_fill(mask, count);
		for (uint32_t c = 0; any && c < tree->ncolumns; c++)
		{
			SetidxRange range = search->query->ranges[c];

			if (!setidx_range_covers(range, search->bounds.ranges[c]))
				any = setidx_mask_keep_range(
					mask, column_values(tree, c) + first, count, range);
		}
		for (uint32_t word = 0; any && word * 64 < count; word++)
		{
			for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1)
				setidx_rowset_add(
					search->found,
					tree->rows[first + word * 64 + __builtin_ctzll(bits)]);
		}
	}
	tree->rows_filtered += end - begin;
}

/* It recurses to MAX_DEPTH at most. */
static void
visit(Search *search, Node *node, uint32_t begin, uint32_t end, uint32_t depth)
{
	SetidxKdTree *tree = search->tree;
	SetidxRange *bounds;
	SetidxRange whole;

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
		*bounds = (SetidxRange){whole.low, node->pivot};
		visit(search, &tree->nodes[node->children], begin, node->split,
			  depth + 1);
	}
	if (search->query->ranges[node->column].high > node->pivot)
	{
		*bounds = (SetidxRange){node->pivot + 1, whole.high};
		visit(search, &tree->nodes[node->children + 1], node->split, end,
			  depth + 1);
	}
	*bounds = whole;
}

void
setidx_kdtree_search(SetidxKdTree *tree, SetidxHost *host,
					 const SetidxBox *box, SetidxRowSet *found)
{
	Search search = {tree, host, box, found, tree->extent};

	if (setidx_box_overlaps(box, &tree->extent, tree->ncolumns))
		visit(&search, &tree->nodes[0], 0, tree->nrows, 0);
}
