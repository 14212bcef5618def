/*-------------------------------------------------------------------------
 *
 * search.c
 *	  Searching a set-trie.
 *
 * Subsets and equal sets are found by walking the nodes (Savnik).  The walk is
 * depth first, on a stack of its own, so rows come in ascending order and it
 * can stop after any of them.  Supersets and overlaps use the lists (Wang).
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/overlap.h"
#include "layout/search.h"
#include "layout/trie/trie.h"

/*
 * The query's ranks are marked in a bitmap.  If the trie has more elements
 * than this, several ranks may share a bit, and a hit must be confirmed by a
 * search.
 */
#define MAX_FILTER_BITS 65536

/* A binary search among labels costs about as much as testing this many. */
#define SEARCH_COST 8

#define NODES_PER_POLL 1024

/* A subtree that the walk has yet to enter. */
typedef struct Visit
{
	SetidxSubtree subtree;
	uint32_t spare; /* how many more elements may be outside the query */
} Visit;

typedef struct Walk
{
	SetidxSearch search;
	SetidxReader *reader;
	uint32_t label_bytes;

	const uint32_t *ranks;
	uint32_t nranks;
	uint64_t *filter;
	uint32_t filter_mask;
	bool filter_exact;

	SetidxRun found; /* rows that are yet to be returned */
	Visit *stack;
	size_t capacity;
	size_t depth;
} Walk;

SETIDX_INLINE bool
in_query(const Walk *walk, uint32_t rank)
{
	return (walk->filter[(rank & walk->filter_mask) / 64] >> (rank % 64) &
			1) &&
		   (walk->filter_exact || setidx_position_of(walk->ranks, walk->nranks,
													 rank) < walk->nranks);
}

/* Return the first child whose label is "rank" or more, or else the last. */
SETIDX_INLINE uint32_t
find_child(const SetidxNode *node, uint32_t rank)
{
	uint32_t low = 0;

	for (uint32_t count = node->nchildren; count > 1; count -= count / 2)
		low += setidx_node_label(node, low + count / 2 - 1) < rank ? count / 2
																   : 0;
	return low;
}

/*
 * Push a child on the stack.  Children are pushed from last to first, so that
 * they are visited in order. *limit is the first row of the sibling pushed
 * before, and this child's rows must end by there.
 */
SETIDX_INLINE void
push_child(Walk *walk, const SetidxNode *node, uint32_t child, uint32_t spare,
		   uint32_t *limit)
{
	SetidxSubtree subtree =
		setidx_node_child(walk->reader, node, child, *limit);

	*limit = subtree.first;
	setidx_read_soon(walk->reader, subtree.address);
	walk->stack[walk->depth++] = (Visit){subtree, spare};
}

/* While elements may be outside the query, every child is of interest. */
SETIDX_INLINE void
push_all_children(Walk *walk, const SetidxNode *node, uint32_t spare)
{
	uint32_t limit = node->subtree.end;

	for (uint32_t i = node->nchildren; i-- > 0;)
		push_child(walk, node, i,
				   spare - (node->kind == SETIDX_NODE_BRANCH &&
							!in_query(walk, setidx_node_label(node, i))),
				   &limit);
}

/* Push the groups whose labels span a rank of the query. */
SETIDX_INLINE void
push_groups_in_query(Walk *walk, const SetidxNode *node)
{
	uint32_t limit = node->subtree.end;
	uint32_t nranks = walk->nranks;

	for (uint32_t i = node->nchildren; i-- > 0;)
	{
		nranks = setidx_lower_bound(walk->ranks, nranks,
									setidx_node_label(node, i) + 1);
		if (nranks == 0)
			return;
		i = SETIDX_MIN(i, find_child(node, walk->ranks[nranks - 1]));
		push_child(walk, node, i, 0, &limit);
	}
}

/*
 * Push the children that are in the query, by a binary search of the labels
 * for each of its ranks.  If there are too many ranks for that to pay, do
 * nothing and return false.
 */
SETIDX_INLINE bool
push_children_by_search(Walk *walk, const SetidxNode *node)
{
	uint32_t limit = node->subtree.end;
	uint32_t low = setidx_lower_bound(walk->ranks, walk->nranks,
									  setidx_node_label(node, 0));
	const uint32_t *ranks = walk->ranks + low;
	uint32_t count =
		setidx_lower_bound(ranks, walk->nranks - low,
						   setidx_node_label(node, node->nchildren - 1) + 1);

	if (count > node->nchildren / SEARCH_COST)
		return false;
	while (count-- > 0)
	{
		uint32_t child = find_child(node, ranks[count]);

		if (setidx_node_label(node, child) == ranks[count])
			push_child(walk, node, child, 0, &limit);
	}
	return true;
}

