/*-------------------------------------------------------------------------
 *
 * analyze.c
 *	  ANALYZE for intset.  The result is described in slots.h.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "commands/vacuum.h"
#include "fmgr.h"
#include "utils/memutils.h"

#include "compat.h"
#include "stats/keymap.h"
#include "stats/slots.h"
#include "type/adapter.h"

/* Each of these limits is multiplied by the column's statistics target. */
#define ELEMENTS_READ 200000 /* after this many, rows are skipped */
#define ELEMENTS_COUNTED 4000
#define ELEMENTS_LISTED 50
#define ELEMENTS_SAMPLED 400 /* a set counts as one more than its size */
#define SIZE_QUANTILES 10

/*
 * No one set may take more than 1 in this many counters or sampled elements.
 */
#define LARGEST_PART 20

/* An element that was seen less often has no reliable frequency. */
#define MIN_LISTED_COUNT 3

/* The rows that std_typanalyze() asks for, for each unit of the target. */
#define ROWS_PER_TARGET 300

/* What std_typanalyze() set up, which compute_stats() runs first. */
typedef struct ScalarAnalysis
{
	AnalyzeAttrComputeStatsFunc compute;
	void *extra_data;
} ScalarAnalysis;

/* What was seen in the non-NULL sets. */
typedef struct Survey
{
	int target;
	int nsets;
	float4 *sizes;
	double total_size;
	setidx_keymap_hash *counts;
	Datum *sample;
	int nsampled;
	int64 sample_room;
} Survey;

/*
 * Count a set's elements.  New elements are ignored once the counters run out.
 * Rows are visited in an order that is spread over the table, so every common
 * element has its counter long before that.
 */
static void
count_elements(Survey *survey, const SetidxKeySet *set)
{
	int64 counters = (int64) ELEMENTS_COUNTED * survey->target;
	int64 room =
		Min(counters - survey->counts->members, counters / LARGEST_PART);

	for (uint32 i = 0; i < set->nkeys; i++)
	{
		SetidxKeyMapEntry *entry =
			setidx_keymap_lookup(survey->counts, set->keys[i]);
		bool found;

		if (entry != NULL)
			entry->value++;
		else if (room-- > 0)
			setidx_keymap_insert(survey->counts, set->keys[i], &found)->value =
				1;
	}
}

/* Copy a set into the sample, in "context", if there is room for it. */
static void
offer_to_sample(Survey *survey, Datum value, uint32 size,
				MemoryContext context)
{
	MemoryContext caller;

	if (survey->sample_room <= 0 ||
		size > ELEMENTS_SAMPLED / LARGEST_PART * survey->target)
		return;
	survey->sample_room -= size + 1;
	caller = MemoryContextSwitchTo(context);
	survey->sample[survey->nsampled++] =
		PointerGetDatum(PG_DETOAST_DATUM_COPY(value));
	MemoryContextSwitchTo(caller);
}

static void
survey_rows(Survey *survey, VacAttrStats *stats, AnalyzeAttrFetchFunc fetch,
			int nrows)
{
	SetidxAdapter *adapter =
		setidx_adapter_create(stats->attrtypid, InvalidOid);
	MemoryContext row_context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx analyze row", ALLOCSET_DEFAULT_SIZES);
	uint64 step = setidx_spreading_step(nrows);
	SetidxKeySet set;

	setidx_keyset_init(&set, CurrentMemoryContext);
	survey->target = Max(stats->minrows / ROWS_PER_TARGET, 1);
	survey->sizes = palloc(nrows * sizeof(float4));
	survey->counts = setidx_keymap_create(CurrentMemoryContext, 1024, NULL);
	survey->sample =
		MemoryContextAlloc(stats->anl_context, nrows * sizeof(Datum));
	survey->sample_room = (int64) ELEMENTS_SAMPLED * survey->target;

	for (int i = 0; i < nrows && survey->total_size <
									 (double) ELEMENTS_READ * survey->target;
		 i++)
	{
		bool isnull;
		Datum value = fetch(stats, (int) (i * step % nrows), &isnull);
		MemoryContext caller;

		vacuum_delay_point(true);
		if (isnull)
			continue;
		caller = MemoryContextSwitchTo(row_context);
		setidx_adapter_keys(adapter, value, &set);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_context);

		survey->sizes[survey->nsets++] = (float4) set.nkeys;
		survey->total_size += set.nkeys;
		count_elements(survey, &set);
		offer_to_sample(survey, value, set.nkeys, stats->anl_context);
	}
	MemoryContextDelete(row_context);
}

