/*-------------------------------------------------------------------------
 *
 * scalars.h
 *	  The values of a scalar field: by row, and roughly by value.
 *
 * A packed column gives the value of any row.  Buckets go the other way.  Each
 * covers a range of values and lists the rows in that range, so a range, an
 * equality or "the greatest first" needs only a few lists.  A bucket has about
 * two thousand rows.  Those near either end are smaller, as that is where
 * ordered searches start, and a common value has a bucket to itself.
 *
 * A NULL row is in no bucket, and its place in the column holds any value.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_SCALARS_H
#define SETIDX_ROWSET_SCALARS_H

#include "layout/packed/column.h"
#include "layout/packed/list.h"

typedef struct SetidxScalarsFooter
{
	uint64_t values; /* a column, of setidx_key_to_unsigned() */
	uint64_t nbuckets;
	uint64_t buckets; /* SETIDX_BUCKET_BYTES each, by ascending value */
} SetidxScalarsFooter;

/* No bucket is empty. */
typedef struct SetidxBucket
{
	SetidxKey least; /* the extremes among its rows' values */
	SetidxKey most;
	uint64_t list;
	SetidxRun span; /* from its first row to just past its last */
	uint32_t nrows;
	uint32_t rows_before; /* in all earlier buckets */
} SetidxBucket;

/* Five words: least, most, list, span, and the two counts. */
#define SETIDX_BUCKET_BYTES 40

typedef struct SetidxScalars
{
	SetidxIntColumn values;
	uint32_t nbuckets;
	uint64_t buckets;
} SetidxScalars;

extern SetidxScalars setidx_scalars_open(SetidxReader *reader,
										 const SetidxScalarsFooter *footer,
										 uint32_t nrows);

extern SetidxBucket setidx_scalars_bucket(const SetidxScalars *scalars,
										  uint32_t number);

/*
 * Return the numbers of the buckets that may hold values from "least" to
 * "most", as a run.
 */
extern SetidxRun setidx_scalars_buckets_between(const SetidxScalars *scalars,
												SetidxKey least,
												SetidxKey most);

/* Look up the values of ascending rows. */
extern void setidx_scalars_gather(SetidxScalars *scalars, const uint32_t *rows,
								  uint32_t count, SetidxKey *values);

/* scalars_write.c */
typedef struct SetidxScalarsWriter SetidxScalarsWriter;

extern SetidxScalarsWriter *setidx_scalars_begin(SetidxHost *host,
												 size_t memory,
												 uint32_t nrows);

/* Add the value of the next row, or NULL if it has none. */
extern void setidx_scalars_add(SetidxScalarsWriter *writer,
							   const SetidxKey *value);

/* Write the column and the buckets, and free the writer. */
extern SetidxScalarsFooter setidx_scalars_finish(SetidxScalarsWriter *writer,
												 SetidxSink *sink);

#endif /* SETIDX_ROWSET_SCALARS_H */
