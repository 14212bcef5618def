/*-------------------------------------------------------------------------
 *
 * spool.h
 *	  Bytes that are written once and read once: in memory up to a limit, and
 *	  past it in a temporary file.
 *
 * If all records are multiples of eight bytes, they are aligned for any
 * integer.  A record is taken in the pieces that it was put in, or smaller.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SPOOL_H
#define SETIDX_SPOOL_H

#include "layout/layout.h"

typedef struct SetidxSpool
{
	SetidxHost *host;
	size_t limit;
	uint8_t *buffer;
	size_t capacity;
	size_t used;
	size_t taken;
	SetidxFile *file;
	uint64_t filed; /* bytes in the file that are yet to be read */
} SetidxSpool;

/* Allocates nothing.  The limit yields to a record that is larger. */
static inline SetidxSpool
setidx_spool(SetidxHost *host, size_t limit)
{
	return (SetidxSpool){.host = host, .limit = limit};
}

extern void setidx_spool_make_room(SetidxSpool *spool, size_t bytes);
extern void setidx_spool_refill(SetidxSpool *spool, size_t bytes);

/* Append a record, for the caller to fill in before the next call. */
static inline void *
setidx_spool_put(SetidxSpool *spool, size_t bytes)
{
	if (SETIDX_UNLIKELY(bytes > spool->capacity - spool->used))
		setidx_spool_make_room(spool, bytes);
	spool->used += bytes;
	return spool->buffer + spool->used - bytes;
}

/* The bytes that were put and are not yet taken. */
static inline uint64_t
setidx_spool_bytes(const SetidxSpool *spool)
{
	return spool->filed + spool->used - spool->taken;
}

/* Turn from putting to taking. */
extern void setidx_spool_rewind(SetidxSpool *spool);

/* The next bytes, which must exist.  They last until the next call. */
static inline const void *
setidx_spool_take(SetidxSpool *spool, size_t bytes)
{
	if (SETIDX_UNLIKELY(bytes > spool->used - spool->taken))
		setidx_spool_refill(spool, bytes);
	spool->taken += bytes;
	return spool->buffer + spool->taken - bytes;
}

/* Release memory and file, which leaves the spool as new. */
extern void setidx_spool_reset(SetidxSpool *spool);

/* Rewind, copy everything to the sink, and reset. */
extern void setidx_spool_drain(SetidxSpool *spool, SetidxSink *sink);

/* Rows, as a builder is given them. */
typedef struct SetidxInputRow
{
	uint64_t id;
	uint32_t nkeys;
	const SetidxKey *keys;
} SetidxInputRow;

extern void setidx_spool_put_row(SetidxSpool *spool, SetidxInputRow row);

/* Returns false after the last row. */
extern bool setidx_spool_take_row(SetidxSpool *spool, SetidxInputRow *row);

#endif /* SETIDX_SPOOL_H */
