/*-------------------------------------------------------------------------
 *
 * image.h
 *	  A built table as one block of bytes, which other processes can search.
 *
 * Shared memory is mapped at a different address in each process, so a table
 * cannot simply be built there.  Instead its owner lists its parts in one
 * function, which is run three times: to measure the image, to write it, and
 * in each other process to read it.  Reading copies the small structs, and
 * points into the image for the arrays.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_IMAGE_H
#define SETIDX_JOIN_IMAGE_H

#include "core/base.h"

typedef struct SetidxImage
{
	char *base; /* NULL while the image is only being measured */
	size_t used;
	bool reading;
} SetidxImage;

/*
 * List an array that nobody changes any more, and return where it is to be
 * found from now on.  "array" is ignored when reading.
 */
static inline void *
setidx_image_array(SetidxImage *image, void *array, size_t bytes)
{
	size_t offset = image->used;

	image->used += (bytes + 63) / 64 * 64;
	if (image->reading)
		return image->base + offset;
	if (image->base != NULL && bytes > 0)
		memcpy(image->base + offset, array, bytes);
	return array;
}

/* List a struct.  A reader must then set every pointer in it anew. */
static inline void
setidx_image_struct(SetidxImage *image, void *value, size_t bytes)
{
	void *copy = setidx_image_array(image, value, bytes);

	if (image->reading)
		memcpy(value, copy, bytes);
}

/* List the first "count" items of the array that "pointer" points to. */
#define SETIDX_IMAGE_ITEMS(image, pointer, count)                             \
	((pointer) = setidx_image_array(image, pointer,                           \
									(size_t) (count) * sizeof(*(pointer))))

#endif /* SETIDX_JOIN_IMAGE_H */
