/*-------------------------------------------------------------------------
 *
 * leaf.c
 *	  One test of one column: a scan key, or a leaf of a compiled clause.
 *
 * An adapter tells only where a test is true.  This file works out where it is
 * false, and what NULLs do to it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "utils/array.h"
#include "utils/lsyscache.h"

#include "index/leaf.h"
#include "type/query_int.h"

StaticAssertDecl(SETIDX_QUERY_INT_MAX_DEPTH + 3 <= SETIDX_LEAF_MAX_DEPTH,
				 "a query_int must leave room for its negations");

/* A leaf with the values of its operands. */
typedef struct Binding
{
	const SetidxLeaf *leaf;
	const SetidxAdapter *adapter;
	const Datum *operands;
	const bool *isnull;
	SetidxConditionBuilder builder;
} Binding;

int
setidx_leaf_noperands(const SetidxLeaf *leaf)
{
	if (leaf->kind == SETIDX_LEAF_IS_NULL || leaf->kind == SETIDX_LEAF_COLUMN)
		return 0;
	if (leaf->kind == SETIDX_LEAF_SET_TEST &&
		setidx_test_has_bound(leaf->test))
		return 2;
	return 1;
}

bool
setidx_leaf_is_exact(const SetidxColumns *columns, const SetidxLeaf *leaf)
{
	const SetidxAdapter *adapter = &columns->adapters[leaf->column];

	switch (leaf->kind)
	{
		case SETIDX_LEAF_OPERATOR:
		case SETIDX_LEAF_OPERATOR_ANY:
			return setidx_adapter_search_is_exact(adapter, leaf->strategy,
												  leaf->operand_type);
		case SETIDX_LEAF_SET_TEST:
			return setidx_adapter_test_is_exact(adapter, leaf->test,
												InvalidOid);
		case SETIDX_LEAF_ELEMENT:
			return setidx_adapter_test_is_exact(
					   adapter, SETIDX_TEST_HAS_ELEMENT, leaf->operand_type) &&
				   (leaf->wanted.value || adapter->stores_flags);
		case SETIDX_LEAF_QUERY_INT:
			return false; /* it may be too deep */
		default:
			return true;
	}
}

static const SetidxCondition *
but_not(SetidxHost *host, const SetidxCondition *these,
		const SetidxCondition *those)
{
	const SetidxCondition *parts[] = {these,
									  setidx_condition_not(host, those)};

	return setidx_condition_and(host, parts, lengthof(parts));
}

/*
 * Given the rows where a test is true, return those where it has the wanted
 * value.  The test is NULL where the column is, and nowhere else.
 */
static const SetidxCondition *
with_wanted_value(Binding *binding, const SetidxCondition *where_true)
{
	SetidxConditionBuilder *builder = &binding->builder;

	/* A condition that passes no row passes no wrong row. */
	if (where_true->kind == SETIDX_CONDITION_FALSE)
		builder->lossy = false;
	if (binding->leaf->wanted.value)
		return where_true;

	/* Rows that pass a lossy condition may still fail the test. */
	if (builder->lossy)
		return setidx_builder_not_null(builder);
	return but_not(builder->host, setidx_builder_not_null(builder),
				   where_true);
}

/* "column OP ANY (array)" is false of an empty array, even for a NULL. */
static const SetidxCondition *
bind_operator_any(Binding *binding)
{
	const SetidxLeaf *leaf = binding->leaf;
	ArrayType *array = DatumGetArrayTypeP(binding->operands[0]);
	int16 length;
	bool by_value;
	char alignment;
	Datum *values;
	bool *isnull;
	int count;
	int nvalues = 0;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment,
					  &values, &isnull, &count);
	for (int i = 0; i < count; i++)
		if (!isnull[i])
			values[nvalues++] = values[i];
	if (!leaf->wanted.value && count == 0)
		return &setidx_condition_true;
	if (!leaf->wanted.value && nvalues < count)
		return &setidx_condition_false;
	return with_wanted_value(
		binding, setidx_adapter_search(binding->adapter, leaf->strategy,
									   leaf->operand_type, values, nvalues,
									   &binding->builder));
}

static float8
read_bound(const SetidxLeaf *leaf, Datum value)
{
	float8 bound;

	if (leaf->test == SETIDX_TEST_OVERLAPS_BY ||
		leaf->test == SETIDX_TEST_MISSING_AT_MOST)
		return (float8) DatumGetInt32(value) + (leaf->exclusive ? 1 : 0);
	bound = DatumGetFloat8(value);
	return leaf->exclusive ? nextafter(bound, HUGE_VAL) : bound;
}

