/*-------------------------------------------------------------------------
 *
 * merge.h
 *	  Merging segments.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_MERGE_H
#define SETIDX_MERGE_H

#include "store/meta.h"
#include "store/upkeep/tiers.h"

/*
 * A merge must make a segment this many times as heavy as its heaviest input.
 * Merges that keep up with inserts ask for much growth, so that a row is
 * rewritten seldom.  VACUUM asks for little, so that it leaves few segments.
 */
#define SETIDX_INSERT_GROWTH 5
#define SETIDX_VACUUM_GROWTH 2

/* With this many segments, searches suffer, and a merge is due in any case. */
#define SETIDX_CROWDED_SEGMENTS 32

/* Segments that we have locked, and that are to become one. */
typedef struct SetidxMergeInputs
{
	uint32 count;
	uint64 weight; /* of their live rows */
	SetidxSegmentEntry entries[SETIDX_MAX_SEGMENTS];
} SetidxMergeInputs;

/* Return the weight of a segment's live rows, which is what a merge costs. */
extern uint64 setidx_segment_weight(const SetidxSegmentEntry *entry);

/* Does the rule call for a merge?  Its inputs may turn out to be busy. */
extern bool setidx_merge_is_due(Relation index, const SetidxMergeRule *rule);

/*
 * Lock the inputs of a merge that the rule calls for, passing over segments
 * that others have locked.  Returns false if there is no such merge.
 */
extern bool setidx_merge_choose(Relation index, const SetidxMergeRule *rule,
								SetidxMergeInputs *inputs);

/* Lock one segment as the only input.  Returns false if it is busy or gone. */
extern bool setidx_merge_choose_one(Relation index,
									const SetidxSegmentEntry *entry,
									SetidxMergeInputs *inputs);

/* Replace the inputs by one segment of their live rows, and unlock them. */
extern void setidx_merge(Relation index, SetidxMergeInputs *inputs,
						 size_t memory);

/* Choose and do one merge, or return false if there is none to do. */
extern bool setidx_merge_by_rule(Relation index, const SetidxMergeRule *rule);

/*
 * List "output", unless it is NULL, in place of the inputs.  Then unlock them
 * all, and free the inputs unless they are being read.
 */
extern void setidx_merge_commit(Relation index,
								const SetidxMergeInputs *inputs,
								const SetidxSegmentEntry *output);

/*
 * Rewrite all segments into as few as possible, waiting for those that are
 * busy.  The caller must hold ShareUpdateExclusiveLock on the table.
 */
extern void setidx_merge_all(Relation index);

/*
 * The metapage's list is full: do a merge, or wait for someone who is at it.
 */
extern void setidx_merge_for_room(Relation index);

#endif /* SETIDX_MERGE_H */
