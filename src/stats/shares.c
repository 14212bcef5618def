/*-------------------------------------------------------------------------
 *
 * shares.c
 *	  Estimates that weigh the model against the sample.
 *
 * A join is estimated as the mean of many searches of one column, with the
 * other column's sampled sets as the probes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "stats/column.h"

/* How far the sample may differ from the model, in standard deviations. */
#define DEVIATIONS 1.5

/* A join takes probes until it has this many and has done this much work. */
#define MIN_PROBES 200
#define ENOUGH_WORK 1000000
#define WORK_PER_PROBE 300 /* for the model */

/* The planner asks about a join many times, and so does the next statement. */
#define REMEMBERED_JOINS 32

/* What the model and the sample say about the same sets, or pairs of sets. */
typedef struct Evidence
{
	double known;	  /* the share that the most common values account for */
	double predicted; /* the model's share for all that the sample covers */
	double too_large; /* and for the rest */
	double hits;	  /* sampled sets that pass */
	double unit;	  /* the share that one of them stands for */
	double unseen;	  /* the part of the whole that is not in the sample */
} Evidence;

typedef struct JoinResult
{
	uint64 column; /* serial numbers */
	uint64 probes;
	SetidxCondition condition;
	double nrows; /* 0 for the share of pairs */
	double share;
} JoinResult;

/*
 * The model's share if the sample agrees with it, and otherwise the sample's.
 * The square root of a count has a standard deviation of a half.
 */
static double
weigh(const Evidence *evidence)
{
	double share = Max(evidence->predicted - evidence->known, 0);

	if (evidence->unit > 0)
	{
		double expected = share / evidence->unit;
		double noise = sqrt(evidence->unseen) / 2;
		double gap = sqrt(expected) - sqrt(evidence->hits);

		if (gap > (DEVIATIONS + 1) * noise)
			share = (evidence->hits + noise) * evidence->unit;
		else if (gap < -DEVIATIONS * noise)
			share = (evidence->hits - noise) * evidence->unit;
	}
	else
		share = Min(share, evidence->unseen);
	return Min(evidence->known + share + evidence->too_large, 1);
}

/* The share of the column that is neither common nor among the sampled sets.
 */
static double
unseen_part(const SetidxColumn *column)
{
	const SetidxSample *sample = &column->sample;

	if (sample->unit == 0)
		return sample->rest;
	return Max(1 - 1 / (sample->unit * column->nrows), 0);
}

static Evidence
examine_probe(const SetidxColumn *column, const SetidxCondition *condition,
			  const SetidxProbe *probe, uint64 *work)
{
	SetidxPrediction prediction =
		setidx_model_predict(column, condition, probe);
	SetidxSampleCount count =
		setidx_sample_count(&column->sample, condition, probe);

	*work += count.work + probe->nkeys + WORK_PER_PROBE;
	return (Evidence){.known = count.common_share,
					  .predicted = prediction.sampled,
					  .too_large = prediction.too_large,
					  .hits = count.hits,
					  .unit = column->sample.unit,
					  .unseen = unseen_part(column)};
}

/* Whether the test asks just whether a set holds the probe's one key. */
static bool
asks_for_one_key(const SetidxCondition *condition, uint32 nkeys)
{
	return nkeys == 1 && (condition->test == SETIDX_TEST_OVERLAPS ||
						  (condition->test == SETIDX_TEST_CONTAINED &&
						   !condition->column_first));
}

double
setidx_search_share(const SetidxColumn *column,
					const SetidxCondition *condition, const SetidxKey *keys,
					uint32 nkeys)
{
	SetidxProbe probe = setidx_column_probe(column, keys, nkeys);
	Evidence evidence;
	uint64 work = 0;

	/* ANALYZE counted that in more rows than the sample has. */
	if (asks_for_one_key(condition, nkeys))
		return probe.nfound == 1 ? column->shares[probe.found[0]]
								 : column->rare_share;

	evidence = examine_probe(column, condition, &probe, &work);
	return weigh(&evidence);
}

/* Goes through the sample of "probes" until enough work is done. */
typedef struct ProbeCursor
{
	const SetidxColumn *column;
	const SetidxCondition *condition;
	const SetidxColumn *probes;
	SetidxKey *keys;
	uint64 step;
	uint32 taken;
	uint64 work;

	/* About the current probe: */
	Evidence evidence;
	double weight;	   /* the share of "probes" that it stands for */
	bool meets_itself; /* it is a row of "column" too, and passes */

	double total_weight;
} ProbeCursor;

