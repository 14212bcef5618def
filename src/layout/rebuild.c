/*-------------------------------------------------------------------------
 *
 * rebuild.c
 *	  A sink that compares, in place of storing.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/rebuild.h"

#define COMPARED_BYTES 4096

typedef struct Rebuild
{
	SetidxSink sink;
	const SetidxLayout *layout;
	SetidxBuilder *builder;
	SetidxReader *reader;
	uint32_t nrows;
	uint32_t nadded;
	uint32_t nplaced;
} Rebuild;

static void
compare_bytes(SetidxSink *sink, const void *data, size_t bytes)
{
	SetidxReader *reader = ((Rebuild *) sink)->reader;

	for (size_t done = 0; done < bytes; done += COMPARED_BYTES)
	{
		size_t part = SETIDX_MIN(bytes - done, COMPARED_BYTES);

		if (part > reader->size - sink->size ||
			memcmp(setidx_read(reader, sink->size, part),
				   (const uint8_t *) data + done, part) != 0)
			setidx_corrupt(reader, "the structure does not match its sets");
		sink->size += part;
	}
}

static void
compare_place(SetidxSink *sink, uint64_t id)
{
	Rebuild *rebuild = (Rebuild *) sink;

	if (id != rebuild->nplaced++)
		setidx_corrupt(rebuild->reader, "the rows are out of order");
}

static void
add_row(void *state, uint32_t row, const SetidxKey *keys, uint32_t nkeys)
{
	Rebuild *rebuild = state;

	if (rebuild->nadded++ == rebuild->nrows)
		setidx_corrupt(rebuild->reader, "the structure has too many rows");
	rebuild->layout->build_add(rebuild->builder, row, keys, nkeys);
}

void
setidx_check_by_rebuilding(const SetidxLayout *layout,
						   const SetidxLayoutOptions *options,
						   SetidxReader *reader, size_t memory, uint32_t nrows)
{
	Rebuild rebuild = {
		.sink = {.write = compare_bytes, .place = compare_place},
		.layout = layout,
		.reader = reader,
		.nrows = nrows};

	/* Adding writes nothing, and takes no more than half of the budget. */
	rebuild.builder =
		layout->build_begin(reader->host, options, memory, &rebuild.sink);
	layout->dump(reader, memory / 2, add_row, &rebuild);
	if (rebuild.nadded == 0 || rebuild.nadded != nrows)
		setidx_corrupt(reader, "the structure has too few rows");
	layout->build_finish(rebuild.builder);
	if (rebuild.sink.size != reader->size)
		setidx_corrupt(reader, "the structure has bytes to spare");
}
