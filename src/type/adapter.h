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

#include "access/stratnum.h"
#include "nodes/pg_list.h"
#include "nodes/primnodes.h"

#include "core/query.h"
#include "type/lexicon.h"

/* The strategy numbers of every setidx operator class. */
typedef enum SetidxStrategy
{
	SETIDX_STRATEGY_NONE = 0,
	SETIDX_STRATEGY_OVERLAPS = 1,	 /* s && q */
	SETIDX_STRATEGY_CONTAINS = 2,	 /* s @> q */
	SETIDX_STRATEGY_CONTAINED = 3,	 /* s <@ q */
	SETIDX_STRATEGY_EQUALS = 4,		 /* s = q */
	SETIDX_STRATEGY_HAS_ELEMENT = 5, /* s @> 5, for intset */
	SETIDX_STRATEGY_THRESHOLD = 6,	 /* s @@ setidx_threshold */
	SETIDX_STRATEGY_DISTANCE = 7	 /* ORDER BY s <-> q, for intset */
} SetidxStrategy;

#define SETIDX_NSTRATEGIES SETIDX_STRATEGY_DISTANCE

/* How to read one column type.  One flat chunk; the rest of it is private. */
typedef struct SetidxAdapter SetidxAdapter;

/* A value as keys.  It is reused from value to value, and grows as needed. */
typedef struct SetidxKeySet
{
	SetidxKey *keys; /* strictly ascending; NULL elements have none */
	uint32 nkeys;
	bool has_null;	/* an array with a NULL element */
	uint32 nmerged; /* elements that gave the same key as another */
	uint32 capacity;
	MemoryContext context;	/* where "keys" is allocated */
	SetidxLexicon *lexicon; /* if not NULL, it is shown each hashed element */
} SetidxKeySet;

static inline void
setidx_keyset_init(SetidxKeySet *set, MemoryContext context)
{
	*set = (SetidxKeySet){.context = context};
}

/* Make room for that many keys in all, keeping those that are there. */
extern void setidx_keyset_reserve(SetidxKeySet *set, size_t nkeys);

/* Whether a type is ours, or a domain over it.  A namesake is not. */
extern bool setidx_type_is_intset(Oid type);
extern bool setidx_type_is_threshold(Oid type);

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
extern uint64 setidx_adapter_key_stamp(const SetidxAdapter *adapter);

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
 * Turn "column OP operand" into a query over stored keys that misses no
 * matching row.  The query's keys live in "set".  Returns whether it can also
 * pass rows that do not match, so that they need a recheck.  For the distance
 * strategy, only the keys mean anything.
 */
extern bool setidx_adapter_query(const SetidxAdapter *adapter,
								 SetidxStrategy strategy, Datum operand,
								 SetidxKeySet *set, SetidxQuery *query);

/*
 * What an operator asks of the operand on that side, or SETIDX_STRATEGY_NONE
 * if it is not a test of sets by setidx, the server or intarray.
 */
extern SetidxStrategy setidx_operator_strategy(Oid opno, bool column_on_left);

/* What a boolean expression says about two sets, "left" and "right". */
typedef enum SetidxPredicateKind
{
	SETIDX_PREDICATE_CONTAINED,	  /* left <@ right; @> is turned round */
	SETIDX_PREDICATE_EQUALS,	  /* left = right */
	SETIDX_PREDICATE_OVERLAPS,	  /* left && right */
	SETIDX_PREDICATE_OVERLAPS_BY, /* overlaps_by(left, right, bound) */
	SETIDX_PREDICATE_JACCARD	  /* jaccard(left, right) >= or > bound */
} SetidxPredicateKind;

typedef struct SetidxPredicate
{
	SetidxPredicateKind kind;
	Expr *left;
	Expr *right;
	Expr *bound;	/* an int4 or float8 expression, or NULL */
	bool exclusive; /* the comparison with "bound" is ">" */
	Oid type;		/* these two are for setidx_adapter_create() */
	Oid collation;
} SetidxPredicate;

/*
 * Recognise one of the predicates above by the functions behind it, never by
 * name: setidx's own, the server's for a supported array type, or intarray's.
 * It is quick to say no, as the planner asks about every join clause.
 */
extern bool setidx_predicate_recognize(Expr *clause,
									   SetidxPredicate *predicate);

#endif /* SETIDX_ADAPTER_H */
