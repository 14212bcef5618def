/*-------------------------------------------------------------------------
 *
 * query_int.c
 *	  intarray's boolean queries, such as '1&(2|!3)', as conditions.
 *
 * intarray need not install its header, so its struct is repeated here. Values
 * of the type can be stored in tables, which keeps the struct from changing.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "nodes/pg_list.h"

#include "core/keys.h"
#include "type/index_adapter.h"
#include "type/query_int.h"

/* How often AND and OR may alternate.  The rest is for NOTs and leaves. */
#define MAX_NESTING (SETIDX_QUERY_INT_MAX_DEPTH - 3)

#define ITEM_VALUE 2
#define ITEM_OPERATOR 3

/* Items are in postfix order, so an operator follows its last operand. */
typedef struct QueryItem
{
	int16 type;
	int16 left;	 /* the first operand's place, relative to the operator's */
	int32 value; /* an element, or one of '&', '|' and '!' */
} QueryItem;

typedef struct QueryInt
{
	int32 vl_len_;
	int32 nitems;
	QueryItem items[FLEXIBLE_ARRAY_MEMBER];
} QueryInt;

/* The subquery that ends at that place, and the value that it must have. */
typedef struct Goal
{
	int place;
	bool value;
} Goal;

/* The operands of a chain of ANDs, or of ORs. */
typedef struct Chain
{
	bool is_and;
	SetidxKeySet present; /* elements that are asked to be there */
	SetidxKeySet absent;  /* and to be missing */
	List *conditions;	  /* for all other operands */
} Chain;

static const QueryItem *
item_at(const QueryInt *query, int place)
{
	if (place < 0 || place >= query->nitems)
		ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
						errmsg("query_int value is corrupt")));
	return &query->items[place];
}

/* Go past any NOTs. */
static const QueryItem *
resolve_goal(const QueryInt *query, Goal *goal)
{
	const QueryItem *item = item_at(query, goal->place);

	while (item->type == ITEM_OPERATOR && item->value == '!')
	{
		goal->value = !goal->value;
		item = item_at(query, --goal->place);
	}
	return item;
}

/* An OR that must be false is an AND of its operands being false. */
static bool
needs_both_operands(const QueryItem *item, Goal goal)
{
	return (item->value == '&') == goal.value;
}

static void
add_element(SetidxKeySet *set, SetidxKey element)
{
	setidx_keyset_reserve(set, (size_t) set->nkeys + 1);
	set->keys[set->nkeys++] = element;
}

static const SetidxCondition *
has_elements(SetidxConditionBuilder *builder, SetidxKeySet *set, bool all)
{
	SetidxField sought = {.kind = SETIDX_FIELD_KEYS, .keys = set->keys};

	sought.count = (uint32) setidx_keys_sort_unique(set->keys, set->nkeys);
	return setidx_condition_set(builder->host, builder->field, sought,
								SETIDX_QUERY_SHARING, all ? sought.count : 1);
}

/* All the present elements make one test, and so do all the absent ones. */
static const SetidxCondition *
chain_condition(SetidxConditionBuilder *builder, Chain *chain)
{
	const SetidxCondition **parts = palloc(
		(list_length(chain->conditions) + 2) * sizeof(SetidxCondition *));
	uint32 nparts = 0;
	ListCell *cell;

	if (chain->present.nkeys > 0)
		parts[nparts++] =
			has_elements(builder, &chain->present, chain->is_and);
	foreach (cell, chain->conditions)
		parts[nparts++] = lfirst(cell);
	if (chain->absent.nkeys > 0)
		parts[nparts++] = setidx_condition_not(
			builder->host,
			has_elements(builder, &chain->absent, !chain->is_and));
	return chain->is_and ? setidx_condition_and(builder->host, parts, nparts)
						 : setidx_condition_or(builder->host, parts, nparts);
}

/*
 * A long chain of one operator is a deep tree.  It is taken apart by a loop,
 * so that only a change of operator recurses.
 */
static const SetidxCondition *
goal_condition(const QueryInt *query, Goal goal, int nesting,
			   SetidxConditionBuilder *builder)
{
	const QueryItem *top = resolve_goal(query, &goal);
	Chain chain = {.is_and = needs_both_operands(top, goal)};
	Goal *pending = NULL;
	size_t capacity = 0;
	size_t npending = 0;

	if (nesting > MAX_NESTING)
	{
		builder->lossy = true;
		return &setidx_condition_true;
	}
	setidx_keyset_init(&chain.present, CurrentMemoryContext);
	setidx_keyset_init(&chain.absent, CurrentMemoryContext);
	for (;;)
	{
		const QueryItem *item = resolve_goal(query, &goal);

		CHECK_FOR_INTERRUPTS();
		if (item->type == ITEM_VALUE)
			add_element(goal.value ? &chain.present : &chain.absent,
						item->value);
		else if (needs_both_operands(item, goal) != chain.is_and)
			chain.conditions = lappend(
				chain.conditions,
				unconstify(SetidxCondition *,
						   goal_condition(query, goal, nesting + 1, builder)));
		else
		{
			/* The offset has 16 bits, and overflows in a huge query. */
			pending = setidx_grow(builder->host, pending, &capacity,
								  npending + 1, sizeof(Goal));
			pending[npending++] = (Goal){
				item->left < 0 ? goal.place + item->left : -1, goal.value};
			goal.place--;
			continue;
		}
		if (npending == 0)
			return chain_condition(builder, &chain);
		goal = pending[--npending];
	}
}

const SetidxCondition *
setidx_query_int_condition(Datum datum, bool value,
						   SetidxConditionBuilder *builder)
{
	const QueryInt *query = (const QueryInt *) PG_DETOAST_DATUM(datum);
	const SetidxCondition *parts[2];

	parts[0] =
		goal_condition(query, (Goal){query->nitems - 1, value}, 1, builder);

	/* A NULL has no elements, and may have passed for that reason. */
	parts[1] = setidx_builder_not_null(builder);
	return setidx_condition_and(builder->host, parts, lengthof(parts));
}
