/*-------------------------------------------------------------------------
 *
 * layout_fuzz.c
 *	  Every reader of every layout, on damaged bytes.
 *
 * Random bytes would seldom get past a footer.  So the input's first byte
 * picks a sound layout, and each three after it say where to put which byte.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "layout_fixture.h"

#define MEMORY ((size_t) 1 << 20)
#define NSETS 400
#define MAX_VARIANTS 16

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const TestImage *
sound_image(size_t variant)
{
	static TestImage images[MAX_VARIANTS];
	static TestSet sets[NSETS];
	static SetidxHost *host;

	if (host == NULL)
	{
		CHECK(test_nvariants <= MAX_VARIANTS);
		host = test_host_create();
		test_seed(1);
		for (uint32_t i = 0; i < NSETS; i++)
			sets[i] = test_random_set(host, (TestSetShape){0, 6, 300, 2});
		for (size_t v = 0; v < test_nvariants; v++)
			images[v] =
				test_image_build(host, &test_variants[v], sets, NSETS, MEMORY);
		setidx_simd = setidx_simd_best();
	}
	return &images[variant % test_nvariants];
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const TestImage *image = sound_image(size > 0 ? data[0] : 0);
	size_t bytes = image->sink.size;
	SetidxHost *host = test_host_create();
	uint8_t *damaged = memcpy(setidx_alloc(host, bytes), image->bytes, bytes);

	for (size_t i = 1; i + 3 <= size; i += 3)
		damaged[bytes - 1 - (data[i] + 256 * (size_t) data[i + 1]) % bytes] =
			data[i + 2];
	test_layout_survives(image->layout, damaged, bytes, NSETS);
	test_host_destroy(host);
	return 0;
}
