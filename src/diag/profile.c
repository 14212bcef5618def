/*-------------------------------------------------------------------------
 *
 * profile.c
 *	  setidx_diag_profile(): Helmer's histogram of deviations.
 *
 * The tables are read by SQL, as the caller, so privileges and row-level
 * security apply as in any query.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_class.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "core/base.h"

PG_FUNCTION_INFO_V1(setidx_diag_profile);

#define FETCH_ROWS 4096

typedef struct Side
{
	char *table; /* quoted and qualified */
	const char *key;
	int64 rows;
} Side;

typedef struct Histogram
{
	/* Bucket b counts the children that need a window of 2^b rows. */
	int64 buckets[65];
	int64 children; /* with or without a parent */
	int64 null_keys;
} Histogram;

static Side
describe_side(Oid relation, Name key)
{
	char kind = get_rel_relkind(relation);
	char *name = get_rel_name(relation);

	if (name == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_TABLE),
				 errmsg("relation with OID %u does not exist", relation)));
	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
		kind != RELKIND_MATVIEW)
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("\"%s\" is not a table or materialized view", name)));
	if (get_attnum(relation, NameStr(*key)) == InvalidAttrNumber)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_COLUMN),
				 errmsg("column \"%s\" of relation \"%s\" does not exist",
						NameStr(*key), name)));
	return (Side){
		.table = quote_qualified_identifier(
			get_namespace_name_or_temp(get_rel_namespace(relation)), name),
		.key = quote_identifier(NameStr(*key))};
}

static void
count_rows(Side *side)
{
	bool isnull;

	if (SPI_execute(
			psprintf("SELECT pg_catalog.count(*) FROM %s", side->table), true,
			0) != SPI_OK_SELECT)
		elog(ERROR, "could not count the rows of %s", side->table);
	side->rows = DatumGetInt64(SPI_getbinval(
		SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &isnull));
}

/* The function's SET clauses see to it that places follow physical order. */
static char *
numbered_keys(const Side *side)
{
	return psprintf(
		"SELECT t.%s AS key, pg_catalog.row_number() OVER () AS place FROM %s t",
		side->key, side->table);
}

/*
 * Count one row of the query below: the child's place, its parent's place, and
 * whether the child has a key.
 */
static void
count_child(Histogram *histogram, const Datum *values, const bool *nulls,
			double ratio)
{
	histogram->children++;
	if (!nulls[1])
	{
		/*
		 * Shrink the product a little, so that a rounding error cannot lift a
		 * whole number to the next.
		 */
		double expected =
			ceil((double) DatumGetInt64(values[0]) * ratio * (1 - 1e-15));
		uint64 deviation =
			(uint64) fabs((double) DatumGetInt64(values[1]) - expected);

		histogram->buckets[setidx_bit_width(2 * deviation)]++;
	}
	else if (!DatumGetBool(values[2]))
		histogram->null_keys++;
}

static void
fill_histogram(Histogram *histogram, const Side *parent, const Side *child)
{
	/* "=" is looked up as it would be in the caller's own join. */
	char *query = psprintf(
		"SELECT c.place, p.place, c.key IS DISTINCT FROM NULL FROM (%s) c LEFT JOIN (%s) p ON c.key = p.key",
		numbered_keys(child), numbered_keys(parent));
	Portal cursor = SPI_cursor_open_with_args(NULL, query, 0, NULL, NULL, NULL,
											  true, CURSOR_OPT_NO_SCROLL);

	for (SPI_cursor_fetch(cursor, true, FETCH_ROWS); SPI_processed > 0;
		 SPI_cursor_fetch(cursor, true, FETCH_ROWS))
	{
		for (uint64 i = 0; i < SPI_processed; i++)
		{
			Datum values[3];
			bool nulls[3];

			heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc,
							  values, nulls);
			count_child(histogram, values, nulls,
						(double) parent->rows / (double) child->rows);
		}
		SPI_freetuptable(SPI_tuptable);
		if (histogram->children > child->rows)
			ereport(ERROR, (errcode(ERRCODE_CARDINALITY_VIOLATION),
							errmsg("column %s of table %s is not unique",
								   parent->key, parent->table),
							errhint("Name the parent table first.")));
	}
	SPI_cursor_close(cursor);
}

/*
 * Return a row for each power of two, up to a window that holds the whole
 * parent.
 */
static void
return_shares(ReturnSetInfo *result, const Histogram *histogram,
			  int64 parent_rows)
{
	int64 mishits = histogram->children - histogram->null_keys;

	for (int bucket = 0; histogram->children > 0; bucket++)
	{
		int64 window_rows = INT64CONST(1) << bucket;
		bool holds_parent = window_rows >= parent_rows;
		Datum values[2];
		bool nulls[2] = {false, false};

		mishits = holds_parent ? 0 : mishits - histogram->buckets[bucket];
		values[0] = Int64GetDatum(window_rows);
		values[1] =
			Float8GetDatum((double) mishits / (double) histogram->children);
		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
		if (holds_parent)
			break;
	}
}

Datum
setidx_diag_profile(PG_FUNCTION_ARGS)
{
	Side parent = describe_side(PG_GETARG_OID(0), PG_GETARG_NAME(1));
	Side child = describe_side(PG_GETARG_OID(2), PG_GETARG_NAME(3));
	Histogram histogram = {0};

	InitMaterializedSRF(fcinfo, 0);
	SPI_connect();
	count_rows(&parent);
	count_rows(&child);
	fill_histogram(&histogram, &parent, &child);
	SPI_finish();
	return_shares((ReturnSetInfo *) fcinfo->resultinfo, &histogram,
				  parent.rows);
	return (Datum) 0;
}
