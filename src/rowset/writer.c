/*-------------------------------------------------------------------------
 *
 * writer.c
 *	  Building a rowset from a stream of rows.
 *
 * The layout of field 0 chooses the order of the rows, and does so only when
 * it has seen them all.  So the other fields wait in spools, in order of
 * arrival.  Once that layout is written, each spool in turn is sorted into its
 * order, and then written.  A field of terms waits in any case, for its
 * vocabulary.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/writer.h"
#include "layout/postings/pair_sorter.h"
#include "rowset/interner.h"
#include "rowset/record_sorter.h"
#include "rowset/rowset.h"

#define LEAST_LAYOUT_MEMORY ((size_t) 1024 * 1024)

/* The flags of field 0 ride through its layout above the row's id. */
#define ID_BITS 48

/*
 * A record in a spool is made of 32-bit words.  The first has the number of
 * the others above the field's flags.  Then come two words for each key or for
 * a scalar, or one for each term: its number, and later its position.
 */
#define RECORD_HEADER(nwords, flags)                                          \
	((uint32_t) (nwords) << SETIDX_NFLAGS | (flags))
#define RECORD_WORDS(header) ((header) >> SETIDX_NFLAGS)
#define RECORD_FLAGS(header) ((header) % SETIDX_FLAG_BIT(SETIDX_NFLAGS))
#define WORDS_PER_KEY (sizeof(SetidxKey) / sizeof(uint32_t))

typedef struct FieldWriter
{
	SetidxSpool records;
	SetidxInterner *interner;			/* for terms */
	SetidxSpool flagged[SETIDX_NFLAGS]; /* row numbers */
} FieldWriter;

/* What a layout writes to.  It passes the bytes on, and keeps the places. */
typedef struct LayoutSink
{
	SetidxSink sink;
	SetidxRowsetWriter *writer;
} LayoutSink;

struct SetidxRowsetWriter
{
	SetidxHost *host;
	const SetidxLayout *layout;
	const SetidxLayoutOptions *options;
	SetidxSink *sink;
	size_t layout_memory;
	size_t other_memory;

	SetidxRowsetFooter footer;
	SetidxFieldEntry entries[SETIDX_MAX_FIELDS];
	FieldWriter fields[SETIDX_MAX_FIELDS];

	LayoutSink layout_sink;
	SetidxBuilder *builder; /* NULL until field 0's layout gets a row */
	uint32_t nplaced;

	/*
	 * With several fields, the layout is given each set's number of arrival
	 * for its id.  The true ids wait here, as records; that of a NULL row is
	 * empty.
	 */
	SetidxSpool ids;
	uint32_t nunmoved; /* the first sets, whose rows are their arrivals */
	SetidxPairSorter rows_by_arrival; /* of the other sets */
	SetidxSpool destinations; /* the row of each arrival, unless in order */
	bool in_order;

	SetidxKey *keys; /* of one record */
	size_t keys_capacity;
};

SetidxRowsetWriter *
setidx_rowset_begin(SetidxHost *host, const SetidxLayout *layout,
					const SetidxLayoutOptions *options, size_t memory,
					SetidxSink *sink)
{
	SetidxRowsetWriter *writer = setidx_alloc0(host, sizeof(*writer));

	writer->host = host;
	writer->layout = layout;
	writer->options = options;
	writer->sink = sink;
	writer->layout_memory = memory;
	writer->in_order = true;
	return writer;
}

