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
#include "layout/rebuild.h"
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

/* A subtree that a dump has yet to visit. */
typedef struct Pending
{
	SetidxSubtree subtree;
	uint32_t depth; /* of its parent */
	uint32_t label; /* SETIDX_NO_RANK for the root or a group */
} Pending;

typedef struct Dump
{
	SetidxReader *reader;
	uint32_t label_bytes;
	uint32_t nelements;
	Pending *stack;
	size_t stack_capacity;
	size_t npending;
	uint32_t *path;
	size_t path_capacity;
	uint32_t depth;
} Dump;

/* Extend the path to the next node, and return the rows that end there. */
static SetidxRun
dump_node(Dump *dump)
{
	SetidxReader *reader = dump->reader;
	Pending pending = dump->stack[--dump->npending];
	uint32_t limit = pending.subtree.end;
	SetidxNode node;

	setidx_node_read_header(reader, pending.subtree, dump->label_bytes, &node);
	setidx_node_read_body(reader, &node);
	if ((uint64_t) pending.depth + node.ntail > dump->nelements)
		setidx_corrupt(reader, "a path of the trie is too long");

	dump->depth = pending.depth;
	dump->path =
		setidx_grow(reader->host, dump->path, &dump->path_capacity,
					(size_t) dump->depth + 1 + node.ntail, sizeof(uint32_t));
	if (pending.label != SETIDX_NO_RANK)
		dump->path[dump->depth++] = pending.label;
	for (uint32_t i = 0; i < node.ntail; i++)
		dump->path[dump->depth++] = setidx_node_tail(&node, i);

	dump->stack =
		setidx_grow(reader->host, dump->stack, &dump->stack_capacity,
					dump->npending + node.nchildren, sizeof(Pending));
	for (uint32_t i = node.nchildren; i-- > 0;)
	{
		SetidxSubtree child = setidx_node_child(reader, &node, i, limit);

		if (child.end != limit)
			setidx_corrupt(reader, "the trie leaves out rows");
		limit = child.first;
		dump->stack[dump->npending++] = (Pending){
			child, dump->depth,
			node.kind == SETIDX_NODE_BRANCH ? setidx_node_label(&node, i)
											: SETIDX_NO_RANK};
	}
	return (SetidxRun){pending.subtree.first, limit};
}

static void
dump_rows(SetidxReader *reader, size_t memory, SetidxRowVisitor visit,
		  void *state)
{
	SetidxHost *host = reader->host;
	SetidxTrie trie = setidx_trie_open(reader);
	SetidxKeyDecoder decoder = setidx_key_decoder_begin(
		reader, &trie.postings.dictionary, memory / 4 * 3);
	Dump dump = {.reader = reader,
				 .label_bytes = trie.label_bytes,
				 .nelements = trie.postings.nelements};

	dump.stack =
		setidx_grow(host, NULL, &dump.stack_capacity, 1, sizeof(Pending));
	dump.stack[dump.npending++] = (Pending){trie.root, 0, SETIDX_NO_RANK};
	while (dump.npending > 0)
	{
		SetidxRun rows = dump_node(&dump);
		const SetidxKey *keys =
			rows.first < rows.end
				? setidx_keys_of_ranks(&decoder, dump.path, dump.depth)
				: NULL;

		host->poll(host);
		for (uint32_t row = rows.first; row < rows.end; row++)
			visit(state, row, keys, dump.depth);
	}
	setidx_free(host, dump.stack);
	setidx_free(host, dump.path);
	setidx_key_decoder_end(&decoder);
}

/* The keys of the materialised pairs, as the options hold them. */
static SetidxKey *
keys_of_pairs(const SetidxTrie *trie)
{
	SetidxReader *reader = trie->postings.reader;
	SetidxIntColumn pairs = setidx_int_column_open(reader, trie->footer.pairs,
												   trie->footer.npairs);
	SetidxKeyDecoder decoder =
		setidx_key_decoder_begin(reader, &trie->postings.dictionary, 0);
	SetidxKey *keys = setidx_alloc(
		reader->host, (2 * (size_t) pairs.count + 1) * sizeof(SetidxKey));

	for (size_t i = 0; i < pairs.count; i++)
	{
		uint64_t pair = setidx_int_column_get(&pairs, i);
		uint32_t ranks[2] = {setidx_pair_key(pair), setidx_pair_value(pair)};

		memcpy(keys + 2 * i, setidx_keys_of_ranks(&decoder, ranks, 2),
			   2 * sizeof(SetidxKey));
	}
	setidx_key_decoder_end(&decoder);
	return keys;
}

static void
check(SetidxReader *reader, size_t memory, uint32_t nrows)
{
	SetidxTrie trie = setidx_trie_open(reader);
	SetidxKey *pairs = keys_of_pairs(&trie);
	SetidxLayoutOptions options = {.element_order =
									   (SetidxElementOrder) trie.footer.order,
								   .npairs = (uint32_t) trie.footer.npairs,
								   .pairs = pairs};

	setidx_check_by_rebuilding(&setidx_trie_layout, &options, reader, memory,
							   nrows);
	setidx_free(reader->host, pairs);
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
