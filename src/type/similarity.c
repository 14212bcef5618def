/*-------------------------------------------------------------------------
 *
 * similarity.c
 *	  Similarity of two intsets, or of two arrays.
 *
 * Everything follows from three counts.  An array stands for the set of its
 * distinct elements; its NULLs are one more element, which matches nothing.
 * So missing_at_most(a, b, 0) is a <@ b, as the server defines that.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/memutils.h"

#include "type/array.h"
#include "type/intset.h"
#include "type/threshold.h"

typedef struct Counts
{
	uint32 size_a;
	uint32 size_b;
	uint32 shared;
} Counts;

static Counts
count_intsets(FunctionCallInfo fcinfo, Datum left, Datum right)
{
	SetidxIntset a;
	SetidxIntset b;
	Counts counts;

	setidx_intset_open(&a, left);
	setidx_intset_open(&b, right);
	counts.size_a = a.packed.nkeys;
	counts.size_b = b.packed.nkeys;
	counts.shared = setidx_packed_count_common(&a.packed, &b.packed);
	setidx_intset_close(&a);
	setidx_intset_close(&b);
	return counts;
}

/*
 * What a call site keeps in fn_extra.  The second array is usually the same
 * from row to row, so its distinct elements are found only once.
 */
typedef struct ArrayCache
{
	SetidxElementType element;
	MemoryContext context; /* holds the next two */
	ArrayType *array;
	SetidxElements elements;
} ArrayCache;

static ArrayCache *
cache_array(FunctionCallInfo fcinfo, ArrayType *array)
{
	ArrayCache *cache = fcinfo->flinfo->fn_extra;
	MemoryContext caller;
	ArrayType *copy;

	if (cache == NULL)
	{
		cache = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt,
									   sizeof(ArrayCache));
		cache->context = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt,
											   "setidx array operand",
											   ALLOCSET_DEFAULT_SIZES);
		fcinfo->flinfo->fn_extra = cache;
	}
	if (cache->array != NULL &&
		datumIsEqual(PointerGetDatum(cache->array), PointerGetDatum(array),
					 false, -1))
		return cache;

	cache->array = NULL;
	if (cache->element.type == NULL ||
		cache->element.type->type_id != ARR_ELEMTYPE(array))
	{
		SetidxElementType element;

		setidx_element_type_init(&element, ARR_ELEMTYPE(array),
								 PG_GET_COLLATION());
		cache->element = element;
	}
	MemoryContextReset(cache->context);
	caller = MemoryContextSwitchTo(cache->context);
	copy = DatumGetArrayTypePCopy(PointerGetDatum(array));
	setidx_array_elements(&cache->element, copy, &cache->elements);
	cache->array = copy;
	MemoryContextSwitchTo(caller);
	return cache;
}

static Counts
count_arrays(FunctionCallInfo fcinfo, Datum left, Datum right)
{
	const ArrayCache *cache = cache_array(fcinfo, DatumGetArrayTypeP(right));
	const SetidxElements *b = &cache->elements;
	SetidxElements a;

	setidx_array_elements(&cache->element, DatumGetArrayTypeP(left), &a);
	return (Counts){.size_a = a.set.nkeys + a.set.has_null,
					.size_b = b->set.nkeys + b->set.has_null,
					.shared =
						setidx_elements_count_common(&cache->element, &a, b)};
}

typedef Counts (*CountFn)(FunctionCallInfo fcinfo, Datum left, Datum right);

static Counts
count_arguments(FunctionCallInfo fcinfo, CountFn count)
{
	return count(fcinfo, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

static Datum
passes(Counts counts, SetidxTest test, bool commuted, float8 bound)
{
	SetidxQuery query =
		setidx_threshold_query(test, commuted, bound, counts.size_b);

	return BoolGetDatum(
		setidx_query_accepts(&query, counts.size_a, counts.shared));
}

static float8
similarity(FunctionCallInfo fcinfo, CountFn count)
{
	Counts counts = count_arguments(fcinfo, count);

	return setidx_jaccard_of_counts(counts.size_a, counts.size_b,
									counts.shared);
}

static Datum
overlap_count(FunctionCallInfo fcinfo, CountFn count)
{
	PG_RETURN_INT32((int32) count_arguments(fcinfo, count).shared);
}

static Datum
jaccard(FunctionCallInfo fcinfo, CountFn count)
{
	PG_RETURN_FLOAT8(similarity(fcinfo, count));
}

static Datum
overlaps_by(FunctionCallInfo fcinfo, CountFn count)
{
	return passes(count_arguments(fcinfo, count), SETIDX_TEST_OVERLAPS_BY,
				  false, PG_GETARG_INT32(2));
}

static Datum
overlaps_fraction(FunctionCallInfo fcinfo, CountFn count)
{
	return passes(count_arguments(fcinfo, count),
				  SETIDX_TEST_OVERLAPS_FRACTION, false, PG_GETARG_FLOAT8(2));
}

static Datum
missing_at_most(FunctionCallInfo fcinfo, CountFn count)
{
	return passes(count_arguments(fcinfo, count), SETIDX_TEST_MISSING_AT_MOST,
				  false, PG_GETARG_INT32(2));
}

static Datum
meets_threshold(FunctionCallInfo fcinfo, CountFn count)
{
	const SetidxThreshold *threshold =
		DatumGetSetidxThreshold(PG_GETARG_DATUM(1));

	return passes(
		count(fcinfo, PG_GETARG_DATUM(0), setidx_threshold_set(threshold)),
		threshold->test, threshold->commuted, threshold->bound);
}

/* Export a function as setidx_intset_NAME and as setidx_array_NAME. */
#define EXPORT_AS(symbol, function, count)                                    \
	PG_FUNCTION_INFO_V1(symbol);                                              \
	Datum symbol(PG_FUNCTION_ARGS)                                            \
	{                                                                         \
		return function(fcinfo, count);                                       \
	}
#define EXPORT_FOR_BOTH(name)                                                 \
	EXPORT_AS(setidx_intset_##name, name, count_intsets)                      \
	EXPORT_AS(setidx_array_##name, name, count_arrays)

EXPORT_FOR_BOTH(overlap_count)
EXPORT_FOR_BOTH(jaccard)
EXPORT_FOR_BOTH(overlaps_by)
EXPORT_FOR_BOTH(overlaps_fraction)
EXPORT_FOR_BOTH(missing_at_most)
EXPORT_FOR_BOTH(meets_threshold)

PG_FUNCTION_INFO_V1(setidx_intset_distance);
Datum
setidx_intset_distance(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(1.0 - similarity(fcinfo, count_intsets));
}
