/*-------------------------------------------------------------------------
 *
 * vector.h
 *	  One column of a KD-tree, in memory.
 *
 * If its values span less than 2^32 they are kept as 32-bit distances from the
 * least, with the all-ones code for NULL.  That halves both the memory and the
 * traffic of a cut.  Callers see only values.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_VECTOR_H
#define SETIDX_CRACK_VECTOR_H

#include "crack/box.h"

typedef struct SetidxVector
{
	void *data;
	SetidxBoxRange extent; /* without NULLs */
} SetidxVector;

/* What setidx_vector_store() found among the values. */
typedef struct SetidxVectorContents
{
	bool null;
	bool outside; /* of the extent, so the vector is unusable */
} SetidxVectorContents;

/* The bytes that each value takes. */
static inline size_t
setidx_vector_width(SetidxBoxRange extent)
{
	return (uint64_t) extent.high - (uint64_t) extent.low < UINT32_MAX
			   ? sizeof(uint32_t)
			   : sizeof(int64_t);
}

/* Store up to a group's worth of values, from position "first" on. */
extern SetidxVectorContents setidx_vector_store(const SetidxVector *vector,
												uint32_t first,
												const int64_t *values,
												uint32_t count);
extern int64_t setidx_vector_get(const SetidxVector *vector, uint32_t place);

/* Exchange the values at a[i] and b[i], for each i. */
extern void setidx_vector_swap(const SetidxVector *vector, const uint32_t *a,
							   const uint32_t *b, uint32_t count);

/* setidx_mask_keep_range() for the values from "first" on. */
extern bool setidx_vector_keep_range(const SetidxVector *vector,
									 uint32_t first, uint32_t count,
									 SetidxBoxRange range, uint64_t *mask);

#endif /* SETIDX_CRACK_VECTOR_H */
