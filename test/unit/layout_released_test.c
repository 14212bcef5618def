/*-------------------------------------------------------------------------
 *
 * layout_released_test.c
 *	  Bytes that a release wrote stay readable, and later ones are refused.
 *
 * The files of released/ were written by the release that brought their
 * revision, from the sets below, and are never written again.  Between them
 * they have every kind of chunk and node, skip entries, columns of several
 * blocks, and overflow tables.  To add those of a new revision, run this test
 * in that release with SETIDX_TEST_WRITE_RELEASED=1.
 *
 *-------------------------------------------------------------------------
 */
#include <stdio.h>
#include <stdlib.h>

#include "harness.h"
#include "layout_fixture.h"

#define MEMORY ((size_t) 1 << 20)
#define MAX_BYTES 65536

typedef struct Sample
{
	const char *name;
	size_t variant;
	uint32_t nsets;
} Sample;

static const Sample samples[] = {{"trie", 3, 900},
								 {"inverted", 4, 4200},
								 {"sequential", 5, 900},
								 {"extendible", 6, 900},
								 {"linear", 7, 900}};

/* Not from test_random(), as its seed can be changed. */
static TestSet *
sample_sets(SetidxHost *host, uint32_t nsets)
{
	TestSet *sets = setidx_alloc(host, nsets * sizeof(TestSet));

	for (uint32_t i = 0; i < nsets; i++)
	{
		uint64_t bits = setidx_hash_key(i);
		size_t count = 3 + i % 3;
		SetidxKey keys[] = {
			i / 300, (SetidxKey) (bits % 3), (SetidxKey) (bits >> 8) % 400 - 5,
			7 + (SetidxKey) (bits >> 60), i % 100 == 5 ? INT64_MIN + i : 40};

		/* The first and the last sets are short, which makes long lists. */
		if (i < 200 || i >= 900)
			count = i < 200 ? 1 : 2;
		sets[i] = test_set_of(host, keys, i % 50 == 0 ? 0 : count);
	}
	return sets;
}

/* Tests run in their own folder. */
static FILE *
open_sample(const Sample *sample, int revision, const char *mode)
{
	char path[64];
	FILE *file;

	snprintf(path, sizeof(path), "released/%s.%d", sample->name, revision);
	file = fopen(path, mode);
	CHECK_MSG(file != NULL, "cannot open %s", path);
	return file;
}

static void
write_samples(SetidxHost *host)
{
	for (size_t i = 0; i < LENGTH_OF(samples); i++)
	{
		TestImage image = test_image_build(
			host, &test_variants[samples[i].variant],
			sample_sets(host, samples[i].nsets), samples[i].nsets, MEMORY);
		FILE *file = open_sample(&samples[i], SETIDX_LAYOUT_REVISION, "wbx");

		CHECK_EQ(fwrite(image.bytes, 1, image.sink.size, file),
				 image.sink.size);
		CHECK_EQ(fclose(file), 0);
	}
}

/*
 * A digest of the sets that ignores their order, which is each layout's own.
 */
static uint64_t
digest_of(const TestSet *sets, uint32_t nsets)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < nsets; i++)
	{
		uint64_t digest = 1;

		for (uint32_t k = 0; k < sets[i].count; k++)
			digest = setidx_hash_key((SetidxKey) digest ^ sets[i].keys[k]);
		sum += digest;
	}
	return sum;
}

static void
released_bytes_are_read(SetidxHost *host)
{
	uint8_t *bytes = setidx_alloc(host, MAX_BYTES);

	for (int revision = 1; revision <= SETIDX_LAYOUT_REVISION; revision++)
		for (size_t i = 0; i < LENGTH_OF(samples); i++)
		{
			const SetidxLayout *layout =
				test_variants[samples[i].variant].layout;
			FILE *file = open_sample(&samples[i], revision, "rb");
			size_t size = fread(bytes, 1, MAX_BYTES, file);
			uint32_t nsets = samples[i].nsets;
			TestSet *sets;

			fclose(file);
			CHECK_EQ(setidx_load64(bytes + size - 8), revision);
			CHECK(test_layout_survives(layout, bytes, size, nsets));
			sets = test_layout_dump(host, layout, bytes, size, nsets);
			CHECK_EQ(digest_of(sets, nsets),
					 digest_of(sample_sets(host, nsets), nsets));
			test_layout_agrees(layout, bytes, size, sets, nsets, nsets / 120);
		}
}

/* The revision that a search refuses as too new, or 0 if it reports damage. */
static uint32_t
refused_revision(SetidxHost *host, const SetidxLayout *layout, uint64_t word)
{
	static const SetidxQuery query = {SETIDX_QUERY_EQUAL};
	static TestReader reader;
	static jmp_buf on_damage;
	uint8_t bytes[8];

	/* Nothing but the last word may matter, so there is nothing else. */
	setidx_store64(bytes, word);
	test_reader_open(&reader, host, bytes, sizeof(bytes), 200);
	reader.on_damage = &on_damage;
	if (setjmp(on_damage) == 0)
	{
		layout->search_begin(&reader.reader, &query);
		CHECK_MSG(false, "revision %" PRIu64 " was accepted", word);
	}
	return reader.too_new;
}

static void
a_later_revision_is_not_damage(SetidxHost *host)
{
	for (size_t i = 0; i < LENGTH_OF(samples); i++)
	{
		const SetidxLayout *layout = test_variants[samples[i].variant].layout;

		CHECK_EQ(refused_revision(host, layout, SETIDX_LAYOUT_REVISION + 1),
				 SETIDX_LAYOUT_REVISION + 1);
		CHECK_EQ(refused_revision(host, layout, 0), 0);
		CHECK_EQ(refused_revision(host, layout, UINT64_C(1) << 40 | 1), 0);
	}
}

int
main(void)
{
	if (getenv("SETIDX_TEST_WRITE_RELEASED") != NULL)
		RUN_TEST(write_samples);
	RUN_TEST(released_bytes_are_read);
	RUN_TEST(a_later_revision_is_not_damage);
	return test_finish();
}
