/*-------------------------------------------------------------------------
 *
 * dump.c
 *	  Reading all the rows of a rowset back, as a merge or a check does.
 *
 * A layout can only dump all its rows in one go.  So the other set fields are
 * dumped into spools first, and field 0's dump then drives the rest.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/rowset.h"

#define LEAST_LAYOUT_MEMORY ((size_t) 1024 * 1024)

/* Answers whether ascending rows are in the list of a flag. */
typedef struct FlagReader
{
	SetidxListCursor cursor;
	SetidxChunk chunk;
	uint32_t from;
	uint32_t at;
	uint32_t count;
	uint32_t rows[64 + SETIDX_ROWS_SLACK];
} FlagReader;

typedef struct FieldReader
{
	SetidxHost *host;
	FlagReader *flags[SETIDX_NFLAGS]; /* NULL if no row has the flag */
	SetidxScalars scalars;
	SetidxSpool sets; /* each is its count, as a key, and then its keys */
	uint32_t nspooled;

	SetidxVocabulary vocabulary;
	SetidxTerm *all_terms; /* a copy of the vocabulary, if that fits */
	SetidxTerm *terms;	   /* of the latest row */
	size_t terms_capacity;
	uint8_t
		*bytes; /* of all terms if they are copied, else of the latest row's */
	size_t bytes_capacity;
} FieldReader;

typedef struct Dump
{
	const SetidxRowset *rowset;
	SetidxFieldsVisitor visit;
	void *state;
	uint32_t next_row;
	FieldReader fields[SETIDX_MAX_FIELDS];
} Dump;

static FlagReader *
open_flag(const SetidxRowset *rowset, uint64_t address)
{
	FlagReader *flag;

	if (address == 0)
		return NULL;
	flag = setidx_alloc0(rowset->reader->host, sizeof(*flag));
	flag->cursor = setidx_list_open(rowset->reader, address, rowset->nrows);
	flag->cursor.chunk = &flag->chunk;
	return flag;
}

static bool
has_flag(FlagReader *flag, uint32_t row)
{
	if (flag->at == flag->count && flag->from != SETIDX_NO_ROW)
	{
		flag->at = 0;
		flag->count =
			setidx_list_read(&flag->cursor, &flag->from, 64, flag->rows);
		if (flag->count == 0)
			flag->from = SETIDX_NO_ROW;
	}
	if (flag->at == flag->count || flag->rows[flag->at] != row)
		return false;
	flag->at++;
	return true;
}

/*
 * Copy terms out of the vocabulary: those at "positions", or else the first.
 */
static void
copy_terms(FieldReader *field, const SetidxKey *positions, uint32_t count,
		   SetidxTerm *terms)
{
	size_t used = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		field->host->poll(field->host);
		terms[i] = setidx_vocabulary_term(
			&field->vocabulary,
			positions != NULL ? (uint64_t) positions[i] : i);
		field->bytes =
			setidx_grow(field->host, field->bytes, &field->bytes_capacity,
						used + terms[i].length, 1);
		memcpy(field->bytes + used, terms[i].bytes, terms[i].length);
		used += terms[i].length;
	}

	/* Only now has the buffer stopped moving. */
	used = 0;
	for (uint32_t i = 0; i < count; i++)
	{
		terms[i].bytes = field->bytes + used;
		used += terms[i].length;
		if (i > 0 && setidx_term_compare(&terms[i - 1], &terms[i]) >= 0)
			setidx_corrupt(field->vocabulary.offsets.reader,
						   "a vocabulary is out of order");
	}
}

static void
open_vocabulary(FieldReader *field, SetidxReader *reader,
				const SetidxVocabularyFooter *footer, size_t memory)
{
	uint64_t bytes;

	field->vocabulary = setidx_vocabulary_open(reader, footer);
	bytes = setidx_int_column_get(&field->vocabulary.offsets, footer->nterms);
	if (bytes > memory || bytes + footer->nterms * sizeof(SetidxTerm) > memory)
		return;
	field->bytes =
		setidx_grow(field->host, NULL, &field->bytes_capacity, bytes, 1);
	field->all_terms =
		setidx_alloc(field->host, (footer->nterms + 1) * sizeof(SetidxTerm));
	copy_terms(field, NULL, field->vocabulary.nterms, field->all_terms);
}

static const SetidxTerm *
terms_at(FieldReader *field, const SetidxKey *positions, uint32_t count)
{
	field->terms =
		setidx_grow(field->host, field->terms, &field->terms_capacity, count,
					sizeof(SetidxTerm));
	if (field->all_terms == NULL)
		copy_terms(field, positions, count, field->terms);
	else
		for (uint32_t i = 0; i < count; i++)
		{
			if ((uint64_t) positions[i] >= field->vocabulary.nterms)
				setidx_corrupt(
					field->vocabulary.offsets.reader,
					"a row has a term that is not in the vocabulary");
			field->terms[i] = field->all_terms[positions[i]];
		}
	return field->terms;
}

static SETIDX_NORETURN void
miscounted(const SetidxRowset *rowset)
{
	setidx_corrupt(rowset->reader,
				   "a layout does not have the rows of its segment");
}

