/*-------------------------------------------------------------------------
 *
 * catalog.c
 *	  Which functions and types in the catalog are ones that setidx knows.
 *
 * The extension can be moved, dropped and created again, and anyone can reuse
 * its SQL names.  So a function is known by the C symbol behind it, which only
 * a superuser can choose, and a type by its input function.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"

#include "compat.h"
#include "type/catalog.h"

#define INTARRAY_LIBRARY "$libdir/_int"

/* A C function that tests two sets. */
typedef struct TestFunction
{
	const char *symbol;
	SetidxTest test;
	bool commuted;
	const char
		*library; /* NULL if the symbol's prefix shows that it is ours */
} TestFunction;

static const TestFunction test_functions[] = {
	{"setidx_intset_contained", SETIDX_TEST_CONTAINED},
	{"setidx_intset_contains", SETIDX_TEST_CONTAINS},
	{"setidx_intset_overlaps", SETIDX_TEST_OVERLAPS},
	{"setidx_intset_eq", SETIDX_TEST_EQUALS},
	{"setidx_intset_has_element", SETIDX_TEST_HAS_ELEMENT},
	{"setidx_intset_element_of", SETIDX_TEST_HAS_ELEMENT, .commuted = true},
	{"setidx_intset_overlaps_by", SETIDX_TEST_OVERLAPS_BY},
	{"setidx_array_overlaps_by", SETIDX_TEST_OVERLAPS_BY},
	{"setidx_intset_overlaps_fraction", SETIDX_TEST_OVERLAPS_FRACTION},
	{"setidx_array_overlaps_fraction", SETIDX_TEST_OVERLAPS_FRACTION},
	{"setidx_intset_missing_at_most", SETIDX_TEST_MISSING_AT_MOST},
	{"setidx_array_missing_at_most", SETIDX_TEST_MISSING_AT_MOST},
	{"setidx_intset_jaccard", SETIDX_TEST_JACCARD},
	{"setidx_array_jaccard", SETIDX_TEST_JACCARD},

	/* These answer as the server's do, or raise an error on a NULL element. */
	{"_int_contained", SETIDX_TEST_CONTAINED, .library = INTARRAY_LIBRARY},
	{"_int_contains", SETIDX_TEST_CONTAINS, .library = INTARRAY_LIBRARY},
	{"_int_overlap", SETIDX_TEST_OVERLAPS, .library = INTARRAY_LIBRARY},
};

/*
 * Return the pg_proc row of a C function that an extension has added, or NULL
 * for any other OID.  The caller releases the row.
 */
static HeapTuple
lookup_c_function(Oid function)
{
	HeapTuple procedure;

	if (function < FirstNormalObjectId)
		return NULL;
	procedure = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	if (HeapTupleIsValid(procedure) &&
		((Form_pg_proc) GETSTRUCT(procedure))->prolang != ClanguageId)
	{
		ReleaseSysCache(procedure);
		return NULL;
	}
	return procedure;
}

/* A text column of a pg_proc row, or NULL. */
static const text *
procedure_text(HeapTuple procedure, AttrNumber column)
{
	bool isnull;
	Datum value = SysCacheGetAttr(PROCOID, procedure, column, &isnull);

	return isnull ? NULL : DatumGetTextPP(value);
}

static bool
text_is(const text *value, const char *string)
{
	return value != NULL && VARSIZE_ANY_EXHDR(value) == strlen(string) &&
		   memcmp(VARDATA_ANY(value), string, strlen(string)) == 0;
}

static bool
function_has_symbol(Oid function, const char *symbol)
{
	HeapTuple procedure = lookup_c_function(function);
	bool result;

	if (procedure == NULL)
		return false;
	result = text_is(procedure_text(procedure, Anum_pg_proc_prosrc), symbol);
	ReleaseSysCache(procedure);
	return result;
}

static const TestFunction *
find_test_function(Oid function)
{
	HeapTuple procedure = lookup_c_function(function);
	const TestFunction *found = NULL;
	const text *symbol;

	if (procedure == NULL)
		return NULL;
	symbol = procedure_text(procedure, Anum_pg_proc_prosrc);
	for (size_t i = 0; i < lengthof(test_functions) && found == NULL; i++)
	{
		const char *library = test_functions[i].library;

		if (text_is(symbol, test_functions[i].symbol) &&
			(library == NULL ||
			 text_is(procedure_text(procedure, Anum_pg_proc_probin), library)))
			found = &test_functions[i];
	}
	ReleaseSysCache(procedure);
	return found;
}

bool
setidx_function_test(Oid function, SetidxTest *test, bool *commuted)
{
	const TestFunction *known;

	*commuted = false;
	switch (function)
	{
		case F_ARRAYOVERLAP:
			*test = SETIDX_TEST_OVERLAPS;
			return true;
		case F_ARRAYCONTAINS:
			*test = SETIDX_TEST_CONTAINS;
			return true;
		case F_ARRAYCONTAINED:
			*test = SETIDX_TEST_CONTAINED;
			return true;
		case F_ARRAY_EQ:
			*test = SETIDX_TEST_EQUALS;
			return true;
		default:
			break;
	}
	known = find_test_function(function);
	if (known == NULL)
		return false;
	*test = known->test;
	*commuted = known->commuted;
	return true;
}

bool
setidx_function_meets_threshold(Oid function)
{
	return function_has_symbol(function, "setidx_intset_meets_threshold") ||
		   function_has_symbol(function, "setidx_array_meets_threshold");
}

bool
setidx_function_binds_threshold(Oid function)
{
	return function_has_symbol(function, "setidx_threshold_bind");
}

bool
setidx_function_unnests_intset(Oid function)
{
	return function_has_symbol(function, "setidx_intset_unnest");
}

bool
setidx_function_counts_overlap(Oid function)
{
	return function_has_symbol(function, "setidx_intset_overlap_count") ||
		   function_has_symbol(function, "setidx_array_overlap_count");
}

bool
setidx_function_matches_query_int(Oid function)
{
	HeapTuple procedure = lookup_c_function(function);
	bool result;

	if (procedure == NULL)
		return false;
	result =
		text_is(procedure_text(procedure, Anum_pg_proc_prosrc), "boolop") &&
		text_is(procedure_text(procedure, Anum_pg_proc_probin),
				INTARRAY_LIBRARY);
	ReleaseSysCache(procedure);
	return result;
}

/*
 * The input function of a type that an extension has added, looking through
 * domains.  It is InvalidOid for a built-in type or one that does not exist.
 */
static Oid
base_type_input(Oid type)
{
	while (type >= FirstNormalObjectId)
	{
		HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
		Oid input;

		if (!HeapTupleIsValid(tuple))
			break;
		input = ((Form_pg_type) GETSTRUCT(tuple))->typinput;
		type = ((Form_pg_type) GETSTRUCT(tuple))->typbasetype;
		ReleaseSysCache(tuple);
		if (!OidIsValid(type))
			return input;
	}
	return InvalidOid;
}

bool
setidx_type_is_intset(Oid type)
{
	return function_has_symbol(base_type_input(type), "setidx_intset_in");
}

bool
setidx_type_is_threshold(Oid type)
{
	return function_has_symbol(base_type_input(type), "setidx_threshold_in");
}