/* Divide the memory, now that the first row has shown the fields. */
static void
set_up_fields(SetidxRowsetWriter *writer, const SetidxField *fields,
			  uint32_t nfields)
{
	SetidxHost *host = writer->host;
	size_t share;

	SETIDX_ASSERT(nfields > 0 && nfields <= SETIDX_MAX_FIELDS);
	SETIDX_ASSERT(fields[0].kind != SETIDX_FIELD_SCALAR);
	writer->other_memory =
		SETIDX_MAX(writer->layout_memory / 2, LEAST_LAYOUT_MEMORY);
	share = writer->other_memory / (nfields + 1);
	if (nfields > 1 || fields[0].kind == SETIDX_FIELD_TERMS)
		writer->layout_memory = writer->other_memory;

	writer->footer.nfields = nfields;
	writer->ids = setidx_spool(host, share / 2);
	writer->rows_by_arrival = setidx_pair_sorter(host, share / 2, 0);
	writer->destinations = setidx_spool(host, share / 4);
	for (uint32_t i = 0; i < nfields; i++)
	{
		FieldWriter *field = &writer->fields[i];
		bool has_terms = fields[i].kind == SETIDX_FIELD_TERMS;

		writer->entries[i].kind = fields[i].kind;
		field->records = setidx_spool(host, has_terms ? share / 2 : share);

		/* No layout is begun until the terms of field 0 are written. */
		if (has_terms)
			field->interner = setidx_interner_begin(
				host, share / 2, i == 0 ? writer->layout_memory : 0);
		for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
			field->flagged[flag] = setidx_spool(host, share / 32);
	}
}

static inline uint32_t *
put_record(SetidxSpool *spool, size_t nwords, uint32_t flags)
{
	uint32_t *record =
		setidx_spool_put(spool, (1 + nwords) * sizeof(uint32_t));

	record[0] = RECORD_HEADER(nwords, flags);
	return record + 1;
}

static inline uint32_t
take_word(SetidxSpool *spool)
{
	return *(const uint32_t *) setidx_spool_take(spool, sizeof(uint32_t));
}

static inline void
put_word(SetidxSpool *spool, uint32_t word)
{
	*(uint32_t *) setidx_spool_put(spool, sizeof(uint32_t)) = word;
}

/* Return the header of the next record, and point to its other words. */
static inline uint32_t
take_record(SetidxSpool *spool, const uint32_t **words)
{
	uint32_t header = take_word(spool);

	*words = setidx_spool_take(spool, RECORD_WORDS(header) * sizeof(uint32_t));
	return header;
}

static void
spool_field(FieldWriter *writer, const SetidxField *field)
{
	if (setidx_field_is_null(field))
		put_record(&writer->records, 0, field->flags);
	else if (field->kind == SETIDX_FIELD_SCALAR)
		memcpy(put_record(&writer->records, WORDS_PER_KEY, field->flags),
			   &field->scalar, sizeof(SetidxKey));
	else if (field->kind == SETIDX_FIELD_KEYS)
	{
		uint32_t *words = put_record(
			&writer->records, field->count * WORDS_PER_KEY, field->flags);

		if (field->count > 0)
			memcpy(words, field->keys, field->count * sizeof(SetidxKey));
	}
	else
		setidx_interner_add(
			writer->interner, field->terms, field->count,
			put_record(&writer->records, field->count, field->flags));
}

/*
 * Take a record of a set, and make it a set of keys that last until the next.
 */
static SetidxField
take_set(SetidxRowsetWriter *writer, uint32_t number)
{
	FieldWriter *field = &writer->fields[number];
	const uint32_t *words;
	uint32_t header = take_record(&field->records, &words);
	SetidxField set = {.flags = RECORD_FLAGS(header),
					   .count = RECORD_WORDS(header)};

	if (writer->entries[number].kind == SETIDX_FIELD_KEYS)
		set.count /= WORDS_PER_KEY;
	writer->keys =
		setidx_grow(writer->host, writer->keys, &writer->keys_capacity,
					set.count, sizeof(SetidxKey));
	set.keys = writer->keys;

	if (writer->entries[number].kind == SETIDX_FIELD_TERMS)
		for (uint32_t i = 0; i < set.count; i++)
			writer->keys[i] =
				field->interner == NULL
					? words[i]
					: setidx_interner_position(field->interner, words[i]);
	else if (set.count > 0)
		memcpy(writer->keys, words, set.count * sizeof(SetidxKey));
	return set;
}

static inline void
note_flags(FieldWriter *field, uint32_t row, uint32_t flags)
{
	for (int flag = 0; flags != 0; flag++, flags >>= 1)
		if ((flags & 1) != 0)
			put_word(&field->flagged[flag], row);
}

