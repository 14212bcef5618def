/*-------------------------------------------------------------------------
 *
 * space.h
 *	  The space of a crackkd index: rows as points, conditions as boxes.
 *
 * Each scalar column is a dimension.  An intset column, which must be the only
 * one, has a dimension for each of a few hash buckets, and a set's coordinate
 * is the number of its elements there.  A subset has no more in any bucket.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_SPACE_H
#define SETIDX_CRACK_SPACE_H

#include "access/skey.h"
#include "utils/relcache.h"

#include "core/field.h"
#include "crack/box.h"
#include "type/adapter.h"

#define SETIDX_CRACK_BUCKETS SETIDX_CRACK_MAX_COLUMNS

typedef struct SetidxSpace
{
	uint32 ndimensions;
	Oid types[SETIDX_CRACK_MAX_COLUMNS]; /* of scalar columns */
	SetidxAdapter *adapter;				 /* of an intset column, or NULL */
	SetidxKeySet set;
	SetidxKey point[SETIDX_CRACK_MAX_COLUMNS]; /* the last one made */
	SetidxField field;						   /* the same, for the store */
} SetidxSpace;

/* The rows that some conditions may accept: those in any of the boxes. */
typedef struct SetidxRegion
{
	uint32 nboxes; /* none of them is empty */
	SetidxBox boxes[SETIDX_CRACK_BUCKETS];
	bool recheck; /* some rows in them may not match */
} SetidxRegion;

/*
 * Describe an index's space, in the current memory context.  Raises an error
 * if it has a column that crackkd does not support.
 */
extern SetidxSpace *setidx_space_create(Relation index);

/* Set the space's point from an index tuple. */
extern void setidx_space_locate(SetidxSpace *space, const Datum *values,
								const bool *isnull);

/*
 * Find the region for some scan keys.  This may leave garbage in the current
 * memory context.
 */
extern void setidx_space_region(SetidxSpace *space, const ScanKeyData *keys,
								int nkeys, SetidxRegion *region);

#endif /* SETIDX_CRACK_SPACE_H */
