/*-------------------------------------------------------------------------
 *
 * policy.h
 *	  Deciding who seals and merges, and when.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_POLICY_H
#define SETIDX_POLICY_H

#include "utils/relcache.h"

/*
 * To be called by an insert that has added a page to the log or a segment to
 * the index.  "own_weight" is what its statement has inserted so far.  The
 * work that is done here is bounded by a constant plus that weight, except as
 * policy.c describes.
 */
extern void setidx_upkeep_after_insert(Relation index, bool added_segment,
									   uint64 own_weight);

/*
 * Seal the whole log, however short.  Returns false if that could not be done.
 */
extern bool setidx_upkeep_seal_early(Relation index);

/*
 * VACUUM's merges.  Returns false, after a warning, if one ran out of space.
 */
extern bool setidx_upkeep_merge_for_vacuum(Relation index);

#endif /* SETIDX_POLICY_H */
