/*-------------------------------------------------------------------------
 *
 * rowset_fixture.c
 *	  Random tables and conditions, and rowsets built from them in memory.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset_fixture.h"
#include "harness.h"
#include "rowset/rowset.h"
#include "rowset/writer.h"

#define MEMORY ((size_t) 1 << 20)
#define ID_OF_ROW(row) (UINT64_C(0xffffffffffff) - (row))
#define ONE_OF(array) ((array)[test_random_below(LENGTH_OF(array))])

SetidxTerm
test_term(SetidxHost *host, uint64_t number)
{
	static const uint8_t digits[] = {0, 1, 'a', 0xff};
	uint8_t bytes[SETIDX_TERM_MAX_BYTES];
	SetidxTerm term = {.tag = number % 2 == 0 ? 0 : 0xff};

	/* No digit is an x, so these prefixes keep the terms distinct. */
	number /= 2;
	if (number % 61 == 7)
		term.length = SETIDX_TERM_MAX_BYTES;
	else if (number % 3 == 2)
		term.length = 9;
	memset(bytes, 'x', term.length);

	/* In bijective base 4, every string of digits is some number's. */
	for (uint32_t end = term.length; number > 0; number = (number - 1) / 4)
		bytes[term.length < sizeof(bytes) ? term.length++ : --end] =
			digits[(number - 1) % 4];
	term.bytes = memcpy(setidx_alloc(host, term.length), bytes, term.length);
	return term;
}

static bool
chance(uint32_t percent)
{
	return test_random_below(100) < percent;
}

TestFieldShape
test_random_field_shape(bool may_be_scalar)
{
	static const uint64_t domains[] = {1, 4, 30, 300, 5000};
	static const uint32_t sizes[] = {1, 3, 3, 8, 24};
	static const uint32_t null_percents[] = {0, 0, 0, 0, 1, 1, 20, 60, 100};
	static const uint32_t flag_percents[] = {0, 0, 2, 70};
	TestFieldShape shape = {0};

	if (may_be_scalar && chance(50))
		shape.kind = SETIDX_FIELD_SCALAR;
	else
		shape.kind = chance(50) ? SETIDX_FIELD_KEYS : SETIDX_FIELD_TERMS;
	shape.set.max_draws = ONE_OF(sizes);
	shape.set.domain = ONE_OF(domains);
	shape.set.skew = (int) test_random_below(3);
	shape.set.scatter = shape.kind == SETIDX_FIELD_KEYS && chance(30);
	shape.scalars = (TestScalars) test_random_below(TEST_NSCALARS);
	shape.null_percent = ONE_OF(null_percents);
	shape.flag_percent = ONE_OF(flag_percents);
	return shape;
}

static SetidxKey
random_scalar(const TestFieldShape *shape, uint32_t row)
{
	static const SetidxKey ends[] = {INT64_MIN, INT64_MIN + 1, INT64_MAX - 1,
									 INT64_MAX};
	uint64_t value = test_random_below(shape->set.domain);

	for (int i = 0; i < shape->set.skew; i++)
		value = test_random_below(value + 1);
	if (shape->scalars == TEST_SCALARS_RISING)
		return (SetidxKey) (row + value);
	if (shape->scalars == TEST_SCALARS_EXTREME)
		return value < LENGTH_OF(ends) ? ends[value]
									   : (SetidxKey) test_random();
	return (SetidxKey) value - 2;
}

/* Turn a set of numbers into a set of the given kind. */
static SetidxField
make_set(SetidxHost *host, SetidxFieldKind kind, TestSet numbers)
{
	SetidxField set = {.kind = (uint8_t) kind, .count = numbers.count};
	SetidxTerm *terms;

	set.keys = numbers.keys;
	if (kind == SETIDX_FIELD_KEYS)
		return set;
	terms = setidx_alloc(host, numbers.count * sizeof(SetidxTerm));
	for (uint32_t i = 0; i < numbers.count; i++)
		terms[i] = test_term(host, (uint64_t) numbers.keys[i]);
	CHECK_EQ(setidx_terms_sort_unique(terms, numbers.count), numbers.count);
	setidx_free(host, numbers.keys);
	set.terms = terms;
	return set;
}

static SetidxField
random_field(SetidxHost *host, const TestFieldShape *shape, uint32_t row)
{
	SetidxField field = {.kind = (uint8_t) shape->kind};

	if (chance(shape->null_percent))
		field.flags = SETIDX_FLAG_BIT(SETIDX_FLAG_NULL);
	else if (shape->kind == SETIDX_FIELD_SCALAR)
		field.scalar = random_scalar(shape, row);
	else
	{
		field = make_set(host, shape->kind, test_random_set(host, shape->set));
		for (int flag = SETIDX_FLAG_NULL + 1; flag < SETIDX_NFLAGS; flag++)
			field.flags |= chance(shape->flag_percent) << flag;
	}
	return field;
}

