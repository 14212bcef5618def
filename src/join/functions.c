/*-------------------------------------------------------------------------
 *
 * functions.c
 *	  Signatures and subset enumeration, for use in SQL.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/varbit.h"

#include "core/signature.h"
#include "core/subsets.h"
#include "type/intset.h"

/* In FROM, all the subsets are stored first; this keeps them under 1GB. */
#define MAX_ENUMERATED 24

typedef struct SubsetsState
{
	SetidxKeySet set;
	SetidxSubsets subsets;
} SubsetsState;

PG_FUNCTION_INFO_V1(setidx_intset_signature);
PG_FUNCTION_INFO_V1(setidx_intset_subsets);

static void
check_range(const char *name, int32 value, int32 largest)
{
	if (value < 1 || value > largest)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"%s\" must be between 1 and %d, not %d",
						name, largest, value)));
}

Datum
setidx_intset_signature(PG_FUNCTION_ARGS)
{
	int32 bits = PG_GETARG_INT32(1);
	int32 weight = PG_GETARG_INT32(2);
	SetidxKeySet set;
	uint64_t *signature;
	VarBit *result;

	check_range("bits", bits, SETIDX_SIGNATURE_MAX_BITS);
	check_range("k", weight, Min(bits, SETIDX_SIGNATURE_MAX_WEIGHT));
	setidx_keyset_init(&set, CurrentMemoryContext);
	setidx_intset_keys(PG_GETARG_DATUM(0), &set);
	signature = palloc0(setidx_signature_words(bits) * sizeof(uint64_t));
	for (uint32 i = 0; i < set.nkeys; i++)
	{
		CHECK_FOR_INTERRUPTS();
		setidx_signature_add((SetidxCoding){bits, weight}, set.keys[i],
							 signature);
	}

	result = palloc0(VARBITTOTALLEN(bits));
	SET_VARSIZE(result, VARBITTOTALLEN(bits));
	VARBITLEN(result) = bits;
	for (int32 bit = 0; bit < bits; bit++)
		if (signature[bit / 64] >> (bit % 64) & 1)
			VARBITS(result)
	[bit / BITS_PER_BYTE] |= HIGHBIT >> (bit % BITS_PER_BYTE);
	PG_RETURN_VARBIT_P(result);
}

static void
begin_subsets(FunctionCallInfo fcinfo)
{
	FuncCallContext *call = SRF_FIRSTCALL_INIT();
	SubsetsState *state =
		MemoryContextAlloc(call->multi_call_memory_ctx, sizeof(SubsetsState));

	setidx_keyset_init(&state->set, call->multi_call_memory_ctx);
	setidx_intset_keys(PG_GETARG_DATUM(0), &state->set);
	if (state->set.nkeys > MAX_ENUMERATED)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("cannot list the subsets of a set of %u elements",
						state->set.nkeys),
				 errdetail("The limit is %d elements.", MAX_ENUMERATED)));
	state->subsets = setidx_subsets_of((UINT64_C(1) << state->set.nkeys) - 1);
	call->user_fctx = state;
}

Datum
setidx_intset_subsets(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;
	SubsetsState *state;
	SetidxKey keys[MAX_ENUMERATED];
	size_t nkeys = 0;
	uint64_t chosen;

	if (SRF_IS_FIRSTCALL())
		begin_subsets(fcinfo);
	call = SRF_PERCALL_SETUP();
	state = call->user_fctx;
	if (!setidx_subsets_next(&state->subsets, &chosen))
		SRF_RETURN_DONE(call);

	for (; chosen != 0; chosen &= chosen - 1)
		keys[nkeys++] = state->set.keys[__builtin_ctzll(chosen)];
	SRF_RETURN_NEXT(call, setidx_intset_make(keys, nkeys));
}
