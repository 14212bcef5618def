/*-------------------------------------------------------------------------
 *
 * rowset_damage_test.c
 *	  Damaged rowsets never crash or hang a reader, and the check finds them.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "rowset/rowset.h"
#include "rowset_fixture.h"

#define TRIALS 250
#define SEARCHES 4

static void
changed_bytes(SetidxHost *host)
{
	for (int with_trie = 0; with_trie < 2; with_trie++)
	{
		TestRowset built = test_rowset_sample(host, with_trie);
		size_t directory = sizeof(SetidxRowsetFooter) +
						   built.table.nfields * sizeof(SetidxFieldEntry);
		int found = 0;

		CHECK(test_rowset_survives(&built, SEARCHES));
		for (int trial = 0; trial < TRIALS; trial++)
		{
			size_t at =
				built.size - 1 -
				test_random_below(trial % 4 == 0 ? directory : built.size);
			uint8_t change =
				(uint8_t) (trial % 2 == 0 ? 1 + test_random_below(255)
										  : 1 << test_random_below(8));

			built.bytes[at] ^= change;
			found += !test_rowset_survives(&built, SEARCHES);
			built.bytes[at] ^= change;
		}

		/*
		 * The rest hit unused words, or make a sound rowset of other values.
		 */
		CHECK(found > TRIALS / 2);
	}
}

static void
wrong_sizes(SetidxHost *host)
{
	TestRowset built = test_rowset_sample(host, false);
	TestRowset changed = built;

	changed.nsets--;
	CHECK(!test_rowset_survives(&changed, SEARCHES));
	changed = built;
	changed.table.nrows--;
	CHECK(!test_rowset_survives(&changed, SEARCHES));
	for (size_t cut = 1; cut <= built.size; cut *= 2)
	{
		changed = built;
		changed.size -= cut;
		CHECK(!test_rowset_survives(&changed, SEARCHES));
		changed.bytes += cut;
		CHECK(!test_rowset_survives(&changed, SEARCHES));
	}
	changed.size = 0;
	CHECK(!test_rowset_survives(&changed, SEARCHES));
}

static const SetidxRowset *
open_rowset(SetidxReader *reader, const TestRowset *built)
{
	return setidx_rowset_open(reader, built->layout, built->table.nrows,
							  built->nsets);
}

static void
run_check(SetidxReader *reader, void *built)
{
	setidx_rowset_check(open_rowset(reader, built), 1 << 20);
}

/* Whether the check finds that "change" was added to the word at an offset. */
static bool
is_found(TestRowset *built, uint64_t offset, uint64_t change)
{
	uint64_t word = setidx_load64(built->bytes + offset);
	bool found;

	setidx_store64(built->bytes + offset, word + change);
	found = !test_use_damaged(built->bytes, built->size, run_check, built);
	setidx_store64(built->bytes + offset, word);
	return found;
}

/* Each of these leaves every part well-formed, but at odds with another. */
static void
parts_that_disagree(SetidxHost *host)
{
	TestRowset built = test_rowset_sample(host, false);
	TestReader reader;
	const SetidxFieldEntry *fields =
		open_rowset(
			test_reader_open(&reader, host, built.bytes, built.size, 200),
			&built)
			->fields;
	uint64_t directory = built.size - sizeof(SetidxRowsetFooter) -
						 built.table.nfields * sizeof(SetidxFieldEntry);
	uint64_t bucket = fields[1].scalars.buckets + SETIDX_BUCKET_BYTES;
	uint64_t nulls = fields[2].flagged[SETIDX_FLAG_NULL];

#define WORD_OF(field, member)                                                \
	(directory + (field) * sizeof(SetidxFieldEntry) +                         \
	 offsetof(SetidxFieldEntry, member))

	CHECK(!is_found(&built, bucket, 0));

	/* A bucket's extremes, its span at either end, and its two counts. */
	CHECK(is_found(&built, bucket, 1));
	CHECK(is_found(&built, bucket, (uint64_t) -20));
	CHECK(is_found(&built, bucket + 8, (uint64_t) -1));
	CHECK(is_found(&built, bucket + 24, 1));
	CHECK(is_found(&built, bucket + 24, 0 - (UINT64_C(1) << 32)));
	CHECK(is_found(&built, bucket + 32, (uint64_t) -1));
	CHECK(is_found(&built, bucket + 32, UINT64_C(1) << 32));
	CHECK(is_found(&built, WORD_OF(1, scalars.nbuckets), (uint64_t) -1));

	/* NULL rows that are in buckets, have elements, or have another flag. */
	CHECK(is_found(&built, WORD_OF(3, flagged[SETIDX_FLAG_NULL]), nulls));
	CHECK(is_found(&built, WORD_OF(4, flagged[SETIDX_FLAG_NULL]),
				   nulls - fields[4].flagged[SETIDX_FLAG_NULL]));
	CHECK(is_found(&built, WORD_OF(2, flagged[SETIDX_FLAG_IRREGULAR]),
				   nulls - fields[2].flagged[SETIDX_FLAG_IRREGULAR]));
	CHECK(is_found(&built, WORD_OF(0, flagged[SETIDX_FLAG_NULL]), nulls));

	/*
	 * A vocabulary that lacks its last term, or whose first tag is too high.
	 */
	CHECK(is_found(&built, WORD_OF(0, vocabulary.nterms), (uint64_t) -1));
	CHECK(is_found(&built, fields[4].vocabulary.terms, 1));
}

static void
a_later_revision_is_not_damage(SetidxHost *host)
{
	static TestReader reader;
	static jmp_buf on_damage;
	TestRowset built = test_rowset_sample(host, false);

	built.bytes[built.size - 8]++;
	test_reader_open(&reader, host, built.bytes, built.size, 200);
	reader.on_damage = &on_damage;
	if (setjmp(on_damage) == 0)
		open_rowset(&reader.reader, &built);
	CHECK_EQ(reader.too_new, SETIDX_ROWSET_REVISION + 1);
}

int
main(void)
{
	RUN_TEST(changed_bytes);
	RUN_TEST(wrong_sizes);
	RUN_TEST(parts_that_disagree);
	RUN_TEST(a_later_revision_is_not_damage);
	return test_finish();
}
