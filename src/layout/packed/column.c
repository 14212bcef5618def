/*-------------------------------------------------------------------------
 *
 * column.c
 *	  Columns, as blocks of bit fields over each block's least value.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/packed/column.h"
#include "layout/footer.h"
#include "layout/packed/bitfield.h"

/*
 * A directory entry is two words.  The first is the block's base, which is its
 * least value.  The second has the width of its fields in the low byte, and
 * its offset from the first block above that.
 */
#define ENTRY_BYTES 16

/* The directory opens with the address of the blocks. */
#define HEADER_BYTES 8

#define NO_BLOCK UINT32_MAX

SetidxIntColumnWriter *
setidx_int_column_begin(SetidxHost *host, size_t memory)
{
	SetidxIntColumnWriter *writer = setidx_alloc(host, sizeof(*writer));

	writer->blocks = setidx_spool(host, memory / 4 * 3);
	writer->directory = setidx_spool(host, memory / 4);
	writer->count = 0;
	return writer;
}

void
setidx_int_column_flush(SetidxIntColumnWriter *writer)
{
	uint8_t packed[(SETIDX_COLUMN_BLOCK + 1) * sizeof(uint64_t)];
	SetidxFieldWriter fields = {.to = packed};
	uint64_t least = UINT64_MAX;
	uint64_t most = 0;
	uint32_t width;
	uint8_t *entry = setidx_spool_put(&writer->directory, ENTRY_BYTES);

	SETIDX_ASSERT(writer->count > 0 && writer->count <= SETIDX_COLUMN_BLOCK);
	for (uint32_t i = 0; i < writer->count; i++)
	{
		least = SETIDX_MIN(least, writer->values[i]);
		most = SETIDX_MAX(most, writer->values[i]);
	}
	width = (uint32_t) setidx_bit_width(most - least);
	if (width > SETIDX_FIELD_MAX_BITS)
		width = 64;
	setidx_store64(entry, least);
	setidx_store64(entry + 8, writer->blocks.bytes << 8 | width);

	if (width > 0)
	{
		size_t bytes = setidx_fields_bytes(writer->count, width);

		for (uint32_t i = 0; i < writer->count; i++)
			setidx_field_put(&fields, writer->values[i] - least, width);
		memcpy(setidx_spool_put(&writer->blocks, bytes), packed, bytes);
	}
	writer->count = 0;
}

uint64_t
setidx_int_column_finish(SetidxIntColumnWriter *writer, SetidxSink *sink)
{
	SetidxHost *host = writer->blocks.host;
	uint64_t start = sink->size;
	uint64_t address;

	if (writer->count > 0)
		setidx_int_column_flush(writer);
	setidx_sink_drain(&writer->blocks, sink);
	address = sink->size;
	setidx_footer_write(sink, &start, HEADER_BYTES);
	setidx_sink_drain(&writer->directory, sink);
	setidx_free(host, writer);
	return address;
}

static inline uint32_t
block_count(const SetidxIntColumn *column)
{
	return (uint32_t) (((uint64_t) column->count + SETIDX_COLUMN_BLOCK - 1) /
					   SETIDX_COLUMN_BLOCK);
}

SetidxIntColumn
setidx_int_column_open(SetidxReader *reader, uint64_t address, uint64_t count)
{
	SetidxIntColumn column = {.reader = reader,
							  .directory = address,
							  .count = (uint32_t) count,
							  .block = NO_BLOCK};

	if (count >= UINT32_MAX || address > reader->size ||
		block_count(&column) > (reader->size - address) / ENTRY_BYTES)
		setidx_corrupt(reader, "a column does not fit");
	return column;
}

static inline const uint8_t *
read_entry(const SetidxIntColumn *column, uint32_t block)
{
	return setidx_read(column->reader,
					   column->directory + HEADER_BYTES +
						   (uint64_t) block * ENTRY_BYTES,
					   ENTRY_BYTES);
}

/* Load a block's directory entry into the column, unless it is there. */
static inline void
use_block(SetidxIntColumn *column, uint32_t block)
{
	const uint8_t *entry;

	if (block == column->block)
		return;
	if (column->block == NO_BLOCK)
		column->blocks = setidx_load64(
			setidx_read(column->reader, column->directory, HEADER_BYTES));
	entry = read_entry(column, block);
	column->base = setidx_load64(entry);
	column->width = entry[8];
	column->fields = column->blocks + (setidx_load64(entry + 8) >> 8);
	if (column->width > SETIDX_FIELD_MAX_BITS && column->width != 64)
		setidx_corrupt(column->reader, "a column has an invalid width");
	column->block = block;
}

