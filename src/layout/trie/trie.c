/*-------------------------------------------------------------------------
 *
 * trie.c
 *	  The set-trie as a layout: opening, dumping and checking it.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/trie/trie.h"
#include "layout/footer.h"
#include "layout/postings/nearest.h"
#include "layout/postings/transpose.h"
#include "layout/search.h"

SetidxTrie
setidx_trie_open(SetidxReader *reader)
{
	SetidxTrie trie = {.postings = setidx_postings_open(reader)};

	setidx_footer_read(reader, &trie.footer, sizeof(trie.footer),
					   sizeof(SetidxPostingsFooter));
	if (trie.footer.npairs > SETIDX_MAX_PAIRS ||
		trie.footer.order > SETIDX_ORDER_VALUE)
		setidx_corrupt(reader, "the trie's footer is invalid");
	trie.root =
		(SetidxSubtree){trie.footer.nodes.root, 0, trie.postings.nrows};
	trie.label_bytes = setidx_label_bytes(trie.postings.nelements);
	return trie;
}

/* A subtree that a traversal has yet to visit. */
typedef struct Pending
{
	SetidxSubtree subtree;
	uint32_t depth; /* of its parent */
	uint32_t label; /* SETIDX_NO_RANK for the root */

	/* A group adds nothing to the path.  Its label is its last member's. */
	bool is_group;
	uint32_t least_label; /* that a group's first member may have */
} Pending;

/* A visit of every node, depth first, which checks each on the way. */
typedef struct Traversal
{
	const SetidxTrie *trie;
	Pending *stack;
	size_t stack_capacity;
	size_t npending;

	/*
	 * The latest node: the ranks that lead to it, and the rows that end there.
	 */
	uint32_t *path;
	size_t path_capacity;
	uint32_t depth;
	SetidxRun rows;

	SetidxNodesFooter counted;
} Traversal;

static Traversal
begin_traversal(const SetidxTrie *trie)
{
	Traversal walk = {.trie = trie, .counted.root = trie->root.address};

	walk.stack = setidx_grow(trie->postings.reader->host, NULL,
							 &walk.stack_capacity, 1, sizeof(Pending));
	walk.stack[walk.npending++] =
		(Pending){.subtree = trie->root, .label = SETIDX_NO_RANK};
	return walk;
}

/* Searches choose among children by binary search, so labels must ascend. */
static void
check_labels(const SetidxTrie *trie, const SetidxNode *node, Pending pending)
{
	SetidxReader *reader = trie->postings.reader;
	uint32_t least = pending.is_group ? pending.least_label : 0;

	for (uint32_t i = 0; i < node->nchildren; i++)
	{
		uint32_t label = setidx_node_label(node, i);

		if (label < least || label >= trie->postings.nelements)
			setidx_corrupt(reader, "a trie node has an invalid label");
		least = label + 1;
	}
	if (pending.is_group && (node->nchildren == 0 || node->ntail > 0 ||
							 node->nrows > 0 || least != pending.label + 1))
		setidx_corrupt(reader, "a trie node has an invalid group");
}

/* Push the children, last first, and return where their rows start. */
static uint32_t
push_children(Traversal *walk, const SetidxNode *node, uint32_t least_label)
{
	SetidxReader *reader = walk->trie->postings.reader;
	uint32_t limit = node->subtree.end;

	walk->stack =
		setidx_grow(reader->host, walk->stack, &walk->stack_capacity,
					walk->npending + node->nchildren, sizeof(Pending));
	for (uint32_t i = node->nchildren; i-- > 0;)
	{
		SetidxSubtree child = setidx_node_child(reader, node, i, limit);

		if (child.end != limit)
			setidx_corrupt(reader, "the trie leaves out rows");
		limit = child.first;
		walk->stack[walk->npending++] =
			(Pending){.subtree = child,
					  .depth = walk->depth,
					  .label = setidx_node_label(node, i),
					  .is_group = node->kind == SETIDX_NODE_INDEX,
					  .least_label = i > 0 ? setidx_node_label(node, i - 1) + 1
										   : least_label};
	}
	return limit;
}

/* Move to the next node.  After the last, free the memory and return false. */
static bool
next_node(Traversal *walk)
{
	const SetidxTrie *trie = walk->trie;
	SetidxReader *reader = trie->postings.reader;
	Pending pending;
	SetidxNode node;

	if (walk->npending == 0)
	{
		setidx_free(reader->host, walk->stack);
		setidx_free(reader->host, walk->path);
		return false;
	}
	reader->host->poll(reader->host);
	pending = walk->stack[--walk->npending];
	setidx_node_read_header(reader, pending.subtree, trie->label_bytes, &node);
	setidx_node_read_body(reader, &node);
	if ((uint64_t) pending.depth + node.ntail > trie->postings.nelements)
		setidx_corrupt(reader, "a path of the trie is too long");
	check_labels(trie, &node, pending);

	walk->depth = pending.depth;
	walk->path =
		setidx_grow(reader->host, walk->path, &walk->path_capacity,
					(size_t) walk->depth + 1 + node.ntail, sizeof(uint32_t));
	if (pending.label != SETIDX_NO_RANK && !pending.is_group)
		walk->path[walk->depth++] = pending.label;
	for (uint32_t i = 0; i < node.ntail; i++)
		walk->path[walk->depth++] = setidx_node_tail(&node, i);
	walk->counted.nnodes += walk->depth - pending.depth;
	walk->counted.nstored += pending.subtree.address != SETIDX_NO_NODE;

	walk->rows.first = pending.subtree.first;
	walk->rows.end =
		push_children(walk, &node, pending.is_group ? pending.least_label : 0);
	return true;
}

