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
#include "core/simd.h"
#include "core/sort.h"
#include "join/algorithm/batch.h"

#define NO_GROUP UINT32_MAX

/* Candidates that are gathered before any is compared. */
#define MAX_CANDIDATES 256

/* A group's rows are copied to the result if there are no more than this. */
#define SHORT_RUN SETIDX_ROWS_PADDING
#define MAX_FOUND 256

/* A list of up to this many postings is read whole, without a search. */
#define SHORT_LIST 16

/* A comparison sees whether it can give up after each so many elements. */
#define COMPARE_STEP 16

/* A pass over the groups fetches the set that comes this many later. */
#define PREFETCH_LEAD 8

/* Self-joining is considered after one probe for this many groups. */
#define GROUPS_PER_TRIAL_PROBE 64
#define MIN_TRIAL_PROBES 16

/* The search for a probe's own group gives up after this many slots. */
#define MAX_SLOTS_TRIED 32

typedef struct Group
{
	uint32_t first_row; /* in the batch's rows; the next group's ends it */
	uint32_t start;		/* of its set, in the batch's elements */
	uint32_t size;
	uint32_t hash;
} Group;

typedef struct Posting
{
	uint64_t signature;
	float slack;
	uint32_t group;
} Posting;

/* The matching pairs among the first "ngroups" groups, from both ends. */
typedef struct Partners
{
	uint32_t ngroups;
	uint32_t *starts; /* by group, into "groups" */
	uint32_t *groups;
} Partners;

/* While those are being found: each group's partners up to itself. */
typedef struct LowerPartners
{
	uint32_t *starts;
	uint32_t *groups;
	size_t capacity;
	size_t limit;
} LowerPartners;

/* A search of the lists for one set, which can stop and go on. */
typedef struct Scan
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
	const Posting *posting;
	const Posting *end;
} Scan;

typedef struct Similarity
{
	Group *groups; /* one more than "ngroups", to end the last */
	uint32_t ngroups;
	uint32_t *size_starts; /* by size: the first group that is no smaller */
	uint32_t *starts;	   /* of two lists for each element, into "postings" */
	Posting *postings;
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
	Scan scan;

	uint32_t trial_probes;
	uint32_t trial_twins; /* those that were equal to a stored set */
	Partners partners;

	/* Matching groups whose rows are yet to be returned. */
	const uint32_t *matched;
	const uint32_t *matched_end;

	uint32_t candidates[MAX_CANDIDATES];
	uint32_t found[MAX_FOUND + SHORT_RUN];
} Similarity;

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
	size_t postings = setidx_rule_prefix(rule, size, false) * sizeof(Posting);

	if (rule.test == SETIDX_TEST_OVERLAPS_BY)
		postings = SETIDX_MAX(postings, size * sizeof(uint32_t));

	/* Grouping sorts pairs, which are gone when the postings are made. */
	return sizeof(Group) +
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

/* ---- Building */

/* Rows are sorted by this much of their hash, which takes two passes. */
#define HASH_BITS 24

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
slack_of(const Similarity *table, uint32_t size, uint32_t left)
{
	return (float) (left - table->per_element * size - table->fixed +
					1e-6 * size + 1e-3);
}

/* Sort the batch's rows by size and then by hash, so that equal sets meet. */
static void
sort_rows(SetidxBatch *batch)
{
	SetidxHost *host = batch->host;
	uint32_t nrows = batch->nrows;
	uint64_t *pairs = setidx_alloc(host, nrows * sizeof(uint64_t));

	for (uint32_t i = 0; i < nrows; i++)
	{
		uint32_t row = batch->rows[i];

		pairs[i] = setidx_pair(hash_set(setidx_batch_set(batch, row),
										setidx_batch_size(batch, row)) >>
								   (32 - HASH_BITS),
							   row);
	}
	setidx_sort_pairs(host, pairs, NULL, nrows);
	for (uint32_t i = 0; i < nrows; i++)
	{
		uint32_t row = setidx_pair_value(pairs[i]);

		pairs[i] = setidx_pair(setidx_batch_size(batch, row), row);
	}
	setidx_sort_pairs(host, pairs, NULL, nrows);
	for (uint32_t i = 0; i < nrows; i++)
		batch->rows[i] = setidx_pair_value(pairs[i]);
	setidx_free(host, pairs);
}

