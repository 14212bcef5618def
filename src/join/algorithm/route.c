/*-------------------------------------------------------------------------
 *
 * route.c
 *	  Choosing the partitions of a join that spills, and routing sets to
 *	  them.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keys.h"
#include "core/signature.h"
#include "join/algorithm/route.h"

/* An entry of "counts" is a saturating count and this flag. */
#define LEADS_A_SUBSET 0x8000
#define MAX_COUNT 0x7fff

/* A larger table of counts would only miss the processor's cache. */
#define MAX_COUNTS (UINT32_C(1) << 18)

/* Partitions differ in size, so the mean one should leave some room. */
#define FILL 0.7

/* The share of a superset's elements that usually lead to a copy. */
#define USEFUL_ELEMENTS 0.5

/* Writing a copy and reading it back, relative to searching a partition. */
#define WRITE_COST 0.5

/* Searching a batch, where all of a probe's elements lead to stored sets. */
#define BATCH_SEARCH_COST 1.6

/* The papers' schemes must not repeat on disk what they do in memory. */
#define DISK_SALT 1

static bool
is_superset(SetidxJoinRule rule, bool is_probe)
{
	return rule.test ==
		   (is_probe ? SETIDX_TEST_CONTAINED : SETIDX_TEST_CONTAINS);
}

/* How many of a set's elements decide where it goes. */
static double
routing_elements(SetidxJoinRule rule, bool is_probe, double size)
{
	if (setidx_rule_is_overlap(rule))
		return fmax(setidx_rule_prefix(rule, (uint32_t) ceil(size), false), 1);
	return is_superset(rule, is_probe) ? fmax(size * USEFUL_ELEMENTS, 1) : 1;
}

static SetidxRoutePlan
plan_by_elements(const SetidxRouteProblem *problem)
{
	SetidxJoinRule rule = problem->rule;
	double stored = routing_elements(rule, false, problem->stored_size);
	double probe = routing_elements(rule, true, problem->probe_size);
	double count =
		fmin(ceil(problem->batches * stored / FILL), problem->max_partitions);
	double rereads = ceil(problem->batches * stored / count);
	SetidxRoutePlan batches = {{0}, 1, 1};

	/* If sets that share nothing can match, no element can tell them apart. */
	if (setidx_rule_accepts(rule, 1, 1, 0) ||
		stored > SETIDX_ROUTE_MAX_COPIES || probe > SETIDX_ROUTE_MAX_COPIES)
		return batches;

	/* Compare the passes over both inputs, taking them to be equally large. */
	if (stored * (1 + WRITE_COST) + probe * (rereads + WRITE_COST) >=
		1 + BATCH_SEARCH_COST * ceil(problem->batches))
		return batches;
	return (SetidxRoutePlan){{.count = (uint32_t) count}, stored, probe};
}

/* Take the fewest partitions of which the mean one fits in memory. */
static SetidxRoutePlan
plan_by_paper(const SetidxRouteProblem *problem)
{
	bool stores_subsets = problem->rule.test == SETIDX_TEST_CONTAINED;
	double subset_size =
		fmax(stores_subsets ? problem->stored_size : problem->probe_size, 1);
	double superset_size =
		fmax(stores_subsets ? problem->probe_size : problem->stored_size, 1);
	uint32_t last = problem->max_partitions;
	SetidxRoutePlan plan = {{0}, 1, 1};

	if (problem->demanded > 0)
		last = SETIDX_MIN(last, problem->demanded);
	for (uint32_t count = 2; count <= last; count *= 2)
	{
		SetidxPartitioning scheme =
			setidx_partition_optimal(count, subset_size, superset_size);
		SetidxFactors factors =
			(problem->scheme == SETIDX_ROUTE_PSJ ? setidx_factors_psj
			 : problem->scheme == SETIDX_ROUTE_DCJ
				 ? setidx_factors_dcj
				 : setidx_factors_lsj)(scheme, subset_size, superset_size);

		scheme.salt = DISK_SALT;
		plan = (SetidxRoutePlan){
			scheme,
			stores_subsets ? factors.subset_copies : factors.superset_copies,
			stores_subsets ? factors.superset_copies : factors.subset_copies};
		if (problem->demanded == 0 &&
			problem->batches * plan.stored_copies <= count)
			break;
	}
	return plan;
}

SetidxRoutePlan
setidx_route_plan(const SetidxRouteProblem *problem)
{
	SETIDX_ASSERT(problem->max_partitions >= 2);
	return problem->scheme == SETIDX_ROUTE_BY_ELEMENTS
			   ? plan_by_elements(problem)
			   : plan_by_paper(problem);
}

