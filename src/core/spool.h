/*-------------------------------------------------------------------------
 *
 * spool.h
 *	  Bytes that are written once and read once: in memory up to a limit, and
 *	  past it in a temporary file.
 *
 * Put all the records, rewind once, and take them in the same order.  A record
 * may be taken whole or in smaller pieces, but one take must not span two
 * records.  If all sizes are multiples of 2, 4 or 8, the records are aligned
 * to that.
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

/*
 * Make an empty spool, without allocating yet.  It keeps up to "limit" bytes
 * in memory, or one record if that is larger.
 */
static inline SetidxSpool
setidx_spool(SetidxHost *host, size_t limit)
{
	return (SetidxSpool){.host = host, .limit = limit};
}

/* These are the slow paths of putting and taking. */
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

/* Call this once, after the last put and before the first take. */
extern void setidx_spool_rewind(SetidxSpool *spool);

/*
 * Take the next bytes, which must exist.  They are valid until the next call.
 */
static inline const void *
setidx_spool_take(SetidxSpool *spool, size_t bytes)
{
	SETIDX_ASSERT(bytes <= spool->bytes);
	if (SETIDX_UNLIKELY(bytes > spool->available))
		setidx_spool_refill(spool, bytes);
	spool->bytes -= bytes;
	spool->available -= bytes;
	spool->next += bytes;
	return spool->next - bytes;
}

/*
 * Take all the bytes that are contiguous in memory, and set *bytes to their
 * number.  The spool must not be empty.
 */
extern const void *setidx_spool_take_some(SetidxSpool *spool, size_t *bytes);

/* Release memory and file, which leaves the spool as new. */
extern void setidx_spool_reset(SetidxSpool *spool);

#endif /* SETIDX_SPOOL_H */
