/*-------------------------------------------------------------------------
 *
 * trie_supersets.c
 *	  TrieJoin where the supersets are stored: Wang's invert sequences.
 *
 * Paths run from the most frequent element to the rarest, and each element
 * lists the nodes that hold it.  A superset's path meets the probe's rarest
 * element last of all the probe's, so a node in that element's list decides
 * for its whole subtree.  A one-word signature of the path refuses most nodes
 * unread.
 *
 *-------------------------------------------------------------------------
 */
#include "core/sort.h"
#include "join/algorithm/trie.h"

typedef struct SupersetSearch
{
	SetidxBatch *batch;
	SetidxJoinTrie trie;
	uint64_t *path_bits; /* by node */
	uint32_t *starts;	 /* by element, into "sequences" */
	uint32_t *sequences;

	uint64_t probe_bits;
	uint32_t place;
	uint32_t end;
} SupersetSearch;

/* The path signatures take the place of the builder's scratch. */
static size_t
bytes_for_size(size_t size)
{
	return SETIDX_JOIN_TRIE_ROW_BYTES + SETIDX_JOIN_TRIE_SCRATCH_BYTES +
		   size * sizeof(uint32_t);
}

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	SetidxCoding coding = {64, 1};
	double nodes = shape->rows * shape->rarest_share;
	double passing = setidx_false_drop_subset(coding, shape->probe_size / 3,
											  shape->stored_size);

	estimate->row_bytes = (double) bytes_for_size((size_t) shape->stored_size);
	estimate->build_time =
		setidx_join_trie_build_time(shape) + 12 * shape->stored_size;
	estimate->probe_time = 20 + shape->probe_size + 3 * nodes +
						   (nodes * passing + shape->matches / 2) *
							   setidx_shape_verify_time(shape);
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return bytes_for_size(nkeys);
}

/* Numbers follow frequency, so this spreads the frequent elements evenly. */
static inline uint64_t
element_bit(uint32_t element)
{
	return UINT64_C(1) << (element % 64);
}

/*
 * Count the node in the list of each of its elements, and pass the signature
 * of its path on to its children.
 */
static void
count_elements(SupersetSearch *search, uint32_t number)
{
	const SetidxJoinTrieNode *node = &search->trie.nodes[number];
	const uint32_t *tail = search->batch->elements + node->tail;
	uint32_t label = search->trie.labels[number];
	uint64_t bits = search->path_bits[number] | element_bit(label);

	search->starts[label]++;
	for (uint32_t i = 0; i < node->tail_length; i++)
	{
		search->starts[tail[i]]++;
		bits |= element_bit(tail[i]);
	}
	search->path_bits[number] = bits;
	for (uint32_t child = node[0].first_child; child < node[1].first_child;
		 child++)
		search->path_bits[child] = bits;
}

/* Enter the node in those lists, which are filled from their ends. */
static void
list_node(SupersetSearch *search, uint32_t number)
{
	const SetidxJoinTrieNode *node = &search->trie.nodes[number];
	const uint32_t *tail = search->batch->elements + node->tail;

	search->sequences[--search->starts[search->trie.labels[number]]] = number;
	for (uint32_t i = 0; i < node->tail_length; i++)
		search->sequences[--search->starts[tail[i]]] = number;
}

static void
begin(SetidxBatch *batch, void *table)
{
	((SupersetSearch *) table)->batch = batch;
}

static void
build(SetidxBatch *batch, void *table)
{
	SetidxHost *host = batch->host;
	SupersetSearch *search = table;
	size_t total;

	begin(batch, table);
	setidx_join_trie_build(&search->trie, batch, true);
	search->path_bits =
		setidx_alloc0(host, search->trie.nnodes * sizeof(uint64_t));
	search->starts = setidx_batch_element_array(batch);
	for (uint32_t node = 1; node < search->trie.nnodes; node++)
	{
		host->poll(host);
		count_elements(search, node);
	}

	total = setidx_sizes_to_ends(search->starts, batch->dictionary.count + 1);
	search->sequences = setidx_alloc(host, total * sizeof(uint32_t));
	for (uint32_t node = search->trie.nnodes - 1; node > 0; node--)
	{
		host->poll(host);
		list_node(search, node);
	}
}

static void
share(const SetidxBatch *batch, void *table, SetidxImage *image)
{
	SupersetSearch *search = table;
	uint32_t count = batch->dictionary.count;

	setidx_join_trie_share(&search->trie, image);
	SETIDX_IMAGE_ITEMS(image, search->path_bits, search->trie.nnodes);
	SETIDX_IMAGE_ITEMS(image, search->starts, count + 2);
	SETIDX_IMAGE_ITEMS(image, search->sequences, search->starts[count + 1]);
}

static void
start(void *table)
{
	SupersetSearch *search = table;
	const SetidxJoinProbe *probe = &search->batch->probe;
	uint32_t rarest = UINT32_MAX;

	search->probe_bits = 0;
	for (uint32_t i = 0; i < probe->nelements; i++)
	{
		rarest = SETIDX_MIN(rarest, probe->elements[i]);
		search->probe_bits |= element_bit(probe->elements[i]);
	}
	search->place = search->starts[rarest];
	search->end = search->starts[rarest + 1];
}

static uint32_t
next(void *table, const uint32_t **rows)
{
	SupersetSearch *search = table;
	SetidxBatch *batch = search->batch;

	for (uint32_t place = search->place; place < search->end; place++)
	{
		uint32_t number = search->sequences[place];
		const SetidxJoinTrieNode *node = &search->trie.nodes[number];

		if ((search->probe_bits & ~search->path_bits[number]) != 0)
			continue;
		*rows = batch->rows + node->first_row;
		if (batch->probe.size == 1 || setidx_batch_verify(batch, **rows))
		{
			search->place = place + 1;
			return node->subtree_end - node->first_row;
		}
	}
	search->place = search->end;
	return 0;
}

const SetidxJoinMethod setidx_trie_supersets_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = sizeof(uint32_t),
	.table_size = sizeof(SupersetSearch),
	.build = build,
	.share = share,
	.begin = begin,
	.start = start,
	.next = next,
};