TestTable
test_random_table(SetidxHost *host, uint32_t nrows,
				  const TestFieldShape *shapes, uint32_t nfields)
{
	TestTable table = {.nrows = nrows, .nfields = nfields};

	memcpy(table.shapes, shapes, nfields * sizeof(*shapes));
	table.fields =
		setidx_alloc(host, (size_t) nrows * nfields * sizeof(SetidxField));
	for (uint32_t row = 0; row < nrows; row++)
		for (uint32_t i = 0; i < nfields; i++)
			test_table_row(&table, row)[i] =
				random_field(host, &shapes[i], row);
	return table;
}

static inline bool
same_element(const SetidxField *a, uint32_t i, const SetidxField *b,
			 uint32_t j)
{
	if (a->kind == SETIDX_FIELD_KEYS)
		return a->keys[i] == b->keys[j];
	return a->terms[i].length == b->terms[j].length &&
		   a->terms[i].tag == b->terms[j].tag &&
		   memcmp(a->terms[i].bytes, b->terms[j].bytes, a->terms[i].length) ==
			   0;
}

uint32_t
test_fields_common(const SetidxField *a, const SetidxField *b)
{
	uint32_t common = 0;

	for (uint32_t i = 0; i < a->count; i++)
		for (uint32_t j = 0; j < b->count; j++)
			common += same_element(a, i, b, j);
	return common;
}

bool
test_rows_equal(const SetidxField *a, const SetidxField *b, uint32_t nfields)
{
	for (; nfields > 0; nfields--, a++, b++)
	{
		if (a->kind != b->kind || a->flags != b->flags || a->count != b->count)
			return false;
		if (a->kind == SETIDX_FIELD_SCALAR && !setidx_field_is_null(a) &&
			a->scalar != b->scalar)
			return false;
		for (uint32_t i = 0; i < a->count; i++)
			if (!same_element(a, i, b, i))
				return false;
	}
	return true;
}

static const SetidxField *
field_of_some_row(const TestTable *table, uint32_t field)
{
	return test_table_row(table, (uint32_t) test_random_below(table->nrows)) +
		   field;
}

SetidxField
test_random_sought(SetidxHost *host, const TestTable *table, uint32_t field)
{
	static const uint32_t sizes[] = {1, 2, 3, 6, 30};
	TestSetShape shape = table->shapes[field].set;
	SetidxField set = *field_of_some_row(table, field);

	if (!setidx_field_is_null(&set) && chance(50))
	{
		if (chance(50))
			set.count = (uint32_t) test_random_below(set.count + 1);
		set.flags = 0;
		return set;
	}

	/* A larger domain gives elements that no row has. */
	shape.min_draws = shape.max_draws = ONE_OF(sizes);
	shape.domain += !shape.scatter && chance(30) ? 3 : 0;
	return make_set(host, table->shapes[field].kind,
					test_random_set(host, shape));
}

static SetidxKey
random_bound(const TestTable *table, uint32_t field)
{
	const SetidxField *some = field_of_some_row(table, field);
	SetidxKey value = setidx_field_is_null(some) ? 0 : some->scalar;

	if (chance(15))
		return chance(50) ? INT64_MIN : INT64_MAX;
	return (SetidxKey) ((uint64_t) value + test_random_below(3) - 1);
}

static const SetidxCondition *
random_ranges(SetidxHost *host, const TestTable *table, uint32_t field,
			  bool *accepted)
{
	static const uint32_t counts[] = {1, 1, 1, 2, 3, 20};
	uint32_t count = ONE_OF(counts);
	SetidxRange *ranges = setidx_alloc(host, count * sizeof(SetidxRange));

	for (uint32_t i = 0; i < count; i++)
	{
		SetidxKey a = random_bound(table, field);
		SetidxKey b = count > 3 || chance(30) ? a : random_bound(table, field);

		ranges[i] =
			a <= b || chance(10) ? (SetidxRange){a, b} : (SetidxRange){b, a};
	}
	for (uint32_t row = 0; row < table->nrows; row++)
	{
		const SetidxField *value = test_table_row(table, row) + field;

		accepted[row] = false;
		for (uint32_t i = 0; i < count && !setidx_field_is_null(value); i++)
			accepted[row] |= value->scalar >= ranges[i].least &&
							 value->scalar <= ranges[i].most;
	}
	return setidx_condition_ranges(host, field, ranges, count);
}

