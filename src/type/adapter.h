/*-------------------------------------------------------------------------
 *
 * adapter.h
 *	  From an intset or an array to sorted 64-bit keys.
 *
 * Joins, estimators, and the GiST and GIN classes see a set only through this
 * file.  The access methods take more kinds of column, through
 * index_adapter.h.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ADAPTER_H
#define SETIDX_ADAPTER_H

#include "type/adapter_routine.h"
#include "type/catalog.h"

/*
 * To the server's containment tests, an array's NULLs are an element that
 * matches nothing.  An index stores this key for them.  No hash and no
 * narrower integer gives it, but a 64-bit element can.
 */
#define SETIDX_NULL_KEY PG_INT64_MIN

/* Whether a type is intset or a hashable array, or a domain over one. */
extern bool setidx_adapter_supports(Oid type);

/* Make an adapter in the current context.  An unsupported type is an error. */
extern SetidxAdapter *setidx_adapter_create(Oid type, Oid collation);

/*
 * Fill in the adapter for a column of an index in that format.  In format 2 it
 * may be of any kind, and only index_adapter.h may be used with it unless it
 * stores a set as keys.  A composite element type that has lost its hash
 * function is accepted, as its index must still take writes.
 */
extern void setidx_adapter_init(SetidxAdapter *adapter, Oid type,
								Oid collation, uint32 format);

/* Tell whether the adapter's type is such a one, or raise an error if so. */
extern bool setidx_adapter_has_lost_hash(const SetidxAdapter *adapter);
extern void setidx_adapter_require_hash(const SetidxAdapter *adapter);

/* For callers that know their column to be an intset. */
extern const SetidxAdapter *const setidx_intset_adapter;

/* Whether distinct elements can share a key, as hashed ones can. */
extern bool setidx_adapter_is_hashed(const SetidxAdapter *adapter);

/*
 * A number that changes when elements get other keys, as they do when ALTER
 * TYPE adds or drops an attribute.  Indexes store it.  It is 0 for types whose
 * keys have never changed and cannot, and odd for the others.  The adapter
 * knows it as of its own creation.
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
 * Return how many more distinct elements than keys a value has.  "set" must
 * have been read from that value.  The value can share at most that many more
 * elements than keys with any other.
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
