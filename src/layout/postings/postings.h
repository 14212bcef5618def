/*-------------------------------------------------------------------------
 *
 * postings.h
 *	  What the trie and the inverted file share: a dictionary, numbered lists
 *	  of rows, and the size of each row.
 *
 * List r, for each rank r, holds the rows that have that element.  The lists
 * after those are each layout's own.  The footer ends the layout's bytes.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_POSTINGS_H
#define SETIDX_POSTINGS_H

#include "core/sort.h"
#include "layout/packed/list.h"
#include "layout/postings/inverter.h"
#include "layout/postings/ranker.h"

typedef struct SetidxPostingsFooter
{
	SetidxDictionaryFooter dictionary;
	uint64_t nlists;
	uint64_t lists; /* a column of their addresses */
	uint64_t sizes; /* a column, by row */
	uint64_t revision;
} SetidxPostingsFooter;

typedef struct SetidxPostingsWriter
{
	SetidxPostingsFooter footer;
	SetidxHost *host;
	size_t memory;
	uint32_t nrows;
	SetidxInverter *rows_by_list;
	SetidxIntColumnWriter *sizes;
} SetidxPostingsWriter;

/*
 * Begin the postings of the rows that the dictionary counts.  There will be a
 * list for each element, and then "extra_lists" more.
 */
extern SetidxPostingsWriter setidx_postings_begin(
	SetidxHost *host, size_t memory, SetidxDictionaryFooter dictionary,
	uint64_t extra_lists);

/* Give a row the next number, and add it to the list of each of its ranks. */
extern void setidx_postings_add(SetidxPostingsWriter *writer,
								const SetidxRankedRow *row, SetidxSink *sink);

/* Add the latest row to an extra list too.  Those are numbered from 0. */
static inline void
setidx_postings_add_extra(SetidxPostingsWriter *writer, uint32_t extra)
{
	uint32_t list = (uint32_t) writer->footer.dictionary.nelements + extra;

	SETIDX_ASSERT(writer->nrows > 0);
	SETIDX_ASSERT(list < writer->footer.nlists);
	setidx_inverter_add(writer->rows_by_list, &list, 1);
}

/*
 * Write the lists and columns, then the layout's own footer if it has one, and
 * last the SetidxPostingsFooter.
 */
extern void setidx_postings_finish(SetidxPostingsWriter *writer,
								   SetidxSink *sink, const void *own_footer,
								   size_t own_bytes);

typedef struct SetidxPostings
{
	SetidxReader *reader;
	SetidxDictionaryFooter dictionary;
	uint32_t nrows;
	uint32_t nelements;
	SetidxIntColumn lists;
	SetidxIntColumn sizes;
} SetidxPostings;

extern SetidxPostings setidx_postings_open(SetidxReader *reader);

/* Open a list.  The caller must give the cursor a chunk before it reads. */
static inline SetidxListCursor
setidx_postings_cursor(SetidxPostings *postings, uint32_t list)
{
	return setidx_list_open(postings->reader,
							setidx_int_column_get(&postings->lists, list),
							postings->nrows);
}

extern void setidx_postings_stats(SetidxReader *reader,
								  SetidxStatVisitor visit, void *state);

#endif /* SETIDX_POSTINGS_H */
