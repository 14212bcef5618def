/*-------------------------------------------------------------------------
 *
 * spool.c
 *	  The slow paths of a spool, and its rows.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/spool.h"

#define FIRST_BYTES 1024
#define FILE_BUFFER_BYTES 65536

static void
resize_buffer(SetidxSpool *spool, size_t capacity)
{
	spool->buffer = spool->host->resize(spool->host, spool->buffer, capacity);
	spool->capacity = capacity;
}

static void
flush(SetidxSpool *spool)
{
	if (spool->file == NULL)
		spool->file = spool->host->file_create(spool->host);
	spool->host->file_write(spool->file, spool->buffer, spool->used);
	spool->filed += spool->used;
	spool->used = 0;

	/* Now that the bytes go to a file, a large buffer gains nothing. */
	spool->limit = SETIDX_MIN(spool->limit, FILE_BUFFER_BYTES);
	if (spool->capacity > spool->limit)
		resize_buffer(spool, spool->limit);
}

void
setidx_spool_make_room(SetidxSpool *spool, size_t bytes)
{
	size_t doubled;

	if (spool->used > 0 && spool->used + bytes > spool->limit)
		flush(spool);
	if (spool->used + bytes <= spool->capacity)
		return;
	doubled = SETIDX_MIN(2 * spool->capacity + FIRST_BYTES, spool->limit);
	resize_buffer(spool, SETIDX_MAX(doubled, spool->used + bytes));
}

void
setidx_spool_rewind(SetidxSpool *spool)
{
	if (spool->file == NULL)
		return;
	flush(spool);
	spool->host->file_rewind(spool->file);
}

void
setidx_spool_refill(SetidxSpool *spool, size_t bytes)
{
	size_t kept = spool->used - spool->taken;
	size_t added;

	memmove(spool->buffer, spool->buffer + spool->taken, kept);
	if (bytes > spool->capacity)
		resize_buffer(spool, bytes);
	added = SETIDX_MIN(spool->capacity - kept, spool->filed);
	spool->host->file_read(spool->file, spool->buffer + kept, added);
	spool->filed -= added;
	spool->used = kept + added;
	spool->taken = 0;
}

void
setidx_spool_reset(SetidxSpool *spool)
{
	if (spool->file != NULL)
		spool->host->file_close(spool->file);
	setidx_free(spool->host, spool->buffer);
	*spool = setidx_spool(spool->host, spool->limit);
}

void
setidx_spool_drain(SetidxSpool *spool, SetidxSink *sink)
{
	setidx_spool_rewind(spool);
	while (setidx_spool_bytes(spool) > 0)
	{
		size_t bytes = SETIDX_MIN(setidx_spool_bytes(spool), spool->capacity);

		spool->host->poll(spool->host);
		sink->write(sink, setidx_spool_take(spool, bytes), bytes);
	}
	setidx_spool_reset(spool);
}

void
setidx_spool_put_row(SetidxSpool *spool, SetidxInputRow row)
{
	uint64_t *words =
		setidx_spool_put(spool, (2 + (size_t) row.nkeys) * sizeof(uint64_t));

	words[0] = row.id;
	words[1] = row.nkeys;
	if (row.nkeys > 0)
		memcpy(words + 2, row.keys, row.nkeys * sizeof(SetidxKey));
}

bool
setidx_spool_take_row(SetidxSpool *spool, SetidxInputRow *row)
{
	const uint64_t *words;

	if (setidx_spool_bytes(spool) == 0)
		return false;
	spool->host->poll(spool->host);
	words = setidx_spool_take(spool, 2 * sizeof(uint64_t));
	row->id = words[0];
	row->nkeys = (uint32_t) words[1];
	row->keys = setidx_spool_take(spool, row->nkeys * sizeof(SetidxKey));
	return true;
}
