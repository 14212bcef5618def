/*-------------------------------------------------------------------------
 *
 * binary_fuzz.c
 *	  Binary input on any bytes, through to the stored form and back.
 *
 *-------------------------------------------------------------------------
 */
#include "core/codec.h"
#include "core/parse.h"
#include "harness.h"

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
receive(SetidxHost *host, const uint8_t *data, uint32_t count)
{
	SetidxKey *keys = setidx_alloc(host, count * sizeof(SetidxKey));
	TestSet expected;
	size_t size;
	uint8_t *stored;
	SetidxPacked set;

	setidx_wire_read(data, keys, count);
	expected = test_set_of(host, keys, count);
	CHECK_EQ(setidx_keys_sort_unique(keys, count), expected.count);
	size = setidx_codec_size(keys, expected.count);
	stored = setidx_alloc(host, size);
	setidx_codec_encode(keys, expected.count, stored, size);
	CHECK(setidx_packed_open(&set, stored, size));
	memset(keys, 0, count * sizeof(SetidxKey));
	setidx_packed_decode(&set, keys);
	CHECK_BYTES(keys, expected.keys, expected.count * sizeof(SetidxKey));
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	SetidxHost *host = test_host_create();
	uint32_t count;

	/* A count is seldom right by chance, so try the size's own as well. */
	FOR_EACH_SIMD ()
	{
		if (setidx_wire_check(data, size, &count) == SETIDX_WIRE_OK)
			receive(host, data, count);
		else if (size >= SETIDX_WIRE_SIZE(0))
			receive(host, data,
					(size - SETIDX_WIRE_SIZE(0)) / sizeof(SetidxKey));
	}
	test_host_destroy(host);
	return 0;
}