static int
compare_keys(const void *a, const void *b)
{
	SetidxKey left = ((const SetidxKeyMapEntry *) a)->key;
	SetidxKey right = ((const SetidxKeyMapEntry *) b)->key;

	return (left > right) - (left < right);
}

static int
compare_counts_descending(const void *a, const void *b, void *unused)
{
	uint32 left = ((const SetidxKeyMapEntry *) a)->value;
	uint32 right = ((const SetidxKeyMapEntry *) b)->value;

	return (left < right) - (left > right);
}

static int
compare_sizes(const void *a, const void *b)
{
	float4 left = *(const float4 *) a;
	float4 right = *(const float4 *) b;

	return (left > right) - (left < right);
}

/* Return the counted elements, with the most common first. */
static SetidxKeyMapEntry *
rank_elements(const Survey *survey)
{
	SetidxKeyMapEntry *ranked =
		palloc(survey->counts->members * sizeof(*ranked));
	SetidxKeyMapEntry *entry;
	setidx_keymap_iterator iterator;
	size_t count = 0;

	setidx_keymap_start_iterate(survey->counts, &iterator);
	while ((entry = setidx_keymap_iterate(survey->counts, &iterator)) != NULL)
		ranked[count++] = *entry;
	qsort_interruptible(ranked, count, sizeof(*ranked),
						compare_counts_descending, NULL);
	return ranked;
}

/*
 * The frequency of a typical unlisted element.  It is in its own row, and in
 * as many more as Good and Turing's rule suggests.  By that rule, the number
 * of elements seen c + 1 times tells how common those seen c times really are.
 */
static double
estimate_unlisted_frequency(const Survey *survey,
							const SetidxKeyMapEntry *ranked, int nlisted,
							double total_sets)
{
	uint32 ncounted = survey->counts->members;
	double occurrences = 0;
	double pairs = 0;

	if (nlisted == ncounted)
		return 0;
	for (uint32 i = 0; i < ncounted; i++)
	{
		double count = ranked[i].value;

		if (count <= ranked[nlisted].value)
			occurrences += count;
		if (count <= ranked[nlisted].value + 1)
			pairs += count * (count - 1);
	}
	return 1 / total_sets +
		   Min(pairs / occurrences, ranked[nlisted].value) / survey->nsets;
}

/* Set up the next free slot.  A scalar's statistics leave two of the five. */
static int
add_slot(VacAttrStats *stats, int16 kind, int nnumbers)
{
	int slot = 0;

	while (stats->stakind[slot] != 0)
		if (++slot == STATISTIC_NUM_SLOTS)
			elog(ERROR, "no free statistics slot");
	stats->stakind[slot] = kind;
	stats->numnumbers[slot] = nnumbers;
	stats->stanumbers[slot] =
		MemoryContextAllocZero(stats->anl_context, nnumbers * sizeof(float4));
	return slot;
}

