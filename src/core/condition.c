/*-------------------------------------------------------------------------
 *
 * condition.c
 *	  Building conditions, and testing single rows against them.
 *
 *-------------------------------------------------------------------------
 */
#include <stdlib.h>

#include "core/condition.h"

const SetidxCondition setidx_condition_false = {.kind = SETIDX_CONDITION_FALSE,
												.depth = 1};
const SetidxCondition setidx_condition_true = {.kind = SETIDX_CONDITION_TRUE,
											   .depth = 1};

static SetidxCondition *
make_leaf(SetidxHost *host, SetidxConditionKind kind, uint32_t field)
{
	SetidxCondition *leaf = setidx_alloc(host, sizeof(*leaf));

	SETIDX_ASSERT(field < SETIDX_MAX_FIELDS);
	*leaf = (SetidxCondition){.kind = kind, .depth = 1, .field = field};
	return leaf;
}

static SetidxCondition *
make_parent(SetidxHost *host, SetidxConditionKind kind, size_t most_children)
{
	SetidxCondition *parent =
		setidx_alloc(host, sizeof(*parent) + most_children * sizeof(void *));

	*parent = (SetidxCondition){
		.kind = kind, .children = (const SetidxCondition **) (parent + 1)};
	return parent;
}

static bool
is_one_range(const SetidxCondition *condition)
{
	return condition->kind == SETIDX_CONDITION_RANGES &&
		   condition->nranges == 1;
}

static const SetidxCondition *
intersect_ranges(SetidxHost *host, const SetidxCondition *a,
				 const SetidxCondition *b)
{
	SetidxRange *both = setidx_alloc(host, sizeof(*both));

	both->least = SETIDX_MAX(a->ranges->least, b->ranges->least);
	both->most = SETIDX_MIN(a->ranges->most, b->ranges->most);
	return setidx_condition_ranges(host, a->field, both, 1);
}

/*
 * Each half of "x BETWEEN a AND b" may match most rows while the whole matches
 * few, so an AND keeps a single range for each field.
 */
static void
add_child(SetidxHost *host, SetidxCondition *parent,
		  const SetidxCondition *child)
{
	if (parent->kind == SETIDX_CONDITION_AND && is_one_range(child))
		for (uint32_t i = 0; i < parent->nchildren; i++)
			if (is_one_range(parent->children[i]) &&
				parent->children[i]->field == child->field)
			{
				parent->children[i] =
					intersect_ranges(host, parent->children[i], child);
				return;
			}
	parent->children[parent->nchildren++] = child;
	parent->depth = SETIDX_MAX(parent->depth, child->depth + 1);
}

/*
 * A child that is "decisive" settles the result; a "neutral" one is left out.
 */
static const SetidxCondition *
combine(SetidxHost *host, SetidxConditionKind kind,
		const SetidxCondition *const *children, uint32_t nchildren)
{
	bool is_and = kind == SETIDX_CONDITION_AND;
	const SetidxCondition *decisive =
		is_and ? &setidx_condition_false : &setidx_condition_true;
	const SetidxCondition *neutral =
		is_and ? &setidx_condition_true : &setidx_condition_false;
	SetidxCondition *parent;
	size_t most = 0;

	if (nchildren == 1)
		return children[0];
	for (uint32_t i = 0; i < nchildren; i++)
		most += children[i]->kind == kind ? children[i]->nchildren : 1;
	parent = make_parent(host, kind, most);
	for (uint32_t i = 0; i < nchildren; i++)
	{
		if (children[i]->kind == kind)
			for (uint32_t j = 0; j < children[i]->nchildren; j++)
				add_child(host, parent, children[i]->children[j]);
		else if (children[i]->kind != neutral->kind)
			add_child(host, parent, children[i]);
	}

	for (uint32_t i = 0; i < parent->nchildren; i++)
		if (parent->children[i]->kind == decisive->kind)
			return decisive;
	if (parent->nchildren < 2)
		return parent->nchildren == 0 ? neutral : parent->children[0];
	return parent;
}

const SetidxCondition *
setidx_condition_and(SetidxHost *host, const SetidxCondition *const *children,
					 uint32_t nchildren)
{
	return combine(host, SETIDX_CONDITION_AND, children, nchildren);
}

const SetidxCondition *
setidx_condition_or(SetidxHost *host, const SetidxCondition *const *children,
					uint32_t nchildren)
{
	return combine(host, SETIDX_CONDITION_OR, children, nchildren);
}

const SetidxCondition *
setidx_condition_not(SetidxHost *host, const SetidxCondition *child)
{
	SetidxCondition *parent;

	if (child->kind == SETIDX_CONDITION_FALSE)
		return &setidx_condition_true;
	if (child->kind == SETIDX_CONDITION_TRUE)
		return &setidx_condition_false;
	if (child->kind == SETIDX_CONDITION_NOT)
		return child->children[0];
	parent = make_parent(host, SETIDX_CONDITION_NOT, 1);
	add_child(host, parent, child);
	return parent;
}

const SetidxCondition *
setidx_condition_flag(SetidxHost *host, uint32_t field, SetidxFlag flag)
{
	SetidxCondition *leaf = make_leaf(host, SETIDX_CONDITION_FLAG, field);

	leaf->flag = flag;
	return leaf;
}

