/*-------------------------------------------------------------------------
 *
 * tids.c
 *	  A column of TIDs, packed in groups of 128 rows.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "store/tids.h"

#define MAX_TID_BITS 48

/* An entry of the directory.  The padding at its end is not stored. */
typedef struct Group
{
	uint32 start; /* of the packed TIDs, in bytes */
	BlockNumber lowest_block;
	uint8 tid_bits;	   /* the width of a packed TID */
	uint8 offset_bits; /* how many of them are the offset number */
} Group;

#define GROUP_BYTES (offsetof(Group, offset_bits) + 1)

/* Pack and write the gathered TIDs, and add their group to the directory. */
static void
write_group(SetidxTidWriter *writer, uint32 nrows)
{
	uint8 packed[SETIDX_TID_GROUP_ROWS * MAX_TID_BITS / 8 + sizeof(uint64)];
	uint64 lowest = UINT64_MAX;
	uint64 highest = 0;
	uint64 offsets = 0;
	uint64 pending = 0;
	uint32 npending = 0;
	size_t bytes = 0;
	Group group = {.start = (uint32) writer->sink->size};

	Assert(nrows > 0 && nrows <= SETIDX_TID_GROUP_ROWS);
	for (uint32 i = 0; i < nrows; i++)
	{
		lowest = Min(lowest, writer->group[i] >> 16);
		highest = Max(highest, writer->group[i] >> 16);
		offsets |= writer->group[i] & 0xFFFF;
	}
	group.lowest_block = (BlockNumber) lowest;
	group.offset_bits = setidx_bit_width(offsets);
	group.tid_bits = group.offset_bits + setidx_bit_width(highest - lowest);
	Assert(group.tid_bits <= MAX_TID_BITS);

	/* "pending" holds the "npending" bits that do not yet fill a byte. */
	for (uint32 i = 0; i < nrows; i++)
	{
		uint64 id = writer->group[i];

		pending |= (((id >> 16) - lowest) << group.offset_bits | (id & 0xFFFF))
				   << npending;
		npending += group.tid_bits;
		setidx_store64(packed + bytes, pending);
		bytes += npending / 8;
		pending >>= npending & ~7U;
		npending %= 8;
	}
	writer->sink->write(writer->sink, packed, bytes + (npending > 0));

	writer->directory = setidx_grow(writer->host, writer->directory,
									&writer->directory_capacity,
									writer->directory_bytes + GROUP_BYTES, 1);
	memcpy(writer->directory + writer->directory_bytes, &group, GROUP_BYTES);
	writer->directory_bytes += GROUP_BYTES;
}

void
setidx_tids_add(SetidxTidWriter *writer, uint64 id)
{
	writer->group[writer->nrows++ % SETIDX_TID_GROUP_ROWS] = id;
	if (writer->nrows % SETIDX_TID_GROUP_ROWS == 0)
		write_group(writer, SETIDX_TID_GROUP_ROWS);
}

void
setidx_tids_finish(SetidxTidWriter *writer)
{
	if (writer->nrows % SETIDX_TID_GROUP_ROWS != 0)
		write_group(writer, writer->nrows % SETIDX_TID_GROUP_ROWS);
	writer->sink->write(writer->sink, writer->directory,
						writer->directory_bytes);
}

/*
 * Read the directory entry of the group that holds a row.  The directory ends
 * the column, so we count from the end.
 */
static Group
read_group(const SetidxTidColumn *column, uint32 row)
{
	SetidxReader *reader = column->directory;
	uint64 from_end = (column->nrows - 1) / SETIDX_TID_GROUP_ROWS + 1 -
					  row / SETIDX_TID_GROUP_ROWS;
	Group group;

	if (row >= column->nrows)
		setidx_corrupt(reader, "a row number is out of range");
	memcpy(&group,
		   setidx_read(reader, reader->size - from_end * GROUP_BYTES,
					   GROUP_BYTES),
		   GROUP_BYTES);
	if (group.tid_bits > MAX_TID_BITS || group.offset_bits > 16)
		setidx_corrupt(reader, "a group of TIDs has an invalid width");
	return group;
}

void
setidx_tids_get(const SetidxTidColumn *column, uint32 first_row,
				const uint32 *rows, uint32 nrows, ItemPointerData *tids)
{
	for (uint32 i = 0; i < nrows;)
	{
		uint32 row = rows[i] - first_row;
		Group group = read_group(column, row);
		uint32 start = row - row % SETIDX_TID_GROUP_ROWS;
		uint32 count = Min(SETIDX_TID_GROUP_ROWS, column->nrows - start);
		const uint8 *packed = setidx_read(column->groups, group.start,
										  (count * group.tid_bits + 7) / 8);
		uint64 tid_mask = (UINT64_C(1) << group.tid_bits) - 1;
		uint64 offset_mask = (UINT64_C(1) << group.offset_bits) - 1;

		/* Unpack all the following rows that are in the same group. */
		for (start += first_row; i < nrows && rows[i] - start < count; i++)
		{
			uint32 bit = (rows[i] - start) * group.tid_bits;
			uint64 tid = setidx_load64(packed + bit / 8) >> bit % 8 & tid_mask;

			if (unlikely((tid & offset_mask) == InvalidOffsetNumber))
				setidx_corrupt(column->groups, "a row has an invalid TID");
			ItemPointerSet(&tids[i],
						   group.lowest_block + (tid >> group.offset_bits),
						   tid & offset_mask);
		}
	}
}