static const SetidxCondition *
random_jaccard(SetidxHost *host, const TestTable *table, uint32_t field,
			   bool *accepted)
{
	static const double bounds[] = {0, 0.1, 1.0 / 3, 0.5, 2.0 / 3, 1, 1.5};
	SetidxField sought = test_random_sought(host, table, field);
	uint32_t nunmatched = chance(20);
	double least = ONE_OF(bounds);

	for (uint32_t row = 0; row < table->nrows; row++)
	{
		const SetidxField *set = test_table_row(table, row) + field;
		double common = test_fields_common(set, &sought);
		double all = set->count + sought.count + nunmatched - common;

		accepted[row] = !setidx_field_is_null(set) &&
						(all == 0 ? 1 : common / all) >= least;
	}
	return setidx_condition_jaccard(host, field, sought, nunmatched, least);
}

static const SetidxCondition *
random_set_test(SetidxHost *host, const TestTable *table, uint32_t field,
				bool *accepted)
{
	static const SetidxQueryKind kinds[] = {
		SETIDX_QUERY_EQUAL, SETIDX_QUERY_WITHIN, SETIDX_QUERY_SHARING,
		SETIDX_QUERY_SHARING, SETIDX_QUERY_SHARING};
	SetidxField sought = test_random_sought(host, table, field);
	SetidxQueryKind kind = ONE_OF(kinds);
	const uint32_t thresholds[] = {0, 1, 1, 2, sought.count, sought.count};
	uint32_t k =
		kind == SETIDX_QUERY_WITHIN && chance(60) ? 0 : ONE_OF(thresholds);

	for (uint32_t row = 0; row < table->nrows; row++)
	{
		const SetidxField *set = test_table_row(table, row) + field;
		uint32_t common = test_fields_common(set, &sought);

		if (kind == SETIDX_QUERY_EQUAL)
			accepted[row] = common == set->count && common == sought.count;
		else
			accepted[row] = kind == SETIDX_QUERY_WITHIN
								? set->count - common <= k
								: common >= k;
		accepted[row] &= !setidx_field_is_null(set);
	}
	return setidx_condition_set(host, field, sought, kind, k);
}

static const SetidxCondition *
random_leaf(SetidxHost *host, const TestTable *table, bool *accepted)
{
	uint32_t field = (uint32_t) test_random_below(table->nfields);
	SetidxFlag flag = (SetidxFlag) test_random_below(SETIDX_NFLAGS);

	if (chance(5))
	{
		memset(accepted, true, table->nrows);
		return &setidx_condition_true;
	}
	if (chance(10))
	{
		for (uint32_t row = 0; row < table->nrows; row++)
			accepted[row] =
				test_table_row(table, row)[field].flags >> flag & 1;
		return setidx_condition_flag(host, field, flag);
	}
	if (table->shapes[field].kind == SETIDX_FIELD_SCALAR)
		return random_ranges(host, table, field, accepted);
	return !table->lacks_postings && chance(15)
			   ? random_jaccard(host, table, field, accepted)
			   : random_set_test(host, table, field, accepted);
}

const SetidxCondition *
test_random_condition(SetidxHost *host, const TestTable *table, int depth,
					  bool *accepted)
{
	const SetidxCondition *children[3];
	uint32_t count = 2 + chance(30);
	bool is_and = chance(50);
	bool *other;

	if (depth == 0 || chance(20))
		return random_leaf(host, table, accepted);
	children[0] = test_random_condition(host, table, depth - 1, accepted);
	if (chance(25))
	{
		for (uint32_t row = 0; row < table->nrows; row++)
			accepted[row] = !accepted[row];
		return setidx_condition_not(host, children[0]);
	}

	other = setidx_alloc(host, table->nrows);
	for (uint32_t i = 1; i < count; i++)
	{
		children[i] = test_random_condition(host, table, depth - 1, other);
		for (uint32_t row = 0; row < table->nrows; row++)
			accepted[row] = is_and ? accepted[row] && other[row]
								   : accepted[row] || other[row];
	}
	setidx_free(host, other);
	return is_and ? setidx_condition_and(host, children, count)
				  : setidx_condition_or(host, children, count);
}

/* Copies each row to the place that the writer gives it. */
typedef struct PlacingSink
{
	TestImage image;
	const TestTable *added;
	TestTable *numbered;
	uint32_t nplaced;
} PlacingSink;

static void
place_row(SetidxSink *base, uint64_t id)
{
	PlacingSink *sink = (PlacingSink *) base;

	CHECK(sink->nplaced < sink->added->nrows &&
		  ID_OF_ROW(id) < sink->added->nrows);
	memcpy(test_table_row(sink->numbered, sink->nplaced++),
		   test_table_row(sink->added, (uint32_t) ID_OF_ROW(id)),
		   sink->added->nfields * sizeof(SetidxField));
}