/* A row's set is the path to the node at which it ends. */
static void
dump_rows(SetidxReader *reader, size_t memory, SetidxRowVisitor visit,
		  void *state)
{
	SetidxTrie trie = setidx_trie_open(reader);
	SetidxKeyDecoder decoder = setidx_key_decoder_begin(
		reader, &trie.postings.dictionary, memory / 4 * 3);
	Traversal walk = begin_traversal(&trie);

	while (next_node(&walk))
	{
		const SetidxKey *keys = NULL;

		if (walk.rows.first < walk.rows.end)
			keys = setidx_keys_of_ranks(&decoder, walk.path, walk.depth);
		for (uint32_t row = walk.rows.first; row < walk.rows.end; row++)
			visit(state, row, keys, walk.depth);
	}
	setidx_key_decoder_end(&decoder);
}

/* The materialised pairs, ascending, as their lower and higher ranks. */
typedef struct Pairs
{
	uint32_t count;
	uint32_t lower[SETIDX_MAX_PAIRS];
	uint32_t higher[SETIDX_MAX_PAIRS];
} Pairs;

static void
read_pairs(const SetidxTrie *trie, Pairs *pairs)
{
	SetidxReader *reader = trie->postings.reader;
	SetidxIntColumn column = setidx_int_column_open(reader, trie->footer.pairs,
													trie->footer.npairs);

	setidx_int_column_check_ascending(&column);
	pairs->count = column.count;
	for (uint32_t i = 0; i < column.count; i++)
	{
		uint64_t pair = setidx_int_column_get(&column, i);

		pairs->lower[i] = setidx_pair_key(pair);
		pairs->higher[i] = setidx_pair_value(pair);
		if (pairs->lower[i] >= pairs->higher[i] ||
			pairs->higher[i] >= trie->postings.nelements)
			setidx_corrupt(reader, "a materialised pair is invalid");
	}
}

/* Whether a row of that size is in the lists of its pairs, and no others. */
static bool
is_in_its_pairs(const SetidxTranspose *row, uint32_t size, const Pairs *pairs)
{
	const uint32_t *ranks = row->labels;
	uint32_t next = size;

	for (uint32_t i = 0; i < size; i++)
		for (uint32_t pair =
				 setidx_lower_bound(pairs->lower, pairs->count, ranks[i]);
			 pair < pairs->count && pairs->lower[pair] == ranks[i]; pair++)
		{
			if (setidx_position_of(ranks, size, pairs->higher[pair]) == size)
				continue;
			if (next == row->nlabels ||
				row->labels[next++] != row->postings->nelements + pair)
				return false;
		}
	return next == row->nlabels;
}

/* The nodes and the lists both hold every set, and must agree on it. */
static void
check(SetidxReader *reader, size_t memory, uint32_t nrows)
{
	SetidxTrie trie = setidx_trie_open(reader);
	SetidxTranspose lists = setidx_postings_check_begin(
		&trie.postings, memory, nrows, trie.footer.npairs);
	Traversal walk = begin_traversal(&trie);
	Pairs pairs;

	read_pairs(&trie, &pairs);
	while (next_node(&walk))
		for (uint32_t row = walk.rows.first; row < walk.rows.end; row++)
		{
			uint32_t size = setidx_postings_check_row(&lists);

			if (size != walk.depth ||
				(size > 0 && memcmp(lists.labels, walk.path,
									size * sizeof(uint32_t)) != 0))
				setidx_corrupt(reader,
							   "the trie's nodes do not match its lists");
			if (!is_in_its_pairs(&lists, size, &pairs))
				setidx_corrupt(reader,
							   "the list of a materialised pair is wrong");
		}
	if (memcmp(&walk.counted, &trie.footer.nodes, sizeof(walk.counted)) != 0)
		setidx_corrupt(reader, "the footer miscounts the trie's nodes");
	setidx_postings_check_end(&lists);
}

static void
report_stats(SetidxReader *reader, SetidxStatVisitor visit, void *state)
{
	SetidxTrie trie = setidx_trie_open(reader);

	setidx_postings_stats(reader, visit, state);
	visit(state, "nodes", trie.footer.nodes.nnodes, true);
	visit(state, "stored nodes", trie.footer.nodes.nstored, true);
	visit(state, "pairs", trie.footer.npairs, false);
}

const SetidxLayout setidx_trie_layout = {
	.has_postings = true,
	.build_begin = setidx_trie_build_begin,
	.build_add = setidx_trie_build_add,
	.build_finish = setidx_trie_build_finish,
	.dump = dump_rows,
	.check = check,
	.stats = report_stats,
	.search_begin = setidx_trie_search_begin,
	.search_next = setidx_search_next,
	.nearest_begin = setidx_nearest_begin,
	.nearest_next = setidx_nearest_next,
};