static inline bool
group_has_set(const SetidxBatch *batch, const Group *group,
			  const uint32_t *set)
{
	return memcmp(batch->elements + group->start, set,
				  group->size * sizeof(uint32_t)) == 0;
}

/*
 * Make a group of each run of equal sets.  A colliding hash can split such a
 * run into two groups, which costs a little time and nothing else.
 */
static void
group_rows(SetidxBatch *batch, Similarity *table)
{
	Group *groups =
		setidx_alloc(batch->host, ((size_t) batch->nrows + 1) * sizeof(Group));
	uint32_t count = 0;

	table->size_starts = setidx_alloc0(
		batch->host, ((size_t) batch->largest_size + 2) * sizeof(uint32_t));
	for (uint32_t place = 0; place < batch->nrows; place++)
	{
		uint32_t row = batch->rows[place];
		const uint32_t *set = setidx_batch_set(batch, row);
		uint32_t size = setidx_batch_size(batch, row);
		uint32_t hash = hash_set(set, size);

		if (place % SETIDX_MAX_STEP == 0)
			batch->host->poll(batch->host);
		if (place + 2 * PREFETCH_LEAD < batch->nrows)
		{
			__builtin_prefetch(
				&batch->starts[batch->rows[place + 2 * PREFETCH_LEAD]]);
			__builtin_prefetch(
				setidx_batch_set(batch, batch->rows[place + PREFETCH_LEAD]));
		}
		if (count > 0 && groups[count - 1].hash == hash &&
			groups[count - 1].size == size &&
			group_has_set(batch, &groups[count - 1], set))
			continue;
		groups[count++] = (Group){place, batch->starts[row], size, hash};
		table->size_starts[size + 1]++;
	}
	groups[count] = (Group){.first_row = batch->nrows};
	for (uint32_t size = 1; size <= batch->largest_size; size++)
		table->size_starts[size + 1] += table->size_starts[size];
	table->groups = groups;
	table->ngroups = count;
}

static inline uint32_t
first_slot(const Similarity *table, uint32_t hash)
{
	return setidx_hash_below((uint64_t) hash << 32, table->nslots);
}

static inline uint32_t
next_slot(const Similarity *table, uint32_t slot)
{
	return slot + 1 == table->nslots ? 0 : slot + 1;
}

static void
hash_groups(SetidxHost *host, Similarity *table)
{
	size_t bytes;

	table->nslots = 2 * table->ngroups;
	bytes = table->nslots * sizeof(uint32_t);
	table->by_hash = memset(setidx_alloc(host, bytes), 0xff, bytes);
	for (uint32_t group = 0; group < table->ngroups; group++)
	{
		uint32_t slot = first_slot(table, table->groups[group].hash);

		/* A group that is left out only loses its shortcut in a self-join. */
		for (int i = 0;
			 i < MAX_SLOTS_TRIED && table->by_hash[slot] != NO_GROUP; i++)
			slot = next_slot(table, slot);
		if (table->by_hash[slot] == NO_GROUP)
			table->by_hash[slot] = group;
	}
}

/*
 * One pass of a counting sort.  Without "postings" it counts the lists'
 * lengths, and with them it fills the lists from their ends.
 */
static void
post_groups(const SetidxBatch *batch, Similarity *table, Posting *postings)
{
	uint32_t size = 0;
	uint32_t prefix = 0;
	uint32_t short_prefix = 0;

	for (uint32_t number = table->ngroups; number-- > 0;)
	{
		const Group *group = &table->groups[number];
		const uint32_t *set = batch->elements + group->start;
		uint64_t signature = postings ? sign_set(set, group->size) : 0;

		if (number % SETIDX_MAX_STEP == 0)
			batch->host->poll(batch->host);
		if (number >= PREFETCH_LEAD)
			__builtin_prefetch(batch->elements +
							   (group - PREFETCH_LEAD)->start);
		if (group->size != size)
		{
			size = group->size;
			prefix = setidx_rule_prefix(batch->rule, size, false);
			short_prefix = setidx_rule_prefix(batch->rule, size, true);
		}
		for (uint32_t i = 0; i < prefix; i++)
		{
			uint32_t *end = &table->starts[2 * set[i] + (i >= short_prefix)];

			if (postings == NULL)
				++*end;
			else
				postings[--*end] = (Posting){
					signature, slack_of(table, size, size - i), number};
			signature ^= element_bit(set[i]);
		}
	}
}

