/*-------------------------------------------------------------------------
 *
 * similarity.c
 *	  InvertedJoin for jaccard() and overlaps_by(): prefix filtering, with a
 *	  signature in each posting.
 *
 * Equal stored sets form one group, and groups are numbered by size.  A group
 * is posted under the elements of its prefix (see rule.h), and a probe reads
 * the lists of its own prefix.  Lists are in the order of size, so the sets
 * that are too small or too large are skipped in bulk.  The end of a prefix
 * matters only to a smaller partner, and goes to a second list that larger
 * probes never read.
 *
 * Suppose that two sets first meet at some element.  From there on they may
 * differ in only so many elements, and that number is a sum of two "slacks",
 * one for each set.  A posting holds its set's slack, and a 64-bit signature
 * of the elements from there on.  Two signatures differ in no more bits than
 * their sets do in elements, so one popcount refuses nearly every false
 * candidate.
 *
 * In a self-join every probe is a stored set too, and each pair would be found
 * from both ends.  Once the probes look like that, the groups are joined with
 * each other, each with the smaller ones only.  A probe then just looks up its
 * group's partners.
 *
 *-------------------------------------------------------------------------
 */
#include "core/sort.h"
#include "join/algorithm/similarity_table.h"

/* Self-joining is considered after one probe for this many groups. */
#define GROUPS_PER_TRIAL_PROBE 64
#define MIN_TRIAL_PROBES 16

/* While those are being found: each group's partners up to itself. */
typedef struct LowerPartners
{
	uint32_t *starts;
	uint32_t *groups;
	size_t capacity;
	size_t limit;
} LowerPartners;

/* ---- Estimates */

/*
 * The fraction of false candidates that pass the signatures.  A pair that must
 * share t elements passes if t - 1 others collide, and collisions are about
 * Poisson distributed.
 */
static double
passing_share(double size, double needed)
{
	double mean = fmin(size * size / 128, size / 2);
	double term = exp(-mean);
	double fewer = 0;

	if (needed > 64)
		return size - needed > 32 ? 1 : 0.05;
	for (int collisions = 0; collisions < needed - 1; collisions++)
	{
		fewer += term;
		term *= mean / (collisions + 1);
	}
	return fmax(1 - fewer, 0.01);
}

/* The time for each posting that a probe reads. */
static double
posting_time(SetidxJoinRule rule, double size)
{
	double needed =
		size + 1 - setidx_rule_prefix(rule, (uint32_t) ceil(size), true);

	return 0.8 + passing_share(size, needed) * (10 + 0.4 * size);
}

/* The same for setidx_lists_method, whose lists are longer. */
#define COUNTING_TIME 2.0

static size_t
bytes_for_size(SetidxJoinRule rule, uint32_t size)
{
	size_t postings =
		setidx_rule_prefix(rule, size, false) * sizeof(SetidxPosting);

	if (rule.test == SETIDX_TEST_OVERLAPS_BY)
		postings = SETIDX_MAX(postings, size * sizeof(uint32_t));

	/* Grouping sorts pairs, which are gone when the postings are made. */
	return sizeof(SetidxSetGroup) +
		   SETIDX_MAX(postings + 3 * sizeof(uint32_t), 2 * sizeof(uint64_t));
}

static void
estimate(const SetidxJoinShape *shape, SetidxJoinEstimate *estimate)
{
	uint32_t stored_size = (uint32_t) ceil(shape->stored_size);
	uint32_t probe_size = (uint32_t) ceil(shape->probe_size);
	double posted = setidx_rule_prefix(shape->rule, stored_size, false);
	double probed = setidx_rule_prefix(shape->rule, probe_size, false);
	double depth = probed / probe_size;

	/* The shorter a prefix is, the rarer are its elements. */
	double share =
		pow(shape->rarest_share, 1 - depth) * pow(shape->element_share, depth);
	double time = shape->rows * probed * share * posted / stored_size *
				  posting_time(shape->rule, shape->stored_size);

	if (shape->rule.test == SETIDX_TEST_OVERLAPS_BY)
		time = fmin(time, COUNTING_TIME * shape->rows * probe_size *
							  shape->element_share);
	estimate->row_bytes = (double) bytes_for_size(shape->rule, stored_size);
	estimate->build_time = 50 + 2 * shape->stored_size + 10 * posted;
	estimate->probe_time = 40 + 6 * shape->probe_size + 20 * probed + time;
}

