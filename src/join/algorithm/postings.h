/*-------------------------------------------------------------------------
 *
 * postings.h
 *	  For each element, the rows of a batch that have it among their first few.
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

/* How many elements to file a set of that size under. */
typedef uint32_t (*SetidxPrefixLength)(SetidxJoinRule rule, uint32_t size);

/* File sets under all their elements if "prefix_length" is NULL. */
extern void setidx_join_postings_build(SetidxJoinPostings *postings,
									   const SetidxBatch *batch,
									   SetidxPrefixLength prefix_length);

/* The lengths that the lists would have, by element.  The caller frees them.
 */
extern uint32_t *setidx_join_postings_count(const SetidxBatch *batch,
											SetidxPrefixLength prefix_length);

static inline uint32_t
setidx_join_postings_length(const SetidxJoinPostings *postings,
							uint32_t element)
{
	return postings->starts[element + 1] - postings->starts[element];
}

#endif /* SETIDX_JOIN_POSTINGS_H */
