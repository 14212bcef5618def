/*-------------------------------------------------------------------------
 *
 * facets.c
 *	  Counting the rows that hold each element, among chosen rows.
 *
 * Every element's list is laid over the bits of the chosen rows.  The lists
 *are taken in the order in which they are stored, and an element is only
 *looked up if some chosen row holds it.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/facets.h"
#include "layout/packed/list_kernels.h"

#define COST_PER_LIST 100.0
#define COST_PER_ENTRY 0.7

void
setidx_rowset_facets(const SetidxRowset *rowset, uint32_t field,
					 SetidxRun window, const uint64_t *marks,
					 SetidxFacetVisitor visit, void *state)
{
	SetidxReader *reader = rowset->reader;
	const SetidxFieldEntry *entry = &rowset->fields[field];
	uint32_t nrows = setidx_rowset_layout_rows(rowset, field);
	SetidxVocabulary vocabulary = {0};
	SetidxPostings postings;
	SetidxIntColumn indexes;
	SetidxIntColumn keys;
	bool has_every_row;

	window.end = SETIDX_MIN(window.end, nrows);
	if (window.first >= window.end)
		return;
	has_every_row = setidx_count_range(marks, marks, 0,
									   window.end - window.first) == nrows;
	postings = setidx_rowset_postings(rowset, field);
	indexes = setidx_int_column_open(reader, postings.dictionary.indexes,
									 postings.nelements);
	keys = setidx_int_column_open(reader, postings.dictionary.keys,
								  postings.nelements);
	if (entry->kind == SETIDX_FIELD_TERMS)
		vocabulary = setidx_vocabulary_open(reader, &entry->vocabulary);

	for (uint32_t rank = 0; rank < postings.nelements; rank++)
	{
		SetidxListCursor cursor = setidx_postings_cursor(&postings, rank);
		SetidxField element = {.kind = (uint8_t) entry->kind, .count = 1};
		SetidxChunk chunk;
		SetidxKey key;
		SetidxTerm term;
		uint32_t count;

		reader->host->poll(reader->host);
		chunk.owner = NULL;
		cursor.chunk = &chunk;
		count = has_every_row
					? cursor.length
					: setidx_list_count_marked(&cursor, window, marks);
		if (count == 0)
			continue;

		key = setidx_key_from_unsigned(setidx_int_column_get(
			&keys, setidx_int_column_get(&indexes, rank)));
		element.keys = &key;
		if (entry->kind == SETIDX_FIELD_TERMS)
		{
			term = setidx_vocabulary_term(&vocabulary, (uint64_t) key);
			element.terms = &term;
		}
		visit(state, &element, count);
	}
}

double
setidx_rowset_facets_cost(const SetidxRowset *rowset, uint32_t field)
{
	SetidxPostings postings;

	if (setidx_rowset_layout_rows(rowset, field) == 0)
		return 0;
	postings = setidx_rowset_postings(rowset, field);
	return postings.nelements * COST_PER_LIST +
		   (double) postings.dictionary.nentries * COST_PER_ENTRY;
}
