/*-------------------------------------------------------------------------
 *
 * decode.c
 *	  From a pg_statistic tuple to a SetidxSetStats.
 *
 * An intset column has the slots that slots.h describes.  An array column has
 * the server's own slots, whose most common values and histogram bounds serve
 * as a small sample.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "stats/setstats.h"
#include "stats/slots.h"

/*
 * A column without statistics gets these quantiles of the size, followed by
 * their mean, and the server's own guess at an element's frequency.
 */
static const float4 guessed_sizes[] = {1,  1,  2,  4,  6,  8,
									   10, 13, 16, 20, 30, 10};
#define GUESSED_FREQUENCY 0.005
#define GUESSED_ROWS 1000000

/* No key is taken to be impossible, since the table may have changed. */
#define LEAST_FREQUENCY 1e-9

/* The sizes in a class exceed its least by at most the least over this. */
#define SIZE_CLASS_PART 12

/*
 * The first and last bounds of a histogram are extremes, not typical sets.
 * They are left out of the sample if there are more bounds than this.
 */
#define SHORT_HISTOGRAM 50

/*
 * How the server's array_typanalyze() chooses the elements to list, for each
 * unit of the statistics target: it reads this many rows, and lists up to this
 * many elements.  Its lossy counting drops those that make up less than the
 * last figure, divided by the length of the list, of all elements that it saw.
 */
#define ARRAY_ROWS_PER_TARGET 300
#define ARRAY_LISTED_PER_TARGET 10
#define ARRAY_CUTOFF 0.063

/* The work is done in a scratch context; the result goes to "context". */
typedef struct Decoder
{
	SetidxSetStats *stats;
	MemoryContext context;
	HeapTuple tuple;
	Oid type;
	SetidxKeySet set;
	uint32 key_capacity;
	uint32 member_capacity;
	int array_target; /* the statistics target of an array column */
} Decoder;

/* Read a slot.  It is empty if it is missing or has another type's values. */
static AttStatsSlot
read_slot(const Decoder *decoder, int kind, int flags, Oid value_type)
{
	AttStatsSlot slot;

	if (get_attstatsslot(&slot, decoder->tuple, kind, InvalidOid, flags) &&
		((flags & ATTSTATSSLOT_VALUES) == 0 ||
		 getBaseType(slot.valuetype) == getBaseType(value_type)))
		return slot;
	return (AttStatsSlot){0};
}

static void
reserve_elements(Decoder *decoder, uint32 count)
{
	SetidxSetStats *stats = decoder->stats;

	if (count <= decoder->key_capacity)
		return;
	decoder->key_capacity = count;
	stats->keys = repalloc(stats->keys, count * sizeof(SetidxKey));
	stats->frequencies = repalloc(stats->frequencies, count * sizeof(float4));
}

/* Return the element number of a key, giving it the next one if it is new. */
static uint32
number_key(Decoder *decoder, SetidxKey key)
{
	SetidxSetStats *stats = decoder->stats;
	bool found;
	SetidxKeyMapEntry *entry =
		setidx_keymap_insert(stats->elements, key, &found);

	if (found)
		return entry->value;
	if (stats->nelements == decoder->key_capacity)
		reserve_elements(decoder, 2 * decoder->key_capacity);
	stats->keys[stats->nelements] = key;
	stats->frequencies[stats->nelements] = 0;
	return entry->value = stats->nelements++;
}

static void
read_listed_elements(Decoder *decoder, Oid element_type)
{
	SetidxSetStats *stats = decoder->stats;
	AttStatsSlot slot =
		read_slot(decoder, STATISTIC_KIND_MCELEM,
				  ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS, element_type);
	uint32 count = Min(slot.nvalues, slot.nnumbers);

	Assert(stats->nelements == 0);
	reserve_elements(decoder, count);
	for (uint32 i = 0; i < count; i++)
	{
		SetidxKey key =
			setidx_adapter_element_key(stats->adapter, slot.values[i]);
		uint32 element = i;

		/* ANALYZE lists an intset's keys in order, so they need no map. */
		if (stats->elements != NULL)
			element = number_key(decoder, key);
		else
			stats->keys[stats->nelements++] = key;
		stats->frequencies[element] = slot.numbers[i];
	}
	stats->nlisted = stats->nelements;
}

