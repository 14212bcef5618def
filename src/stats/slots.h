/*-------------------------------------------------------------------------
 *
 * slots.h
 *	  What ANALYZE stores in pg_statistic for an intset column.
 *
 * The column has the slots of a scalar type, and two more.
 *
 * STATISTIC_KIND_MCELEM is as for an array of int8, with its values ascending.
 *
 * SETIDX_STATISTIC_KIND_SAMPLE has as its values a random sample of the
 * non-NULL sets.  Very large sets are left out, so there may be no values.
 * Its numbers are quantiles of the size and then the mean size, as in an
 * array's STATISTIC_KIND_DECHIST slot.  After them comes the frequency of a
 * typical element that the first slot does not list.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SLOTS_H
#define SETIDX_SLOTS_H

/* This number is from the range that pg_statistic.h leaves to extensions. */
#define SETIDX_STATISTIC_KIND_SAMPLE 21536

#endif /* SETIDX_SLOTS_H */
