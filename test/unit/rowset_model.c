/*-------------------------------------------------------------------------
 *
 * rowset_model.c
 *	  Random searches of a rowset, compared with a scan of its table.
 *
 *-------------------------------------------------------------------------
 */
#include "harness.h"
#include "rowset/facets.h"
#include "rowset/iterator.h"
#include "rowset/merge.h"
#include "rowset/order.h"
#include "rowset_fixture.h"

#define MEMORY ((size_t) 1 << 20)

/* Damaged bytes may give wrong answers, but must still keep the contracts. */
#define CHECK_ANSWER(search, condition)                                       \
	CHECK_MSG(!(search)->is_sound || (condition), "%s", #condition)

typedef struct Search
{
	const TestTable *table;
	bool is_sound;
	SetidxHost *host;
	const SetidxRowset *rowset;
	const SetidxCondition *condition;
	bool *accepted; /* by row */
	uint32_t naccepted;
} Search;

/* A number below 2^bits that is as likely to be small as large. */
static uint32_t
random_magnitude(uint32_t bits)
{
	return (uint32_t) test_random_below(UINT64_C(1)
										<< test_random_below(bits + 1));
}

/* Read a range of rows in batches of any size, sometimes skipping ahead. */
static void
check_next(const Search *search, SetidxIterator *iterator)
{
	uint32_t nrows = search->table->nrows;
	bool skips = test_random_below(2) == 0;
	SetidxRun range = {
		0, skips ? nrows - (uint32_t) test_random_below(nrows) / 2 : nrows};
	uint32_t *rows =
		setidx_alloc(search->host, SETIDX_SEARCH_BATCH * sizeof(uint32_t));
	uint32_t end = range.end;
	uint32_t count;

	do
	{
		uint32_t row = range.first += skips ? random_magnitude(11) : 0;

		count = setidx_iterator_next(iterator, &range,
									 1 + random_magnitude(10), rows);
		CHECK_EQ(range.end, end);
		for (uint32_t i = 0; i < count; i++, row++)
		{
			CHECK(rows[i] >= row && rows[i] < SETIDX_MIN(range.first, end));
			for (; row < rows[i]; row++)
				CHECK_ANSWER(search, !search->accepted[row]);
			CHECK_ANSWER(search, search->accepted[row]);
		}
		for (; row < (count == 0 ? end : SETIDX_MIN(range.first, end)); row++)
			CHECK_ANSWER(search, !search->accepted[row]);
	} while (count > 0);
}

static void
check_probe(const Search *search, SetidxIterator *iterator)
{
	uint32_t spread = (uint32_t) test_random_below(9);

	for (uint32_t row = random_magnitude(6); row < search->table->nrows;)
	{
		uint32_t room = 1 + random_magnitude(10);
		uint32_t rows[SETIDX_SEARCH_BATCH];
		uint32_t hits[SETIDX_SEARCH_BATCH] = {0};
		uint32_t count = 0;

		for (; count < room && row < search->table->nrows;
			 row += 1 + random_magnitude(spread))
			rows[count++] = row;
		iterator->methods->probe(iterator, rows, count, hits);
		for (uint32_t i = 0; i < count; i++)
			CHECK_ANSWER(search, (hits[i] != 0) == search->accepted[rows[i]]);
	}
}

static void
check_mark(const Search *search, SetidxIterator *iterator)
{
	uint32_t nrows = search->table->nrows;

	for (uint32_t first = 0; first < nrows; first += 64 * random_magnitude(3))
	{
		uint32_t nwords = 1 + random_magnitude(7);
		uint64_t *marks =
			setidx_alloc0(search->host, nwords * sizeof(uint64_t));
		SetidxRun window = {first, first + 64 * nwords};
		uint32_t next = iterator->methods->mark(iterator, window, marks);

		for (uint32_t row = first; row < SETIDX_MIN(window.end, nrows); row++)
			CHECK_ANSWER(search, (marks[(row - first) / 64] >> row % 64 & 1) ==
									 search->accepted[row]);
		for (first = window.end; first < SETIDX_MIN(next, nrows); first++)
			CHECK_ANSWER(search, !search->accepted[first]);
		first = SETIDX_MAX(first / 64 * 64, window.end);
		setidx_free(search->host, marks);
	}
}

static void
check_iterators(const Search *search)
{
	const SetidxRowset *rowset = search->rowset;
	bool rewinds = test_random_below(2) == 0;
	SetidxIterator *iterator =
		setidx_iterator_open(rowset, search->condition, rewinds);
	uint32_t count = setidx_iterator_count(
		rowset, setidx_iterator_open(rowset, search->condition, false));

	CHECK_ANSWER(search, count == search->naccepted);
	CHECK_ANSWER(search, iterator->most >= search->naccepted);
	for (int turn = 0; turn < (rewinds ? 3 : 1); turn++)
	{
		uint64_t way = test_random_below(4);

		if (turn > 0)
			setidx_iterator_rewind(iterator);
		if (way == 0)
			check_probe(search, iterator = setidx_iterator_for_probing(
									rowset, iterator));
		else if (way == 1)
			check_mark(search, iterator = setidx_iterator_for_marking(
								   rowset, iterator));
		else
			check_next(search, iterator);
	}
}

/* Whether row a may come before row b, judged with no code of the product. */
static bool
may_precede(const SetidxOrder *order, const SetidxField *a,
			const SetidxField *b)
{
	uint64_t common_a;
	uint64_t common_b;
	uint64_t all_a;
	uint64_t all_b;

	if (setidx_field_is_null(a) || setidx_field_is_null(b))
		return setidx_field_is_null(order->nulls_first ? a : b);
	if (order->kind != SETIDX_ORDER_NEAREST)
		return order->kind == SETIDX_ORDER_ASCENDING ? a->scalar <= b->scalar
													 : a->scalar >= b->scalar;
	common_a = test_fields_common(a, &order->sought);
	common_b = test_fields_common(b, &order->sought);
	if (order->measure == SETIDX_MEASURE_OVERLAP)
		return common_a >= common_b;
	all_a = a->count + order->sought.count + order->nunmatched - common_a;
	all_b = b->count + order->sought.count + order->nunmatched - common_b;
	if (all_a == 0 || all_b == 0)
		return all_a == 0;
	return common_a * all_b >= common_b * all_a;
}

static SetidxOrder
random_order(const Search *search)
{
	SetidxOrder order = {0};

	order.field = (uint32_t) test_random_below(search->table->nfields);
	order.nulls_first = test_random_below(2) == 0;
	order.wanted = 1 + random_magnitude(12);
	order.kind = test_random_below(2) == 0 ? SETIDX_ORDER_ASCENDING
										   : SETIDX_ORDER_DESCENDING;
	if (search->table->shapes[order.field].kind != SETIDX_FIELD_SCALAR)
	{
		order.kind = SETIDX_ORDER_NEAREST;
		order.measure = test_random_below(2) == 0 ? SETIDX_MEASURE_JACCARD
												  : SETIDX_MEASURE_OVERLAP;
		order.sought =
			test_random_sought(search->host, search->table, order.field);
		order.nunmatched = test_random_below(4) == 0;
	}
	return order;
}

/* Every accepted row comes once, in order, and with its right position. */
static void
check_order(const Search *search)
{
	const TestTable *table = search->table;
	SetidxOrder order = random_order(search);
	SetidxOrderedSearch *ordered =
		setidx_order_begin(search->rowset, search->condition, &order,
						   (size_t) 16384 << test_random_below(8));
	SetidxPosition last = setidx_order_bound(ordered);
	const SetidxField *previous = NULL;
	bool *seen = setidx_alloc0(search->host, table->nrows);
	uint32_t count = 0;

	for (; count <= table->nrows; count++)
	{
		uint32_t row;
		SetidxPosition position = setidx_order_next(ordered, &row);
		SetidxPosition right;
		const SetidxField *fields;

		if (position.tier == SETIDX_TIER_END)
			break;
		CHECK(row < table->nrows);
		fields = test_table_row(table, row);
		right = setidx_position_of_fields(&order, fields);
		CHECK_ANSWER(search, search->accepted[row] && !seen[row]);
		CHECK_ANSWER(search, position.tier == right.tier &&
								 position.rank == right.rank);
		CHECK_ANSWER(search, !setidx_position_precedes(position, last));
		CHECK_ANSWER(search,
					 previous == NULL ||
						 may_precede(&order, previous, fields + order.field));
		seen[row] = true;
		last = position;
		previous = fields + order.field;
	}
	CHECK_ANSWER(search, count == search->naccepted);
}

/* An order-free digest of elements with counts. */
static void
add_facet(void *digest, const SetidxField *element, uint32_t count)
{
	CHECK(element->count == 1 && count > 0);
	*(uint64_t *) digest += setidx_fields_hash(element, 1) * count;
}

static SetidxField
element_of(const SetidxField *set, uint32_t i)
{
	SetidxField element = {.kind = set->kind, .count = 1};

	if (set->kind == SETIDX_FIELD_KEYS)
		element.keys = set->keys + i;
	else
		element.terms = set->terms + i;
	return element;
}

/*
 * The facets that can reach a bar, and the number of those that do by
 * themselves.
 */
typedef struct TopFacets
{
	uint64_t most_elsewhere;
	uint32_t bar;
	uint64_t sum;
	uint32_t nabove;
	uint32_t nreaching;
} TopFacets;

static void
add_top_facet(void *state, const SetidxField *element, uint32_t count)
{
	TopFacets *top = state;

	top->nabove += count > top->bar;
	top->nreaching += count >= top->bar;
	if (count + top->most_elsewhere >= top->bar)
		add_facet(&top->sum, element, count);
}

/*
 * The bar must be the count in place "top", and all that can reach it be
 * reported.
 */
static void
check_top_facets(const Search *search, SetidxFacetsGoal goal)
{
	uint32_t top = 1 + (uint32_t) test_random_below(8);
	TopFacets ignored = {0};
	TopFacets found = {.most_elsewhere = test_random_below(3)};
	TopFacets expected;

	goal.top = top;
	goal.most_elsewhere = found.most_elsewhere;
	goal.visit = add_top_facet;
	goal.state = &ignored;
	found.bar = setidx_rowset_facets(search->rowset, &goal);
	expected = found;

	goal.state = &found;
	setidx_rowset_facets(search->rowset, &goal);
	goal.top = 0;
	goal.state = &expected;
	setidx_rowset_facets(search->rowset, &goal);
	CHECK_ANSWER(search, found.sum == expected.sum && expected.nabove < top);
	CHECK_ANSWER(search, found.bar == 0 || expected.nreaching >= top);
}

static void
check_facets(const Search *search, uint32_t field)
{
	uint32_t nrows = search->table->nrows;
	SetidxRun window = {0, nrows};
	SetidxFacetsGoal goal;
	uint64_t *marks;
	uint64_t expected = 0;
	uint64_t found = 0;

	if (test_random_below(2) == 0)
	{
		window.end -= (uint32_t) test_random_below(nrows);
		window.first = (uint32_t) test_random_below(window.end) / 64 * 64;
	}
	marks = setidx_alloc0(search->host, (window.end - window.first + 63) / 64 *
											sizeof(uint64_t));
	for (uint32_t row = window.first; row < window.end; row++)
	{
		const SetidxField *set = test_table_row(search->table, row) + field;

		if (!search->accepted[row])
			continue;
		marks[(row - window.first) / 64] |= UINT64_C(1) << row % 64;
		for (uint32_t i = 0; i < set->count; i++)
		{
			SetidxField element = element_of(set, i);

			add_facet(&expected, &element, 1);
		}
	}
	goal = (SetidxFacetsGoal){.field = field,
							  .window = window,
							  .marks = marks,
							  .memory = 64 << test_random_below(12),
							  .visit = add_facet,
							  .state = &found};
	CHECK_ANSWER(search, setidx_rowset_facets(search->rowset, &goal) == 0);
	CHECK_ANSWER(search, found == expected);
	check_top_facets(search, goal);
}

static void
check_element_counts(const Search *search, uint32_t field)
{
	SetidxField sought =
		test_random_sought(search->host, search->table, field);
	double counts[3] = {0};

	sought.count = SETIDX_MIN(sought.count, LENGTH_OF(counts));
	setidx_rowset_count_elements(search->rowset, field, &sought, counts);
	for (uint32_t i = 0; i < sought.count; i++)
	{
		SetidxField element = element_of(&sought, i);
		uint32_t expected = 0;

		for (uint32_t row = 0; row < search->table->nrows; row++)
			expected += test_fields_common(
				test_table_row(search->table, row) + field, &element);
		CHECK_ANSWER(search, counts[i] == expected);
	}
}

static const SetidxRowset *
open_rowset(SetidxReader *reader, const TestRowset *built)
{
	return setidx_rowset_open(reader, built->layout, built->table.nrows,
							  built->nsets);
}

static void
search_once(SetidxReader *reader, const TestRowset *built, bool is_sound)
{
	const TestTable *table = &built->table;
	uint32_t field = (uint32_t) test_random_below(table->nfields);
	Search search = {.table = table,
					 .is_sound = is_sound,
					 .host = reader->host,
					 .rowset = open_rowset(reader, built),
					 .accepted = setidx_alloc(reader->host, table->nrows)};

	search.condition = test_random_condition(
		search.host, table, (int) test_random_below(4), search.accepted);
	for (uint32_t row = 0; row < table->nrows; row++)
	{
		search.naccepted += search.accepted[row];
		if (row < 200)
			CHECK_EQ(setidx_condition_accepts(search.condition,
											  test_table_row(table, row)),
					 search.accepted[row]);
	}

	check_iterators(&search);
	if (!built->layout->has_postings)
		return;
	check_order(&search);
	if (table->shapes[field].kind != SETIDX_FIELD_SCALAR &&
		test_random_below(3) == 0)
	{
		check_element_counts(&search, field);
		check_facets(&search, field);
	}
}

void
test_rowset_agrees(const TestRowset *built, int nsearches)
{
	static const uint32_t block_sizes[] = {61, 1000, 8128};

	for (int i = 0; i < nsearches; i++)
	{
		SetidxHost *host = test_host_create();
		TestReader reader;

		do
			setidx_simd = (SetidxSimd) test_random_below(SETIDX_SIMD_LEVELS);
		while (!setidx_simd_supported(setidx_simd));
		test_reader_open(
			&reader, host, built->bytes, built->size,
			block_sizes[test_random_below(LENGTH_OF(block_sizes))]);
		search_once(&reader.reader, built, true);
		test_host_destroy(host);
	}
}

static void
use_search(SetidxReader *reader, void *damaged)
{
	search_once(reader, damaged, false);
}

/* A merge passes the dumped rows to a writer, which relies on all this. */
static void
check_dumped_row(void *state, uint32_t row, const SetidxField *fields,
				 uint32_t nfields)
{
	CHECK(row == (*(uint32_t *) state)++ && nfields <= SETIDX_MAX_FIELDS);
	for (const SetidxField *field = fields; field < fields + nfields; field++)
	{
		CHECK(!setidx_field_is_null(field) || field->count == 0);
		for (uint32_t i = 1; i < field->count; i++)
			CHECK(field->kind == SETIDX_FIELD_KEYS
					  ? field->keys[i - 1] < field->keys[i]
					  : setidx_term_compare(&field->terms[i - 1],
											&field->terms[i]) < 0);
	}
}

static void
use_dump(SetidxReader *reader, void *damaged)
{
	uint32_t nrows = 0;

	setidx_rowset_dump(open_rowset(reader, damaged), MEMORY, check_dumped_row,
					   &nrows);
	CHECK_EQ(nrows, ((const TestRowset *) damaged)->table.nrows);
}

/* Merge the rowset with a copy of itself that has every other row. */
static void
use_merge(SetidxReader *reader, void *damaged)
{
	const SetidxRowset *rowset = open_rowset(reader, damaged);
	size_t bytes = (rowset->nrows / 64 + 1) * sizeof(uint64_t);
	SetidxMergeInput inputs[] = {
		{rowset},
		{rowset, memset(setidx_alloc(reader->host, bytes), 0x55, bytes)}};
	TestImage merged = test_image_create(reader->host);

	if (setidx_rowset_can_merge(inputs, 2, MEMORY))
		setidx_rowset_merge(reader->host, inputs, 2, MEMORY, &merged.sink);
}

/* Only the index knows which fields it should have, so compare those here. */
static void
use_check(SetidxReader *reader, void *damaged)
{
	const TestTable *table = &((const TestRowset *) damaged)->table;
	const SetidxRowset *rowset = open_rowset(reader, damaged);

	setidx_rowset_check(rowset, MEMORY);
	if (rowset->nfields != table->nfields)
		setidx_corrupt(reader, "the number of fields is wrong");
	for (uint32_t field = 0; field < table->nfields; field++)
		setidx_rowset_field(rowset, field, table->shapes[field].kind);
}

bool
test_rowset_survives(const TestRowset *damaged, int nsearches)
{
	TestRowset copy = *damaged;
	SetidxHost *host;

	for (int i = 0; i < nsearches; i++)
		test_use_damaged(copy.bytes, copy.size, use_search, &copy);
	test_use_damaged(copy.bytes, copy.size, use_dump, &copy);
	test_use_damaged(copy.bytes, copy.size, use_merge, &copy);
	if (!test_use_damaged(copy.bytes, copy.size, use_check, &copy))
		return false;

	host = test_host_create();
	copy.table = test_rowset_dump(host, damaged, MEMORY);
	test_rowset_agrees(&copy, nsearches);
	test_host_destroy(host);
	return true;
}