static inline size_t
count_lists(const SetidxBatch *batch)
{
	return 2 * ((size_t) batch->dictionary.count + 1);
}

static void
build(SetidxBatch *batch, void *space)
{
	Similarity *table = space;
	double bound = batch->rule.bound;
	size_t total;

	/* A bound outside these ranges lets all pass or none, without a search. */
	if (batch->rule.test == SETIDX_TEST_JACCARD && bound > 0 && bound <= 1)
		table->per_element = 2 * bound / (1 + bound);
	else if (batch->rule.test == SETIDX_TEST_OVERLAPS_BY && bound > 0)
		table->fixed = bound;

	sort_rows(batch);
	group_rows(batch, table);
	hash_groups(batch->host, table);
	table->starts = setidx_alloc0(batch->host,
								  (count_lists(batch) + 1) * sizeof(uint32_t));
	post_groups(batch, table, NULL);
	total = setidx_sizes_to_ends(table->starts, count_lists(batch));
	table->postings = setidx_alloc(batch->host, (total + 1) * sizeof(Posting));
	post_groups(batch, table, table->postings);
}

static void
share(const SetidxBatch *batch, void *space, SetidxImage *image)
{
	Similarity *table = space;

	SETIDX_IMAGE_ITEMS(image, table->groups, table->ngroups + 1);
	SETIDX_IMAGE_ITEMS(image, table->by_hash, table->nslots);
	SETIDX_IMAGE_ITEMS(image, table->size_starts, batch->largest_size + 2);
	SETIDX_IMAGE_ITEMS(image, table->starts, count_lists(batch) + 1);
	SETIDX_IMAGE_ITEMS(image, table->postings,
					   table->starts[count_lists(batch)]);
}

static void
begin(SetidxBatch *batch, void *space)
{
	Similarity *table = space;

	table->batch = batch;
	table->compared =
		setidx_alloc0(batch->host, table->ngroups * sizeof(uint32_t));
}

/* ---- Reading the lists */

/* The first group whose sets have at least that many elements. */
static inline uint32_t
first_group_of_size(const Similarity *table, double size)
{
	return size > table->batch->largest_size
			   ? table->ngroups
			   : table->size_starts[(uint32_t) size];
}

/* Begin to look for a set's partners among the groups "first" to "end". */
static void
begin_scan(Similarity *table, const uint32_t *elements, uint32_t nelements,
		   uint32_t size, uint32_t first, uint32_t end)
{
	uint32_t needed =
		size + 1 - setidx_rule_prefix(table->batch->rule, size, false);
	uint32_t large_enough = first_group_of_size(table, needed);

	/* Elements that no stored set has count as the first of the prefix. */
	table->scan = (Scan){.elements = elements,
						 .nelements = nelements,
						 .size = size,
						 .first_group = SETIDX_MAX(first, large_enough),
						 .end_group = end,
						 .signature = sign_set(elements, nelements)};
	if (needed <= nelements && table->scan.first_group < end)
		table->scan.nlists = 2 * (nelements - needed + 1);
	for (uint32_t i = 0; i < table->scan.nlists / 2; i++)
		__builtin_prefetch(table->postings + table->starts[2 * elements[i]]);
	if (++table->serial == 0)
	{
		memset(table->compared, 0, table->ngroups * sizeof(uint32_t));
		table->serial = 1;
	}
}

/* The first of the postings whose group is "sought" or later. */
static inline const Posting *
seek_group(const Posting *posting, const Posting *end, uint32_t sought)
{
	size_t count = (size_t) (end - posting);

	if (count == 0)
		return posting;
	for (; count > 1; count -= count / 2)
		posting += posting[count / 2 - 1].group < sought ? count / 2 : 0;
	return posting + (posting->group < sought);
}

