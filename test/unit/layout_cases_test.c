/*-------------------------------------------------------------------------
 *
 * layout_cases_test.c
 *	  The papers' examples, and how much work a search does.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "layout_fixture.h"

#define MEMORY ((size_t) 1 << 26)
#define BLOCK_BYTES 8100

static const TestVariant trie = {"trie", &setidx_trie_layout, {0}};
static const TestVariant inverted = {"inverted", &setidx_inverted_layout, {0}};

/* A set written as one character for each key. */
static TestSet
spelled(SetidxHost *host, const char *text)
{
	SetidxKey keys[16];
	size_t count = 0;

	for (; text[count] != '\0'; count++)
		keys[count] = (unsigned char) text[count];
	return test_set_of(host, keys, count);
}

static TestImage
build_spelled(SetidxHost *host, const TestVariant *variant,
			  const char *const *texts, uint32_t count)
{
	TestSet *sets = setidx_alloc(host, count * sizeof(TestSet));

	for (uint32_t i = 0; i < count; i++)
		sets[i] = spelled(host, texts[i]);
	return test_image_build(host, variant, sets, count, MEMORY);
}

typedef struct Outcome
{
	uint32_t nrows;
	uint32_t sets; /* a bit for each of the first 32 that was found */
	uint64_t visited;
} Outcome;

static Outcome
search_up_to(const TestImage *image, SetidxQueryKind kind, uint32_t threshold,
			 TestSet set, uint32_t most)
{
	SetidxQuery query = {kind, threshold, set.count, set.keys};
	TestReader reader;
	SetidxSearch *search = image->layout->search_begin(
		test_reader_open(&reader, image->host, image->bytes, image->sink.size,
						 BLOCK_BYTES),
		&query);
	uint32_t rows[SETIDX_SEARCH_BATCH];
	Outcome outcome = {0};

	for (uint32_t count = 1;
		 search != NULL && count > 0 && outcome.nrows < most;
		 outcome.nrows += count)
	{
		count = image->layout->search_next(search, 0, most, rows);
		for (uint32_t i = 0; i < count; i++)
			if (image->set_of_row[rows[i]] < 32)
				outcome.sets |= UINT32_C(1) << image->set_of_row[rows[i]];
	}
	outcome.visited = reader.reader.visited;
	return outcome;
}

static Outcome
search(const TestImage *image, SetidxQueryKind kind, uint32_t threshold,
	   TestSet set)
{
	return search_up_to(image, kind, threshold, set, UINT32_MAX);
}

static uint32_t
subsets(const TestImage *image, const char *text)
{
	return search(image, SETIDX_QUERY_WITHIN, 0, spelled(image->host, text))
		.sets;
}

static uint32_t
supersets(const TestImage *image, const char *text)
{
	TestSet set = spelled(image->host, text);

	return search(image, SETIDX_QUERY_SHARING, set.count, set).sets;
}

typedef struct Stat
{
	const char *name;
	uint64_t value;
} Stat;

static void
note_stat(void *state, const char *name, uint64_t value, bool summed)
{
	Stat *stat = state;

	if (strcmp(name, stat->name) == 0)
		stat->value = value;
}

static uint64_t
stat_of(const TestImage *image, const char *name)
{
	Stat stat = {name, UINT64_MAX};
	TestReader reader;

	image->layout->stats(test_reader_open(&reader, image->host, image->bytes,
										  image->sink.size, BLOCK_BYTES),
						 note_stat, &stat);
	CHECK(stat.value != UINT64_MAX);
	return stat.value;
}

static void
savniks_example(SetidxHost *host)
{
	static const char *const sets[] = {"13", "135", "14", "124", "24", "235"};

	for (size_t v = 0; v < test_nvariants; v++)
	{
		TestImage image = build_spelled(host, &test_variants[v], sets, 6);

		CHECK_EQ(subsets(&image, "1245"), 1 << 2 | 1 << 3 | 1 << 4);
		CHECK_EQ(subsets(&image, "125"), 0);
		CHECK_EQ(supersets(&image, "35"), 1 << 1 | 1 << 5);
		CHECK_EQ(supersets(&image, "34"), 0);
	}
}

static void
helmers_courses(SetidxHost *host)
{
	/* Alice, Bob and Eve, with eight bits of which each course sets two. */
	static const char *const sets[] = {"cmp", "my", "cm"};

	for (int organization = 0; organization < 3; organization++)
	{
		TestVariant variant = {
			"sigfile",
			&setidx_sigfile_layout,
			{.organization = (SetidxOrganization) organization,
			 .signature_bits = 8,
			 .element_bits = 2}};
		TestImage image = build_spelled(host, &variant, sets, 3);

		CHECK_EQ(subsets(&image, "cmp"), 1 << 0 | 1 << 2);
		CHECK_EQ(supersets(&image, "my"), 1 << 1);
		CHECK_EQ(stat_of(&image, "signature bits"), 8);
	}
}

