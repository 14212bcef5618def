/*-------------------------------------------------------------------------
 *
 * algorithm.h
 *	  What a join algorithm is: a way to build a table over a batch of sets,
 *	  and to find the rows of that batch that match one probing set.
 *
 * Algorithms are plain C.  They know nothing of join types, tuples or
 * spilling, and they never see an empty set: batch.c answers for those.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_ALGORITHM_H
#define SETIDX_JOIN_ALGORITHM_H

#include "join/algorithm/partition.h"
#include "core/query.h"
#include "core/signature.h"
#include "core/test.h"
#include "core/keytable.h"

/* What must hold of a stored set, the test's "a", and the probe, its "b". */
typedef struct SetidxJoinRule
{
	SetidxTest test;
	double bound;
} SetidxJoinRule;

/* The verdict on two sets, given their sizes and that of their intersection.
 */
static inline bool
setidx_rule_accepts(SetidxJoinRule rule, uint32_t stored, uint32_t probe,
					uint32_t shared)
{
	switch (rule.test)
	{
		case SETIDX_TEST_CONTAINED:
			return shared == stored;
		case SETIDX_TEST_CONTAINS:
			return shared == probe;
		case SETIDX_TEST_EQUALS:
			return shared == stored && shared == probe;
		case SETIDX_TEST_OVERLAPS:
			return shared > 0;
		case SETIDX_TEST_OVERLAPS_BY:
			return shared >= rule.bound;
		default:
			return setidx_jaccard_of_counts(stored, probe, shared) >=
				   rule.bound;
	}
}

/* The parameters of an algorithm; those that it does not have are 0. */
typedef struct SetidxJoinTuning
{
	SetidxCoding coding;
	uint32_t partial_bits; /* the hash key's width in a signature-hash join */
	SetidxPartitioning partitioning;
} SetidxJoinTuning;

/* What the planner expects of one batch and its probes. */
typedef struct SetidxJoinShape
{
	SetidxJoinRule rule;
	double rows;
	double probes;
	double stored_size; /* means */
	double probe_size;
	double distinct_elements;
	double element_share; /* of stored sets that hold an element of a probe */
	double rarest_share; /* of supersets that hold a subset's rarest element */
	double matches;		 /* for each probe */
	double memory;		 /* bytes */

	/* What the user demands, or 0. */
	uint32_t partitions;
	uint32_t signature_bits;
} SetidxJoinShape;

/* Times are in nanoseconds of the processor that the README names. */
typedef struct SetidxJoinEstimate
{
	SetidxJoinTuning tuning;
	double row_bytes;  /* the table's memory for each stored set */
	double build_time; /* for each stored set */
	double probe_time; /* for each probe, to find all its matches */
} SetidxJoinEstimate;

typedef struct SetidxJoinCounters
{
	uint64_t matches;	  /* rows that the table returned */
	uint64_t refused;	  /* candidates that it compared in vain */
	uint64_t sets;		  /* sets that were stored or that probed */
	uint64_t copies;	  /* the times that these went to a partition */
	uint64_t pairs;		  /* pairs of a stored set and a probe */
	uint64_t comparisons; /* those whose signatures were compared */
} SetidxJoinCounters;

typedef struct SetidxJoinProbe
{
	const SetidxKey *keys;
	uint32_t size;

	/* The elements that some stored set has too, by number, in no order. */
	uint32_t *elements;
	uint32_t nelements;
	uint8_t *has; /* by number: 1 for those elements, else 0 */
} SetidxJoinProbe;

typedef struct SetidxJoinMethod SetidxJoinMethod;

/* The stored sets, and the probe that is being answered. */
typedef struct SetidxBatch
{
	SetidxHost *host;
	const SetidxJoinMethod *method;
	SetidxJoinRule rule;
	SetidxJoinTuning tuning;
	SetidxJoinCounters *counters;
	bool wants_one; /* the caller will probably stop at the first match */

	/* Sets as ascending element numbers; row r's begins at starts[r]. */
	SetidxKeyTable dictionary;
	uint32_t *elements;
	uint32_t *starts;
	uint32_t largest_size;

	/* The rows whose sets are not empty.  A method may reorder them. */
	uint32_t *rows;
	uint32_t nrows;

	/* Memory that a method may use beyond what it declared. */
	size_t spare_bytes;

	SetidxJoinProbe probe;
	uint32_t step;

	/* The rest is private to batch.c. */
	uint32_t nadded;
	size_t elements_capacity;
	size_t starts_capacity;
	size_t table_bytes;
	uint32_t *all_rows; /* the empty ones, then "rows" */
	uint32_t nready;	/* how many of those match without a search */
	bool searching;
	void *table;
} SetidxBatch;

/* An algorithm, for one or more relations. */
struct SetidxJoinMethod
{
	/* Number elements in the order of their keys, not from the rarest up. */
	bool ordered_by_key;

	/* Probes should come in long runs of lexicographic order. */
	bool needs_sorted_probes;

	/* Choose the parameters, and predict memory and time. */
	void (*estimate)(const SetidxJoinShape *shape,
					 SetidxJoinEstimate *estimate);

	/*
	 * Bounds on the memory that building and searching take at their peak: for
	 * one stored set (even an empty one), and for each distinct element.
	 */
	size_t (*row_bytes)(const SetidxBatch *batch, const SetidxKey *keys,
						uint32_t nkeys);
	size_t element_bytes;

	/* Return the table, for a batch with rows.  The host will free it. */
	void *(*build)(SetidxBatch *batch);

	/* Begin to answer batch->probe, even if the last search is unfinished. */
	void (*start)(void *table);

	/*
	 * Point to some more matching rows, good until the next call, and return
	 * their number; 0 after the last.  No row comes twice.
	 */
	uint32_t (*next)(void *table, const uint32_t **rows);
};

typedef struct SetidxJoinAlgorithm
{
	const char *setting;   /* its value of setidx.join_algorithm */
	const char *node_name; /* in EXPLAIN */
	const SetidxJoinMethod *methods[SETIDX_NTESTS]; /* NULL if not served */
} SetidxJoinAlgorithm;

#define SETIDX_NALGORITHMS 9

extern const SetidxJoinAlgorithm setidx_algorithms[SETIDX_NALGORITHMS];

extern const SetidxJoinMethod setidx_trie_subsets_method;
extern const SetidxJoinMethod setidx_trie_supersets_method;
extern const SetidxJoinMethod setidx_inverted_method;
extern const SetidxJoinMethod setidx_prefix_method;
extern const SetidxJoinMethod setidx_sighash_method;
extern const SetidxJoinMethod setidx_psj_method;
extern const SetidxJoinMethod setidx_dcj_method;
extern const SetidxJoinMethod setidx_lsj_method;
extern const SetidxJoinMethod setidx_sigloop_method;
extern const SetidxJoinMethod setidx_merge_containment_method;
extern const SetidxJoinMethod setidx_merge_equality_method;
extern const SetidxJoinMethod setidx_tree_method;

#endif /* SETIDX_JOIN_ALGORITHM_H */
