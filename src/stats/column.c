/*-------------------------------------------------------------------------
 *
 * column.c
 *	  From a pg_statistic tuple to a SetidxColumn.
 *
 * An intset column has the slots of slots.h.  An array column has the server's
 * own, where the most common values and the histogram's bounds serve as a
 * small sample.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "stats/column.h"
#include "stats/slots.h"

/* For a column without statistics.  The share is the server's own guess. */
static const float4 guessed_sizes[] = {
	1, 1, 2, 4, 6, 8, 10, 13, 16, 20, 30, /* their mean: */ 10};
#define GUESSED_RARE_SHARE 0.005
#define GUESSED_ROWS 1000000

/* No key is taken to be impossible: the table may have changed. */
#define LEAST_SHARE 1e-9

/* The sizes in one class differ by no more than this part of the least. */
#define SIZE_CLASS_PART 12

/* A histogram with more bounds than this can spare its two extremes. */
#define SHORT_HISTOGRAM 50

/* The work is done in a scratch context; what lasts goes to "context". */
typedef struct Decoder
{
	SetidxColumn *column;
	MemoryContext context;
	HeapTuple tuple;
	Oid type;
	SetidxKeySet set;
	uint32 key_capacity;
	uint32 member_capacity;
} Decoder;

/* A slot's contents; none if it is missing, or holds another type's values. */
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

static uint32
number_key(Decoder *decoder, SetidxKey key)
{
	SetidxColumn *column = decoder->column;
	bool found;
	SetidxKeyMapEntry *entry =
		setidx_keymap_insert(column->elements, key, &found);

	if (found)
		return entry->value;
	if (column->nelements == decoder->key_capacity)
	{
		decoder->key_capacity *= 2;
		column->keys =
			repalloc(column->keys, decoder->key_capacity * sizeof(SetidxKey));
		column->shares =
			repalloc(column->shares, decoder->key_capacity * sizeof(float4));
	}
	column->keys[column->nelements] = key;
	column->shares[column->nelements] = 0;
	return entry->value = column->nelements++;
}

static void
read_common_elements(Decoder *decoder, Oid element_type)
{
	SetidxColumn *column = decoder->column;
	AttStatsSlot slot =
		read_slot(decoder, STATISTIC_KIND_MCELEM,
				  ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS, element_type);

	for (int i = 0; i < Min(slot.nvalues, slot.nnumbers); i++)
	{
		SetidxKey key =
			setidx_adapter_element_key(column->adapter, slot.values[i]);
		uint32 element = number_key(decoder, key);

		column->shares[element] = slot.numbers[i];
	}
	column->ncommon = column->nelements;
}

/* Read two or more quantiles of the size, and the mean that follows them. */
static void
read_sizes(Decoder *decoder, const float4 *quantiles, int count)
{
	SetidxColumn *column = decoder->column;
	SetidxSizeClass *classes = palloc(count * sizeof(*classes));
	double total = 0;
	int nclasses = 0;

	for (int i = 0; i < count;)
	{
		uint32 least = (uint32) quantiles[i];
		double weight = 0;
		double weighted_sizes = 0;

		do
		{
			/* An extreme that no other quantile equals is an outlier. */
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
							  .share = weight};
		total += weight;
	}

	column->sizes =
		MemoryContextAlloc(decoder->context, nclasses * sizeof(*classes));
	column->nsizes = nclasses;
	for (int i = 0; i < nclasses; i++)
	{
		column->sizes[i] = classes[i];
		column->sizes[i].share /= total;
	}
	column->profile.mean_size = quantiles[count];
	column->profile.empty_fraction =
		classes[0].size == 0 ? column->sizes[0].share : 0;
}

