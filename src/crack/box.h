/*-------------------------------------------------------------------------
 *
 * box.h
 *	  Points, boxes, and the vector kernel that tests one against the other.
 *
 * Like the tree and the column layout, it includes no PostgreSQL header.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_BOX_H
#define SETIDX_CRACK_BOX_H

#include "core/base.h"

#define SETIDX_CRACK_MAX_COLUMNS 16

/* The coordinate of a NULL, above all values. */
#define SETIDX_CRACK_NULL INT64_MAX

/* Rows are stored and filtered in groups of this many. */
#define SETIDX_CRACK_GROUP_ROWS 1024
#define SETIDX_CRACK_GROUP_WORDS (SETIDX_CRACK_GROUP_ROWS / 64)

/*
 * A range of coordinates that includes both ends.  It is empty if low > high.
 */
typedef struct SetidxBoxRange
{
	int64_t low;
	int64_t high;
} SetidxBoxRange;

#define SETIDX_RANGE_ALL ((SetidxBoxRange){INT64_MIN, INT64_MAX})
#define SETIDX_RANGE_EMPTY ((SetidxBoxRange){INT64_MAX, INT64_MIN})

typedef struct SetidxBox
{
	SetidxBoxRange ranges[SETIDX_CRACK_MAX_COLUMNS];
} SetidxBox;

static inline SetidxBoxRange
setidx_range_intersect(SetidxBoxRange a, SetidxBoxRange b)
{
	return (SetidxBoxRange){SETIDX_MAX(a.low, b.low),
							SETIDX_MIN(a.high, b.high)};
}

static inline SetidxBoxRange
setidx_range_unite(SetidxBoxRange a, SetidxBoxRange b)
{
	return (SetidxBoxRange){SETIDX_MIN(a.low, b.low),
							SETIDX_MAX(a.high, b.high)};
}

static inline bool
setidx_range_overlaps(SetidxBoxRange a, SetidxBoxRange b)
{
	return SETIDX_MAX(a.low, b.low) <= SETIDX_MIN(a.high, b.high);
}

static inline bool
setidx_range_covers(SetidxBoxRange outer, SetidxBoxRange inner)
{
	return outer.low <= inner.low && inner.high <= outer.high;
}

extern bool setidx_box_overlaps(const SetidxBox *a, const SetidxBox *b,
								uint32_t ncolumns);
extern bool setidx_box_holds(const SetidxBox *box, const int64_t *point,
							 uint32_t ncolumns);

/*
 * A mask has a bit for each of "count" rows: bit i % 64 of word i / 64.  Set
 * them all, and clear the rest of the last word.
 */
extern void setidx_mask_fill(uint64_t *mask, size_t count);

/*
 * Clear the bits of the values outside a range that is not empty, and return
 * whether any bit is left.  Values whose word is already 0 are not read.
 */
extern bool setidx_mask_keep_range(uint64_t *mask, const int64_t *values,
								   size_t count, SetidxBoxRange range);

/* The same for 32-bit codes, and a range of such. */
extern bool setidx_mask_keep_codes(uint64_t *mask, const uint32_t *codes,
								   size_t count, SetidxBoxRange range);

#endif /* SETIDX_CRACK_BOX_H */
