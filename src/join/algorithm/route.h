/*-------------------------------------------------------------------------
 *
 * route.h
 *	  Dividing the sets of a join that does not fit in memory into
 *	  partitions.
 *
 * A router sends each stored set and each probe to some partitions, so that a
 * matching pair is found in exactly one.  PSJ, DCJ and LSJ use their papers'
 * schemes (partition.h).  All other algorithms use the following one.
 *
 * Elements are ranked from the rarest up, and each is owned by one partition,
 * chosen by its hash.
 *
 * - Containment: a subset goes to the owner of its rarest element.  A superset
 *   goes to the owners of its elements, and each copy lacks the elements that
 *   are rarer than all which that partition owns, as no subset there has them.
 *
 * - Overlap and similarity: a set goes to the owners of its prefix.  A pair
 *   can then meet more than once, and counts only in the partition that owns
 *   the rarest element which the two share.
 *
 * - Equality: a set goes to the partition of its own hash.
 *
 * The ranks are only as good as a small table of counts allows.  Any ranking
 * gives the right answer, as long as it stays the same for the whole join.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_ROUTE_H
#define SETIDX_JOIN_ROUTE_H

#include "core/host.h"
#include "join/algorithm/image.h"
#include "join/algorithm/partition.h"
#include "join/algorithm/rule.h"

/* The scheme by elements writes no set to more partitions than this. */
#define SETIDX_ROUTE_MAX_COPIES 32

typedef enum SetidxRouteScheme
{
	SETIDX_ROUTE_BY_ELEMENTS,
	SETIDX_ROUTE_PSJ,
	SETIDX_ROUTE_DCJ,
	SETIDX_ROUTE_LSJ
} SetidxRouteScheme;

/* What is known of a join when its partitions are chosen. */
typedef struct SetidxRouteProblem
{
	SetidxRouteScheme scheme;
	SetidxJoinRule rule;
	double batches;		/* that the stored input would fill */
	double stored_size; /* the mean sizes of the sets */
	double probe_size;
	uint32_t max_partitions;
	uint32_t demanded; /* by the user, or 0 */
} SetidxRouteProblem;

typedef struct SetidxRoutePlan
{
	/* A count of 0 means that plain batches are quicker than partitions. */
	SetidxPartitioning partitioning;

	/* The mean number of partitions that will read a set. */
	double stored_copies;
	double probe_copies;
} SetidxRoutePlan;

/* The planner calls this with estimates, and the executor with what it saw. */
extern SetidxRoutePlan setidx_route_plan(const SetidxRouteProblem *problem);

typedef struct SetidxRouter
{
	SetidxHost *host;
	SetidxRouteScheme scheme;
	SetidxJoinRule rule;
	SetidxPartitioning partitioning;

	/* By a hash of the element: how many stored sets have it, and a flag. */
	uint16_t *counts;
	uint32_t mask;
	uint32_t smallest_subset; /* of those that are stored in a partition */

	/* The set that was routed last, and where it goes. */
	const SetidxKey *keys;
	uint32_t nkeys;
	bool is_cut;		  /* each copy leaves out some elements */
	uint32_t fewest_keys; /* a shorter copy can match nothing */
	uint32_t *partitions;
	uint32_t npartitions;

	/* Scratch. */
	SetidxKey *ranks; /* of those keys, and then as much room again */
	size_t ranks_capacity;
	SetidxKey *lowest; /* by partition: the least rank that it owns */
	uint8_t *seen;	   /* by partition */
} SetidxRouter;

typedef enum SetidxRoute
{
	/*
	 * The set goes to the router's "partitions", of which there may be none.
	 */
	SETIDX_ROUTE_PARTITIONS,

	/* The probe is to be written once, and read by every partition. */
	SETIDX_ROUTE_BROADCAST,

	/* The set must meet the whole other input, outside the partitions. */
	SETIDX_ROUTE_APART
} SetidxRoute;

/*
 * Use a router in this order: initialise it, count every stored set, begin,
 * route every stored set, and route the probes.  The counts take at most
 * "memory" bytes.
 */
extern void setidx_router_init(SetidxRouter *router, SetidxHost *host,
							   SetidxRouteScheme scheme, SetidxJoinRule rule,
							   size_t memory);
extern void setidx_router_count(SetidxRouter *router, const SetidxKey *keys,
								uint32_t nkeys);
extern void setidx_router_begin(SetidxRouter *router,
								SetidxPartitioning partitioning);

/* The keys must last until the next set is routed. */
extern SetidxRoute setidx_router_route(SetidxRouter *router, bool is_probe,
									   const SetidxKey *keys, uint32_t nkeys);

/*
 * Point to the keys to write to one of those partitions, valid until the next
 * call.  Return false if it turns out that nothing there can match the set.
 */
extern bool setidx_router_copy(SetidxRouter *router, uint32_t partition,
							   const SetidxKey **copy, uint32_t *nkeys);

/*
 * An element's rank, times two, plus one unless that partition owns it.  So a
 * pair belongs to the partition if the least of these over its shared elements
 * is even.
 */
extern uint64_t setidx_router_rank_in(const SetidxRouter *router,
									  SetidxKey key, uint32_t partition);

/*
 * List the parts of a router that has routed the stored sets.  A reader sets
 * only "host" beforehand, and can then route probes.
 */
extern void setidx_router_share(SetidxRouter *router, SetidxImage *image);

#endif /* SETIDX_JOIN_ROUTE_H */
