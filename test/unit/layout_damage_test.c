/*-------------------------------------------------------------------------
 *
 * layout_damage_test.c
 *	  Damaged layouts never crash or hang a reader, and the check finds them.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "layout_fixture.h"

#define MEMORY ((size_t) 1 << 20)
#define NSETS 300
#define TRIALS 120

/* Footers and directories lie at the end, and lead everywhere else. */
#define END_BYTES 200

static TestImage
build_image(SetidxHost *host, const TestVariant *variant)
{
	TestSet *sets = setidx_alloc(host, NSETS * sizeof(TestSet));

	for (uint32_t i = 0; i < NSETS; i++)
		sets[i] = i % 50 > 40
					  ? sets[i - 1]
					  : test_random_set(host, (TestSetShape){0, 6, 300, 2});
	return test_image_build(host, variant, sets, NSETS, MEMORY);
}

static void
changed_bytes(SetidxHost *host)
{
	for (size_t v = 3; v < 8; v++)
	{
		TestImage image = build_image(host, &test_variants[v]);
		size_t size = image.sink.size;
		uint32_t unnoticed = 0;

		CHECK(test_layout_survives(image.layout, image.bytes, size, NSETS));
		for (int trial = 0; trial < TRIALS; trial++)
		{
			size_t at = size - 1 -
						test_random_below(trial % 3 == 0 ? END_BYTES : size);
			uint8_t change = (uint8_t) (1 + test_random_below(255));

			image.bytes[at] ^= change;
			unnoticed +=
				test_layout_survives(image.layout, image.bytes, size, NSETS);
			image.bytes[at] ^= change;
		}

		/*
		 * A changed key in the dictionary makes a sound layout of other sets.
		 * Only page checksums, or a comparison with the table, can tell.
		 */
		CHECK_MSG(unnoticed <= TRIALS / 20, "%s: %u changes passed the check",
				  test_variants[v].name, unnoticed);
	}
}

static void
wrong_sizes(SetidxHost *host)
{
	for (size_t v = 3; v < 8; v++)
	{
		TestImage image = build_image(host, &test_variants[v]);
		size_t size = image.sink.size;

		CHECK(
			!test_layout_survives(image.layout, image.bytes, size, NSETS - 1));
		CHECK(
			!test_layout_survives(image.layout, image.bytes, size, NSETS + 1));
		for (size_t cut = 1; cut <= size; cut *= 2)
		{
			CHECK(!test_layout_survives(image.layout, image.bytes, size - cut,
										NSETS));
			CHECK(!test_layout_survives(image.layout, image.bytes + cut,
										size - cut, NSETS));
		}
		CHECK(!test_layout_survives(image.layout, image.bytes, 0, NSETS));
	}
}

int
main(void)
{
	RUN_TEST(changed_bytes);
	RUN_TEST(wrong_sizes);
	return test_finish();
}
