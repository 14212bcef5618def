/*-------------------------------------------------------------------------
 *
 * plan.c
 *	  A set join's plan, as the planner and the executor both see it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"

#include "compat.h"
#include "join/plan.h"
#include "type/lexicon.h"

/*
 * What a batch cannot have: the buffers of a join that begins to spill, and
 * what memory contexts need for themselves.
 */
#define RESERVED_BYTES ((size_t) 4 * BLCKSZ)

/*
 * The spec has no pointer, and only this library, in this run of the server,
 * ever reads it back.  So its bytes can travel as a constant.
 */
List *
setidx_join_spec_encode(const SetidxJoinSpec *spec)
{
	bytea *bytes = palloc(VARHDRSZ + sizeof(*spec));

	SET_VARSIZE(bytes, VARHDRSZ + sizeof(*spec));
	memcpy(VARDATA(bytes), spec, sizeof(*spec));
	return list_make1(makeConst(BYTEAOID, -1, InvalidOid, -1,
								PointerGetDatum(bytes), false, false));
}

void
setidx_join_spec_decode(List *nodes, SetidxJoinSpec *spec)
{
	memcpy(spec,
		   VARDATA(DatumGetPointer(linitial_node(Const, nodes)->constvalue)),
		   sizeof(*spec));
}

size_t
setidx_join_batch_memory(const SetidxJoinMethod *method)
{
	size_t memory =
		Max(get_hash_memory_limit(), RESERVED_BYTES + BLCKSZ) - RESERVED_BYTES;

	/* A block of sorted probes gets as much as the batch. */
	return method->needs_sorted_probes ? memory / 2 : memory;
}

size_t
setidx_join_lexicon_memory(void)
{
	return Min(get_hash_memory_limit() / 16, SETIDX_LEXICON_MAX_BYTES);
}
