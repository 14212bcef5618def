/*-------------------------------------------------------------------------
 *
 * scalar.c
 *	  From values and comparisons to coordinates and ranges.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

#include "crack/scalar.h"

/* No time zone is this far from UTC. */
#define MAX_ZONE_OFFSET (8 * USECS_PER_DAY)

typedef enum Family
{
	FAMILY_NONE,
	FAMILY_INTEGER,
	FAMILY_FLOAT,
	FAMILY_DATETIME
} Family;

/*
 * Where an operand falls among a column's values.
 *
 * If it is not exact, all that is known is that values below "floor" are less
 * than the operand, and values above "ceiling" are greater.  If it is exact,
 * "floor" and "ceiling" are both the value that equals the operand.  Where no
 * value does, they are the two that it lies between.
 */
typedef struct Place
{
	int64 floor;
	int64 ceiling;
	bool exact;
} Place;

static Family
family_of(Oid type)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return FAMILY_INTEGER;
		case FLOAT4OID:
		case FLOAT8OID:
			return FAMILY_FLOAT;
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return FAMILY_DATETIME;
		default:
			return FAMILY_NONE;
	}
}

bool
setidx_scalar_comparable(Oid column_type, Oid operand_type)
{
	return family_of(column_type) != FAMILY_NONE &&
		   family_of(column_type) == family_of(operand_type);
}

/*
 * Map a float to an integer in the same order.  As in the server, both zeros
 * are equal, and all NaNs are equal and come just after infinity.
 */
static int64
float_ordinal(double value)
{
	double magnitude = isnan(value) ? INFINITY : fabs(value);
	int64 bits;

	memcpy(&bits, &magnitude, sizeof(bits));
	if (isnan(value))
		return bits + 1;
	return value < 0 ? -bits : bits;
}

/*
 * Map a value to an integer in the same order.  Only values that compare as
 * equal get the same integer.
 */
static inline int64
ordinal(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
		case DATEOID:
			return DatumGetInt32(value);
		case FLOAT4OID:
			return float_ordinal(DatumGetFloat4(value));
		case FLOAT8OID:
			return float_ordinal(DatumGetFloat8(value));
		default:
			return DatumGetInt64(value);
	}
}

int64
setidx_scalar_coordinate(Oid type, Datum value)
{
	int64 coordinate = ordinal(type, value);

	return Min(coordinate, SETIDX_CRACK_GREATEST);
}

static Place
exactly(int64 value)
{
	return (Place){value, value, true};
}

/* The server takes a time that overflows to lie just short of infinity. */
static Place
converted(Timestamp time, int overflow)
{
	if (overflow == 0)
		return exactly(time);
	return exactly(overflow > 0 ? DT_NOEND - 2 : DT_NOBEGIN + 1);
}

/*
 * The server compares a local time with an instant by converting the former,
 * which does not keep the order where clocks change.  So allow for each offset
 * that the zone has in the days around the instant.
 */
static Place
place_in_local_time(TimestampTz instant)
{
	Place place = {DT_NOEND, DT_NOBEGIN, false};

	if (TIMESTAMP_NOT_FINITE(instant))
		return exactly(instant);
	for (int day = -2; day <= 2; day++)
	{
		struct pg_tm fields;
		fsec_t fraction;
		int seconds_west;

		if (timestamp2tm(instant + day * USECS_PER_DAY, &seconds_west, &fields,
						 &fraction, NULL, NULL) != 0)
			return (Place){instant - MAX_ZONE_OFFSET,
						   instant + MAX_ZONE_OFFSET, false};
		place.floor = Min(place.floor, instant - seconds_west * USECS_PER_SEC);
		place.ceiling =
			Max(place.ceiling, instant - seconds_west * USECS_PER_SEC);
	}
	return place;
}

/* Convert a place among timestamps to a place among dates. */
static Place
place_in_days(Place time)
{
	if (TIMESTAMP_NOT_FINITE(time.floor))
		return exactly(TIMESTAMP_IS_NOBEGIN(time.floor) ? DATEVAL_NOBEGIN
														: DATEVAL_NOEND);
	return (Place){
		time.floor / USECS_PER_DAY - (time.floor % USECS_PER_DAY < 0),
		time.ceiling / USECS_PER_DAY + (time.ceiling % USECS_PER_DAY > 0),
		time.exact};
}

/*
 * Find where an operand, perhaps of another type, falls among a column's
 * values.
 */
static Place
place_operand(Oid column_type, Oid operand_type, Datum operand)
{
	int overflow = 0;
	Timestamp time;
	Place place;

	if (column_type == operand_type ||
		family_of(column_type) != FAMILY_DATETIME)
		return exactly(ordinal(operand_type, operand));

	if (operand_type == DATEOID)
	{
		time = column_type == TIMESTAMPOID
				   ? date2timestamp_opt_overflow(DatumGetDateADT(operand),
												 &overflow)
				   : date2timestamptz_opt_overflow(DatumGetDateADT(operand),
												   &overflow);
		return converted(time, overflow);
	}
	time = DatumGetTimestamp(operand);
	if (column_type == TIMESTAMPTZOID)
	{
		time = timestamp2timestamptz_opt_overflow(time, &overflow);
		return converted(time, overflow);
	}
	place = operand_type == TIMESTAMPTZOID ? place_in_local_time(time)
										   : exactly(time);
	return column_type == DATEOID ? place_in_days(place) : place;
}

/*
 * Return the values that may satisfy a comparison with an operand at this
 * place.
 */
static SetidxBoxRange
range_of_ordinals(StrategyNumber strategy, Place place)
{
	SetidxBoxRange at_most = {INT64_MIN,
							  place.exact ? place.floor : place.ceiling};
	SetidxBoxRange at_least = {place.exact ? place.ceiling : place.floor,
							   INT64_MAX};

	switch (strategy)
	{
		case BTLessStrategyNumber:
			if (!place.exact)
				return at_most;
			return place.ceiling == INT64_MIN
					   ? SETIDX_RANGE_EMPTY
					   : (SetidxBoxRange){INT64_MIN, place.ceiling - 1};
		case BTLessEqualStrategyNumber:
			return at_most;
		case BTEqualStrategyNumber:
			return setidx_range_intersect(at_least, at_most);
		case BTGreaterEqualStrategyNumber:
			return at_least;
		case BTGreaterStrategyNumber:
			if (!place.exact)
				return at_least;
			return place.floor == INT64_MAX
					   ? SETIDX_RANGE_EMPTY
					   : (SetidxBoxRange){place.floor + 1, INT64_MAX};
		default:
			elog(ERROR, "unrecognized strategy number: %d", strategy);
	}
}

SetidxBoxRange
setidx_scalar_range(Oid column_type, StrategyNumber strategy, Oid operand_type,
					Datum operand, bool *recheck)
{
	Place place;
	SetidxBoxRange range;

	if (!setidx_scalar_comparable(column_type, operand_type))
		ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
						errmsg("crackkd cannot compare type %s with type %s",
							   format_type_be(column_type),
							   format_type_be(operand_type))));
	place = place_operand(column_type, operand_type, operand);
	range = range_of_ordinals(strategy, place);
	if (range.low > range.high)
		return SETIDX_RANGE_EMPTY;

	/*
	 * The two greatest values share a coordinate, so a range that ends between
	 * them needs a recheck too.
	 */
	*recheck |= !place.exact || range.low == INT64_MAX ||
				range.high == SETIDX_CRACK_GREATEST;
	return (SetidxBoxRange){Min(range.low, SETIDX_CRACK_GREATEST),
							Min(range.high, SETIDX_CRACK_GREATEST)};
}
