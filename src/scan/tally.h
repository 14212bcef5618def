/*-------------------------------------------------------------------------
 *
 * tally.h
 *	  The sums that a SetCount or a SetFacets gathers: of rows, or by element.
 *
 * Elements are told apart by their bytes.  The planner makes sure that this is
 * what equality means for their type.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SCAN_TALLY_H
#define SETIDX_SCAN_TALLY_H

#include "core/field.h"

typedef struct SetidxTally SetidxTally;

/*
 * Make a tally in the current context: of the elements of sets of that type,
 * or of rows if both types are InvalidOid.  It takes three quarters of
 * work_mem at most, and spills to temporary files beyond that.
 */
extern SetidxTally *setidx_tally_create(Oid set_type, Oid element_type);

/* Make an empty tally of the same kind. */
extern SetidxTally *setidx_tally_create_like(const SetidxTally *tally);

/* Empty it, and close its files. */
extern void setidx_tally_reset(SetidxTally *tally);

extern void setidx_tally_add_rows(SetidxTally *tally, int64 count);

/* Add an element as an index holds it, in a set of one. */
extern void setidx_tally_add_stored(SetidxTally *tally,
									const SetidxField *element, int64 count);

/*
 * Add an element, or each element that unnest() would yield of a set that is
 * not NULL.  These may leave scratch memory in the current context.
 */
extern void setidx_tally_add_element(SetidxTally *tally, Datum element,
									 bool isnull, int64 count);
extern void setidx_tally_add_set(SetidxTally *tally, Datum set);

/* Return a count that no element's sum exceeds so far. */
extern int64 setidx_tally_greatest(const SetidxTally *tally);

/*
 * Declare that the sums below "bar" are not wanted. They need not be complete.
 */
extern void setidx_tally_set_bar(SetidxTally *tally, int64 bar);

/* Move everything from one tally to another, which leaves the first empty. */
extern void setidx_tally_move(SetidxTally *from, SetidxTally *to);

/*
 * When all is added, return the sums in any order.  An element lasts until the
 * next call.  A tally of rows has a single sum, whose element is NULL.
 */
extern bool setidx_tally_next(SetidxTally *tally, Datum *element, bool *isnull,
							  int64 *count);

#endif /* SETIDX_SCAN_TALLY_H */
