/*-------------------------------------------------------------------------
 *
 * plan.h
 *	  What the planner tells the executor about a set join.
 *
 * The first child is the outer input, which left, semi and anti joins
 * preserve. Either input may be the one that is stored; the other probes it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_PLAN_H
#define SETIDX_JOIN_PLAN_H

#include "nodes/extensible.h"

#include "join/algorithm/algorithm.h"
#include "join/operand.h"

typedef enum SetidxSide
{
	SETIDX_OUTER,
	SETIDX_INNER
} SetidxSide;

#define SETIDX_OTHER_SIDE(side)                                               \
	((side) == SETIDX_OUTER ? SETIDX_INNER : SETIDX_OUTER)

/* The members of custom_exprs. */
typedef enum SetidxJoinExpr
{
	SETIDX_EXPR_OUTER_KEY = SETIDX_OUTER,
	SETIDX_EXPR_INNER_KEY = SETIDX_INNER,
	SETIDX_EXPR_BOUND,	   /* of a similarity, or NULL */
	SETIDX_EXPR_CONDITION, /* the whole set condition */
	SETIDX_EXPR_JOIN_QUALS /* a list of the other conditions for a match */
} SetidxJoinExpr;

/* Whether a join returns partial counts in place of rows, and of what. */
typedef enum SetidxCounting
{
	SETIDX_COUNT_NOTHING,
	SETIDX_COUNT_TOTAL,	   /* one row, of counts alone */
	SETIDX_COUNT_BY_OUTER, /* rows of that input, each with its counts */
	SETIDX_COUNT_BY_INNER
} SetidxCounting;

#define SETIDX_MAX_COUNTS 32

/* The first member of custom_private. */
typedef struct SetidxJoinSpec
{
	JoinType jointype;
	SetidxSide build_side;
	int algorithm; /* in setidx_algorithms */
	SetidxTest test;
	bool exclusive;				   /* a similarity must exceed the bound */
	bool recheck;				   /* keys do not decide the condition */
	SetidxOperandKind operands[2]; /* by SetidxSide */
	Oid type;					   /* these two are for the adapter */
	Oid collation;
	size_t lexicon_bytes; /* for one that may spare the recheck, or 0 */
	SetidxJoinTuning tuning;
	bool demanded_partitions; /* setidx.join_partitions set their number */
	double probe_size;		  /* the expected mean */
	double expected_elements; /* in all the stored sets */

	/*
	 * The counts are the last columns of the scan tuple.  Count i leaves out
	 * null-extended rows if bit i of "strict_counts" is set.
	 */
	SetidxCounting counting;
	int ncounts;
	uint32 strict_counts;

	/* Each algorithm's total cost; negative if it does not apply. */
	Cost considered[SETIDX_NALGORITHMS];
} SetidxJoinSpec;

/* To and from plain nodes, which can be copied and sent to workers. */
extern List *setidx_join_spec_encode(const SetidxJoinSpec *spec);
extern void setidx_join_spec_decode(List *nodes, SetidxJoinSpec *spec);

/* The bytes that a batch may take, of the memory that a hash join gets. */
extern size_t setidx_join_batch_memory(const SetidxJoinMethod *method);

/* The most of that which a lexicon may take from it. */
extern size_t setidx_join_lexicon_memory(void);

/* Settings. */
#define SETIDX_ALGORITHM_AUTO (-1)

/* For tests: the operand to store.  A subset counts as the left one. */
typedef enum SetidxDebugBuild
{
	SETIDX_BUILD_AUTO,
	SETIDX_BUILD_LEFT,
	SETIDX_BUILD_RIGHT
} SetidxDebugBuild;

extern int setidx_debug_build_side;
extern bool setidx_enable_join;
extern int setidx_join_algorithm;
extern int setidx_join_partitions;
extern int setidx_signature_bits;

/* One for each algorithm, so that EXPLAIN can name it. */
extern CustomScanMethods setidx_join_scan_methods[SETIDX_NALGORITHMS];

extern Node *setidx_join_create_state(CustomScan *scan);

#endif /* SETIDX_JOIN_PLAN_H */
