/*-------------------------------------------------------------------------
 *
 * layout_fixture.h
 *	  Layouts built in memory, and a reader that is as strict as its contract.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LAYOUT_FIXTURE_H
#define SETIDX_LAYOUT_FIXTURE_H

#include <setjmp.h>

#include "layout/layout.h"
#include "random.h"

/* A layout with its options. */
typedef struct TestVariant
{
	const char *name;
	const SetidxLayout *layout;
	SetidxLayoutOptions options;
} TestVariant;

extern const TestVariant test_variants[];
extern const size_t test_nvariants;

typedef struct TestImage
{
	SetidxSink sink;
	SetidxHost *host;
	const SetidxLayout *layout;
	uint8_t *bytes;
	size_t capacity;

	const TestSet *sets;
	uint32_t nrows;
	uint32_t *set_of_row;
	size_t peak_bytes; /* of the build */
} TestImage;

/* A sink that appends to "bytes". */
extern TestImage test_image_create(SetidxHost *host);

/* The sets must outlive the image.  The build must release all it took. */
extern TestImage test_image_build(SetidxHost *host, const TestVariant *variant,
								  const TestSet *sets, uint32_t nsets,
								  size_t memory);

/* Every block is copied to one buffer, which spoils the pointers before it. */
typedef struct TestReader
{
	SetidxReader reader;
	const uint8_t *bytes;
	uint8_t *block;
	size_t fetches;
	jmp_buf *on_damage; /* if NULL, damage fails the test */
	uint32_t too_new;	/* a revision that was refused, in the same way */
} TestReader;

extern SetidxReader *test_reader_open(TestReader *reader, SetidxHost *host,
									  const uint8_t *bytes, size_t size,
									  uint32_t block_bytes);

/* The sets of a sound layout, by row. */
extern TestSet *test_layout_dump(SetidxHost *host, const SetidxLayout *layout,
								 const uint8_t *bytes, size_t size,
								 uint32_t nrows);

/* Search for every "step"th set and its parts, and compare with the sets. */
extern void test_layout_agrees(const SetidxLayout *layout,
							   const uint8_t *bytes, size_t size,
							   const TestSet *sets, uint32_t nrows,
							   uint32_t step);

/*
 * Call "use" with a reader of bytes that may be damaged, and check that it
 * takes bounded memory.  Returns false if it reported damage or ran too long.
 */
extern bool test_use_damaged(const uint8_t *bytes, size_t size,
							 void (*use)(SetidxReader *reader, void *argument),
							 void *argument);

/*
 * Use bytes that may be damaged in every way that the store does.  Whatever is
 * returned must keep the contract, and if the check passes, searches must
 * agree with the dump.  Returns whether the check passed.
 */
extern bool test_layout_survives(const SetidxLayout *layout,
								 const uint8_t *bytes, size_t size,
								 uint32_t nrows);

#endif /* SETIDX_LAYOUT_FIXTURE_H */