static void
pass_bytes(SetidxSink *sink, const void *data, size_t bytes)
{
	SetidxSink *outer = ((LayoutSink *) sink)->writer->sink;

	outer->write(outer, data, bytes);
	sink->size = outer->size;
}

/* The layout of field 0 has numbered a row. */
static void
place_row(SetidxSink *sink, uint64_t id_and_flags)
{
	SetidxRowsetWriter *writer = ((LayoutSink *) sink)->writer;
	uint64_t id = id_and_flags & setidx_low_bits(ID_BITS);
	uint32_t row = writer->nplaced++;

	note_flags(&writer->fields[0], row, (uint32_t) (id_and_flags >> ID_BITS));
	if (writer->footer.nfields == 1)
		writer->sink->place(writer->sink, id);
	else if (id == row && row == writer->nunmoved)
		writer->nunmoved++;
	else
	{
		writer->in_order = false;
		setidx_pair_sorter_put(&writer->rows_by_arrival, (uint32_t) id, row);
	}
}

/*
 * The other fields are inverted files, which keep the order that they are
 * given.
 */
static void
keep_place(SetidxSink *sink, uint64_t id)
{
}

static SetidxSink *
layout_sink(SetidxRowsetWriter *writer, void (*place)(SetidxSink *, uint64_t))
{
	writer->layout_sink = (LayoutSink){.sink = {.write = pass_bytes,
												.size = writer->sink->size,
												.place = place},
									   .writer = writer};
	return &writer->layout_sink.sink;
}

static void
add_first_set(SetidxRowsetWriter *writer, uint64_t id, const SetidxField *set)
{
	if (writer->builder == NULL)
		writer->builder = writer->layout->build_begin(
			writer->host, writer->options, writer->layout_memory,
			layout_sink(writer, place_row));
	writer->layout->build_add(writer->builder,
							  (uint64_t) set->flags << ID_BITS | id, set->keys,
							  set->count);
}

static inline bool
has_terms_first(const SetidxRowsetWriter *writer)
{
	return writer->entries[0].kind == SETIDX_FIELD_TERMS;
}

void
setidx_rowset_add(SetidxRowsetWriter *writer, uint64_t id,
				  const SetidxField *fields, uint32_t nfields)
{
	bool is_set = !setidx_field_is_null(&fields[0]);

	if (writer->footer.nrows == 0)
		set_up_fields(writer, fields, nfields);
	SETIDX_ASSERT(nfields == writer->footer.nfields && id >> ID_BITS == 0);

	if (is_set && (nfields > 1 || has_terms_first(writer)))
		memcpy(put_record(&writer->ids, WORDS_PER_KEY, 0), &id, sizeof(id));
	else if (nfields > 1)
		put_record(&writer->ids, 0, 0);

	if (is_set && has_terms_first(writer))
		spool_field(&writer->fields[0], &fields[0]);
	else if (is_set)
		add_first_set(writer, nfields > 1 ? writer->footer.nsets : id,
					  &fields[0]);
	for (uint32_t i = 1; i < nfields; i++)
	{
		SETIDX_ASSERT(fields[i].kind == writer->entries[i].kind);
		spool_field(&writer->fields[i], &fields[i]);
	}

	/* A set that follows a NULL row will be numbered before it. */
	writer->in_order &=
		!is_set || writer->footer.nsets == writer->footer.nrows;
	writer->footer.nsets += is_set;
	writer->footer.nrows++;
}

static void
end_interner(FieldWriter *field)
{
	setidx_interner_end(field->interner);
	field->interner = NULL;
}

static void
write_first_field(SetidxRowsetWriter *writer)
{
	FieldWriter *field = &writer->fields[0];

	if (has_terms_first(writer))
	{
		bool ids_are_true = writer->footer.nfields == 1;

		writer->entries[0].vocabulary =
			setidx_interner_write(field->interner, writer->sink);
		setidx_spool_rewind(&field->records);
		if (ids_are_true)
			setidx_spool_rewind(&writer->ids);
		for (uint64_t arrival = 0; arrival < writer->footer.nsets; arrival++)
		{
			SetidxField set = take_set(writer, 0);
			uint64_t id = arrival;
			const uint32_t *words;

			if (ids_are_true)
			{
				take_record(&writer->ids, &words);
				memcpy(&id, words, sizeof(id));
			}
			add_first_set(writer, id, &set);
		}
		setidx_spool_reset(&field->records);
		end_interner(field);
	}
	if (writer->builder != NULL)
	{
		writer->layout->build_finish(writer->builder);
		writer->entries[0].layout_end = writer->sink->size;
	}
}

