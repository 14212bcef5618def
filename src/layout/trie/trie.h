/*-------------------------------------------------------------------------
 *
 * trie.h
 *	  What the files of the set-trie share.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TRIE_H
#define SETIDX_TRIE_H

#include "layout/postings/postings.h"
#include "layout/trie/node.h"

/* This footer lies just before the SetidxPostingsFooter. */
typedef struct SetidxTrieFooter
{
	SetidxNodesFooter nodes;
	uint64_t order;

	/*
	 * The materialised pairs, as an ascending column.  Each value is
	 * setidx_pair(lower rank, higher rank).  Extra list i has the rows that
	 * contain pair i.
	 */
	uint64_t npairs;
	uint64_t pairs;
} SetidxTrieFooter;

typedef struct SetidxTrie
{
	SetidxPostings postings;
	SetidxTrieFooter footer;
	SetidxSubtree root;
	uint32_t label_bytes;
} SetidxTrie;

extern SetidxTrie setidx_trie_open(SetidxReader *reader);

/* build.c */
extern SetidxBuilder *setidx_trie_build_begin(
	SetidxHost *host, const SetidxLayoutOptions *options, size_t memory,
	SetidxSink *sink);
extern void setidx_trie_build_add(SetidxBuilder *builder, uint64_t id,
								  const SetidxKey *keys, uint32_t nkeys);
extern void setidx_trie_build_finish(SetidxBuilder *opaque);

/* search.c */
extern SetidxSearch *setidx_trie_search_begin(SetidxReader *reader,
											  const SetidxQuery *query);

#endif /* SETIDX_TRIE_H */