static size_t
row_bytes(const SetidxBatch *batch, const SetidxKey *keys, uint32_t nkeys)
{
	return bytes_for_size(batch->rule, nkeys);
}

/* The postings that would be read if each stored set were a probe too. */
static double
self_join_postings(const SetidxBatch *batch, bool whole_sets)
{
	uint32_t *lengths = setidx_batch_element_array(batch);
	double total = 0;

	for (uint32_t row = 0; row < batch->nadded; row++)
	{
		const uint32_t *set = setidx_batch_set(batch, row);
		uint32_t length = setidx_batch_size(batch, row);

		if (!whole_sets)
			length = setidx_rule_prefix(batch->rule, length, false);
		for (uint32_t i = 0; i < length; i++)
			lengths[set[i]]++;
	}
	for (uint32_t element = 1; element <= batch->dictionary.count; element++)
		total += (double) lengths[element] * lengths[element];
	setidx_free(batch->host, lengths);
	return total;
}

/*
 * If large sets need to share only a few elements, their prefixes are nearly
 * whole and their signatures tell little.  Counting is quicker then.
 */
static bool
prefers_counting(const SetidxBatch *batch)
{
	double mean_size = (double) batch->starts[batch->nadded] / batch->nrows;

	return batch->rule.test == SETIDX_TEST_OVERLAPS_BY &&
		   batch->rule.bound >= 1 &&
		   COUNTING_TIME * self_join_postings(batch, true) <
			   posting_time(batch->rule, mean_size) *
				   self_join_postings(batch, false);
}

/* ---- Self-joins */

static void
mark_elements(uint8_t *has, const uint32_t *elements, uint32_t count,
			  uint8_t mark)
{
	for (uint32_t i = 0; i < count; i++)
		has[elements[i]] = mark;
}

/* Append a group's partners up to itself, or return false for lack of room. */
static bool
find_lower_partners(SetidxSimilarity *table, uint32_t number,
					LowerPartners *lower)
{
	SetidxBatch *batch = table->batch;
	uint32_t size = table->groups[number].size;
	const uint32_t *set = batch->elements + table->groups[number].start;
	size_t total = lower->starts[number];
	uint32_t count;

	if (number + PREFETCH_LEAD < table->ngroups)
		__builtin_prefetch(batch->elements +
						   table->groups[number + PREFETCH_LEAD].start);
	mark_elements(batch->probe.has, set, size, 1);
	setidx_similarity_begin_scan(table, set, size, size, 0, number + 1);
	while ((count = setidx_similarity_next_groups(table)) > 0 &&
		   total + count <= lower->limit)
	{
		lower->groups =
			setidx_grow(batch->host, lower->groups, &lower->capacity,
						total + count, sizeof(uint32_t));

		/* A short list is read whole, and so can yield later groups too. */
		for (uint32_t i = 0; i < count; i++)
		{
			lower->groups[total] = table->candidates[i];
			total += table->candidates[i] <= number;
		}
	}
	mark_elements(batch->probe.has, set, size, 0);
	lower->starts[number + 1] = (uint32_t) total;
	return count == 0;
}

/* List each pair under both its groups, by a counting sort. */
static void
list_partners(SetidxHost *host, const LowerPartners *lower,
			  SetidxPartners *partners)
{
	const uint32_t *starts = lower->starts;
	size_t count = partners->ngroups;
	uint32_t *ends = setidx_alloc0(host, (count + 1) * sizeof(uint32_t));
	size_t total;

	for (uint32_t group = 0; group < count; group++)
	{
		ends[group] += starts[group + 1] - starts[group];
		for (uint32_t i = starts[group]; i < starts[group + 1]; i++)
			ends[lower->groups[i]] += lower->groups[i] != group;
	}
	total = setidx_sizes_to_ends(ends, count);
	partners->groups = setidx_alloc(host, (total + 1) * sizeof(uint32_t));
	for (uint32_t group = 0; group < count; group++)
	{
		host->poll(host);
		for (uint32_t i = starts[group]; i < starts[group + 1]; i++)
		{
			uint32_t partner = lower->groups[i];

			partners->groups[--ends[group]] = partner;
			if (partner != group)
				partners->groups[--ends[partner]] = group;
		}
	}
	partners->starts = ends;
}