/* Move on to the part of the next list that can hold a match. */
static inline void
open_list(Similarity *table)
{
	Scan *scan = &table->scan;
	uint32_t place = scan->lists_opened / 2;
	bool larger_only = scan->lists_opened++ % 2;
	const uint32_t *starts =
		&table->starts[2 * scan->elements[place] + larger_only];
	uint32_t first = scan->first_group;

	if (larger_only)
	{
		uint32_t larger = first_group_of_size(table, scan->size + 1.0);

		first = SETIDX_MAX(first, larger);
	}
	else
	{
		uint32_t left = scan->nelements - place;

		if (place > 0)
			scan->signature ^= element_bit(scan->elements[place - 1]);
		scan->slack = slack_of(table, scan->size, left);

		/*
		 * The fewer elements are left to share, the smaller a partner must be.
		 */
		if (table->per_element > 0)
		{
			uint32_t too_large = first_group_of_size(
				table, fmax(2.0 * left / table->per_element * (1 + 1e-9) -
								scan->size + 1,
							0));

			scan->end_group = SETIDX_MIN(scan->end_group, too_large);
		}
	}

	scan->posting = table->postings + starts[0];
	scan->end =
		first < scan->end_group ? table->postings + starts[1] : scan->posting;
	if (scan->end - scan->posting > SHORT_LIST)
	{
		scan->posting = seek_group(scan->posting, scan->end, first);
		scan->end = seek_group(scan->posting, scan->end, scan->end_group);
	}
}

/* Gather groups that pass the signature test; 0 once the scan is over. */
SETIDX_INLINE uint32_t
gather_candidates(Similarity *table)
{
	Scan *scan = &table->scan;
	uint32_t enough =
		table->batch->use == SETIDX_USE_FIRST ? 1 : MAX_CANDIDATES / 2;
	uint32_t *candidates = table->candidates;
	uint32_t count = 0;

	while (count < enough)
	{
		const Posting *posting = scan->posting;
		const Posting *end =
			posting + SETIDX_MIN(scan->end - posting, MAX_CANDIDATES - count);
		uint64_t signature = scan->signature;
		float slack = scan->slack;

		for (; posting < end; posting++)
		{
			int differences =
				__builtin_popcountll(posting->signature ^ signature);

			candidates[count] = posting->group;
			count += (float) differences <= posting->slack + slack;
		}
		scan->posting = end;
		if (end < scan->end)
			table->batch->host->poll(table->batch->host);
		else if (scan->lists_opened < scan->nlists)
			open_list(table);
		else
			break;
	}
	return count;
}

#ifdef SETIDX_HAVE_X86

/* The baseline of x86-64 has no instruction for a popcount. */
SETIDX_TARGET_AVX2 static uint32_t
gather_candidates_avx2(Similarity *table)
{
	return gather_candidates(table);
}

#endif

static uint32_t
next_candidates(Similarity *table)
{
#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2)
		return gather_candidates_avx2(table);
#endif
	return gather_candidates(table);
}

/*
 * Compare a group's set with the scan's, giving up once too much is missing.
 */
static inline bool
group_matches(const Similarity *table, const Group *group)
{
	const SetidxBatch *batch = table->batch;
	const uint32_t *set = batch->elements + group->start;
	const uint8_t *has = batch->probe.has;
	double needed =
		table->per_element / 2 * (group->size + (double) table->scan.size) +
		table->fixed;
	uint32_t shared = 0;
	uint32_t i = 0;

	while (group->size - i > COMPARE_STEP)
	{
		for (uint32_t end = i + COMPARE_STEP; i < end; i++)
			shared += has[set[i]];
		if (shared + (group->size - i) + 1 < needed)
			return false;
	}
	for (; i < group->size; i++)
		shared += has[set[i]];
	return setidx_rule_accepts(batch->rule, group->size, table->scan.size,
							   shared);
}

