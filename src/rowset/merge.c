/*-------------------------------------------------------------------------
 *
 * merge.c
 *	  Merging rowsets part by part, without putting their rows together.
 *
 * The rows keep their order, so each list, column and vocabulary of the result
 * is made from the same part of the inputs.  No term is hashed, and no row is
 * sorted.  The parts are written in the writer's order, so the bytes are those
 * that it would write.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/merge.h"
#include "layout/inverted/merge.h"

typedef struct Merge
{
	SetidxHost *host;
	const SetidxMergeInput *inputs;
	uint32_t ninputs;
	size_t memory; /* for what can spill: half of the budget */
	SetidxSink *sink;

	/* For each input: its sets, and its rows whose field 0 is NULL. */
	SetidxRowMap (*maps)[SETIDX_MERGE_MAPS];

	SetidxRowsetFooter footer;
	SetidxFieldEntry entries[SETIDX_MAX_FIELDS];
	uint64_t weight;
} Merge;

/* Goes through the elements of one input's field, in order. */
typedef struct ElementCursor
{
	SetidxIntColumn keys;
	SetidxVocabulary vocabulary;
	uint32_t index; /* of the current element; keys.count after the last */
	SetidxKey key;
	SetidxTerm term;
	uint8_t bytes[SETIDX_TERM_MAX_BYTES];
} ElementCursor;

bool
setidx_rowset_can_merge(const SetidxMergeInput *inputs, uint32_t ninputs,
						size_t memory)
{
	const SetidxRowset *first = inputs[0].rowset;
	uint64_t nelements[SETIDX_MAX_FIELDS] = {0};
	uint64_t most = 0;
	uint64_t nrows = 0;

	if (first->layout != &setidx_inverted_layout ||
		ninputs > SETIDX_MERGE_MAX_INPUTS)
		return false;
	for (uint32_t i = 0; i < ninputs; i++)
	{
		const SetidxRowset *rowset = inputs[i].rowset;

		nrows += rowset->nrows;
		if (rowset->nfields != first->nfields)
			setidx_corrupt(rowset->reader,
						   "a segment's fields are not the index's columns");
		for (uint32_t field = 0; field < first->nfields; field++)
		{
			SetidxFieldKind kind = (SetidxFieldKind) first->fields[field].kind;

			setidx_rowset_field(rowset, field, kind);
			if (kind != SETIDX_FIELD_SCALAR &&
				setidx_rowset_layout_rows(rowset, field) > 0)
				nelements[field] +=
					setidx_rowset_postings(rowset, field).nelements;
			most = SETIDX_MAX(most, nelements[field]);
		}
	}

	/*
	 * A bitmap of live rows and its counts take a bit and a half for each row.
	 */
	return setidx_inverted_merge_bytes(nrows, most) + nrows / 16 * 3 +
			   ninputs *
				   (sizeof(ElementCursor) + sizeof(SetidxInvertedInput)) <=
		   memory / 2;
}

/* Give the live rows their new numbers, and count them. */
static void
map_rows(Merge *merge)
{
	uint32_t next = 0;

	merge->maps =
		setidx_alloc(merge->host, merge->ninputs * sizeof(*merge->maps));
	for (uint32_t i = 0; i < merge->ninputs; i++)
	{
		const SetidxRowset *rowset = merge->inputs[i].rowset;
		SetidxRowMap map = {{0, rowset->nsets}, merge->inputs[i].live};

		if (map.live != NULL)
			map.live_before =
				setidx_count_live(merge->host, map.live, rowset->nrows);
		next = setidx_row_map_place(&map, next);
		merge->maps[i][0] = map;
		map.rows = (SetidxRun){rowset->nsets, rowset->nrows};
		merge->maps[i][1] = map;
	}
	merge->footer.nsets = next;
	for (uint32_t i = 0; i < merge->ninputs; i++)
		next = setidx_row_map_place(&merge->maps[i][1], next);
	merge->footer.nrows = next;
}

static inline bool
has_element(const ElementCursor *cursor)
{
	return cursor->index < cursor->keys.count;
}

/* Load the element at the cursor's index, if there is one. */
static void
load_element(ElementCursor *cursor, bool has_terms)
{
	SetidxKey key;
	SetidxTerm term;

	if (!has_element(cursor))
		return;
	key = setidx_key_from_unsigned(
		setidx_int_column_get(&cursor->keys, cursor->index));
	if (cursor->index > 0 && key <= cursor->key)
		setidx_corrupt(cursor->keys.reader, "a sorted column is out of order");
	cursor->key = key;
	if (!has_terms)
		return;

	term = setidx_vocabulary_term(&cursor->vocabulary, (uint64_t) key);
	if (cursor->index > 0 && setidx_term_compare(&term, &cursor->term) <= 0)
		setidx_corrupt(cursor->keys.reader, "a vocabulary is out of order");
	cursor->term = term;
	cursor->term.bytes = memcpy(cursor->bytes, term.bytes, term.length);
}

