/*-------------------------------------------------------------------------
 *
 * adapter_routine.h
 *	  What each kind of set column implements.
 *
 * This header is private to the adapters.  Everyone else uses adapter.h.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ADAPTER_ROUTINE_H
#define SETIDX_ADAPTER_ROUTINE_H

#include "type/keyset.h"

typedef struct SetidxAdapterRoutine SetidxAdapterRoutine;

/* Each kind of column puts this at the start of a larger struct of its own. */
struct SetidxAdapter
{
	const SetidxAdapterRoutine *routine;

	/* Distinct elements can have the same key. */
	bool is_hashed;

	/* Values with the same elements are equal, whatever their order. */
	bool keys_decide_equality;

	/* A value can hold NULLs, and also an element whose key is theirs. */
	bool null_key_is_ambiguous;
};

/* Each callback does what its namesake in adapter.h promises. */
struct SetidxAdapterRoutine
{
	/* Whether the type, which may be a domain, is of this kind. */
	bool (*recognizes)(Oid type);

	/* Optional: whether create() will accept a type of this kind. */
	bool (*supports)(Oid type);

	struct SetidxAdapter *(*create)(Oid type, Oid collation);

	void (*keys)(const struct SetidxAdapter *adapter, Datum value,
				 SetidxKeySet *set);
	SetidxKey (*element_key)(const struct SetidxAdapter *adapter,
							 Datum element);

	/* The number of distinct non-NULL elements.  Needed only if is_hashed. */
	uint32 (*count_distinct)(const struct SetidxAdapter *adapter, Datum value);

	/* Optional.  Without it, the hash version is always 0. */
	uint64 (*hash_version)(const struct SetidxAdapter *adapter);
};

extern const SetidxAdapterRoutine setidx_intset_routine;
extern const SetidxAdapterRoutine setidx_array_routine;

/* An intset column needs no state, so this one adapter can serve them all. */
extern const struct SetidxAdapter setidx_shared_intset_adapter;

#endif /* SETIDX_ADAPTER_ROUTINE_H */
