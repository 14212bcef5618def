/*-------------------------------------------------------------------------
 *
 * threshold.h
 *	  The type setidx_threshold, which carries a threshold test to an index.
 *
 * An index condition has one operand, so the planner packs the sought set and
 * the bound into one value and asks for "column @@ value".  These values live
 * only in plans.  SQL has no way to make one, so none is ever stored, and the
 * array inside cannot outlive its element type.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_THRESHOLD_H
#define SETIDX_THRESHOLD_H

#include "fmgr.h"

#include "core/query.h"
#include "core/test.h"

typedef struct SetidxThreshold
{
	int32 vl_len_;
	SetidxTest test; /* of the column and the sought set q, in that order */
	bool commuted;	 /* the test is missing_at_most(q, column, bound) */
	float8 bound;
	Oid set_type; /* InvalidOid in a template, which has only its test */
				  /* q follows, aligned and not toasted. */
} SetidxThreshold;

#define DatumGetSetidxThreshold(datum)                                        \
	((SetidxThreshold *) PG_DETOAST_DATUM(datum))

static inline Datum
setidx_threshold_set(const SetidxThreshold *threshold)
{
	return PointerGetDatum((const char *) threshold +
						   MAXALIGN(sizeof(SetidxThreshold)));
}

/*
 * The kind and threshold of the query that a test comes to when q has "size"
 * elements.  Functions and indexes both decide by this, so they agree.  A
 * fraction out of range is an error; no other bound is.
 */
extern SetidxQuery setidx_threshold_query(SetidxTest test, bool commuted,
										  float8 bound, uint32 size);

/* A zeroed threshold with room for a sought set of that many bytes. */
extern SetidxThreshold *setidx_threshold_make(SetidxTest test, bool commuted,
											  size_t set_bytes);

#endif /* SETIDX_THRESHOLD_H */
