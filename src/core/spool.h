/*-------------------------------------------------------------------------
 *
 * spool.h
 *	  Bytes that are written once and read once: in memory up to a limit, and
 *	  past it in a temporary file.
 *
 * Records are aligned as far as all their sizes are, up to eight
 * bytes.  A record is taken in the pieces that it was put in, or smaller.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SPOOL_H
#define SETIDX_SPOOL_H

#include "core/host.h"

typedef struct SetidxSpoolBlock SetidxSpoolBlock;

typedef struct SetidxSpool
{
	SetidxHost *host;
	size_t limit;
	SetidxSpoolBlock *first; /* a chain, so that growing copies nothing */
	SetidxSpoolBlock *last;
	size_t allocated;
	SetidxFile *file;

	/* The part of the current block that can be put to, or taken. */
	uint8_t *next;
	size_t available;
	uint64_t bytes; /* that were put and are not yet taken */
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
	if (SETIDX_UNLIKELY(bytes > spool->available))
		setidx_spool_make_room(spool, bytes);
	spool->bytes += bytes;
	spool->available -= bytes;
	spool->next += bytes;
	return spool->next - bytes;
}

/* Turn from putting to taking. */
extern void setidx_spool_rewind(SetidxSpool *spool);

/* The next bytes, which must exist.  They last until the next call. */
static inline const void *
setidx_spool_take(SetidxSpool *spool, size_t bytes)
{
	if (SETIDX_UNLIKELY(bytes > spool->available))
		setidx_spool_refill(spool, bytes);
	spool->bytes -= bytes;
	spool->available -= bytes;
	spool->next += bytes;
	return spool->next - bytes;
}

/* Take as many bytes as lie together, one or more, and say how many. */
extern const void *setidx_spool_take_some(SetidxSpool *spool, size_t *bytes);

/* Release memory and file, which leaves the spool as new. */
extern void setidx_spool_reset(SetidxSpool *spool);

#endif /* SETIDX_SPOOL_H */
