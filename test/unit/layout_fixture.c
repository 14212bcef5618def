/*-------------------------------------------------------------------------
 *
 * layout_fixture.c
 *	  What the layouts' tests and fuzz target share.
 *
 *-------------------------------------------------------------------------
 */
#include "layout_fixture.h"
#include "harness.h"

#define MEMORY ((size_t) 1 << 20)

/* Ids are not row numbers, and use all of their 48 bits. */
#define ID_OF_SET(set) (UINT64_C(0xffffffffffffff) - (set))

/* Damage can make a few bytes stand for a billion rows; that is no fault. */
#define MAX_POLLS 20000
#define MAX_ROWS 20000

static const SetidxKey pairs[] = {0, 1, 0, 2, 1, 2, 0, 1, 3, 7, 2, 40, -5, 0};

const TestVariant test_variants[] = {
	{"trie", &setidx_trie_layout, {0}},
	{"trie, frequent first",
	 &setidx_trie_layout,
	 {.element_order = SETIDX_ORDER_FREQUENT_FIRST}},
	{"trie, by value, with pairs",
	 &setidx_trie_layout,
	 {.element_order = SETIDX_ORDER_VALUE,
	  .npairs = LENGTH_OF(pairs) / 2,
	  .pairs = pairs}},
	{"trie with pairs",
	 &setidx_trie_layout,
	 {.npairs = LENGTH_OF(pairs) / 2, .pairs = pairs}},
	{"inverted", &setidx_inverted_layout, {0}},
	{"sequential", &setidx_sigfile_layout, {0}},
	{"extendible",
	 &setidx_sigfile_layout,
	 {.organization = SETIDX_ORGANIZATION_EXTENDIBLE}},
	{"linear",
	 &setidx_sigfile_layout,
	 {.organization = SETIDX_ORGANIZATION_LINEAR}},
	{"extendible, narrow",
	 &setidx_sigfile_layout,
	 {.organization = SETIDX_ORGANIZATION_EXTENDIBLE,
	  .signature_bits = 3,
	  .element_bits = 1}},
	{"linear, odd width",
	 &setidx_sigfile_layout,
	 {.organization = SETIDX_ORGANIZATION_LINEAR,
	  .signature_bits = 131,
	  .element_bits = 2}},
};

const size_t test_nvariants = LENGTH_OF(test_variants);

static void
append_bytes(SetidxSink *sink, const void *data, size_t bytes)
{
	TestImage *image = (TestImage *) sink;

	image->bytes = setidx_grow(image->host, image->bytes, &image->capacity,
							   sink->size + bytes, 1);
	memcpy(image->bytes + sink->size, data, bytes);
	sink->size += bytes;
}

static void
place_row(SetidxSink *sink, uint64_t id)
{
	TestImage *image = (TestImage *) sink;

	image->set_of_row[image->nrows++] = (uint32_t) ID_OF_SET(id);
}

TestImage
test_image_create(SetidxHost *host)
{
	return (TestImage){.sink = {.write = append_bytes, .place = place_row},
					   .host = host};
}

TestImage
test_image_build(SetidxHost *host, const TestVariant *variant,
				 const TestSet *sets, uint32_t nsets, size_t memory)
{
	SetidxHost *own_host = test_host_create();
	TestImage image = test_image_create(host);
	SetidxBuilder *builder;

	image.layout = variant->layout;
	image.sets = sets;
	image.set_of_row = setidx_alloc(host, nsets * sizeof(uint32_t));
	builder = image.layout->build_begin(own_host, &variant->options, memory,
										&image.sink);
	for (uint32_t i = 0; i < nsets; i++)
		image.layout->build_add(builder, ID_OF_SET(i), sets[i].keys,
								sets[i].count);
	image.layout->build_finish(builder);

	CHECK_EQ(image.nrows, nsets);
	CHECK_EQ(test_host_usage(own_host)->bytes, 0);
	image.peak_bytes = test_host_usage(own_host)->peak_bytes;
	test_host_destroy(own_host);
	return image;
}

static const uint8_t *
fetch_block(SetidxReader *base, uint32_t block)
{
	TestReader *reader = (TestReader *) base;
	uint64_t start = (uint64_t) block * base->block_bytes;
	size_t bytes;

	CHECK(start < base->size);
	bytes = SETIDX_MIN(base->block_bytes, base->size - start);
	reader->fetches++;
	memcpy(reader->block, reader->bytes + start, bytes);
	memset(reader->block + bytes, 0xa5, SETIDX_READ_SLACK);
	return reader->block;
}

