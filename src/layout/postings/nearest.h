/*-------------------------------------------------------------------------
 *
 * nearest.h
 *	  Rows by falling similarity, for any layout that has postings.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_NEAREST_H
#define SETIDX_NEAREST_H

#include "layout/layout.h"

/* These are nearest_begin() and nearest_next() of layout.h. */
extern SetidxNearest *setidx_nearest_begin(SetidxReader *reader,
										   const SetidxNearestGoal *goal,
										   const uint64_t *allowed,
										   size_t memory);
extern bool setidx_nearest_next(SetidxNearest *nearest, uint32_t *row,
								double *similarity);

#endif /* SETIDX_NEAREST_H */