/* Push the children that are in the query, by testing every label. */
SETIDX_INLINE void
push_children_by_filter(Walk *walk, const SetidxNode *node)
{
	/*
	 * Without these copies, each store to "matches" would reload the fields.
	 */
	const uint64_t *filter = walk->filter;
	uint32_t mask = walk->filter_mask;
	uint8_t matches[SETIDX_NODE_MAX_CHILDREN];
	uint32_t limit = node->subtree.end;
	uint32_t count = 0;

	for (uint32_t i = 0; i < node->nchildren; i++)
	{
		uint32_t bit = setidx_node_label(node, i) & mask;

		matches[count] = (uint8_t) i;
		count += filter[bit / 64] >> (bit % 64) & 1;
	}
	while (count-- > 0)
		if (walk->filter_exact ||
			in_query(walk, setidx_node_label(node, matches[count])))
			push_child(walk, node, matches[count], 0, &limit);
}

/*
 * Enter a node.  If its tail passes, its own rows become the ones found, and
 * its children that may lead to more are pushed.
 */
SETIDX_INLINE void
visit_node(Walk *walk, Visit visit, uint32_t label_bytes)
{
	SetidxNode node;

	setidx_node_read_header(walk->reader, visit.subtree, label_bytes, &node);
	if (node.ntail > (uint64_t) walk->nranks + visit.spare)
		return;
	setidx_node_read_body(walk->reader, &node);
	for (uint32_t i = 0; i < node.ntail; i++)
		if (!in_query(walk, setidx_node_tail(&node, i)) && visit.spare-- == 0)
			return;

	walk->found =
		(SetidxRun){visit.subtree.first, visit.subtree.first + node.nrows};
	if (node.kind == SETIDX_NODE_LEAF)
		return;

	walk->stack = setidx_grow(walk->reader->host, walk->stack, &walk->capacity,
							  walk->depth + node.nchildren, sizeof(Visit));
	if (visit.spare > 0)
		push_all_children(walk, &node, visit.spare);
	else if (node.kind == SETIDX_NODE_INDEX)
		push_groups_in_query(walk, &node);
	else if (node.nchildren < 4 * SEARCH_COST ||
			 !push_children_by_search(walk, &node))
		push_children_by_filter(walk, &node);
}

SETIDX_INLINE uint32_t
walk_rows(Walk *walk, uint32_t from, uint32_t wanted, uint32_t *rows,
		  uint32_t label_bytes)
{
	SetidxHost *host = walk->reader->host;
	uint32_t count = 0;

	for (uint32_t steps = 1;; steps++)
	{
		uint32_t row = SETIDX_MAX(walk->found.first, from);

		for (; row < walk->found.end && count < wanted; row++)
			rows[count++] = row;
		walk->found.first = row;
		if (count == wanted || walk->depth == 0)
			return count;

		if (steps % NODES_PER_POLL == 0)
			host->poll(host);
		if (walk->stack[--walk->depth].subtree.end > from)
			visit_node(walk, walk->stack[walk->depth], label_bytes);
	}
}

/* The usual widths get their own code, in which a label is a plain load. */
static uint32_t
walk_next(SetidxSearch *search, uint32_t from, uint32_t wanted, uint32_t *rows)
{
	Walk *walk = (Walk *) search;

	if (walk->label_bytes == 1)
		return walk_rows(walk, from, wanted, rows, 1);
	if (walk->label_bytes == 2)
		return walk_rows(walk, from, wanted, rows, 2);
	return walk_rows(walk, from, wanted, rows, walk->label_bytes);
}

static Walk *
create_walk(const SetidxTrie *trie)
{
	SetidxReader *reader = trie->postings.reader;
	Walk *walk = setidx_alloc(reader->host, sizeof(*walk));

	*walk = (Walk){.search = {walk_next},
				   .reader = reader,
				   .label_bytes = trie->label_bytes};
	return walk;
}