static void
wangs_node_counts(SetidxHost *host)
{
	static const char *const first[] = {"abc", "ac",  "ag", "abe",
										"ab",  "aei", "aef"};
	static const char *const second[] = {"abc", "abcf", "bcd", "bef"};
	TestVariant variant = {
		"trie", &setidx_trie_layout, {.element_order = SETIDX_ORDER_VALUE}};
	TestImage image = build_spelled(host, &variant, first, 7);

	CHECK_EQ(stat_of(&image, "nodes"), 9);
	CHECK_EQ(supersets(&image, "ab"), 1 << 0 | 1 << 3 | 1 << 4);

	image = build_spelled(host, &variant, second, 4);
	CHECK_EQ(stat_of(&image, "nodes"), 9);
	variant.options.element_order = SETIDX_ORDER_FREQUENT_FIRST;
	image = build_spelled(host, &variant, second, 4);
	CHECK_EQ(stat_of(&image, "nodes"), 7);
}

static TestSet *
random_sets(SetidxHost *host, uint32_t count, TestSetShape shape)
{
	TestSet *sets = setidx_alloc(host, count * sizeof(TestSet));

	for (uint32_t i = 0; i < count; i++)
		sets[i] = test_random_set(host, shape);
	return sets;
}

/* The sets {0, i}, and one that is empty. */
static void
a_common_element_costs_nothing(SetidxHost *host)
{
	const uint32_t count = 50000;
	const TestVariant *variants[] = {&trie, &inverted};
	TestSet *sets = setidx_alloc(host, count * sizeof(TestSet));
	TestSet zero_five_six = test_set_of(host, (SetidxKey[]){0, 5, 6}, 3);

	for (uint32_t i = 0; i < count; i++)
		sets[i] = test_set_of(host, (SetidxKey[]){0, i}, i == 0 ? 0 : 2);
	for (size_t v = 0; v < LENGTH_OF(variants); v++)
	{
		TestImage image =
			test_image_build(host, variants[v], sets, count, MEMORY);
		Outcome outcome =
			search(&image, SETIDX_QUERY_WITHIN, 0, zero_five_six);

		CHECK_EQ(outcome.sets, 1 << 0 | 1 << 5 | 1 << 6);
		CHECK(outcome.visited < 12);
		outcome = search(&image, SETIDX_QUERY_WITHIN, 0, sets[0]);
		CHECK_EQ(outcome.nrows, 1);
		CHECK_EQ(outcome.visited, 1);
	}
}

static void
the_first_row_is_cheap(SetidxHost *host)
{
	const uint32_t count = 20000;
	const TestVariant *variants[] = {&trie, &inverted};
	TestSet *sets = random_sets(host, count, (TestSetShape){2, 6, 80});
	TestSet most = test_random_set(host, (TestSetShape){100, 100, 80});

	for (size_t v = 0; v < LENGTH_OF(variants); v++)
	{
		TestImage image =
			test_image_build(host, variants[v], sets, count, MEMORY);

		for (int kind = SETIDX_QUERY_WITHIN; kind <= SETIDX_QUERY_SHARING;
			 kind++)
		{
			uint32_t threshold = kind == SETIDX_QUERY_SHARING;
			Outcome first = search_up_to(&image, kind, threshold, most, 1);

			CHECK_EQ(first.nrows, 1);
			CHECK(4 * first.visited <
				  search(&image, kind, threshold, most).visited);
		}
	}
}

static void
a_pair_spares_its_elements_lists(SetidxHost *host)
{
	static const SetidxKey pair[] = {3, 7};
	const uint32_t count = 20000;
	TestVariant paired = {
		"trie", &setidx_trie_layout, {.npairs = 1, .pairs = pair}};
	TestSet *sets = random_sets(host, count, (TestSetShape){4, 8, 100});
	TestImage plain = test_image_build(host, &trie, sets, count, MEMORY);
	TestImage image = test_image_build(host, &paired, sets, count, MEMORY);
	TestSet query = test_set_of(host, pair, 2);
	Outcome without = search(&plain, SETIDX_QUERY_SHARING, 2, query);
	Outcome with = search(&image, SETIDX_QUERY_SHARING, 2, query);

	CHECK_EQ(stat_of(&image, "pairs"), 1);
	CHECK(with.nrows > 0);
	CHECK_EQ(with.nrows, without.nrows);
	CHECK_EQ(with.visited, 1);
	CHECK(without.visited > 1);
}

