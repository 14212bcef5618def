/*-------------------------------------------------------------------------
 *
 * reader.h
 *	  Checked access to the bytes of a layout, which lie in blocks.
 *
 * The bytes may be damaged.  Whoever reads them must not crash, loop for ever
 * or allocate without bound, and calls setidx_corrupt() on seeing nonsense.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_READER_H
#define SETIDX_READER_H

#include "core/host.h"

/* This many bytes past every read can be loaded, and mean nothing. */
#define SETIDX_READ_SLACK 32

typedef struct SetidxReader SetidxReader;

struct SetidxReader
{
	/* The bytes that the last read came from; the next often does too. */
	const uint8_t *window;
	uint64_t window_start;
	uint64_t window_bytes;

	SetidxHost *host;
	uint64_t size;
	uint32_t block_bytes;

	/*
	 * A block, with slack after it, valid until the next fetch.  One fetched
	 * lately costs a few nanoseconds, and any other a buffer lookup.
	 */
	const uint8_t *(*fetch)(SetidxReader *reader, uint32_t block);

	/* Report damage, in a lower-case phrase.  It does not return. */
	void (*corrupt)(SetidxReader *reader, const char *what);

	/* Report a layout that a later release wrote.  It does not return. */
	void (*too_new)(SetidxReader *reader, uint32_t revision);

	/* Searches add the nodes, buckets or list blocks that they visit. */
	uint64_t visited;

	uint8_t *joined; /* holds a read that spans blocks */
	size_t joined_capacity;
};

extern SETIDX_NORETURN void setidx_corrupt(SetidxReader *reader,
										   const char *what);

extern const uint8_t *setidx_read_elsewhere(SetidxReader *reader,
											uint64_t offset, size_t bytes);

/*
 * Point to bytes at any alignment; reading past the end reports damage.  They
 * last until the next read, and never from one call of a layout to the next.
 */
SETIDX_INLINE const uint8_t *
setidx_read(SetidxReader *reader, uint64_t offset, size_t bytes)
{
	uint64_t at = offset - reader->window_start;

	if (SETIDX_LIKELY(at < reader->window_bytes &&
					  bytes <= reader->window_bytes - at))
		return reader->window + at;
	return setidx_read_elsewhere(reader, offset, bytes);
}

#endif /* SETIDX_READER_H */
