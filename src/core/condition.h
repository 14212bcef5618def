/*-------------------------------------------------------------------------
 *
 * condition.h
 *	  A tree of tests on the fields of a row.
 *
 * A condition is true or false of a row, and never unknown.  Every test of a
 * field's value is false where the field is NULL, so its negation is true
 * there.  Whoever translates SQL therefore pushes each NOT down to a test, and
 * writes "NOT test" as "the field is not NULL, and the test is false".
 *
 * A condition never changes once it is made.  It points to the sets and ranges
 * that it was given, which must outlive it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CORE_CONDITION_H
#define SETIDX_CORE_CONDITION_H

#include "core/field.h"
#include "core/host.h"
#include "core/query.h"

/*
 * Conditions are walked by recursion, in code that cannot check the stack.
 * Whoever builds one keeps its depth within this.
 */
#define SETIDX_CONDITION_MAX_DEPTH 40

typedef enum SetidxConditionKind
{
	SETIDX_CONDITION_FALSE,
	SETIDX_CONDITION_TRUE,
	SETIDX_CONDITION_AND,
	SETIDX_CONDITION_OR,
	SETIDX_CONDITION_NOT,
	SETIDX_CONDITION_FLAG,	  /* the field has a flag */
	SETIDX_CONDITION_SET,	  /* a SetidxQuery accepts the field's set */
	SETIDX_CONDITION_JACCARD, /* its set is similar enough to another */
	SETIDX_CONDITION_RANGES	  /* the field's scalar is in one of some ranges */
} SetidxConditionKind;

/* The scalars from "least" to "most", both included. */
typedef struct SetidxRange
{
	SetidxKey least;
	SetidxKey most;
} SetidxRange;

typedef struct SetidxCondition SetidxCondition;

struct SetidxCondition
{
	SetidxConditionKind kind;
	uint32_t depth; /* 1 for a leaf */

	/* AND and OR have two children or more, and NOT has one. */
	uint32_t nchildren;
	const SetidxCondition **children;

	uint32_t field; /* of every leaf but TRUE and FALSE */
	SetidxFlag flag;

	/* SET and JACCARD compare with this set, which is of the field's kind. */
	SetidxField sought;
	SetidxQueryKind test;
	uint32_t threshold;

	/*
	 * JACCARD takes the sought set to have "nunmatched" more elements, which
	 * no row holds.  The similarity must be "least_similarity" or more.
	 */
	uint32_t nunmatched;
	double least_similarity;

	uint32_t nranges;
	const SetidxRange *ranges; /* ascending, with a gap between any two */
};

extern const SetidxCondition setidx_condition_false;
extern const SetidxCondition setidx_condition_true;

/*
 * These allocate from the host.  They fold constants and flatten nested ANDs
 * and ORs, so the result may be of another kind than its function's name.
 */
extern const SetidxCondition *setidx_condition_and(
	SetidxHost *host, const SetidxCondition *const *children,
	uint32_t nchildren);
extern const SetidxCondition *setidx_condition_or(
	SetidxHost *host, const SetidxCondition *const *children,
	uint32_t nchildren);
extern const SetidxCondition *setidx_condition_not(
	SetidxHost *host, const SetidxCondition *child);
extern const SetidxCondition *setidx_condition_flag(SetidxHost *host,
													uint32_t field,
													SetidxFlag flag);
extern const SetidxCondition *setidx_condition_set(SetidxHost *host,
												   uint32_t field,
												   SetidxField sought,
												   SetidxQueryKind test,
												   uint32_t threshold);
extern const SetidxCondition *setidx_condition_jaccard(
	SetidxHost *host, uint32_t field, SetidxField sought, uint32_t nunmatched,
	double least_similarity);

/*
 * The ranges may be empty, overlap and be in any order.  They are rearranged.
 */
extern const SetidxCondition *setidx_condition_ranges(SetidxHost *host,
													  uint32_t field,
													  SetidxRange *ranges,
													  uint32_t nranges);

/* Whether the condition is true of a row. */
extern bool setidx_condition_accepts(const SetidxCondition *condition,
									 const SetidxField *fields);

/*
 * The place of the first range that ends at "value" or later, or their count.
 */
static inline uint32_t
setidx_ranges_find(const SetidxRange *ranges, uint32_t count, SetidxKey value)
{
	uint32_t low = 0;

	SETIDX_ASSERT(count > 0);
	for (; count > 1; count -= count / 2)
		low += ranges[low + count / 2 - 1].most < value ? count / 2 : 0;
	return low + (ranges[low].most < value);
}

static inline bool
setidx_ranges_contain(const SetidxRange *ranges, uint32_t count,
					  SetidxKey value)
{
	uint32_t place = setidx_ranges_find(ranges, count, value);

	return place < count && ranges[place].least <= value;
}

/*
 * A range that holds that scalar field in every passing row where it is not
 * NULL.
 */
extern SetidxRange setidx_condition_bounds(const SetidxCondition *condition,
										   uint32_t field);

#endif /* SETIDX_CORE_CONDITION_H */
