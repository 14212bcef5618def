/*-------------------------------------------------------------------------
 *
 * column.h
 *	  The statistics of a column of sets, decoded, and estimates from them.
 *
 * There are two sources.  A model (model.c) takes elements to be independent,
 * given a set's size; it resolves shares as small as one row.  A sample of
 * whole sets (sample.c) sees how elements go together, but not below one
 * sampled set.  The estimates (shares.c) keep to the model until the sample
 * refutes it.
 *
 * Every share is of the non-NULL sets.  Only this folder includes this file.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_COLUMN_H
#define SETIDX_COLUMN_H

#include <math.h>

#include "utils/selfuncs.h"

#include "stats/estimate.h"
#include "stats/keymap.h"
#include "stats/profile.h"
#include "type/adapter.h"

/* The sets whose sizes lie in a narrow range. */
typedef struct SetidxSizeClass
{
	uint32 size;  /* their mean */
	uint32 least; /* the range, with both ends */
	uint32 most;
	double share;
} SetidxSizeClass;

/* List i is items[starts[i]] up to items[starts[i + 1]]. */
typedef struct SetidxLists
{
	uint32 *starts;
	uint32 *items;
} SetidxLists;

/*
 * Whole sets.  The first "ncommon" are the column's most common values, whose
 * shares are known.  The others stand for the rest of the column, up to the
 * size "largest".
 */
typedef struct SetidxSample
{
	uint32 nsets;
	uint32 ncommon;
	float4 *common_shares;
	double rest; /* the share that the others stand for together */
	double unit; /* and each; 0 if there are none */
	uint32 largest;

	SetidxLists members; /* by set, its elements */
	SetidxLists holders; /* by element, the sets that hold it */
	SetidxLists headed;	 /* by element, the sets whose rarest it is */

	/* Scratch space, which is zero between calls but for "touched". */
	bool *marked;	 /* by element */
	uint32 *shared;	 /* by set */
	uint32 *touched; /* sets */
} SetidxSample;

/* An "element" is the number of a key that is common or in the sample. */
typedef struct SetidxColumn
{
	uint64 serial; /* no other column of this process has it */
	SetidxProfile profile;
	SetidxAdapter *adapter;
	double nrows; /* the sets in the whole column */

	setidx_keymap_hash *elements;
	uint32 nelements;
	uint32 ncommon; /* elements below this have a share of their own */
	SetidxKey *keys;
	float4 *shares;	   /* by element, of the sets that hold it */
	double rare_share; /* the same for any other key */
	double rare_total; /* and its sum over all such keys */

	SetidxSizeClass *sizes; /* ascending */
	int nsizes;

	SetidxSample sample;
	uint32 *found; /* scratch space for setidx_column_probe() */
} SetidxColumn;

/* A test between the column and another set, which is called the probe. */
typedef struct SetidxCondition
{
	SetidxTest test; /* never SETIDX_TEST_CONTAINS, which is turned round */
	double bound;
	bool column_first; /* whether the column is the test's operand "a" */
} SetidxCondition;

typedef struct SetidxProbe
{
	uint32 nkeys;
	uint32 nfound; /* those of them that are elements of the column */
	const uint32 *found;
} SetidxProbe;

/*
 * Every test passes if its two sets share enough keys.  This is how many, for
 * a set of the column with "size" keys.  It may be negative or out of reach.
 */
static inline double
setidx_condition_needs(const SetidxCondition *condition, uint32 size,
					   uint32 nkeys)
{
	/* Spares "0.1 * 30 <= 3" a rounding error. */
	const double tolerance = 1e-9;
	double a = condition->column_first ? size : nkeys;
	double b = condition->column_first ? nkeys : size;

	switch (condition->test)
	{
		case SETIDX_TEST_OVERLAPS:
			return 1;
		case SETIDX_TEST_EQUALS:
			return Max(a, b);
		case SETIDX_TEST_OVERLAPS_BY:
			return condition->bound;
		case SETIDX_TEST_OVERLAPS_FRACTION:
			return condition->bound * b - tolerance;
		case SETIDX_TEST_MISSING_AT_MOST:
			return a - condition->bound;
		case SETIDX_TEST_JACCARD:
			if (condition->bound <= 0)
				return 0;
			return (a + b) * condition->bound / (1 + condition->bound) -
				   tolerance;
		default:
			return a;
	}
}

/* cache.c */

/* In kilobytes: setidx.statistics_memory. */
extern int setidx_statistics_memory;

/*
 * The column behind an examined expression, or NULL if its type is not a set.
 * Its figures are guesses if there are no statistics that the user may see.
 * It stays valid across one more call, but not two.
 */
extern const SetidxColumn *setidx_column_get(PlannerInfo *root,
											 VariableStatData *variable,
											 Oid collation);

/* column.c */

/* A relation's pg_class.reltuples, or 0 if that is unknown. */
extern double setidx_recorded_rows(Oid relid);

/*
 * Decode a pg_statistic tuple, or make guesses if it is NULL, in the current
 * memory context.  Without "with_sample" an intset's sample is left out.
 */
extern SetidxColumn *setidx_column_decode(HeapTuple tuple, Oid type,
										  Oid collation, bool with_sample);

/* Look up distinct keys, in any order.  It lasts until the column's next. */
extern SetidxProbe setidx_column_probe(const SetidxColumn *column,
									   const SetidxKey *keys, uint32 nkeys);

/* The share of sets that hold each key of the probe which has none listed. */
extern double setidx_probe_rare_share(const SetidxColumn *column,
									  const SetidxProbe *probe, uint32 *nrare);

/* model.c */

/* The share of sets that pass, split by whether the sample speaks for them. */
typedef struct SetidxPrediction
{
	double sampled;
	double too_large;
} SetidxPrediction;

extern SetidxPrediction setidx_model_predict(const SetidxColumn *column,
											 const SetidxCondition *condition,
											 const SetidxProbe *probe);

/* sample.c */

typedef struct SetidxSampleCount
{
	double common_share; /* of the most common values that pass */
	uint32 hits;		 /* the other sets that pass */
	uint32 work;		 /* steps taken, roughly */
} SetidxSampleCount;

/* Given "members", make the other lists, in the current memory context. */
extern void setidx_sample_index(SetidxSample *sample, uint32 nelements);

extern SetidxSampleCount setidx_sample_count(const SetidxSample *sample,
											 const SetidxCondition *condition,
											 const SetidxProbe *probe);

static inline uint32
setidx_list_length(const SetidxLists *lists, uint32 list)
{
	return lists->starts[list + 1] - lists->starts[list];
}

/* shares.c */

/* The share of the column's sets that pass against these distinct keys. */
extern double setidx_search_share(const SetidxColumn *column,
								  const SetidxCondition *condition,
								  const SetidxKey *keys, uint32 nkeys);

/* The share of pairs that pass.  "probes" must have a sample. */
extern double setidx_pair_share(const SetidxColumn *column,
								const SetidxCondition *condition,
								const SetidxColumn *probes);

/* The share of "probes" that pass against any of "nrows" sets of "column". */
extern double setidx_matched_share(const SetidxColumn *column,
								   const SetidxCondition *condition,
								   const SetidxColumn *probes, double nrows);

#endif /* SETIDX_COLUMN_H */
