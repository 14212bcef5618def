/*-------------------------------------------------------------------------
 *
 * algorithm.c
 *	  The join algorithms, and the tests that each can make.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/algorithm.h"

#define CONTAINMENT(method)                                                   \
	[SETIDX_TEST_CONTAINED] = &(method), [SETIDX_TEST_CONTAINS] = &(method)

const SetidxJoinAlgorithm setidx_algorithms[SETIDX_NALGORITHMS] = {
	{"trie",
	 "TrieJoin",
	 {[SETIDX_TEST_CONTAINED] = &setidx_trie_subsets_method,
	  [SETIDX_TEST_CONTAINS] = &setidx_trie_supersets_method}},
	{"inverted",
	 "InvertedJoin",
	 {[SETIDX_TEST_CONTAINED] = &setidx_lists_method,
	  [SETIDX_TEST_CONTAINS] = &setidx_inverted_method,
	  [SETIDX_TEST_OVERLAPS] = &setidx_lists_method,
	  [SETIDX_TEST_OVERLAPS_BY] = &setidx_similarity_method,
	  [SETIDX_TEST_JACCARD] = &setidx_similarity_method}},
	{"sighash",
	 "SignatureHashJoin",
	 {CONTAINMENT(setidx_sighash_method), [SETIDX_TEST_EQUALS] =
											  &setidx_sighash_method}},
	{"psj", "PartitionSetJoin", {CONTAINMENT(setidx_psj_method)}},
	{"dcj", "DivideConquerJoin", {CONTAINMENT(setidx_dcj_method)}},
	{"lsj", "LatticeSetJoin", {CONTAINMENT(setidx_lsj_method)}},
	{"sigloop",
	 "SignatureLoopJoin",
	 {CONTAINMENT(setidx_sigloop_method),
	  [SETIDX_TEST_EQUALS] = &setidx_sigloop_method,
	  [SETIDX_TEST_OVERLAPS] = &setidx_sigloop_method}},
	{"merge",
	 "SetMergeJoin",
	 {CONTAINMENT(setidx_merge_containment_method),
	  [SETIDX_TEST_EQUALS] = &setidx_merge_equality_method}},
	{"tree",
	 "SetTreeJoin",
	 {CONTAINMENT(setidx_tree_method), [SETIDX_TEST_EQUALS] =
										   &setidx_tree_method}},
};
