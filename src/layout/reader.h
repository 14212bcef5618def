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

/*
 * After the bytes of any read, this many more can be loaded safely.  Their
 * values are arbitrary.  This lets decoders load whole words and vectors.
 */
#define SETIDX_READ_SLACK 32

typedef struct SetidxReader SetidxReader;

struct SetidxReader
{
	/*
	 * The window is the block that the last read came from.  A read within it
	 * needs no call.
	 */
	const uint8_t *window;
	uint64_t window_start;
	uint64_t window_bytes;

	SetidxHost *host;
	uint64_t size;
	uint32_t block_bytes;

	/*
	 * Several layouts may lie in one stream of bytes.  This many bytes follow
	 * the one that is to be opened.  A layout looks at it only at the start of
	 * a call that takes the reader, so it may change while searches are open.
	 */
	uint64_t trailing_bytes;

	/*
	 * Return a block, followed by SETIDX_READ_SLACK bytes.  It is valid until
	 * the next fetch.  A recently fetched block costs a few nanoseconds, and
	 * any other costs a buffer lookup.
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

/* Report damage through the reader's callback. */
extern SETIDX_NORETURN void setidx_corrupt(SetidxReader *reader,
										   const char *what);

/* The slow path of setidx_read(), for bytes that are outside the window. */
extern const uint8_t *setidx_read_elsewhere(SetidxReader *reader,
											uint64_t offset, size_t bytes);

/*
 * Return a pointer to some bytes of the layout, which may have any alignment.
 * Reading past the end reports damage.  The pointer is valid until the next
 * read.  It must not be kept after a layout's function returns, because the
 * store may then release the block.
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

/* Say that the bytes at an offset will be read soon.  It fetches no block. */
SETIDX_INLINE void
setidx_read_soon(const SetidxReader *reader, uint64_t offset)
{
	uint64_t at = offset - reader->window_start;

	__builtin_prefetch(reader->window + (at < reader->window_bytes ? at : 0));
}

#endif /* SETIDX_READER_H */
