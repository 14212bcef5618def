/*-------------------------------------------------------------------------
 *
 * columns_fuzz.c
 *	  Any bytes as a crackkd segment: reading may report damage, and no more.
 *
 *-------------------------------------------------------------------------
 */
#include <setjmp.h>

#include "crack/kdtree.h"
#include "harness.h"
#include "layout_fixture.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void
use_columns(SetidxReader *reader)
{
	SetidxHost *host = reader->host;
	SetidxColumnCursor cursor = setidx_columns_open(reader);
	void *memory = setidx_alloc(
		host,
		setidx_kdtree_bytes(setidx_kdtree_row_bytes(&cursor), cursor.nrows));
	SetidxRowBitmap found;
	SetidxBox box;

	for (int c = 0; c < SETIDX_CRACK_MAX_COLUMNS; c++)
		box.ranges[c] =
			(SetidxBoxRange){c, c % 2 == 0 ? 200 : SETIDX_CRACK_NULL};
	setidx_rowbitmap_init(&found, host, cursor.nrows);
	setidx_columns_search(reader, &cursor, &box, &found);
	setidx_kdtree_search(
		setidx_kdtree_load(memory, reader, &cursor, cursor.nrows), host, &box,
		&found);
	setidx_columns_layout.check(reader, 1 << 20, cursor.nrows);
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static TestReader reader;
	static jmp_buf on_damage;

	test_reader_open(&reader, test_host_create(), bytes, size, 200);
	reader.on_damage = &on_damage;
	if (setjmp(on_damage) == 0)
		use_columns(&reader.reader);
	test_host_destroy(reader.reader.host);
	return 0;
}
