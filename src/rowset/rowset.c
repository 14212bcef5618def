/*-------------------------------------------------------------------------
 *
 * rowset.c
 *	  Opening a rowset, and finding the parts of its fields.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/rowset.h"
#include "layout/footer.h"

#define REVISION_MASK UINT64_C(0xFF)

void
setidx_rowset_write_directory(SetidxSink *sink,
							  const SetidxFieldEntry *entries,
							  SetidxRowsetFooter footer)
{
	bool is_needed =
		footer.nfields > 1 || entries[0].kind != SETIDX_FIELD_KEYS;

	for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
		is_needed |= entries[0].flagged[flag] != 0;
	if (!is_needed)
		return;
	footer.magic_and_revision = SETIDX_ROWSET_MAGIC | SETIDX_ROWSET_REVISION;
	setidx_footer_write(sink, entries, footer.nfields * sizeof(*entries));
	setidx_footer_write(sink, &footer, sizeof(footer));
}

static bool
has_directory(const SetidxRowset *rowset)
{
	SetidxReader *reader = rowset->reader;
	uint64_t last_word;

	if (!rowset->layout->has_postings || reader->size == 0)
		return false;
	setidx_footer_read(reader, &last_word, sizeof(last_word), 0);
	if ((last_word & ~REVISION_MASK) != SETIDX_ROWSET_MAGIC)
		return false;
	if ((last_word & REVISION_MASK) > SETIDX_ROWSET_REVISION)
		reader->too_new(reader, (uint32_t) (last_word & REVISION_MASK));
	return true;
}

static void
read_directory(SetidxRowset *rowset)
{
	SetidxReader *reader = rowset->reader;
	SetidxRowsetFooter footer;

	setidx_footer_read(reader, &footer, sizeof(footer), 0);
	if (footer.nfields == 0 || footer.nfields > SETIDX_MAX_FIELDS ||
		footer.nrows != rowset->nrows || footer.nsets != rowset->nsets)
		setidx_corrupt(reader, "the directory of fields is invalid");
	rowset->nfields = (uint32_t) footer.nfields;
	setidx_footer_read(reader, rowset->fields,
					   rowset->nfields * sizeof(SetidxFieldEntry),
					   sizeof(footer));
	for (uint32_t i = 0; i < rowset->nfields; i++)
		if (rowset->fields[i].kind >
				(i == 0 ? SETIDX_FIELD_TERMS : SETIDX_FIELD_SCALAR) ||
			rowset->fields[i].layout_end > reader->size)
			setidx_corrupt(reader, "the directory has an invalid field");
}

SetidxRowset *
setidx_rowset_open(SetidxReader *reader, const SetidxLayout *layout,
				   uint32_t nrows, uint32_t nsets)
{
	SetidxRowset *rowset = setidx_alloc(reader->host, sizeof(*rowset));

	SETIDX_ASSERT(nsets <= nrows);
	rowset->reader = reader;
	rowset->layout = layout;
	rowset->nrows = nrows;
	rowset->nsets = nsets;
	rowset->nfields = 1;
	rowset->fields[0] = (SetidxFieldEntry){.kind = SETIDX_FIELD_KEYS,
										   .layout_end = reader->size};
	reader->trailing_bytes = 0;
	if (has_directory(rowset))
		read_directory(rowset);
	return rowset;
}

const SetidxFieldEntry *
setidx_rowset_field(const SetidxRowset *rowset, uint32_t field,
					SetidxFieldKind kind)
{
	if (field >= rowset->nfields || rowset->fields[field].kind != kind)
		setidx_corrupt(rowset->reader,
					   "a segment's fields are not the index's columns");
	return &rowset->fields[field];
}

SetidxListCursor
setidx_rowset_flag(const SetidxRowset *rowset, uint32_t field, SetidxFlag flag,
				   SetidxChunk *chunk)
{
	uint64_t address = rowset->fields[field].flagged[flag];
	SetidxListCursor cursor = {.reader = rowset->reader};

	if (address != 0)
		cursor = setidx_list_open(rowset->reader, address,
								  setidx_rowset_layout_rows(rowset, field));
	chunk->owner = NULL;
	cursor.chunk = chunk;
	return cursor;
}

const SetidxLayout *
setidx_rowset_use_layout(const SetidxRowset *rowset, uint32_t field)
{
	SetidxReader *reader = rowset->reader;

	SETIDX_ASSERT(setidx_rowset_layout_rows(rowset, field) > 0);
	reader->trailing_bytes = reader->size - rowset->fields[field].layout_end;
	return field == 0 ? rowset->layout : &setidx_inverted_layout;
}

SetidxPostings
setidx_rowset_postings(const SetidxRowset *rowset, uint32_t field)
{
	SetidxPostings postings;

	SETIDX_ASSERT(rowset->layout->has_postings);
	setidx_rowset_use_layout(rowset, field);
	postings = setidx_postings_open(rowset->reader);
	if (postings.nrows != setidx_rowset_layout_rows(rowset, field))
		setidx_corrupt(rowset->reader,
					   "a layout does not have the rows of its segment");
	return postings;
}

const SetidxKey *
setidx_rowset_keys(const SetidxRowset *rowset, uint32_t field,
				   const SetidxField *set)
{
	const SetidxFieldEntry *entry =
		setidx_rowset_field(rowset, field, set->kind);
	SetidxHost *host = rowset->reader->host;
	SetidxVocabulary vocabulary;
	SetidxKey *keys;
	uint32_t count = 0;
	uint32_t position = 0;

	if (set->kind == SETIDX_FIELD_KEYS)
		return set->keys;

	vocabulary = setidx_vocabulary_open(rowset->reader, &entry->vocabulary);
	keys = setidx_alloc(host, ((size_t) set->count + 1) * sizeof(SetidxKey));
	for (uint32_t i = 0; i < set->count; i++)
	{
		host->poll(host);
		if (setidx_vocabulary_find(&vocabulary, &set->terms[i], &position))
			keys[count++] = position++;
	}
	for (; count < set->count; count++)
		keys[count] = (SetidxKey) vocabulary.nterms + count;
	return keys;
}

void
setidx_rowset_count_elements(const SetidxRowset *rowset, uint32_t field,
							 const SetidxField *sought, double *counts)
{
	SetidxPostings postings;

	setidx_rowset_field(rowset, field, sought->kind);
	if (setidx_rowset_layout_rows(rowset, field) == 0)
		return;
	postings = setidx_rowset_postings(rowset, field);
	for (uint32_t i = 0; i < sought->count; i++)
	{
		SetidxField element = {.kind = sought->kind, .count = 1};
		uint32_t nranks;
		uint32_t *ranks;

		if (sought->kind == SETIDX_FIELD_KEYS)
			element.keys = &sought->keys[i];
		else
			element.terms = &sought->terms[i];
		ranks = setidx_dictionary_rank(
			rowset->reader, &postings.dictionary,
			setidx_rowset_keys(rowset, field, &element), 1, &nranks);
		if (nranks > 0)
			counts[i] += setidx_postings_cursor(&postings, ranks[0]).length;
		setidx_free(rowset->reader->host, ranks);
	}
}

void
setidx_rowset_stats(const SetidxRowset *rowset, SetidxStatVisitor visit,
					void *state)
{
	if (rowset->nsets > 0)
		setidx_rowset_use_layout(rowset, 0)->stats(rowset->reader, visit,
												   state);
}
