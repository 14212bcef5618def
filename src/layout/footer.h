/*-------------------------------------------------------------------------
 *
 * footer.h
 *	  The words that end a layout, and lead to all its other parts.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_FOOTER_H
#define SETIDX_FOOTER_H

#include "layout/layout.h"

/*
 * Return the layout's revision, which is its last word.  Call this before
 * reading the rest, as another revision may have another footer.  It does not
 * return for a revision that this release cannot read.
 */
extern uint32_t setidx_footer_revision(SetidxReader *reader);

/* Append a footer, which is a struct whose members are all uint64_t. */
static inline void
setidx_footer_write(SetidxSink *sink, const void *footer, size_t bytes)
{
	SETIDX_ASSERT(bytes % sizeof(uint64_t) == 0);
	for (size_t i = 0; i < bytes / 8; i++)
	{
		uint8_t word[8];

		setidx_store64(word, ((const uint64_t *) footer)[i]);
		sink->write(sink, word, sizeof(word));
	}
}

/* Read the footer that has "behind" bytes of its layout after it. */
static inline void
setidx_footer_read(SetidxReader *reader, void *footer, size_t bytes,
				   size_t behind)
{
	uint64_t end = reader->size - reader->trailing_bytes - behind;
	const uint8_t *from = setidx_read(reader, end - bytes, bytes);

	for (size_t i = 0; i < bytes / 8; i++)
		((uint64_t *) footer)[i] = setidx_load64(from + 8 * i);
}

#endif /* SETIDX_FOOTER_H */
