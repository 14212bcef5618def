/*-------------------------------------------------------------------------
 *
 * columns.c
 *	  Writing, reading and checking the column layout.
 *
 *-------------------------------------------------------------------------
 */
#include "crack/columns.h"

#define GROUP_ROWS SETIDX_CRACK_GROUP_ROWS
#define NUMBER_BYTES sizeof(uint64_t)
#define TRAILER_BYTES (3 * NUMBER_BYTES)
#define EXTENT_BYTES(ncolumns) (2 * NUMBER_BYTES * (ncolumns))

/*
 * The distance between the columns of a decoded group.  It is not a power of
 * two, so that the columns fall into different cache sets.
 */
#define STRIDE ((size_t) GROUP_ROWS + 8)

typedef struct ColumnBuilder
{
	SetidxHost *host;
	SetidxSink *sink;
	uint32_t ncolumns;
	uint32_t nrows;
	uint32_t nbuffered;
	uint64_t fingerprint;
	SetidxBox extent;
	int64_t values[SETIDX_CRACK_MAX_COLUMNS * STRIDE];
	uint8_t codes[GROUP_ROWS * NUMBER_BYTES];
} ColumnBuilder;

typedef struct Group
{
	uint32_t nrows;
	SetidxBox extent; /* without NULLs */
	uint64_t offsets[SETIDX_CRACK_MAX_COLUMNS];
} Group;

static SetidxBoxRange
extent_of(const int64_t *values, uint32_t count)
{
	SetidxBoxRange extent = SETIDX_RANGE_EMPTY;

	for (uint32_t i = 0; i < count; i++)
	{
		int64_t known = values[i] == SETIDX_CRACK_NULL ? INT64_MIN : values[i];

		extent.low = SETIDX_MIN(extent.low, values[i]);
		extent.high = SETIDX_MAX(extent.high, known);
	}
	return extent;
}

/* Return the bytes that a code needs, for a column with this extent. */
static uint32_t
code_bytes(SetidxBoxRange extent)
{
	if (extent.low > extent.high)
		return 0;
	return (setidx_bit_width((uint64_t) extent.high - (uint64_t) extent.low +
							 1) +
			7) /
		   8;
}

/*
 * Mix values into a fingerprint.  The cache compares fingerprints to tell
 * whether a tree was made from these values, in this order.
 */
static uint64_t
add_to_fingerprint(uint64_t fingerprint, const int64_t *values, uint32_t count)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < count; i++)
		sum += setidx_hash_key(values[i]) * (2 * i + 1);
	return setidx_hash_key((SetidxKey) (fingerprint ^ sum));
}

static void
write_number(SetidxSink *sink, uint64_t number)
{
	uint8_t bytes[NUMBER_BYTES];

	setidx_store64(bytes, number);
	sink->write(sink, bytes, sizeof(bytes));
}

static void
write_extent(SetidxSink *sink, const SetidxBox *extent, uint32_t ncolumns)
{
	for (uint32_t c = 0; c < ncolumns; c++)
	{
		write_number(sink, (uint64_t) extent->ranges[c].low);
		write_number(sink, (uint64_t) extent->ranges[c].high);
	}
}

static SetidxBox
empty_box(void)
{
	SetidxBox box;

	for (uint32_t c = 0; c < SETIDX_CRACK_MAX_COLUMNS; c++)
		box.ranges[c] = SETIDX_RANGE_EMPTY;
	return box;
}

static void
write_group(ColumnBuilder *builder)
{
	uint32_t count = builder->nbuffered;
	uint32_t ncolumns = builder->ncolumns;
	SetidxBox extent = empty_box();

	for (uint32_t c = 0; c < ncolumns; c++)
	{
		extent.ranges[c] = extent_of(builder->values + c * STRIDE, count);
		builder->extent.ranges[c] =
			setidx_range_unite(builder->extent.ranges[c], extent.ranges[c]);
	}
	write_extent(builder->sink, &extent, ncolumns);
	for (uint32_t c = 0; c < ncolumns; c++)
	{
		const int64_t *values = builder->values + c * STRIDE;
		uint64_t least = (uint64_t) extent.ranges[c].low;
		size_t width = code_bytes(extent.ranges[c]);

		/* Each store overwrites the excess of the one before. */
		for (uint32_t i = 0; i < count; i++)
			setidx_store64(builder->codes + i * width,
						   values[i] == SETIDX_CRACK_NULL
							   ? UINT64_MAX
							   : (uint64_t) values[i] - least);
		builder->sink->write(builder->sink, builder->codes, count * width);
		builder->fingerprint =
			add_to_fingerprint(builder->fingerprint, values, count);
	}
	builder->nbuffered = 0;
	builder->host->poll(builder->host);
}

static SetidxBuilder *
build_begin(SetidxHost *host, const SetidxLayoutOptions *options,
			size_t memory, SetidxSink *sink)
{
	ColumnBuilder *builder = setidx_alloc(host, sizeof(ColumnBuilder));

	memset(builder, 0, offsetof(ColumnBuilder, values));
	builder->host = host;
	builder->sink = sink;
	builder->extent = empty_box();
	return (SetidxBuilder *) builder;
}

