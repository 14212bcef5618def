/*-------------------------------------------------------------------------
 *
 * space.c
 *	  From index tuples to points, and from scan keys to boxes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/rel.h"

#include "crack/scalar.h"
#include "crack/space.h"

#define NOT_NULL_RANGE ((SetidxBoxRange){INT64_MIN, SETIDX_CRACK_GREATEST})
#define NULL_RANGE ((SetidxBoxRange){SETIDX_CRACK_NULL, SETIDX_CRACK_NULL})

SetidxSpace *
setidx_space_create(Relation index)
{
	SetidxSpace *space = palloc0(sizeof(SetidxSpace));
	int ncolumns = IndexRelationGetNumberOfKeyAttributes(index);

	if (ncolumns > SETIDX_CRACK_MAX_COLUMNS)
		ereport(ERROR,
				(errcode(ERRCODE_TOO_MANY_COLUMNS),
				 errmsg("cannot use more than %d columns in a crackkd index",
						SETIDX_CRACK_MAX_COLUMNS)));
	space->ndimensions = ncolumns;
	for (int c = 0; c < ncolumns; c++)
	{
		Oid type = space->types[c] = index->rd_opcintype[c];

		if (setidx_scalar_comparable(type, type))
			continue;
		if (ncolumns > 1 || !setidx_type_is_intset(type))
			ereport(
				ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg(
					 "cannot use column \"%s\" in crackkd index \"%s\"",
					 NameStr(
						 TupleDescAttr(RelationGetDescr(index), c)->attname),
					 RelationGetRelationName(index)),
				 errdetail(
					 "The columns must be integers, floats, dates and timestamps, or else one intset alone.")));
		space->ndimensions = SETIDX_CRACK_BUCKETS;
		space->adapter = setidx_adapter_create(type, InvalidOid);
		setidx_keyset_init(&space->set, CurrentMemoryContext);
	}
	return space;
}

static void
count_buckets(const SetidxKey *keys, uint32 nkeys, int64 *counts)
{
	memset(counts, 0, SETIDX_CRACK_BUCKETS * sizeof(int64));
	for (uint32 i = 0; i < nkeys; i++)
		counts[setidx_hash_key(keys[i]) % SETIDX_CRACK_BUCKETS]++;
}

void
setidx_space_locate(SetidxSpace *space, const Datum *values,
					const bool *isnull)
{
	if (space->adapter == NULL)
	{
		for (uint32 c = 0; c < space->ndimensions; c++)
			space->point[c] =
				isnull[c]
					? SETIDX_CRACK_NULL
					: setidx_scalar_coordinate(space->types[c], values[c]);
	}
	else if (isnull[0])
	{
		for (uint32 c = 0; c < space->ndimensions; c++)
			space->point[c] = SETIDX_CRACK_NULL;
	}
	else
	{
		setidx_adapter_keys(space->adapter, values[0], &space->set);
		count_buckets(space->set.keys, space->set.nkeys, space->point);
	}
}

static void
narrow(SetidxBox *box, uint32 dimension, SetidxBoxRange range)
{
	box->ranges[dimension] =
		setidx_range_intersect(box->ranges[dimension], range);
}

/*
 * Narrow the box by a condition on a set.  An overlap cannot be expressed as
 * one box, since it needs an element in any one of several buckets.  For an
 * overlap, return those buckets as a bit mask.  Otherwise return -1.
 */
static int64
narrow_by_set(SetidxSpace *space, const ScanKeyData *key, SetidxBox *box)
{
	int64 counts[SETIDX_CRACK_BUCKETS];
	int64 occupied = 0;
	SetidxQuery query;

	setidx_adapter_query(space->adapter, key->sk_strategy, key->sk_argument,
						 &space->set, &query);
	count_buckets(query.keys, query.nkeys, counts);
	for (uint32 c = 0; c < SETIDX_CRACK_BUCKETS; c++)
	{
		SetidxBoxRange range = {counts[c], counts[c]};

		if (query.kind == SETIDX_QUERY_WITHIN)
			range = (SetidxBoxRange){0, counts[c] + query.threshold};
		else if (query.kind == SETIDX_QUERY_SHARING)
		{
			/* The other buckets cannot supply more than they have. */
			range = (SetidxBoxRange){(int64) query.threshold -
										 (query.nkeys - counts[c]),
									 SETIDX_CRACK_GREATEST};
		}
		narrow(box, c, range);
		occupied |= (int64) (counts[c] > 0) << c;
	}
	return query.kind == SETIDX_QUERY_SHARING && query.threshold > 0 &&
				   query.threshold != query.nkeys
			   ? occupied
			   : -1;
}

static void
add_box(const SetidxSpace *space, SetidxRegion *region, const SetidxBox *box)
{
	/* Only an empty box does not overlap itself. */
	if (setidx_box_overlaps(box, box, space->ndimensions))
		region->boxes[region->nboxes++] = *box;
}

/*
 * Add a box for each of the buckets, for the sets that have an element in it
 * and none in the buckets before it.  These boxes are disjoint.
 */
static void
add_overlap_boxes(const SetidxSpace *space, SetidxRegion *region,
				  SetidxBox rest, int64 buckets)
{
	for (uint32 c = 0; c < SETIDX_CRACK_BUCKETS; c++)
	{
		if ((buckets >> c) & 1)
		{
			SetidxBox box = rest;

			narrow(&box, c, (SetidxBoxRange){1, SETIDX_CRACK_GREATEST});
			add_box(space, region, &box);
			narrow(&rest, c, (SetidxBoxRange){0, 0});
		}
	}
}

void
setidx_space_region(SetidxSpace *space, const ScanKeyData *keys, int nkeys,
					SetidxRegion *region)
{
	int64 overlap_buckets = -1;
	SetidxBox box;

	region->nboxes = 0;
	region->recheck = false;
	for (uint32 c = 0; c < SETIDX_CRACK_MAX_COLUMNS; c++)
		box.ranges[c] = SETIDX_RANGE_ALL;

	for (const ScanKeyData *key = keys; key < keys + nkeys; key++)
	{
		uint32 column = key->sk_attno - 1;
		Oid type = space->types[column];

		if (key->sk_flags & SK_SEARCHNULL)
			narrow(&box, column, NULL_RANGE);
		else if (key->sk_flags & SK_SEARCHNOTNULL)
			narrow(&box, column, NOT_NULL_RANGE);
		else if (key->sk_flags & SK_ISNULL)
			return;
		else if (space->adapter == NULL)
			narrow(&box, column,
				   setidx_scalar_range(
					   type, key->sk_strategy,
					   OidIsValid(key->sk_subtype) ? key->sk_subtype : type,
					   key->sk_argument, &region->recheck));
		else
		{
			int64 buckets = narrow_by_set(space, key, &box);

			/*
			 * Only one overlap narrows the region.  The recheck applies the
			 * others.
			 */
			overlap_buckets = buckets >= 0 ? buckets : overlap_buckets;
			region->recheck = true;
		}
	}
	if (overlap_buckets >= 0)
		add_overlap_boxes(space, region, box, overlap_buckets);
	else
		add_box(space, region, &box);
}