/* Begin a walk for the sets with at most "max_outside" other elements. */
static SetidxSearch *
begin_within(const SetidxTrie *trie, const uint32_t *ranks, uint32_t nranks,
			 uint32_t max_outside)
{
	SetidxHost *host = trie->postings.reader->host;
	Walk *walk = create_walk(trie);
	uint32_t bits = 64;

	/* Clearing the filter must cost little beside ranking the query. */
	while (bits < trie->postings.nelements && bits <= UINT32_MAX / 2 &&
		   (bits < MAX_FILTER_BITS || bits / 256 < nranks))
		bits *= 2;
	walk->ranks = ranks;
	walk->nranks = nranks;
	walk->filter = setidx_alloc0(host, bits / 8);
	walk->filter_mask = bits - 1;
	walk->filter_exact = bits >= trie->postings.nelements;
	for (uint32_t i = 0; i < nranks; i++)
		walk->filter[(ranks[i] & walk->filter_mask) / 64] |=
			UINT64_C(1) << (ranks[i] % 64);

	walk->stack = setidx_grow(host, NULL, &walk->capacity,
							  SETIDX_NODE_MAX_CHILDREN, sizeof(Visit));
	walk->stack[walk->depth++] = (Visit){trie->root, max_outside};
	return &walk->search;
}

/*
 * Follow the one path that spells the ranks.  Returns NULL if there is none.
 */
static SetidxSearch *
begin_equal(const SetidxTrie *trie, const uint32_t *ranks, uint32_t nranks)
{
	SetidxReader *reader = trie->postings.reader;
	SetidxSubtree subtree = trie->root;
	SetidxNode node;
	Walk *walk;

	for (;;)
	{
		uint32_t child;

		setidx_node_read_header(reader, subtree, trie->label_bytes, &node);
		if (node.ntail > nranks)
			return NULL;
		setidx_node_read_body(reader, &node);
		for (uint32_t i = 0; i < node.ntail; i++, nranks--)
			if (setidx_node_tail(&node, i) != *ranks++)
				return NULL;
		if (nranks == 0)
			break;
		if (node.kind == SETIDX_NODE_LEAF)
			return NULL;

		child = find_child(&node, *ranks);
		if (node.kind == SETIDX_NODE_BRANCH)
		{
			if (setidx_node_label(&node, child) != *ranks++)
				return NULL;
			nranks--;
		}
		subtree = setidx_node_child(reader, &node, child, subtree.end);
	}
	walk = create_walk(trie);
	walk->found = (SetidxRun){subtree.first, subtree.first + node.nrows};
	return &walk->search;
}

/*
 * Rewrite a goal that needs all of its ranks, to use the materialised pairs.
 * The list of a pair is shorter than those of its two elements, and replaces
 * them.
 */
static void
use_pairs(const SetidxTrie *trie, SetidxOverlapGoal *goal)
{
	SetidxReader *reader = trie->postings.reader;
	SetidxIntColumn pairs = setidx_int_column_open(reader, trie->footer.pairs,
												   trie->footer.npairs);
	const uint32_t *ranks = goal->lists;
	uint32_t nranks = goal->nlists;
	uint32_t *lists = setidx_alloc(
		reader->host, ((size_t) nranks + pairs.count) * sizeof(uint32_t));
	bool *covered = setidx_alloc0(reader->host, nranks * sizeof(bool));
	uint32_t count = 0;
	uint32_t position = 0;

	for (uint32_t i = 0; i < nranks; i++)
	{
		uint32_t start = position;

		setidx_int_column_find(&pairs, setidx_pair(ranks[i], 0), &position);
		for (position = SETIDX_MAX(position, start); position < pairs.count;
			 position++)
		{
			uint64_t pair = setidx_int_column_get(&pairs, position);
			uint32_t other =
				setidx_position_of(ranks, nranks, setidx_pair_value(pair));

			if (setidx_pair_key(pair) != ranks[i])
				break;
			if (other < nranks)
			{
				covered[i] = covered[other] = true;
				lists[count++] = trie->postings.nelements + position;
			}
		}
		if (!covered[i])
			lists[count++] = ranks[i];
	}
	goal->lists = lists;
	goal->nlists = goal->min_shared = count;
}

SetidxSearch *
setidx_trie_search_begin(SetidxReader *reader, const SetidxQuery *query)
{
	SetidxTrie trie = setidx_trie_open(reader);
	SetidxOverlapGoal goal = {.min_shared = query->threshold,
							  .max_outside = SETIDX_ANY_OUTSIDE};

	goal.lists =
		setidx_dictionary_rank(reader, &trie.postings.dictionary, query->keys,
							   query->nkeys, &goal.nlists);
	if (query->kind == SETIDX_QUERY_WITHIN)
		return begin_within(&trie, goal.lists, goal.nlists, query->threshold);
	if (query->kind == SETIDX_QUERY_EQUAL)
		return goal.nlists < query->nkeys
				   ? NULL
				   : begin_equal(&trie, goal.lists, goal.nlists);

	if (trie.footer.npairs > 0 && goal.nlists > 1 &&
		goal.min_shared == goal.nlists)
		use_pairs(&trie, &goal);
	return setidx_overlap_search(&trie.postings, &goal);
}