static void
report_damage(SetidxReader *base, const char *what)
{
	TestReader *reader = (TestReader *) base;

	CHECK_MSG(reader->on_damage != NULL, "damage: %s", what);
	longjmp(*reader->on_damage, 1);
}

static void
report_too_new(SetidxReader *base, uint32_t revision)
{
	((TestReader *) base)->too_new = revision;
	report_damage(base, "the revision is too new");
}

SetidxReader *
test_reader_open(TestReader *reader, SetidxHost *host, const uint8_t *bytes,
				 size_t size, uint32_t block_bytes)
{
	*reader = (TestReader){
		.reader = {.host = host,
				   .size = size,
				   .block_bytes = block_bytes,
				   .fetch = fetch_block,
				   .corrupt = report_damage,
				   .too_new = report_too_new},
		.bytes = bytes,
		.block = setidx_alloc0(host, block_bytes + SETIDX_READ_SLACK)};
	return &reader->reader;
}

typedef struct Dumped
{
	SetidxHost *host;
	TestSet *sets;
	uint32_t nrows;
	uint32_t nvisited;
} Dumped;

static void
keep_set(void *state, uint32_t row, const SetidxKey *keys, uint32_t nkeys)
{
	Dumped *dumped = state;

	CHECK(row == dumped->nvisited++ && row < dumped->nrows);
	dumped->sets[row] = test_set_of(dumped->host, keys, nkeys);
}

TestSet *
test_layout_dump(SetidxHost *host, const SetidxLayout *layout,
				 const uint8_t *bytes, size_t size, uint32_t nrows)
{
	Dumped dumped = {host, setidx_alloc(host, nrows * sizeof(TestSet)), nrows};
	TestReader reader;

	layout->dump(test_reader_open(&reader, host, bytes, size, 200), MEMORY,
				 keep_set, &dumped);
	CHECK_EQ(dumped.nvisited, nrows);
	return dumped.sets;
}

static void
check_query(const SetidxLayout *layout, SetidxReader *reader,
			const TestSet *sets, uint32_t nrows, SetidxQuery query)
{
	TestSet sought = {(SetidxKey *) query.keys, query.nkeys};
	SetidxSearch *search = layout->search_begin(reader, &query);
	uint32_t found[SETIDX_SEARCH_BATCH];
	uint32_t nfound = 0;
	uint32_t next = 0;

	for (uint32_t row = 0; row <= nrows; row++)
	{
		if (row < nrows &&
			!setidx_query_accepts(&query, sets[row].count,
								  test_set_common(sets[row], sought)))
			continue;
		if (next == nfound && search != NULL)
		{
			nfound =
				layout->search_next(search, 0, SETIDX_SEARCH_BATCH, found);
			next = 0;
		}
		CHECK_EQ(next < nfound ? found[next++] : nrows, row);
	}
}

void
test_layout_agrees(const SetidxLayout *layout, const uint8_t *bytes,
				   size_t size, const TestSet *sets, uint32_t nrows,
				   uint32_t step)
{
	for (uint32_t row = 0; row < nrows; row += step)
	{
		SetidxHost *host = test_host_create();
		TestSet set = sets[row];
		uint32_t part = SETIDX_MIN(set.count, 2);
		const SetidxQuery queries[] = {
			{SETIDX_QUERY_EQUAL, 0, set.count, set.keys},
			{SETIDX_QUERY_WITHIN, row % 2, set.count, set.keys},
			{SETIDX_QUERY_SHARING, part, part, set.keys},
			{SETIDX_QUERY_SHARING, 1 + row % 2, set.count, set.keys}};
		TestReader reader;

		test_reader_open(&reader, host, bytes, size, 200);
		for (size_t i = 0; i < LENGTH_OF(queries); i++)
			check_query(layout, &reader.reader, sets, nrows, queries[i]);
		test_host_destroy(host);
	}
}

typedef struct DamagedUse
{
	const uint8_t *bytes;
	size_t size;
	void (*use)(SetidxReader *reader, void *argument);
	void *argument;
	TestReader reader;
	bool completed;
} DamagedUse;

