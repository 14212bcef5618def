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
 * The last word of every layout.  Raise it with any change to what a builder
 * writes, so that the check can tell which segments it can build again.
 */
#define SETIDX_LAYOUT_REVISION 1

/* A footer is a struct of nothing but uint64_t. */
static inline void
setidx_footer_write(SetidxSink *sink, const void *footer, size_t bytes)
{
	for (size_t i = 0; i < bytes / 8; i++)
	{
		uint8_t word[8];

		setidx_store64(word, ((const uint64_t *) footer)[i]);
		sink->write(sink, word, sizeof(word));
	}
}

/* Read the footer that has "behind" bytes after it. */
static inline void
setidx_footer_read(SetidxReader *reader, void *footer, size_t bytes,
				   size_t behind)
{
	const uint8_t *from =
		setidx_read(reader, reader->size - behind - bytes, bytes);

	for (size_t i = 0; i < bytes / 8; i++)
		((uint64_t *) footer)[i] = setidx_load64(from + 8 * i);
}

#endif /* SETIDX_FOOTER_H */