/* Make size classes from "count" quantiles, which their mean follows. */
static void
read_sizes(Decoder *decoder, const float4 *quantiles, int count)
{
	SetidxSetStats *stats = decoder->stats;
	SetidxSizeClass *classes = palloc(count * sizeof(*classes));
	double total = 0;
	int nclasses = 0;

	Assert(count >= 2);
	for (int i = 0; i < count;)
	{
		uint32 least = (uint32) quantiles[i];
		double weight = 0;
		double weighted_sizes = 0;

		do
		{
			/* An extreme that no other quantile equals counts for little. */
			bool outlier =
				(i == 0 && quantiles[0] != quantiles[1]) ||
				(i == count - 1 && quantiles[i] != quantiles[i - 1]);
			double own = outlier ? 0.1 : 1;

			weight += own;
			weighted_sizes += own * quantiles[i++];
		} while (i < count &&
				 (uint32) quantiles[i] <= least + least / SIZE_CLASS_PART);

		classes[nclasses++] =
			(SetidxSizeClass){.size = (uint32) rint(weighted_sizes / weight),
							  .least = least,
							  .most = (uint32) quantiles[i - 1],
							  .fraction = weight};
		total += weight;
	}

	stats->sizes =
		MemoryContextAlloc(decoder->context, nclasses * sizeof(*classes));
	stats->nsizes = nclasses;
	for (int i = 0; i < nclasses; i++)
	{
		stats->sizes[i] = classes[i];
		stats->sizes[i].fraction /= total;
	}
	stats->profile.mean_size = quantiles[count];
	stats->profile.empty_fraction =
		classes[0].size == 0 ? stats->sizes[0].fraction : 0;
}

static void
add_sampled_set(Decoder *decoder, Datum value)
{
	SetidxSample *sample = &decoder->stats->sample;
	SetidxSampleLists *members = &sample->members;
	uint32 end = members->starts[sample->nsets];

	CHECK_FOR_INTERRUPTS();
	setidx_adapter_keys(decoder->stats->adapter, value, &decoder->set);
	if (end + decoder->set.nkeys > decoder->member_capacity)
	{
		decoder->member_capacity = pg_nextpower2_32(end + decoder->set.nkeys);
		members->items = repalloc(members->items,
								  decoder->member_capacity * sizeof(uint32));
	}
	for (uint32 i = 0; i < decoder->set.nkeys; i++)
		members->items[end++] = number_key(decoder, decoder->set.keys[i]);
	members->starts[++sample->nsets] = end;
	sample->largest = Max(sample->largest, decoder->set.nkeys);
}

/* Make the sample from the most common values and from "nothers" others. */
static void
read_sample(Decoder *decoder, const AttStatsSlot *common, const Datum *others,
			int nothers)
{
	SetidxSetStats *stats = decoder->stats;
	SetidxSample *sample = &stats->sample;
	double rest = 0;

	sample->nmcvs = Min(common->nvalues, common->nnumbers);
	sample->mcv_frequencies =
		MemoryContextAlloc(decoder->context, sample->nmcvs * sizeof(float4));
	sample->members.starts = MemoryContextAllocZero(
		decoder->context, (sample->nmcvs + nothers + 1) * sizeof(uint32));
	sample->members.items = MemoryContextAlloc(decoder->context, 0);

	for (uint32 i = 0; i < sample->nmcvs; i++)
	{
		add_sampled_set(decoder, common->values[i]);
		sample->mcv_frequencies[i] =
			(float4) (common->numbers[i] / (1 - stats->profile.null_fraction));
		rest -= sample->mcv_frequencies[i];
	}
	for (int i = 0; i < nothers; i++)
		add_sampled_set(decoder, others[i]);

	for (int i = 0; i < stats->nsizes; i++)
		if (stats->sizes[i].least <= sample->largest)
			rest += stats->sizes[i].fraction;
	sample->random_fraction = Max(rest, LEAST_FREQUENCY);
	sample->random_weight =
		nothers > 0 ? sample->random_fraction / nothers : 0;
}

/*
 * Whether the tuple's sample slot, which must exist, has any values.  It has
 * none if every set was too large, and asking for them would be an error.
 */
static bool
sample_has_values(HeapTuple tuple)
{
	const int16 *kinds = &((Form_pg_statistic) GETSTRUCT(tuple))->stakind1;
	int slot = 0;

	while (kinds[slot] != SETIDX_STATISTIC_KIND_SAMPLE)
		slot++;
	return !heap_attisnull(tuple, Anum_pg_statistic_stavalues1 + slot, NULL);
}

/* Returns false if the tuple has no statistics about elements. */
static bool
read_intset_slots(Decoder *decoder, bool with_sample)
{
	AttStatsSlot none = {0};
	AttStatsSlot slot = read_slot(decoder, SETIDX_STATISTIC_KIND_SAMPLE,
								  ATTSTATSSLOT_NUMBERS, InvalidOid);

	if (slot.nnumbers < 4)
		return false;
	read_sizes(decoder, slot.numbers, slot.nnumbers - 2);
	decoder->stats->unlisted_frequency = slot.numbers[slot.nnumbers - 1];
	read_listed_elements(decoder, INT8OID);

	if (with_sample && sample_has_values(decoder->tuple))
		slot = read_slot(decoder, SETIDX_STATISTIC_KIND_SAMPLE,
						 ATTSTATSSLOT_VALUES, decoder->type);
	read_sample(decoder, &none, slot.values, slot.nvalues);
	return true;
}

