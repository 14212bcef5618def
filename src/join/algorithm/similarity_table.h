/*-------------------------------------------------------------------------
 *
 * similarity_table.h
 *	  What the files of the similarity join share.
 *
 * similarity.c explains the method.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_ALGORITHM_SIMILARITY_TABLE_H
#define SETIDX_JOIN_ALGORITHM_SIMILARITY_TABLE_H

#include "join/algorithm/batch.h"

#define NO_GROUP UINT32_MAX

/* The search for a probe's own group gives up after this many slots. */
#define MAX_SLOTS_TRIED 32

/* Candidates that are gathered before any is compared. */
#define MAX_CANDIDATES 256

/* A group's rows are copied to the result if there are no more than this. */
#define SHORT_RUN SETIDX_ROWS_PADDING
#define MAX_FOUND 256

/* A pass over the groups fetches the set that comes this many later. */
#define PREFETCH_LEAD 8

typedef struct SetidxSetGroup
{
	uint32_t first_row; /* in the batch's rows; the next group's ends it */
	uint32_t start;		/* of its set, in the batch's elements */
	uint32_t size;
	uint32_t hash;
} SetidxSetGroup;

typedef struct SetidxPosting
{
	uint64_t signature;
	float slack;
	uint32_t group;
} SetidxPosting;

/* The matching pairs among the first "ngroups" groups, from both ends. */
typedef struct SetidxPartners
{
	uint32_t ngroups;
	uint32_t *starts; /* by group, into "groups" */
	uint32_t *groups;
} SetidxPartners;

/* A search of the lists for one set, which can stop and go on. */
typedef struct SetidxPrefixScan
{
	const uint32_t *elements; /* ascending, and all in batch->probe.has */
	uint32_t nelements;
	uint32_t size; /* counts the elements that no stored set has, too */

	uint32_t first_group; /* the groups that may match */
	uint32_t end_group;
	uint32_t nlists; /* two for each element of the prefix */
	uint32_t lists_opened;

	uint64_t signature; /* these two are from the present element on */
	float slack;
	const SetidxPosting *posting;
	const SetidxPosting *end;
} SetidxPrefixScan;

typedef struct SetidxSimilarity
{
	SetidxSetGroup *groups; /* one more than "ngroups", to end the last */
	uint32_t ngroups;
	uint32_t *size_starts; /* by size: the first group that is no smaller */
	uint32_t *starts;	   /* of two lists for each element, into "postings" */
	SetidxPosting *postings;
	uint32_t *by_hash; /* of groups, with linear probing */
	uint32_t nslots;

	/*
	 * Twice the elements to share are per_element * (both sizes) + 2 * fixed.
	 */
	double per_element;
	double fixed;

	SetidxBatch *batch;
	uint32_t *compared; /* by group: the serial of the last scan that did */
	uint32_t serial;
	SetidxPrefixScan scan;

	uint32_t trial_probes;
	uint32_t trial_twins; /* those that were equal to a stored set */
	SetidxPartners partners;
	uint32_t *group_of_row; /* there with the partners; may hold NO_GROUP */

	/* Matching groups whose rows are yet to be returned. */
	const uint32_t *matched;
	const uint32_t *matched_end;

	uint32_t candidates[MAX_CANDIDATES];
	uint32_t found[MAX_FOUND + SHORT_RUN];
} SetidxSimilarity;

static inline uint32_t
hash_set(const uint32_t *elements, uint32_t count)
{
	uint64_t hash = 0;

	for (uint32_t i = 0; i < count; i++)
		hash += setidx_number_hash(elements[i]);
	return (uint32_t) (hash >> 32);
}

/* Numbers follow frequency, so the most frequent elements never collide. */
static inline uint64_t
element_bit(uint32_t element)
{
	return UINT64_C(1) << (element % 64);
}

static inline uint64_t
sign_set(const uint32_t *elements, uint32_t count)
{
	uint64_t signature = 0;

	for (uint32_t i = 0; i < count; i++)
		signature ^= element_bit(elements[i]);
	return signature;
}

/* The slack of a set that has "left" elements to go, rounded safely up. */
static inline float
slack_of(const SetidxSimilarity *table, uint32_t size, uint32_t left)
{
	return (float) (left - table->per_element * size - table->fixed +
					1e-6 * size + 1e-3);
}

static inline uint32_t
first_slot(const SetidxSimilarity *table, uint32_t hash)
{
	return setidx_hash_below((uint64_t) hash << 32, table->nslots);
}

static inline uint32_t
next_slot(const SetidxSimilarity *table, uint32_t slot)
{
	return slot + 1 == table->nslots ? 0 : slot + 1;
}

/* The first group whose sets have at least that many elements. */
static inline uint32_t
first_group_of_size(const SetidxSimilarity *table, double size)
{
	return size > table->batch->largest_size
			   ? table->ngroups
			   : table->size_starts[(uint32_t) size];
}

/* similarity_build.c: the "build" and "share" of the method. */
extern void setidx_similarity_build(SetidxBatch *batch, void *space);
extern void setidx_similarity_share(const SetidxBatch *batch, void *space,
									SetidxImage *image);

/*
 * similarity_scan.c: look for a set's partners in the groups "first" to "end".
 */
extern void setidx_similarity_begin_scan(SetidxSimilarity *table,
										 const uint32_t *elements,
										 uint32_t nelements, uint32_t size,
										 uint32_t first, uint32_t end);

/* Leave some more matching groups in "candidates"; 0 once the scan is over. */
extern uint32_t setidx_similarity_next_groups(SetidxSimilarity *table);

#endif /* SETIDX_JOIN_ALGORITHM_SIMILARITY_TABLE_H */
