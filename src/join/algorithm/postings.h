/*-------------------------------------------------------------------------
 *
 * postings.h
 *	  Posting lists: for each element, the rows of a batch that have it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_POSTINGS_H
#define SETIDX_JOIN_POSTINGS_H

#include "join/algorithm/batch.h"

typedef struct SetidxJoinPostings
{
	uint32_t *starts; /* by element, into "rows" */
	uint32_t *rows;	  /* ascending within an element's list */
} SetidxJoinPostings;

/* With "rarest_only", a row is listed under its rarest element alone. */
extern void setidx_join_postings_build(SetidxJoinPostings *postings,
									   const SetidxBatch *batch,
									   bool rarest_only);

/* List the arrays; see image.h. */
extern void setidx_join_postings_share(SetidxJoinPostings *postings,
									   const SetidxBatch *batch,
									   SetidxImage *image);

static inline uint32_t
setidx_join_postings_length(const SetidxJoinPostings *postings,
							uint32_t element)
{
	return postings->starts[element + 1] - postings->starts[element];
}

#endif /* SETIDX_JOIN_POSTINGS_H */
