/*-------------------------------------------------------------------------
 *
 * harness_test.c
 *	  The harness itself, on which the other tests' verdicts rest.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"

static void
counts_peak_memory(SetidxHost *host)
{
	void *first = setidx_alloc(host, 100);

	first = host->resize(host, first, 300);
	setidx_free(host, setidx_alloc(host, 50));
	setidx_free(host, first);
	CHECK_EQ(test_host_usage(host)->bytes, 0);
	CHECK_EQ(test_host_usage(host)->peak_bytes, 350);
}

static void
reads_back_a_file(SetidxHost *host)
{
	SetidxFile *file = host->file_create(host);
	char text[6];

	host->file_write(file, "set", 3);
	host->file_write(file, "idx", 3);
	host->file_rewind(file);
	host->file_read(file, text, sizeof(text));
	host->file_close(file);
	CHECK_BYTES(text, "setidx", sizeof(text));
	CHECK_EQ(test_host_usage(host)->bytes, 0);
}

static void
sorts_a_prefix_first(SetidxHost *host)
{
	static const char *const sorted[] = {"", "a", "ab", "b"};
	SetidxSorter *sorter = host->sorter_create(host, 1024);
	size_t bytes;

	for (size_t i = LENGTH_OF(sorted); i-- > 0;)
		host->sorter_put(sorter, sorted[i], strlen(sorted[i]));
	for (size_t i = 0; i < LENGTH_OF(sorted); i++)
	{
		const uint8_t *string = host->sorter_get(sorter, &bytes);

		CHECK_EQ(bytes, strlen(sorted[i]));
		CHECK_BYTES(string, sorted[i], bytes);
	}
	CHECK(host->sorter_get(sorter, &bytes) == NULL);
	host->sorter_close(sorter);
}

static void
poll_five_times(SetidxHost *host, void *done)
{
	for (*(int *) done = 0; *(int *) done < 5; ++*(int *) done)
		host->poll(host);
}

static void
cancels_at_a_poll(SetidxHost *host)
{
	static int done;

	CHECK(test_host_cancel(host, 3, poll_five_times, &done));
	CHECK_EQ(done, 2);
	CHECK(!test_host_cancel(host, 6, poll_five_times, &done));
}

static void
makes_canonical_sets(SetidxHost *host)
{
	static const SetidxKey keys[] = {3, -1, 3, 7};
	TestSet set = test_set_of(host, keys, LENGTH_OF(keys));
	TestSet all = test_random_set(host, (TestSetShape){500, 500, 5, 0, true});

	CHECK_EQ(set.count, 3);
	CHECK_EQ(set.keys[0], -1);
	CHECK_EQ(test_set_common(set, test_set_of(host, keys, 2)), 2);
	CHECK_EQ(all.count, 5);
	CHECK_EQ(all.keys[0], INT64_MIN);
	CHECK_EQ(all.keys[4], INT64_MAX);
}

static void
visits_each_vector_level(SetidxHost *host)
{
	bool seen[SETIDX_SIMD_LEVELS] = {false};

	FOR_EACH_SIMD ()
		seen[setidx_simd] = true;
	for (int level = 0; level < SETIDX_SIMD_LEVELS; level++)
		CHECK_EQ(seen[level], setidx_simd_supported((SetidxSimd) level));
	CHECK_EQ(setidx_simd, setidx_simd_best());
}

int
main(void)
{
	RUN_TEST(counts_peak_memory);
	RUN_TEST(reads_back_a_file);
	RUN_TEST(sorts_a_prefix_first);
	RUN_TEST(cancels_at_a_poll);
	RUN_TEST(makes_canonical_sets);
	RUN_TEST(visits_each_vector_level);
	return test_finish();
}
