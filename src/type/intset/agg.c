/*-------------------------------------------------------------------------
 *
 * agg.c
 *	  The aggregates that collect elements or sets into a bag (see intset.h).
 *
 * A bag passes between parallel workers as an intset.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "type/intset.h"

static SetidxKeySet *
create_bag(MemoryContext context)
{
	SetidxKeySet *bag = MemoryContextAlloc(context, sizeof(SetidxKeySet));

	setidx_keyset_init(bag, context);
	return bag;
}

/* Return the state that is in the first argument, or make a new one. */
static SetidxKeySet *
state_bag(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "aggregate function called in non-aggregate context");
	if (PG_ARGISNULL(0))
		return create_bag(context);
	return (SetidxKeySet *) PG_GETARG_POINTER(0);
}

/* Return the state as it was passed, even if it is still NULL. */
static Datum
state_unchanged(FunctionCallInfo fcinfo)
{
	fcinfo->isnull = PG_ARGISNULL(0);
	return PG_GETARG_DATUM(0);
}

PG_FUNCTION_INFO_V1(setidx_agg_add_element);
Datum
setidx_agg_add_element(PG_FUNCTION_ARGS)
{
	SetidxKeySet *bag = state_bag(fcinfo);

	if (!PG_ARGISNULL(1))
		setidx_bag_add(bag, PG_GETARG_INT64(1));
	PG_RETURN_POINTER(bag);
}

PG_FUNCTION_INFO_V1(setidx_agg_add_set);
Datum
setidx_agg_add_set(PG_FUNCTION_ARGS)
{
	SetidxKeySet *bag;
	SetidxIntset set;

	if (PG_ARGISNULL(1))
		return state_unchanged(fcinfo);
	bag = state_bag(fcinfo);
	setidx_intset_open(&set, PG_GETARG_DATUM(1));
	setidx_packed_decode(&set.packed,
						 setidx_bag_extend(bag, set.packed.nkeys, NULL));
	bag->nkeys += set.packed.nkeys;
	setidx_intset_close(&set);
	PG_RETURN_POINTER(bag);
}

PG_FUNCTION_INFO_V1(setidx_agg_combine);
Datum
setidx_agg_combine(PG_FUNCTION_ARGS)
{
	SetidxKeySet *bag;
	const SetidxKeySet *other;

	if (PG_ARGISNULL(1))
		return state_unchanged(fcinfo);
	bag = state_bag(fcinfo);
	other = (const SetidxKeySet *) PG_GETARG_POINTER(1);
	if (other->nkeys > 0)
		memcpy(setidx_bag_extend(bag, other->nkeys, NULL), other->keys,
			   other->nkeys * sizeof(SetidxKey));
	bag->nkeys += other->nkeys;
	PG_RETURN_POINTER(bag);
}

/* This is both the final function and the serialization function. */
PG_FUNCTION_INFO_V1(setidx_agg_final);
Datum
setidx_agg_final(PG_FUNCTION_ARGS)
{
	return setidx_bag_to_intset(state_bag(fcinfo), NULL);
}

PG_FUNCTION_INFO_V1(setidx_agg_deserialize);
Datum
setidx_agg_deserialize(PG_FUNCTION_ARGS)
{
	SetidxKeySet *bag = create_bag(CurrentMemoryContext);

	setidx_intset_keys(PG_GETARG_DATUM(0), bag);
	PG_RETURN_POINTER(bag);
}
