/*-------------------------------------------------------------------------
 *
 * slots.h
 *	  What ANALYZE stores in pg_statistic for an intset column.
 *
 * Beside the slots of a scalar type there are two:
 *
 * STATISTIC_KIND_MCELEM, as for an array of int8.
 *
 * SETIDX_STATISTIC_KIND_SAMPLE.  Its values are a random sample of the
 * non-NULL sets, without the very large ones; there may be none.  Its numbers
 * are those of an array's STATISTIC_KIND_DECHIST slot (quantiles of the size,
 * then the mean size), and then the share of sets that hold an element which
 * is not among the most common.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SLOTS_H
#define SETIDX_SLOTS_H

/* From the range that pg_statistic.h leaves to extensions. */
#define SETIDX_STATISTIC_KIND_SAMPLE 21536

#endif /* SETIDX_SLOTS_H */