static bool
next_probe(ProbeCursor *cursor)
{
	const SetidxSample *sample = &cursor->probes->sample;
	uint32 set = (uint32) (cursor->taken * cursor->step % sample->nsets);
	const uint32 *members =
		&sample->members.items[sample->members.starts[set]];
	uint32 size = setidx_list_length(&sample->members, set);
	SetidxProbe probe;

	if (cursor->taken == sample->nsets ||
		(cursor->taken >= MIN_PROBES && cursor->work >= ENOUGH_WORK))
		return false;
	CHECK_FOR_INTERRUPTS();
	cursor->taken++;

	for (uint32 i = 0; i < size; i++)
		cursor->keys[i] = cursor->probes->keys[members[i]];
	probe = setidx_column_probe(cursor->column, cursor->keys, size);
	cursor->evidence = examine_probe(cursor->column, cursor->condition, &probe,
									 &cursor->work);
	cursor->weight =
		set < sample->ncommon ? sample->common_shares[set] : sample->unit;
	cursor->total_weight += cursor->weight;

	/* In a self-join, a set that finds itself stands for one row only. */
	cursor->meets_itself =
		cursor->column == cursor->probes && set >= sample->ncommon &&
		size >= setidx_condition_needs(cursor->condition, size, size);
	cursor->evidence.hits -= cursor->meets_itself;
	return true;
}

static double
compute_pair_share(ProbeCursor *cursor)
{
	Evidence all = {0};
	double hit_share = 0;
	double own_share = 0;

	while (next_probe(cursor))
	{
		const Evidence *one = &cursor->evidence;

		all.known += cursor->weight * one->known;
		all.predicted += cursor->weight * one->predicted;
		all.too_large += cursor->weight * one->too_large;
		all.hits += one->hits;
		hit_share += cursor->weight * one->hits * one->unit;
		own_share +=
			cursor->weight * cursor->meets_itself / cursor->column->nrows;
	}

	all.known /= cursor->total_weight;
	all.predicted /= cursor->total_weight;
	all.too_large /= cursor->total_weight;
	all.unit = all.hits > 0 ? hit_share / cursor->total_weight / all.hits
							: cursor->column->sample.unit / cursor->taken;
	all.unseen = Max(unseen_part(cursor->column),
					 1 - cursor->taken / cursor->probes->nrows);
	return Min(weigh(&all) + own_share / cursor->total_weight, 1);
}

static double
compute_matched_share(ProbeCursor *cursor, double nrows)
{
	double own_row_absent = Max(1 - nrows / cursor->column->nrows, 0);
	double matched = 0;

	while (next_probe(cursor))
	{
		double share = weigh(&cursor->evidence);
		double unmatched = Min(pow(1 - share, nrows), 1);

		/* A sampled row that passes is a match for sure, if it is there. */
		if (cursor->meets_itself || cursor->evidence.hits > 0)
			unmatched = Min(unmatched, own_row_absent);
		matched += cursor->weight * (1 - unmatched);
	}
	return matched / cursor->total_weight;
}

static double
join_share(const SetidxColumn *column, const SetidxCondition *condition,
		   const SetidxColumn *probes, double nrows)
{
	static JoinResult results[REMEMBERED_JOINS];
	static int next_result = 0;
	ProbeCursor cursor = {
		.column = column, .condition = condition, .probes = probes};
	double share;

	for (const JoinResult *result = results;
		 result < results + REMEMBERED_JOINS; result++)
		if (result->column == column->serial &&
			result->probes == probes->serial && result->nrows == nrows &&
			result->condition.test == condition->test &&
			result->condition.bound == condition->bound &&
			result->condition.column_first == condition->column_first)
			return result->share;

	cursor.keys = palloc(probes->sample.largest * sizeof(SetidxKey));
	cursor.step = setidx_spreading_step(probes->sample.nsets);
	share = nrows > 0 ? compute_matched_share(&cursor, nrows)
					  : compute_pair_share(&cursor);
	pfree(cursor.keys);

	results[next_result] =
		(JoinResult){column->serial, probes->serial, *condition, nrows, share};
	next_result = (next_result + 1) % REMEMBERED_JOINS;
	return share;
}

double
setidx_pair_share(const SetidxColumn *column, const SetidxCondition *condition,
				  const SetidxColumn *probes)
{
	return join_share(column, condition, probes, 0);
}

double
setidx_matched_share(const SetidxColumn *column,
					 const SetidxCondition *condition,
					 const SetidxColumn *probes, double nrows)
{
	return join_share(column, condition, probes, Max(nrows, 1));
}