static void
map_rows_to_groups(SetidxSimilarity *table)
{
	const SetidxBatch *batch = table->batch;
	size_t bytes = batch->nadded * sizeof(uint32_t);

	table->group_of_row =
		memset(setidx_alloc(batch->host, bytes), 0xff, bytes);
	for (uint32_t group = 0; group < table->partners.ngroups; group++)
		for (uint32_t place = table->groups[group].first_row;
			 place < table->groups[group + 1].first_row; place++)
			table->group_of_row[batch->rows[place]] = group;
}

/*
 * Join the groups with each other, from the smallest up, as far as the spare
 * memory holds the pairs.  The groups beyond that are searched as before.
 */
static void
join_groups(SetidxSimilarity *table)
{
	SetidxBatch *batch = table->batch;
	const SetidxJoinProbe *probe = &batch->probe;
	SetidxPartners *partners = &table->partners;
	size_t starts_bytes = ((size_t) table->ngroups + 32) * sizeof(uint32_t);
	size_t fixed_bytes = 3 * starts_bytes + batch->nadded * sizeof(uint32_t);
	LowerPartners lower = {0};

	if (batch->spare_bytes <= fixed_bytes)
		return;

	/* A pair is once in "lower", which grows by half, and twice in the end. */
	lower.limit = SETIDX_MIN((batch->spare_bytes - fixed_bytes) /
								 (sizeof(uint32_t) * 7 / 2),
							 INT32_MAX);
	lower.starts = setidx_alloc0(batch->host, starts_bytes);
	lower.groups =
		setidx_grow(batch->host, NULL, &lower.capacity, 1, sizeof(uint32_t));

	/* Each group borrows the probe's map of elements in turn. */
	mark_elements(probe->has, probe->elements, probe->nelements, 0);
	while (partners->ngroups < table->ngroups &&
		   find_lower_partners(table, partners->ngroups, &lower))
		partners->ngroups++;
	mark_elements(probe->has, probe->elements, probe->nelements, 1);

	list_partners(batch->host, &lower, partners);
	setidx_free(batch->host, lower.starts);
	setidx_free(batch->host, lower.groups);
	map_rows_to_groups(table);
}

/* A group whose set equals the probe, or NO_GROUP. */
static uint32_t
find_twin(const SetidxSimilarity *table)
{
	const SetidxBatch *batch = table->batch;
	const SetidxJoinProbe *probe = &batch->probe;
	uint32_t hash = hash_set(probe->elements, probe->nelements);
	uint32_t slot = first_slot(table, hash);

	for (int i = 0; i <= MAX_SLOTS_TRIED && table->by_hash[slot] != NO_GROUP;
		 i++)
	{
		uint32_t number = table->by_hash[slot];
		const SetidxSetGroup *group = &table->groups[number];

		if (number < table->partners.ngroups)
			__builtin_prefetch(&table->partners.starts[number]);
		if (group->hash == hash && group->size == probe->size &&
			setidx_probe_has_all(probe, batch->elements + group->start,
								 group->size))
			return number;
		slot = next_slot(table, slot);
	}
	return NO_GROUP;
}

/* The joined group of the row that lies "ahead" after "row", or NO_GROUP. */
static inline uint32_t
group_ahead(const SetidxSimilarity *table, uint32_t row, uint32_t ahead)
{
	return (uint64_t) row + ahead < table->batch->nadded
			   ? table->group_of_row[row + ahead]
			   : NO_GROUP;
}

/*
 * As find_twin(), once the groups are joined.  A table that is joined with
 * itself is mostly read twice in the same order, so the n-th probe is the n-th
 * stored row.  That spares the hash table, and tells what the next probes will
 * read, which is a chain of cache misses.
 */
