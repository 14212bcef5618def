/*-------------------------------------------------------------------------
 *
 * number.c
 *	  The adapter for scalars that fit one key: integers, floats, dates, times,
 *	  booleans and enums.
 *
 * Keys are in the order of the values, except for enums, whose key is their
 * OID. A comparison therefore becomes a range of keys.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "type/adapter_routine.h"

/*
 * A change of a time zone's offset moves local time by a day at the most, so
 * it has no effect on comparisons with times that are this far away from it.
 */
#define ZONE_CHANGE_MARGIN_SECS (INT64CONST(2) * SECS_PER_DAY)

/*
 * Where an operand falls among a column's keys.  The keys from "least" to
 * "most" equal it.  If it lies between two keys, "least" is the upper one and
 * "most" the lower.
 */
typedef struct Position
{
	SetidxKey least;
	SetidxKey most;

	/* The keys from "least" to "most" may also be smaller or larger. */
	bool is_uncertain;
} Position;

static bool
is_ordered_type(Oid type)
{
	switch (type)
	{
		case BOOLOID:
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case FLOAT4OID:
		case FLOAT8OID:
		case DATEOID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return true;
		default:
			return false;
	}
}

static bool
is_datetime_type(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

static bool
recognizes(Oid type, Oid collation)
{
	return is_ordered_type(type) || type_is_enum(type);
}

static void
init(SetidxAdapter *adapter, Oid collation)
{
	adapter->kind = SETIDX_FIELD_SCALAR;
	adapter->is_ordered = is_ordered_type(adapter->type);
}

/* As in the server, all NaNs are equal and sort last, and -0 equals 0. */
static SetidxKey
float_key(float8 value)
{
	SetidxKey bits;

	if (isnan(value))
		return PG_INT64_MAX;
	memcpy(&bits, &value, sizeof(bits));
	return bits >= 0 ? bits : -(bits & PG_INT64_MAX);
}

/* Integers of all widths have the same keys, and so do both kinds of float. */
static SetidxKey
value_key(Oid type, Datum value)
{
	switch (type)
	{
		case BOOLOID:
			return DatumGetBool(value);
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
		case DATEOID:
			return DatumGetInt32(value);
		case INT8OID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return DatumGetInt64(value);
		case FLOAT4OID:
			return float_key(DatumGetFloat4(value));
		case FLOAT8OID:
			return float_key(DatumGetFloat8(value));
		default:
			return DatumGetObjectId(value); /* an enum */
	}
}

static SetidxField
read_field(const SetidxAdapter *adapter, Datum value)
{
	return (SetidxField){.kind = SETIDX_FIELD_SCALAR,
						 .scalar = value_key(adapter->type, value)};
}

static Position
at_key(SetidxKey key)
{
	return (Position){.least = key, .most = key};
}

static int64
divide_rounding_down(int64 dividend, int64 divisor)
{
	return dividend / divisor - (dividend % divisor < 0);
}

/* From a position among timestamps to the one among dates. */
static Position
among_dates(Position position)
{
	if (position.least == DT_NOBEGIN)
		return at_key(DATEVAL_NOBEGIN);
	if (position.least == DT_NOEND)
		return at_key(DATEVAL_NOEND);
	position.least =
		divide_rounding_down(position.least - 1, USECS_PER_DAY) + 1;
	position.most = divide_rounding_down(position.most, USECS_PER_DAY);
	return position;
}

/*
 * Where an instant falls among local times.  The server compares the two by
 * converting the local time.  Near a change of the zone's offset, that does
 * not keep local times in order, and only a recheck can tell.
 */
static Position
among_local_times(TimestampTz instant)
{
	const int64 margin = ZONE_CHANGE_MARGIN_SECS * USECS_PER_SEC;
	pg_time_t start;
	pg_time_t change;
	long offset;
	long next_offset;
	int isdst;
	int found;
	Timestamp local;

	if (TIMESTAMP_NOT_FINITE(instant))
		return at_key(instant);
	start = timestamptz_to_time_t(instant) - ZONE_CHANGE_MARGIN_SECS;
	found = pg_next_dst_boundary(&start, &offset, &isdst, &change,
								 &next_offset, &isdst, session_timezone);
	if (found < 0)
		elog(ERROR, "could not find the offset of the time zone");

	/* The finite timestamps end eight days before an int64 overflows. */
	local = instant + Min(offset, SECS_PER_DAY) * USECS_PER_SEC;
	if (labs(offset) < SECS_PER_DAY && IS_VALID_TIMESTAMP(local - margin) &&
		IS_VALID_TIMESTAMP(local + margin) &&
		(found == 0 || change > start + 2 * ZONE_CHANGE_MARGIN_SECS))
		return at_key(local);
	return (Position){.least = local - margin,
					  .most = offset < SECS_PER_DAY ? local + margin
													: DT_NOEND - 1,
					  .is_uncertain = true};
}

/* Where an operand falls among the values of another date or time type. */
static Position
datetime_position(Oid column_type, Oid operand_type, SetidxKey operand)
{
	Position position = at_key(operand);
	int overflow = 0;

	if (operand_type == TIMESTAMPTZOID)
		position = among_local_times(operand);
	else if (operand_type == DATEOID && column_type == TIMESTAMPOID)
		position =
			at_key(date2timestamp_opt_overflow((DateADT) operand, &overflow));
	else if (operand_type == DATEOID)
		position = at_key(
			date2timestamptz_opt_overflow((DateADT) operand, &overflow));
	else if (column_type == TIMESTAMPTZOID)
		position =
			at_key(timestamp2timestamptz_opt_overflow(operand, &overflow));

	/* An operand out of range lies between the finite values and infinity. */
	if (overflow > 0)
		return (Position){.least = DT_NOEND, .most = DT_NOEND - 1};
	if (overflow < 0)
		return (Position){.least = DT_NOBEGIN + 1, .most = DT_NOBEGIN};
	return column_type == DATEOID ? among_dates(position) : position;
}

/* The keys that pass "column OPERATOR operand".  The range may be empty. */
static SetidxRange
passing_range(SetidxStrategy strategy, Position operand)
{
	const SetidxRange none = {.least = 1, .most = 0};

	switch (strategy)
	{
		case SETIDX_STRATEGY_EQUALS:
			return (SetidxRange){operand.least, operand.most};
		case SETIDX_STRATEGY_LESS_EQUAL:
			return (SetidxRange){PG_INT64_MIN, operand.most};
		case SETIDX_STRATEGY_GREATER_EQUAL:
			return (SetidxRange){operand.least, PG_INT64_MAX};
		case SETIDX_STRATEGY_LESS:
			if (operand.is_uncertain)
				return (SetidxRange){PG_INT64_MIN, operand.most};
			return operand.least == PG_INT64_MIN
					   ? none
					   : (SetidxRange){PG_INT64_MIN, operand.least - 1};
		case SETIDX_STRATEGY_GREATER:
			if (operand.is_uncertain)
				return (SetidxRange){operand.least, PG_INT64_MAX};
			return operand.most == PG_INT64_MAX
					   ? none
					   : (SetidxRange){operand.most + 1, PG_INT64_MAX};
		default:
			elog(ERROR, "unrecognized strategy number: %d", strategy);
	}
}

static const SetidxCondition *
compare(const SetidxAdapter *adapter, SetidxStrategy strategy,
		Oid operand_type, const Datum *operands, int noperands,
		SetidxConditionBuilder *builder)
{
	SetidxRange *ranges =
		setidx_alloc(builder->host, noperands * sizeof(SetidxRange));
	bool converts =
		operand_type != adapter->type && is_datetime_type(operand_type);

	for (int i = 0; i < noperands; i++)
	{
		SetidxKey key = value_key(operand_type, operands[i]);
		Position position =
			converts ? datetime_position(adapter->type, operand_type, key)
					 : at_key(key);

		CHECK_FOR_INTERRUPTS();
		ranges[i] = passing_range(strategy, position);
		builder->lossy |= position.is_uncertain;
	}
	return setidx_condition_ranges(builder->host, builder->field, ranges,
								   noperands);
}

static bool
is_exact(const SetidxAdapter *adapter, SetidxTest test, Oid operand_type)
{
	return operand_type != TIMESTAMPTZOID || adapter->type == TIMESTAMPTZOID;
}

const SetidxAdapterRoutine setidx_number_routine = {
	.recognizes = recognizes,
	.init = init,
	.field = read_field,
	.compare = compare,
	.is_exact = is_exact,
};