/* Store the first "count" ranked elements, and leave them in key order. */
static void
store_common_elements(VacAttrStats *stats, const Survey *survey,
					  SetidxKeyMapEntry *ranked, int count)
{
	int slot = add_slot(stats, STATISTIC_KIND_MCELEM, count + 3);
	float4 *frequencies = stats->stanumbers[slot];
	MemoryContext caller = MemoryContextSwitchTo(stats->anl_context);
	Datum *values = palloc(count * sizeof(Datum));

	/*
	 * After the elements' come the least, the greatest and NULL's frequency.
	 */
	frequencies[count] =
		(float4) ranked[count - 1].value / (float4) survey->nsets;
	frequencies[count + 1] = (float4) ranked[0].value / (float4) survey->nsets;
	qsort(ranked, count, sizeof(*ranked), compare_keys);
	for (int i = 0; i < count; i++)
	{
		values[i] = Int64GetDatum(ranked[i].key);
		frequencies[i] = (float4) ranked[i].value / (float4) survey->nsets;
	}
	MemoryContextSwitchTo(caller);

	stats->stavalues[slot] = values;
	stats->numvalues[slot] = count;
	stats->statypid[slot] = INT8OID;
	stats->statyplen[slot] = sizeof(int64);
	stats->statypbyval[slot] = FLOAT8PASSBYVAL;
	stats->statypalign[slot] = TYPALIGN_DOUBLE;
}

static void
store_sample(VacAttrStats *stats, Survey *survey, double unlisted_frequency)
{
	int nquantiles = SIZE_QUANTILES * survey->target + 1;
	int slot = add_slot(stats, SETIDX_STATISTIC_KIND_SAMPLE, nquantiles + 2);
	float4 *numbers = stats->stanumbers[slot];

	qsort(survey->sizes, survey->nsets, sizeof(float4), compare_sizes);
	for (int i = 0; i < nquantiles; i++)
		numbers[i] = survey->sizes[(int64) i * survey->nsets / nquantiles];
	numbers[nquantiles - 1] = survey->sizes[survey->nsets - 1];
	numbers[nquantiles] = (float4) (survey->total_size / survey->nsets);
	numbers[nquantiles + 1] = (float4) unlisted_frequency;

	/* ANALYZE takes a slot's values to be of the column's type. */
	stats->stavalues[slot] = survey->sample;
	stats->numvalues[slot] = survey->nsampled;
}

static void
compute_stats(VacAttrStats *stats, AnalyzeAttrFetchFunc fetch, int nrows,
			  double total_rows)
{
	ScalarAnalysis *scalar = stats->extra_data;
	Survey survey = {0};
	SetidxKeyMapEntry *ranked;
	int nlisted;

	stats->extra_data = scalar->extra_data;
	scalar->compute(stats, fetch, nrows, total_rows);
	stats->extra_data = scalar;

	survey_rows(&survey, stats, fetch, nrows);
	if (survey.nsets == 0)
		return;

	ranked = rank_elements(&survey);
	nlisted =
		Min((int) survey.counts->members, ELEMENTS_LISTED * survey.target);
	while (nlisted > 0 && ranked[nlisted - 1].value < MIN_LISTED_COUNT)
		nlisted--;
	store_sample(
		stats, &survey,
		estimate_unlisted_frequency(
			&survey, ranked, nlisted,
			Max(total_rows * (1 - stats->stanullfrac), survey.nsets)));
	if (nlisted > 0)
		store_common_elements(stats, &survey, ranked, nlisted);
}

PG_FUNCTION_INFO_V1(setidx_typanalyze);
Datum
setidx_typanalyze(PG_FUNCTION_ARGS)
{
	VacAttrStats *stats = (VacAttrStats *) PG_GETARG_POINTER(0);
	ScalarAnalysis *scalar;

	/* Sorting, grouping and "=" joins need a scalar's statistics. */
	if (!std_typanalyze(stats))
		PG_RETURN_BOOL(false);

	scalar = palloc(sizeof(*scalar));
	*scalar = (ScalarAnalysis){stats->compute_stats, stats->extra_data};
	stats->compute_stats = compute_stats;
	stats->extra_data = scalar;
	PG_RETURN_BOOL(true);
}