void
setidx_router_init(SetidxRouter *router, SetidxHost *host,
				   SetidxRouteScheme scheme, SetidxJoinRule rule,
				   size_t memory)
{
	bool ranks =
		scheme == SETIDX_ROUTE_BY_ELEMENTS && rule.test != SETIDX_TEST_EQUALS;
	uint32_t entries = 1;

	while (ranks && entries < MAX_COUNTS &&
		   2 * (size_t) entries * sizeof(uint16_t) <= memory)
		entries *= 2;
	*router = (SetidxRouter){
		.host = host,
		.scheme = scheme,
		.rule = rule,
		.counts = setidx_alloc0(host, entries * sizeof(uint16_t)),
		.mask = entries - 1,
		.smallest_subset = UINT32_MAX};
}

/* A rank is an element's count, above 48 bits of its hash. */
#define RANK_HASH_BITS 48

static inline SetidxKey
rank_of(const SetidxRouter *router, SetidxKey key)
{
	uint64_t hash = setidx_hash_key(key) >> (64 - RANK_HASH_BITS);
	uint64_t count = router->counts[hash & router->mask] & MAX_COUNT;

	return (SetidxKey) (count << RANK_HASH_BITS | hash);
}

static inline uint16_t *
entry_of(const SetidxRouter *router, SetidxKey rank)
{
	return &router->counts[(uint64_t) rank & router->mask];
}

/*
 * Two elements of one rank have one owner, so such a tie does no harm.  The
 * bits used here are too low to say which of two elements ranks first.
 */
static inline uint32_t
owner_of(const SetidxRouter *router, SetidxKey rank)
{
	return setidx_hash_below((uint64_t) rank << 28,
							 router->partitioning.count);
}

void
setidx_router_count(SetidxRouter *router, const SetidxKey *keys,
					uint32_t nkeys)
{
	for (uint32_t i = 0; router->mask > 0 && i < nkeys; i++)
	{
		uint16_t *count = entry_of(router, rank_of(router, keys[i]));

		*count += *count < MAX_COUNT;
	}
}

void
setidx_router_begin(SetidxRouter *router, SetidxPartitioning partitioning)
{
	size_t count = (size_t) partitioning.count + 1;

	router->partitioning = partitioning;
	router->partitions = setidx_alloc(router->host, count * sizeof(uint32_t));
	router->lowest = setidx_alloc(router->host, count * sizeof(SetidxKey));
	router->seen = setidx_alloc0(router->host, count);
	router->ranks = NULL;
	router->ranks_capacity = 0;
}

void
setidx_router_share(SetidxRouter *router, SetidxImage *image)
{
	SetidxHost *host = router->host;

	setidx_image_struct(image, router, sizeof(*router));
	router->host = host;
	SETIDX_IMAGE_ITEMS(image, router->counts, router->mask + 1);
	if (image->reading)
		setidx_router_begin(router, router->partitioning);
}

uint64_t
setidx_router_rank_in(const SetidxRouter *router, SetidxKey key,
					  uint32_t partition)
{
	SetidxKey rank = rank_of(router, key);

	return 2 * (uint64_t) rank + (owner_of(router, rank) != partition);
}

static SetidxKey *
rank_keys(SetidxRouter *router)
{
	SetidxKey *ranks = router->ranks =
		setidx_grow(router->host, router->ranks, &router->ranks_capacity,
					2 * (size_t) router->nkeys, sizeof(SetidxKey));

	for (uint32_t i = 0; i < router->nkeys; i++)
		ranks[i] = rank_of(router, router->keys[i]);
	return ranks;
}

/* Send the set to the owners of the ranks; with "leaders", of flagged ones. */
static void
add_owners(SetidxRouter *router, const SetidxKey *ranks, size_t nranks,
		   bool leaders)
{
	uint32_t count = 0;

	for (size_t i = 0; i < nranks; i++)
	{
		uint32_t owner = owner_of(router, ranks[i]);

		if (leaders && (*entry_of(router, ranks[i]) & LEADS_A_SUBSET) == 0)
			continue;
		if (!router->seen[owner] || ranks[i] < router->lowest[owner])
			router->lowest[owner] = ranks[i];
		router->partitions[count] = owner;
		count += !router->seen[owner];
		router->seen[owner] = 1;
	}
	for (uint32_t i = 0; i < count; i++)
		router->seen[router->partitions[i]] = 0;
	router->npartitions = count;
}

