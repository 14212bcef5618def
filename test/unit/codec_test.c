/*-------------------------------------------------------------------------
 *
 * codec_test.c
 *	  The stored form of a set.
 *
 * The bytes spelled out here follow from the description in codec.h.  Tables
 * hold them, so a change that fails these tests loses users' data.
 *
 *-------------------------------------------------------------------------
 */
#include "core/codec.h"
#include "harness.h"

/* Return the stored form, having checked that it gives the keys back. */
static SetidxPacked
round_trip(SetidxHost *host, const SetidxKey *keys, size_t nkeys)
{
	size_t size = setidx_codec_size(keys, nkeys);
	uint8_t *first = NULL;
	SetidxPacked set;

	FOR_EACH_SIMD ()
	{
		uint8_t *bytes =
			memset(setidx_alloc(host, size), (int) test_random(), size);
		SetidxKey *decoded = setidx_alloc0(host, nkeys * sizeof(SetidxKey));

		CHECK_EQ(setidx_codec_size(keys, nkeys), size);
		setidx_codec_encode(keys, nkeys, bytes, size);
		first = first != NULL ? first : bytes;
		CHECK_BYTES(bytes, first, size);
		CHECK(setidx_packed_open(&set, bytes, size));
		CHECK_EQ(set.nkeys, nkeys);
		setidx_packed_decode(&set, decoded);
		CHECK_BYTES(decoded, keys, nkeys * sizeof(SetidxKey));
		setidx_free(host, decoded);
	}
	return set;
}

#define CHECK_STORED(keys, nkeys, golden)                                     \
	do                                                                        \
	{                                                                         \
		SetidxPacked stored = round_trip(host, keys, nkeys);                  \
		CHECK_EQ(stored.end - stored.start, sizeof(golden) - 1);              \
		CHECK_BYTES(stored.start, golden, sizeof(golden) - 1);                \
	} while (0)

static void
keeps_the_stored_format(SetidxHost *host)
{
	SetidxKey small[] = {-1, 3, 7, 8, 14};
	SetidxKey ends[] = {INT64_MIN, INT64_MAX};
	SetidxKey blocks[130];

	CHECK_STORED(small, 0, "\x00");
	CHECK_STORED(small + 1, 1, "\x01\x06\x00");

	/* The gaps 3, 3, 0 and 5, in three bits each. */
	CHECK_STORED(small, 5, "\x05\x01\x03\x1b\x0a");
	CHECK_STORED(ends, 2,
				 "\x02\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"
				 "\x40\xfe\xff\xff\xff\xff\xff\xff\xff");

	/* A run of 128 from 100 on, then a second block of 1000 and 1003. */
	for (int i = 0; i < 128; i++)
		blocks[i] = 100 + i;
	blocks[128] = 1000;
	blocks[129] = 1003;
	CHECK_STORED(blocks, 130,
				 "\x82\x01\xc8\x01"
				 "\xe8\x03\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00"
				 "\x00\x02\x02");
}

static void
restores_every_width_and_length(SetidxHost *host)
{
	SetidxKey keys[2 * SETIDX_BLOCK_KEYS + 9];

	for (int width = 0; width < 64; width++)
	{
		for (size_t nkeys = 1; nkeys <= LENGTH_OF(keys);
			 nkeys += nkeys < 20 ? 1 : 3)
		{
			uint64_t widest = (UINT64_C(1) << width) - 1;
			size_t wide_at = test_random_below(nkeys);
			uint64_t key = width > 50 ? (uint64_t) INT64_MIN
									  : test_random_below(200) - 100;

			for (size_t i = 0; i < nkeys; i++)
			{
				keys[i] = (SetidxKey) key;
				key += 1 + (i == wide_at
								? widest
								: test_random() & widest & (UINT64_MAX >> 10));
			}
			round_trip(host, keys, nkeys);
		}
	}
}

/* The worst case: each block has one gap that is as wide as can be. */
static void
is_no_larger_than_an_int4_array(SetidxHost *host)
{
	SetidxKey keys[8 * SETIDX_BLOCK_KEYS];
	const size_t array_header = 20;

	for (size_t nkeys = 1; nkeys <= LENGTH_OF(keys); nkeys++)
	{
		int64_t leap = (INT64_C(1) << 32) /
						   (int64_t) (1 + (nkeys - 1) / SETIDX_BLOCK_KEYS) -
					   200;

		for (int halving = 0; halving < 2; halving++)
		{
			keys[0] = INT32_MIN;
			for (size_t i = 1; i < nkeys; i++)
			{
				int64_t gap =
					halving
						? ((INT64_C(1) << 31) >> (i / SETIDX_BLOCK_KEYS)) + 1
						: leap;

				keys[i] = keys[i - 1] + (i % SETIDX_BLOCK_KEYS == 1 ? gap : 1);
			}
			CHECK(keys[nkeys - 1] <= INT32_MAX);
			CHECK(setidx_codec_size(keys, nkeys) <= array_header + 4 * nkeys);
		}
	}
}

static void
refuses_damaged_structure(SetidxHost *host)
{
	TestSet set = test_random_set(host, (TestSetShape){300, 300, 100000});
	SetidxPacked whole = round_trip(host, set.keys, set.count);
	size_t size = (size_t) (whole.end - whole.start);
	SetidxPacked damaged;

	for (size_t cut = 0; cut < size; cut++)
		CHECK(!setidx_packed_open(
			&damaged, memcpy(setidx_alloc(host, cut), whole.start, cut), cut));
	CHECK(!setidx_packed_open(&damaged, (const uint8_t *) "\x00\x00", 2));
	CHECK(!setidx_packed_open(&damaged, (const uint8_t *) "\x01\x00\x39", 3));
	CHECK(!setidx_packed_open(
		&damaged, (const uint8_t *) "\xff\xff\xff\xff\x0f\x00\x00", 7));
}

int
main(void)
{
	RUN_TEST(keeps_the_stored_format);
	RUN_TEST(restores_every_width_and_length);
	RUN_TEST(is_no_larger_than_an_int4_array);
	RUN_TEST(refuses_damaged_structure);
	return test_finish();
}
