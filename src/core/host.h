/*-------------------------------------------------------------------------
 *
 * host.h
 *	  What plain C code gets from whoever calls it: memory, a chance to be
 *	  cancelled, temporary files and an external sort.
 *
 * No callback reports failure: one that cannot do its job does not return.
 * The host therefore owns all that it handed out, and releases it at once
 * when the work ends either way.  The server's host is a memory context
 * (server_host.c); tests have their own.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_HOST_H
#define SETIDX_HOST_H

#include "core/base.h"

typedef struct SetidxHost SetidxHost;
typedef struct SetidxFile SetidxFile;
typedef struct SetidxSorter SetidxSorter;

struct SetidxHost
{
	/* As realloc() and free(); "memory" may be NULL. */
	void *(*resize)(SetidxHost *host, void *memory, size_t bytes);
	void (*release)(SetidxHost *host, void *memory);

	/*
	 * Call this in every long loop.  It does not return if the work is
	 * cancelled.
	 */
	void (*poll)(SetidxHost *host);

	/* A temporary file: write it all, rewind once, read what was written. */
	SetidxFile *(*file_create)(SetidxHost *host);
	void (*file_write)(SetidxFile *file, const void *data, size_t bytes);
	void (*file_rewind)(SetidxFile *file);
	void (*file_read)(SetidxFile *file, void *data, size_t bytes);
	void (*file_close)(SetidxFile *file);

	/*
	 * A sort of byte strings in memcmp() order, within "memory" bytes.  Put
	 * them all, then get them; a string lasts until the next call, and NULL
	 * follows the last.
	 */
	SetidxSorter *(*sorter_create)(SetidxHost *host, size_t memory);
	void (*sorter_put)(SetidxSorter *sorter, const void *data, size_t bytes);
	const uint8_t *(*sorter_get)(SetidxSorter *sorter, size_t *bytes);
	void (*sorter_close)(SetidxSorter *sorter);
};

static inline void *
setidx_alloc(SetidxHost *host, size_t bytes)
{
	return host->resize(host, NULL, bytes);
}

static inline void *
setidx_alloc0(SetidxHost *host, size_t bytes)
{
	return memset(setidx_alloc(host, bytes), 0, bytes);
}

static inline void
setidx_free(SetidxHost *host, void *memory)
{
	host->release(host, memory);
}

/*
 * Return the array with room for "needed" items, keeping those it holds.
 * Start with NULL and a capacity of 0; the result is never NULL.
 */
static inline void *
setidx_grow(SetidxHost *host, void *array, size_t *capacity, size_t needed,
			size_t item_bytes)
{
	if (SETIDX_LIKELY(needed <= *capacity && array != NULL))
		return array;
	needed = SETIDX_MAX(needed, *capacity + *capacity / 2 + 16);
	array = host->resize(host, array, needed * item_bytes);
	*capacity = needed;
	return array;
}

/*
 * Write or read a big-endian number.  The sorter compares with memcmp(), which
 * puts such numbers in order.
 */
static inline void
setidx_big_endian_put(uint8_t *to, uint64_t value, uint32_t bytes)
{
	for (; bytes > 0; value >>= 8)
		to[--bytes] = (uint8_t) value;
}

static inline uint64_t
setidx_big_endian_get(const uint8_t *from, uint32_t bytes)
{
	uint64_t value = 0;

	for (uint32_t i = 0; i < bytes; i++)
		value = value << 8 | from[i];
	return value;
}

#endif /* SETIDX_HOST_H */