/*
 * Find the row of each arrival.  This rewrites the ids, as it has to read
 * them.
 */
static void
find_destinations(SetidxRowsetWriter *writer)
{
	SetidxSpool ids = setidx_spool(writer->host, writer->ids.limit);
	uint32_t next_null_row = (uint32_t) writer->footer.nsets;
	uint32_t nsets = 0;

	setidx_pair_sorter_sort(&writer->rows_by_arrival);
	setidx_spool_rewind(&writer->ids);
	while (writer->ids.bytes > 0)
	{
		const uint32_t *words;
		size_t nwords = RECORD_WORDS(take_record(&writer->ids, &words));
		uint32_t *copy = put_record(&ids, nwords, 0);
		uint64_t pair = 0;

		writer->host->poll(writer->host);
		if (nwords == 0)
		{
			put_word(&writer->destinations, next_null_row++);
			continue;
		}
		memcpy(copy, words, nwords * sizeof(uint32_t));
		if (nsets++ < writer->nunmoved)
			pair = setidx_pair(0, nsets - 1);
		else
			setidx_pair_sorter_get(&writer->rows_by_arrival, &pair);
		put_word(&writer->destinations, setidx_pair_value(pair));
	}
	setidx_spool_reset(&writer->ids);
	writer->ids = ids;
}

/* Put the records of a spool in the order of their rows, and rewind it. */
static void
sort_records(SetidxRowsetWriter *writer, SetidxSpool *records)
{
	SetidxHost *host = writer->host;
	SetidxSpool destinations = setidx_spool(host, writer->destinations.limit);
	SetidxRecordSorter *sorter;
	const uint32_t *words;
	uint32_t nwords;

	setidx_spool_rewind(records);
	if (writer->in_order)
		return;

	/*
	 * A spool is read only once, so the destinations are copied for the next.
	 */
	sorter = setidx_record_sorter_begin(host, writer->layout_memory,
										writer->footer.nrows,
										records->bytes / sizeof(uint32_t));
	setidx_spool_rewind(&writer->destinations);
	while (records->bytes > 0)
	{
		uint32_t row = take_word(&writer->destinations);
		uint32_t header = take_record(records, &words);
		uint32_t *copy =
			setidx_record_sorter_put(sorter, row, 1 + RECORD_WORDS(header));

		host->poll(host);
		put_word(&destinations, row);
		copy[0] = header;
		memcpy(copy + 1, words, RECORD_WORDS(header) * sizeof(uint32_t));
	}
	setidx_spool_reset(&writer->destinations);
	writer->destinations = destinations;
	setidx_spool_reset(records);

	while ((words = setidx_record_sorter_get(sorter, &nwords)) != NULL)
		memcpy(setidx_spool_put(records, nwords * sizeof(uint32_t)), words,
			   nwords * sizeof(uint32_t));
	setidx_spool_rewind(records);
}

static void
place_ids(SetidxRowsetWriter *writer)
{
	sort_records(writer, &writer->ids);
	for (uint64_t row = 0; row < writer->footer.nsets; row++)
	{
		const uint32_t *words;
		uint64_t id;

		writer->host->poll(writer->host);
		take_record(&writer->ids, &words);
		memcpy(&id, words, sizeof(id));
		writer->sink->place(writer->sink, id);
	}
}

/*
 * Write the vocabulary, and replace the numbers in the records by positions.
 */
