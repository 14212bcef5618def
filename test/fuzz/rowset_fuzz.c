/*-------------------------------------------------------------------------
 *
 * rowset_fuzz.c
 *	  Every reader of a rowset, on damaged bytes.
 *
 * Random bytes would seldom get past the directory.  So the input's first two
 * bytes pick a sound rowset and seed the searches, and each three after them
 * say where to put which byte.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "rowset_fixture.h"

#define SEARCHES 3

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const TestRowset *
sound_rowset(bool with_trie)
{
	static TestRowset rowsets[2];
	static SetidxHost *host;

	if (host == NULL)
	{
		host = test_host_create();
		test_seed(1);
		rowsets[0] = test_rowset_sample(host, false);
		rowsets[1] = test_rowset_sample(host, true);
	}
	return &rowsets[with_trie];
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	TestRowset damaged;
	SetidxHost *host;

	if (size < 2)
		return 0;
	damaged = *sound_rowset(data[0] % 2);
	host = test_host_create();
	damaged.bytes =
		memcpy(setidx_alloc(host, damaged.size), damaged.bytes, damaged.size);
	for (size_t i = 2; i + 3 <= size; i += 3)
		damaged.bytes[damaged.size - 1 -
					  (data[i] + 256 * (size_t) data[i + 1]) % damaged.size] =
			data[i + 2];

	setidx_simd = setidx_simd_best();
	test_seed(data[0] + 256 * (uint64_t) data[1]);
	test_rowset_survives(&damaged, SEARCHES);
	test_host_destroy(host);
	return 0;
}