static void
route_subset(SetidxRouter *router, bool is_probe)
{
	SetidxKey rarest = INT64_MAX;

	for (uint32_t i = 0; i < router->nkeys; i++)
	{
		SetidxKey rank = rank_of(router, router->keys[i]);

		rarest = SETIDX_MIN(rarest, rank);
	}
	router->partitions[router->npartitions++] = owner_of(router, rarest);

	/*
	 * Stored subsets come first, so they can tell which supersets they need.
	 */
	if (!is_probe)
	{
		*entry_of(router, rarest) |= LEADS_A_SUBSET;
		router->smallest_subset =
			SETIDX_MIN(router->smallest_subset, router->nkeys);
	}
}

static void
route_superset(SetidxRouter *router, bool is_probe)
{
	add_owners(router, rank_keys(router), router->nkeys, is_probe);
	router->is_cut = true;
	router->fewest_keys = is_probe ? router->smallest_subset : 1;
}

static void
route_by_prefix(SetidxRouter *router)
{
	size_t length = setidx_rule_prefix(router->rule, router->nkeys, false);
	SetidxKey *ranks = rank_keys(router);

	if (length < router->nkeys)
	{
		size_t distinct = setidx_keys_sort_unique(ranks, router->nkeys);

		length = SETIDX_MIN(length, distinct);
	}
	add_owners(router, ranks, length, false);
}

static void
route_by_hash(SetidxRouter *router)
{
	uint64_t hash = 0;

	for (uint32_t i = 0; i < router->nkeys; i++)
		hash += setidx_hash_key(router->keys[i]);
	router->partitions[router->npartitions++] = setidx_hash_below(
		setidx_hash_key((SetidxKey) hash), router->partitioning.count);
}

static void
route_by_paper(SetidxRouter *router, bool superset)
{
	SetidxPartitioning scheme = router->partitioning;

	if (router->scheme == SETIDX_ROUTE_PSJ)
		router->npartitions =
			setidx_partition_psj(scheme, superset, router->keys, router->nkeys,
								 router->seen, router->partitions);
	else
		router->npartitions =
			(router->scheme == SETIDX_ROUTE_DCJ ? setidx_partition_dcj
												: setidx_partition_lsj)(
				scheme, superset,
				setidx_partition_fired(scheme, router->keys, router->nkeys),
				router->partitions);
}

/*
 * An empty subset matches every set.  Under a similarity, empty sets match
 * each other, and the empty probes will find the stored ones.
 */
static bool
empty_set_stays_apart(SetidxJoinRule rule, bool is_probe)
{
	if (setidx_rule_is_overlap(rule))
		return is_probe && setidx_rule_accepts(rule, 0, 0, 0);
	return !is_superset(rule, is_probe);
}

SetidxRoute
setidx_router_route(SetidxRouter *router, bool is_probe, const SetidxKey *keys,
					uint32_t nkeys)
{
	SetidxJoinRule rule = router->rule;

	SETIDX_ASSERT(router->partitioning.count >= 2);
	router->keys = keys;
	router->nkeys = nkeys;
	router->npartitions = 0;
	router->is_cut = false;

	if (rule.test == SETIDX_TEST_EQUALS)
		route_by_hash(router);
	else if (nkeys == 0)
		return empty_set_stays_apart(rule, is_probe) ? SETIDX_ROUTE_APART
													 : SETIDX_ROUTE_PARTITIONS;
	else if (router->scheme != SETIDX_ROUTE_BY_ELEMENTS)
		route_by_paper(router, is_superset(rule, is_probe));
	else if (setidx_rule_is_overlap(rule))
		route_by_prefix(router);
	else if (is_superset(rule, is_probe))
		route_superset(router, is_probe);
	else
		route_subset(router, is_probe);

	if (router->scheme == SETIDX_ROUTE_BY_ELEMENTS &&
		router->npartitions > SETIDX_ROUTE_MAX_COPIES)
		return is_probe ? SETIDX_ROUTE_BROADCAST : SETIDX_ROUTE_APART;
	return SETIDX_ROUTE_PARTITIONS;
}

bool
setidx_router_copy(SetidxRouter *router, uint32_t partition,
				   const SetidxKey **copy, uint32_t *nkeys)
{
	const SetidxKey *keys = router->keys;
	const SetidxKey *ranks = router->ranks;
	uint32_t total = router->nkeys;
	SetidxKey *kept;
	SetidxKey lowest;
	uint32_t count = 0;

	*copy = keys;
	*nkeys = total;
	if (!router->is_cut)
		return true;
	*copy = kept = router->ranks + total;
	lowest = router->lowest[partition];
	for (uint32_t i = 0; i < total; i++)
	{
		kept[count] = keys[i];
		count += ranks[i] >= lowest;
	}
	*nkeys = count;
	return count >= router->fewest_keys;
}