static inline int
compare_elements(const ElementCursor *a, const ElementCursor *b,
				 bool has_terms)
{
	return has_terms ? setidx_term_compare(&a->term, &b->term)
					 : (a->key > b->key) - (a->key < b->key);
}

/*
 * List the inputs whose current element is the least, and return their number.
 */
static uint32_t
find_least(const Merge *merge, const ElementCursor *cursors, bool has_terms,
		   uint32_t *least)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < merge->ninputs; i++)
	{
		int order;

		if (!has_element(&cursors[i]))
			continue;
		order = count == 0 ? 0
						   : compare_elements(&cursors[i], &cursors[least[0]],
											  has_terms);
		if (order < 0)
			count = 0;
		if (order <= 0)
			least[count++] = i;
	}
	return count;
}

/*
 * Pass the elements that have live rows to the layout's merge, in order.  If
 * they are terms, write them to "vocabulary" too.
 */
static void
merge_elements(Merge *merge, ElementCursor *cursors,
			   SetidxInvertedMerge *lists, SetidxVocabularyWriter *vocabulary)
{
	uint32_t least[SETIDX_MERGE_MAX_INPUTS];
	bool has_terms = vocabulary != NULL;
	uint32_t count;

	while ((count = find_least(merge, cursors, has_terms, least)) > 0)
	{
		const ElementCursor *first = &cursors[least[0]];
		SetidxField element = {
			.kind = SETIDX_FIELD_TERMS, .count = 1, .terms = &first->term};
		uint64_t nrows = 0;

		for (uint32_t i = 0; i < count; i++)
			nrows += setidx_inverted_merge_add(lists, least[i],
											   cursors[least[i]].index);
		if (nrows > 0)
			setidx_inverted_merge_end_element(
				lists, has_terms
						   ? setidx_vocabulary_add(vocabulary, &first->term)
						   : first->key);
		merge->weight +=
			has_terms ? nrows * setidx_fields_weight(&element, 1) : nrows;

		for (uint32_t i = 0; i < count; i++)
		{
			cursors[least[i]].index++;
			load_element(&cursors[least[i]], has_terms);
		}
	}
}

/* Open one input's layout of a set field, and a cursor on its elements. */
static void
open_sets(const Merge *merge, uint32_t number, uint32_t field,
		  SetidxInvertedInput *input, ElementCursor *cursor)
{
	const SetidxRowset *rowset = merge->inputs[number].rowset;
	bool has_terms = rowset->fields[field].kind == SETIDX_FIELD_TERMS;

	/* The layout of field 0 does not have the rows where that is NULL. */
	input->maps[0] = merge->maps[number][0];
	if (field > 0)
		input->maps[1] = merge->maps[number][1];
	if (setidx_rowset_layout_rows(rowset, field) == 0)
		return;

	input->postings = setidx_rowset_postings(rowset, field);
	cursor->keys =
		setidx_int_column_open(rowset->reader, input->postings.dictionary.keys,
							   input->postings.nelements);
	if (has_terms)
		cursor->vocabulary = setidx_vocabulary_open(
			rowset->reader, &rowset->fields[field].vocabulary);
	load_element(cursor, has_terms);
}

static void
merge_sets(Merge *merge, uint32_t field)
{
	SetidxHost *host = merge->host;
	SetidxFieldEntry *entry = &merge->entries[field];
	uint64_t nrows = field == 0 ? merge->footer.nsets : merge->footer.nrows;
	SetidxInvertedInput *inputs =
		setidx_alloc0(host, merge->ninputs * sizeof(*inputs));
	ElementCursor *cursors =
		setidx_alloc0(host, merge->ninputs * sizeof(*cursors));
	SetidxVocabularyWriter *vocabulary = NULL;
	SetidxInvertedMerge *lists = NULL;

	if (entry->kind == SETIDX_FIELD_TERMS)
		vocabulary =
			setidx_vocabulary_begin(host, merge->memory / 4, merge->sink);
	if (nrows > 0)
	{
		for (uint32_t i = 0; i < merge->ninputs; i++)
			open_sets(merge, i, field, &inputs[i], &cursors[i]);
		lists = setidx_inverted_merge_begin(host, inputs, merge->ninputs,
											(uint32_t) nrows, merge->memory);
		merge_elements(merge, cursors, lists, vocabulary);
	}
	if (vocabulary != NULL)
		entry->vocabulary = setidx_vocabulary_finish(vocabulary);
	if (lists != NULL)
	{
		setidx_inverted_merge_finish(lists, merge->sink);
		entry->layout_end = merge->sink->size;
	}
	setidx_free(host, cursors);
	setidx_free(host, inputs);
}

