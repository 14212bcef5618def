/*-------------------------------------------------------------------------
 *
 * adapter_routine.h
 *	  What each kind of column implements.
 *
 * Each file of adapters/ defines one routine.  Other code calls a routine only
 * through adapter.h and index_adapter.h.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ADAPTER_ROUTINE_H
#define SETIDX_ADAPTER_ROUTINE_H

#include "core/condition.h"
#include "type/element.h"
#include "type/keyset.h"
#include "type/strategy.h"

typedef struct SetidxAdapterRoutine SetidxAdapterRoutine;

/* How to read the values of one type.  It is flat, and may be copied. */
typedef struct SetidxAdapter
{
	const SetidxAdapterRoutine *routine;
	Oid type; /* the column's type, or the base type of its domain */

	/* An array's element type, or the type of a scalar that needs one. */
	SetidxElementType element;

	/* What an index stores for a value. */
	SetidxFieldKind kind;

	/* The index keeps HAS_NULL and IRREGULAR, which format 1 does not. */
	bool stores_flags;

	/* Distinct elements can have the same key. */
	bool is_hashed;

	/* Values with the same elements are equal, whatever their order. */
	bool keys_decide_equality;

	/* A value can hold NULLs, and also an element whose key is theirs. */
	bool null_key_is_ambiguous;

	/* The stored scalars are in the order of the type's btree class. */
	bool is_ordered;

	/* The stored keys or terms are the elements that unnest() would yield. */
	bool stores_elements;
} SetidxAdapter;

/* Where a condition on one field is being built. */
typedef struct SetidxConditionBuilder
{
	SetidxHost *host;
	uint32 field;

	/* This is set if rows that do not match can pass the condition. */
	bool lossy;
} SetidxConditionBuilder;

/* A set that rows are compared with, for their similarity. */
typedef struct SetidxSoughtSet
{
	SetidxField set;
	uint32 nunmatched;	/* 1 if it has NULL elements, which match nothing */
	uint32 ncollisions; /* how many more distinct elements than keys it has */
} SetidxSoughtSet;

/*
 * Callbacks never see a NULL value.  They allocate in the current context, and
 * their results may point into the values that they are given.
 */
struct SetidxAdapterRoutine
{
	/* Whether the type, which is no domain, is of this kind. */
	bool (*recognizes)(Oid type, Oid collation);

	/* Fill in an adapter that has only its routine, type and stores_flags. */
	void (*init)(SetidxAdapter *adapter, Oid collation);

	/* Turn a value into what an index stores. */
	SetidxField (*field)(const SetidxAdapter *adapter, Datum value);

	/*
	 * A set has test(), and a scalar has compare().  Both return a condition
	 * that every matching row passes, and that no NULL passes.  A row matches
	 * compare() if the operator is true of it and any of the operands.
	 */
	const SetidxCondition *(*test)(const SetidxAdapter *adapter,
								   const SetidxCriterion *criterion,
								   SetidxConditionBuilder *builder);
	const SetidxCondition *(*compare)(const SetidxAdapter *adapter,
									  SetidxStrategy strategy,
									  Oid operand_type, const Datum *operands,
									  int noperands,
									  SetidxConditionBuilder *builder);

	/*
	 * Whether test() or compare() is exact for every operand of that type.
	 * For a scalar, "test" means nothing.
	 */
	bool (*is_exact)(const SetidxAdapter *adapter, SetidxTest test,
					 Oid operand_type);

	/* Read the operand of a similarity.  Only intset and arrays have this. */
	SetidxSoughtSet (*sought)(const SetidxAdapter *adapter, Datum value);

	/*
	 * The rest are for sets that can be read as keys, and do what their
	 * namesakes in adapter.h promise.  count_distinct() counts the non-NULL
	 * elements, and is needed only if they are hashed.
	 */
	void (*keys)(const SetidxAdapter *adapter, Datum value, SetidxKeySet *set);
	SetidxKey (*element_key)(const SetidxAdapter *adapter, Datum element);
	uint32 (*count_distinct)(const SetidxAdapter *adapter, Datum value);
};

extern const SetidxAdapterRoutine setidx_intset_routine;
extern const SetidxAdapterRoutine setidx_key_array_routine;
extern const SetidxAdapterRoutine setidx_term_array_routine;
extern const SetidxAdapterRoutine setidx_jsonb_routine;
extern const SetidxAdapterRoutine setidx_number_routine;
extern const SetidxAdapterRoutine setidx_string_routine;

/* An intset column needs no state, so this one adapter can serve them all. */
extern const SetidxAdapter setidx_shared_intset_adapter;

#endif /* SETIDX_ADAPTER_ROUTINE_H */