static const SetidxCondition *
bind_set_test(Binding *binding)
{
	const SetidxLeaf *leaf = binding->leaf;
	SetidxCriterion criterion = {.test = leaf->test,
								 .commuted = leaf->commuted,
								 .operand = binding->operands[0]};

	if (setidx_test_has_bound(leaf->test))
		criterion.bound = read_bound(leaf, binding->operands[1]);
	return with_wanted_value(
		binding,
		setidx_adapter_test(binding->adapter, &criterion, &binding->builder));
}

/*
 * "x = ANY (column)" is false only if every comparison is.  So a NULL element
 * keeps it from being false, and so does a NULL x unless the array is empty.
 */
static const SetidxCondition *
bind_element(Binding *binding)
{
	SetidxConditionBuilder *builder = &binding->builder;
	SetidxCriterion criterion = {.test = SETIDX_TEST_HAS_ELEMENT,
								 .operand = binding->operands[0],
								 .operand_type = binding->leaf->operand_type};
	bool value = binding->leaf->wanted.value;
	const SetidxCondition *rows;

	if (binding->isnull[0] && value)
		return &setidx_condition_false;
	if (binding->isnull[0])
		return setidx_condition_set(
			builder->host, builder->field,
			(SetidxField){.kind = binding->adapter->kind}, SETIDX_QUERY_WITHIN,
			0);

	rows = with_wanted_value(
		binding, setidx_adapter_test(binding->adapter, &criterion, builder));
	if (value)
		return rows;
	if (!binding->adapter->stores_flags)
	{
		builder->lossy = true;
		return rows;
	}
	return but_not(builder->host, rows,
				   setidx_condition_flag(builder->host, builder->field,
										 SETIDX_FLAG_HAS_NULL));
}

static const SetidxCondition *
bind_boolean_column(Binding *binding)
{
	Datum value = BoolGetDatum(binding->leaf->wanted.value);

	return setidx_adapter_search(binding->adapter, SETIDX_STRATEGY_EQUALS,
								 binding->adapter->type, &value, 1,
								 &binding->builder);
}

/* The rows for which the test has the wanted value, leaving "is_not" aside. */
static const SetidxCondition *
bind_value(Binding *binding)
{
	const SetidxLeaf *leaf = binding->leaf;
	SetidxConditionBuilder *builder = &binding->builder;

	if (leaf->kind == SETIDX_LEAF_ELEMENT)
		return bind_element(binding);

	/* Every other test is NULL if an operand is. */
	for (int i = 0; i < setidx_leaf_noperands(leaf); i++)
		if (binding->isnull[i])
			return &setidx_condition_false;

	switch (leaf->kind)
	{
		case SETIDX_LEAF_OPERATOR:
			return with_wanted_value(
				binding,
				setidx_adapter_search(binding->adapter, leaf->strategy,
									  leaf->operand_type, binding->operands, 1,
									  builder));
		case SETIDX_LEAF_OPERATOR_ANY:
			return bind_operator_any(binding);
		case SETIDX_LEAF_SET_TEST:
			return bind_set_test(binding);
		case SETIDX_LEAF_QUERY_INT:
			return setidx_query_int_condition(binding->operands[0],
											  leaf->wanted.value, builder);
		case SETIDX_LEAF_IS_NULL:
			if (!leaf->wanted.value)
				return setidx_builder_not_null(builder);
			return setidx_condition_flag(builder->host, builder->field,
										 SETIDX_FLAG_NULL);
		case SETIDX_LEAF_COLUMN:
			return bind_boolean_column(binding);
		case SETIDX_LEAF_OPERAND:
			return DatumGetBool(binding->operands[0]) == leaf->wanted.value
					   ? &setidx_condition_true
					   : &setidx_condition_false;
		default:
			elog(ERROR, "unrecognized kind of leaf: %d", (int) leaf->kind);
	}
}

const SetidxCondition *
setidx_leaf_bind(SetidxHost *host, const SetidxColumns *columns,
				 const SetidxLeaf *leaf, const Datum *operands,
				 const bool *isnull, bool *recheck)
{
	Binding binding = {.leaf = leaf,
					   .adapter = &columns->adapters[leaf->column],
					   .operands = operands,
					   .isnull = isnull,
					   .builder =
						   setidx_column_builder(columns, leaf->column, host)};
	const SetidxCondition *rows;

	/* No new plan uses an outdated index, but old plans and constraints do. */
	if (setidx_column_is_outdated(columns, leaf->column) &&
		leaf->kind != SETIDX_LEAF_IS_NULL && leaf->kind != SETIDX_LEAF_OPERAND)
	{
		*recheck = true;
		return &setidx_condition_true;
	}

	rows = bind_value(&binding);
	*recheck |= binding.builder.lossy;
	if (leaf->wanted.is_not)
		rows = binding.builder.lossy ? &setidx_condition_true
									 : setidx_condition_not(host, rows);
	Assert(rows->depth <= SETIDX_LEAF_MAX_DEPTH);
	return rows;
}