/* Add the scalars of one map's live rows to the writer. */
static void
copy_scalars(const SetidxRowset *rowset, uint32_t field,
			 const SetidxRowMap *map, SetidxScalarsWriter *writer)
{
	SetidxScalars scalars = setidx_scalars_open(
		rowset->reader, &rowset->fields[field].scalars, rowset->nrows);
	SetidxChunk chunk;
	SetidxListCursor nulls =
		setidx_rowset_flag(rowset, field, SETIDX_FLAG_NULL, &chunk);
	uint32_t rows[SETIDX_MAP_BATCH + SETIDX_ROWS_SLACK];

	for (uint32_t from = 0, count;
		 (count = setidx_row_map_live(map, &from, rows)) > 0;)
	{
		uint32_t is_null[SETIDX_MAP_BATCH] = {0};
		SetidxKey values[SETIDX_MAP_BATCH];

		rowset->reader->host->poll(rowset->reader->host);
		setidx_list_probe(&nulls, rows, count, is_null);
		setidx_scalars_gather(&scalars, rows, count, values);
		for (uint32_t i = 0; i < count; i++)
			setidx_scalars_add(writer, is_null[i] != 0 ? NULL : &values[i]);
	}
}

/*
 * The bounds of the buckets depend on all the values, so they are chosen anew.
 */
static void
merge_scalars(Merge *merge, uint32_t field)
{
	SetidxScalarsWriter *writer = setidx_scalars_begin(
		merge->host, merge->memory, (uint32_t) merge->footer.nrows);

	for (int map = 0; map < SETIDX_MERGE_MAPS; map++)
		for (uint32_t i = 0; i < merge->ninputs; i++)
			copy_scalars(merge->inputs[i].rowset, field, &merge->maps[i][map],
						 writer);
	merge->entries[field].scalars = setidx_scalars_finish(writer, merge->sink);
}

/* Write the list of a flag, if any live row has that. */
static void
merge_flag(Merge *merge, uint32_t field, SetidxFlag flag,
		   SetidxListWriter *list)
{
	uint32_t rows[SETIDX_MAP_BATCH + SETIDX_ROWS_SLACK];
	bool any = false;

	for (int map = 0; map < SETIDX_MERGE_MAPS; map++)
		for (uint32_t i = 0; i < merge->ninputs; i++)
		{
			SetidxChunk chunk;
			SetidxListCursor cursor = setidx_rowset_flag(
				merge->inputs[i].rowset, field, flag, &chunk);
			uint32_t from = 0;
			uint32_t count;

			while ((count = setidx_row_map_read(&merge->maps[i][map], &cursor,
												&from, rows)) > 0)
			{
				setidx_list_add_rows(list, rows, count);
				any = true;
			}
		}
	if (any)
		merge->entries[field].flagged[flag] = setidx_list_finish(list);
}

uint64_t
setidx_rowset_merge(SetidxHost *host, const SetidxMergeInput *inputs,
					uint32_t ninputs, size_t memory, SetidxSink *sink)
{
	Merge merge = {.host = host,
				   .inputs = inputs,
				   .ninputs = ninputs,
				   .memory = memory / 2,
				   .sink = sink,
				   .footer.nfields = inputs[0].rowset->nfields};
	SetidxListWriter *list;

	map_rows(&merge);
	SETIDX_ASSERT(merge.footer.nrows > 0);
	for (uint32_t field = 0; field < merge.footer.nfields; field++)
	{
		merge.entries[field].kind = inputs[0].rowset->fields[field].kind;
		if (merge.entries[field].kind == SETIDX_FIELD_SCALAR)
			merge_scalars(&merge, field);
		else
			merge_sets(&merge, field);
	}

	list = setidx_list_writer(host, merge.memory / 8, sink);
	for (uint32_t field = 0; field < merge.footer.nfields; field++)
		for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
			merge_flag(&merge, field, (SetidxFlag) flag, list);
	setidx_free(host, list);
	setidx_rowset_write_directory(sink, merge.entries, merge.footer);

	for (uint32_t i = 0; i < ninputs; i++)
		setidx_free(host, (void *) merge.maps[i][0].live_before);
	setidx_free(host, merge.maps);
	return merge.weight;
}
