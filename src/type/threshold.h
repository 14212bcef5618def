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
#include "nodes/supportnodes.h"

#include "core/query.h"

/* With s the column and q the sought set: */
typedef enum SetidxThresholdTest
{
	SETIDX_THRESHOLD_SHARED,   /* overlaps_by(s, q, bound) */
	SETIDX_THRESHOLD_FRACTION, /* overlaps_fraction(s, q, bound) */
	SETIDX_THRESHOLD_MISSING,  /* missing_at_most(s, q, bound) */
	SETIDX_THRESHOLD_LACKING   /* missing_at_most(q, s, bound) */
} SetidxThresholdTest;

typedef struct SetidxThreshold
{
	int32 vl_len_;
	SetidxThresholdTest test;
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
extern SetidxQuery setidx_threshold_query(SetidxThresholdTest test,
										  float8 bound, uint32 size);

/* Rewrite a call with an indexed argument as "column @@ threshold", or NIL. */
extern List *setidx_threshold_conditions(SupportRequestIndexCondition *request,
										 SetidxThresholdTest test);

#endif /* SETIDX_THRESHOLD_H */
