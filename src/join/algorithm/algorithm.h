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

#include "core/signature.h"
#include "join/algorithm/memo.h"
#include "join/algorithm/route.h"

/* The parameters of an algorithm.  Those that it does not have are 0. */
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
	double stored_size; /* the mean sizes of the sets */
	double probe_size;
	double distinct_elements;

	/* The fraction of stored sets that hold a given element of a probe. */
	double element_share;

	/* The fraction of supersets that hold a subset's rarest element. */
	double rarest_share;

	double matches; /* for each probe */
	double memory;	/* in bytes */

	/* The matches are only counted, so a long run costs no more than a row. */
	bool counts_only;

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

/* For EXPLAIN ANALYZE. */
typedef struct SetidxJoinCounters
{
	uint64_t matches;	  /* rows that the table returned */
	uint64_t refused;	  /* candidates that it compared in vain */
	uint64_t repeats;	  /* probes that the memo answered */
	uint64_t sets;		  /* sets that were stored or that probed */
	uint64_t copies;	  /* the times that these went to a partition */
	uint64_t pairs;		  /* pairs of a stored set and a probe */
	uint64_t comparisons; /* those whose signatures were compared */
} SetidxJoinCounters;

/* What the caller of a batch will do with the matches of a probe. */
typedef enum SetidxBatchUse
{
	SETIDX_USE_ALL,	  /* take them all, by setidx_batch_next() */
	SETIDX_USE_FIRST, /* the same, but probably stop at the first */
	SETIDX_USE_COUNT  /* call only setidx_batch_count() */
} SetidxBatchUse;

typedef struct SetidxJoinMethod SetidxJoinMethod;

/* The stored sets, and the probe that is being answered. */
typedef struct SetidxBatch
{
	/* The caller sets these. */
	SetidxHost *host;
	const SetidxJoinMethod *method;
	SetidxJoinRule rule;
	SetidxJoinTuning tuning;
	SetidxJoinCounters *counters;
	SetidxBatchUse use;

	/* If not NULL, only the pairs that belong to this partition match. */
	const SetidxRouter *router;
	uint32_t partition;

	/* Sets as ascending element numbers; row r's begins at starts[r]. */
	SetidxKeyTable dictionary;
	uint32_t *elements;
	uint32_t *starts;
	uint32_t nadded;
	uint32_t largest_size;

	/* The rows whose sets are not empty.  A method may reorder them. */
	uint32_t *rows;
	uint32_t nrows;

	/* Memory that a method may use beyond what it declared. */
	size_t spare_bytes;

	SetidxJoinProbe probe;
	uint32_t nprobes; /* with this one; it may wrap round */

	/* The rest is private to batch.c and batch_search.c. */
	size_t elements_capacity;
	size_t starts_capacity;
	size_t table_bytes;
	size_t memo_bytes;
	uint32_t *all_rows; /* the empty ones, then "rows" */
	bool took_alternative;
	void *table;

	uint32_t nready; /* how many of all_rows match without a search */
	bool searching;
	uint32_t step;

	SetidxJoinMemo memo;
	const uint32_t *answer; /* what is left of an answer from the memo */
	const uint32_t *answer_end;

	/* With a router: ranks by element, and rows before and after the test. */
	uint64_t *ranks;
	const uint32_t *untested;
	uint32_t nuntested;
	uint32_t *owned;
} SetidxBatch;

/*
 * How an algorithm makes one or more tests.
 *
 * Its "table" is a struct of its own, zeroed at first.  What "build" puts
 * there never changes afterwards, so parallel processes can share it.  What
 * "begin" puts there belongs to one process.  The host frees everything.
 */
struct SetidxJoinMethod
{
	/* Number elements in the order of their keys, not from the rarest up. */
	bool ordered_by_key;

	/* Probes should come in long runs of lexicographic order. */
	bool needs_sorted_probes;

	/* How to partition inputs that do not fit in memory. */
	SetidxRouteScheme scheme;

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

	/*
	 * Optional: a method that takes over a loaded batch if the function says
	 * that it suits the sets better.  The bounds above must cover it.
	 */
	const SetidxJoinMethod *alternative;
	bool (*prefers_alternative)(const SetidxBatch *batch);

	size_t table_size;

	/* Build the table, for a batch that has rows. */
	void (*build)(SetidxBatch *batch, void *table);

	/* List the arrays that "build" made; see image.h. */
	void (*share)(const SetidxBatch *batch, void *table, SetidxImage *image);

	/* Set up what searches need, in a table that was built or shared. */
	void (*begin)(SetidxBatch *batch, void *table);

	/* Begin to answer batch->probe, even if the last search is unfinished. */
	void (*start)(void *table);

	/*
	 * Point to some more matching rows, valid until the next call, and return
	 * their number; 0 after the last.  No row comes twice.  Counting and the
	 * memo are quickest where a long run is a part of batch->rows.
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
extern const SetidxJoinMethod setidx_lists_method;
extern const SetidxJoinMethod setidx_similarity_method;
extern const SetidxJoinMethod setidx_sighash_method;
extern const SetidxJoinMethod setidx_psj_method;
extern const SetidxJoinMethod setidx_dcj_method;
extern const SetidxJoinMethod setidx_lsj_method;
extern const SetidxJoinMethod setidx_sigloop_method;
extern const SetidxJoinMethod setidx_merge_containment_method;
extern const SetidxJoinMethod setidx_merge_equality_method;
extern const SetidxJoinMethod setidx_tree_method;

#endif /* SETIDX_JOIN_ALGORITHM_H */