static void
resolve_terms(SetidxRowsetWriter *writer, uint32_t number)
{
	FieldWriter *field = &writer->fields[number];
	SetidxSpool resolved = setidx_spool(writer->host, field->records.limit);

	writer->entries[number].vocabulary =
		setidx_interner_write(field->interner, writer->sink);
	setidx_spool_rewind(&field->records);
	while (field->records.bytes > 0)
	{
		SetidxField set = take_set(writer, number);
		uint32_t *words = put_record(&resolved, set.count, set.flags);

		writer->host->poll(writer->host);
		for (uint32_t i = 0; i < set.count; i++)
			words[i] = (uint32_t) set.keys[i];
	}
	setidx_spool_reset(&field->records);
	field->records = resolved;
	end_interner(field);
}

/* A NULL is an empty set here, which its flag tells from a true one. */
static void
write_sets(SetidxRowsetWriter *writer, uint32_t number)
{
	static const SetidxLayoutOptions defaults = {0};
	const SetidxLayout *layout = &setidx_inverted_layout;
	SetidxBuilder *builder =
		layout->build_begin(writer->host, &defaults, writer->layout_memory,
							layout_sink(writer, keep_place));

	for (uint32_t row = 0; row < writer->footer.nrows; row++)
	{
		SetidxField set = take_set(writer, number);

		note_flags(&writer->fields[number], row, set.flags);
		layout->build_add(builder, row, set.keys, set.count);
	}
	layout->build_finish(builder);
	writer->entries[number].layout_end = writer->sink->size;
}

static void
write_scalars(SetidxRowsetWriter *writer, uint32_t number)
{
	FieldWriter *field = &writer->fields[number];
	SetidxScalarsWriter *scalars = setidx_scalars_begin(
		writer->host, writer->layout_memory, (uint32_t) writer->footer.nrows);

	for (uint32_t row = 0; row < writer->footer.nrows; row++)
	{
		const uint32_t *words;
		uint32_t header = take_record(&field->records, &words);
		SetidxKey value;

		if (row % 1024 == 0)
			writer->host->poll(writer->host);
		note_flags(field, row, RECORD_FLAGS(header));
		if (RECORD_WORDS(header) > 0)
			memcpy(&value, words, sizeof(value));
		setidx_scalars_add(scalars, RECORD_WORDS(header) > 0 ? &value : NULL);
	}
	writer->entries[number].scalars =
		setidx_scalars_finish(scalars, writer->sink);
}

static void
write_other_fields(SetidxRowsetWriter *writer)
{
	if (!writer->in_order)
		find_destinations(writer);
	setidx_pair_sorter_end(&writer->rows_by_arrival);
	place_ids(writer);

	for (uint32_t number = 1; number < writer->footer.nfields; number++)
	{
		if (writer->entries[number].kind == SETIDX_FIELD_TERMS)
			resolve_terms(writer, number);
		sort_records(writer, &writer->fields[number].records);
		if (writer->entries[number].kind == SETIDX_FIELD_SCALAR)
			write_scalars(writer, number);
		else
			write_sets(writer, number);
		setidx_spool_reset(&writer->fields[number].records);
	}
	setidx_spool_reset(&writer->destinations);
}

/* Write a list for each flag that some row has. */
static void
write_flags(SetidxRowsetWriter *writer)
{
	SetidxListWriter *list = NULL;

	for (uint32_t number = 0; number < writer->footer.nfields; number++)
		for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
		{
			SetidxSpool *rows = &writer->fields[number].flagged[flag];

			if (rows->bytes == 0)
				continue;
			if (list == NULL)
				list = setidx_list_writer(
					writer->host, writer->layout_memory / 16, writer->sink);
			setidx_spool_rewind(rows);
			while (rows->bytes > 0)
				setidx_list_add(list, take_word(rows));
			setidx_spool_reset(rows);
			writer->entries[number].flagged[flag] = setidx_list_finish(list);
		}
	setidx_free(writer->host, list);
}

void
setidx_rowset_finish(SetidxRowsetWriter *writer)
{
	SETIDX_ASSERT(writer->footer.nrows > 0);
	write_first_field(writer);
	if (writer->footer.nfields > 1)
		write_other_fields(writer);
	setidx_spool_reset(&writer->ids);

	write_flags(writer);
	setidx_rowset_write_directory(writer->sink, writer->entries,
								  writer->footer);
	setidx_free(writer->host, writer->keys);
	setidx_free(writer->host, writer);
}
