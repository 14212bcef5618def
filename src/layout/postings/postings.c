/*-------------------------------------------------------------------------
 *
 * postings.c
 *	  Writing and opening the part that the trie and the inverted file share.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/postings/postings.h"
#include "layout/footer.h"

SetidxPostingsWriter
setidx_postings_begin(SetidxHost *host, size_t memory,
					  SetidxDictionaryFooter dictionary, uint64_t extra_lists)
{
	return (SetidxPostingsWriter){
		.footer = {.dictionary = dictionary,
				   .nlists = dictionary.nelements + extra_lists,
				   .revision = SETIDX_LAYOUT_REVISION},
		.memory = memory,
		.rows_by_list = setidx_pair_sorter(
			host, memory / 8 * 7,
			dictionary.nentries + (extra_lists > 0 ? dictionary.nrows : 0)),
		.sizes = setidx_int_column_begin(host, memory / 16)};
}

void
setidx_postings_add(SetidxPostingsWriter *writer, const SetidxRankedRow *row,
					SetidxSink *sink)
{
	uint32_t number = writer->nrows++;

	sink->place(sink, row->id);
	setidx_int_column_add(writer->sizes, row->count);
	for (uint32_t i = 0; i < row->count; i++)
		setidx_pair_sorter_put(&writer->rows_by_list, row->ranks[i], number);
}

/*
 * Write every list, and return the address of the column of their addresses.
 */
static uint64_t
write_lists(SetidxPostingsWriter *writer, SetidxSink *sink)
{
	SetidxPairSorter *sorter = &writer->rows_by_list;
	SetidxHost *host = sorter->host;
	SetidxIntColumnWriter *addresses =
		setidx_int_column_begin(host, writer->memory / 16);
	SetidxListWriter *lists;

	setidx_pair_sorter_sort(sorter);
	lists = setidx_list_writer(host, writer->memory / 16, sink);
	for (uint32_t list = 0; list < writer->footer.nlists; list++)
	{
		uint32_t row;

		while (setidx_pair_sorter_get_value(sorter, list, &row))
			setidx_list_add(lists, row);
		setidx_int_column_add(addresses, setidx_list_finish(lists));
	}
	setidx_free(host, lists);
	setidx_pair_sorter_end(sorter);
	return setidx_int_column_finish(addresses, sink);
}

void
setidx_postings_finish(SetidxPostingsWriter *writer, SetidxSink *sink,
					   const void *own_footer, size_t own_bytes)
{
	SETIDX_ASSERT(writer->nrows == writer->footer.dictionary.nrows);
	writer->footer.sizes = setidx_int_column_finish(writer->sizes, sink);
	writer->footer.lists = write_lists(writer, sink);
	setidx_footer_write(sink, own_footer, own_bytes);
	setidx_footer_write(sink, &writer->footer, sizeof(writer->footer));
}

SetidxPostings
setidx_postings_open(SetidxReader *reader)
{
	SetidxPostingsFooter footer;

	setidx_footer_revision(reader);
	setidx_footer_read(reader, &footer, sizeof(footer), 0);
	if (footer.dictionary.nrows == 0 ||
		footer.dictionary.nrows > SETIDX_LAYOUT_MAX_ROWS ||
		footer.dictionary.nelements > footer.nlists)
		setidx_corrupt(reader, "the footer is invalid");
	return (SetidxPostings){
		.reader = reader,
		.dictionary = footer.dictionary,
		.nrows = (uint32_t) footer.dictionary.nrows,
		.nelements = (uint32_t) footer.dictionary.nelements,
		.lists = setidx_int_column_open(reader, footer.lists, footer.nlists),
		.sizes = setidx_int_column_open(reader, footer.sizes,
										footer.dictionary.nrows)};
}

void
setidx_postings_stats(SetidxReader *reader, SetidxStatVisitor visit,
					  void *state)
{
	visit(state, "distinct elements", setidx_postings_open(reader).nelements,
		  false);
}