/* Returns false if the tuple has no statistics about elements. */
static bool
read_array_slots(Decoder *decoder, Oid element_type)
{
	AttStatsSlot sizes = read_slot(decoder, STATISTIC_KIND_DECHIST,
								   ATTSTATSSLOT_NUMBERS, InvalidOid);
	AttStatsSlot common;
	AttStatsSlot bounds;
	int extremes;

	if (sizes.nnumbers < 3)
		return false;
	decoder->array_target = sizes.nnumbers - 1;
	read_sizes(decoder, sizes.numbers, sizes.nnumbers - 1);
	read_listed_elements(decoder, element_type);

	common =
		read_slot(decoder, STATISTIC_KIND_MCV,
				  ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS, decoder->type);
	bounds = read_slot(decoder, STATISTIC_KIND_HISTOGRAM, ATTSTATSSLOT_VALUES,
					   decoder->type);
	extremes = bounds.nvalues > SHORT_HISTOGRAM ? 1 : 0;
	read_sample(decoder, &common, extremes ? bounds.values + 1 : bounds.values,
				bounds.nvalues - 2 * extremes);
	return true;
}

double
setidx_recorded_rows(Oid relid)
{
	HeapTuple relation = SearchSysCache1(RELOID, ObjectIdGetDatum(relid));
	double nrows;

	if (!HeapTupleIsValid(relation))
		return 0;
	nrows = ((Form_pg_class) GETSTRUCT(relation))->reltuples;
	ReleaseSysCache(relation);
	return Max(nrows, 0);
}

/*
 * The number of rows that a pg_statistic row describes, or 0 if it is unknown.
 * A partitioned table's count includes its children's rows, but that of an
 * inheritance parent does not.
 */
static double
described_rows(Form_pg_statistic form)
{
	double nrows = 0;
	ListCell *cell;

	if (!form->stainherit ||
		get_rel_relkind(form->starelid) != RELKIND_RELATION)
		return setidx_recorded_rows(form->starelid);
	foreach (cell, find_all_inheritors(form->starelid, NoLock, NULL))
		nrows += setidx_recorded_rows(lfirst_oid(cell));

	/* ANALYZE of a parent alone does not record how large its children are. */
	return nrows > setidx_recorded_rows(form->starelid) ? nrows : 0;
}

/* Read the figures that a column of any type has.  "nrows" may be 0. */
static void
read_counts(Decoder *decoder, double nrows)
{
	SetidxSetStats *stats = decoder->stats;
	Form_pg_statistic form = (Form_pg_statistic) GETSTRUCT(decoder->tuple);
	double ndistinct;

	if (nrows <= 0)
		nrows = described_rows(form);

	if (nrows <= 0)
		nrows = GUESSED_ROWS;
	ndistinct =
		form->stadistinct < 0 ? -form->stadistinct * nrows : form->stadistinct;

	stats->profile.null_fraction = form->stanullfrac;
	stats->nrows = Max(nrows * (1 - form->stanullfrac), 1);
	if (ndistinct > 0)
		stats->profile.distinct_fraction = Min(ndistinct / stats->nrows, 1);
}

/*
 * The frequency of a typical unlisted element of an array column, about which
 * the server keeps nothing.
 *
 * It is below the least frequency that ANALYZE would have listed.  How far
 * below is told by the number of listed elements that are just above that
 * cutoff.  If there are many, the list ends in the middle of a long tail,
 * which is continued here by Zipf's law.  If there are none, the unlisted
 * elements are far rarer, and each is taken to be in one distinct value.
 */
static double
infer_unlisted_frequency(const SetidxSetStats *stats, int target)
{
	double nrows_read =
		Min(stats->nrows, (double) ARRAY_ROWS_PER_TARGET * target);
	double most_listed = (double) ARRAY_LISTED_PER_TARGET * target;
	double cutoff = (floor(ARRAY_CUTOFF / most_listed * nrows_read *
						   stats->profile.mean_size) +
					 1) /
					nrows_read;
	double least_listed = 1;
	double unlisted_total = stats->profile.mean_size;
	double near_cutoff = 0;
	double frequency = 1 / (stats->nrows * stats->profile.distinct_fraction);

	for (uint32 i = 0; i < stats->nlisted; i++)
	{
		least_listed = Min(least_listed, stats->frequencies[i]);
		unlisted_total -= stats->frequencies[i];
	}
	if (stats->nlisted >= most_listed || least_listed < cutoff)
		cutoff = least_listed;
	for (uint32 i = 0; i < stats->nlisted; i++)
		near_cutoff += stats->frequencies[i] < 2 * cutoff;

	/*
	 * Under Zipf's law half of the listed ranks are that near the cutoff, and
	 * the squares of the frequencies beyond rank n add up to n * cutoff^2.
	 * Dividing by their sum gives the frequency of an element drawn from them.
	 */
	frequency = fmax(frequency, 2 * near_cutoff * cutoff * cutoff /
									Max(unlisted_total, cutoff));
	return Min(frequency, cutoff);
}