static void
build_add(SetidxBuilder *opaque, uint64_t id, const SetidxKey *keys,
		  uint32_t nkeys)
{
	ColumnBuilder *builder = (ColumnBuilder *) opaque;
	int64_t *values = builder->values + builder->nbuffered;

	if (builder->nrows++ == 0)
		builder->ncolumns = SETIDX_MIN(nkeys, SETIDX_CRACK_MAX_COLUMNS);

	/* Only a damaged log can give another count; stay within both arrays. */
	for (uint32_t c = 0, n = builder->ncolumns; c < n; c++)
		values[c * STRIDE] = c < nkeys ? keys[c] : SETIDX_CRACK_NULL;
	builder->sink->place(builder->sink, id);
	if (++builder->nbuffered == GROUP_ROWS)
		write_group(builder);
}

static void
build_finish(SetidxBuilder *opaque)
{
	ColumnBuilder *builder = (ColumnBuilder *) opaque;

	if (builder->nbuffered > 0)
		write_group(builder);
	write_extent(builder->sink, &builder->extent, builder->ncolumns);
	write_number(builder->sink, builder->ncolumns);
	write_number(builder->sink, builder->nrows);
	write_number(builder->sink, builder->fingerprint);
	setidx_free(builder->host, builder);
}

static uint64_t
read_number(SetidxReader *reader, uint64_t offset)
{
	return setidx_load64(setidx_read(reader, offset, NUMBER_BYTES));
}

static void
read_extent(SetidxReader *reader, uint64_t offset, uint32_t ncolumns,
			SetidxBox *extent)
{
	const uint8_t *bytes = setidx_read(reader, offset, EXTENT_BYTES(ncolumns));

	for (uint32_t c = 0; c < ncolumns; c++, bytes += EXTENT_BYTES(1))
		extent->ranges[c] =
			(SetidxBoxRange){(int64_t) setidx_load64(bytes),
							 (int64_t) setidx_load64(bytes + NUMBER_BYTES)};
}

/*
 * Return where the groups end.  If the segment is too short the result wraps
 * around, and reading there reports damage.
 */
static uint64_t
extent_offset(const SetidxReader *reader, uint32_t ncolumns)
{
	return reader->size - TRAILER_BYTES - EXTENT_BYTES(ncolumns);
}

SetidxColumnCursor
setidx_columns_open(SetidxReader *reader)
{
	uint64_t trailer = extent_offset(reader, 0);
	uint64_t ncolumns = read_number(reader, trailer);
	uint64_t nrows = read_number(reader, trailer + NUMBER_BYTES);
	SetidxColumnCursor cursor = {
		.ncolumns = (uint32_t) ncolumns,
		.nrows = (uint32_t) nrows,
		.fingerprint = read_number(reader, trailer + 2 * NUMBER_BYTES)};

	if (ncolumns == 0 || ncolumns > SETIDX_CRACK_MAX_COLUMNS)
		setidx_corrupt(reader, "invalid number of columns");
	if (nrows > SETIDX_LAYOUT_MAX_ROWS ||
		nrows / GROUP_ROWS * EXTENT_BYTES(ncolumns) > reader->size)
		setidx_corrupt(reader, "invalid number of rows");
	read_extent(reader, extent_offset(reader, cursor.ncolumns),
				cursor.ncolumns, &cursor.extent);
	for (uint32_t c = 0; c < cursor.ncolumns; c++)
	{
		if (cursor.extent.ranges[c].high == SETIDX_CRACK_NULL)
			setidx_corrupt(reader, "invalid extent");
	}
	return cursor;
}

/*
 * Read the extent of the next group, locate its columns, and move the cursor
 * past it.
 */
static void
enter_group(SetidxReader *reader, SetidxColumnCursor *cursor, Group *group)
{
	SETIDX_ASSERT(cursor->row < cursor->nrows);
	reader->host->poll(reader->host);
	read_extent(reader, cursor->offset, cursor->ncolumns, &group->extent);
	group->nrows = SETIDX_MIN(cursor->nrows - cursor->row, GROUP_ROWS);
	cursor->row += group->nrows;
	cursor->offset += EXTENT_BYTES(cursor->ncolumns);
	for (uint32_t c = 0; c < cursor->ncolumns; c++)
	{
		group->offsets[c] = cursor->offset;
		cursor->offset +=
			(uint64_t) group->nrows * code_bytes(group->extent.ranges[c]);
	}
}

static void
decode_column(SetidxReader *reader, const Group *group, uint32_t column,
			  int64_t *values)
{
	uint64_t least = (uint64_t) group->extent.ranges[column].low;
	size_t width = code_bytes(group->extent.ranges[column]);
	uint64_t null_code = width == 0 ? 0 : UINT64_MAX >> (64 - 8 * width);
	const uint8_t *codes = setidx_read(reader, group->offsets[column],
									   SETIDX_MAX(group->nrows * width, 1));

	for (uint32_t i = 0, count = group->nrows; i < count; i++)
	{
		uint64_t code = setidx_load64(codes + i * width) & null_code;

		values[i] =
			code == null_code ? SETIDX_CRACK_NULL : (int64_t) (least + code);
	}
}