static void
add_sampled_set(Decoder *decoder, Datum value)
{
	SetidxSample *sample = &decoder->column->sample;
	SetidxLists *members = &sample->members;
	uint32 end = members->starts[sample->nsets];

	CHECK_FOR_INTERRUPTS();
	setidx_adapter_keys(decoder->column->adapter, value, &decoder->set);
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
	SetidxColumn *column = decoder->column;
	SetidxSample *sample = &column->sample;
	double rest = 0;

	sample->ncommon = Min(common->nvalues, common->nnumbers);
	sample->common_shares =
		MemoryContextAlloc(decoder->context, sample->ncommon * sizeof(float4));
	sample->members.starts = MemoryContextAllocZero(
		decoder->context, (sample->ncommon + nothers + 1) * sizeof(uint32));
	sample->members.items = MemoryContextAlloc(decoder->context, 0);

	for (uint32 i = 0; i < sample->ncommon; i++)
	{
		add_sampled_set(decoder, common->values[i]);
		sample->common_shares[i] =
			(float4) (common->numbers[i] /
					  (1 - column->profile.null_fraction));
		rest -= sample->common_shares[i];
	}
	for (int i = 0; i < nothers; i++)
		add_sampled_set(decoder, others[i]);

	for (int i = 0; i < column->nsizes; i++)
		if (column->sizes[i].least <= sample->largest)
			rest += column->sizes[i].share;
	sample->rest = Max(rest, LEAST_SHARE);
	sample->unit = nothers > 0 ? sample->rest / nothers : 0;
}

/* Whether any set was small enough for the sample that the tuple has. */
static bool
sample_has_values(HeapTuple tuple)
{
	const int16 *kinds = &((Form_pg_statistic) GETSTRUCT(tuple))->stakind1;
	int slot = 0;

	while (kinds[slot] != SETIDX_STATISTIC_KIND_SAMPLE)
		slot++;
	return !heap_attisnull(tuple, Anum_pg_statistic_stavalues1 + slot, NULL);
}

/* This and the next return whether there was anything to read. */
static bool
read_intset_slots(Decoder *decoder, bool with_sample)
{
	AttStatsSlot none = {0};
	AttStatsSlot slot = read_slot(decoder, SETIDX_STATISTIC_KIND_SAMPLE,
								  ATTSTATSSLOT_NUMBERS, InvalidOid);

	if (slot.nnumbers < 4)
		return false;
	read_sizes(decoder, slot.numbers, slot.nnumbers - 2);
	decoder->column->rare_share = slot.numbers[slot.nnumbers - 1];
	read_common_elements(decoder, INT8OID);

	if (with_sample && sample_has_values(decoder->tuple))
		slot = read_slot(decoder, SETIDX_STATISTIC_KIND_SAMPLE,
						 ATTSTATSSLOT_VALUES, decoder->type);
	read_sample(decoder, &none, slot.values, slot.nvalues);
	return true;
}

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
	read_sizes(decoder, sizes.numbers, sizes.nnumbers - 1);
	read_common_elements(decoder, element_type);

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

/* A partitioned table counts its children's rows; another parent does not. */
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

	/* ANALYZE of a parent leaves its children uncounted. */
	return nrows > setidx_recorded_rows(form->starelid) ? nrows : 0;
}

/* The figures that the tuple and pg_class hold for a column of any type. */
static void
read_counts(Decoder *decoder)
{
	SetidxColumn *column = decoder->column;
	Form_pg_statistic form = (Form_pg_statistic) GETSTRUCT(decoder->tuple);
	double nrows = described_rows(form);
	double ndistinct;

	if (nrows <= 0)
		nrows = GUESSED_ROWS;
	ndistinct =
		form->stadistinct < 0 ? -form->stadistinct * nrows : form->stadistinct;

	column->profile.null_fraction = form->stanullfrac;
	column->nrows = Max(nrows * (1 - form->stanullfrac), 1);
	if (ndistinct > 0)
		column->profile.distinct_fraction = Min(ndistinct / column->nrows, 1);
}

/*
 * The server keeps nothing about an array's rarer elements, so see how often
 * two sampled sets share one.  If none do, take each to be in one value only.
 */
static double
infer_rare_share(const SetidxColumn *column)
{
	const SetidxSample *sample = &column->sample;
	double share = 1 / (column->nrows * column->profile.distinct_fraction);
	double occurrences = 0;
	double pairs = 0;

	for (uint32 i = column->ncommon; i < column->nelements; i++)
	{
		double count = setidx_list_length(&sample->holders, i);

		occurrences += count;
		pairs += count * (count - 1);
	}
	if (pairs > 0)
		share = Max(share, pairs / occurrences / sample->nsets);
	for (uint32 i = 0; i < column->ncommon; i++)
		share = Min(share, column->shares[i]);
	return share;
}