TestRowset
test_rowset_build(SetidxHost *host, const TestVariant *variant,
				  const TestTable *table, size_t memory)
{
	SetidxHost *own_host = test_host_create();
	TestRowset built = {.layout = variant->layout, .table = *table};
	PlacingSink sink = {test_image_create(host), table, &built.table};
	SetidxRowsetWriter *writer;

	built.table.fields = setidx_alloc(
		host, (size_t) table->nrows * table->nfields * sizeof(SetidxField));
	built.table.lacks_postings = !variant->layout->has_postings;
	sink.image.sink.place = place_row;
	writer = setidx_rowset_begin(own_host, variant->layout, &variant->options,
								 memory, &sink.image.sink);
	for (uint32_t row = 0; row < table->nrows; row++)
		setidx_rowset_add(writer, ID_OF_ROW(row), test_table_row(table, row),
						  table->nfields);
	setidx_rowset_finish(writer);
	CHECK_EQ(test_host_usage(own_host)->bytes, 0);
	test_host_destroy(own_host);

	built.nsets = sink.nplaced;
	for (uint32_t row = 0; row < table->nrows; row++)
		if (setidx_field_is_null(test_table_row(table, row)))
			place_row(&sink.image.sink, ID_OF_ROW(row));
	CHECK_EQ(sink.nplaced, table->nrows);
	built.bytes = sink.image.bytes;
	built.size = sink.image.sink.size;
	return built;
}

typedef struct Dumped
{
	SetidxHost *host;
	TestTable table;
	uint32_t nvisited;
} Dumped;

static void *
copy_of(SetidxHost *host, const void *data, size_t bytes)
{
	void *copy = setidx_alloc(host, bytes);

	return bytes > 0 ? memcpy(copy, data, bytes) : copy;
}

static void
keep_row(void *state, uint32_t row, const SetidxField *fields,
		 uint32_t nfields)
{
	Dumped *dumped = state;
	SetidxField *copy = test_table_row(&dumped->table, row);

	CHECK(row == dumped->nvisited++ && row < dumped->table.nrows);
	CHECK_EQ(nfields, dumped->table.nfields);
	for (uint32_t i = 0; i < nfields; i++)
	{
		SetidxTerm *terms;

		copy[i] = fields[i];
		if (fields[i].kind == SETIDX_FIELD_KEYS)
			copy[i].keys = copy_of(dumped->host, fields[i].keys,
								   fields[i].count * sizeof(SetidxKey));
		if (fields[i].kind != SETIDX_FIELD_TERMS)
			continue;
		copy[i].terms = terms = copy_of(dumped->host, fields[i].terms,
										fields[i].count * sizeof(SetidxTerm));
		for (uint32_t t = 0; t < fields[i].count; t++)
			terms[t].bytes =
				copy_of(dumped->host, terms[t].bytes, terms[t].length);
	}
}

TestTable
test_rowset_dump(SetidxHost *host, const TestRowset *built, size_t memory)
{
	Dumped dumped = {host, built->table};
	TestReader reader;

	dumped.table.fields =
		setidx_alloc(host, (size_t) built->table.nrows * built->table.nfields *
							   sizeof(SetidxField));
	test_reader_open(&reader, host, built->bytes, built->size, 200);
	setidx_rowset_dump(setidx_rowset_open(&reader.reader, built->layout,
										  built->table.nrows, built->nsets),
					   memory, keep_row, &dumped);
	CHECK_EQ(dumped.nvisited, built->table.nrows);
	return dumped.table;
}

TestRowset
test_rowset_sample(SetidxHost *host, bool with_trie)
{
	static const TestFieldShape shapes[] = {
		{SETIDX_FIELD_TERMS, {0, 4, 14, 1}, 0, 3, 5},
		{SETIDX_FIELD_SCALAR, {.domain = 40}, TEST_SCALARS_RISING, 10},
		{SETIDX_FIELD_KEYS, {0, 3, 20, 1}, 0, 10, 5},
		{SETIDX_FIELD_SCALAR, {.domain = 3, .skew = 3}},
		{SETIDX_FIELD_TERMS, {0, 2, 12}, 0, 10}};
	TestVariant variant = {.layout = with_trie ? &setidx_trie_layout
											   : &setidx_inverted_layout};
	TestTable table = test_random_table(host, 400, shapes, LENGTH_OF(shapes));

	return test_rowset_build(host, &variant, &table, MEMORY);
}
