/*-------------------------------------------------------------------------
 *
 * ranker.h
 *	  Turning rows of keys into rows of ranks, and writing the dictionary.
 *
 * A rank is an element's place in the element order, from 0.  An index is its
 * place in the order of keys.  Ties in frequency go to the lower key.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_RANKER_H
#define SETIDX_RANKER_H

#include "layout/postings/dictionary.h"

typedef struct SetidxRanker SetidxRanker;

typedef struct SetidxRankedRow
{
	uint64_t id;
	uint32_t count;
	uint32_t *ranks; /* in any order; the caller may reorder them */
} SetidxRankedRow;

/* A key whose rank the caller wants to know. */
typedef struct SetidxRankRequest
{
	SetidxKey key;
	uint32_t rank; /* SETIDX_NO_RANK if no row has the key */
} SetidxRankRequest;

extern SetidxRanker *setidx_ranker_begin(SetidxHost *host, size_t memory);
extern void setidx_ranker_add(SetidxRanker *ranker, uint64_t id,
							  const SetidxKey *keys, uint32_t nkeys);

/*
 * Rank the elements, write the dictionary, and fill in the requests, whose
 * keys must be strictly ascending.
 */
extern SetidxDictionaryFooter setidx_ranker_rank(SetidxRanker *ranker,
												 SetidxElementOrder order,
												 SetidxRankRequest *requests,
												 uint32_t nrequests,
												 SetidxSink *sink);

/*
 * After ranking, return the rows in the order they were added.  Each is valid
 * until the next call.  After the last, this frees the ranker and returns
 * false.
 */
extern bool setidx_ranker_next(SetidxRanker *ranker, SetidxRankedRow *row);

#endif /* SETIDX_RANKER_H */