static uint32_t
follow_stored_rows(const SetidxSimilarity *table)
{
	const SetidxBatch *batch = table->batch;
	const SetidxPartners *partners = &table->partners;
	uint32_t row = batch->nprobes - 1;
	uint32_t twin = group_ahead(table, row, 0);
	uint32_t later;

	if (twin == NO_GROUP ||
		setidx_batch_size(batch, row) != batch->probe.size ||
		!setidx_probe_has_all(&batch->probe, setidx_batch_set(batch, row),
							  batch->probe.size))
		return find_twin(table);

	if ((later = group_ahead(table, row, PREFETCH_LEAD)) != NO_GROUP)
	{
		__builtin_prefetch(&partners->starts[later]);
		__builtin_prefetch(&table->groups[later]);
	}
	if ((later = group_ahead(table, row, PREFETCH_LEAD / 2)) != NO_GROUP)
	{
		__builtin_prefetch(partners->groups + partners->starts[later]);
		__builtin_prefetch(batch->rows + table->groups[later].first_row);
	}
	return twin;
}

/*
 * Watch the first probes, and join the groups if nearly all are stored sets.
 * Waiting for them keeps a join with few probes from paying for that.
 */
static void
watch_probes(SetidxSimilarity *table)
{
	uint32_t wanted =
		table->ngroups / GROUPS_PER_TRIAL_PROBE + MIN_TRIAL_PROBES;

	if (table->trial_probes == wanted || table->batch->use == SETIDX_USE_FIRST)
		return;
	table->trial_twins += find_twin(table) != NO_GROUP;
	if (++table->trial_probes == wanted &&
		table->trial_twins >= wanted - wanted / 8)
		join_groups(table);
}

/* ---- Searching */

static void
begin(SetidxBatch *batch, void *space)
{
	SetidxSimilarity *table = space;

	table->batch = batch;
	table->compared =
		setidx_alloc0(batch->host, table->ngroups * sizeof(uint32_t));
}

static void
start(void *space)
{
	SetidxSimilarity *table = space;
	const SetidxJoinProbe *probe = &table->batch->probe;
	const SetidxPartners *partners = &table->partners;
	uint32_t twin;
	uint32_t first = 0;

	watch_probes(table);
	twin = partners->ngroups > 0 ? follow_stored_rows(table) : NO_GROUP;
	table->matched = table->matched_end = NULL;
	if (twin < partners->ngroups)
	{
		table->matched = partners->groups + partners->starts[twin];
		table->matched_end = partners->groups + partners->starts[twin + 1];
		first = partners->ngroups;
	}

	table->scan = (SetidxPrefixScan){0};
	if (first < table->ngroups)
	{
		setidx_batch_sort_probe(table->batch);
		setidx_similarity_begin_scan(table, probe->elements, probe->nelements,
									 probe->size, first, table->ngroups);
	}
}

/* Return the rows of some of the "matched" groups. */
static uint32_t
expand_groups(SetidxSimilarity *table, const uint32_t **rows)
{
	const uint32_t *all_rows = table->batch->rows;
	const uint32_t *next = table->matched;
	uint32_t count = 0;

	*rows = table->found;
	for (; next < table->matched_end && count < MAX_FOUND; next++)
	{
		const SetidxSetGroup *group = &table->groups[*next];
		uint32_t length = group[1].first_row - group[0].first_row;

		/* A long run is returned by itself, where it lies. */
		if (length > SHORT_RUN)
		{
			if (count == 0)
			{
				*rows = all_rows + group->first_row;
				count = length;
				next++;
			}
			break;
		}
		memcpy(table->found + count, all_rows + group->first_row,
			   SHORT_RUN * sizeof(uint32_t));
		count += length;
	}
	table->matched = next;
	return count;
}

static uint32_t
next(void *space, const uint32_t **rows)
{
	SetidxSimilarity *table = space;

	if (table->matched != table->matched_end)
		return expand_groups(table, rows);
	if (table->scan.nlists == 0)
		return 0;
	table->matched = table->candidates;
	table->matched_end =
		table->candidates + setidx_similarity_next_groups(table);
	return expand_groups(table, rows);
}

const SetidxJoinMethod setidx_similarity_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = 3 * sizeof(uint32_t),
	.alternative = &setidx_lists_method,
	.prefers_alternative = prefers_counting,
	.table_size = sizeof(SetidxSimilarity),
	.build = setidx_similarity_build,
	.share = setidx_similarity_share,
	.begin = begin,
	.start = start,
	.next = next,
};
