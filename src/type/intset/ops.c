/*-------------------------------------------------------------------------
 *
 * ops.c
 *	  Containment tests, algebra and the elements of an intset.
 *
 * The tests are declared leakproof.  They allocate only to detoast, as the
 * server's comparisons of text do, and no valid set makes them raise an error.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "funcapi.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"

#include "type/intset.h"

/* The planner's guess at the size of a set that it cannot see. */
#define DEFAULT_CARDINALITY 10

static inline Datum
test_pair(Datum left, Datum right,
		  bool (*test)(const SetidxPacked *, const SetidxPacked *))
{
	SetidxIntset a;
	SetidxIntset b;
	bool result;

	setidx_intset_open(&a, left);
	setidx_intset_open(&b, right);
	result = test(&a.packed, &b.packed);
	setidx_intset_close(&a);
	setidx_intset_close(&b);
	return BoolGetDatum(result);
}

PG_FUNCTION_INFO_V1(setidx_intset_contained);
Datum
setidx_intset_contained(PG_FUNCTION_ARGS)
{
	return test_pair(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1),
					 setidx_packed_subset);
}

PG_FUNCTION_INFO_V1(setidx_intset_contains);
Datum
setidx_intset_contains(PG_FUNCTION_ARGS)
{
	return test_pair(PG_GETARG_DATUM(1), PG_GETARG_DATUM(0),
					 setidx_packed_subset);
}

PG_FUNCTION_INFO_V1(setidx_intset_overlaps);
Datum
setidx_intset_overlaps(PG_FUNCTION_ARGS)
{
	return test_pair(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1),
					 setidx_packed_overlap);
}

static Datum
test_element(Datum datum, SetidxKey element)
{
	SetidxIntset set;
	bool result;

	setidx_intset_open(&set, datum);
	result = setidx_packed_contains(&set.packed, element);
	setidx_intset_close(&set);
	return BoolGetDatum(result);
}

PG_FUNCTION_INFO_V1(setidx_intset_has_element);
Datum
setidx_intset_has_element(PG_FUNCTION_ARGS)
{
	return test_element(PG_GETARG_DATUM(0), PG_GETARG_INT64(1));
}

PG_FUNCTION_INFO_V1(setidx_intset_element_of);
Datum
setidx_intset_element_of(PG_FUNCTION_ARGS)
{
	return test_element(PG_GETARG_DATUM(1), PG_GETARG_INT64(0));
}

/* Apply a kernel of set algebra.  Small results are built on the stack. */
static Datum
combine(Datum left, Datum right, SetidxKeysCombineFn kernel)
{
	SetidxKey few[2 * SETIDX_BLOCK_KEYS];
	SetidxIntset a;
	SetidxIntset b;
	size_t room;
	SetidxKey *keys;
	Datum result;

	setidx_intset_open(&a, left);
	setidx_intset_open(&b, right);
	room = (size_t) a.packed.nkeys + b.packed.nkeys;
	keys = room <= lengthof(few) ? few : palloc(room * sizeof(SetidxKey));
	result = setidx_intset_make(
		keys, setidx_packed_combine(&a.packed, &b.packed, kernel, keys));
	if (keys != few)
		pfree(keys);
	setidx_intset_close(&a);
	setidx_intset_close(&b);
	return result;
}

PG_FUNCTION_INFO_V1(setidx_intset_union);
Datum
setidx_intset_union(PG_FUNCTION_ARGS)
{
	return combine(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1), setidx_keys_union);
}

PG_FUNCTION_INFO_V1(setidx_intset_intersect);
Datum
setidx_intset_intersect(PG_FUNCTION_ARGS)
{
	return combine(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1),
				   setidx_keys_intersect);
}

PG_FUNCTION_INFO_V1(setidx_intset_subtract);
Datum
setidx_intset_subtract(PG_FUNCTION_ARGS)
{
	return combine(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1),
				   setidx_keys_subtract);
}

PG_FUNCTION_INFO_V1(setidx_intset_symmetric_difference);
Datum
setidx_intset_symmetric_difference(PG_FUNCTION_ARGS)
{
	return combine(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1),
				   setidx_keys_symmetric_difference);
}