/* The mean frequency of the rarest element of a sampled set. */
static double
mean_rarest_frequency(const SetidxSetStats *stats)
{
	const SetidxSample *sample = &stats->sample;
	const SetidxSampleLists *members = &sample->members;
	double sum = 0;
	double total = 0;

	for (uint32 set = 0; set < sample->nsets; set++)
	{
		double weight = setidx_sample_weight(sample, set);
		float4 rarest = 1;

		if (setidx_sample_list_length(members, set) == 0)
			continue;
		for (uint32 i = members->starts[set]; i < members->starts[set + 1];
			 i++)
			rarest = Min(rarest, stats->frequencies[members->items[i]]);
		sum += weight * rarest;
		total += weight;
	}
	return total > 0
			   ? sum / total
			   : stats->profile.mean_size / stats->profile.distinct_elements;
}

/* Complete the figures that follow from the frequencies. */
static void
summarize_elements(SetidxSetStats *stats)
{
	SetidxProfile *profile = &stats->profile;
	double total = 0;
	double squares = 0;

	stats->unlisted_frequency =
		Min(Max(stats->unlisted_frequency, LEAST_FREQUENCY), 1);
	for (uint32 i = 0; i < stats->nlisted; i++)
	{
		total += stats->frequencies[i];
		squares += (double) stats->frequencies[i] * stats->frequencies[i];
	}
	for (uint32 i = stats->nlisted; i < stats->nelements; i++)
		stats->frequencies[i] = (float4) stats->unlisted_frequency;

	stats->unlisted_total = Max(profile->mean_size - total, LEAST_FREQUENCY);
	squares += stats->unlisted_total * stats->unlisted_frequency;
	profile->distinct_elements =
		stats->nlisted + stats->unlisted_total /
							 Max(stats->unlisted_frequency, 1 / stats->nrows);
	profile->distinct_elements =
		Max(profile->distinct_elements, Max(profile->mean_size, 1));
	profile->element_share = squares / (total + stats->unlisted_total);
	profile->rarest_element_share = mean_rarest_frequency(stats);
}

SetidxSetStats *
setidx_setstats_decode(const SetidxStatsSource *source)
{
	static uint64 last_serial = 0;
	SetidxSetStats *stats = palloc0(sizeof(*stats));
	Decoder decoder = {.stats = stats,
					   .context = CurrentMemoryContext,
					   .tuple = source->tuple,
					   .type = source->type,
					   .key_capacity = 16};
	Oid element_type = get_base_element_type(source->type);
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext,
												  "setidx statistics decoder",
												  ALLOCSET_DEFAULT_SIZES);

	stats->serial = ++last_serial;
	stats->adapter = setidx_adapter_create(source->type, source->collation);
	stats->nrows = GUESSED_ROWS;
	stats->profile.distinct_fraction = 1;
	if (source->with_sample || OidIsValid(element_type))
		stats->elements = setidx_keymap_create(CurrentMemoryContext,
											   decoder.key_capacity, NULL);
	stats->keys = palloc(decoder.key_capacity * sizeof(SetidxKey));
	stats->frequencies = palloc(decoder.key_capacity * sizeof(float4));

	MemoryContextSwitchTo(scratch);
	setidx_keyset_init(&decoder.set, scratch);
	if (source->tuple != NULL)
	{
		read_counts(&decoder, source->nrows);
		stats->profile.analyzed =
			OidIsValid(element_type)
				? read_array_slots(&decoder, element_type)
				: read_intset_slots(&decoder, source->with_sample);
	}
	if (!stats->profile.analyzed)
	{
		read_sizes(&decoder, guessed_sizes, lengthof(guessed_sizes) - 1);
		stats->unlisted_frequency = GUESSED_FREQUENCY;
	}
	MemoryContextSwitchTo(decoder.context);
	MemoryContextDelete(scratch);

	if (stats->sample.nsets > 0)
		setidx_sample_index(&stats->sample, stats->nelements);
	if (stats->profile.analyzed && OidIsValid(element_type))
		stats->unlisted_frequency =
			infer_unlisted_frequency(stats, decoder.array_target);
	summarize_elements(stats);
	return stats;
}
