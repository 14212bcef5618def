/*-------------------------------------------------------------------------
 *
 * vector.c
 *	  Wide and narrow columns.
 *
 *-------------------------------------------------------------------------
 */
#include "crack/vector.h"

#define NULL_CODE UINT32_MAX

static inline bool
is_narrow(const SetidxVector *vector)
{
	return setidx_vector_width(vector->extent) == sizeof(uint32_t);
}

SetidxVectorContents
setidx_vector_store(const SetidxVector *vector, uint32_t first,
					const int64_t *values, uint32_t count)
{
	SetidxBoxRange extent = vector->extent;
	SetidxVectorContents stored = {false, false};
	uint64_t mask[SETIDX_CRACK_GROUP_WORDS] = {0};
	uint64_t others[SETIDX_CRACK_GROUP_WORDS];

	SETIDX_ASSERT(count <= SETIDX_CRACK_GROUP_ROWS);
	/* Find the values that are not in the extent; they must all be NULL. */
	setidx_mask_fill(others, count);
	setidx_mask_fill(mask, count);
	if (extent.low <= extent.high)
	{
		setidx_mask_keep_range(mask, values, count, extent);
		for (uint32_t word = 0; word * 64 < count; word++)
			mask[word] ^= others[word];
	}
	memcpy(others, mask, sizeof(mask));
	stored.null = setidx_mask_keep_range(
		mask, values, count,
		(SetidxBoxRange){SETIDX_CRACK_NULL, SETIDX_CRACK_NULL});
	stored.outside = setidx_mask_keep_range(
		others, values, count,
		(SetidxBoxRange){INT64_MIN, SETIDX_CRACK_NULL - 1});

	if (is_narrow(vector))
	{
		uint32_t *codes = (uint32_t *) vector->data + first;

		for (uint32_t i = 0; i < count; i++)
			codes[i] = values[i] == SETIDX_CRACK_NULL
						   ? NULL_CODE
						   : (uint32_t) values[i] - (uint32_t) extent.low;
	}
	else
		memcpy((int64_t *) vector->data + first, values,
			   count * sizeof(int64_t));
	return stored;
}

int64_t
setidx_vector_get(const SetidxVector *vector, uint32_t place)
{
	uint32_t code;

	if (!is_narrow(vector))
		return ((const int64_t *) vector->data)[place];
	code = ((const uint32_t *) vector->data)[place];
	return code == NULL_CODE ? SETIDX_CRACK_NULL : vector->extent.low + code;
}

SETIDX_INLINE void
swap_items(char *data, size_t width, const uint32_t *a, const uint32_t *b,
		   uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
	{
		char *one = data + a[i] * width;
		char *other = data + b[i] * width;
		uint64_t item;

		memcpy(&item, one, width);
		memcpy(one, other, width);
		memcpy(other, &item, width);
	}
}

void
setidx_vector_swap(const SetidxVector *vector, const uint32_t *a,
				   const uint32_t *b, uint32_t count)
{
	if (is_narrow(vector))
		swap_items(vector->data, sizeof(uint32_t), a, b, count);
	else
		swap_items(vector->data, sizeof(int64_t), a, b, count);
}

/*
 * Return a range of codes that selects the same stored values as a range of
 * coordinates.  It may also span codes that no value has.
 */
static SetidxBoxRange
range_of_codes(SetidxBoxRange extent, SetidxBoxRange range)
{
	SetidxBoxRange known = setidx_range_intersect(extent, range);
	SetidxBoxRange codes = SETIDX_RANGE_EMPTY;

	if (known.low <= known.high)
		codes =
			(SetidxBoxRange){known.low - extent.low, known.high - extent.low};
	if (range.high == SETIDX_CRACK_NULL)
		codes =
			setidx_range_unite(codes, (SetidxBoxRange){NULL_CODE, NULL_CODE});
	return codes;
}

bool
setidx_vector_keep_range(const SetidxVector *vector, uint32_t first,
						 uint32_t count, SetidxBoxRange range, uint64_t *mask)
{
	if (!is_narrow(vector))
		return setidx_mask_keep_range(
			mask, (const int64_t *) vector->data + first, count, range);
	range = range_of_codes(vector->extent, range);
	if (range.low <= range.high)
		return setidx_mask_keep_codes(
			mask, (const uint32_t *) vector->data + first, count, range);
	memset(mask, 0, (count + 63) / 64 * sizeof(uint64_t));
	return false;
}