/* The mean share of the rarest element of a sampled set. */
static double
mean_rarest_share(const SetidxColumn *column)
{
	const SetidxSample *sample = &column->sample;
	const SetidxLists *members = &sample->members;
	double sum = 0;
	double total = 0;

	for (uint32 set = 0; set < sample->nsets; set++)
	{
		double weight =
			set < sample->ncommon ? sample->common_shares[set] : sample->unit;
		float4 rarest = 1;

		if (setidx_list_length(members, set) == 0)
			continue;
		for (uint32 i = members->starts[set]; i < members->starts[set + 1];
			 i++)
			rarest = Min(rarest, column->shares[members->items[i]]);
		sum += weight * rarest;
		total += weight;
	}
	return total > 0
			   ? sum / total
			   : column->profile.mean_size / column->profile.distinct_elements;
}

static void
summarize_elements(SetidxColumn *column)
{
	SetidxProfile *profile = &column->profile;
	double total = 0;
	double squares = 0;

	column->rare_share = Min(Max(column->rare_share, LEAST_SHARE), 1);
	for (uint32 i = 0; i < column->ncommon; i++)
	{
		total += column->shares[i];
		squares += (double) column->shares[i] * column->shares[i];
	}
	for (uint32 i = column->ncommon; i < column->nelements; i++)
		column->shares[i] = (float4) column->rare_share;

	column->rare_total = Max(profile->mean_size - total, LEAST_SHARE);
	squares += column->rare_total * column->rare_share;
	profile->distinct_elements =
		column->ncommon +
		column->rare_total / Max(column->rare_share, 1 / column->nrows);
	profile->distinct_elements =
		Max(profile->distinct_elements, Max(profile->mean_size, 1));
	profile->element_share = squares / (total + column->rare_total);
	profile->rarest_element_share = mean_rarest_share(column);
}

SetidxColumn *
setidx_column_decode(HeapTuple tuple, Oid type, Oid collation,
					 bool with_sample)
{
	static uint64 last_serial = 0;
	SetidxColumn *column = palloc0(sizeof(*column));
	Decoder decoder = {.column = column,
					   .context = CurrentMemoryContext,
					   .tuple = tuple,
					   .type = type,
					   .key_capacity = 16};
	Oid element_type = get_base_element_type(type);
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext,
												  "setidx statistics decoder",
												  ALLOCSET_DEFAULT_SIZES);

	column->serial = ++last_serial;
	column->adapter = setidx_adapter_create(type, collation);
	column->nrows = GUESSED_ROWS;
	column->profile.distinct_fraction = 1;
	column->elements =
		setidx_keymap_create(CurrentMemoryContext, decoder.key_capacity, NULL);
	column->keys = palloc(decoder.key_capacity * sizeof(SetidxKey));
	column->shares = palloc(decoder.key_capacity * sizeof(float4));

	MemoryContextSwitchTo(scratch);
	setidx_keyset_init(&decoder.set, scratch);
	if (tuple != NULL)
	{
		read_counts(&decoder);
		column->profile.analyzed =
			OidIsValid(element_type)
				? read_array_slots(&decoder, element_type)
				: read_intset_slots(&decoder, with_sample);
	}
	if (!column->profile.analyzed)
	{
		read_sizes(&decoder, guessed_sizes, lengthof(guessed_sizes) - 1);
		column->rare_share = GUESSED_RARE_SHARE;
	}
	MemoryContextSwitchTo(decoder.context);
	MemoryContextDelete(scratch);

	column->found = palloc(column->nelements * sizeof(uint32));
	if (column->profile.analyzed)
	{
		setidx_sample_index(&column->sample, column->nelements);
		if (OidIsValid(element_type))
			column->rare_share = infer_rare_share(column);
	}
	summarize_elements(column);
	return column;
}

SetidxProbe
setidx_column_probe(const SetidxColumn *column, const SetidxKey *keys,
					uint32 nkeys)
{
	SetidxProbe probe = {.nkeys = nkeys, .found = column->found};

	for (uint32 i = 0; i < nkeys; i++)
	{
		SetidxKeyMapEntry *entry =
			setidx_keymap_lookup(column->elements, keys[i]);

		if (entry != NULL)
			column->found[probe.nfound++] = entry->value;
	}
	return probe;
}

double
setidx_probe_rare_share(const SetidxColumn *column, const SetidxProbe *probe,
						uint32 *nrare)
{
	*nrare = probe->nkeys;
	for (uint32 i = 0; i < probe->nfound; i++)
		*nrare -= probe->found[i] < column->ncommon;

	/* A probe with more keys than the column has cannot hold only its keys. */
	return Min(column->rare_share, column->rare_total / Max(*nrare, 1));
}
