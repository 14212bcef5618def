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

static bool
has_its_sets(const TestImage *image, const TestSet *dumped)
{
	for (uint32_t row = 0; row < NSETS; row++)
	{
		TestSet set = image->sets[image->set_of_row[row]];

		if (dumped[row].count != set.count ||
			test_set_common(dumped[row], set) != set.count)
			return false;
	}
	return true;
}

/* What stands in the dump where a set had the key; if none had, no key. */
static SetidxKey
key_in_place_of(const TestImage *image, const TestSet *dumped, SetidxKey key)
{
	for (uint32_t row = 0; row < NSETS; row++)
	{
		TestSet set = image->sets[image->set_of_row[row]];

		for (uint32_t i = 0; i < SETIDX_MIN(set.count, dumped[row].count); i++)
			if (set.keys[i] == key)
				return dumped[row].keys[i];
	}
	return INT64_MAX;
}

/*
 * Damage may pass the check in two ways.  It may leave every set as it was, in
 * padding for example.  Or it may give the very bytes that other sets would
 * build, as a changed key in the dictionary can: only page checksums, or a
 * comparison with the table, can tell that.
 */
static void
check_excusable(const TestImage *image, const TestVariant *variant)
{
	SetidxHost *host = test_host_create();
	TestSet *dumped = test_layout_dump(host, image->layout, image->bytes,
									   image->sink.size, NSETS);

	if (!has_its_sets(image, dumped))
	{
		TestVariant renamed = *variant;
		size_t nkeys = 2 * (size_t) variant->options.npairs;
		SetidxKey *pairs = setidx_alloc(host, (nkeys + 1) * sizeof(SetidxKey));
		TestImage rebuilt;

		for (size_t i = 0; i < nkeys; i++)
			pairs[i] =
				key_in_place_of(image, dumped, variant->options.pairs[i]);
		renamed.options.pairs = pairs;
		rebuilt = test_image_build(host, &renamed, dumped, NSETS, MEMORY);

		CHECK_EQ(rebuilt.sink.size, image->sink.size);
		CHECK_BYTES(rebuilt.bytes, image->bytes, image->sink.size);
	}
	test_host_destroy(host);
}

static void
changed_bytes(SetidxHost *host)
{
	for (size_t v = 3; v < 8; v++)
	{
		TestImage image = build_image(host, &test_variants[v]);
		size_t size = image.sink.size;

		CHECK(test_layout_survives(image.layout, image.bytes, size, NSETS));
		for (int trial = 0; trial < TRIALS; trial++)
		{
			size_t at = size - 1 -
						test_random_below(trial % 3 == 0 ? END_BYTES : size);
			uint8_t change =
				(uint8_t) (trial % 2 == 0 ? 1 + test_random_below(255)
										  : 1 << test_random_below(8));

			image.bytes[at] ^= change;
			if (test_layout_survives(image.layout, image.bytes, size, NSETS))
				check_excusable(&image, &test_variants[v]);
			image.bytes[at] ^= change;
		}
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
