/*-------------------------------------------------------------------------
 *
 * reader.c
 *	  Reads that miss the reader's window.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/reader.h"

void
setidx_corrupt(SetidxReader *reader, const char *what)
{
	reader->corrupt(reader, what);
	__builtin_unreachable();
}

/* Move the window to the block that holds "offset". */
static void
move_window(SetidxReader *reader, uint64_t offset)
{
	uint32_t block = (uint32_t) (offset / reader->block_bytes);

	reader->window_bytes = 0; /* in case the fetch does not return */
	reader->window = reader->fetch(reader, block);
	reader->window_start = (uint64_t) block * reader->block_bytes;
	reader->window_bytes =
		SETIDX_MIN(reader->block_bytes, reader->size - reader->window_start);
}

/*
 * Bytes that lie in one block are returned in place.  Bytes that span blocks
 * are copied into one buffer.
 */
const uint8_t *
setidx_read_elsewhere(SetidxReader *reader, uint64_t offset, size_t bytes)
{
	static const uint8_t nothing[SETIDX_READ_SLACK];
	uint64_t at;

	if (offset > reader->size || bytes > reader->size - offset)
		setidx_corrupt(reader, "an offset points past the end");
	if (bytes == 0)
		return nothing;

	move_window(reader, offset);
	at = offset - reader->window_start;
	if (bytes <= reader->window_bytes - at)
		return reader->window + at;

	reader->joined =
		setidx_grow(reader->host, reader->joined, &reader->joined_capacity,
					bytes + SETIDX_READ_SLACK, 1);
	for (size_t done = 0;; at = 0)
	{
		size_t part = SETIDX_MIN(bytes - done, reader->window_bytes - at);

		memcpy(reader->joined + done, reader->window + at, part);
		done += part;
		if (done == bytes)
			break;
		move_window(reader, offset + done);
	}
	memset(reader->joined + bytes, 0, SETIDX_READ_SLACK);
	return reader->joined;
}
