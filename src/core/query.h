/*-------------------------------------------------------------------------
 *
 * query.h
 *	  A question about stored sets, in terms of keys alone.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_QUERY_H
#define SETIDX_QUERY_H

#include "core/base.h"

/* With s a stored set, q the query's keys and k its threshold: */
typedef enum SetidxQueryKind
{
	/* s = q */
	SETIDX_QUERY_EQUAL,

	/* At most k keys of s are outside q.  With k = 0 this is s <@ q. */
	SETIDX_QUERY_WITHIN,

	/*
	 * s has at least k keys of q: s && q with k = 1, and s @> q with k = |q|.
	 * Every set passes k = 0, and none passes k > |q|.
	 */
	SETIDX_QUERY_SHARING
} SetidxQueryKind;

typedef struct SetidxQuery
{
	SetidxQueryKind kind;
	uint32_t threshold;
	uint32_t nkeys;
	const SetidxKey *keys; /* strictly ascending */
} SetidxQuery;

/* The answer for a set of "size" keys, of which "shared" are the query's. */
static inline bool
setidx_query_accepts(const SetidxQuery *query, uint32_t size, uint32_t shared)
{
	switch (query->kind)
	{
		case SETIDX_QUERY_EQUAL:
			return shared == size && shared == query->nkeys;
		case SETIDX_QUERY_WITHIN:
			return size - shared <= query->threshold;
		default:
			return shared >= query->threshold;
	}
}

/* Jaccard similarity.  Operators and indexes must agree to the last bit. */
static inline double
setidx_jaccard_of_counts(uint32_t size_a, uint32_t size_b, uint32_t shared)
{
	uint64_t united = (uint64_t) size_a + size_b - shared;

	return united == 0 ? 1.0 : (double) shared / (double) united;
}

/* How near two sets are.  For each of these, greater is nearer. */
typedef enum SetidxMeasure
{
	SETIDX_MEASURE_JACCARD,
	SETIDX_MEASURE_OVERLAP /* the number of shared keys */
} SetidxMeasure;

static inline double
setidx_measure_of_counts(SetidxMeasure measure, uint32_t size_a,
						 uint32_t size_b, uint32_t shared)
{
	return measure == SETIDX_MEASURE_OVERLAP
			   ? shared
			   : setidx_jaccard_of_counts(size_a, size_b, shared);
}

#endif /* SETIDX_QUERY_H */