/* The number of values in the block in use. */
static inline uint32_t
block_values(const SetidxIntColumn *column)
{
	return SETIDX_MIN(column->count - column->block * SETIDX_COLUMN_BLOCK,
					  SETIDX_COLUMN_BLOCK);
}

static inline const uint8_t *
read_fields(const SetidxIntColumn *column)
{
	return setidx_read(
		column->reader, column->fields,
		setidx_fields_bytes(block_values(column), column->width));
}

uint64_t
setidx_int_column_get(SetidxIntColumn *column, uint64_t position)
{
	const uint8_t *field;
	uint32_t bit;

	if (position >= column->count)
		setidx_corrupt(column->reader, "a position is outside its column");
	use_block(column, (uint32_t) (position / SETIDX_COLUMN_BLOCK));
	bit = position % SETIDX_COLUMN_BLOCK * column->width;
	field = setidx_read(column->reader, column->fields + bit / 8,
						(bit % 8 + column->width + 7) / 8);
	return column->base + ((setidx_load64(field) >> (bit % 8)) &
						   setidx_low_bits(column->width));
}

/* Both kinds of gather; it is inlined with a constant "value_bytes". */
SETIDX_INLINE void
gather(SetidxIntColumn *column, const uint32_t *positions, uint32_t count,
	   void *values, size_t value_bytes)
{
	SETIDX_ASSERT(count == 0 || positions[count - 1] < column->count);
	for (uint32_t i = 0; i < count;)
	{
		uint32_t block = positions[i] / SETIDX_COLUMN_BLOCK;
		const uint8_t *fields;
		uint32_t width;
		uint64_t base;

		use_block(column, block);
		fields = read_fields(column);
		width = column->width;
		base = column->base;
		for (; i < count && positions[i] / SETIDX_COLUMN_BLOCK == block; i++)
		{
			uint32_t field = positions[i] % SETIDX_COLUMN_BLOCK;
			uint64_t value = base + setidx_field_get(fields, field, width);

			if (value_bytes == sizeof(uint64_t))
				((uint64_t *) values)[i] = value;
			else
				((uint32_t *) values)[i] = (uint32_t) value;
		}
	}
}

void
setidx_int_column_gather(SetidxIntColumn *column, const uint32_t *positions,
						 uint32_t count, uint32_t *values)
{
	gather(column, positions, count, values, sizeof(*values));
}

void
setidx_int_column_gather64(SetidxIntColumn *column, const uint32_t *positions,
						   uint32_t count, uint64_t *values)
{
	gather(column, positions, count, values, sizeof(*values));
}

/*
 * Return the last block from "low" on whose base is at most "sought".  If
 * there is none, return "low".
 */
static uint32_t
find_block(const SetidxIntColumn *column, uint32_t low, uint64_t sought)
{
	uint32_t count = block_count(column) - low;

	/* Ascending searches often stay within a block. */
	if (count == 1 || setidx_load64(read_entry(column, low + 1)) > sought)
		return low;
	for (; count > 1; count -= count / 2)
		low += setidx_load64(read_entry(column, low + count / 2)) <= sought
				   ? count / 2
				   : 0;
	return low;
}

bool
setidx_int_column_find(SetidxIntColumn *column, uint64_t sought,
					   uint32_t *position)
{
	const uint8_t *fields;
	uint32_t count;
	uint32_t low = 0;
	uint64_t found;

	if (*position >= column->count)
		return false;
	use_block(column,
			  find_block(column, *position / SETIDX_COLUMN_BLOCK, sought));
	if (sought < column->base)
		return false;
	sought -= column->base;
	fields = read_fields(column);
	count = block_values(column);

	/* Consecutive values are common, and need no binary search. */
	if (sought < count &&
		setidx_field_get(fields, sought, column->width) == sought)
		low = (uint32_t) sought;
	else
		for (; count > 1; count -= count / 2)
			low += setidx_field_get(fields, low + count / 2, column->width) <=
						   sought
					   ? count / 2
					   : 0;
	found = setidx_field_get(fields, low, column->width);
	*position = column->block * SETIDX_COLUMN_BLOCK + low + (found < sought);
	return found == sought;
}

void
setidx_int_column_check_ascending(SetidxIntColumn *column)
{
	SetidxReader *reader = column->reader;
	uint64_t previous = 0;

	for (uint32_t i = 0; i < column->count; i++)
	{
		uint64_t value = setidx_int_column_get(column, i);

		if (i > 0 && value <= previous)
			setidx_corrupt(reader, "a sorted column is out of order");
		if (i % SETIDX_COLUMN_BLOCK == 0)
		{
			/* A search chooses the block by its base. */
			if (value != column->base)
				setidx_corrupt(reader, "a column's block has a wrong base");
			reader->host->poll(reader->host);
		}
		previous = value;
	}
}
