/*-------------------------------------------------------------------------
 *
 * adapter.h
 *	  From a column of any supported type to sorted 64-bit keys.
 *
 * Indexes, joins and estimators see a column's values only through this file.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ADAPTER_H
#define SETIDX_ADAPTER_H

#include "core/query.h"
#include "type/catalog.h"
#include "type/keyset.h"
#include "type/strategy.h"

/* How to read one column type.  One flat chunk; the rest of it is private. */
typedef struct SetidxAdapter SetidxAdapter;

/* Whether a type is intset, an array of hashable elements, or a domain. */
extern bool setidx_adapter_supports(Oid type);

/* Allocated in the current context.  An unsupported type is an error. */
extern SetidxAdapter *setidx_adapter_create(Oid type, Oid collation);

/* For callers that know their column to be an intset. */
extern const SetidxAdapter *const setidx_intset_adapter;

/* Whether distinct elements can share a key, as hashed ones can. */
extern bool setidx_adapter_is_hashed(const SetidxAdapter *adapter);

/*
 * A number that changes when ALTER TYPE gives elements other keys, as adding
 * or dropping an attribute does.  It is 0 for types whose keys cannot change.
 * Indexes store it.
 */
extern uint64 setidx_adapter_hash_version(const SetidxAdapter *adapter);

/* Whether equal keys prove "=".  For arrays, order and repeats count too. */
extern bool setidx_adapter_keys_decide_equality(const SetidxAdapter *adapter);

/*
 * Read a non-NULL value, toasted or not.  Scratch memory may be left in the
 * current context.
 */
extern void setidx_adapter_keys(const SetidxAdapter *adapter, Datum value,
								SetidxKeySet *set);

/* The key of one non-NULL element; that of an intset is an int8. */
extern SetidxKey setidx_adapter_element_key(const SetidxAdapter *adapter,
											Datum element);

/*
 * How many more distinct elements than keys the value has, given the "set"
 * that was read from it.  Two values share at most that many more elements
 * than keys.
 */
extern uint32 setidx_adapter_collisions(const SetidxAdapter *adapter,
										Datum value, const SetidxKeySet *set);

/*
 * As setidx_adapter_keys(), for an index to store: a reserved key stands for
 * NULL elements, so that the queries made below treat them as the server does.
 */
extern void setidx_adapter_stored_keys(const SetidxAdapter *adapter,
									   Datum value, SetidxKeySet *set);

/*
 * Turn a criterion into a query over stored keys that misses no matching row.
 * The query's keys live in "set".  Returns whether the query can also pass
 * rows that do not match, so that they need a recheck.
 *
 * Only SETIDX_TEST_MISSING_AT_MOST may be commuted; setidx_test_commute()
 * turns the others round.  SETIDX_TEST_JACCARD has no query.
 */
extern bool setidx_adapter_criterion_query(const SetidxAdapter *adapter,
										   const SetidxCriterion *criterion,
										   SetidxKeySet *set,
										   SetidxQuery *query);

/* The same for a scan key, given its strategy number and its argument. */
static inline bool
setidx_adapter_query(const SetidxAdapter *adapter, SetidxStrategy strategy,
					 Datum argument, SetidxKeySet *set, SetidxQuery *query)
{
	SetidxCriterion criterion = setidx_strategy_criterion(strategy, argument);

	return setidx_adapter_criterion_query(adapter, &criterion, set, query);
}

#endif /* SETIDX_ADAPTER_H */