uint32_t
setidx_columns_read(SetidxReader *reader, SetidxColumnCursor *cursor,
					int64_t *values, size_t stride)
{
	Group group;

	enter_group(reader, cursor, &group);
	for (uint32_t c = 0; c < cursor->ncolumns; c++)
		decode_column(reader, &group, c, values + c * stride);
	return group.nrows;
}

/* Whether the extents leave room for a row in the box. */
static bool
group_may_match(const Group *group, const SetidxBox *box, uint32_t ncolumns)
{
	for (uint32_t c = 0; c < ncolumns; c++)
	{
		SetidxBoxRange range = box->ranges[c];

		if (range.high != SETIDX_CRACK_NULL &&
			!setidx_range_overlaps(range, group->extent.ranges[c]))
			return false;
	}
	return true;
}

void
setidx_columns_search(SetidxReader *reader, const SetidxColumnCursor *from,
					  const SetidxBox *box, SetidxRowBitmap *found)
{
	SetidxColumnCursor cursor = *from;
	int64_t values[GROUP_ROWS];
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS];

	while (cursor.row < cursor.nrows)
	{
		size_t first_word = cursor.row / 64;
		Group group;
		bool any;

		enter_group(reader, &cursor, &group);
		any = group_may_match(&group, box, cursor.ncolumns);
		setidx_mask_fill(mask, group.nrows);
		for (uint32_t c = 0; any && c < cursor.ncolumns; c++)
		{
			if (setidx_range_covers(box->ranges[c], SETIDX_RANGE_ALL))
				continue;
			decode_column(reader, &group, c, values);
			any = setidx_mask_keep_range(mask, values, group.nrows,
										 box->ranges[c]);
		}
		for (size_t word = 0; any && word * 64 < group.nrows; word++)
			setidx_rowbitmap_add_word(found, first_word + word, mask[word]);
	}
}

static void
dump(SetidxReader *reader, size_t memory, SetidxRowVisitor visit, void *state)
{
	SetidxColumnCursor cursor = setidx_columns_open(reader);
	int64_t *values =
		setidx_alloc(reader->host, cursor.ncolumns * STRIDE * sizeof(int64_t));
	SetidxKey point[SETIDX_CRACK_MAX_COLUMNS];

	while (cursor.row < cursor.nrows)
	{
		uint32_t first = cursor.row;
		uint32_t count = setidx_columns_read(reader, &cursor, values, STRIDE);

		for (uint32_t i = 0; i < count; i++)
		{
			for (uint32_t c = 0; c < cursor.ncolumns; c++)
				point[c] = values[c * STRIDE + i];
			visit(state, first + i, point, cursor.ncolumns);
		}
	}
	setidx_free(reader->host, values);
}

static void
check(SetidxReader *reader, size_t memory, uint32_t nrows)
{
	SetidxColumnCursor cursor = setidx_columns_open(reader);
	int64_t values[GROUP_ROWS];
	uint64_t fingerprint = 0;
	SetidxBox whole = empty_box();

	if (cursor.nrows != nrows)
		setidx_corrupt(reader, "columns have the wrong number of rows");
	while (cursor.row < cursor.nrows)
	{
		Group group;

		enter_group(reader, &cursor, &group);
		for (uint32_t c = 0; c < cursor.ncolumns; c++)
		{
			SetidxBoxRange extent;

			decode_column(reader, &group, c, values);
			extent = extent_of(values, group.nrows);
			if (extent.low != group.extent.ranges[c].low ||
				extent.high != group.extent.ranges[c].high)
				setidx_corrupt(reader,
							   "a column's values do not match its extent");
			whole.ranges[c] = setidx_range_unite(whole.ranges[c], extent);
			fingerprint = add_to_fingerprint(fingerprint, values, group.nrows);
		}
	}
	if (memcmp(&whole, &cursor.extent,
			   cursor.ncolumns * sizeof(SetidxBoxRange)) != 0)
		setidx_corrupt(reader, "groups do not match the extent of all rows");
	if (cursor.offset != extent_offset(reader, cursor.ncolumns))
		setidx_corrupt(reader, "columns have the wrong length");
	if (fingerprint != cursor.fingerprint)
		setidx_corrupt(reader, "columns do not match their fingerprint");
}

static void
report_stats(SetidxReader *reader, SetidxStatVisitor visit, void *state)
{
	visit(state, "dimensions", setidx_columns_open(reader).ncolumns, false);
}

const SetidxLayout setidx_columns_layout = {.build_begin = build_begin,
											.build_add = build_add,
											.build_finish = build_finish,
											.dump = dump,
											.check = check,
											.stats = report_stats};