static void
hashing_visits_only_likely_buckets(SetidxHost *host)
{
	const uint32_t count = 20000;
	TestSet *sets = random_sets(host, count, (TestSetShape){5, 10, 2000});

	for (int organization = SETIDX_ORGANIZATION_EXTENDIBLE;
		 organization <= SETIDX_ORGANIZATION_LINEAR; organization++)
	{
		TestVariant variant = {
			"sigfile",
			&setidx_sigfile_layout,
			{.organization = (SetidxOrganization) organization}};
		TestImage image =
			test_image_build(host, &variant, sets, count, MEMORY);
		uint64_t buckets = stat_of(&image, "buckets");
		uint64_t visited = 0;

		CHECK(buckets > count / 128);
		CHECK_EQ(search(&image, SETIDX_QUERY_SHARING, 0, sets[0]).visited,
				 buckets);
		for (uint32_t i = 0; i < 10; i++)
		{
			CHECK(search(&image, SETIDX_QUERY_EQUAL, 0, sets[i]).visited <= 4);
			visited += search(&image, SETIDX_QUERY_WITHIN, 0, sets[i]).visited;
		}
		CHECK(visited / 10 < buckets / 3);
	}
}

/* Neither building nor searching recurses. */
static void
a_huge_set(SetidxHost *host)
{
	TestSet huge = {setidx_alloc(host, 100000 * sizeof(SetidxKey)), 100000};
	TestSet sets[2] = {huge, {huge.keys + 1, 2}};

	for (uint32_t i = 0; i < huge.count; i++)
		huge.keys[i] = i;
	for (size_t v = 3; v <= 6; v++)
	{
		TestImage image =
			test_image_build(host, &test_variants[v], sets, 2, MEMORY);
		TestSet last = {huge.keys + huge.count - 1, 1};

		CHECK_EQ(search(&image, SETIDX_QUERY_SHARING, 1, last).sets, 1);
		CHECK_EQ(search(&image, SETIDX_QUERY_WITHIN, 0, sets[1]).sets, 2);
		CHECK_EQ(search(&image, SETIDX_QUERY_WITHIN, 0, huge).sets, 3);
		CHECK_EQ(search(&image, SETIDX_QUERY_EQUAL, 0, huge).sets, 1);
	}
}

/*
 * The bytes must be the same on every processor.  After a deliberate change to
 * a builder, renew the digests, and see whether it needs a new
 * SETIDX_LAYOUT_REVISION.
 */
static void
the_bytes_stay_the_same(SetidxHost *host)
{
	static const uint64_t digests[] = {0x175a638a71ec14d9, 0x6eae96d2df8c6049,
									   0xe470c9e0635fc653, 0x6773b50ed3a495e3,
									   0x9e8616590c2899ea, 0x7b2eb7558f438319,
									   0x270b1665e40d60d9, 0x67fa8e63bae30392,
									   0x2a933a15ed9d5d06, 0x388f76f871b1415c};
	const uint32_t count = 6000;
	TestSet *sets = setidx_alloc(host, count * sizeof(TestSet));

	/* Not from test_random(), as the seed can be changed. */
	for (uint32_t i = 0; i < count; i++)
	{
		SetidxKey keys[8];

		for (uint32_t k = 0; k < LENGTH_OF(keys); k++)
			keys[k] =
				(SetidxKey) (setidx_hash_key(8 * i + k) >> (63 - 2 * k)) - 5;
		keys[0] = i / 300;
		sets[i] = test_set_of(host, keys, i % 9);
	}
	CHECK_EQ(LENGTH_OF(digests), test_nvariants);
	for (size_t v = 0; v < test_nvariants; v++)
	{
		TestImage image =
			test_image_build(host, &test_variants[v], sets, count, MEMORY);
		uint64_t digest = 0;

		for (size_t i = 0; i < image.sink.size; i++)
			digest = setidx_hash_key((SetidxKey) (digest ^ image.bytes[i]));
		CHECK_MSG(digest == digests[v], "%s has the digest %#" PRIx64,
				  test_variants[v].name, digest);
	}
}

int
main(void)
{
	RUN_TEST(savniks_example);
	RUN_TEST(helmers_courses);
	RUN_TEST(wangs_node_counts);
	RUN_TEST(a_common_element_costs_nothing);
	RUN_TEST(the_first_row_is_cheap);
	RUN_TEST(a_pair_spares_its_elements_lists);
	RUN_TEST(hashing_visits_only_likely_buckets);
	RUN_TEST(a_huge_set);
	RUN_TEST(the_bytes_stay_the_same);
	return test_finish();
}