static void
spool_set(void *state, uint32_t row, const SetidxKey *keys, uint32_t nkeys)
{
	FieldReader *field = state;
	SetidxKey *record = setidx_spool_put(&field->sets, (1 + (size_t) nkeys) *
														   sizeof(SetidxKey));

	record[0] = nkeys;
	if (nkeys > 0)
		memcpy(record + 1, keys, nkeys * sizeof(SetidxKey));
	field->nspooled++;
}

static void
open_field(Dump *dump, uint32_t number, size_t layout_memory, size_t memory)
{
	const SetidxRowset *rowset = dump->rowset;
	const SetidxFieldEntry *entry = &rowset->fields[number];
	FieldReader *field = &dump->fields[number];

	field->host = rowset->reader->host;
	field->sets = setidx_spool(field->host, memory / 4);
	for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
		field->flags[flag] = open_flag(rowset, entry->flagged[flag]);

	if (entry->kind == SETIDX_FIELD_SCALAR)
		field->scalars = setidx_scalars_open(rowset->reader, &entry->scalars,
											 rowset->nrows);
	else if (number > 0)
	{
		setidx_rowset_use_layout(rowset, number)
			->dump(rowset->reader, layout_memory, spool_set, field);
		if (field->nspooled != rowset->nrows)
			miscounted(rowset);
		setidx_spool_rewind(&field->sets);
	}
	if (entry->kind == SETIDX_FIELD_TERMS)
		open_vocabulary(field, rowset->reader, &entry->vocabulary,
						memory / 4 * 3);
}

static void
close_field(FieldReader *field)
{
	for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
		setidx_free(field->host, field->flags[flag]);
	setidx_spool_reset(&field->sets);
	setidx_free(field->host, field->all_terms);
	setidx_free(field->host, field->terms);
	setidx_free(field->host, field->bytes);
}

/* Fill in a field of the next row.  Field 0 comes with its keys. */
static void
read_field(Dump *dump, uint32_t number, SetidxField *field)
{
	FieldReader *reader = &dump->fields[number];

	field->kind = (uint8_t) dump->rowset->fields[number].kind;
	for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
		if (reader->flags[flag] != NULL &&
			has_flag(reader->flags[flag], dump->next_row))
			field->flags |= SETIDX_FLAG_BIT(flag);

	if (field->kind == SETIDX_FIELD_SCALAR)
		field->scalar = setidx_key_from_unsigned(
			setidx_int_column_get(&reader->scalars.values, dump->next_row));
	else if (number > 0)
	{
		field->count = (uint32_t) * (const SetidxKey *) setidx_spool_take(
										&reader->sets, sizeof(SetidxKey));
		field->keys =
			setidx_spool_take(&reader->sets, field->count * sizeof(SetidxKey));
	}
	if (field->kind == SETIDX_FIELD_TERMS)
		field->terms = terms_at(reader, field->keys, field->count);

	if (setidx_field_is_null(field) &&
		(field->count > 0 ||
		 field->flags != SETIDX_FLAG_BIT(SETIDX_FLAG_NULL)))
		setidx_corrupt(dump->rowset->reader, "a NULL field is not empty");
}

static void
visit_row(Dump *dump, SetidxField first)
{
	SetidxField fields[SETIDX_MAX_FIELDS];

	for (uint32_t number = 0; number < dump->rowset->nfields; number++)
	{
		fields[number] = number == 0 ? first : (SetidxField){0};
		read_field(dump, number, &fields[number]);
	}
	dump->visit(dump->state, dump->next_row++, fields, dump->rowset->nfields);
}

static void
visit_set(void *state, uint32_t row, const SetidxKey *keys, uint32_t nkeys)
{
	Dump *dump = state;

	if (row != dump->next_row || row >= dump->rowset->nsets)
		miscounted(dump->rowset);
	visit_row(dump, (SetidxField){.keys = keys, .count = nkeys});
}

void
setidx_rowset_dump(const SetidxRowset *rowset, size_t memory,
				   SetidxFieldsVisitor visit, void *state)
{
	SetidxHost *host = rowset->reader->host;
	Dump dump = {.rowset = rowset, .visit = visit, .state = state};
	size_t layout_memory = memory;

	if (rowset->nfields > 1 || rowset->fields[0].kind == SETIDX_FIELD_TERMS)
		layout_memory = SETIDX_MAX(memory / 2, LEAST_LAYOUT_MEMORY);
	if (rowset->fields[0].flagged[SETIDX_FLAG_NULL] != 0)
		setidx_corrupt(rowset->reader,
					   "the first field has a list of NULL rows");
	for (uint32_t number = 0; number < rowset->nfields; number++)
		open_field(&dump, number, layout_memory,
				   layout_memory / rowset->nfields);

	if (rowset->nsets > 0)
		setidx_rowset_use_layout(rowset, 0)->dump(
			rowset->reader, layout_memory, visit_set, &dump);
	if (dump.next_row != rowset->nsets)
		miscounted(rowset);
	while (dump.next_row < rowset->nrows)
	{
		host->poll(host);
		visit_row(&dump,
				  (SetidxField){.flags = SETIDX_FLAG_BIT(SETIDX_FLAG_NULL)});
	}
	for (uint32_t number = 0; number < rowset->nfields; number++)
		close_field(&dump.fields[number]);
}
