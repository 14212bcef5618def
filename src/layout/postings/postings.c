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
		.host = host,
		.memory = memory,
		.rows_by_list = setidx_inverter_begin(
			host, memory / 8 * 7,
			(uint32_t) (dictionary.nelements + extra_lists),
			dictionary.nentries + (extra_lists > 0 ? dictionary.nrows : 0)),
		.sizes = setidx_int_column_begin(host, memory / 16)};
}

void
setidx_postings_add(SetidxPostingsWriter *writer, const SetidxRankedRow *row,
					SetidxSink *sink)
{
	writer->nrows++;
	sink->place(sink, row->id);
	setidx_int_column_add(writer->sizes, row->count);
	setidx_inverter_add_row(writer->rows_by_list, row->ranks, row->count);
}

/*
 * Write every list, and return the address of the column of their addresses.
 */
static uint64_t
write_lists(SetidxPostingsWriter *writer, SetidxSink *sink)
{
	SetidxInverter *inverter = writer->rows_by_list;
	SetidxHost *host = writer->host;
	SetidxIntColumnWriter *addresses =
		setidx_int_column_begin(host, writer->memory / 16);
	SetidxListWriter *lists;

	setidx_inverter_sort(inverter);
	lists = setidx_list_writer(host, writer->memory / 16, sink);
	for (uint32_t list = 0; list < writer->footer.nlists; list++)
	{
		const uint32_t *rows;
		uint32_t count;

		while ((count = setidx_inverter_get(inverter, list, &rows)) > 0)
			setidx_list_add_rows(lists, rows, count);
		setidx_int_column_add(addresses, setidx_list_finish(lists));
	}
	setidx_free(host, lists);
	setidx_inverter_end(inverter);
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