const SetidxCondition *
setidx_condition_set(SetidxHost *host, uint32_t field, SetidxField sought,
					 SetidxQueryKind test, uint32_t threshold)
{
	SetidxCondition *leaf;

	SETIDX_ASSERT(sought.kind != SETIDX_FIELD_SCALAR);
	if (test == SETIDX_QUERY_SHARING && threshold > sought.count)
		return &setidx_condition_false;
	leaf = make_leaf(host, SETIDX_CONDITION_SET, field);
	leaf->sought = sought;
	leaf->test = test;
	leaf->threshold = threshold;
	return leaf;
}

const SetidxCondition *
setidx_condition_jaccard(SetidxHost *host, uint32_t field, SetidxField sought,
						 uint32_t nunmatched, double least_similarity)
{
	SetidxCondition *leaf;

	SETIDX_ASSERT(sought.kind != SETIDX_FIELD_SCALAR);

	/* No similarity reaches NaN, which the server sorts above every number. */
	if (!(least_similarity <= 1))
		return &setidx_condition_false;
	if (least_similarity <= 0)
		return setidx_condition_not(
			host, setidx_condition_flag(host, field, SETIDX_FLAG_NULL));
	leaf = make_leaf(host, SETIDX_CONDITION_JACCARD, field);
	leaf->sought = sought;
	leaf->nunmatched = nunmatched;
	leaf->least_similarity = least_similarity;
	return leaf;
}

static int
compare_ranges(const void *a, const void *b)
{
	SetidxKey left = ((const SetidxRange *) a)->least;
	SetidxKey right = ((const SetidxRange *) b)->least;

	return (left > right) - (left < right);
}

const SetidxCondition *
setidx_condition_ranges(SetidxHost *host, uint32_t field, SetidxRange *ranges,
						uint32_t nranges)
{
	SetidxCondition *leaf;
	uint32_t kept = 0;

	if (nranges > 1)
		qsort(ranges, nranges, sizeof(SetidxRange), compare_ranges);
	for (uint32_t i = 0; i < nranges; i++)
	{
		SetidxRange range = ranges[i];

		if (range.least > range.most)
			continue;
		if (kept > 0 && (ranges[kept - 1].most == INT64_MAX ||
						 range.least <= ranges[kept - 1].most + 1))
			ranges[kept - 1].most =
				SETIDX_MAX(ranges[kept - 1].most, range.most);
		else
			ranges[kept++] = range;
	}
	if (kept == 0)
		return &setidx_condition_false;
	leaf = make_leaf(host, SETIDX_CONDITION_RANGES, field);
	leaf->ranges = ranges;
	leaf->nranges = kept;
	return leaf;
}

static bool
accepts_value(const SetidxCondition *leaf, const SetidxField *field)
{
	SetidxQuery query = {.kind = leaf->test,
						 .threshold = leaf->threshold,
						 .nkeys = leaf->sought.count};
	uint32_t shared;

	if (leaf->kind == SETIDX_CONDITION_RANGES)
		return setidx_ranges_contain(leaf->ranges, leaf->nranges,
									 field->scalar);
	shared = setidx_fields_count_common(field, &leaf->sought);
	if (leaf->kind == SETIDX_CONDITION_SET)
		return setidx_query_accepts(&query, field->count, shared);
	return setidx_jaccard_of_counts(field->count,
									leaf->sought.count + leaf->nunmatched,
									shared) >= leaf->least_similarity;
}

bool
setidx_condition_accepts(const SetidxCondition *condition,
						 const SetidxField *fields)
{
	const SetidxField *field = &fields[condition->field];
	bool decisive = condition->kind == SETIDX_CONDITION_OR;

	switch (condition->kind)
	{
		case SETIDX_CONDITION_FALSE:
			return false;
		case SETIDX_CONDITION_TRUE:
			return true;
		case SETIDX_CONDITION_AND:
		case SETIDX_CONDITION_OR:
			for (uint32_t i = 0; i < condition->nchildren; i++)
				if (setidx_condition_accepts(condition->children[i], fields) ==
					decisive)
					return decisive;
			return !decisive;
		case SETIDX_CONDITION_NOT:
			return !setidx_condition_accepts(condition->children[0], fields);
		case SETIDX_CONDITION_FLAG:
			return setidx_field_has(field, condition->flag);
		default:
			return !setidx_field_is_null(field) &&
				   accepts_value(condition, field);
	}
}

SetidxRange
setidx_condition_bounds(const SetidxCondition *condition, uint32_t field)
{
	SetidxRange bounds = {INT64_MIN, INT64_MAX};

	if (condition->kind == SETIDX_CONDITION_RANGES &&
		condition->field == field)
		return (SetidxRange){condition->ranges[0].least,
							 condition->ranges[condition->nranges - 1].most};
	if (condition->kind != SETIDX_CONDITION_AND &&
		condition->kind != SETIDX_CONDITION_OR)
		return bounds;

	for (uint32_t i = 0; i < condition->nchildren; i++)
	{
		SetidxRange child =
			setidx_condition_bounds(condition->children[i], field);

		if (i == 0 || condition->kind == SETIDX_CONDITION_AND)
			bounds = (SetidxRange){SETIDX_MAX(bounds.least, child.least),
								   SETIDX_MIN(bounds.most, child.most)};
		else
			bounds = (SetidxRange){SETIDX_MIN(bounds.least, child.least),
								   SETIDX_MAX(bounds.most, child.most)};
	}
	return bounds;
}