/* Leave some more matching groups in "candidates"; 0 once the scan is over. */
static uint32_t
next_groups(Similarity *table)
{
	uint32_t *candidates = table->candidates;
	uint32_t first = table->scan.first_group;
	uint32_t nmatched = 0;
	uint32_t count;

	while (nmatched == 0 && (count = next_candidates(table)) > 0)
	{
		uint32_t nnew = 0;

		/* A group can be met under several elements, and is compared once. */
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t group = candidates[i];

			__builtin_prefetch(&table->groups[group]);
			candidates[nnew] = group;
			nnew +=
				(table->compared[group] != table->serial) & (group >= first);
			table->compared[group] = table->serial;
		}
		for (uint32_t i = 0; i < nnew; i++)
			__builtin_prefetch(table->batch->elements +
							   table->groups[candidates[i]].start);
		for (uint32_t i = 0; i < nnew; i++)
		{
			uint32_t group = candidates[i];

			candidates[nmatched] = group;
			nmatched += group_matches(table, &table->groups[group]);
		}
		table->batch->counters->refused += nnew - nmatched;
		table->batch->host->poll(table->batch->host);
	}
	return nmatched;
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
find_lower_partners(Similarity *table, uint32_t number, LowerPartners *lower)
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
	begin_scan(table, set, size, size, 0, number + 1);
	while ((count = next_groups(table)) > 0 && total + count <= lower->limit)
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
list_partners(SetidxHost *host, const LowerPartners *lower, Partners *partners)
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

/*
 * Join the groups with each other, from the smallest up, as far as the spare
 * memory holds the pairs.  The groups beyond that are searched as before.
 */
static void
join_groups(Similarity *table)
{
	SetidxBatch *batch = table->batch;
	const SetidxJoinProbe *probe = &batch->probe;
	Partners *partners = &table->partners;
	size_t starts_bytes = ((size_t) table->ngroups + 32) * sizeof(uint32_t);
	LowerPartners lower = {0};

	if (batch->spare_bytes <= 3 * starts_bytes)
		return;

	/* A pair is once in "lower", which grows by half, and twice in the end. */
	lower.limit = SETIDX_MIN((batch->spare_bytes - 3 * starts_bytes) /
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
}

/* A group whose set equals the probe, or NO_GROUP. */
static uint32_t
find_twin(const Similarity *table)
{
	const SetidxBatch *batch = table->batch;
	const SetidxJoinProbe *probe = &batch->probe;
	uint32_t hash = hash_set(probe->elements, probe->nelements);
	uint32_t slot = first_slot(table, hash);

	for (int i = 0; i <= MAX_SLOTS_TRIED && table->by_hash[slot] != NO_GROUP;
		 i++)
	{
		uint32_t number = table->by_hash[slot];
		const Group *group = &table->groups[number];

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

/*
 * Watch the first probes, and join the groups if nearly all are stored sets.
 * Waiting for them keeps a join with few probes from paying for that.
 */
static void
watch_probes(Similarity *table)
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
start(void *space)
{
	Similarity *table = space;
	const SetidxJoinProbe *probe = &table->batch->probe;
	const Partners *partners = &table->partners;
	uint32_t twin;
	uint32_t first = 0;

	watch_probes(table);
	twin = partners->ngroups > 0 ? find_twin(table) : NO_GROUP;
	table->matched = table->matched_end = NULL;
	if (twin < partners->ngroups)
	{
		table->matched = partners->groups + partners->starts[twin];
		table->matched_end = partners->groups + partners->starts[twin + 1];
		first = partners->ngroups;
	}

	table->scan = (Scan){0};
	if (first < table->ngroups)
	{
		setidx_batch_sort_probe(table->batch);
		begin_scan(table, probe->elements, probe->nelements, probe->size,
				   first, table->ngroups);
	}
}

/* Return the rows of some of the "matched" groups. */
static uint32_t
expand_groups(Similarity *table, const uint32_t **rows)
{
	const uint32_t *all_rows = table->batch->rows;
	const uint32_t *next = table->matched;
	uint32_t count = 0;

	*rows = table->found;
	for (; next < table->matched_end && count < MAX_FOUND; next++)
	{
		const Group *group = &table->groups[*next];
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
	Similarity *table = space;

	if (table->matched != table->matched_end)
		return expand_groups(table, rows);
	if (table->scan.nlists == 0)
		return 0;
	table->matched = table->candidates;
	table->matched_end = table->candidates + next_groups(table);
	return expand_groups(table, rows);
}

const SetidxJoinMethod setidx_similarity_method = {
	.estimate = estimate,
	.row_bytes = row_bytes,
	.element_bytes = 3 * sizeof(uint32_t),
	.alternative = &setidx_lists_method,
	.prefers_alternative = prefers_counting,
	.table_size = sizeof(Similarity),
	.build = build,
	.share = share,
	.begin = begin,
	.start = start,
	.next = next,
};