static void
use_until_damage(SetidxHost *host, void *argument)
{
	DamagedUse *use = argument;
	jmp_buf on_damage;

	test_reader_open(&use->reader, host, use->bytes, use->size, 200);
	use->reader.on_damage = &on_damage;
	if (setjmp(on_damage) == 0)
	{
		use->use(&use->reader.reader, use->argument);
		use->completed = true;
	}
	use->reader.on_damage = NULL;
}

bool
test_use_damaged(const uint8_t *bytes, size_t size,
				 void (*use)(SetidxReader *reader, void *argument),
				 void *argument)
{
	SetidxHost *host = test_host_create();
	DamagedUse damaged = {bytes, size, use, argument};

	test_host_cancel(host, MAX_POLLS, use_until_damage, &damaged);
	CHECK(test_host_usage(host)->peak_bytes < 4 * MEMORY + 256 * size);
	test_host_destroy(host);
	return damaged.completed;
}

typedef struct Trial
{
	const SetidxLayout *layout;
	uint32_t nrows;
	const SetidxQuery *query;
	SetidxHost *host; /* of a dump */
	uint32_t nvisited;
} Trial;

static void
use_search(SetidxReader *reader, void *argument)
{
	const Trial *trial = argument;
	SetidxSearch *search = trial->layout->search_begin(reader, trial->query);
	uint32_t rows[SETIDX_SEARCH_BATCH];
	int64_t last = -1;

	for (uint32_t count = 1; search != NULL && count > 0 && last < MAX_ROWS;)
	{
		count =
			trial->layout->search_next(search, 0, SETIDX_SEARCH_BATCH, rows);
		for (uint32_t i = 0; i < count; last = rows[i++])
			CHECK(rows[i] > last);
	}
}

static void
use_nearest(SetidxReader *reader, void *argument)
{
	const Trial *trial = argument;
	SetidxNearestGoal goal = {trial->query->keys, trial->query->nkeys};
	SetidxNearest *nearest =
		trial->layout->nearest_begin(reader, &goal, NULL, MEMORY);
	uint32_t row;
	double similarity;

	for (int i = 0; i < 100; i++)
		if (!trial->layout->nearest_next(nearest, &row, &similarity))
			break;
}

static void
visit_row(void *state, uint32_t row, const SetidxKey *keys, uint32_t nkeys)
{
	Trial *trial = state;

	CHECK_EQ(row, trial->nvisited++);
	for (uint32_t i = 1; i < nkeys; i++)
		CHECK(keys[i - 1] < keys[i]);
	trial->host->poll(trial->host);
}

static void
visit_stat(void *state, const char *name, uint64_t value, bool summed)
{
	CHECK(name[0] != '\0');
}

static void
use_dump(SetidxReader *reader, void *argument)
{
	Trial *trial = argument;

	trial->host = reader->host;
	trial->layout->stats(reader, visit_stat, NULL);
	trial->layout->dump(reader, MEMORY, visit_row, trial);
}

static void
use_check(SetidxReader *reader, void *argument)
{
	const Trial *trial = argument;

	trial->layout->check(reader, MEMORY, trial->nrows);
}

bool
test_layout_survives(const SetidxLayout *layout, const uint8_t *bytes,
					 size_t size, uint32_t nrows)
{
	static const SetidxKey keys[] = {0, 1, 2, 3, 5, 7, 11, 40, 150};
	static const SetidxQuery queries[] = {{SETIDX_QUERY_EQUAL, 0, 2, keys},
										  {SETIDX_QUERY_WITHIN, 0, 9, keys},
										  {SETIDX_QUERY_WITHIN, 2, 5, keys},
										  {SETIDX_QUERY_SHARING, 3, 3, keys},
										  {SETIDX_QUERY_SHARING, 1, 9, keys},
										  {SETIDX_QUERY_SHARING, 3, 9, keys}};
	Trial trial = {layout, nrows};
	SetidxHost *host;

	for (size_t i = 0; i < LENGTH_OF(queries); i++)
	{
		trial.query = &queries[i];
		test_use_damaged(bytes, size, use_search, &trial);
	}
	if (layout->nearest_begin != NULL)
		test_use_damaged(bytes, size, use_nearest, &trial);
	test_use_damaged(bytes, size, use_dump, &trial);
	if (!test_use_damaged(bytes, size, use_check, &trial))
		return false;

	host = test_host_create();
	test_layout_agrees(layout, bytes, size,
					   test_layout_dump(host, layout, bytes, size, nrows),
					   nrows, nrows / 16 + 1);
	test_host_destroy(host);
	return true;
}