/*
 * Return the first argument with the second added to it if "wanted" is true,
 * or else removed from it.
 */
static Datum
set_element(FunctionCallInfo fcinfo, bool wanted)
{
	SetidxKey element = PG_GETARG_INT64(1);
	SetidxKey few[SETIDX_BLOCK_KEYS];
	SetidxIntset set;
	size_t nkeys;
	SetidxKey *keys;
	size_t place;

	setidx_intset_open(&set, PG_GETARG_DATUM(0));
	if (setidx_packed_contains(&set.packed, element) == wanted)
		return set.copy != NULL ? PointerGetDatum(set.copy)
								: PG_GETARG_DATUM(0);
	nkeys = set.packed.nkeys;
	keys =
		nkeys < lengthof(few) ? few : palloc((nkeys + 1) * sizeof(SetidxKey));
	setidx_packed_decode(&set.packed, keys);
	place = setidx_keys_lower_bound(keys, nkeys, element);
	if (wanted)
	{
		memmove(keys + place + 1, keys + place,
				(nkeys++ - place) * sizeof(SetidxKey));
		keys[place] = element;
	}
	else if (place < nkeys)
		memmove(keys + place, keys + place + 1,
				(--nkeys - place) * sizeof(SetidxKey));
	return setidx_intset_make(keys, nkeys);
}

PG_FUNCTION_INFO_V1(setidx_intset_add_element);
Datum
setidx_intset_add_element(PG_FUNCTION_ARGS)
{
	return set_element(fcinfo, true);
}

PG_FUNCTION_INFO_V1(setidx_intset_remove_element);
Datum
setidx_intset_remove_element(PG_FUNCTION_ARGS)
{
	return set_element(fcinfo, false);
}

static int32
count_elements(Datum datum)
{
	SetidxIntset set;

	setidx_intset_open(&set, datum);
	setidx_intset_close(&set);
	return (int32) set.packed.nkeys;
}

PG_FUNCTION_INFO_V1(setidx_intset_cardinality);
Datum
setidx_intset_cardinality(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(count_elements(PG_GETARG_DATUM(0)));
}

typedef struct UnnestState
{
	SetidxIntset set;
	SetidxKey keys[SETIDX_BLOCK_KEYS];
} UnnestState;

PG_FUNCTION_INFO_V1(setidx_intset_unnest);
Datum
setidx_intset_unnest(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;
	UnnestState *state;
	size_t place;

	if (SRF_IS_FIRSTCALL())
	{
		MemoryContext caller;

		call = SRF_FIRSTCALL_INIT();
		caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
		call->user_fctx = state = palloc(sizeof(UnnestState));
		setidx_intset_open(&state->set, PG_GETARG_DATUM(0));
		MemoryContextSwitchTo(caller);
	}
	call = SRF_PERCALL_SETUP();
	state = call->user_fctx;
	if (call->call_cntr == state->set.packed.nkeys)
		SRF_RETURN_DONE(call);
	place = call->call_cntr % SETIDX_BLOCK_KEYS;
	if (place == 0)
		setidx_packed_decode_block(&state->set.packed,
								   call->call_cntr / SETIDX_BLOCK_KEYS,
								   state->keys);
	SRF_RETURN_NEXT(call, Int64GetDatum(state->keys[place]));
}

PG_FUNCTION_INFO_V1(setidx_unnest_support);
Datum
setidx_unnest_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);
	Node *set;

	if (!IsA(request, SupportRequestRows) || !IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);
	set = linitial(castNode(FuncExpr, request->node)->args);
	set = estimate_expression_value(request->root, set);
	request->rows = DEFAULT_CARDINALITY;
	if (IsA(set, Const))
	{
		Const *constant = (Const *) set;

		request->rows =
			constant->constisnull ? 0 : count_elements(constant->constvalue);
	}
	PG_RETURN_POINTER(request);
}

/*
 * This answers no request.  The planner calls it while it folds constants,
 * and that loads the library in time for the join hook.
 */
PG_FUNCTION_INFO_V1(setidx_load_support);
Datum
setidx_load_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(NULL);
}
