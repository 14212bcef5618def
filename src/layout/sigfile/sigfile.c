/*-------------------------------------------------------------------------
 *
 * sigfile.c
 *	  The signature file as a layout (Helmer, sections 7.2.1, 7.2.3 and
 *	  7.2.4).
 *
 * Each row's set is stored apart from its signature.  That settles false drops
 * with no visit to the table, and lets segments be merged.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/sigfile/sigfile.h"
#include "layout/search.h"

SetidxSigfile
setidx_sigfile_open(SetidxReader *reader)
{
	SetidxSigfile file = {.reader = reader};
	const SetidxSigfileFooter *footer = &file.footer;
	bool valid;

	setidx_footer_revision(reader);
	setidx_footer_read(reader, &file.footer, sizeof(file.footer), 0);
	valid =
		footer->nrows > 0 && footer->nrows <= SETIDX_LAYOUT_MAX_ROWS &&
		footer->organization <= SETIDX_ORGANIZATION_LINEAR &&
		footer->bits <= SETIDX_MAX_SIGNATURE_BITS && footer->weight > 0 &&
		footer->weight <= SETIDX_MIN(footer->bits, SETIDX_MAX_ELEMENT_BITS) &&
		footer->depth <= SETIDX_SIGFILE_MAX_DEPTH;
	for (int level = 0; level < SETIDX_SIGFILE_MAX_LEVELS; level++)
		valid &= footer->level_buckets[level] <= 1 << SETIDX_SIGFILE_MAX_DEPTH;
	if (!valid)
		setidx_corrupt(reader, "the signature file's footer is invalid");

	file.coding =
		(SetidxCoding){(uint32_t) footer->bits, (uint32_t) footer->weight};
	file.set_ends =
		setidx_int_column_open(reader, footer->set_ends, footer->nrows);
	return file;
}

uint32_t
setidx_sigfile_read_set(SetidxSigfile *file, uint32_t row)
{
	SetidxReader *reader = file->reader;
	uint64_t start =
		row == 0 ? 0 : setidx_int_column_get(&file->set_ends, row - 1);
	uint64_t bytes = setidx_int_column_get(&file->set_ends, row) - start;
	const uint8_t *from =
		setidx_read(reader, file->footer.sets + start, bytes);
	const uint8_t *end = from + bytes;
	SetidxKey *keys = file->keys;
	uint32_t count = 0;

	do
	{
		keys = setidx_grow(reader->host, keys, &file->keys_capacity,
						   (size_t) count + 1, sizeof(SetidxKey));
		file->keys = keys;
		for (; from < end && count < file->keys_capacity; count++)
		{
			uint64_t value = setidx_varint_get(&from);

			keys[count] =
				count == 0
					? setidx_unzigzag(value)
					: (SetidxKey) ((uint64_t) keys[count - 1] + value + 1);
			if (from > end || (count > 0 && keys[count] <= keys[count - 1]))
				setidx_corrupt(reader, "a stored set is invalid");
		}
	} while (from < end);
	return count;
}

static void
dump(SetidxReader *reader, size_t memory, SetidxRowVisitor visit, void *state)
{
	SetidxSigfile file = setidx_sigfile_open(reader);

	for (uint32_t row = 0; row < file.footer.nrows; row++)
	{
		uint32_t nkeys = setidx_sigfile_read_set(&file, row);

		reader->host->poll(reader->host);
		visit(state, row, file.keys, nkeys);
	}
	setidx_free(reader->host, file.keys);
}

static void
report_stats(SetidxReader *reader, SetidxStatVisitor visit, void *state)
{
	SetidxSigfile file = setidx_sigfile_open(reader);
	uint64_t levels = 0;

	while (levels < SETIDX_SIGFILE_MAX_LEVELS &&
		   file.footer.level_buckets[levels] > 0)
		levels++;
	visit(state, "signature bits", file.coding.bits, false);
	visit(state, "element bits", file.coding.weight, false);
	visit(state, "buckets", file.footer.nbuckets, true);
	if (file.footer.organization == SETIDX_ORGANIZATION_EXTENDIBLE)
		visit(state, "global depth", file.footer.depth, false);
	if (file.footer.organization == SETIDX_ORGANIZATION_LINEAR)
		visit(state, "levels", levels, false);
}

const SetidxLayout setidx_sigfile_layout = {
	.build_begin = setidx_sigfile_build_begin,
	.build_add = setidx_sigfile_build_add,
	.build_finish = setidx_sigfile_build_finish,
	.dump = dump,
	.check = setidx_sigfile_check,
	.stats = report_stats,
	.search_begin = setidx_sigfile_search_begin,
	.search_next = setidx_search_next,
};
