/*-------------------------------------------------------------------------
 *
 * rowset_fixture.h
 *	  Random tables and conditions, and rowsets built from them in memory.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_FIXTURE_H
#define SETIDX_ROWSET_FIXTURE_H

#include "core/condition.h"
#include "layout_fixture.h"

/* How the values of a scalar field are drawn. */
typedef enum TestScalars
{
	TEST_SCALARS_RANDOM,  /* below the domain, with the field's skew */
	TEST_SCALARS_RISING,  /* with the row, plus a little noise */
	TEST_SCALARS_EXTREME, /* all over int64, both ends included */
	TEST_NSCALARS
} TestScalars;

typedef struct TestFieldShape
{
	SetidxFieldKind kind;
	TestSetShape set; /* a scalar uses its domain and skew */
	TestScalars scalars;
	uint32_t null_percent;
	uint32_t flag_percent; /* for each of the other flags of a set */
} TestFieldShape;

typedef struct TestTable
{
	uint32_t nrows;
	uint32_t nfields;
	TestFieldShape shapes[SETIDX_MAX_FIELDS];
	SetidxField *fields; /* row by row */
	bool lacks_postings; /* so it cannot be searched by similarity */
} TestTable;

static inline SetidxField *
test_table_row(const TestTable *table, uint32_t row)
{
	return table->fields + (size_t) row * table->nfields;
}

/*
 * A term for each number.  They are awkward: some are empty or of the greatest
 * length, hold zero bytes, are prefixes of others or differ only in their tag.
 */
extern SetidxTerm test_term(SetidxHost *host, uint64_t number);

extern TestFieldShape test_random_field_shape(bool may_be_scalar);
extern TestTable test_random_table(SetidxHost *host, uint32_t nrows,
								   const TestFieldShape *shapes,
								   uint32_t nfields);

/* Whether the rows hold the same.  The value of a NULL does not count. */
extern bool test_rows_equal(const SetidxField *a, const SetidxField *b,
							uint32_t nfields);

/* The size of the intersection, found with no code of the product. */
extern uint32_t test_fields_common(const SetidxField *a, const SetidxField *b);

/* A set of the field's kind, which is often near that of some row. */
extern SetidxField test_random_sought(SetidxHost *host, const TestTable *table,
									  uint32_t field);

/*
 * Return a random condition, and set accepted[row] for each row of the table
 * to what a naive evaluation gives.
 */
extern const SetidxCondition *test_random_condition(SetidxHost *host,
													const TestTable *table,
													int depth, bool *accepted);

typedef struct TestRowset
{
	const SetidxLayout *layout;
	uint8_t *bytes;
	size_t size;
	uint32_t nsets;
	TestTable table; /* with its rows in the order of their numbers */
} TestRowset;

/* The build must release all that it took. */
extern TestRowset test_rowset_build(SetidxHost *host,
									const TestVariant *variant,
									const TestTable *table, size_t memory);

/* The rows of a sound rowset.  The shapes are those of its table. */
extern TestTable test_rowset_dump(SetidxHost *host, const TestRowset *built,
								  size_t memory);

/*
 * rowset_model.c: run random searches of all kinds, and compare the answers.
 */
extern void test_rowset_agrees(const TestRowset *built, int nsearches);

/*
 * Use bytes that may be damaged in every way that a scan does.  Whatever is
 * returned must keep the contract, and if the check passes, searches must
 * agree with the dump.  Returns whether the check passed.
 */
extern bool test_rowset_survives(const TestRowset *damaged, int nsearches);

/* A small rowset with every kind of part, for the tests that damage one. */
extern TestRowset test_rowset_sample(SetidxHost *host, bool with_trie);

#endif /* SETIDX_ROWSET_FIXTURE_H */
